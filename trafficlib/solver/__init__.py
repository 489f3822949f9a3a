"""The time loop, its pace and its limits. To follow a run, read solve, clock and simulation."""

from .solve import solve

__all__ = ["solve"]
