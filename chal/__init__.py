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
    "load",
    "loads",
]

if TYPE_CHECKING:
    from chal._api.answer import Answer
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
        if name not in _HOMES:
            raise AttributeError(f"module 'chal' has no attribute {name!r}")
        from importlib import import_module

        return globals().setdefault(name, getattr(import_module(f"chal.{_HOMES[name]}"), name))

    def __dir__():
        return [*__all__, *(name for name in globals() if name.startswith("__"))]


del TYPE_CHECKING
