"""Nonlinear constraints: Gröbner bases for the complex numbers, and Z3 for the reals."""
