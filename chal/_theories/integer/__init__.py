"""Integers: a propagating store with complete search, and what an answer shows of it."""
