"""Linear constraints: a sparse tableau, the simplex method on it, and projection."""
