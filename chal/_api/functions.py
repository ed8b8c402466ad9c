"""Python functions as predicates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from chal._api.term import to_prolog, to_python
from chal._base import expect
from chal._base.errors import error
from chal._base.terms import String, Term
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, Builtin


def predicate(name: str, arity: int, function: Callable[..., Any]) -> Builtin:
    """The last argument is the function's result. None is failure, and an iterator gives several."""

    @contextmanager
    def calling_python() -> Iterator[None]:
        try:
            yield
        except Exception as raised:
            kind = type(raised).__name__
            message = f"the Python function for {name}/{arity} raised {kind}: {raised}"
            raise error(("python_error", kind, String(str(raised))), message) from raised

    def results(inputs: list[Any]) -> Iterator[tuple[Term, object]]:
        with calling_python():
            returned = function(*inputs)
            if isinstance(returned, Iterator):
                yield from ((to_prolog(item, {}), True) for item in returned)
            elif returned is not None:
                yield to_prolog(returned, {}), LAST

    def solve(machine: Machine, *arguments: Term) -> Iterator[object]:
        for result, success in results([to_python(expect.bound(argument)) for argument in arguments[:-1]]):
            yield machine.unify(arguments[-1], result) and success

    modes = ", ".join([*["+Input"] * (arity - 1), "-Result"])
    return Builtin(f"'{name}'({modes})", "choices", solve, protected=False)
