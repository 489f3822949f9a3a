"""Numerical fluxes and steps. The names here are schemes for study rather than for use."""

from .cautionary import FullStepMacCormack, FullStepRichtmyer, NonConservativeUpwind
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
    "NonConservativeUpwind",
    "PlatoonFront",
    "VelocityLaxFriedrichs",
    "VelocityMacCormack",
    "VelocityRichtmyer",
    "VelocityUpwind",
]
