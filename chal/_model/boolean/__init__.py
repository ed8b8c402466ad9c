"""Boolean formulas, as data."""
