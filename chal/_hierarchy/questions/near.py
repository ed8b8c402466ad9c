"""Something changed: re-plan. What it is to stay near an earlier plan, and what an answer has moved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from chal._base.errors import PrologError, domain_error, undecided
from chal._base.rationals import exact_value
from chal._base.terms import Named, Term, Var, deref
from chal._base.walks import compare, is_ground
from chal._hierarchy.questions import Plan, Rounded
from chal._hierarchy.questions.counting import Tally, at_least
from chal._hierarchy.questions.keep import stating
from chal._hierarchy.questions.places import is_known, places
from chal._model.constraints import Constraint, Model, Wish
from chal._model.expressions import Literally, fact, read, read_relation
from chal._model.formula import FALSE, TRUE, Formula, all_of, satisfies, unknowns_of
from chal._model.root import Root
from chal._model.solutions import Change, SoftEntry
from chal._model.unknowns import BOOLEAN, HERBRAND, INTEGER, REAL, Sort, Unknown, unknowns_in
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint, format_term

_DIGITS = 12  # of an irrational value, after its first


def plan_of(bindings: Mapping[str, Term], soft: Sequence[SoftEntry]) -> Plan:
    """An answer as a plan to stay near."""
    return Plan(bindings, [(label, entry.kept) for label, entry in _labelled(soft)])


def _labelled(entries: Sequence[SoftEntry]) -> Iterator[tuple[str, SoftEntry]]:
    """With what each wish is known by from one run to the next."""
    operators = Operators()
    for entry in entries:
        yield (
            format_constraint(entry.constraint, operators)
            if entry.name is None
            else format_term(entry.name, operators),
            entry,
        )


def has_value(sort: Sort, unknown: Unknown, value: Term) -> Formula:
    """FALSE for a value of another sort."""
    if isinstance(value := _rounded(value), Rounded):
        ends = (",", (">=", unknown, value.value - value.margin), ("=<", unknown, value.value + value.margin))
        return read_relation(REAL, ("{}", ends), Literally()) if sort is REAL else FALSE
    kinds = {INTEGER: (int,), BOOLEAN: (int,), REAL: (int, Fraction)}
    fits = sort not in kinds or (type(value) in kinds[sort] and (sort is not BOOLEAN or value in (0, 1)))
    return fact(sort, unknown, value) if fits else FALSE


def _rounded(value: Term) -> Term:
    """No constraint can state an irrational value, so its certified digits stand for it."""
    if not isinstance(value, Root):
        return value
    if not value.is_real:
        raise undecided(f"plans cannot be compared by a complex value such as {value.name}. Try --roots")
    return Rounded(Fraction(value.digits), max(0, _DIGITS - Decimal(value.digits).adjusted()), value)


class Baseline:
    """An earlier plan, set against the places that answers show now, which are terms over the unknowns.

    `stays` has the constraint that a place does not move. An unknown that several places hold counts once,
    under the first of them, and a place that the plan or the model knows nothing of does not count.
    """

    def __init__(self, plan: Plan, shown: Mapping[str, Term], sorts: Mapping[Unknown, Sort], model: Model):
        self.plan = plan
        self.values: dict[Unknown, Any] = {}  # as the plan has them
        self.stays: dict[str, Formula] = {}
        self._old = {
            name: old for name, old in places(plan.bindings).items() if is_known(old) and is_ground(old)
        }
        self._sorts, self._model = sorts, model
        self._shown = places(shown)
        self._repeated: set[str] = set()
        for name, term in self._shown.items():
            held = unknowns_in(term)
            if held and all(one in self.values for one in held):
                self._repeated.add(name)
            elif name in self._old and all(one in sorts or one in model.fixed for one in held):
                self.stays[name] = all_of(self._unmoved(*pair) for pair in _pairs(term, self._old[name]))

    @property
    def unbuilt(self) -> list[str]:
        """The variables that hold lists in the plan, and nothing yet in the model."""
        lists = dict.fromkeys(name.partition("[")[0] for name in self._old if name.endswith("]"))
        return [name for name in lists if isinstance(self._shown.get(name), Unknown)]

    def check(self) -> None:
        if not self.stays:
            theirs, ours = (", ".join(islice(names, 3)) or "nothing" for names in (self._old, self._shown))
            message = (
                "the plan and the problem have no unknown in common, so there is nothing to stay near. "
                f"The plan starts with {theirs}, and the problem with {ours}"
            )
            raise domain_error("plan", "near", message)

    def _unmoved(self, term: Term, old: Term) -> Formula:
        if not isinstance(term, Unknown):
            return TRUE if _is_same(term, old) else FALSE
        sort = self._sorts.get(term)
        if sort is not HERBRAND and (number := exact_value(old)) is not None:
            old = number
        self.values[term] = old
        if term in self._model.fixed:
            return self._unmoved(self._model.fixed[term][1], old)
        return FALSE if sort is None else has_value(sort, term, old)

    @property
    def hint(self) -> dict[Unknown, Any]:
        return {one: old for one, old in self.values.items() if type(old) is int and one in self._sorts}

    def wishes(self, level: int) -> list[Wish]:
        return [Wish(stay, level, 1, "true") for stay in self.stays.values() if stay is not TRUE]

    def within(self, model: Model, moves: int) -> Model:
        """The model with at most so many moves allowed."""
        tally = Tally(1 << 42)
        limit = at_least(
            [(1, tally.indicator(stay)) for stay in self.stays.values()], len(self.stays) - moves
        )
        return stating(model, [Constraint(all_of([*tally.definitions, limit]), ("max_moves", moves))])

    def change(
        self, bindings: Mapping[str, Term], soft: Sequence[SoftEntry], wishes: Sequence[Wish]
    ) -> Change:
        """The entries and the wishes are in step."""
        moved, others = {}, {}
        for name, new in places(bindings).items():
            old = self._old.get(name)
            if name in self._repeated or (
                old is not None and all(_is_same(*one) for one in _pairs(new, old))
            ):
                continue
            if name in self.stays:
                moved[name] = old.shown if isinstance(old, Rounded) else old, new
            else:
                others[name] = new
        recorded = dict(_numbered(self.plan.soft))
        lost: list[int] = []
        gained: list[int] = []
        for index, (key, entry) in enumerate(_numbered(_labelled(soft))):
            before = recorded.get(key) if recorded else self._was_kept(wishes[index])
            if before is not None and before != entry.kept:
                (gained if entry.kept else lost).append(index)
        return Change(moved, lost, gained, others)

    def _was_kept(self, wish: Wish) -> bool | None:
        """A table has values only. None if they do not tell."""
        formula = wish.formula
        with suppress(PrologError, ArithmeticError, TypeError):
            if wish.expression is not None:
                formula = read(wish.expression, self._model.general_scope, True)
            known = (self.values.get(one) for one in unknowns_of(formula))
            if not any(value is None or isinstance(value, Rounded | Root) for value in known):
                return satisfies(self.values, formula)
        return None


def _numbered(pairs: Iterable[tuple[str, Any]]) -> Iterator[tuple[tuple[str, int], Any]]:
    """The wishes of one rule share its name, and are told apart by their order."""
    seen: Counter[str] = Counter()
    for label, item in pairs:
        seen[label] += 1
        yield (label, seen[label]), item


def _pairs(term: Term, old: Term) -> Iterator[tuple[Term, Term]]:
    """The parts of two terms that stand at the same place, as deep as both have the same shape."""
    pending = [(term, old)]
    while pending:
        term, old = map(deref, pending.pop())
        if type(term) is type(old) is tuple and (term[0], len(term)) == (old[0], len(old)):
            pending += zip(term[1:], old[1:], strict=True)
        else:
            yield term, old


def _is_same(new: Term, old: Term) -> bool:
    number = _rounded(new).value if isinstance(new, Root) else exact_value(new)
    if isinstance(old := _rounded(old), Rounded):
        return number is not None and abs(number - old.value) <= old.margin
    if number is not None:
        return number == exact_value(old)
    return not isinstance(new, Var | Named) and is_known(new) and compare(new, old) == 0
