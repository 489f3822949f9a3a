"""Whole roads drawn at random: diagram, sections, scheme, ends and devices."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st

import trafficlib as tl
from examples import AwRascleZhang, Meter, OffRamp, Pipes

LENGTH, JAM = 1000, 0.2
LANE = tl.Triangular(20, 5, JAM)
CONCAVE = [LANE, tl.Triangular(10, 8, JAM), tl.Greenshields(20, JAM), Pipes(12, JAM)]
DIAGRAMS = [*CONCAVE, tl.Triangular(20, 5, 2 * JAM), tl.KernerKonhauser(20, JAM)]
SHARP = [tl.Godunov(), tl.Roe(), tl.EngquistOsher(), tl.MUSCL(), tl.MUSCL("superbee"), tl.WENO5()]
SCHEMES = [*SHARP, tl.HLL(), tl.Rusanov(), tl.LaxFriedrichs()]
SYSTEMS = [
    tl.AwRascle(pressure=tl.PowerPressure(1, 100)),
    tl.AwRascle(None, tl.Greenshields(20, JAM), 10, pressure=tl.PowerPressure(1, 100)),
    tl.PayneWhitham(8, tl.Greenshields(20, JAM), 10, 20),
    AwRascleZhang(tl.Greenshields(20, JAM), 10),
]

edges = st.sampled_from([0, 50, 100, 300, 500, 550, 900, 950, 1000])  # of every grid
densities = st.sampled_from([0, 0.01, 0.02, 0.04, 0.1, 0.17, JAM])
signals = st.builds(
    tl.Signal, st.sampled_from([7, 20]), st.sampled_from([11, 30]), st.just(0) | st.just(4)
)
gates = st.builds(tl.Gate, edges, signals | st.sampled_from([0, 0.15, 0.4, np.inf]))


@dataclass(frozen=True)
class Switch:
    before: object
    at: float
    after: object

    def __call__(self, t):
        return self.before if t < self.at else self.after


def switching(values):
    return values | st.builds(Switch, values, st.sampled_from([9.5, 31]), values)


ramps = st.builds(
    tl.Ramp, edges, st.sampled_from([1, 40]), switching(st.sampled_from([0, 0.1, 0.9]))
)
others = st.one_of(
    st.builds(tl.WaitingCars, st.just(0.03), st.just(0.2), st.just(0.05), st.just(True)),
    st.builds(OffRamp, st.sampled_from([100, 500, 950]), st.just(0.3)),
    st.builds(Meter, st.sampled_from([0, 300, 900]), st.just(0.3), st.just(0.035)),
)


@dataclass(frozen=True)
class Road:
    model: object
    blocks: tuple  # the state on each fifth
    scheme: object
    boundary: object
    devices: tuple

    def solve(self, cells=20, t_end=60, frames=13, initial=None, **options):
        start = np.repeat(np.transpose(self.blocks), cells // 5, axis=-1)
        options = {"save_at": np.linspace(0, t_end, frames), "scheme": self.scheme} | options
        return tl.solve(
            self.model,
            tl.Grid(0, LENGTH, cells),
            initial or start,
            t_end,
            boundary=self.boundary,
            devices=self.devices,
            **options,
        )

    def but(self, **changes):
        return replace(self, **changes)


def boundaries(states):
    end = st.just(tl.Outflow()) | st.builds(tl.Inflow, switching(states))
    return st.tuples(end, end) | st.just(tl.Periodic())


@st.composite
def lwr_roads(draw, devices=gates | ramps | others, diagrams=DIAGRAMS, schemes=SCHEMES):
    diagram = st.sampled_from(diagrams)
    chosen = draw(st.lists(devices, max_size=3))
    if changes := sorted(draw(st.sets(st.sampled_from([50, 500, 950]), max_size=2))):
        limited = st.just(Switch(LANE, 25, tl.Triangular(8, 5, JAM)))
        model = tl.InhomogeneousLWR([draw(diagram | limited) for _ in (0, *changes)], changes)
    else:
        model = tl.LWR(draw(diagram))
    blocks = draw(st.tuples(*[densities] * 5))
    scheme = draw(st.sampled_from(schemes))
    return Road(model, blocks, scheme, draw(boundaries(densities)), tuple(chosen))


@st.composite
def system_roads(draw):
    states = st.sampled_from([(0.01, 19), (0.03, 12), (0.1, 10), (0.18, 0)])
    scheme = draw(st.sampled_from([tl.HLL(), tl.Rusanov(), tl.MUSCL()]))
    chosen = tuple(draw(st.lists(gates | ramps, max_size=3)))
    blocks = draw(st.tuples(*[states] * 5))
    return Road(draw(st.sampled_from(SYSTEMS)), blocks, scheme, draw(boundaries(states)), chosen)


@st.composite
def diffusing_roads(draw):
    road = draw(lwr_roads())
    model = road.model if isinstance(road.model, tl.LWR) else tl.LWR(LANE)
    return road.but(model=model, devices=(*road.devices, tl.Diffusion(80)))


any_roads = lwr_roads() | diffusing_roads() | system_roads()
