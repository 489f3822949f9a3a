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
def test_overfilling_is_refused(model, state):
    with pytest.raises(ValueError, match="ramp overfills the road at x"):
        tl.solve(model, GRID, state, 1, sources=[tl.Ramp(0, 0.1, 5)])


@pytest.mark.parametrize(
    ("ramp", "message"),
    [(tl.Ramp(3, 1, 1), "off the road"), (tl.Ramp(0, 1, lambda t: -t), "0 or more")],
)
def test_bad_ramps_are_refused(ramp, message):
    with pytest.raises(ValueError, match=message):
        tl.solve(GREENSHIELDS, GRID, 0.1, 1, sources=[ramp])
