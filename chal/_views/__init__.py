"""Text, JSON, HTML, SVG and SymPy views of results."""
