"""Integers: constraints as data, a propagating store with complete search, and optimisers."""
