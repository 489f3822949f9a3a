"""Roads joined by junctions."""
