"""Single cars: their paths through a density, and models in which they follow each other."""
