"""SAT and MaxSAT on PySAT, within the monitor's deadline."""
