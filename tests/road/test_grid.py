import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl


def test_geometry():
    grid = tl.Grid(-1, 1, cells=4)
    assert (grid.dx, grid.x.tolist()) == (0.5, [-0.75, -0.25, 0.25, 0.75])
    assert grid.edges.tolist() == [-1, -0.5, 0, 0.5, 1]


@pytest.mark.parametrize("cells", [1, 2, 7, 40_000])
def test_smooth_averages(cells):
    grid = tl.Grid(0, 20, cells)
    expected = np.sin(grid.x) * np.sinc(grid.dx / 2 / np.pi)
    assert_allclose(grid.average(np.sin), expected, rtol=0, atol=1e-13)


@given(st.floats(-1, 1))
def test_averages_across_a_jump_and_a_kink(at):
    grid = tl.Grid(-1, 1, 10)
    share = np.clip((at - grid.edges[:-1]) / grid.dx, 0, 1)
    assert_allclose(grid.average(lambda x: x < at), share, rtol=0, atol=1e-12)
    kink = np.diff((grid.edges - at) * abs(grid.edges - at) / 2) / grid.dx
    assert_allclose(grid.average(lambda x: abs(x - at)), kink, rtol=0, atol=1e-12)


def test_a_jump_on_an_edge_leaves_both_cells_exact():
    averages = tl.Grid(-0.7, 0.9, 160).average(lambda x: 0.3 if x < 0.1 else 0.7)
    assert averages.tolist() == [0.3] * 80 + [0.7] * 80


def test_functions_of_single_numbers_constants_and_noise():
    grid, rng = tl.Grid(0, 1, 5), np.random.default_rng(0)
    assert_allclose(grid.average(math.exp), np.diff(np.exp(grid.edges)) / grid.dx)
    assert_allclose(grid.average(lambda x: np.max([x, 0 * x])), grid.x)
    assert grid.average(lambda x: 2).tolist() == [2] * 5
    assert_allclose(grid.average(lambda x: rng.random(x.shape)), 0.5, rtol=0, atol=0.05)


@pytest.mark.parametrize(
    "arguments", [(1, 0, 5), (0, 1, 0), (0, 1, 2.5), (0, np.inf, 5), (0, 1, "5")]
)
def test_bad_grids_are_refused(arguments):
    with pytest.raises(ValueError, match=r"end|cells"):
        tl.Grid(*arguments)
