"""toulbar2, for tables of costs."""
