import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import (
    GREENSHIELDS,
    HIGH_RESOLUTION,
    MONOTONE,
    SCALAR,
    SCHEMES,
    jump,
    unit_roads,
    unit_states,
)
from trafficlib import analysis

THETA = np.linspace(-np.pi, np.pi, 41)


def test_norms_compare_with_cell_averages():
    run = tl.solve(tl.Advection(1), tl.Grid(0, 4, 2), [0, 0], 0)
    norms = [analysis.error_norm(run, lambda x, t: x**2, p) for p in (1, 2, np.inf)]
    assert_allclose(norms, [64 / 3, (2 * (16 + 784) / 9) ** 0.5, 28 / 3])


def test_convergence_table_keeps_names_as_text():
    table = analysis.Convergence((10, 20), {"<b>": np.array([4.0, 1.0]), "exact": np.zeros(2)})
    assert table.orders["<b>"] == pytest.approx(2)
    assert np.isnan(table.orders["exact"])
    assert repr(table).splitlines()[1].split() == ["<b>", "4.00e+00", "1.00e+00", "2.00"]
    assert "&lt;b&gt;" in table._repr_html_()
    with pytest.raises(ValueError, match="two or more grids"):
        analysis.convergence_study(tl.Burgers(), [tl.Grid(0, 1, 5)], np.add, 1, tl.Godunov())


def test_total_variation():
    assert analysis.total_variation([[0, 2, 1], [1, 1, 1]]).tolist() == [3, 0]
    assert analysis.total_variation([0, 2, 1], periodic=True) == 4


@pytest.mark.parametrize("c", [0.1, 0.8, 2.5])
def test_amplification_factors_and_viscosities(c):
    sin, cos, shift = np.sin(THETA), np.cos(THETA), np.exp(1j * THETA)
    for scheme, factor, viscosity in [
        (tl.Central(), 1 - 1j * c * sin, -c * c),
        (tl.ImplicitCentral(), 1 / (1 + 1j * c * sin), c * c),
        (tl.LaxFriedrichs(), cos - 1j * c * sin, 1 - c * c),
        (tl.Upwind(), 1 - c * (1 - 1 / shift), c * (1 - c)),
        (tl.Downwind(), 1 - c * (shift - 1), -c * (1 + c)),
        (tl.LaxWendroff(), 1 - 1j * c * sin - c * c * (1 - cos), 0),
    ]:
        assert_allclose(analysis.amplification_factor(scheme, c, THETA), factor, atol=1e-12)
        measured = analysis.numerical_viscosity(scheme, speed=2, dx=0.1, dt=0.05 * c)
        assert measured == pytest.approx(viscosity * 0.1 / c, abs=1e-10)


@pytest.mark.parametrize(
    "scheme",
    [s for s in SCHEMES if np.isfinite(s.cfl_limit) and s not in HIGH_RESOLUTION],
    ids=repr,
)
def test_declared_cfl_limits_are_the_von_neumann_limits(scheme):
    def growth(cfl):
        theta = np.linspace(0, np.pi, 400)
        return max(abs(analysis.amplification_factor(scheme, c, theta)).max() for c in (cfl, -cfl))

    assert growth(scheme.cfl_limit) <= 1 + 1e-12 < growth(scheme.cfl_limit + 0.01)


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
@given(left=unit_states, right=unit_states)
def test_oleinik_is_the_chord_condition(model, left, right):
    u = np.linspace(left, right, 4001)
    chord = np.linspace(model.flux(left), model.flux(right), 4001)
    worst = (np.sign(right - left) * (model.flux(u) - chord)).min()
    if analysis.satisfies_oleinik(model, left, right):
        assert worst > -1e-10
        assert analysis.entropy_production(model, left, right) < 1e-10
    else:
        assert worst < 0 or abs(right - left) < 1e-4


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
def test_every_jump_of_a_riemann_solution_meets_oleinik(model):
    for left in np.linspace(0, 1, 6):
        for right in np.linspace(0, 1, 6):
            for wave in tl.riemann(model, left, right).waves:
                is_jump = wave.kind != "rarefaction"
                assert analysis.satisfies_oleinik(model, wave.left, wave.right) == is_jump


def test_oleinik_against_chords_worked_by_hand(monkeypatch):
    monkeypatch.setattr(tl.ScalarLaw, "riemann_waves", None)
    cubic = tl.ScalarLaw(lambda u: u**3)
    # The chord from -1 touches u³ at 1/2, and the one from 1 at -1/2.
    for sign in (1, -1):
        assert analysis.satisfies_oleinik(cubic, -sign, sign * 0.5)
        assert not analysis.satisfies_oleinik(cubic, -sign, sign * 0.50001)
        assert not analysis.satisfies_oleinik(cubic, sign * 0.5, -sign)
    # Characteristics run into this jump from both sides, but the flux dips to -depth at 1/3.
    for depth, admissible in [(-1e-10, True), (1e-10, False)]:
        dip = tl.ScalarLaw(lambda u, d=depth: u * (1 - u) * ((u - 1 / 3) ** 2 - 4.5 * d))
        assert analysis.satisfies_oleinik(dip, 0, 1) is admissible
    straight = tl.ScalarLaw(lambda u: 1e6 + u / 3)
    for left, right in [(0.1, 0.7), (0.7, 0.1), (0.3, 0.3)]:
        assert analysis.satisfies_oleinik(straight, left, right)
    with pytest.raises(ValueError, match="left"):
        analysis.satisfies_oleinik(GREENSHIELDS, 1.5, 0)


def test_entropy_production_and_balance_of_a_burgers_jump():
    assert analysis.entropy_production(tl.Burgers(), 0, 2) == pytest.approx(8 / 6)
    for speed, residual in [(0.5, 0), (0.7, 0.2)]:

        def solution(x, t, speed=speed):
            return jump(1, 0)(x - speed * t)

        measured = analysis.balance_residual(tl.Burgers(), solution, (-9, 20), (0, 1))
        assert measured == pytest.approx(residual, abs=1e-12)


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
@given(u=unit_roads, level=unit_states)
def test_monotone_schemes_meet_the_discrete_entropy_condition(model, u, level):
    for scheme in MONOTONE:
        assert analysis.discrete_entropy_production(model, scheme, u, 0.1, level).max() < 1e-12


def test_a_frozen_fan_violates_it():
    made = analysis.discrete_entropy_production(GREENSHIELDS, tl.Upwind(), [1, 1, 0, 0], 0.5, 0.5)
    assert made.sum() == pytest.approx(0.5 * 2 * 0.25)


def test_an_exact_solution_of_another_kind_is_refused():
    grid, road, drivers = tl.Grid(-1, 1, 8), tl.LWR(tl.Greenshields()), tl.AwRascle(2)
    with pytest.raises(ValueError, match=r"exact must give a \(density, velocity\) pair"):
        analysis.error_norm(tl.solve(drivers, grid, (0.2, 1), 0), tl.riemann(road, 0.2, 0.2))
    with pytest.raises(ValueError, match="exact must give one number"):
        analysis.error_norm(tl.solve(road, grid, 0.2, 0), tl.riemann(drivers, (0.2, 1), (0.2, 1)))
