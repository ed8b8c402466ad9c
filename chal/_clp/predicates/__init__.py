"""The constraint predicates that programs call."""
