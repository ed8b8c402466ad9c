"""One class for each way of narrowing variables. They know variables only, not constraints or terms."""
