import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import DIAGRAMS
from roads import signals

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
        b["initial"] + b["demanded"],
        b["waiting"] + b["driving"] + b["exited"],
        rtol=1e-12,
        atol=1e-13,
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


@pytest.mark.parametrize("dx", [None, 8])
def test_cars_that_never_stop_are_not_lost_in_a_full_road(dx):
    diagrams = [tl.S3(25, 0.025, 3)] * 2
    run = tl.solve_network(line([400, 400], 0.3, diagrams, signals={"0": 0}), 900, dx=dx)
    assert_balanced(run)
    assert run.balance["driving"][-1] == pytest.approx(400 * diagrams[0].rho_max)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("pieces", [[15], [5, 10]])
def test_a_short_road_stores_only_what_fits(pieces, plain):
    names = [str(i) for i in range(len(pieces) + 2)]
    roads = [
        road(n, f"n{n}", f"n{int(n) + 1}", x)
        for n, x in zip(names, [900, *pieces, 900], strict=True)
    ]
    lights = {"0": tl.Signal(33, 27), names[-2]: tl.Signal(27, 33, offset=33)}  # never both green
    if plain:
        lights = {name: light.__call__ for name, light in lights.items()}
    nodes = [tl.Junction(f"n{int(n) + 1}", signals={n: lights.get(n, np.inf)}) for n in names[:-1]]
    network = tl.Network(roads, [tl.Origin("n0", 0.4), *nodes, tl.Exit(f"n{len(names)}")])
    with pytest.warns(UserWarning, match="shorter than a cell"):
        run = tl.solve_network(network, 600, dx=90, save_at=[300, 600])
    assert np.diff(run[names[-2]].exited)[0] / 5 == pytest.approx(15 * 0.2, rel=0.01)
    assert_balanced(run)


@pytest.mark.filterwarnings("ignore:the roads")
@settings(max_examples=20)
@given(
    st.lists(st.sampled_from([1e-3, 3, 40, 300]), min_size=4, max_size=4), st.floats(0, 1), signals
)
def test_a_loop_with_short_roads_balances_and_stays_in_range(lengths, demand, light):
    ends = ["in", "a"], ["a", "b"], ["b", "a"], ["b", "out"]
    roads = [road(str(i), *ends[i], length) for i, length in enumerate(lengths)]
    fork = tl.Junction("b", {"1": {"2": 0.6, "3": 0.4}}, signals={"1": light})
    nodes = [tl.Origin("in", demand), tl.Junction("a"), fork, tl.Exit("out", 0.2)]
    run = tl.solve_network(tl.Network(roads, nodes), 100, dx=50, save_at=[0, 30, 100])
    assert_balanced(run)
    free = (lengths[0] + lengths[1] + lengths[3]) / 20
    assert not (run.travel_time(["in", "0", "1", "3"]) < free - 1e-9).any()


@pytest.mark.parametrize("frames", [[250, 300, 350], np.arange(0, 901, 50)])
def test_travel_times_follow_neither_the_numerical_tail_nor_the_frames(frames):
    diagrams = [LANE, tl.Triangular(8, 5, 0.2)]
    run = tl.solve_network(
        line([600, 800], lambda t: 0.2 * (t < 290), diagrams), 900, save_at=frames
    )
    assert_allclose(run.travel_time(["0", "1"])[run.t < 700], 30 + 100)


def test_the_last_car_of_a_queue_arrives_when_the_queue_is_served():
    """The first car is at the bottleneck at t = 50, and the 60 of them take 300 s to pass."""
    diagrams = [LANE, tl.Triangular(60, 5, 0.2)]  # the second road shortens the steps
    network = line([1000, 500], lambda t: 0.6 * (t < 100), diagrams, signals={"0": 0.2})
    run = tl.solve_network(network, 900, dx=10, save_at=[100])
    assert run.travel_time(["0"])[0] == pytest.approx(350 - 100, rel=0.02)


def test_a_lone_car_waits_for_green():
    for limit, expected in (tl.Signal(70, 20), 120), (lambda t: 9.0 * (t > 70), 120), (0, np.nan):
        run = tl.solve_network(line([1000, 1000], 0, signals={"0": limit}), 200, save_at=[0])
        assert_allclose(run.travel_time(["0", "1"]), expected)
        first = tl.solve_network(run.network, 200, save_at=[0, 65, 75])["0"]
        assert_allclose(tl.vehicle_paths(first, 0)[:, 0], [0, 1000, np.nan if limit else 1000])


def test_travel_times_use_the_demand_that_the_run_had():
    demand = [1.0]
    run = tl.solve_network(line([1000], lambda t: demand[0]), 1000)
    demand[0] = 0
    assert run.travel_time(["in", "0"])[40] == pytest.approx(100 + 50)


def test_rounded_turning_shares_are_scaled_to_one():
    assert_allclose(tl.junction_flows([0.6], [1, 1, 1], [[0.333] * 3]), [[0.2] * 3])


@pytest.mark.filterwarnings("ignore:the roads")
def test_a_ring_of_short_roads_does_not_throttle_what_passes_through():
    roads = [road("in", "o", "a", 500), road("out", "b", "e", 500)]
    roads += [road("over", "a", "b", 4), road("back", "b", "a", 4)]
    fork = tl.Junction("b", {"over": {"out": 0.5, "back": 0.5}})
    network = tl.Network(roads, [tl.Origin("o", 0.35), tl.Junction("a"), fork, tl.Exit("e")])
    run = tl.solve_network(network, 300, dx=100, save_at=[200, 300])
    assert_allclose([np.diff(run[name].exited)[0] for name in ("out", "over")], [35, 70], rtol=1e-3)
