import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import trafficlib as tl
from cases import BOUNDED, CONSERVATIVE, HIGH_RESOLUTION, SECOND_ORDER, sine
from trafficlib.analysis import convergence_study, error_norm

GAS = [tl.PayneWhitham(1), tl.PayneWhitham(0.7, gamma=1.4), tl.PayneWhitham(0.3, gamma=3)]
ANISOTROPIC = [tl.AwRascle(g) for g in (0.5, 1, 2)] + [tl.AwRascle(pressure=tl.LogPressure(0.5))]
PW, AR = GAS[0], ANISOTROPIC[2]
GRID = tl.Grid(-1, 1, 200)

states = st.tuples(st.floats(0.001, 0.95), st.floats(0, 2) | st.just(0.5))


def solve(model, left, right, t_end=0.2, grid=GRID, **options):
    exact = tl.riemann(model, left, right)
    return tl.solve(model, grid, lambda x: exact(x, 0), t_end, **options)


def flux(model, state):
    return model.flux(model.to_conserved(np.array(state, dtype=float)))


@pytest.mark.parametrize("model", GAS + ANISOTROPIC, ids=repr)
@given(left=states, right=states)
def test_waves_obey_rankine_hugoniot_lax_and_their_invariants(model, left, right):
    exact = tl.riemann(model, left, right)
    assert np.all(np.diff(np.ravel([wave.speeds for wave in exact.waves])) >= -1e-10)
    assert_allclose(np.transpose(exact([-1e9, 1e9], 1)), [left, right], rtol=0, atol=1e-12)
    for wave in exact.waves:
        ends = np.transpose([wave.left, wave.right])
        speeds = np.array(model.eigenvalues(*ends))
        first, last = wave.speeds
        if wave.kind in ("shock", "contact"):
            jump = np.diff(model.to_conserved(ends))[:, 0]
            rise = flux(model, wave.right) - flux(model, wave.left)
            assert_allclose(rise, first * jump, rtol=0, atol=1e-10)
        if wave.kind == "shock":
            assert any(before + 1e-10 >= first >= after - 1e-10 for before, after in speeds)
        if wave.kind == "rarefaction" and last - first > 1e-9:
            family = 1 + int(np.abs(speeds - wave.speeds).sum(axis=1).argmin())
            rays = np.linspace(first, last, 9)[1:-1]
            inside = exact(rays, 1)
            assert_allclose(model.wave_speeds(inside)[family - 1], rays, rtol=0, atol=1e-10)
            anchor = max(wave.left, wave.right)
            assert_allclose(
                model.integral_curve(anchor, family, inside[0]), inside[1], rtol=0, atol=1e-10
            )


@pytest.mark.parametrize("model", GAS + ANISOTROPIC, ids=repr)
@given(left=states, right=states)
def test_fluxes_and_speed_bounds_agree_with_the_exact_solution(model, left, right):
    exact, a, b = tl.riemann(model, left, right), model.conserved(left), model.conserved(right)
    on_edge = exact(0, 1)
    expected = flux(model, on_edge) if on_edge[0] > 0 else [0, 0]
    assert_allclose(tl.Godunov().flux(model, a, b, 1), expected, rtol=0, atol=1e-10)
    slowest, fastest = model.speed_range(a, b)
    assert all(slowest - 1e-9 <= s <= fastest + 1e-9 for w in exact.waves for s in w.speeds)
    # The whole solution conserves both quantities, fans included.
    reach = max(-slowest, fastest) + 1
    road = tl.Grid(-reach, reach, 64)
    total = road.average(lambda x: model.to_conserved(np.array(exact(x, 1)))).sum(axis=1) * road.dx
    assert_allclose(total, reach * (a + b) + model.flux(a) - model.flux(b), rtol=0, atol=1e-9)


@pytest.mark.parametrize("model", GAS + ANISOTROPIC, ids=repr)
@given(left=states, right=states)
def test_eigenstructure_and_roes_three_properties(model, left, right):
    a, b = model.conserved(left), model.conserved(right)
    step = 1e-6 * a[0]
    numeric = [
        (model.flux(a + step * e) - model.flux(a - step * e)) / (2 * step) for e in np.eye(2)
    ]
    assert_allclose(model.jacobian(left), np.transpose(numeric), rtol=1e-6, atol=1e-6)
    vectors = model.eigenvectors(left)
    assert_allclose(
        model.jacobian(left) @ vectors, vectors * model.wave_speeds(left), rtol=0, atol=1e-9
    )
    waves = model.roe_waves(a, b)
    assert waves[0].speed <= waves[1].speed or right[1] < 1e-9  # real, and in order
    assert_allclose(
        [w.speed for w in model.roe_waves(a, a)], model.wave_speeds(left), rtol=0, atol=1e-9
    )
    assert_allclose(sum(w.jump for w in waves), b - a, rtol=0, atol=1e-12)
    assert_allclose(
        sum(w.speed * w.jump for w in waves), model.flux(b) - model.flux(a), rtol=0, atol=1e-10
    )


@pytest.mark.parametrize(
    ("left", "right", "kinds"),
    [
        ((1, 1), (1, -1), "ss"),
        ((1, 30), (1e-3, -30), "ss"),
        ((1, -1.8), (1, 1.8), "rr"),
        ((1, 0), (1e-8, 0), "rs"),
        ((1, 0), (1e-30, 0), "rs"),
        ((0.1, 0), (1, 0), "sr"),
    ],
)
def test_payne_whitham_middle_state_against_a_bracketing_solver(left, right, kinds):
    def drop(z, outer):
        z -= np.log(outer)
        return 2 * np.sinh(z / 2) if z > 0 else z

    z = brentq(
        lambda z: drop(z, left[0]) + drop(z, right[0]) - left[1] + right[1], -99, 9, xtol=1e-14
    )
    waves = tl.riemann(PW, left, right).waves
    assert "".join(wave.kind[0] for wave in waves) == kinds
    assert waves[0].right[0] == pytest.approx(np.exp(z), rel=1e-11, abs=0)
    assert waves[0].right[1] == pytest.approx(left[1] - drop(z, left[0]), abs=1e-10)


def test_waves_of_zero_strength_are_left_out():
    for model in GAS + ANISOTROPIC:
        assert tl.riemann(model, (0.3, 1), (0.3, 1)).waves == []
        shocked = 0.5, model.hugoniot_locus((0.3, 1), 1, 0.5)
        assert [w.kind for w in tl.riemann(model, (0.3, 1), shocked).waves] == ["shock"]
    kinds = [w.kind for w in tl.riemann(GAS[2], (1, -2), (1, 2)).waves]
    assert kinds == ["rarefaction", "vacuum", "rarefaction"]


@pytest.mark.parametrize(
    ("left", "right", "waves"),
    [
        ((0.5, 0.6), (0.2, 0.21), [("shock", -0.44, -0.44), ("contact", 0.21, 0.21)]),
        ((0.5, 0.2), (0.8, 0.36), [("rarefaction", -0.3, 0.18), ("contact", 0.36, 0.36)]),
        (
            (0.5, 0.2),
            (0.8, 0.9),
            [("rarefaction", -0.3, 0.45), ("vacuum", 0.45, 0.9), ("contact", 0.9, 0.9)],
        ),
        ((0.5, 0.2), (0, 0), [("rarefaction", -0.3, 0.45)]),
        ((0, 2), (0.5, 0.3), [("contact", 0.3, 0.3)]),
        ((0, 2), (0, 1), []),
        ((0.5, 0.39), (1e-30, 0), [("shock", -0.65, -0.65), ("contact", 0, 0)]),
    ],
)
def test_aw_rascle_cases(left, right, waves):
    found = tl.riemann(AR, left, right).waves
    assert [wave.kind for wave in found] == [kind for kind, *_ in waves]
    assert_allclose([w.speeds for w in found], [s for _, *s in waves], rtol=0, atol=1e-12)


@pytest.mark.parametrize("model", ANISOTROPIC, ids=repr)
@given(left=states, right=states)
def test_aw_rascle_cars_never_reverse_and_no_wave_overtakes_them(model, left, right):
    exact = tl.riemann(model, left, right)
    assert exact(np.linspace(-5, 5, 201), 1)[1].min() >= 0
    assert all(wave.speeds[1] <= wave.right[1] + 1e-12 for wave in exact.waves)
    for scheme in (tl.Godunov(), tl.HLL(), tl.TransportEquilibrium()):
        run = solve(model, left, right, grid=tl.Grid(-1, 1, 20), scheme=scheme)
        assert run.velocity.min() >= -1e-11


@pytest.mark.parametrize(
    "scheme", [*BOUNDED, *SECOND_ORDER, tl.MUSCL(), tl.ImplicitCentral()], ids=repr
)
@pytest.mark.parametrize("model", [PW, AR], ids=repr)
def test_general_schemes_have_their_order_on_a_simple_wave(model, scheme):
    """Along one integral curve, a system is a scalar law for the density."""

    def velocity(density):
        return model.integral_curve((0.5, 0.8), 1, density)

    wave = tl.Characteristics(tl.ScalarLaw(lambda rho: rho * velocity(rho)), sine, -1, 1)

    def exact(x, t):
        density = wave(x, t)
        return density, velocity(density)

    grids = [tl.Grid(-1, 1, cells) for cells in (100, 200, 400)]
    study = convergence_study(model, grids, exact, 0.1, scheme, boundary=tl.Periodic())
    assert study.orders[repr(scheme)] == pytest.approx(scheme.order, abs=0.15)


VACUUM = [
    *[(AR, (0.5, 0.4), (rho, v)) for rho in (0, 1e-30) for v in (0, 1)],
    *[(AR, (rho, v), (0.5, 0.4)) for rho in (0, 1e-30) for v in (0, 1)],
    (AR, (0.5, 0.1), (0.5, 1.5)),
    (ANISOTROPIC[0], (0.9, 0), (0, 0)),
    (AR, (0, 0), (0, 0)),
    (PW, (1, -1.8), (1, 1.8)),
    (PW, (1, 0), (1e-8, 0)),
    (PW, (1e-30, 0), (1, 0)),
    (GAS[2], (1, -2), (1, 2)),
]


@pytest.mark.parametrize(("model", "left", "right"), VACUUM)
def test_vacuum_is_ordinary_for_robust_schemes_and_raises_for_others(model, left, right):
    robust = [tl.Godunov(), tl.HLL(), *HIGH_RESOLUTION]
    for scheme in CONSERVATIVE:
        try:
            run = solve(model, left, right, scheme=scheme, save_at=np.linspace(0, 0.2, 5))
        except tl.InstabilityError:
            assert scheme not in robust
            continue
        assert run.density.min() >= 0 and np.isfinite(run.velocity).all()
        change = (run.density - run.density[0]).sum(axis=1) * GRID.dx
        assert_allclose(change, run.entered - run.exited, rtol=0, atol=1e-12)
        if scheme in robust and right != (1e-30, 0):  # averaging sweeps so few standing cars away
            assert error_norm(run, tl.riemann(model, left, right)) < 0.06


def test_the_entropy_fix_opens_a_standing_expansion_shock():
    left, right = (4, 0.5), (1, 2)  # equal fluxes
    errors = [
        error_norm(solve(PW, left, right, scheme=tl.Roe(fix)), tl.riemann(PW, left, right))
        for fix in (True, False)
    ]
    assert errors[0] < errors[1] / 4


def test_transport_equilibrium_holds_the_velocity_across_a_contact():
    left, right, grid = (0.9, 0.5), (0.1, 0.5), tl.Grid(-1, 1, 400)
    assert abs(solve(AR, left, right, 0.5, grid).velocity - 0.5).max() == pytest.approx(
        0.34, abs=0.01
    )
    run = solve(AR, left, right, 0.5, grid, scheme=tl.TransportEquilibrium())
    assert_allclose(run.velocity, 0.5, rtol=0, atol=1e-14)
    assert error_norm(run, tl.riemann(AR, left, right)) < 2 * grid.dx


def test_transport_equilibrium_is_first_order_when_every_edge_has_a_contact():
    def initial(x):
        return sine(x), 1 + 0.2 * np.cos(np.pi * x)

    def density(scheme, cells):
        options = {"scheme": scheme, "boundary": tl.Periodic()}
        return tl.solve(AR, tl.Grid(-1, 1, cells), initial, 0.3, **options).density[-1]

    cells, reference = 100 * 2 ** np.arange(6), density(tl.LaxWendroff(), 3200)
    errors = [
        abs(density(tl.TransportEquilibrium(), n) - reference.reshape(n, -1).mean(axis=1)).mean()
        for n in cells
    ]
    errors /= np.log(cells)  # n van der Corput points are uniform only to ln(n)/n
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("scheme", [tl.Godunov(), tl.Richtmyer()], ids=repr)
@pytest.mark.parametrize("kind", [tl.PayneWhitham, tl.AwRascle])
def test_stiff_relaxation_costs_no_steps_and_gives_lwr(kind, scheme):
    def run(tau):
        model = kind(1, tl.Greenshields(), tau)
        options = {"boundary": tl.Periodic(), "scheme": scheme}
        return tl.solve(model, GRID, lambda x: (sine(x), 1 - sine(x)), 0.3, **options)

    stiff, lwr = run(1e-6), tl.Characteristics(tl.LWR(tl.Greenshields()), sine, -1, 1)
    assert stiff.steps <= run(1).steps + 1
    assert abs(stiff.density[-1] - lwr(GRID.x, 0.3)).max() < 0.01


def test_relaxation_is_backward_euler():
    model = tl.PayneWhitham(1, tl.Greenshields(), tau=0.05)
    run = tl.solve(model, tl.Grid(0, 1, 2), (0.25, 0), 0.3, dt=0.1)
    assert_allclose(run.velocity[-1], 0.75 * (1 - 3.0**-3))


def test_cars_reverse_in_payne_whitham_exactly_and_in_a_run():
    left, right, times = (0.1, 0), (1, 0), np.linspace(0, 0.3, 4)
    paths = tl.vehicle_paths(tl.riemann(PW, left, right), [-0.1, 0.1], times)
    assert paths[-1, 0] == pytest.approx(-0.1 - 1.181141 * (0.3 - 0.1 / 3.06928**0.5), abs=1e-6)
    run = solve(PW, left, right, 0.3, save_at=times)
    assert_allclose(tl.vehicle_paths(run, [-0.1, 0.1]), paths, rtol=0, atol=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tl.PayneWhitham(0), "c0"),
        (lambda: tl.PayneWhitham(1, gamma=0.5), "gamma must be 1 or more"),
        (lambda: tl.PayneWhitham(1, tau=1), "needs a diagram"),
        (lambda: tl.AwRascle(), "either gamma"),
        (lambda: tl.AwRascle(-1), "gamma"),
        (lambda: tl.riemann(PW, (0, 0), (1, 0)), "small positive density"),
        (lambda: tl.riemann(AR, (0.5, -1), (1, 0)), "velocity -1"),
        (lambda: tl.riemann(ANISOTROPIC[3], (1, 0), (0.5, 0)), "jam density"),
        (lambda: tl.solve(AR, GRID, 0.5, 1), r"\(density, velocity\) pair"),
        (lambda: tl.solve(AR, GRID, sine, 1), r"\(density, velocity\) pair"),
        (lambda: tl.solve(AR, GRID, (-1, 0), 1), "density -1"),
        (lambda: tl.solve(PW, GRID, (1, 0), 1, scheme=tl.TransportEquilibrium()), "AwRascle only"),
        (lambda: tl.solve(PW, GRID, (1, 0), 1, sources=[tl.Diffusion(1)]), "scalar models"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_weak_jump_splits_as_in_the_linearised_system():
    left, right, x = (0.5, 0.3), (0.5001, 0.2998), np.linspace(-2, 2, 8)
    linear = tl.linear_riemann(PW.jacobian(left), PW.conserved(left), PW.conserved(right))
    assert_allclose(
        linear(x, 1), PW.conserved(tl.riemann(PW, left, right)(x, 1)), rtol=0, atol=1e-7
    )
    for matrix in ([[0, 1], [-1, 0]], [[1, 1], [0, 1]]):
        with pytest.raises(ValueError, match="not hyperbolic"):
            tl.linear_riemann(matrix, left, right)


def test_a_linear_system_has_a_real_solution_or_is_refused():
    # The waves have the speeds -2 and 2, and the eigenvectors (2, -1) and (2, 1).
    states = tl.linear_riemann([[0, 4], [1, 0]], [1, 0], [0, 0])([-2.1, -1.9, 1.9, 2.1], 1)
    assert states.dtype == np.float64
    assert_allclose(states, [[1, 0.5, 0.5, 0], [0, 0.25, 0.25, 0]], rtol=0, atol=1e-15)
    with pytest.raises(ValueError, match=r"not hyperbolic.*1\.\+2\.j"):
        tl.linear_riemann([[1, -4], [1, 1]], [1, 0], [0, 0])
