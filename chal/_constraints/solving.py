"""Solves the hierarchy that a frame has collected, and makes its best kept sets required."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from chal._base.errors import PrologError, domain_error
from chal._base.terms import Named, Term, Var, deref
from chal._constraints.explaining import Explainer
from chal._constraints.frames import Frame, Wishes
from chal._constraints.log import Entry, entries_since
from chal._constraints.state import ConstraintState
from chal._constraints.verdicts import Clash, SoftEntry, Verdict
from chal._domains.formula import TRUE, Unknown
from chal._engine.machine import Machine
from chal._hierarchy.comparators import Comparator
from chal._hierarchy.lazy import lazy_product
from chal._hierarchy.partition import independent_groups
from chal._hierarchy.problem import Imposed, Selection, Unfit, Wish
from chal._hierarchy.solver import PartSolver, best_selections, check_wishes, joined_cost
from chal._hierarchy.splitting import has_disjunction
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint


def unfit_error(fault: Unfit, shown: Term, operators: Operators) -> PrologError:
    """The error that names the wish and its place."""
    error = domain_error(
        fault.kind, shown, fault.message.replace("{}", format_constraint(shown, operators), 1)
    )
    error.where = fault.wish.origin.posted.where
    return error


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
        comparator,
        all(selection.proven for selection in selections),
        cache(explain),
    )


class ReadHierarchy:
    """A frame's wishes and the required constraints that bear on them, as they stand when it is made.

    Disjunctions in `disjunctive` are taken in too, to be split.
    """

    def __init__(self, machine: Machine, frame: Frame, disjunctive: Sequence[Entry] = ()) -> None:
        self._machine = machine
        self._frame = frame
        self._state = state = machine.extension(ConstraintState)
        comparator = frame.comparator
        unsplit = [entry for entry in disjunctive if has_disjunction(entry.formula)]
        gathered = state.gathering(comparator.method == "metric").gather(frame.posted, unsplit)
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
            for selections in best_selections(self._solvers, self._frame.comparator, self._machine.monitor):
                yield selections, self._verdict(selections)
        except Unfit as fault:
            raise self._error(fault) from None

    def _verdict(self, selections: list[Selection]) -> Verdict:
        def explain() -> dict[int, Clash]:
            entries = [*entries_since(self._log), *self._differences]
            return self._explainer.dropped(entries, self.wishes, selections)

        return verdict_on(self._shown, selections, self._frame.comparator, explain)

    def is_only_answer(self, selections: list[Selection]) -> bool:
        return all(map(PartSolver.is_only_answer, self._solvers, selections))

    def answers(
        self, selections: list[Selection], visible: Callable[[Unknown], bool]
    ) -> Iterator[list[Imposed]]:
        pairs = zip(self._solvers, selections, strict=True)
        return lazy_product([solver.answers(selection, visible) for solver, selection in pairs])

    def impose(self, imposed: Sequence[Imposed], verdict: Verdict, split: bool) -> bool:
        """Require what the parts chose, and record the verdict."""
        machine, state, trail = self._machine, self._state, self._machine.trail
        wishes = machine.extension(Wishes)
        trail.set_attribute(self._frame, "posted", [])
        if self.wishes:
            trail.append(self._frame.verdicts, verdict)
            trail.append(wishes.verdicts, verdict)
        wishes.unproven |= not verdict.proven
        if split:
            for entry in self._entries:
                if has_disjunction(entry.formula):
                    state.mark_split(entry)
        for part in imposed:
            for owner, formula in part:
                if isinstance(owner, Wish):
                    statement = owner.origin.statement if formula is owner.formula else None
                    entry = Entry(owner.origin.shown, owner.origin.posted.where, statement, formula)
                else:
                    entry = Entry(owner.origin.shown, owner.origin.where, None, formula)
                if formula is not TRUE and state.record(entry) is None:
                    return False
        return state.publish(check=False)
