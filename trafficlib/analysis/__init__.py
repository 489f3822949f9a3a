"""Measurements on schemes and solutions: errors and orders, stability, entropy."""

from .accuracy import Convergence, convergence_study, error_norm, total_variation
from .entropy import (
    balance_residual,
    discrete_entropy_production,
    entropy_production,
    satisfies_oleinik,
)
from .linearised import (
    amplification_matrix,
    dispersion_relation,
    stability_limit,
    unstable_densities,
)
from .properties import counterexamples
from .stability import amplification_factor, numerical_viscosity
from .stream import (
    headway,
    queue_length,
    space_mean_speed,
    spacing,
    time_mean_speed,
    total_delay,
    travel_time,
)

__all__ = [
    "Convergence",
    "amplification_factor",
    "amplification_matrix",
    "balance_residual",
    "convergence_study",
    "counterexamples",
    "discrete_entropy_production",
    "dispersion_relation",
    "entropy_production",
    "error_norm",
    "headway",
    "numerical_viscosity",
    "queue_length",
    "satisfies_oleinik",
    "space_mean_speed",
    "spacing",
    "stability_limit",
    "time_mean_speed",
    "total_delay",
    "total_variation",
    "travel_time",
    "unstable_densities",
]
