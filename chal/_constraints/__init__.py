"""Joins the engine to the domains and the hierarchy solver: every constraint predicate."""
