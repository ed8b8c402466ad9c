"""The Prolog system: the engine, its predicates, and loading programs. It knows no constraints."""
