"""SLD resolution: clauses compiled to Python, and the machine that runs them."""
