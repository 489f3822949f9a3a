import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erfc

import trafficlib as tl
from cases import GREENSHIELDS, sine

X = np.linspace(-1, 1, 40)


def test_heat_kernel_and_travelling_wave():
    heat = tl.viscous_riemann(tl.Advection(0.5), 1, 0, 0.1)
    assert_allclose(heat(X, 1), erfc((X - 0.5) / 0.4**0.5) / 2)
    wave = tl.viscous_riemann(tl.Burgers(), 1, -1, 0.1)
    assert_allclose(wave(X, 100), -np.tanh(X / 0.2), rtol=0, atol=1e-12)


@pytest.mark.parametrize("states", [(0.9, 0.1), (0.2, 1), (0.4, 0.4)])
def test_the_limit_is_the_entropy_solution(states):
    viscous = tl.viscous_riemann(GREENSHIELDS, *states, viscosity=1e-12)
    for t in (0, 0.7):
        assert_allclose(viscous(X, t), tl.riemann(GREENSHIELDS, *states)(X, t), rtol=0, atol=1e-9)


@pytest.mark.parametrize("states", [(0.9, 0.1), (0.2, 1)])
def test_the_diffusion_source_converges_to_cole_hopf(states):
    study = tl.analysis.convergence_study(
        GREENSHIELDS,
        [tl.Grid(-2, 2, cells) for cells in (400, 800, 1600)],
        tl.viscous_riemann(GREENSHIELDS, *states, viscosity=0.05),
        0.5,
        tl.Godunov(),
        sources=[tl.Diffusion(0.05)],
    )
    assert study.orders["Godunov()"] == pytest.approx(1, abs=0.15)


def test_diffusion_is_resolved_when_no_wave_moves():
    run = tl.solve(
        tl.Advection(0),
        tl.Grid(-1, 1, 200),
        sine,
        1,
        boundary=tl.Periodic(),
        sources=[tl.Diffusion(0.1)],
    )
    assert np.ptp(run.u[-1]) == pytest.approx(0.5 * np.exp(-0.1 * np.pi**2), rel=0.01)


def test_other_fluxes_are_sent_to_the_solver():
    with pytest.raises(ValueError, match="Diffusion"):
        tl.viscous_riemann(tl.LWR(tl.Greenberg()), 0.9, 0.1, 0.1)
