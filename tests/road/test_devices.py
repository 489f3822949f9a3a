"""The public interface for devices, and the examples that are built on it."""

import ast
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from examples import BLOCKS, ActuatedLight, Meter, OffRamp
from roads import LANE

MODEL, GRID = tl.LWR(LANE), tl.Grid(0, 1000, 100)
BOTH_ORDERS = pytest.mark.parametrize("scheme", [tl.Godunov(), tl.MUSCL()], ids=repr)


def solve(*devices, initial=0.02, t_end=20, model=MODEL, **options):
    return tl.solve(model, GRID, initial, t_end, devices=devices, **options)


def device(**methods):
    return type("Custom", (tl.Device,), {n: staticmethod(m) for n, m in methods.items()})()


def private_names(code):
    attributes = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Attribute)]
    foreign = [a.attr for a in attributes if getattr(a.value, "id", "") != "self"]
    return [name for name in foreign if name.startswith("_")]


def test_the_examples_are_short_and_they_and_the_built_in_devices_use_no_private_name():
    for block in BLOCKS:
        assert len(block.splitlines()) <= 30 and not private_names(block)
    for name in "gate", "ramp", "waiting_cars", "diffusion", "relaxation":
        assert not private_names((Path(tl.__file__).parent / f"road/{name}.py").read_text("utf-8"))


@BOTH_ORDERS
def test_alinea_halves_its_error_in_each_period(scheme):
    """The detector sees (0.4 + rate) / 20, so the next rate is rate + 10 (0.03 − that)."""
    times = np.arange(0, 201, 20)
    run = solve(Meter(300, 0.3, 0.03), t_end=200, save_at=times, scheme=scheme)
    rates = 0.2 * (1 - 0.5 ** np.arange(1, 12))
    assert_allclose(run.series["meter"]["rate"], rates, rtol=1e-6)
    assert_allclose(run.added[1:], 20 * np.cumsum(rates[:-1]), rtol=1e-6)
    assert_allclose(run.queued, 0.3 * times - run.added, rtol=0, atol=1e-10)


@BOTH_ORDERS
def test_an_off_ramp_takes_its_share(scheme):
    run = solve(OffRamp(300, 0.4), initial=0.03, t_end=200, save_at=[150, 200], scheme=scheme)
    assert_allclose(run.series["off_ramp"]["left"], 0.4 * 0.6 * run.t)
    assert_allclose(run.added, -0.4 * 0.6 * run.t)
    assert np.diff(run.exited)[0] / 50 == pytest.approx(0.36)


def test_an_actuated_light_is_green_for_as_long_as_cars_come():
    times, light = np.linspace(0, 60, 601), ActuatedLight(500, red=15, patience=2)
    run = solve(light, initial=0.2 * (abs(GRID.x - 460) < 40), t_end=60, save_at=times)
    green = run.series["actuated_light"]["green"]
    on, off = times[1:][np.diff(green) != 0][:2]
    assert on == pytest.approx(15) and run.count(500)[150] == pytest.approx(0, abs=1e-12)
    assert off == pytest.approx(15 + 15.5 / 0.8 + 2, abs=0.2)  # 16 cars leave at capacity
    stream = solve(light, t_end=300, save_at=np.arange(15, 301))
    assert stream.series["actuated_light"]["green"].all()


@BOTH_ORDERS
def test_a_device_reads_once_a_step_and_a_trial_leaves_no_trace(scheme):
    def read(road, memory):
        memory["reads"] += 1
        memory["seen"] = road.density

    def add(road, memory):
        memory["acted"] += road.dt
        return 0

    memory = {"reads": 0, "seen": np.zeros(100), "acted": np.zeros(1)}
    spy = device(start=lambda road: memory, read=read, add=add)
    run = solve(spy, tl.Gate(500, 0), model=tl.AwRascle(2), initial=(0.5, 9), scheme=scheme)
    series = run.series["custom"]
    assert series["reads"].tolist() == [1, run.steps + 1]
    assert_allclose(series["acted"][:, 0], run.t)
    assert np.array_equal(series["seen"], run.density) and not memory["acted"].any()


def test_series_go_by_name():
    @dataclass
    class Named(tl.Device):
        name: str

        def start(self, road):
            return {"mark": 1}

        def read(self, road, memory):
            pass

    run = solve(tl.Ramp(200, 9, 0), tl.Gate(5, 1), tl.Ramp(600, 9, 2), Named("north"))
    assert list(run.series) == ["ramp", "ramp_2", "north"]
    assert run.series["ramp"]["queue"][-1] == 0 < run.series["ramp_2"]["queue"][-1]


def test_gates_and_sources_are_devices_by_another_name():
    gate, ramp = tl.Gate(700, 0.1), tl.Ramp(300, 20, 0.1)
    older = tl.solve(MODEL, GRID, 0.02, 20, gates=[gate], sources=[ramp])
    assert np.array_equal(older.density, solve(gate, ramp).density)


def test_a_devices_fastest_wave_shortens_the_steps():
    assert solve(device(fastest_wave=lambda road, memory: 90), t_end=1).steps == 10


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"start": lambda road: None}, "returns from start"),
        ({"read": lambda road, memory: memory.update(late=1) if road.t else None}, "start must"),
        ({"start": lambda road: {"light": "red"}}, "a memory holds numbers"),
        ({"read": lambda road, memory: road.density.fill(0)}, "read-only"),
        ({"read": lambda road, memory: road.cell(2000)}, "off the road"),
        ({"next_event": lambda road, memory: None}, "next event of custom"),
        ({"limit": lambda road, memory: 0.1}, "position: flow"),
        ({"limit": lambda road, memory: {500: np.nan}}, "capacity of the custom"),
        ({"add": lambda road, memory: None}, "returns from add"),
        ({"add": lambda road, memory: [1, 2]}, "give 100 values"),
        ({"add": lambda road, memory: np.nan}, "no finite density"),
        ({"add": lambda road, memory: 0.5}, "overfills"),
        ({"add": lambda road, memory: -0.5}, "more cars than there are"),
        ({"move": lambda road, memory: 0.1}, "through a gate"),
        ({"accelerate": lambda road, memory: 0}, "needs a system"),
    ],
)
def test_a_faulty_device_is_told_what_is_wrong(methods, message):
    with pytest.raises(ValueError, match=message):
        solve(device(**{"fastest_wave": lambda road, memory: 0} | methods), tl.Gate(100, 0))


def test_a_device_with_a_misspelt_method_is_refused():
    with pytest.raises(ValueError, match="does nothing; give it one of"):
        solve(device(limits=lambda road, memory: {500: 0}))


def test_a_queue_that_is_kept_in_read_counts_as_delay():
    def read(road, memory):
        memory["queue"] = 0.3 * road.t

    run = solve(device(start=lambda road: {"queue": 0}, read=read), initial=0)
    assert run.total_time == pytest.approx(0.3 * 20**2 / 2)


def test_a_position_on_a_ring_may_lie_laps_away():
    runs = [
        solve(device(limit=lambda road, memory, x=x: {x: 0}), boundary=tl.Periodic())
        for x in (300, 2300, -700)
    ]
    assert all(np.array_equal(run.density, runs[0].density) for run in runs)


def test_cars_that_join_everywhere_join_beyond_the_ends_too():
    devices = [tl.WaitingCars(0.01, 0.3, 0), tl.Gate(500, tl.Signal(2, 99))]
    run = solve(*devices, t_end=15)
    assert_allclose(run.density[-1, :20], 0.02 + 0.01 * -np.expm1(-0.3 * 15))


def test_a_queue_from_a_section_or_an_end_is_remembered_beyond_an_open_end():
    grid, narrow = tl.Grid(0, 100, 20), tl.Triangular(20, 1, 0.2)
    incident = tl.InhomogeneousLWR([LANE, lambda t: narrow if t < 80 else LANE], [30])
    assert tl.solve(incident, grid, 0.02, 400).exited[-1] == pytest.approx(0.4 * 400)
    ends = tl.Outflow(), tl.Inflow(lambda t: 0.2 * (t < 80))
    assert tl.solve(MODEL, grid, 0.02, 400, boundary=ends).exited[-1] == pytest.approx(0.4 * 400)
