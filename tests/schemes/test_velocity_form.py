import pickle
from functools import cache
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import VELOCITY_FORM
from trafficlib import analysis, schemes

DIAGRAM = tl.KernerKonhauser()
STREAM = 0.05, float(DIAGRAM.speed(0.05))
ENDS = tl.Equilibrium(), tl.Extrapolated()
RAMP = tl.Ramp(0, 300, 0.1)
MACCORMACKS = [
    schemes.VelocityMacCormack(pressure)
    for pressure in product(["backward", "central", "forward"], repeat=2)
]


def on_ramp(scheme, cells, t_end=4, viscosity=0, **options):
    model, grid = tl.PayneWhitham(15, DIAGRAM, 30, viscosity), tl.Grid(-2500, 2500, cells)
    return tl.solve(
        model, grid, STREAM, t_end, scheme=scheme, sources=[RAMP], boundary=ENDS, **options
    )


@cache
def fine_velocity(viscosity):
    return on_ramp(tl.Richtmyer(), 8192, viscosity=viscosity).velocity[-1]


@pytest.mark.parametrize(
    ("scheme", "viscosity"),
    [*((s, 0) for s in dict.fromkeys(VELOCITY_FORM + MACCORMACKS)), (tl.MacCormack(), 150)],
    ids=repr,
)
def test_declared_order_with_every_source_term(scheme, viscosity):
    reference = fine_velocity(viscosity)
    errors = []
    for cells in (256, 1024):
        run = on_ramp(scheme, cells, viscosity=viscosity, dt=40 / cells, allow_unstable=True)
        errors.append(abs(run.velocity[-1] - reference.reshape(cells, -1).mean(axis=1)).mean())
    assert np.log2(errors[0] / errors[1]) / 2 == pytest.approx(scheme.order, abs=0.15)


def test_one_upwind_step_and_the_boundaries_cell_by_cell():
    rng, h, k = np.random.default_rng(0), 20, 0.01
    rho, v = 0.05 + 0.01 * rng.random(6), 8 + rng.random(6)
    options = {"scheme": schemes.VelocityUpwind(), "boundary": ENDS, "dt": k}
    run = tl.solve(
        tl.PayneWhitham(15, DIAGRAM, 30, 150), tl.Grid(0, 6 * h, 6), (rho, v), k, **options
    )
    new = np.array([run.density[-1], run.velocity[-1]])
    for j in range(1, 5):
        g = -225 * (rho[j + 1] - rho[j]) / h + 150 * (v[j + 1] - 2 * v[j] + v[j - 1]) / h**2
        rate = (
            -(v[j] ** 2 - v[j - 1] ** 2) / (2 * h)
            + g / rho[j]
            + (DIAGRAM.speed(rho[j]) - v[j]) / 30
        )
        assert_allclose(
            new[:, j], [rho[j] - k / h * (rho[j] * v[j] - rho[j - 1] * v[j - 1]), v[j] + k * rate]
        )
    assert_allclose(new[:, 0], [rho[1], DIAGRAM.speed(rho[1])])
    assert_allclose(new[:, 5], 2 * new[:, 4] - new[:, 3])


@pytest.mark.parametrize("viscosity", [0, 150])
@pytest.mark.parametrize("scheme", VELOCITY_FORM, ids=repr)
def test_the_solver_allows_only_steps_that_von_neumann_allows(scheme, viscosity):
    model, grid = tl.PayneWhitham(15, viscosity=viscosity), tl.Grid(0, 200, 10)
    limit = analysis.stability_limit(model, scheme, STREAM, grid.dx)
    with pytest.raises(tl.InstabilityError):
        tl.solve(model, grid, STREAM, 9, scheme=scheme, dt=1.01 * limit or 1e-3)
    if limit and scheme.cfl_limit:
        assert tl.solve(model, grid, STREAM, 1, scheme=scheme, dt=0.8 * limit).t[-1] == 1


@pytest.mark.parametrize("scheme", MACCORMACKS, ids=repr)
def test_maccormack_declares_its_limit_in_slow_traffic(scheme):
    for speed in (2.5, STREAM[1], 14):
        limit = analysis.stability_limit(tl.PayneWhitham(15), scheme, (0.05, speed), 1)
        assert limit * (speed + 15) == pytest.approx(scheme.cfl_limit, rel=1e-4)
    copy = pickle.loads(pickle.dumps(scheme))
    assert (copy, copy.order, copy.cfl_limit) == (scheme, scheme.order, scheme.cfl_limit)


def test_amplification_of_maccormack_with_a_central_pressure():
    (rho, v), ratio, theta = STREAM, 0.02, 2.0
    convection = np.array([[v, rho], [0, v]])
    pressure = 1j * np.sin(theta) * np.array([[0, 0], [225 / rho, 0]])
    predictor, corrector = (
        np.eye(2) - ratio * (difference * convection + pressure)
        for difference in (1 - np.exp(-1j * theta), np.exp(1j * theta) - 1)
    )
    scheme = schemes.VelocityMacCormack(pressure=("central", "central"))
    measured = analysis.amplification_matrix(tl.PayneWhitham(15), scheme, STREAM, 1, ratio, theta)
    assert_allclose(measured, (np.eye(2) + corrector @ predictor) / 2, rtol=1e-7)


def test_relaxation_makes_the_sawtooth_of_lax_friedrichs_grow():
    model, scheme = tl.PayneWhitham(15, DIAGRAM, 30), schemes.VelocityLaxFriedrichs()
    matrix = analysis.amplification_matrix(model, scheme, STREAM, 20, 0.3, np.pi)
    assert_allclose(np.sort(np.linalg.eigvals(matrix).real), [-1 - 0.3 / 30, -1], rtol=1e-7)


def test_they_run_on_4096_cells_and_implicit_viscosity_costs_no_steps():
    for scheme in (s for s in VELOCITY_FORM if s.cfl_limit):
        hump = on_ramp(scheme, 4096, t_end=1).density.max() - 0.05
        assert hump == pytest.approx(0.1 / 752, rel=2e-3)
    assert on_ramp(tl.HLL(), 4096, 8, viscosity=150).steps <= on_ramp(tl.HLL(), 4096, 8).steps + 1


def test_closed_form_limits_and_amplification():
    v, gas, theta = STREAM[1], tl.PayneWhitham(15), np.array([0.3, 2.0])
    for scheme, limit in [
        (schemes.VelocityUpwind(), v / (v + 15) ** 2),
        (tl.Godunov(), 1 / (v + 15)),
    ]:
        assert analysis.stability_limit(gas, scheme, STREAM, 1) == pytest.approx(limit, rel=1e-4)
    assert analysis.stability_limit(tl.Burgers(), tl.ImplicitCentral(), 1, 1) == np.inf
    matrices = analysis.amplification_matrix(gas, tl.LaxFriedrichs(), STREAM, 1, 0.02, theta)
    jacobian = np.array([[v, 0.05], [225 / 0.05, v]])
    expected = [np.cos(a) * np.eye(2) - 0.02j * np.sin(a) * jacobian for a in theta]
    assert_allclose(matrices, expected, rtol=1e-7)


@pytest.mark.parametrize(
    "model", [tl.PayneWhitham(15, DIAGRAM, 30, 150), tl.AwRascle(1, DIAGRAM, 30)], ids=repr
)
def test_the_dispersion_relation_is_the_limit_of_a_consistent_scheme(model):
    k, dx, dt = 2 * np.pi / 1000, 1, 0.02
    matrix = analysis.amplification_matrix(model, tl.Richtmyer(), STREAM, dx, dt, k * dx)
    measured = sorted(np.log(np.linalg.eigvals(matrix)) / dt, key=lambda sigma: -sigma.real)
    assert_allclose(analysis.dispersion_relation(model, 0.05, k), measured, rtol=1e-3)


def test_unstable_band():
    band = analysis.unstable_densities(tl.PayneWhitham(0.3, tl.Greenshields(), 1))
    assert_allclose(band, [[0.3, 1]], rtol=0, atol=1e-8)
    assert analysis.unstable_densities(tl.AwRascle(1, tl.Greenshields(), 1)) == []


def test_viscous_lax_friedrichs_eigenvalues():
    (rho, v), mu, h, k, theta = STREAM, 150, 20, 0.05, 2.0
    model, scheme = tl.PayneWhitham(15, viscosity=mu), schemes.VelocityLaxFriedrichs()
    measured = np.linalg.eigvals(analysis.amplification_matrix(model, scheme, STREAM, h, k, theta))
    damping, sin = mu / rho * (1 - np.cos(theta)), np.sin(theta)
    root = np.array([-1, 1]) * np.sqrt(damping**2 - (15 * h * sin) ** 2)
    assert_allclose(
        np.sort(measured), np.cos(theta) - 1j * v * k / h * sin + k / h**2 * (root - damping)
    )
