import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS
from trafficlib.schemes import VelocityMacCormack, VelocityRichtmyer, VelocityUpwind

GRID = tl.Grid(-1, 1, 20)
GAS = tl.PayneWhitham(1, tl.Greenshields(), 0.5)
ROADS = [
    (GREENSHIELDS, 0.2, tl.Godunov()),
    (GREENSHIELDS, 0.2, tl.LaxWendroff()),
    (tl.InhomogeneousLWR([tl.Greenshields(1, 2), tl.Greenshields()], [0]), 0.2, tl.Godunov()),
    (tl.AwRascle(2), (0, 0), tl.Godunov()),
    *[
        (GAS, (0.2, 0.8), s)
        for s in (tl.HLL(), VelocityUpwind(), VelocityRichtmyer(), VelocityMacCormack())
    ],
]


@given(
    road=st.sampled_from(ROADS),
    x=st.floats(-1, 1),
    width=st.sampled_from([1e-9, 0.03, 5]),
    switch=st.floats(0, 1),
    boundary=st.sampled_from([tl.Outflow(), tl.Periodic()]),
)
def test_a_ramp_adds_exactly_what_it_says(road, x, width, switch, boundary):
    model, state, scheme = road
    ramp = tl.Ramp(x, width, lambda t: 0.01 * (t < switch) + 0.003 * t**2)
    run = tl.solve(model, GRID, state, 1, scheme=scheme, sources=[ramp], boundary=boundary)
    assert run.added[-1] == pytest.approx(0.01 * switch + 0.001, abs=1e-12)
    gain = (run.density - run.density[0]).sum(axis=1) * GRID.dx
    assert_allclose(gain, run.added + run.entered - run.exited, rtol=0, atol=1e-13)


@pytest.mark.parametrize("model", [tl.PayneWhitham(1), tl.AwRascle(2)], ids=repr)
def test_joining_cars_take_the_local_speed(model):
    run = tl.solve(
        model, GRID, (0.2, 0.7), 1, sources=[tl.Ramp(0, 1e9, 0.2)], boundary=tl.Periodic()
    )
    assert_allclose(run.velocity, 0.7, rtol=1e-5)
    assert_allclose(run.density[-1], 0.3, rtol=1e-5)


def test_waves_from_a_ramp_on_a_standing_road_and_paths_past_it():
    options = {"sources": [tl.Ramp(0, 0.05, 0.09)], "save_at": np.linspace(0, 2, 201)}
    queue = tl.solve(GREENSHIELDS, tl.Grid(-1, 1, 200), 0.5, 2, **options)
    assert queue.density[-1, 75] == pytest.approx(0.8, abs=1e-3)  # it carries 0.25 − 0.09
    free = tl.solve(GREENSHIELDS, tl.Grid(-1, 1, 800), 0.1, 2, **options)
    path = tl.vehicle_paths(free, -0.9)[:, 0]
    local = [np.interp(x, free.x, v) for x, v in zip(path, free.velocity, strict=True)]
    assert_allclose(np.gradient(path, free.t), local, rtol=0, atol=0.02)
    assert np.diff(free.count(0.3) - free.count(-0.3))[-1] == pytest.approx(0.09 * 0.01, rel=1e-3)


@pytest.mark.parametrize(("model", "state"), [(GREENSHIELDS, 0.9), (GAS, (0.9, 0.1))])
def test_cars_that_find_no_room_wait_and_count_as_delayed(model, state):
    """The ring has room for 0.2 cars, and is full at t = 0.04."""
    options = {"devices": [tl.Ramp(0, 1e9, 5)], "boundary": tl.Periodic(), "dt": 0.01}
    run = tl.solve(model, GRID, state, 1, **options)
    assert_allclose([run.added[-1], run.queued[-1]], [0.2, 4.8])
    assert run.total_time == pytest.approx(1.8 + 5 / 2)


def test_a_queue_drains_at_the_capacity_of_the_road():
    lane, times = tl.Triangular(1, 1, 1), [5, 6, 40]
    devices = [tl.Ramp(0.05, 1e-3, lambda t: 1.0 * (t < 4))]
    run = tl.solve(tl.LWR(lane), GRID, 0, 40, devices=devices, save_at=times)
    assert run.queued[0] - run.queued[1] == pytest.approx(lane.capacity)
    assert_allclose([run.queued[-1], run.added[-1], run.exited[-1]], [0, 4, 4], rtol=0, atol=1e-9)


@pytest.mark.parametrize("scheme", [tl.Godunov(), tl.MUSCL()], ids=repr)
def test_cars_join_an_empty_road_at_its_given_speed(scheme):
    model = tl.AwRascle(pressure=tl.PowerPressure(2, 1e-3))
    for initial in (0, 0.7), lambda x: (0 * x, 0.7):
        run = tl.solve(model, GRID, initial, 1, devices=[tl.Ramp(0, 0.1, 0.05)], scheme=scheme)
        assert run.velocity[-1, 10] == pytest.approx(0.7, abs=1e-4)


def test_a_ramp_in_an_open_end_cell_draws_no_cars_in():
    for model, state in (GREENSHIELDS, 0.1), (tl.AwRascle(2), (0.1, 0.9)):
        run = tl.solve(model, GRID, state, 3, devices=[tl.Ramp(-0.95, 0.1, 0.05)])
        assert run.entered[-1] == pytest.approx(3 * 0.09)


def test_a_random_flow_is_read_a_bounded_number_of_times():
    random, calls = np.random.default_rng(1), []

    def flow(t):
        calls.append(t)
        return random.uniform(0, 0.02)

    run = tl.solve(GREENSHIELDS, GRID, 0.1, 5, devices=[tl.Ramp(0, 0.1, flow)])
    assert len(calls) < 200 * run.steps and run.added[-1] == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize(
    ("ramp", "message"),
    [(tl.Ramp(3, 1, 1), "off the road"), (tl.Ramp(0, 1, lambda t: -t), "0 or more")],
)
def test_bad_ramps_are_refused(ramp, message):
    with pytest.raises(ValueError, match=message):
        tl.solve(GREENSHIELDS, GRID, 0.1, 1, sources=[ramp])
