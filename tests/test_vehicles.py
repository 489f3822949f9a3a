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
