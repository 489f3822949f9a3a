import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import DIAGRAMS

LANE = tl.Triangular(20, 5, 0.2)


def line(lengths, demand, diagrams=None, **junction):
    """Roads "0", "1", ... in a row."""
    ends = ["in", *(f"j{i}" for i in range(1, len(lengths))), "out"]
    diagrams = diagrams or [LANE] * len(lengths)
    roads = [tl.Road(str(i), ends[i], ends[i + 1], n, diagrams[i]) for i, n in enumerate(lengths)]
    nodes = [tl.Junction(name, **junction) for name in ends[1:-1]]
    return tl.Network(roads, [tl.Origin("in", demand), *nodes, tl.Exit("out")])


def assert_balanced(run):
    b = run.balance
    assert_allclose(
        b["initial"] + b["demanded"], b["waiting"] + b["driving"] + b["exited"], rtol=1e-12
    )


def test_a_cut_road_equals_the_uncut_road():
    def wave(x):
        return 0.1 + 0.09 * np.sin(x / 100)

    whole = tl.solve_network(line([1000], 0.5), 100, dx=20, initial={"0": wave})
    initial = {"0": wave, "1": lambda x: wave(x + 400)}
    cut = tl.solve_network(line([400, 600], 0.5), 100, dx=20, initial=initial)
    assert_allclose(
        np.hstack([cut["0"].density, cut["1"].density]), whole["0"].density, rtol=0, atol=1e-14
    )
    assert_balanced(cut)


def test_mixed_diagrams_agree_with_the_single_road_solver():
    diagrams = [
        tl.Greenshields(1, 2),
        DIAGRAMS["kinked"],
        tl.Greenshields(0.5, 1),
        tl.NightTime(),
        tl.Triangular(1, 1, 1),
    ]
    times = np.linspace(0, 3, 201)
    run = tl.solve_network(
        line([1] * 5, 0, diagrams), 3, initial=dict.fromkeys("0123", 0.6), save_at=times
    )
    model, ends = tl.InhomogeneousLWR(diagrams, [1, 2, 3, 4]), tl.Inflow(0)
    single = tl.solve(model, tl.Grid(0, 5, 50), lambda x: 0.6 * (x < 4), 3, boundary=ends, dt=0.015)
    assert_allclose(
        np.concatenate([run[name].density[-1] for name in "01234"]),
        single.u[-1],
        rtol=0,
        atol=1e-12,
    )


def test_mean_trip_through_a_bottleneck():
    network = line([8000, 2000], lambda t: 0.6 * (t < 1800), signals={"0": 0.4})
    run = tl.solve_network(network, 4000, dx=100, save_at=np.arange(0, 4001, 20))
    assert run.balance["exited"][-1] == pytest.approx(1080)
    assert run.total_time / 1080 == pytest.approx(950, rel=0.01)
    assert run.total_delay / 1080 == pytest.approx(450, rel=0.01)
    assert_allclose(run.travel_time(["in", "0", "1"])[:91], 500 + run.t[:91] / 2, rtol=0.01)
    assert_balanced(run)


def test_cars_queue_outside_a_full_road_and_that_counts_as_delay():
    run = tl.solve_network(line([1000], 1.0), 1000)
    assert_allclose(run.queue("in"), 0.2 * run.t, rtol=0, atol=1e-9)
    assert run.total_delay == pytest.approx(0.2 * 1000**2 / 2, rel=0.01)
    assert run.travel_time(["in", "0"])[40] == pytest.approx(100 + 50)


def test_a_signal_serves_its_share_of_the_capacity_whatever_the_step():
    network = line([1000, 1000], 1.0, signals={"0": tl.Signal(red=13, green=7, offset=3)})
    run = tl.solve_network(network, 1000, save_at=[400, 1000])
    assert np.diff(run["0"].exited)[0] == pytest.approx(600 * 0.35 * 0.8)


def test_a_very_short_road_warns_and_neither_slows_nor_throttles_the_run():
    with pytest.warns(UserWarning, match=r"\['1'\] are shorter than a cell"):
        run = tl.solve_network(line([1000, 1e-3, 1000], 0.79), 1000)
    assert run.steps == 200 and run["2"].flow[-1, -1] == pytest.approx(0.79)


def test_a_town_with_a_closed_street_locks_up_and_still_balances():
    run = tl.solve_network(tl.grid_town(2, 300, LANE, 0.3, {"1,1>2,1": 0}), 20_000)
    assert np.diff(run.balance["exited"])[-1] < 1e-6
    assert max(run[name].density.max() for name in run.network.roads) == pytest.approx(0.2)
    assert_balanced(run)


def road(name, start, end, length=1):
    return tl.Road(name, start, end, length, LANE)


FORK = [road("a", "in", "j"), road("b", "j", "out"), road("c", "j", "out")]
ENDS = [tl.Origin("in", 1), tl.Exit("out")]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tl.Network([road("a", "in", "nowhere")], ENDS), "road 'a' dangles"),
        (
            lambda: tl.Network(FORK[:1], [ENDS[0], tl.Junction("j")]),
            r"junction 'j' has the roads \['a'\]",
        ),
        (lambda: tl.Network([road("a", "in", "out")] * 2, ENDS), "'a' is used 2 times"),
        (lambda: road("a", "in", "out", 0), "length of road 'a'"),
        (lambda: tl.Network(FORK, [*ENDS, tl.Junction("j")]), "junction 'j' has turning for"),
        (
            lambda: tl.Network(FORK, [*ENDS, tl.Junction("j", {"a": {"b": 0.5}})]),
            "'a' at junction 'j'.*0.5",
        ),
        (lambda: tl.Network(FORK, [*ENDS, tl.Junction("j", {"a": {"x": 1}})]), "junction 'j'.*'x'"),
        (lambda: tl.solve_network(line([1], lambda t: -1), 1), "origin 'in' at t"),
        (
            lambda: tl.solve_network(line([1], 1), 1, initial={"0": 5}),
            r"initial\['0'\] has density 5",
        ),
        (lambda: tl.solve_network(line([1], 1), 1e9), "10,000,000 steps"),
        (
            lambda: tl.solve_network(line([9, 9], 1), 1).travel_time(["1", "0"]),
            "does not start where",
        ),
    ],
)
def test_refusals_name_the_part(call, message):
    with pytest.raises(ValueError, match=message):
        call()
