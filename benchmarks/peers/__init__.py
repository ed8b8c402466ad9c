"""Programs for the peers that are timed as whole processes. They import nothing of CHAL."""
