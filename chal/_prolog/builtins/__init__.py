"""The Prolog predicates that are written in Python, by topic."""
