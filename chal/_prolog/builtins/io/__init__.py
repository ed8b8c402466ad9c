"""Streams, files, and reading and writing."""
