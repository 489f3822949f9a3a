import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import trafficlib as tl
from cases import GREENSHIELDS, TRAFFIC, jump, sine

TIMES = np.linspace(0, 2, 9)


def test_green_light_in_closed_form():
    paths = tl.vehicle_paths(tl.riemann(GREENSHIELDS, 1, 0), [-0.5, 0, 0.3], TIMES)
    waiting = np.where(TIMES < 0.5, -0.5, TIMES - 2 * np.sqrt(0.5 * TIMES))
    assert_allclose(paths.T, [waiting, TIMES, 0.3 + TIMES], rtol=0, atol=1e-7)


@pytest.mark.parametrize("left", [0, 1e-30])
def test_a_lone_car_catches_up_and_follows(left):
    paths = tl.vehicle_paths(tl.riemann(GREENSHIELDS, left, 0.75), -0.6, TIMES)
    assert_allclose(paths[:, 0], np.minimum(TIMES - 0.6, TIMES / 4), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "exact",
    [
        tl.riemann(GREENSHIELDS, 0.2, 0.9),
        tl.riemann(TRAFFIC["kinked"], 1, 0.05),
        tl.riemann(tl.LWR(tl.Greenberg()), 1, 0.01),
        tl.TrafficLight(GREENSHIELDS, 0.2, red=0.3),
        tl.Characteristics(GREENSHIELDS, sine, -1, 1),
    ],
)
def test_exact_paths_solve_the_equation_of_motion(exact):
    times, starts = TIMES * 0.3, [-0.3, 0.1]

    def speed(t, x):
        return exact.model.diagram.speed(exact(x, t))

    integrated = solve_ivp(speed, (0, 0.6), starts, t_eval=times, rtol=1e-9, atol=1e-9).y.T
    assert_allclose(tl.vehicle_paths(exact, starts, times), integrated, rtol=0, atol=1e-6)


@pytest.mark.parametrize("states", [(1, 0), (0.2, 0.9), (0, 0.75), (0, 0)])
def test_computed_paths_approach_the_exact_ones(states):
    grid, starts = tl.Grid(-3, 3, 1200), [-0.6, -0.2, 0, 0.4]
    run = tl.solve(GREENSHIELDS, grid, jump(*states), 2, save_at=TIMES)
    exact = tl.vehicle_paths(tl.riemann(GREENSHIELDS, *states), starts, TIMES)
    assert_allclose(tl.vehicle_paths(run, starts), exact, rtol=0, atol=3 * grid.dx)


def test_cars_lap_a_ring_and_leave_an_open_road():
    grid = tl.Grid(0, 1, 10)
    ring = tl.solve(GREENSHIELDS, grid, 0.2, 2, save_at=TIMES, boundary=tl.Periodic())
    assert_allclose(
        tl.vehicle_paths(ring, [0, 0.5]).T, [0.8 * TIMES, 0.5 + 0.8 * TIMES], rtol=0, atol=1e-9
    )
    road = tl.solve(GREENSHIELDS, grid, 0.2, 2, save_at=TIMES)
    expected = np.where(TIMES < 0.6, 0.5 + 0.8 * TIMES, np.nan)
    assert_allclose(tl.vehicle_paths(road, 0.5)[:, 0], expected, rtol=0, atol=1e-9)


def test_refusals():
    with pytest.raises(ValueError, match="traffic model"):
        tl.vehicle_paths(tl.riemann(tl.Burgers(), 1, 0), [0], TIMES)
    with pytest.raises(ValueError, match="starts at 5"):
        tl.vehicle_paths(tl.solve(GREENSHIELDS, tl.Grid(0, 1, 4), 0.2, 1), [5])


def test_cars_can_start_later():
    exact = tl.riemann(GREENSHIELDS, 0.2, 0.9)
    whole = tl.vehicle_paths(exact, -1.2, TIMES)
    expected = np.where(TIMES[:, None] < 1, np.nan, whole)
    assert_allclose(tl.vehicle_paths(exact, whole[4], TIMES, since=1), expected)
    run = tl.solve(GREENSHIELDS, tl.Grid(-2, 1, 300), jump(0.2, 0.9), 2, save_at=TIMES)
    assert_allclose(tl.vehicle_paths(run, whole[4], since=1), expected, rtol=0, atol=1e-3)


LANE, ROAD = tl.Triangular(25, 5, 0.15), tl.Grid(0, 1000, 100)


@pytest.mark.parametrize("times", [[0, 30, 38], np.arange(39)])
def test_a_lone_car_obeys_lights_and_limits_whichever_frames_are_saved(times):
    """It is at the light at t = 8, leaves at 20, and slows at 24 and again at 35."""
    changing = lambda t: tl.Triangular(10 if t < 35 else 5, 5, 0.15)  # noqa: E731
    model = tl.InhomogeneousLWR([LANE, changing], [400])
    run = tl.solve(model, ROAD, 0, 38, devices=[tl.Gate(300, tl.Signal(20, 99))], save_at=times)
    expected = np.interp(times, [0, 8, 20, 24, 35, 38], [100, 300, 300, 400, 510, 525])
    assert_allclose(tl.vehicle_paths(run, 100)[:, 0], expected, rtol=1e-8)


def test_a_lone_car_stops_at_a_red_end_and_at_a_light_on_the_seam():
    for options in (
        {"boundary": (tl.Outflow(), tl.Inflow(0.15))},
        {"boundary": tl.Periodic(), "devices": [tl.Gate(0, 0)]},
    ):
        run = tl.solve(tl.LWR(LANE), ROAD, 0, 50, **options)
        assert_allclose(tl.vehicle_paths(run, 600)[:, 0], [600, 1000])


def test_the_last_car_does_not_follow_the_numerical_tail():
    start = 0.02 * (abs(ROAD.x - 200) < 100)
    run = tl.solve(tl.LWR(LANE), ROAD, start, 30, cfl=0.4, save_at=[0, 10, 30])
    assert_allclose(tl.vehicle_paths(run, [100, 110]).T, [[100, 350, 850], [110, 360, 860]])


def test_a_path_past_a_ramp_needs_enough_frames():
    def path(frames):
        options = {"devices": [tl.Ramp(500, 20, 0.2)], "save_at": np.linspace(0, 40, frames)}
        run = tl.solve(tl.LWR(tl.Greenshields(25, 0.15)), ROAD, 0.02, 40, **options)
        return tl.vehicle_paths(run, 50)[-1, 0]

    assert path(5) == pytest.approx(path(161), abs=ROAD.dx)
    with pytest.raises(ValueError, match="too far apart"):
        path(2)


def test_frames_that_hide_when_a_ramp_opened_are_refused():
    options = {"devices": [tl.Ramp(500, 20, lambda t: 0.4 * (t > 25))], "save_at": [0, 16, 32]}
    run = tl.solve(tl.LWR(tl.Greenshields(25, 0.15)), ROAD, 0.02, 32, **options)
    with pytest.raises(ValueError, match="too far apart"):
        tl.vehicle_paths(run, 50)


def test_no_car_of_a_system_passes_the_foremost():
    model = tl.AwRascle(None, tl.Greenshields(25, 0.15), 4, pressure=tl.PowerPressure(1, 150))
    run = tl.solve(model, ROAD, (0.03 * (ROAD.x < 150), 1), 25, save_at=np.linspace(0, 25, 201))
    assert np.diff(tl.vehicle_paths(run, [100, 149, 149.9, 150])).min() >= 0
