import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, jump
from trafficlib import analysis


@given(st.lists(st.floats(1, 200), min_size=1, max_size=20))
def test_wardrops_relation(speeds):
    space = analysis.space_mean_speed(speeds)
    variance = np.average((np.array(speeds) - space) ** 2, weights=np.reciprocal(speeds))
    assert analysis.time_mean_speed(speeds) == pytest.approx(space + variance / space)


def test_reciprocals_and_standing_cars():
    assert analysis.space_mean_speed([30, 60]) == 40
    assert analysis.space_mean_speed([0, 60]) == 0
    assert analysis.headway([0, 4]).tolist() == analysis.spacing([0, 4]).tolist() == [np.inf, 0.25]
    with pytest.raises(ValueError, match="negative"):
        analysis.headway(-1)


def test_travel_time_through_a_shock():
    times = np.linspace(0, 4, 81)
    run = tl.solve(GREENSHIELDS, tl.Grid(-1, 1, 200), jump(0.25, 0.75), 4, save_at=times)
    measured = analysis.travel_time(run, -0.6, 0.5)
    assert_allclose(measured[times < 1.19], 0.6 / 0.75 + 0.5 / 0.25, rtol=0, atol=1e-7)
    assert np.isnan(measured[times > 1.21]).all()
