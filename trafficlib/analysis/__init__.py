"""Measurements on schemes and solutions: errors and orders, stability, entropy."""

from .accuracy import Convergence, convergence_study, error_norm, total_variation
from .entropy import (
    balance_residual,
    discrete_entropy_production,
    entropy_production,
    satisfies_oleinik,
)
from .stability import amplification_factor, numerical_viscosity

__all__ = [
    "Convergence",
    "amplification_factor",
    "balance_residual",
    "convergence_study",
    "discrete_entropy_production",
    "entropy_production",
    "error_norm",
    "numerical_viscosity",
    "satisfies_oleinik",
    "total_variation",
]
