"""CP-SAT, from OR-Tools, for integers with finite domains."""
