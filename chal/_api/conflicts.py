"""Constraints as answers and conflicts cite them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from chal._api.term import Term, to_prolog, to_python
from chal._base import terms
from chal._base.errors import Conflict
from chal._model.solutions import Clash, RequiredEntry, SoftEntry
from chal._views.notation import Notation

_FEW = 9


class RuleName(tuple[Any, ...]):
    """A compound name, such as `("day_off", "ann", 3)`. It prints as Prolog writes it."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return Term(*self) == other if isinstance(other, Term) else tuple(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __str__(self) -> str:
        return str(Term(*self))


def name_term(name: object) -> terms.Term:
    """A tuple that starts with a str is a compound."""
    is_compound = isinstance(name, tuple) and name and isinstance(name[0], str)
    return None if name is None else to_prolog(Term(*name) if is_compound else name, {})  # type: ignore[misc]


def python_name(name: terms.Term) -> Any:
    found = None if name is None else to_python(name)
    return RuleName((found.name, *found.args)) if isinstance(found, Term) and found.args else found


class Written(str):
    """A constraint as it was written, with what else is known of it."""

    name: Any
    level: int | None  # None if it is required
    weight: int | Fraction
    source: str | None  # file:line

    def describe(self, entry: SoftEntry | RequiredEntry) -> None:
        self.name = python_name(entry.name)
        self.source = None if entry.where is None else str(entry.where)
        self.level, self.weight = (entry.level, entry.weight) if isinstance(entry, SoftEntry) else (None, 1)


class MinimalConflict(Conflict):
    """Each of `constraints` prints as it was written, and has a `name`, `level`, `weight` and `source`."""

    constraints: list[Any]

    def __init__(self, heading: str, constraints: Sequence[Any]) -> None:
        super().__init__("\n  ".join([heading, *_lines(constraints)]), list(constraints))
        self._heading = heading

    @property
    def required(self) -> list[Any]:
        return [one for one in self.constraints if one.level is None]

    @property
    def soft(self) -> list[Any]:
        return [one for one in self.constraints if one.level is not None]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.constraints)

    def __reduce__(self) -> tuple[Any, ...]:
        return MinimalConflict, (self._heading, list(map(_detached, self.constraints)))

    def __repr__(self) -> str:
        return f"<Conflict {', '.join(map(str, self.constraints))}>"

    def _repr_html_(self) -> str:
        from chal._views.notebook import constraints_html

        return constraints_html(self._heading, self.constraints)


def _lines(constraints: Sequence[Any]) -> list[str]:
    """Of a long conflict, the named constraints take a line for each family of rules."""
    if len(constraints) <= _FEW:
        return [f"{one}" + ("" if one.name is None else f"  ({one.name})") for one in constraints]
    lines: dict[object, dict[str, None]] = {}
    for place, one in enumerate(constraints):
        family = place if one.name is None else str(one.name).partition("(")[0]
        lines.setdefault(family, {})[str(one if one.name is None else one.name)] = None
    return list(map(", ".join, lines.values()))


def _detached(constraint: Any) -> Written:
    written = Written(constraint)
    vars(written).update({key: getattr(constraint, key) for key in ("name", "level", "weight", "source")})
    return written


def conflict_of(heading: str, clash: Clash, soft: Sequence[SoftEntry], notation: Notation) -> MinimalConflict:
    cited = []
    entries: list[SoftEntry | RequiredEntry] = [*clash.required, *(soft[index] for index in clash.soft)]
    for entry in entries:
        cited.append(Written(notation.constraint(entry.constraint)))
        cited[-1].describe(entry)
    return MinimalConflict(heading, cited)
