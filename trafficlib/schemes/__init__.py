"""Numerical fluxes and steps. The names here are schemes for study rather than for use."""

from .cautionary import FullStepMacCormack, FullStepRichtmyer, LookAhead, NonConservativeUpwind
from .central import ConstantViscosity
from .platoon_front import PlatoonFront
from .velocity_form import (
    VelocityLaxFriedrichs,
    VelocityMacCormack,
    VelocityRichtmyer,
    VelocityUpwind,
)

__all__ = [
    "ConstantViscosity",
    "FullStepMacCormack",
    "FullStepRichtmyer",
    "LookAhead",
    "NonConservativeUpwind",
    "PlatoonFront",
    "VelocityLaxFriedrichs",
    "VelocityMacCormack",
    "VelocityRichtmyer",
    "VelocityUpwind",
]
