import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl


@st.composite
def junctions(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    into, out = rng.integers(1, 6, size=2)

    def some_zero(*shape):
        return rng.random(shape) * (rng.random(shape) > 0.2)

    turning = some_zero(into, out)
    turning[np.arange(into), rng.integers(out, size=into)] += 0.1
    return (
        some_zero(into),
        some_zero(out),
        turning / turning.sum(axis=1, keepdims=True),
        some_zero(into),
    )


@settings(max_examples=200)
@given(junctions())
def test_the_laws_of_a_junction(junction):
    demand, supply, turning, priority = junction
    flows = tl.junction_flows(*junction)
    sent, taken = flows.sum(axis=1), flows.sum(axis=0)
    assert flows.min() >= 0 and np.all(sent <= demand + 1e-14) and np.all(taken <= supply + 1e-14)
    assert_allclose(flows, sent[:, None] * turning, rtol=0, atol=1e-15)  # first in, first out
    queued, full = sent < demand - 1e-12, taken > supply - 1e-12
    for i in np.flatnonzero(queued):
        # It is held only by a full exit, at which no rival gets more for its priority.
        blocking = np.flatnonzero(full & (turning[i] > 0))
        fair = sent * priority[i] <= sent[i] * priority + 1e-12
        assert any(fair[turning[:, j] > 0].all() for j in blocking)
    invariant = tl.junction_flows(demand + 5 * queued, supply + 5 * ~full, turning, priority)
    assert_allclose(invariant, flows, rtol=0, atol=1e-13)


@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_two_into_one_is_the_newell_daganzo_merge(a, b, supply, share):
    middle = np.median(
        [[a, b], [supply - b, supply - a], [share * supply, (1 - share) * supply]], axis=0
    )
    flows = tl.junction_flows([a, b], [supply], [[1], [1]], [share, 1 - share])
    assert_allclose(flows[:, 0], [a, b] if a + b <= supply else middle, rtol=0, atol=1e-14)


def test_unlimited_supply_and_refusals():
    assert tl.junction_flows([1], [np.inf, 0.1], [[0.5, 0.5]]).tolist() == [[0.1, 0.1]]
    for arguments, message in [
        (([1], [1, 1], [[0.5, 0.4]]), "sum to 0.9"),
        (([1, 1], [1], [[1]]), "shape"),
        (([-1], [1], [[1]]), "demand is"),
        (([1], [np.nan], [[1]]), "supply is"),
    ]:
        with pytest.raises(ValueError, match=message):
            tl.junction_flows(*arguments)
