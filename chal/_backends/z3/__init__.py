"""Z3, for unbounded integers and for reals under many disjunctions."""
