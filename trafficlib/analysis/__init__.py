"""Measurements on schemes and solutions: errors and orders, stability, entropy."""

from .accuracy import Convergence, convergence_study, error_norm, total_variation
from .entropy import (
    balance_residual,
    discrete_entropy_production,
    entropy_production,
    satisfies_oleinik,
)
from .stability import amplification_factor, numerical_viscosity
from .stream import headway, space_mean_speed, spacing, time_mean_speed, travel_time

__all__ = [
    "Convergence",
    "amplification_factor",
    "balance_residual",
    "convergence_study",
    "discrete_entropy_production",
    "entropy_production",
    "error_norm",
    "headway",
    "numerical_viscosity",
    "satisfies_oleinik",
    "space_mean_speed",
    "spacing",
    "time_mean_speed",
    "total_variation",
    "travel_time",
]
