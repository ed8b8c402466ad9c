"""Draws the answers' regions when a problem has two real unknowns."""
