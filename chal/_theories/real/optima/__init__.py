"""Exact optima of polynomial objectives under polynomial constraints."""
