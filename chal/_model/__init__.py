"""Constraints, models and solutions as immutable data, apart from Prolog and from any solver."""
