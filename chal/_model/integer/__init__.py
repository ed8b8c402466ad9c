"""Integer constraints, as data."""
