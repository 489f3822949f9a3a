import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import trafficlib as tl
from cases import GREENSHIELDS, SCALAR, TRAFFIC, unit_states

S, R, C = "shock", "rarefaction", "contact"
LEVERETT = (1 + 3**0.5) / 2
ROOT = 2 * (2**0.5 - 1)


@pytest.mark.parametrize(
    ("model", "left", "right", "waves"),
    [
        (GREENSHIELDS, 1, 0, [(R, -1, 1)]),
        (GREENSHIELDS, 0.4, 1, [(S, -0.4, -0.4)]),
        (GREENSHIELDS, 0.3, 0.3, []),
        (GREENSHIELDS, 1e-30, 1, [(S, 0, 0)]),
        (GREENSHIELDS, 0, 1e-30, [(S, 1, 1)]),
        (GREENSHIELDS, 0.3, 0.3 + 1e-13, [(S, 0.4, 0.4)]),
        (tl.Advection(-2), 1, 5, [(C, -2, -2)]),
        (tl.Advection(0), 1, 5, [(C, 0, 0)]),
        (tl.LWR(tl.Greenberg()), 1, 1e-30, [(R, -1, 30 * math.log(10) - 1)]),
        (tl.LWR(tl.Triangular(20, 5, 0.2)), 0.2, 0, [(C, -5, -5), (C, 20, 20)]),
        (tl.LWR(tl.Triangular(20, 5, 0.2)), 0.2, 0.04, [(C, -5, -5)]),
        (tl.LWR(tl.Triangular(20, 5, 0.2)), 0.02, 0.2, [(S, -20 / 9, -20 / 9)]),
        (TRAFFIC["kinked"], 1, 0, [(R, -30 / 7, 12 / 7), (S, 3, 3)]),
        (TRAFFIC["kinked"], 0.1, 0.3, [(R, 2, 6)]),
        (TRAFFIC["kinked"], 0, 0.3, [(C, 1, 1), (R, 2, 6)]),
        (tl.ScalarLaw(lambda u: u**3), -1, 1, [(S, 0.75, 0.75), (R, 0.75, 3)]),
        (tl.ScalarLaw(lambda u: u**3), 1e3, -1e3, [(S, 75e4, 75e4), (R, 75e4, 3e6)]),
        (tl.ScalarLaw(lambda u: u**3), 1, -0.5, [(S, 0.75, 0.75)]),
        (tl.ScalarLaw(lambda u: u**3), 1, -0.500001, [(S, 0.75, 0.75), (R, 0.75, 0.750003000003)]),
        (tl.ScalarLaw(lambda u: u**4), -1, 2, [(R, -4, 32)]),
        (tl.ScalarLaw(lambda u: u**1.5), 0, 1, [(R, 0, 1.5)]),
        (tl.ScalarLaw(abs), -1, 1, [(C, -1, -1), (C, 1, 1)]),
        (tl.ScalarLaw(abs), 0, 1, [(C, 1, 1)]),
        (tl.ScalarLaw(lambda u: u * abs(u)), -1, 1, [(S, ROOT, ROOT), (R, ROOT, 2)]),
        (tl.ScalarLaw(lambda u: u * u + abs(u)), -1, 1, [(R, -3, -1), (R, 1, 3)]),
        (tl.ScalarLaw(lambda u: max(u - 0.3, 0) ** 2), 0, 1, [(C, 0, 0), (R, 0, 1.4)]),
        (tl.ScalarLaw(lambda u: (u * u - 1) ** 2), -2, 2, [(R, -24, 0), (S, 0, 0), (R, 0, 24)]),
        (tl.ScalarLaw(np.exp), 0.5, 0.5 + 1e-12, [(R, math.exp(0.5), math.exp(0.5))]),
        (
            tl.ScalarLaw(lambda u: u * u / (u * u + (1 - u) ** 2 / 2)),
            1,
            0,
            [(R, 0, LEVERETT), (S, LEVERETT, LEVERETT)],
        ),
    ],
)
def test_waves_match_closed_forms(model, left, right, waves):
    found = tl.riemann(model, left, right).waves
    assert [wave.kind for wave in found] == [kind for kind, *_ in waves]
    assert_allclose([w.speeds for w in found], [s for _, *s in waves], rtol=1e-11, atol=1e-9)


def test_a_shock_that_touches_the_flux_has_the_tangent_speed():
    touch = brentq(lambda u: np.cos(u) * (u - 0.3) - np.sin(u) + np.sin(0.3), 3.5, 4.7, xtol=1e-14)
    waves = tl.riemann(tl.ScalarLaw(math.sin), 0.3, 15).waves
    assert [wave.kind for wave in waves] == [S, R, S, R, S]
    assert waves[0].right == pytest.approx(touch, abs=1e-9)
    assert waves[0].speeds[0] == pytest.approx(np.cos(touch), abs=1e-9)


def test_fans_are_exact_to_nine_digits():
    speed = np.linspace(0.7501, 3, 500)
    cubic = tl.riemann(tl.ScalarLaw(lambda u: u**3), -1, 1)
    assert_allclose(cubic(2 * speed, 2), np.sqrt(speed / 3), rtol=0, atol=1e-9)
    greenberg = tl.riemann(tl.LWR(tl.Greenberg()), 1, 1e-30)
    assert_allclose(greenberg(speed, 1), np.exp(-1 - speed), rtol=0, atol=1e-9)


def check_against_oshers_formula(model, left, right):
    """The state at speed s minimises f(u) − s u between the states, or maximises it."""
    exact, sign = tl.riemann(model, left, right), 1 if left < right else -1
    speeds, samples = np.linspace(-9, 9, 73), np.linspace(left, right, 2001)
    u = exact(speeds, 1)
    sampled = (sign * (model.flux(samples) - speeds[:, None] * samples)).min(axis=1)
    assert np.all(sign * (model.flux(u) - speeds * u) <= sampled + 1e-11)
    assert np.all((min(left, right) <= u) & (u <= max(left, right)))
    assert np.all(np.diff(np.ravel([wave.speeds for wave in exact.waves])) >= -1e-9)
    for wave in exact.waves:
        if wave.kind != R:
            rise = model.flux(wave.right) - model.flux(wave.left)
            assert rise == pytest.approx(wave.speeds[0] * (wave.right - wave.left), abs=1e-10)
    flux = tl.Godunov().flux(model, np.array([left]), np.array([right]), 1)
    assert flux[0] == pytest.approx(model.flux(exact(0, 1)), abs=1e-11)


@pytest.mark.parametrize("model", SCALAR.values(), ids=SCALAR)
@given(left=unit_states, right=unit_states)
def test_solution_and_godunov_flux_obey_oshers_formula(model, left, right):
    check_against_oshers_formula(model, left, right)


@given(seed=st.integers(0, 10**6), left=unit_states, right=unit_states)
def test_random_kinked_fluxes_obey_oshers_formula(seed, left, right):
    rng = np.random.default_rng(seed)
    kinks, sizes, cubic = rng.random(4), rng.normal(size=4), rng.normal(size=4) * (seed % 3 > 0)

    def flux(u):
        return np.polyval(cubic, 2 * u - 1) + np.abs(u[:, None] - kinks) @ sizes

    model = tl.ScalarLaw(lambda u: flux(np.atleast_1d(u)).reshape(np.shape(u)))
    check_against_oshers_formula(model, left, right)


def test_initial_time_shapes_and_broadcasting():
    exact = tl.riemann(GREENSHIELDS, 1, 0)
    assert exact([-1e-300, 0, 1], 0).tolist() == [1, 0, 0]
    assert exact(0, 1) == 0.5
    assert exact(np.zeros(3), np.ones((2, 1))).shape == (2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tl.riemann(GREENSHIELDS, 1.2, 0), "left has density 1.2"),
        (lambda: tl.riemann(GREENSHIELDS, 0, np.nan), "right holds nan"),
        (lambda: tl.riemann(GREENSHIELDS, (0.1, 1), 0), "one number"),
        (lambda: tl.riemann(GREENSHIELDS, 1, 0)(0, -1), "t >= 0"),
        (lambda: tl.riemann(tl.Greenshields(), 1, 0), "LWR"),
        (lambda: tl.riemann(tl.LWR(tl.Greenberg()), 1, 0), "infinite"),
        (lambda: tl.riemann(tl.ScalarLaw(np.sign), -1, 2), "jumps"),
        (lambda: tl.riemann(tl.ScalarLaw(np.log), -1, 2), "not finite"),
    ],
)
def test_bad_problems_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_solution_pickles_so_that_a_sweep_can_return_it():
    exact = pickle.loads(pickle.dumps(tl.riemann(GREENSHIELDS, 1, 0, capacity=0.16)))
    assert_allclose(exact([-0.1, 0.1], 1), [0.8, 0.2])
