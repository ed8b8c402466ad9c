"""CHAL: a Prolog for problems where not every wish can be met.

Each name is imported on first use, so that the command does not pay for the API.
"""

from typing import TYPE_CHECKING

__all__ = [
    "Answer",
    "ChalError",
    "Conflict",
    "Hierarchy",
    "Method",
    "Planner",
    "Program",
    "Term",
    "all_different",
    "all_of",
    "all_or_nothing",
    "among",
    "any_of",
    "automaton",
    "bin_packing",
    "circuit",
    "count",
    "cumulative",
    "disjoint2",
    "element",
    "global_cardinality",
    "lex_chain",
    "load",
    "loads",
    "maximize",
    "maximum",
    "minimize",
    "minimum",
    "nvalue",
    "serialized",
    "sliding_sum",
    "tuples_in",
    "value_precede_chain",
]

if TYPE_CHECKING:
    from chal._api.answer import Answer
    from chal._api.constraints import (
        all_different,
        all_of,
        all_or_nothing,
        among,
        any_of,
        automaton,
        bin_packing,
        circuit,
        count,
        cumulative,
        disjoint2,
        element,
        global_cardinality,
        lex_chain,
        maximize,
        maximum,
        minimize,
        minimum,
        nvalue,
        serialized,
        sliding_sum,
        tuples_in,
        value_precede_chain,
    )
    from chal._api.hierarchy import Hierarchy
    from chal._api.program import Program, load, loads
    from chal._api.term import Term
    from chal._base.errors import ChalError, Conflict
    from chal._planner.planner import Method, Planner
else:
    _HOMES = {
        "Answer": "_api.answer",
        "ChalError": "_base.errors",
        "Conflict": "_base.errors",
        "Hierarchy": "_api.hierarchy",
        "Method": "_planner.planner",
        "Planner": "_planner.planner",
        "Program": "_api.program",
        "Term": "_api.term",
        "load": "_api.program",
        "loads": "_api.program",
    }

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'chal' has no attribute {name!r}")
        from importlib import import_module

        home = import_module("chal." + _HOMES.get(name, "_api.constraints"))
        return globals().setdefault(name, getattr(home, name))

    def __dir__():
        return [*__all__, *(name for name in globals() if name.startswith("__"))]


del TYPE_CHECKING
