"""What a run offers: going on, xarray, arrays that stay as they are, and stored runs."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from roads import LANE
from trafficlib import analysis

MODEL, GRID = tl.LWR(LANE), tl.Grid(0, 1000, 50)
BUSY = [tl.Gate(700, lambda t: 0 if t < 50 else np.inf), tl.Ramp(650, 20, 0.5)]


def busy(initial=0.03, t_end=40, **options):
    return tl.solve(MODEL, GRID, initial, t_end, **{"devices": BUSY} | options)


def test_a_stored_run_goes_on_with_its_queue_and_is_left_as_it_was():
    first = pickle.loads(pickle.dumps(busy()))  # although a device holds a lambda
    whole = busy(t_end=90, save_at=[40, 90])
    assert first.queued[-1] > 1
    for _ in range(2):
        rest = busy(first, 90)
        assert rest.t.tolist() == [40, 90]
        assert np.array_equal(rest.density, whole.density)
        assert np.array_equal(rest.queued, whole.queued)
        assert analysis.total_delay(rest) == analysis.total_delay(whole)
    assert np.array_equal(*(tl.vehicle_paths(run, [600, 690]) for run in (rest, whole)), True)


def test_a_run_may_go_on_with_another_diagram_and_more_devices():
    first = tl.solve(MODEL, GRID, 0.02, 10)
    slower = tl.LWR(tl.Triangular(10, 5, 0.2))
    rest = tl.solve(slower, GRID, first, 30, devices=[tl.Ramp(500, 20, 0.1)])
    assert_allclose([rest.entered, rest.added], [[4, 8], [0, 2]], rtol=1e-12, atol=0)
    with pytest.raises(ValueError, match="another model; give free_speed"):
        analysis.total_delay(rest)


def test_a_system_goes_on_from_above_its_diagrams_jam_density():
    model = tl.PayneWhitham(4, tl.Greenshields(25, 0.15), tau=8)
    first = tl.solve(model, GRID, (0.04, 18), 15, devices=[tl.Gate(400, 0)], scheme=tl.HLL())
    assert first.density.max() > 0.15
    by_hand = tl.solve(model, GRID, (first.density[-1], first.velocity[-1]), 5)
    assert_allclose(tl.solve(model, GRID, first, 20).density, by_hand.density, rtol=1e-10)


def test_sampling_goes_on_where_it_stopped():
    def solve(initial, t_end, **options):
        return tl.solve(tl.AwRascle(2), GRID, initial, t_end, scheme=sampling, **options)

    sampling, start = tl.TransportEquilibrium(), (0.2 + 0.5 * (GRID.x < 300), 9)
    whole = solve(start, 40, save_at=[17, 40])
    assert np.array_equal(solve(solve(start, 17), 40).density, whole.density)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t_end": 30}, "not the duration"),
        ({"save_at": [0, 60]}, "within 40 to 60"),
        ({"devices": []}, "still wait at its ramp"),
        ({"boundary": tl.Periodic()}, "pass its boundary again"),
        ({"grid": tl.Grid(0, 1000, 60)}, "the same grid"),
        ({"model": tl.AwRascle(2)}, "earlier run must be a .density, velocity. pair"),
        ({"model": tl.LWR(tl.Greenshields(20, 0.1))}, "earlier run has density"),
    ],
)
def test_going_on_is_refused_where_it_would_lose_something(options, message):
    with pytest.raises(ValueError, match=message):
        tl.solve(
            **{"model": MODEL, "grid": GRID, "t_end": 60, "devices": BUSY} | options, initial=busy()
        )


def test_xarray_selects_and_saves(tmp_path):
    xarray = pytest.importorskip("xarray")
    run = busy(devices=[*BUSY, tl.WaitingCars(0.01, 1, 0.1, True)], save_at=[0, 10, 40])
    data = run.to_xarray()
    assert dict(data.sizes) == {"t": 3, "x": 50} and data.density.dims == ("t", "x")
    assert data.velocity.sel(t=10, x=690) == run.velocity[1, 34]
    assert np.array_equal(data.ramp_queue, run.queued) and data.waiting_cars_waiting.ndim == 2
    data.to_netcdf(tmp_path / "run.nc", engine="scipy")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "run.nc"), data)
    data["density"] *= 1000
    assert run.density.max() <= 0.2
    assert tl.solve(tl.Burgers(), GRID, 1, 1).to_xarray().u.shape == (2, 50)


@pytest.mark.parametrize("stored", [False, True])
def test_no_array_of_a_result_changes_it(stored):
    def arrays(run, town):
        names = ["t", "x", "u", "density", "velocity", "flow", "entered", "exited"]
        names += ["added", "queued", "waiting"]
        found = [getattr(run, name) for name in names] + [
            run.count(500),
            run.series["ramp"]["queue"],
        ]
        road = town["0,1>1,1"]
        return [*found, town.t, town.queue("from 0,1"), *town.balance.values(), road.u, road.exited]

    results = (
        busy(devices=[*BUSY, tl.WaitingCars(0.01, 1, 0.1, True)]),
        tl.solve_network(tl.grid_town(1, 300, LANE, 0.9), 50),
    )
    before = [array.copy() for array in arrays(*results)]
    if stored:
        results = pickle.loads(pickle.dumps(results, protocol=4))
    for array in arrays(*results):
        if array.flags.writeable:
            array += 1
    assert all(map(np.array_equal, arrays(*results), before))


def test_what_the_first_release_stored_opens_whole():
    """`tests/stored/write_first_release.py` made the file, with the values that it read then."""
    things, read = pickle.loads(
        (Path(__file__).parents[1] / "stored/first_release.pickle").read_bytes()
    )
    run, town = things["run"], things["town"]
    for name in "density", "velocity", "entered", "added", "waiting":
        assert np.array_equal(getattr(run, name), read[name])
    assert_allclose(run.count(700), read["count"], rtol=0, atol=1e-12)
    assert analysis.total_delay(run) == pytest.approx(read["delay"])
    assert not run.density.flags.writeable
    assert_allclose(town.travel_time(["0,1>1,1", "1,1>2,1"]), read["trips"], rtol=1e-6)
    assert np.array_equal(things["cars"].positions, read["positions"])
    rest = tl.solve(run.model, run.grid, run, 60, **things["options"])
    assert np.array_equal(rest.waiting[0], run.waiting[-1]) and rest.added[-1] >= run.added[-1] + 1
    with pytest.raises(ValueError, match="too few frames"):
        analysis.total_delay(things["system"], 1)


def test_the_first_releases_module_paths_still_import():
    from trafficlib.following import follow_the_leader
    from trafficlib.result import Run
    from trafficlib.solver import solve
    from trafficlib.vehicles import vehicle_paths

    assert (follow_the_leader, Run) == (tl.follow_the_leader, tl.Run)
    assert (solve, vehicle_paths) == (tl.solve, tl.vehicle_paths)


def test_a_queue_stays_at_its_ramp_whatever_the_order_of_the_devices():
    first = busy()
    rest = busy(first, 41, devices=[tl.Ramp(100, 20, 0), *BUSY])
    assert rest.series["ramp"]["queue"][0] == 0
    assert rest.series["ramp_2"]["queue"][0] == first.queued[-1]
