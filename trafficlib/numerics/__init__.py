"""Numerical tools that know nothing about traffic."""
