import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, HIGH_RESOLUTION, SCALAR, TRAFFIC, jump, sine, unit_states
from trafficlib.analysis import convergence_study, error_norm, total_variation

BOTH = [tl.MUSCL(), tl.WENO5()]
WAVE = tl.Characteristics(GREENSHIELDS, sine, -1, 1)


@pytest.mark.parametrize(
    ("scheme", "shares", "pyclaw"),
    [
        (tl.MUSCL(), (0.50, 0.67, 0.43), (1.303e-3, 5.438e-4, 1.229e-5)),
        (tl.WENO5(), (0.62, 0.77, 0.11), (1.144e-3, 5.944e-4, 5.901e-10)),
    ],
)
def test_errors_against_those_of_pyclaw(scheme, shares, pyclaw):
    """The shares are those of the performance page, on which the README's claim rests."""
    problems = [
        (tl.riemann(GREENSHIELDS, 1, 0), 0.5, tl.Outflow()),
        (tl.riemann(GREENSHIELDS, 0.4, 1), 0.5, tl.Outflow()),
        (WAVE, 0.3, tl.Periodic()),
    ]
    for (exact, t_end, boundary), share, theirs in zip(problems, shares, pyclaw, strict=True):
        options = {"scheme": scheme, "boundary": boundary}
        run = tl.solve(
            GREENSHIELDS, tl.Grid(-1, 1, 400), lambda x, e=exact: e(x, 0), t_end, **options
        )
        assert error_norm(run, exact) / theirs == pytest.approx(share, abs=0.005)


def test_weno_is_of_fifth_order_at_the_default_step_in_any_units():
    for scale in (1, 1e-4):
        model = tl.LWR(tl.Greenshields(1, scale))
        wave = tl.Characteristics(model, lambda x, scale=scale: scale * sine(x), -1, 1)
        grids = [tl.Grid(-1, 1, cells) for cells in (100, 200, 400)]
        study = convergence_study(model, grids, wave, 0.3, tl.WENO5(), boundary=tl.Periodic())
        assert study.orders["WENO5()"] == pytest.approx(5, abs=0.15)


@pytest.mark.parametrize("scheme", HIGH_RESOLUTION, ids=repr)
@given(
    u=st.lists(unit_states, min_size=4, max_size=12),
    model=st.sampled_from(
        [*TRAFFIC.values(), tl.InhomogeneousLWR([tl.Greenshields(0.3), tl.Greenshields()], [2])]
    ),
    boundary=st.sampled_from([tl.Outflow(), tl.Periodic(), tl.Inflow(1)]),
    gates=st.sampled_from([[], [tl.Gate(3, 0)], [tl.Gate(0, 0.05)]]),
)
def test_the_density_stays_in_bounds_and_is_conserved(scheme, u, model, boundary, gates):
    options = {"scheme": scheme, "boundary": boundary, "gates": gates, "cfl": 1}
    run = tl.solve(model, tl.Grid(0, len(u), len(u)), u, 1.5, **options)  # an excess would raise
    assert run.u[-1].sum() - sum(u) == pytest.approx(run.entered[-1] - run.exited[-1], abs=1e-13)


@pytest.mark.parametrize("scheme", HIGH_RESOLUTION, ids=repr)
@pytest.mark.parametrize("name", ["night", "cubic", "two humps", "wavy"])
@pytest.mark.parametrize("states", [(1, 0), (0, 0.9)])
def test_they_converge_to_the_entropy_solution_of_non_convex_fluxes(scheme, name, states):
    model, exact = SCALAR[name], tl.riemann(SCALAR[name], *states)
    coarse, fine = (
        error_norm(tl.solve(model, tl.Grid(-1, 1, n), jump(*states), 0.12, scheme=scheme), exact)
        for n in (100, 800)
    )
    assert fine < max(coarse / 8**0.45, 0.1 * 2 / 800)  # a lone shock costs part of a cell


@pytest.mark.parametrize("scheme", HIGH_RESOLUTION[:4], ids=repr)
@given(st.lists(st.floats(-1, 1), min_size=3, max_size=12))
def test_muscl_is_tvd_for_advection(scheme, u):
    run = tl.solve(
        tl.Advection(1), tl.Grid(0, len(u), len(u)), u, 3, scheme=scheme, boundary=tl.Periodic()
    )
    assert np.diff(total_variation(run.u, periodic=True))[0] < 1e-13


@pytest.mark.parametrize(
    "model",
    [
        GREENSHIELDS,
        tl.PayneWhitham(1, tl.Greenshields(), 0.5, 0.01),
        tl.AwRascle(2, tl.Greenshields(), 0.5),
    ],
    ids=repr,
)
def test_second_order_with_sources(model):
    def density(scheme, cells):
        initial = sine if model is GREENSHIELDS else lambda x: (sine(x), 0.6)
        options = {
            "boundary": tl.Periodic(),
            "sources": [tl.Ramp(0, 0.15, lambda t: 0.2 * np.cos(3 * t))],
        }
        return tl.solve(
            model, tl.Grid(-1, 1, cells), initial, 0.2, scheme=scheme, dt=0.8 / cells, **options
        ).density[-1]

    reference = density(tl.WENO5(), 1600)
    assert abs(reference - density(tl.Richtmyer(), 1600)).mean() < 1e-5
    for scheme in BOTH:
        a, b = (
            abs(density(scheme, n) - reference.reshape(n, -1).mean(axis=1)).mean()
            for n in (100, 400)
        )
        assert np.log2(a / b) / 2 > 1.85


@pytest.mark.parametrize("scheme", BOTH, ids=repr)
@pytest.mark.parametrize("model", [tl.AwRascle(2), tl.PayneWhitham(1)], ids=repr)
def test_systems_pass_a_gate(scheme, model):
    run = tl.solve(
        model, tl.Grid(-1, 1, 100), (0.4, 0.5), 0.5, scheme=scheme, gates=[tl.Gate(0, 0.05)]
    )
    assert run.count(0)[-1] == pytest.approx(0.025) and run.density.min() > 0


@pytest.mark.parametrize("scheme", [tl.Godunov(), tl.WENO5()], ids=repr)
def test_a_long_road_in_blocks_equals_a_short_one(scheme):
    tile = np.random.default_rng(0).random(100)
    options = {"scheme": scheme, "boundary": tl.Periodic()}
    short, long = (
        tl.solve(GREENSHIELDS, tl.Grid(0, 100 * k, 100 * k), np.tile(tile, k), 3, **options)
        for k in (1, 173)
    )
    assert_allclose(long.u[-1], np.tile(short.u[-1], 173), rtol=0, atol=1e-15)


@pytest.mark.parametrize("scheme", HIGH_RESOLUTION, ids=repr)
def test_a_queue_beyond_the_end_enters_at_capacity(scheme):
    lane, ends = tl.Triangular(30, 6, 0.15), (tl.Inflow(0.12), tl.Outflow())
    run = tl.solve(tl.LWR(lane), tl.Grid(0, 900, 90), 0, 20, scheme=scheme, boundary=ends)
    assert run.entered[-1] == pytest.approx(20 * lane.capacity, rel=0.005)


@pytest.mark.parametrize("model", [tl.Advection(1), tl.Advection(-1), tl.Burgers(), GREENSHIELDS])
def test_weno_keeps_its_order_behind_an_inflow_that_varies(model):
    def exact(x, t):
        u = 0.25
        for _ in range(15):  # u is constant along the characteristics
            u = 0.25 + 0.05 * np.sin(3 * (x - model.wave_speed(u) * t))
        return u

    ends = tuple(tl.Inflow(lambda t, x=x: exact(x, t)) for x in (0, 1))
    errors = []
    for cells in 40, 80:
        grid = tl.Grid(0, 1, cells)
        run = tl.solve(model, grid, lambda x: exact(x, 0), 0.3, scheme=tl.WENO5(), boundary=ends)
        upstream = (grid.x < 0.5) == (model.wave_speed(0.25) > 0)
        errors.append(np.abs(run.u[-1] - grid.average(lambda x: exact(x, 0.3)))[upstream].mean())
    assert np.log2(errors[0] / errors[1]) > 4.5


def test_weno_takes_a_rough_inflow_without_overshoot():
    table = tl.Inflow(
        lambda t: np.interp(t, [0, 0.1, 0.13, 0.3], [0.1, 0.1, 0.3, 0.1]) + 0.1 * (t > 0.4)
    )
    options = {"scheme": tl.WENO5(), "boundary": table, "save_at": np.linspace(0, 0.6, 25)}
    run = tl.solve(GREENSHIELDS, tl.Grid(0, 1, 100), 0.1, 0.6, **options)
    assert run.density.min() > 0.095 and run.density.max() < 0.305
