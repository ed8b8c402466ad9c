"""Says which integer constraints are to blame for a clash."""
