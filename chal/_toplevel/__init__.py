"""Loads programs, runs queries, and turns their results into data."""
