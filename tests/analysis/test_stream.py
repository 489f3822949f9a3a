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


def signalled(frames, **options):
    model, light = tl.LWR(tl.Triangular(15, 5, 0.16)), tl.Gate(300, tl.Signal(20, 50))
    times = np.linspace(0, 280, frames)
    return tl.solve(
        model, tl.Grid(0, 600, 120), 0.02, 280, devices=[light], save_at=times, **options
    )


@pytest.mark.parametrize("frames", [57, 90, 281])
def test_travel_times_at_a_light_match_queueing_theory(frames):
    """A car that comes s after the light turned red waits 20 − s/2, as the queue leaves at 0.6."""
    run = signalled(frames)
    beyond = analysis.travel_time(run, 300, 600)
    assert_allclose(beyond[~np.isnan(beyond)], 20, rtol=0.03)
    assert np.isnan(beyond[run.t % 70 < 19.9]).all() and np.nanmin(beyond) >= 20 - 1e-9
    since_red = (run.t + 20) % 70
    clear = (run.t < 200) & (since_red > 3) & (since_red < 67)  # not the cars that just get through
    expected = 40 + np.maximum(20 - since_red / 2, 0)
    assert_allclose(analysis.travel_time(run, 0, 600)[clear], expected[clear], rtol=0.02)


@pytest.mark.parametrize("frames", [2, 5])
def test_frames_in_step_with_the_light_are_refused(frames):
    with pytest.raises(ValueError, match="too far apart"):
        analysis.travel_time(signalled(frames), 0, 600)


def test_a_lane_drop_has_a_delay_without_a_given_free_speed():
    sections = tl.InhomogeneousLWR([tl.Triangular(20, 5, 0.2), tl.Triangular(10, 5, 0.2)], [500])
    run = tl.solve(sections, tl.Grid(0, 1000, 50), lambda x: 0.01 + 0.01 * (x > 500), 99)
    assert analysis.total_delay(run) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("end", [350, 1000])
def test_a_trip_up_to_a_ramp_or_past_it(end):
    """The flow rises from 0.36 to 0.64 at the ramp, and the speed falls from 18 to 16."""
    model, ramp = tl.LWR(tl.Greenshields(20, 0.2)), tl.Ramp(500, 30, 0.28)
    times = np.linspace(150, 250, 51)
    run = tl.solve(model, tl.Grid(0, 1000, 200), 0.02, 250, devices=[ramp], save_at=times)
    expected = min(end, 500) / 18 + max(end - 500, 0) / 16
    assert_allclose(analysis.travel_time(run, 0, end)[:15], expected, rtol=0.005)
