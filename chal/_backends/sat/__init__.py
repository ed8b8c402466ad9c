"""SAT and MaxSAT, on PySAT."""
