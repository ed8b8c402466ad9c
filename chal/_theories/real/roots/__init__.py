"""--roots: an answer with finitely many points, as one answer for each."""
