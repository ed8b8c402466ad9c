"""Solves the hierarchy that a goal has posted, and makes its best kept sets required."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from chal._base.terms import Named, Term, Var, deref, joined
from chal._clp.required.gathering import Posted
from chal._clp.required.log import Entry, entries_since
from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown
from chal._clp.wishes.frames import Wishes, methods_in
from chal._clp.wishes.given import given_unknowns, warn_of_unused
from chal._hierarchy.comparators import comparator_named
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.kept_set import KeptSet, Verdict
from chal._hierarchy.questions import RELAXED_LEVEL
from chal._hierarchy.questions.names import by_rule
from chal._hierarchy.selection import Case
from chal._hierarchy.solver import kept_sets
from chal._model.constraints import Constraint, Imposed, Model, Wish
from chal._model.formula import TRUE, Formula, conjuncts, has_disjunction, sorts_of
from chal._model.herbrand import Match
from chal._model.unknowns import FUNCTIONAL, HERBRAND
from chal._prolog.engine.machine import Machine
from chal._theories.stores import native_sort


class SolvedHierarchy(NamedTuple):
    """A hierarchy of the current derivation, and the answer that was chosen for it."""

    posted: Sequence[Posted]
    kept_set: KeptSet
    cases: Sequence[Case]

    def verdict(self, state: ConstraintState) -> Verdict:
        """What has become of its wishes by now."""
        selections = self.kept_set.selections
        formulas = (found.component.wishes[number].formula for found in selections for number in found.open)
        with state.stores.trail.tentatively():
            for unknown, sort in sorts_of(formulas).items():
                if sort is HERBRAND:  # for these the program has unification in place of a store
                    state.stores.add(sort, Match(unknown, state.close(unknown), True))
            return self.kept_set.verdict(self.cases, state.stores)


def _whole_rules(posted: Sequence[Posted]) -> list[Posted]:
    """The constraints of a rule that was relaxed are one wish."""
    rules = by_rule([call for call in posted if call.level == RELAXED_LEVEL])
    wishes = [rule[0]._replace(term=joined(",", [call.term for call in rule])) for rule in rules]
    return sorted(
        [*wishes, *(call for call in posted if call.level != RELAXED_LEVEL)], key=lambda call: call.order
    )


class PostedHierarchy:
    """The latest wishes and the required constraints that bear on them, as a model of how they stand now.

    The disjunctions in `disjunctive` are taken in too, to be split, and so are the required constraints of
    methods/1 in `unplanned`, and what bears on the `starts`. A question has its own way to `solve`.
    """

    def __init__(
        self,
        machine: Machine,
        posted: Sequence[Posted],
        comparator: str,
        disjunctive: Sequence[Entry] = (),
        unplanned: Sequence[Posted] = (),
        starts: Sequence[LiveUnknown] = (),
        solve: Callable[[Model, Comparator], Iterator[KeptSet]] | None = None,
    ) -> None:
        self._machine = machine
        self._posted = _whole_rules(posted)
        pending = machine.extension(Wishes).posted
        self._earlier = pending[: len(pending) - len(posted)]
        self._imposed: list[tuple[Constraint, Formula]] = []  # what is in the live stores,
        self._marks: list[int] = []  # and the trail mark before each and after the last
        self._state = state = machine.extension(ConstraintState)
        state.rules.read_open_names()
        chosen = comparator_named(comparator)
        unsplit = [entry for entry in disjunctive if has_disjunction(entry.active)]
        ordinary = [call for call in self._posted if methods_in(call.term) is None]
        self._gathered = gathered = state.gathering(chosen.is_metric).gather(ordinary, unsplit, starts)
        model, self._methods = gathered.model(), None
        if unplanned or len(ordinary) < len(self._posted):
            from chal._clp.wishes.methods import PostedMethods

            self._methods = PostedMethods(machine, posted, unplanned, chosen.name)
            model = self._methods.added_to(model)
        self._log, self._namer = state.log, state.namer()
        self.wishes = model.wishes
        if self.wishes:
            self._namer.study((found.source, found.written) for found in (*model.required, *self.wishes))
        self._shown: dict[Constraint, Term] = dict(zip(self.wishes, self._written_forms(), strict=True))
        model = model._replace(premises=self._premises, show=self._show, given=given_unknowns(machine))
        if model.given and self.wishes:
            warn_of_unused(machine, {unknown for wish in self.wishes for unknown in wish.unknowns})
        self.kept_sets = solve(model, chosen) if solve else kept_sets(model, chosen, machine.monitor)

    def _written_forms(self) -> Iterator[Term]:
        """Each wish as the user wrote it. A query variable keeps its name even if it has a value."""
        names = {
            variable: Named(name)
            for name, variable in self._state.query_variables.items()
            if type(deref(variable)) not in (Var, tuple) and not self._has_label(variable)
        }
        closed = [wish.written for wish in self.wishes]
        if names:
            closed = self._state.unknowns.close_naming(
                ("wishes", *(call.term for call in self._posted)), names
            )[1:]
        return map(self._namer.shown, closed)

    def _has_label(self, term: Term) -> bool:
        while type(term) is Var:
            if (unknown := self._state.unknown_of(term)) is not None and unknown.label is not None:
                return True
            term = term.ref
        return False

    def _show(self, constraint: Constraint) -> Term:
        return self._shown[constraint] if constraint in self._shown else self._namer.show(constraint)

    def _premises(self) -> list[Entry]:
        entries = [*entries_since(self._log), *self._gathered.differences]
        self._namer.study((entry.source, entry.written) for entry in entries)
        return entries

    def impose(self, kept_set: KeptSet, cases: Sequence[Case], split: bool) -> bool:
        """Require the cases in place of those of the last call, and record them.

        Successive answers mostly begin alike, so only what differs is undone. The caller must not undo
        the trail to before the first call until it has made the last.
        """
        state, trail = self._state, self._machine.trail
        choices = [*(self._replace_disjunctions() if split else ())]
        if not self._marks:
            self._marks.append(trail.mark())
        choices += (choice for case in cases for choice in case.imposed if choice[1] is not TRUE)
        if self._methods:  # they go into no store: their plans run
            choices = [choice for choice in choices if native_sort(choice[1]) is not FUNCTIONAL]
        differing = (
            place
            for place, pair in enumerate(zip(choices, self._imposed, strict=False))
            if pair[0] != pair[1]
        )
        shared = next(differing, min(len(choices), len(self._imposed)))
        del self._imposed[shared:], self._marks[shared + 1 :]
        trail.undo(self._marks[-1])
        if shared == 0:
            state.stores.suggest(
                {
                    one: value
                    for case in cases
                    for one, value in (case.values or case.selection.values).items()
                }
            )
        for owner, formula in choices[shared:]:
            statement = owner.expression if isinstance(owner, Wish) and formula is owner.formula else None
            entry = Entry(owner.written, owner.source, statement, formula)
            entry.name = owner.name
            if state.record(entry) is None:
                return False
            self._imposed.append((owner, formula))
            self._marks.append(trail.mark())
        wishes = self._machine.extension(Wishes)
        if self.wishes:
            trail.set_attribute(wishes, "posted", list(self._earlier))
            trail.append(wishes.solved, SolvedHierarchy(self._posted, kept_set, cases))
        wishes.unproven |= self._machine.monitor.overtime and not kept_set.proven
        return state.stores.deduce() and state.publish(check=False)

    def runs(self, kept_set: KeptSet) -> Iterable[bool]:
        """After `impose`: run each plan of methods/1, and say whether it is the last."""
        return self._methods.runs(kept_set) if self._methods else (True,)

    def _replace_disjunctions(self) -> Imposed:
        """Let the cases stand for the entries' disjunctions. The result is the rest, if no store has it."""
        if not self._marks:
            self._pending = [
                (constraint, part)
                for entry, constraint in self._gathered.required.items()
                if entry.loose and entry.unchecked
                for part in conjuncts(constraint.formula)
                if not has_disjunction(part)
            ]
            for entry in self._gathered.required:
                if entry.number and has_disjunction(entry.active):
                    self._state.mark_split(entry)
        return self._pending
