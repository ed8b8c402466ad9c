"""The chal command and its REPL."""
