"""Numerical fluxes and steps. The names here are schemes that go wrong in instructive ways."""

from .cautionary import FullStepMacCormack, FullStepRichtmyer, NonConservativeUpwind

__all__ = ["FullStepMacCormack", "FullStepRichtmyer", "NonConservativeUpwind"]
