"""A model in, answers out. It knows no Prolog, and names no theory."""
