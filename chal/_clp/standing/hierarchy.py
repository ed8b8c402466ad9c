"""Edits a standing hierarchy, and gives its answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from chal._base.monitor import Monitor
from chal._base.terms import Rational, Term
from chal._clp.standing.members import Meaning, Member, Members, shown
from chal._clp.standing.required import RequiredGroups
from chal._clp.wishes.explaining import Explainer
from chal._clp.wishes.solving import unfit_error, verdict_on
from chal._hierarchy.clashes import ClashFinder
from chal._hierarchy.comparators import Comparator
from chal._hierarchy.forms import reduced_form
from chal._hierarchy.lazy import lazy_product
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.partition import independent_groups
from chal._hierarchy.problem import Imposed, Requirement, Selection, Unfit, Wish
from chal._hierarchy.solver import PartSolver, best_selections, check_wishes
from chal._model.formula import sorts_of
from chal._model.solutions import Clash, Solution
from chal._model.unknowns import natural_key
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence
from chal._theories.contract import Projection


class Refused(Exception):
    """A required constraint cannot hold. `members` is a minimal clash, with the new one last."""

    def __init__(self, members: list[Member]) -> None:
        super().__init__()
        self.members = members


def _is_visible(unknown: Any) -> bool:
    return not unknown.name.startswith("_")


class _Form(NamedTuple):
    values: dict[str, Term]
    residue: Projection


class _SolvedPart:
    """An independent part, with the reduced form of each answer that it has given."""

    def __init__(self, solver: PartSolver) -> None:
        self.solver = solver
        self._forms: dict[int, _Form] = {}

    def form(self, imposed: Imposed) -> _Form:
        if id(imposed) not in self._forms:
            part, formulas = self.solver.part, [formula for _, formula in imposed]
            case = part.oracle.definite([part.oracle.piece(formula) for formula in formulas])
            sorts = sorts_of([*(required.formula for required in part.required), *formulas])
            ranked = sorted(filter(_is_visible, sorts), key=lambda unknown: natural_key(unknown.name))
            values, residue = reduced_form(part.oracle, case, {unknown: sorts[unknown] for unknown in ranked})
            self._forms[id(imposed)] = _Form(
                {unknown.name: value for unknown, value in values.items()},
                Projection(
                    list(map(_as_goal, residue.constraints)),
                    list(map(_as_goal, residue.hidden)),
                    residue.remarks,
                ),
            )
        return self._forms[id(imposed)]


def _as_goal(closed: Term) -> Term:
    return shown(("dif", *closed[1:]) if closed[0] == "\\=" else closed)


class StandingHierarchy:
    """An edit costs a look at its own group. Parts that it leaves alone keep their solvers and answers,
    and a part whose required constraints it leaves alone keeps its stores and conflicts.
    """

    def __init__(self, comparator: Comparator, operators: Operators, monitor: Monitor) -> None:
        self._comparator = comparator
        self._operators = operators
        self._monitor = monitor
        self._members = Members(operators, comparator.method == "metric")
        self._required = RequiredGroups(monitor)
        self._levels: dict[int, dict[Member, None]] = {}
        self._parts: dict[tuple[Any, ...], _SolvedPart] = {}

    def __contains__(self, member: Member) -> bool:
        return member in self._members.meanings

    def add(self, sentence: Sentence, level: int | None, weight: Rational = 1) -> Member:
        """It changes nothing if it raises."""
        member = self._members.member(sentence, level, weight)
        changes = self._members.changes(member, None)
        if level is not None:
            peer = next(iter(self._levels.get(level, ())), None)
            peers = [] if peer is None else [self._members.meanings[peer].constraint]
            self._check([*peers, *(meaning.constraint for meaning in changes.values())])
        self._edit(changes, None)
        if level is not None:
            self._levels.setdefault(level, {})[member] = None
        return member

    def remove(self, member: Member) -> None:
        self._edit(self._members.changes(None, member), member)
        if member.level is not None:
            del self._levels[member.level][member]

    def _check(self, constraints: Sequence[Requirement]) -> None:
        try:
            check_wishes((wish for wish in constraints if isinstance(wish, Wish)), self._comparator)
        except Unfit as fault:
            raise self._error(fault) from None

    def _error(self, fault: Unfit) -> Exception:
        return unfit_error(fault, fault.wish.origin.posted.term, self._operators)

    def _edit(self, changes: dict[Member, Meaning], removed: Member | None) -> None:
        meanings = self._members.meanings
        going = [
            meanings[member].constraint
            for member in (*changes, removed)
            if member in meanings and member.level is None
        ]
        coming = [meaning.constraint for member, meaning in changes.items() if member.level is None]
        for constraint in going:
            self._required.remove(constraint)
        added = 0
        try:
            while added < len(coming) and self._required.add(coming[added]):
                added += 1
        finally:
            if added < len(coming):
                for constraint in coming[:added]:
                    self._required.remove(constraint)
                for constraint in going:
                    self._required.add(constraint, check=False)
        if added < len(coming):
            raise Refused(self._clash(changes, removed))
        self._members.apply(changes, removed)

    def _clash(self, changes: dict[Member, Meaning], removed: Member | None) -> list[Member]:
        owners = {
            meaning.constraint: member
            for member, meaning in (self._members.meanings | changes).items()
            if member.level is None and member is not removed
        }
        return [owners[found] for found in ClashFinder(list(owners), self._monitor).within() or ()]

    def _current_parts(self) -> list[_SolvedPart]:
        known = {unknown: value for group in self._required for unknown, value in group.values().items()}
        facts = {unknown: formula for unknown, (_, formula) in known.items()}
        constraints = [meaning.constraint for meaning in self._members.meanings.values()]
        groups = {}
        for required, wishes in independent_groups(constraints, facts):
            # A fact is made anew each time, so it is known by its unknown and its value.
            basis = tuple(
                found if found.origin else tuple((unknown, known[unknown][0]) for unknown in found.unknowns)
                for found in required
            )
            groups[basis, tuple(wishes)] = required, wishes
        spare: dict[Any, Oracle] = {
            key[0]: old.solver.part.oracle for key, old in self._parts.items() if key not in groups
        }
        parts = {}
        for key, (required, wishes) in groups.items():
            if key not in self._parts:
                oracle = spare.pop(key[0], None)
                oracle = None if oracle is None or oracle.is_cluttered(len(wishes)) else oracle
                self._parts[key] = _SolvedPart(
                    PartSolver(required, wishes, self._comparator, self._monitor, oracle)
                )
            parts[key] = self._parts[key]
        self._parts = parts
        return list(parts.values())

    def solutions(self) -> Iterator[Solution]:
        """The answers of the hierarchy as it stands now; later edits do not disturb them."""
        constraints = {member: meaning.constraint for member, meaning in self._members.meanings.items()}
        wishes = {wish: member.shown for member, wish in constraints.items() if isinstance(wish, Wish)}
        entries = [found.origin for member, found in constraints.items() if member.level is None]
        return self._solutions(self._current_parts(), wishes, entries)

    def _solutions(
        self, parts: list[_SolvedPart], wishes: dict[Wish, Term], entries: list[Any]
    ) -> Iterator[Solution]:
        def explain(selections: list[Selection]) -> dict[int, Clash]:
            return Explainer(self._members.unknowns, shown, self._monitor).dropped(
                entries, list(wishes), selections
            )

        try:
            for selections in best_selections(
                [part.solver for part in parts], self._comparator, self._monitor
            ):
                verdict = verdict_on(wishes, selections, self._comparator, partial(explain, selections))
                pairs = zip(parts, selections, strict=True)
                for chosen in lazy_product(
                    [part.solver.answers(selection, _is_visible) for part, selection in pairs]
                ):
                    forms = list(map(_SolvedPart.form, parts, chosen))
                    values = {name: value for form in forms for name, value in form.values.items()}
                    yield Solution(
                        {name: values[name] for name in sorted(values, key=natural_key)},
                        [goal for form in forms for goal in form.residue.constraints],
                        [goal for form in forms for goal in form.residue.hidden],
                        list(dict.fromkeys(remark for form in forms for remark in form.residue.remarks)),
                        verdict.soft,
                        verdict.cost,
                        verdict.proven,
                        self._comparator.name,
                        False,
                        verdict.explain,
                    )
        except GeneratorExit:
            raise
        except BaseException as error:
            self._parts = {}  # a search that was cut short cannot go on
            if isinstance(error, Unfit):
                raise self._error(error) from None
            raise
