"""Compiles clauses to Python functions. Users' text reaches them only as values, never as source."""
