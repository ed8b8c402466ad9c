"""Integers that stand in real constraints."""
