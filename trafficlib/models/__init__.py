"""One file for each equation: its flux, wave speeds and exact Riemann solution."""
