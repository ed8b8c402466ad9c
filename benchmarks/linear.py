"""Linear hierarchies as plain data, which each solver's side states in its own terms."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_RELATIONS = {"=": operator.eq, "=<": operator.le, ">=": operator.ge}


class Linear(NamedTuple):
    terms: dict[str, int]  # each unknown's coefficient
    relation: str
    constant: int
    level: int | None = None  # None if it is required
    weight: int = 1

    def text(self) -> str:
        left = " ".join(
            f"{'-' if factor < 0 else '+'} {abs(factor)}*{name}" for name, factor in self.terms.items()
        )
        return f"{{{left.removeprefix('+ ')} {self.relation} {self.constant}}}"

    def left(self, unknowns: Mapping[str, Any]) -> Any:
        return sum(factor * unknowns[name] for name, factor in self.terms.items())

    def over(self, unknowns: Mapping[str, Any]) -> Any:
        """The constraint as an object of the library that made the unknowns."""
        return _RELATIONS[self.relation](self.left(unknowns), self.constant)


def names_in(constraints: Sequence[Linear]) -> list[str]:
    return sorted({name for constraint in constraints for name in constraint.terms})


def loaded(constraints: Sequence[Linear]) -> Any:
    """A CHAL program in which `problem` posts the constraints, the first on line 1 and so on."""
    import chal

    goals = (
        one.text() if one.level is None else f"soft({one.text()}, {one.level}, {one.weight})"
        for one in constraints
    )
    return chal.loads("problem :- " + ",\n".join(goals) + ".")
