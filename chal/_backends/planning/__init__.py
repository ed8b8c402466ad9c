"""The back end for functional constraints: which to enforce, and by which methods."""
