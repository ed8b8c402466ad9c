"""What an answer shows of the store: simplified, without internal unknowns, as goals."""
