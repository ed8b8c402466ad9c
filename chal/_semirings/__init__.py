"""Soft constraints over c-semirings: their values, their pruning, and the search for the best."""
