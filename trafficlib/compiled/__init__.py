"""The optional Numba back end. It compiles the same formulas that NumPy runs."""
