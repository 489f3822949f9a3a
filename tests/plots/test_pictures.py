import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import TRAFFIC
from trafficlib import plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_characteristics_end_on_the_shock():
    ax = plots.panels()
    plots.characteristics(ax, tl.Burgers(), tl.riemann(tl.Burgers(), 1, 0), [-0.2, 0.3, 2], 0, 1)
    ends = [segment[-1] for segment in ax.collections[0].get_segments()]
    assert_allclose(ends, [[0.2, 0.4], [0.3, 0.6], [2, 1]], atol=3e-3)


@pytest.mark.parametrize("model", TRAFFIC.values(), ids=TRAFFIC)
@pytest.mark.parametrize("states", [(0, 0), (1, 1), (0, 1), (1, 0), (1e-30, 0.5)])
def test_riemann_panels_draw_extreme_states(model, states):
    axes = plots.riemann_panels(tl.riemann(model, *states), t=0.1)
    assert all(np.isfinite(line.get_xydata()).all() for ax in axes for line in ax.lines)
    assert_allclose(axes[2].lines[0].get_ydata()[[0, -1]], states)


@pytest.mark.parametrize("right", [(0, 0), (0.3, 0.9), (0.5, 0.3), (0.8, 0)])
def test_the_phase_plane_joins_the_states_of_a_system(right):
    exact = tl.riemann(tl.AwRascle(2), (0.5, 0.3), right)
    lines = plots.riemann_panels(exact, t=0.1)[0].lines
    for wave, line in zip(exact.waves, lines, strict=False):
        assert_allclose(line.get_xydata()[[0, -1]], [wave.left, wave.right], atol=1e-12)


def test_a_network_map_has_a_segment_for_each_cell():
    run = tl.solve_network(tl.grid_town(1, 100, tl.Triangular(20, 5, 0.2), 0.4), 60)
    ax = plots.panels()
    plots.network_map(ax, run, 60)
    assert_allclose(ax.collections[1].get_array(), [0.4 / 20 / 0.2] * 80)
