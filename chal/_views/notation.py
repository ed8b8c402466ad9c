"""How the parts of a solution are written, in every view."""

from __future__ import annotations

import os
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from chal._base.source import Position
from chal._base.terms import Term
from chal._model.root import Root
from chal._model.solutions import Cost, SoftEntry, Solution
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint, format_term

_REMEMBERED_WISHES = 100_000


def gap_text(cost: Any, bound: Any) -> str:
    """Such as `, a gap of 2.5%`, if that has a meaning."""
    if not (isinstance(cost, int | Fraction) and isinstance(bound, int | Fraction) and cost):
        return ""
    percentage: Any = min(100 * abs(1 - Fraction(bound) / cost), 10**9)
    return f", a gap of {float(percentage):.3g}%"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def place(where: Position) -> str:
    """The file and line, without the folders that would crowd the constraint beside it."""
    return f"{os.path.basename(where.source.name)}:{where.line}"


def is_objective(entry: SoftEntry) -> bool:
    term = entry.constraint
    return type(term) is tuple and len(term) == 2 and term[0] in ("minimize", "maximize")


class Notation:
    """Writes terms with one program's operators and level names, and values to `decimals` if it is given."""

    def __init__(
        self, operators: Operators, level_names: Mapping[int, str] | None = None, decimals: int | None = None
    ) -> None:
        self.operators = operators
        self.decimals = decimals
        self.level_names = {} if level_names is None else level_names
        # Answers share their wishes' terms. Holding each term keeps its id from being reused.
        self._wishes: dict[int, tuple[Term, str]] = {}

    def term(self, term: Term, priority: int = 1200) -> str:
        """As writeq would, but a rational by itself as `8/3`."""
        if type(term) is Fraction:
            return f"{self.term(term.numerator)}/{self.term(term.denominator)}"
        return format_term(term, self.operators, priority=priority)

    def value(self, term: Term, priority: int = 1200) -> str:
        return self.term(self._rounded(term), priority)

    def label(self, term: Term) -> str:
        """For a table, in which words need no quotes."""
        is_plain = type(term) is str and term.isprintable() and term == term.strip() and term[:1].isalpha()
        return term if is_plain else self.value(term, 699)

    def _rounded(self, term: Term, is_constraint: bool = False) -> Term:
        if self.decimals is None:
            return term
        from chal._formats.rounding import with_decimals

        return with_decimals(term, self.decimals, is_constraint)

    def constraint(self, term: Term) -> str:
        return format_constraint(term, self.operators)

    def conjunct(self, term: Term) -> str:
        """A constraint that can stand between commas."""
        return format_constraint(self._rounded(term, True), self.operators, priority=1000)

    def wish(self, entry: SoftEntry) -> str:
        known = self._wishes.get(id(entry.constraint))
        if known is None:
            if len(self._wishes) >= _REMEMBERED_WISHES:
                self._wishes.clear()
            known = self._wishes[id(entry.constraint)] = entry.constraint, self.constraint(entry.constraint)
        return known[1]

    def rule(self, entry: SoftEntry) -> str:
        """A wish goes by its name, if it has one."""
        return self.wish(entry) if entry.name is None else self.term(entry.name)

    def cost(self, cost: Cost) -> str:
        if isinstance(cost, tuple):
            return f"[{self.value(cost[0])},{cost[1]}]"
        return self.value(cost)

    def level(self, level: int) -> str:
        return f"level {self.level_names.get(level, level)}"

    def goals(self, solution: Solution) -> list[str]:
        """The answer itself: values first, then what remains."""
        values = [f"{name} = {self.value(value, 699)}" for name, value in solution.bindings.items()]
        return values + [self.conjunct(term) for term in solution.constraints]


def certified_digits(solution: Solution) -> dict[str, str]:
    """The decimal form of each irrational value, by name."""
    return {name: value.digits for name, value in solution.bindings.items() if isinstance(value, Root)}
