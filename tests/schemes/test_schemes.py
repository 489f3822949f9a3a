import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import (
    BOUNDED,
    CONSERVATIVE,
    GREENSHIELDS,
    MONOTONE,
    SCALAR,
    SCHEMES,
    SPECIAL,
    jump,
    sine,
    unit_roads,
    unit_states,
)
from trafficlib.analysis import convergence_study, error_norm, total_variation
from trafficlib.schemes import FullStepMacCormack, FullStepRichtmyer, NonConservativeUpwind


def test_the_list_of_schemes_under_test_is_complete():
    public = [getattr(module, name) for module in (tl, tl.schemes) for name in module.__all__]
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, tl.Scheme)}
    assert kinds - {tl.Scheme} == {type(scheme) for scheme in SCHEMES + SPECIAL}


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_every_scheme_has_its_declared_order_on_a_nonlinear_problem(scheme):
    # A scheme that is never stable converges only until round-off has grown, so it runs briefly.
    t_end = 0.3 if scheme.cfl_limit else 0.036
    study = convergence_study(
        GREENSHIELDS,
        [tl.Grid(-1, 1, cells) for cells in (200, 400, 800)],
        tl.Characteristics(GREENSHIELDS, sine, -1, 1),
        t_end,
        scheme,
        boundary=tl.Periodic(),
        cfl=0.45,
        allow_unstable=not scheme.cfl_limit,
    )
    assert study.orders[repr(scheme)] == pytest.approx(scheme.order, abs=0.15)


def ahead(u):
    return np.roll(u, -1)


def behind(u):
    return np.roll(u, 1)


def f(u):
    return u * u / 2


def lax_wendroff(u, r):
    rise = (u + ahead(u)) / 2 * (f(ahead(u)) - f(u))
    return u - r / 2 * (f(ahead(u)) - f(behind(u))) + r * r / 2 * (rise - behind(rise))


def richtmyer(u, r, share):
    star = (u + ahead(u)) / 2 - share * r * (f(ahead(u)) - f(u))
    return u - r * (f(star) - f(behind(star)))


def maccormack(u, r, share):
    star = u - r * (f(ahead(u)) - f(u))
    return (u + star) / 2 - share * r * (f(star) - f(behind(star)))


@pytest.mark.parametrize(
    ("scheme", "update"),
    [
        (tl.Central(), lambda u, r: u - r / 2 * (f(ahead(u)) - f(behind(u)))),
        (
            tl.LaxFriedrichs(),
            lambda u, r: (ahead(u) + behind(u) - r * (f(ahead(u)) - f(behind(u)))) / 2,
        ),
        (tl.Upwind(), lambda u, r: u - r * (f(u) - f(behind(u)))),
        (tl.Downwind(), lambda u, r: u - r * (f(ahead(u)) - f(u))),
        (NonConservativeUpwind(), lambda u, r: u - r * u * (u - behind(u))),
        (NonConservativeUpwind("upwind"), lambda u, r: u - r * behind(u) * (u - behind(u))),
        (tl.LaxWendroff(), lax_wendroff),
        (tl.Richtmyer(), lambda u, r: richtmyer(u, r, 0.5)),
        (FullStepRichtmyer(), lambda u, r: richtmyer(u, r, 1)),
        (tl.MacCormack(), lambda u, r: maccormack(u, r, 0.5)),
        (FullStepMacCormack(), lambda u, r: maccormack(u, r, 1)),
    ],
)
def test_one_step_is_the_textbook_difference_formula(scheme, update):
    u = np.random.default_rng(1).random(9)
    options = {"scheme": scheme, "boundary": tl.Periodic(), "allow_unstable": True}
    run = tl.solve(tl.Burgers(), tl.Grid(0, 9, 9), u, 0.3, dt=0.3, **options)
    assert_allclose(run.u[-1], update(u, 0.3), rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    ("boundary", "pad"),
    [
        (tl.Periodic(), {"mode": "wrap"}),
        (tl.Outflow(), {"mode": "edge"}),
        (tl.Inflow(0.7), {"constant_values": 0.7}),
    ],
)
def test_the_implicit_step_solves_its_equation_past_the_explicit_limit(boundary, pad):
    grid = tl.Grid(-1, 1, 50)
    options = {"scheme": tl.ImplicitCentral(), "boundary": boundary}
    old, new = tl.solve(tl.Burgers(), grid, sine, 3 * grid.dx, dt=3 * grid.dx, **options).u
    flux = f(np.pad(new, 1, **pad))
    assert_allclose(new + 1.5 * (flux[2:] - flux[:-2]), old, rtol=0, atol=1e-12)


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
def test_fluxes_are_consistent(model):
    u = np.linspace(0, 1, 11)
    for scheme in set(CONSERVATIVE) - {tl.ImplicitCentral()}:
        assert_allclose(scheme.flux(model, u, u, 0.1), model.flux(u), rtol=0, atol=1e-15)


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
@given(left=unit_states, right=unit_states)
def test_engquist_osher_integrates_the_falls_of_the_flux(model, left, right):
    rises = np.diff(model.flux(np.linspace(left, right, 20_001)))
    viscous = model.flux(left) + model.flux(right) - np.sign(right - left) * abs(rises).sum()
    flux = tl.EngquistOsher().flux(model, np.array([left]), np.array([right]), 1)
    assert flux[0] == pytest.approx(viscous / 2, abs=3e-4)  # one sample's rise, at a kink


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
@given(u=unit_roads)
def test_first_order_upwinding_makes_no_new_extrema_or_variation(model, u):
    for scheme in BOUNDED:
        grid = tl.Grid(0, len(u), len(u))
        run = tl.solve(model, grid, u, 1, scheme=scheme, cfl=1, boundary=tl.Periodic())
        assert min(u) - 1e-11 <= run.u.min() <= run.u.max() <= max(u) + 1e-11
        before, after = total_variation(run.u, periodic=True)
        assert after <= before + 1e-11


@pytest.mark.parametrize("scheme", [*MONOTONE, tl.Rusanov(), tl.Roe()], ids=repr)
@pytest.mark.parametrize("name", ["greenshields", "kinked", "two humps", "cubic", "wavy"])
@pytest.mark.parametrize("states", [(1, 0), (0.05, 0.9)])
def test_entropy_schemes_converge_to_the_exact_riemann_solution(scheme, name, states):
    model, exact = SCALAR[name], tl.riemann(SCALAR[name], *states)
    coarse, fine = (
        error_norm(tl.solve(model, tl.Grid(-1, 1, n), jump(*states), 0.12, scheme=scheme), exact)
        for n in (100, 800)
    )
    assert fine < coarse / 8**0.45 + 1e-12  # Kuznetsov's bound has the exponent 1/2


@pytest.mark.parametrize("scheme", [tl.Upwind(), tl.Roe(entropy_fix=False)])
def test_without_an_entropy_fix_the_green_light_stays_red(scheme):
    run = tl.solve(GREENSHIELDS, tl.Grid(-1, 1, 50), jump(1, 0), 1, scheme=scheme)
    assert_allclose(run.u[-1], run.u[0], rtol=0, atol=0)


def test_godunov_has_the_errors_of_pyclaw():
    grid, smooth = tl.Grid(-1, 1, 400), tl.Characteristics(GREENSHIELDS, sine, -1, 1)
    for exact, t_end, boundary, pyclaw in [
        (tl.riemann(GREENSHIELDS, 1, 0), 0.5, tl.Outflow(), 5.887e-3),
        (tl.riemann(GREENSHIELDS, 0.4, 1), 0.5, tl.Outflow(), 6.993e-4),
        (smooth, 0.3, tl.Periodic(), 5.921e-4),
    ]:
        run = tl.solve(GREENSHIELDS, grid, lambda x, e=exact: e(x, 0), t_end, boundary=boundary)
        assert error_norm(run, exact) == pytest.approx(pyclaw, rel=1e-3)


def test_a_readers_own_scheme_runs():
    class Backward(tl.Scheme):
        order = 1

        def flux(self, model, left, right, ratio):
            return model.flux(left)

    run = tl.solve(tl.Advection(1), tl.Grid(0, 4, 4), [1, 2, 3, 4], 2, scheme=Backward(), cfl=1)
    assert run.u[-1].tolist() == [1, 1, 1, 2]
