"""Readers of the standard file formats for weighted problems. Each gives a `statement.Statement`."""
