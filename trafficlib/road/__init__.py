"""The road: its grid, its two ends and what acts along it."""
