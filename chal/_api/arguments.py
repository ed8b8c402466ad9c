"""Checks and converts the arguments that the API's classes share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from chal._api.errors import BadType, BadValue
from chal._api.term import to_prolog
from chal._base.terms import Var
from chal._syntax.reader import Sentence


def as_text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise BadType(f"{what} is a str, not {type(value).__name__}")
    return value


def bind_inputs(query: Sentence, inputs: Mapping[str, Any]) -> None:
    if not isinstance(inputs, Mapping):
        raise BadType(f"inputs is a dict from variable names to values, not {type(inputs).__name__}")
    variables: dict[str, Var] = {}
    for name, value in inputs.items():
        if name not in query.names:
            known = ", ".join(query.names) or "none"
            raise BadValue(f"the goal has no variable {name}; its variables are: {known}")
        query.names[name].ref = to_prolog(value, variables)
