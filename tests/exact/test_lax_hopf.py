import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, TRAFFIC, unit_states

CONCAVE = st.sampled_from([GREENSHIELDS, TRAFFIC["triangular"]])
X, T = np.linspace(-2.99, 3.03, 41), np.array([[0], [0.7], [4.1]])


@given(CONCAVE, unit_states, unit_states)
def test_two_blocks_are_a_riemann_problem(model, left, right):
    exact, blocks = tl.riemann(model, left, right), tl.LaxHopf(model, [-1, 0, 2], [left, right])
    assert_allclose(blocks.count(X, T), exact.count(X, T), rtol=0, atol=1e-12)
    assert_allclose(blocks(X, T), exact(X, T), rtol=0, atol=1e-12)


def test_the_shock_curve_of_the_traffic_light():
    u, t = 0.5, np.array([1.5, 2, 3.9, 4.1, 30])
    shock = u * (t - 1) - np.sqrt((1 - u * u) * (t - 1))
    beside = np.array([[0.25] * 5, (1 - (shock + 1e-11) / (t - 1)) / 2])
    green = tl.LaxHopf(
        GREENSHIELDS, [-9, -0.25, 0, 9], [0.25, 1, 0]
    )  # from the end of the red phase
    assert_allclose(green(shock + np.array([[-1e-11], [1e-11]]), t - 1), beside, rtol=0, atol=1e-12)
    light = tl.LaxHopf(GREENSHIELDS, [-9, 0], [0.25], outflow=([0, 1], [0, 0.25]))
    assert_allclose(
        light(shock[:3] + np.array([[-1e-11], [1e-11]]), t[:3]), beside[:, :3], rtol=0, atol=1e-12
    )


@settings(max_examples=15)
@given(CONCAVE, st.integers(0, 10**6))
def test_godunov_agrees_with_initial_and_boundary_data(model, seed):
    rng, capacity = np.random.default_rng(seed), model.diagram.capacity
    densities, flows = rng.random(4) * [0.2, 1, 1, 0.3], capacity * rng.random(2) / 2
    exact = tl.LaxHopf(
        model,
        [1, 3, 3.5, 4, 5],
        densities,
        inflow=([0, 1], flows),
        outflow=([0, 0.8, 1.4], [1, 0, 1]),
    )
    free = model.diagram.free_density(flows)
    ends = tl.Inflow(lambda t: free[int(t >= 1)]), tl.Inflow(lambda t: float(0.8 <= t < 1.4))
    run = tl.solve(model, tl.Grid(1, 5, 400), lambda x: exact(x, 0), 2, boundary=ends)
    assert tl.analysis.error_norm(run, exact) < 0.15
    for x in (1, 2.2, 3.7, 5):
        assert run.count(x)[-1] == pytest.approx(exact.count(x, 2) - exact.count(x, 0), abs=0.025)
    assert abs(tl.analysis.balance_residual(model, exact, (1.1, 4.9), (0.1, 1.9))) < 1e-11


def test_refusals():
    with pytest.raises(ValueError, match="not concave"):
        tl.LaxHopf(TRAFFIC["night"], [0, 1], [0.5])
    with pytest.raises(ValueError, match="3 ascending"):
        tl.LaxHopf(GREENSHIELDS, [0, 1], [0.5, 0.2])
    with pytest.raises(ValueError, match="rising from 0"):
        tl.LaxHopf(GREENSHIELDS, [0, 1], [0.5], inflow=([1], [0.1]))
    with pytest.raises(ValueError, match="off the road"):
        tl.LaxHopf(GREENSHIELDS, [0, 1], [0.5], inflow=([0], [0.1]))(-1, 1)
