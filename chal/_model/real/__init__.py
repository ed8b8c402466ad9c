"""Polynomial constraints over the real and complex numbers, as data."""
