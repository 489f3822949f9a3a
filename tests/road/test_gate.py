import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import BOUNDED, GREENSHIELDS, MONOTONE, TRAFFIC, jump, unit_states
from trafficlib import analysis

GRID = tl.Grid(-1, 1, 200)


def test_the_constrained_riemann_solution():
    back, standing, fan = tl.riemann(GREENSHIELDS, 0.3, 0, capacity=0.1).waves
    assert_allclose([standing.left, standing.right], 0.5 + np.array([1, -1]) * 0.15**0.5)
    assert_allclose([back.speeds[0], *fan.speeds], [0.2 - 0.15**0.5, 0.6**0.5, 1])
    assert (
        tl.riemann(GREENSHIELDS, 0.1, 0.3, capacity=0.1).waves
        == tl.riemann(GREENSHIELDS, 0.1, 0.3).waves
    )


@given(
    left=unit_states,
    right=unit_states,
    capacity=st.floats(0, 0.3),
    name=st.sampled_from(["greenshields", "triangular", "night"]),
    scheme=st.sampled_from(MONOTONE),
)
def test_runs_respect_the_gate_and_approach_the_exact_solution(left, right, capacity, name, scheme):
    model, options = TRAFFIC[name], {"scheme": scheme, "gates": [tl.Gate(0, capacity)]}
    run = tl.solve(model, GRID, jump(left, right), 0.12, save_at=np.linspace(0, 0.12, 4), **options)
    assert np.all(np.diff(run.count(0)) <= capacity * np.diff(run.t) + 1e-14)
    assert_allclose(
        (run.u - run.u[0]).sum(axis=1) * GRID.dx, run.entered - run.exited, rtol=0, atol=1e-14
    )
    exact = tl.riemann(model, left, right, capacity=capacity)
    finer = tl.solve(model, tl.Grid(-1, 1, 8 * GRID.cells), jump(left, right), 0.12, **options)
    coarse, fine = (analysis.error_norm(r, exact) for r in (run, finer))
    assert coarse < 0.06
    # A wrong solution keeps its error on the finer grid. A right one loses half at least: a contact
    # is the slowest, and tends to the order 1/2 from below. A shock may cost half a cell
    # times its height, by where in the cell it stands.
    heights = sum(abs(wave.right - wave.left) for wave in exact.waves)
    assert fine <= max(coarse / 2, heights * finer.grid.dx / 2, 1e-14)


@pytest.mark.parametrize(
    "schedule", [tl.Signal(0.37, 0.2), lambda t: np.inf if t % 0.57 >= 0.37 else 0]
)
def test_steps_land_on_the_switches_of_a_light(schedule):
    run = tl.solve(GREENSHIELDS, GRID, 0.5, 2, gates=[tl.Gate(0, schedule)])
    assert run.count(0)[-1] == pytest.approx(3 * 0.2 * 0.25, abs=1e-12)


def test_a_signal_is_followed_even_if_it_is_shorter_than_a_step():
    run = tl.solve(
        GREENSHIELDS, tl.Grid(-1, 1, 2), jump(1, 0), 0.5, gates=[tl.Gate(0, tl.Signal(0.04, 0.01))]
    )
    assert run.count(0)[-1] == pytest.approx(0.1 * 0.25)


def test_the_waves_of_a_gate_count_in_a_fixed_step():
    with pytest.raises(tl.InstabilityError, match=r"dt <= 0\.01,"):
        tl.solve(GREENSHIELDS, GRID, 0.5, 1, dt=0.1, gates=[tl.Gate(0, 0)])


@pytest.mark.parametrize("scheme", BOUNDED[:5], ids=repr)
@pytest.mark.parametrize("x", [-1, 0, 1])
def test_gates_at_the_ends_and_on_a_ring(scheme, x):
    for boundary in (tl.Outflow(), tl.Periodic()):
        run = tl.solve(
            GREENSHIELDS, GRID, 0.4, 0.3, scheme=scheme, boundary=boundary, gates=[tl.Gate(x, 0)]
        )
        assert run.count(x)[-1] == pytest.approx(0, abs=1e-14)
        assert run.u[-1].sum() * GRID.dx == pytest.approx(0.8 + run.entered[-1] - run.exited[-1])


@pytest.mark.parametrize(
    ("model", "ahead"), [(tl.AwRascle(2), (0.4, 0)), (tl.PayneWhitham(1), (0.4, -0.5))]
)
def test_a_closed_gate_stops_a_system_like_a_wall(model, ahead):
    run = tl.solve(model, GRID, (0.4, 0.5), 0.5, gates=[tl.Gate(0, 0)])
    stopped = tl.riemann(model, (0.4, 0.5), ahead)(-1e-3, 1)
    assert_allclose([run.density[-1, 95], run.velocity[-1, 95]], stopped, rtol=0, atol=2e-3)


def test_queue_and_delay_at_a_red_light_match_queueing_theory():
    model, times = TRAFFIC["triangular"], np.linspace(0, 6, 121)
    light = tl.Gate(0, lambda t: 0 if t < 1 else np.inf)
    run = tl.solve(model, tl.Grid(-2, 0.5, 1000), 0.1, 6, gates=[light], save_at=times)
    assert analysis.total_delay(run) == pytest.approx(0.1 / (2 * (1 - 0.1 / 0.2)), rel=1e-3)
    assert analysis.queue_length(run, 0)[20] == pytest.approx(0.1 / 0.9, abs=2 * run.grid.dx)
    with pytest.raises(ValueError, match="10 or more frames"):
        analysis.total_delay(tl.solve(model, GRID, 0.1, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gates": [tl.Gate(3, 0.1)]}, "gate at x = 3 is off the road; keep it within -1 to 1"),
        ({"gates": [tl.Gate(0, lambda t: -1)]}, "0 or more"),
        ({"gates": tl.Gate(0, 0.1)}, r"\[Gate"),
        ({"model": tl.Burgers()}, "traffic model"),
        ({"scheme": tl.schemes.NonConservativeUpwind()}, "no flux"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        tl.solve(
            **{"model": GREENSHIELDS, "gates": [tl.Gate(0, 0.1)]} | options,
            grid=GRID,
            initial=0.3,
            t_end=1,
        )


def test_a_diagram_whose_cars_never_stop_is_named_as_the_cause():
    with pytest.raises(tl.InstabilityError, match="do not stop at rho_max"):
        tl.solve(tl.LWR(tl.S3(1, 0.2, 3)), GRID, 0.2, 1, gates=[tl.Gate(0, 0)])
