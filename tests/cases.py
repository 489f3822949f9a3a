"""Models, schemes and strategies that several test files share."""

import numpy as np
from hypothesis import strategies as st

import trafficlib as tl
from trafficlib.schemes import FullStepMacCormack, FullStepRichtmyer, NonConservativeUpwind

GREENSHIELDS = tl.LWR(tl.Greenshields())


def night_speed(rho):
    return np.where(rho < 0.1, 1, np.where(rho <= 0.3, 10 * rho, 30 / 7 * (1 - rho)))


def two_humps(rho):
    return (1 - rho) * (1.2 + np.cos(9 * rho))


DIAGRAMS = {
    "greenshields": tl.Greenshields(),
    "triangular": tl.Triangular(1, 0.25, 1),
    "kinked": tl.SpeedLaw(night_speed, 1),
    "night": tl.NightTime(),
    "two humps": tl.SpeedLaw(two_humps, 1),
}
TRAFFIC = {name: tl.LWR(diagram) for name, diagram in DIAGRAMS.items()}
# Every one of these takes states from 0 to 1.
SCALAR = TRAFFIC | {
    "advection": tl.Advection(-0.7),
    "burgers": tl.Burgers(),
    "cubic": tl.ScalarLaw(lambda u: (2 * u - 1) ** 3),
    "wavy": tl.ScalarLaw(lambda u: np.sin(11 * u) / 5 + abs(u - 0.4)),
}

MONOTONE = [tl.Godunov(), tl.EngquistOsher(), tl.LaxFriedrichs()]
BOUNDED = [*MONOTONE, tl.Rusanov(), tl.HLL(), tl.Roe(), tl.Roe(entropy_fix=False), tl.Upwind()]
HIGH_RESOLUTION = [*map(tl.MUSCL, ("minmod", "van leer", "mc", "superbee")), tl.WENO5()]
SECOND_ORDER = [tl.LaxWendroff(), tl.Richtmyer(), tl.MacCormack()]
CONSERVATIVE = [
    *BOUNDED,
    *HIGH_RESOLUTION,
    *SECOND_ORDER,
    tl.ImplicitCentral(),
    tl.Central(),
    tl.Downwind(),
]
SCHEMES = [
    *CONSERVATIVE,
    NonConservativeUpwind(),
    NonConservativeUpwind("upwind"),
    FullStepRichtmyer(),
    FullStepMacCormack(),
]

VELOCITY_FORM = [
    tl.schemes.VelocityLaxFriedrichs(),
    tl.schemes.VelocityUpwind(),
    tl.schemes.VelocityRichtmyer(),
    tl.schemes.VelocityMacCormack(),
    tl.schemes.VelocityMacCormack(("forward", "forward")),
]
# Each needs a model or a step of its own, and has its order tested with that.
SPECIAL = [
    tl.TransportEquilibrium(),
    *VELOCITY_FORM,
    tl.schemes.PlatoonFront(),
    tl.schemes.LookAhead(),
    tl.schemes.ConstantViscosity(1),
]

unit_states = st.floats(0, 1, allow_subnormal=False) | st.sampled_from([0.1, 0.2, 0.3, 0.5, 1e-30])
unit_roads = st.lists(unit_states, min_size=1, max_size=12)


def jump(left, right):
    return lambda x: np.where(x < 0, left, right)


def sine(x):
    return 0.5 + 0.25 * np.sin(np.pi * x)
