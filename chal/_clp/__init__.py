"""The only bridge between Prolog and the model."""
