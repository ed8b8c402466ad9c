"""Solves the hierarchy that a goal has posted, and makes its best kept sets required."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache

from chal._base.errors import PrologError, error
from chal._base.terms import Named, Term, Var, deref
from chal._clp.required.gathering import Posted
from chal._clp.required.log import Entry, entries_since
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.explaining import Explainer
from chal._clp.wishes.frames import Wishes
from chal._hierarchy.comparators import Comparator
from chal._hierarchy.lazy import lazy_product
from chal._hierarchy.partition import independent_groups
from chal._hierarchy.problem import Imposed, Requirement, Selection, Unfit, Wish
from chal._hierarchy.solver import PartSolver, best_selections, check_wishes, joined_cost
from chal._model.formula import TRUE, Formula, has_disjunction
from chal._model.unknowns import Unknown
from chal._model.verdicts import Clash, SoftEntry, Verdict
from chal._prolog.engine.machine import Machine
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint

KeptSets = Iterable[tuple[list[Selection], Verdict]]


def unfit_error(fault: Unfit, shown: Term, operators: Operators) -> PrologError:
    """The error that names the wish and its place."""
    own = type(fault.kind) is tuple or fault.kind == "undecided"
    message = fault.message.replace("{}", format_constraint(shown, operators), 1)
    return error(
        fault.kind if own else ("domain_error", fault.kind, shown), message, fault.wish.origin.posted.where
    )


def verdict_on(
    shown: Mapping[Wish, Term],
    selections: Sequence[Selection],
    comparator: Comparator,
    explain: Callable[[], dict[int, Clash]],
) -> Verdict:
    """What one kept set makes of the wishes, which come in posting order, each with its written form."""
    kept = {wish for selection in selections for wish in selection.kept}
    errors = {wish: error for selection in selections for wish, error in selection.errors.items()}
    return Verdict(
        [
            SoftEntry(term, wish.level, wish.weight, wish in kept, wish.origin.posted.where, errors.get(wish))
            for wish, term in shown.items()
        ],
        [wish.origin.posted.order for wish in shown],
        [wish.origin.posted.term for wish in shown if wish not in kept],
        joined_cost(selections, comparator),
        {wish.level: wish.sign for wish in shown if wish.objective is not None},
        comparator.name,
        all(selection.proven for selection in selections),
        cache(explain),
    )


class ReadHierarchy:
    """The latest wishes and the required constraints that bear on them, as they stand when it is made.

    Disjunctions in `disjunctive` are taken in too, to be split.
    """

    def __init__(
        self,
        machine: Machine,
        posted: Sequence[Posted],
        comparator: Comparator,
        disjunctive: Sequence[Entry] = (),
    ) -> None:
        self._machine = machine
        self._comparator = comparator
        pending = machine.extension(Wishes).posted
        self._earlier = pending[: len(pending) - len(posted)]
        self._imposed: Imposed = []  # what is in the live stores,
        self._marks: list[int] = []  # and the trail mark before each and after the last
        self._state = state = machine.extension(ConstraintState)
        unsplit = [entry for entry in disjunctive if has_disjunction(entry.formula)]
        gathered = state.gathering(comparator.method == "metric").gather(posted, unsplit)
        self.wishes = gathered.wishes
        self.objectives = {wish.level: wish.sign for wish in self.wishes if wish.objective is not None}
        self._namer = state.namer()
        if self.wishes:
            self._namer.study((found.origin.where, found.origin.shown) for found in gathered.required)
            self._namer.study((wish.origin.posted.where, wish.origin.shown) for wish in self.wishes)
        self._explainer = Explainer(state.unknowns, self._namer.shown, machine.monitor)
        self._shown = dict(zip(self.wishes, self._written_forms(), strict=True))
        self._log, self._differences = state.log, gathered.differences
        try:
            check_wishes(self.wishes, comparator)
        except Unfit as fault:
            raise self._error(fault) from None
        groups = independent_groups([*self.wishes, *gathered.required], gathered.facts)
        self._solvers = [
            PartSolver(required, wishes, comparator, machine.monitor) for required, wishes in groups
        ]
        self._entries = [found.origin for found in gathered.required if found.origin.number]

    def _written_forms(self) -> Iterator[Term]:
        """Each wish as the user wrote it. A query variable keeps its name even if it has a value."""
        names = {
            variable: Named(name)
            for name, variable in self._state.query_variables.items()
            if type(deref(variable)) not in (Var, tuple)
        }
        closed = [wish.origin.shown for wish in self.wishes]
        if names:
            terms = ("wishes", *(wish.origin.posted.term for wish in self.wishes))
            closed = self._state.unknowns.close_naming(terms, names)[1:]
        return map(self._namer.shown, closed)

    def _error(self, fault: Unfit) -> PrologError:
        return unfit_error(fault, self._shown[fault.wish], self._machine.runtime.operators)

    def kept_sets(self) -> Iterator[tuple[list[Selection], Verdict]]:
        if self.wishes:
            self._machine.monitor.counts["hierarchies solved"] += 1
        try:
            for selections in best_selections(self._solvers, self._comparator, self._machine.monitor):
                yield selections, self._verdict(selections)
        except Unfit as fault:
            raise self._error(fault) from None

    def _verdict(self, selections: list[Selection]) -> Verdict:
        def explain() -> dict[int, Clash]:
            entries = [*entries_since(self._log), *self._differences]
            self._namer.study((entry.where, entry.shown) for entry in entries)
            return self._explainer.dropped(entries, self.wishes, selections)

        return verdict_on(self._shown, selections, self._comparator, explain)

    def is_only_answer(self, selections: list[Selection]) -> bool:
        return all(map(PartSolver.is_only_answer, self._solvers, selections))

    def answers(
        self, selections: list[Selection], visible: Callable[[Unknown], bool]
    ) -> Iterator[list[Imposed]]:
        pairs = zip(self._solvers, selections, strict=True)
        return lazy_product([solver.answers(selection, visible) for solver, selection in pairs])

    def impose(self, imposed: Sequence[Imposed], verdict: Verdict, split: bool) -> bool:
        """Require what the parts chose in place of what the last call did, and record the verdict.

        Successive answers mostly begin alike, so only what differs is undone. The caller must not undo
        the trail to before the first call until it has made the last.
        """
        state, trail = self._state, self._machine.trail
        if not self._marks:
            for entry in self._entries if split else ():
                if has_disjunction(entry.formula):
                    state.mark_split(entry)
            self._marks.append(trail.mark())
        choices = [choice for part in imposed for choice in part if choice[1] is not TRUE]
        differing = (
            place
            for place, pair in enumerate(zip(choices, self._imposed, strict=False))
            if pair[0] != pair[1]
        )
        shared = next(differing, min(len(choices), len(self._imposed)))
        del self._imposed[shared:], self._marks[shared + 1 :]
        trail.undo(self._marks[-1])
        for owner, formula in choices[shared:]:
            if state.record(_entry_for(owner, formula)) is None:
                return False
            self._imposed.append((owner, formula))
            self._marks.append(trail.mark())
        wishes = self._machine.extension(Wishes)
        if self.wishes:
            trail.set_attribute(wishes, "posted", list(self._earlier))
            trail.append(wishes.verdicts, verdict)
        wishes.unproven |= not verdict.proven
        return state.publish(check=False)


def _entry_for(owner: Requirement, formula: Formula) -> Entry:
    if not isinstance(owner, Wish):
        return Entry(owner.origin.shown, owner.origin.where, None, formula)
    statement = owner.origin.statement if formula is owner.formula else None
    return Entry(owner.origin.shown, owner.origin.posted.where, statement, formula)
