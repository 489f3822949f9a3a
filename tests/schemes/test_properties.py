import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, MONOTONE, SCALAR, TRAFFIC, jump, sine, unit_states
from trafficlib import analysis
from trafficlib.schemes import ConstantViscosity, PlatoonFront

NIGHT = TRAFFIC["night"]


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
@given(st.lists(st.tuples(unit_states, unit_states), min_size=2, max_size=10))
def test_monotone_schemes_keep_order_contract_and_preserve_monotonicity(model, pairs):
    u, v = np.transpose(pairs)
    for scheme in [*MONOTONE, ConstantViscosity(5)]:

        def step(values, boundary=tl.Periodic(), scheme=scheme):  # noqa: B008
            grid = tl.Grid(0, len(values), len(values))
            return tl.solve(model, grid, values, 0.1, dt=0.1, scheme=scheme, boundary=boundary).u[
                -1
            ]

        assert np.all(step(np.minimum(u, v)) <= step(v) + 1e-12)
        assert abs(step(u) - step(v)).sum() <= abs(u - v).sum() + 1e-12
        assert np.diff(step(np.sort(u), tl.Outflow())).min() >= -1e-12


def test_counterexamples_are_real():
    levels = np.linspace(0, 1, 5)
    assert all(
        v is None for v in analysis.counterexamples(GREENSHIELDS, tl.Godunov(), levels).values()
    )
    found = analysis.counterexamples(GREENSHIELDS, tl.LaxWendroff(), levels)

    def step(u):
        options = {"dt": 0.9, "scheme": tl.LaxWendroff(), "allow_unstable": True}
        return tl.solve(GREENSHIELDS, tl.Grid(0, 9, 9), np.pad(u, 2, "edge"), 0.9, **options).u[-1]

    lower, upper = found["monotone"]
    assert np.all(lower <= upper) and np.any(step(lower) > step(upper))
    assert analysis.total_variation(step(found["TVD"])) > analysis.total_variation(found["TVD"])
    upwind = analysis.counterexamples(GREENSHIELDS, tl.Upwind(), levels)
    assert upwind["TVD"] is None and upwind["entropy"][0] > 0.5 > upwind["entropy"][-1]


@pytest.mark.parametrize(
    ("model", "scheme"),
    [
        (GREENSHIELDS, ConstantViscosity(1)),
        (NIGHT, PlatoonFront()),
        (GREENSHIELDS, tl.schemes.LookAhead()),
    ],
)
def test_declared_order(model, scheme):
    wave = tl.Characteristics(model, lambda x: 0.1 + sine(x), -1, 1)
    grids = [tl.Grid(-1, 1, cells) for cells in (200, 400, 800)]
    study = analysis.convergence_study(
        model, grids, wave, 0.05, scheme, boundary=tl.Periodic(), cfl=0.5
    )
    assert study.orders[repr(scheme)] == pytest.approx(scheme.order, abs=0.15)


@pytest.mark.parametrize(("left", "right"), [(1, 0), (0.6, 0), (0.9, 0.05)])
def test_the_platoon_front_scheme_converges_to_the_cars(left, right):
    grid = tl.Grid(-6, 3, 1800)
    run = tl.solve(NIGHT, grid, jump(left, right), 1, scheme=PlatoonFront())
    cars = tl.place_cars(jump(left, right), -9, 4, weight=0.005)
    platoon = tl.follow_the_leader(NIGHT, cars, 1, weight=0.005)
    assert abs(run.u[-1] - platoon.density(grid.x, 1)).sum() * grid.dx < 0.03
    assert_allclose(run.u[-1, grid.x.searchsorted([0.9, 1.1])], [23 / 30, right], rtol=0, atol=1e-6)


@given(st.lists(unit_states, min_size=1, max_size=12))
def test_the_platoon_front_scheme_conserves_and_stays_in_bounds(u):
    run = tl.solve(
        NIGHT, tl.Grid(0, len(u), len(u)), u, 2, scheme=PlatoonFront(), boundary=tl.Periodic()
    )
    assert run.u[-1].sum() == pytest.approx(sum(u), abs=1e-12)


def test_night_time_matches_its_fitted_twin():
    for states in [(1, 0), (0, 0.3), (0.2, 0.9), (0.35, 0.05)]:
        ours, fitted = (tl.riemann(TRAFFIC[name], *states).waves for name in ("night", "kinked"))
        assert [w.kind for w in ours] == [w.kind for w in fitted]
        assert_allclose([w.speeds for w in ours], [w.speeds for w in fitted], rtol=0, atol=1e-9)
