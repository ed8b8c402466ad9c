"""Checks and converts the arguments that the API's classes share."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping
from typing import Any

from chal._api.errors import BadType, BadValue
from chal._api.term import to_prolog
from chal._base.terms import Term, Var
from chal._syntax.reader import Sentence


def as_text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise BadType(f"{what} is a str, not {type(value).__name__}")
    return value


def as_seconds(timeout: object) -> float | None:
    if timeout is not None and not (isinstance(timeout, numbers.Real) and float(timeout) >= 0):
        raise BadValue(f"a timeout is a number of seconds, or None, not {timeout!r}")
    return None if timeout is None else float(timeout)


def bind_inputs(
    query: Sentence, inputs: Mapping[str, Any], own: Callable[[object], Term] | None = None
) -> None:
    """`own` gives the term for a value that only the caller knows."""
    if not isinstance(inputs, Mapping):
        raise BadType(f"inputs is a dict from variable names to values, not {type(inputs).__name__}")
    variables: dict[str, Var] = {}
    for name, value in inputs.items():
        if name not in query.names:
            known = ", ".join(query.names) or "none"
            raise BadValue(f"the goal has no variable {name}; its variables are: {known}")
        query.names[name].ref = to_prolog(value, variables, own)
