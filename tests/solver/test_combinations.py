"""The solver's promises, on whole roads that are drawn at random."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from roads import (
    CONCAVE,
    JAM,
    LANE,
    LENGTH,
    SCHEMES,
    SHARP,
    Road,
    Switch,
    any_roads,
    densities,
    edges,
    gates,
    lwr_roads,
    ramps,
    signals,
)
from trafficlib import analysis

POINTS = np.linspace(0, LENGTH, 21)


def counts(run):
    return np.array([run.count(x) for x in POINTS])


def time_when(capacity, t):
    """For how long a light has been green by the times `t`, which are whole seconds."""
    return np.array([sum(capacity(s + 0.5) > 0 for s in range(int(end))) for end in t])


@settings(max_examples=100)
@given(any_roads)
@example(Road(tl.LWR(LANE), (0, 0, 0, JAM, JAM), tl.Rusanov(), tl.Outflow(), (tl.Gate(600, 0),)))
def test_cars_are_conserved_stay_in_range_and_respect_every_gate(road):
    run = road.solve()
    gain = (run.density - run.density[0]).sum(axis=1) * run.grid.dx
    assert_allclose(gain, run.entered - run.exited + run.added, rtol=0, atol=1e-9)
    assert run.density.min() >= 0 and run.queued.min() >= -1e-12
    if not isinstance(road.model, tl.System):
        assert (run.density <= road.model.jam_density(run.x, 0)).all()
    if run.periodic:
        assert_allclose(run.entered, run.exited, rtol=0, atol=1e-9)
    for gate in (device for device in road.devices if isinstance(device, tl.Gate)):
        passed = np.abs(np.diff(run.count(gate.x)))
        if callable(gate.capacity):
            assert (passed[np.diff(time_when(gate.capacity, run.t)) == 0] < 1e-9).all()
        else:
            assert (passed <= gate.capacity * np.diff(run.t) + 1e-9).all()


@given(lwr_roads(gates), st.lists(ramps, min_size=1, max_size=2))
def test_every_car_that_comes_to_a_ramp_joins_or_waits(road, chosen):
    run = road.but(devices=(*road.devices, *chosen)).solve()
    flows = [r.flow if callable(r.flow) else Switch(r.flow, 0, r.flow) for r in chosen]
    came = sum(f.before * np.minimum(run.t, f.at) + f.after * (run.t - f.at).clip(0) for f in flows)
    assert_allclose(run.added + run.queued, came, rtol=0, atol=1e-9)


@given(edges, st.sampled_from(CONCAVE), st.sampled_from(SCHEMES), st.booleans())
def test_a_queue_waits_at_red_and_leaves_at_capacity(x, diagram, scheme, ring):
    grid, light = tl.Grid(0, LENGTH, 200), tl.Gate(x, tl.Signal(10, 100))
    queue = (x - grid.x) % LENGTH < 500 if ring else grid.x < x
    ends = tl.Periodic() if ring else (tl.Inflow(JAM), tl.Outflow())
    if not ring and x == LENGTH:  # beyond an open end, the queue would go on
        ends = tl.Inflow(JAM), tl.Inflow(0)
    options = {"scheme": scheme, "boundary": ends, "save_at": [10, 20, 25]}
    passed = tl.solve(tl.LWR(diagram), grid, JAM * queue, 25, devices=[light], **options).count(x)
    assert passed[0] == pytest.approx(0, abs=1e-12)
    # The smearing fluxes only tend to the capacity, as the fan widens.
    tolerance = 1e-12 if scheme == tl.Godunov() else 0.01 if scheme in SHARP else 0.1
    assert (passed[2] - passed[1]) / 5 == pytest.approx(diagram.capacity, rel=tolerance)


def assert_approaches(coarse, fine, scale):
    """An eightfold finer grid must at least halve an error: a contact has the order 1/2.

    A wrong solution keeps its error. What the fine grid cannot resolve does not count.
    """
    assert fine <= max(coarse / 2, scale)


@settings(max_examples=15)
@given(lwr_roads(gates | ramps))
@example(Road(tl.LWR(LANE), (0,) * 5, tl.MUSCL(), (tl.Inflow(JAM), tl.Outflow()), ()))
def test_every_scheme_approaches_a_fine_godunov_run(road):
    reference = counts(road.solve(960, 40, 3, scheme=tl.Godunov()))
    coarse, fine = (np.abs(counts(road.solve(n, 40, 3)) - reference).mean() for n in (20, 160))
    assert_approaches(coarse, fine, JAM * LENGTH / 160 / 10)


@given(
    st.sampled_from(CONCAVE[:3]),
    st.sampled_from(SCHEMES),
    st.tuples(*[densities] * 5),
    st.sampled_from([tl.Outflow(), tl.Inflow(0)]),
    signals,
)
def test_a_light_at_the_end_approaches_lax_hopf(diagram, scheme, blocks, beyond, light):
    blocks = (*blocks[:4], min(blocks[4], diagram.critical_density))  # the road goes on freely
    road = Road(tl.LWR(diagram), blocks, scheme, (tl.Outflow(), beyond), (tl.Gate(LENGTH, light),))
    times = [0, *(t for t in range(1, 60) if light(t + 0.5) != light(t - 0.5))]
    flows = [min(light(t + 0.5), diagram.capacity) for t in times]
    exact = tl.LaxHopf(road.model, np.linspace(0, LENGTH, 6), blocks, outflow=(times, flows))
    reference = exact.count(POINTS, 25) - exact.count(POINTS, 0)
    coarse, fine = (
        np.abs(counts(road.solve(n, 25, 2))[:, -1] - reference).mean() for n in (20, 160)
    )
    assert_approaches(coarse, fine, JAM * LENGTH / 160 / 10)


@given(st.sampled_from(CONCAVE), st.sampled_from([0, 50, 950, 1000]), signals, densities)
def test_an_open_end_acts_like_an_endless_road(diagram, x, light, density):
    options = {"devices": [tl.Gate(x, light)], "save_at": np.arange(0, 91, 10)}
    short, long = (
        tl.solve(tl.LWR(diagram), grid, density, 90, **options).count(x)
        for grid in (tl.Grid(0, LENGTH, 200), tl.Grid(-3000, 4000, 1400))
    )
    assert_allclose(short, long, rtol=0, atol=JAM * 5)  # the cars in one full cell


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(CONCAVE), min_size=2, max_size=2),
    st.tuples(densities, densities),
    signals,
)
def test_a_chain_of_network_roads_agrees_with_one_road(diagrams, start, light):
    roads = [tl.Road("a", "in", "j", 500, diagrams[0]), tl.Road("b", "j", "out", 500, diagrams[1])]
    nodes = [tl.Origin("in", 0), tl.Junction("j", signals={"a": light}), tl.Exit("out", 0.3)]
    times = np.linspace(0, 60, 301)  # each is one step, for both
    chain = tl.solve_network(
        tl.Network(roads, nodes),
        60,
        dx=10,
        initial=dict(zip("ab", start, strict=True)),
        save_at=times,
    )
    grid, devices = tl.Grid(0, LENGTH, 100), [tl.Gate(500, light), tl.Gate(LENGTH, 0.3)]
    model, options = (
        tl.InhomogeneousLWR(diagrams, [500]),
        {"boundary": tl.Inflow(0), "save_at": times},
    )
    one = tl.solve(model, grid, np.repeat(start, 50), 60, devices=devices, **options)
    assert_allclose(
        np.hstack([chain["a"].density, chain["b"].density]), one.density, atol=1e-10, rtol=0
    )
    assert chain["a"].total_time + chain["b"].total_time == pytest.approx(one.total_time)
    free = sum(500 / diagram.speed(0.0) for diagram in diagrams)
    assert not (chain.travel_time(["a", "b"]) < free - 1e-9).any()


@given(lwr_roads(gates), st.sets(edges, min_size=2, max_size=2).map(sorted))
def test_no_car_is_faster_than_the_free_speed_or_passes_a_red_light(road, stretch):
    run = road.solve(20, 90, 91)
    limits = [road.model.diagram_values(lambda d: d.speed(0.0), run.x, t) for t in (0, 90)]
    inside = (stretch[0] < run.x) & (run.x < stretch[1])
    free = np.sum(inside * run.grid.dx / np.maximum(*limits))
    if free >= 10:  # ten frames a trip
        assert not (analysis.travel_time(run, *stretch) < free - 1e-6).any()

    paths = tl.vehicle_paths(run, np.arange(10, LENGTH, 90))
    assert not (paths - paths[0] > 20 * run.t[:, None] + 1e-6).any()
    for gate in road.devices:
        light = gate.capacity if callable(gate.capacity) else lambda t, gate=gate: gate.capacity
        is_red = np.array([light(t + 0.5) == 0 for t in run.t[:-1]])
        laps = np.ceil((paths - gate.x - 1e-3) / LENGTH) if run.periodic else paths > gate.x + 1e-3
        assert not (np.diff(laps.astype(float), axis=0)[is_red] > 0).any()


@given(lwr_roads(gates))
def test_delay_and_paths_do_not_depend_on_the_frames(road):
    # One fixed step for both, so that only the frames differ.
    few, many = (road.solve(20, 60, frames, dt=0.5) for frames in (3, 31))
    assert analysis.total_delay(few, 20) == pytest.approx(analysis.total_delay(many, 20), abs=1e-6)
    sparse, dense = (tl.vehicle_paths(run, np.arange(10, LENGTH, 90)) for run in (few, many))
    both = ~np.isnan(sparse + dense[::15])
    # Only a car within the smear at the end of a platoon may differ, and by less than that smear.
    differences = np.abs(sparse - dense[::15])[both]
    assert np.mean(differences > 1e-3) <= 0.1 and differences.max() <= np.sqrt(50 * 20 * 60) / 2


@settings(max_examples=20)
@given(lwr_roads(gates, schemes=SHARP), st.sampled_from([2, 4, 13, 25]))
def test_travel_times_from_few_frames_are_close_or_refused(road, frames):
    dense = analysis.travel_time(road.solve(20, 120, 121, dt=0.5), 100, 900)
    try:
        sparse = analysis.travel_time(road.solve(20, 120, frames, dt=0.5), 100, 900)
    except ValueError as error:
        assert "too far apart" in str(error) and frames < 25
        return
    dense = dense[:: 120 // (frames - 1)]
    both = ~np.isnan(sparse + dense)
    assert_allclose(sparse[both], dense[both], rtol=0.25)


@settings(max_examples=80)
@given(any_roads)
def test_a_run_that_goes_on_agrees_with_one_whole_run(road):
    assume(not (isinstance(road.model, tl.System) and "Switch" in repr(road.boundary)))
    whole = road.solve(save_at=[20, 45, 60])
    first = road.solve(t_end=30, save_at=[20])
    rest = road.solve(initial=first, save_at=[20, 45, 60])
    assert rest.steps == whole.steps
    for name in "density", "velocity", "entered", "exited", "added", "queued", "total_time":
        assert_allclose(getattr(rest, name), getattr(whole, name), rtol=1e-12, atol=1e-12)
    assert_allclose(rest.count(500), whole.count(500), rtol=0, atol=1e-10)


@given(lwr_roads(gates | ramps))
def test_devices_that_do_nothing_change_nothing(road):
    idle = tl.Gate(0, np.inf), tl.Gate(500, np.inf), tl.Ramp(LENGTH, 30, 0)
    runs = [r.solve(dt=1) for r in (road, road.but(devices=(*road.devices, *idle)))]
    assert_allclose(runs[0].density, runs[1].density, rtol=0, atol=1e-13)


@given(st.sampled_from(SCHEMES), gates, ramps, st.integers(1, 19))
def test_a_ring_has_no_seam(scheme, gate, ramp, shift):
    def ring(cells):
        moved = [type(d)(**vars(d) | {"x": (d.x + 50 * cells) % LENGTH}) for d in (gate, ramp)]
        start = np.roll(np.linspace(0, 0.15, 20), cells)
        options = {"scheme": scheme, "boundary": tl.Periodic(), "devices": moved}
        run = tl.solve(tl.LWR(LANE), tl.Grid(0, LENGTH, 20), start, 30, **options)
        return np.roll(run.density[-1], -cells)

    assert_allclose(ring(shift), ring(0), rtol=0, atol=1e-9)
