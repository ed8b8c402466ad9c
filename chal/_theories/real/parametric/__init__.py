"""Best points as a function of given unknowns, and the points that nothing dominates."""
