"""The predicates of semiring constraints."""
