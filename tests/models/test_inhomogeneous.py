import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import BOUNDED, GREENSHIELDS, jump, sine, unit_states

WIDE, NARROW = tl.Greenshields(1, 2), tl.Greenshields(1, 1)
DROP = tl.InhomogeneousLWR([WIDE, NARROW], changes_at=[0])
diagrams = st.sampled_from([WIDE, NARROW, tl.Greenshields(0.4, 1), tl.Triangular(1, 0.5, 1.5)])


def test_lane_drop_in_closed_form():
    shock, standing, fan = tl.riemann(DROP, 0.8, 0.2).waves
    assert (shock.kind, standing.speeds, fan.kind) == ("shock", (0, 0), "rarefaction")
    assert_allclose([standing.left, standing.right], [1 + 0.5**0.5, 0.5])
    assert_allclose(fan.speeds, [0, 0.6], rtol=0, atol=1e-15)


@given(diagrams, diagrams, unit_states, unit_states, st.sampled_from(BOUNDED[:6]))
def test_runs_conserve_stay_in_bounds_and_match_the_exact_solution(behind, ahead, a, b, scheme):
    model, grid = tl.InhomogeneousLWR([behind, ahead], [0]), tl.Grid(-1, 1, 200)
    left, right = a * behind.rho_max, b * ahead.rho_max
    exact = tl.riemann(model, left, right)
    run = tl.solve(model, grid, jump(left, right), 0.5, scheme=scheme)
    assert np.all(np.diff(np.ravel([wave.speeds for wave in exact.waves])) >= -1e-9)
    assert np.all((run.u >= 0) & (run.u <= np.where(grid.x < 0, behind.rho_max, ahead.rho_max)))
    assert np.diff(run.u.sum(axis=1))[0] * grid.dx == pytest.approx(
        run.entered[1] - run.exited[1], abs=1e-13
    )
    assert tl.analysis.error_norm(run, exact) < 0.1
    if scheme == tl.Godunov():
        assert run.count(0)[-1] == pytest.approx(exact.count(0, 0.5), abs=1e-9)


def test_equal_sections_are_the_uniform_road_also_on_a_ring():
    options = {"boundary": tl.Periodic(), "dt": 0.01}
    cut = tl.InhomogeneousLWR([NARROW] * 3, [-0.3, 0.5])
    runs = [
        tl.solve(model, tl.Grid(-1, 1, 100), sine, 1, **options) for model in (cut, GREENSHIELDS)
    ]
    assert_allclose(runs[0].flow, runs[1].flow, rtol=0, atol=1e-15)


def test_a_speed_limit_acts_from_the_moment_it_is_set():
    model = tl.InhomogeneousLWR(
        [NARROW, lambda t: tl.Greenshields(1 if t < 0.123 else 0.4, 1)], [0]
    )
    run = tl.solve(model, tl.Grid(-1, 1, 100), 0.5, 1, save_at=[0, 1])
    assert run.count(0)[-1] == pytest.approx(0.25 * 0.123 + 0.1 * 0.877, abs=1e-13)
    assert_allclose(run.velocity[:, -1], [0.5, 0.2])


def test_refusals():
    grid = tl.Grid(-1, 1, 10)
    with pytest.raises(ValueError, match=r"from x = 0 on has density 1\.5"):
        tl.solve(DROP, grid, 1.5, 1)
    with pytest.raises(ValueError, match=r"diagram has changed has density 1\.5"):
        tl.solve(tl.InhomogeneousLWR([lambda t: WIDE if t < 0.5 else NARROW]), grid, 1.5, 1)
    with pytest.raises(ValueError, match="off the road"):
        tl.solve(DROP, tl.Grid(1, 2, 10), 0.5, 1)
    with pytest.raises(ValueError, match="one position fewer"):
        tl.InhomogeneousLWR([WIDE, NARROW])
    with pytest.raises(ValueError, match="finite free speed"):
        tl.InhomogeneousLWR([tl.Greenberg()])


def test_a_cell_centred_on_a_change_has_the_speed_of_the_section_that_moves_it():
    model = tl.InhomogeneousLWR([tl.Triangular(1, 1, 1), tl.Triangular(2, 1, 1)], changes_at=[0])
    for cells in range(3, 60, 2):
        grid = tl.Grid(-1, 1, cells)
        run = tl.solve(model, grid, 0.1, t_end=0.01)
        leaving = [run.count(x)[-1] / 0.01 for x in grid.edges[1:]]  # one step, in free flow
        assert_allclose(run.flow[0], leaving)
