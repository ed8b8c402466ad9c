"""The goals that the integer domain reads."""

RELATIONS = ("#=", "#\\=", "#<", "#=<", "#>", "#>=")
CONNECTIVES = ("#<==>", "#==>", "#<==", "#\\/", "#/\\", "#\\")

GOALS = frozenset(
    {
        *((name, 2) for name in RELATIONS + CONNECTIVES),
        ("#\\", 1),
        ("in", 2),
        ("ins", 2),
        ("in_set", 2),
        ("all_different", 1),
        ("all_distinct", 1),
        ("among", 3),
        ("automaton", 3),
        ("bin_packing", 3),
        ("chain", 2),
        ("circuit", 1),
        ("count", 4),
        ("cumulative", 1),
        ("cumulative", 2),
        ("disjoint2", 1),
        ("element", 3),
        ("global_cardinality", 2),
        ("global_cardinality", 3),
        ("lex_chain", 1),
        ("maximum", 2),
        ("minimum", 2),
        ("nvalue", 2),
        ("scalar_product", 4),
        ("serialized", 2),
        ("sliding_sum", 4),
        ("sum", 3),
        ("tuples_in", 2),
        ("value_precede_chain", 2),
    }
)
