"""Equality and disequality of symbolic terms."""
