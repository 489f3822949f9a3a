import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import DIAGRAMS


@pytest.mark.parametrize(
    ("diagram", "critical", "capacity"),
    [
        (tl.Greenshields(30, 0.2), 0.1, 1.5),
        (tl.Greenberg(10, 0.2), 0.2 / math.e, 2 / math.e),
        (tl.Triangular(20, 5, 0.2), 0.04, 0.8),
        (tl.SpeedLaw(lambda r: 1 - r**2, 1), 3**-0.5, 2 / 27**0.5),
        (tl.SpeedLaw(lambda r: 1 - math.sqrt(r), 1), 4 / 9, 4 / 27),
        (tl.SpeedLaw(lambda r: -np.log(r), 1), 1 / math.e, 1 / math.e),
        (tl.SpeedLaw(lambda r: min(20, 5 * (0.2 - r) / r), 0.2), 0.04, 0.8),
        (tl.SpeedLaw(lambda r: np.interp(r, [0, 20, 40, 90], [0, 9, 9, 0]) / r, 90), 20, 9),
        (tl.SpeedLaw(lambda r: 3, 2), 2, 6),
    ],
)
def test_capacity_is_the_closed_form(diagram, critical, capacity):
    assert diagram.critical_density == pytest.approx(critical, rel=1e-10)
    assert diagram.capacity == pytest.approx(capacity, rel=1e-10)


@pytest.mark.parametrize("diagram", [*DIAGRAMS.values(), tl.Greenberg()])
def test_demand_and_supply_are_running_maxima_of_the_flow(diagram):
    density = np.linspace(0, 1, 100_001)
    flow = diagram.flow(density)
    assert_allclose(flow[1:], density[1:] * diagram.speed(density[1:]), rtol=0, atol=1e-15)
    assert_allclose(diagram.demand(density), np.maximum.accumulate(flow), rtol=0, atol=1e-9)
    assert_allclose(
        diagram.supply(density), np.maximum.accumulate(flow[::-1])[::-1], rtol=0, atol=1e-9
    )


@pytest.mark.parametrize("diagram", [*DIAGRAMS.values(), tl.Greenberg()])
def test_slope_is_the_derivative_of_the_flow(diagram):
    density = np.linspace(0.013, 0.993, 50)
    difference = (diagram.flow(density + 1e-6) - diagram.flow(density - 1e-6)) / 2e-6
    assert_allclose(diagram.slope(density), difference, rtol=0, atol=1e-8)


def test_a_fitted_slope_holds_up_to_a_singular_end():
    density = np.array([0, 1e-30, 1e-12, 1e-4, 0.5, 1])
    slope = tl.SpeedLaw(lambda r: 1 - np.sqrt(r), 1).slope(density)
    assert_allclose(slope, 1 - 1.5 * np.sqrt(density), rtol=0, atol=1e-9)


def test_empty_road_lists_and_integers():
    assert tl.Triangular(20, 5, 1).speed([0, 1]).tolist() == [20, 0]
    assert tl.Greenberg().flow(0) == 0
    assert tl.Greenberg().speed(0) == np.inf


def test_burgers_map_carries_one_riemann_solution_into_the_other():
    diagram, x = tl.Greenshields(30, 0.2), np.linspace(-90, 90, 41)
    for left, right in [(0.18, 0.02), (0.05, 0.2)]:
        u = tl.riemann(tl.Burgers(), diagram.to_burgers(left), diagram.to_burgers(right))
        density = tl.riemann(tl.LWR(diagram), left, right)(x, 2)
        assert_allclose(diagram.from_burgers(u(x, 30 * 2)), density)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tl.Greenshields(v_max=0), "v_max must be greater than 0"),
        (lambda: tl.Greenberg(rho_max=np.nan), "rho_max must be a finite number"),
        (lambda: tl.Triangular(1, -1, 1), "wave_speed must be greater than 0"),
        (lambda: tl.SpeedLaw(3, 1), "must be a function"),
        (lambda: tl.SpeedLaw(lambda r: 1 - r, 2), "must be 0 or more"),
        (lambda: tl.SpeedLaw(lambda r: np.where(r < 0.3, 1, 1 - r), 1), "jumps at 0.3"),
        (lambda: tl.LWR(tl.Greenshields), "Greenshields\\(\\)"),
    ],
)
def test_bad_diagrams_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "value",
    [
        tl.LWR(tl.Greenshields(2, 3)),
        tl.LWR(tl.Triangular(1, 2, 3)),
        tl.Greenberg(),
        tl.Advection(2),
        tl.Burgers(),
        tl.Roe(entropy_fix=False),
        tl.Grid(0, 1, 10),
        tl.Inflow(0.3),
    ],
)
def test_values_are_immutable_pickle_and_print_as_code(value):
    assert pickle.loads(pickle.dumps(value)) == value == eval(repr(value), vars(tl))
    assert value in {value}
    with pytest.raises(AttributeError):
        value.anything = 1
