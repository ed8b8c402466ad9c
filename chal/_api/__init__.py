"""The classes and functions that the chal package exports."""
