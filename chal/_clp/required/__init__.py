"""The required constraints of a running query: its unknowns, its live stores and its log."""
