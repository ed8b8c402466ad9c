"""One class for each way of narrowing cells. They know cells only, not constraints or terms."""
