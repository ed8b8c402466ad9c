"""How predicates are written in Python.

A signature such as `"atom_length(+Atom, -Length)"` gives the name and arity, and with the function's
docstring it is the text that help/1 and the predicate reference show. A name that is no plain word goes
in single quotes: `"'#='(?X, ?Y)"`. Names that start with `$` are internal. The function takes the
machine and then the dereferenced arguments; decorators stack, so defaults can serve several arities.
A program may redefine any predicate that is not `protected`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = Literal["builtin", "choices", "search", "rewrite", "control"]

LAST = object()
"""What a generator yields for a solution that it knows to be its last, to leave no choice point."""


class Builtin(NamedTuple):
    signature: str
    kind: Kind
    function: Callable[..., Any]
    protected: bool


BUILTINS: dict[tuple[str, int], Builtin] = {}


def indicator(signature: str) -> tuple[str, int]:
    if signature.startswith("'"):
        name, _, arguments = signature[1:].partition("'")
    else:
        name, _, arguments = signature.partition("(")
    return name, arguments.count(",") + 1 if arguments else 0


def _register(kind: Kind, signature: str, protected: bool) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        BUILTINS[indicator(signature)] = Builtin(signature, kind, function, protected)
        return function

    return register


def builtin(signature: str, protected: bool = False) -> Callable[[Function], Function]:
    """A predicate with at most one solution: the function returns whether it succeeded."""
    return _register("builtin", signature, protected)


def choices(signature: str, protected: bool = False) -> Callable[[Function], Function]:
    """A generator of attempts, as in `yield machine.unify(a, b)`: True or LAST is a solution.

    Before each resumption the machine undoes the trail to where it stood at the call.
    """
    return _register("choices", signature, protected)


def search(signature: str, protected: bool = False) -> Callable[[Function], Function]:
    """Like `choices`, but the trail is undone only to where it stood at the yield.

    The generator keeps its own marks, so it can search depth first, or loop over `machine.solve`.
    On a cut or an exception it is closed, and must then leave the trail alone.
    """
    return _register("search", signature, protected)


def rewrite(signature: str, protected: bool = False) -> Callable[[Function], Function]:
    """The function returns a goal, which runs in the predicate's place as under call/1."""
    return _register("rewrite", signature, protected)


def control(signature: str, protected: bool = False) -> Callable[[Function], Function]:
    """A control construct: the function also takes its continuation, and returns the frame to run next."""
    return _register("control", signature, protected)
