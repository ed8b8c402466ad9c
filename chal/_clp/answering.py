"""Turns the state of a machine, at an answer, into a Solution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import count, product
from math import inf
from operator import is_not
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from chal._base.errors import undecided
from chal._base.terms import Named, Term, Var, deref
from chal._base.walks import substituted, term_variables
from chal._clp.required.gathering import Posted
from chal._clp.required.residuals import ranked, remaining_goals
from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown
from chal._clp.wishes.frames import Wishes
from chal._clp.wishes.given import given_unknowns
from chal._clp.wishes.settings import Settings
from chal._hierarchy.costs import shown_costs
from chal._hierarchy.questions import Question
from chal._model.solutions import Clash, Cost, Explain, SoftEntry, Solution, added_costs
from chal._model.unknowns import REAL, natural_key, replace_unknowns
from chal._prolog.engine.machine import Machine

if TYPE_CHECKING:
    from chal._clp.wishes.inquiry import Inquiry
    from chal._clp.wishes.solving import SolvedHierarchy
    from chal._hierarchy.kept_set import KeptSet, Verdict
    from chal._model.constraints import Wish


def _merged(
    posted: Sequence[Sequence[Posted]], verdicts: Sequence[Verdict]
) -> tuple[list[SoftEntry], Explain]:
    """The verdicts of all the hierarchies that were solved on the way to an answer, in posting order."""
    orders = [[call.order for call in calls] for calls in posted]
    pairs = list(zip(orders, verdicts, strict=True))
    entries = {order: entry for own, verdict in pairs for order, entry in zip(own, verdict.soft, strict=True)}
    places = {order: place for place, order in enumerate(sorted(entries))}

    @cache
    def explain(only: tuple[int, ...] | None = None) -> dict[int, Clash]:
        clashes = {}
        for own, verdict in pairs:
            overall = [places[order] for order in own]
            asked = None if only is None else tuple(at for at, place in enumerate(overall) if place in only)
            for index, clash in verdict.explain(asked).items():
                moves = {overall[at]: move for at, move in clash.moves.items()}
                clashes[overall[index]] = clash._replace(soft=[overall[at] for at in clash.soft], moves=moves)
        return clashes

    return [entries[order] for order in places], explain


def _in_order(solved: Sequence[SolvedHierarchy]) -> list[Wish]:
    wishes = {
        call.order: wish
        for one in solved
        for call, wish in zip(one.posted, one.kept_set.model.wishes, strict=True)
    }
    return [wishes[order] for order in sorted(wishes)]


def _ranges(state: ConstraintState, visible: Mapping[LiveUnknown, Term]) -> dict[str, tuple[Term, Term]]:
    from chal._hierarchy.questions.ranges import ranges_in

    names = {label.name if isinstance(label, Named) else one.name: one for one, label in visible.items()}
    return ranges_in(state.stores, {name: (one, one.sort) for name, one in names.items() if one.sort})


def _bound(kept_sets: Sequence[KeptSet]) -> dict[int, Cost]:
    """Up to the last level to which every hierarchy that is not proven has one."""
    depth = min((max(one.bound, default=-inf) for one in kept_sets if not one.proven), default=inf)
    total = added_costs(one.cost if one.proven else one.bound for one in kept_sets)
    return {level: cost for level, cost in total.items() if level <= depth}


def _spare_names(taken: Mapping[str, Var]) -> Iterator[str]:
    names = ("_" + "".join(letters) for size in count(1) for letters in product(ascii_uppercase, repeat=size))
    return (name for name in names if name not in taken)


class Answerer:
    def __init__(
        self, machine: Machine, variables: Mapping[str, Var], comparator: str, basis: bool, question: Question
    ) -> None:
        self._machine = machine
        self._variables = variables
        self._comparator = comparator
        self._basis = basis
        self._question = question
        self.public = {name: variable for name, variable in variables.items() if not name.startswith("_")}
        self.shown: Term = ("query", *self.public.values())
        self.inquiry: Inquiry | None = None
        self._verdicts: list[Verdict] = []
        self._soft, self._explain = _merged((), ())

    def solution(self, last: bool) -> Solution | None:
        """None if a suspended dif/2 goal, or a mixture of integers and reals, turns out to be impossible."""
        with self._machine.trail.tentatively():
            state = self._machine.extension(ConstraintState)
            state.check_exponents()
            stores = state.stores
            if REAL in stores.by_sort and not (
                stores.deduce() and state.publish() and self._machine.once("true")
            ):
                return None
            shown = (*self.shown, *state.unknowns.declared_variables)
            suspended = remaining_goals(self._machine, shown)
            roots = {}
            if suspended is not None and self._question.wants_points:
                roots = self._choose_point(term_variables((*shown, *suspended)))
                suspended = remaining_goals(self._machine, shown)
            if suspended is None:
                return None
            return self._solution(term_variables((*shown, *suspended)), suspended, roots, last)

    def _choose_point(self, variables: list[Var]) -> dict[Any, Term]:
        """Give a value to each shown unknown that no wish has led to. Irrational ones are only returned."""
        machine = self._machine
        state = machine.extension(ConstraintState)
        shown = (
            *state.unknowns.names_in_use,
            *map(state.unknown_of, variables),
        )
        roots: dict[Any, Term] = {}
        if not (state.choose_point(shown, roots) and machine.once("true")):
            raise undecided("a goal suspended by freeze/2 or when/2 rejected the point that was picked")
        return roots

    def _solution(
        self, variables: list[Var], suspended: list[Term], roots: dict[Any, Term], last: bool
    ) -> Solution:
        machine = self._machine
        state, wishes = machine.extension(ConstraintState), machine.extension(Wishes)
        names = self._names(variables)
        named = [unknown for unknown in state.unknowns.names_in_use if not unknown.is_variable]
        visible: dict[LiveUnknown, Term] = {
            unknown: unknown.term for unknown in named if unknown.value is None
        }
        for variable, label in names.items():
            if (found := state.unknown_of(variable)) is not None and found.sort is not None:
                visible[found] = label
        inputs = set(given_unknowns(machine))
        labels = {one: label.name if isinstance(label, Named) else one.name for one, label in visible.items()}
        order = ranked(
            [one for one in visible if one not in roots],
            machine.runtime.extension(Settings).precedence,
            labels.__getitem__,
        )
        given = {one: order.pop(one) for one in list(order) if one in inputs}
        residue = state.stores.project(order | given, self._basis)
        if roots := {**roots, **residue.values}:
            names = {one: roots.get(state.unknown_of(one), label) for one, label in names.items()}
        bindings = {}
        for name, variable in self.public.items():
            value = substituted(variable, names.__getitem__)
            if not (isinstance(value, Named) and value.name == name):
                bindings[name] = value
        terms = {unknown.name: unknown.term for unknown in named}
        values = {
            unknown.name: value
            for unknown in named
            if (value := roots.get(unknown, unknown.value)) is not None
        }
        for text, (term, variable) in state.unknowns.declared.items():
            terms[text] = term
            if (value := substituted(variable, names.__getitem__)) is not term or deref(variable) is term:
                values[text] = value
        bindings.update((text, values[text]) for text in sorted(values, key=natural_key))
        taken = [label.name for label in names.values() if isinstance(label, Named)]
        internal = state.namer("_", taken) if residue.hidden else None

        def detached(goal: Term) -> Term:
            return replace_unknowns(
                goal, lambda leaf: visible[leaf] if leaf in visible or not internal else internal(leaf)
            )

        verdicts = [solved.verdict(state) for solved in wishes.solved]
        if len(verdicts) != len(self._verdicts) or any(map(is_not, verdicts, self._verdicts)):
            self._verdicts = verdicts
            self._soft, self._explain = _merged([solved.posted for solved in wishes.solved], verdicts)
        costs = added_costs(verdict.cost for verdict in verdicts)
        kept_sets = [solved.kept_set for solved in wishes.solved]
        optimal = not wishes.unproven and all(kept_set.proven for kept_set in kept_sets)
        return Solution(
            bindings,
            [
                *map(detached, residue.constraints),
                *(substituted(goal, names.__getitem__) for goal in suspended),
            ],
            [*map(detached, residue.hidden)],
            [*residue.remarks, *(remark for kept_set in kept_sets for remark in kept_set.remarks)],
            self._soft,
            shown_costs(costs, lambda leaf: visible.get(leaf) or state.name_of(leaf)),
            optimal,
            kept_sets[-1].comparator.name if kept_sets else self._comparator,
            last,
            self._explain,
            {} if optimal else _bound(kept_sets) if wishes.bound is None else wishes.bound,
            not kept_sets or kept_sets[-1].comparator.is_weighed,
            terms,
            _ranges(state, visible) if self._question.ranges else None,
            None
            if self.inquiry is None
            else self.inquiry.change(bindings, self._soft, _in_order(wishes.solved)),
            given=list(dict.fromkeys(state.name_of(one).name for one, _ in wishes.given)),
            conditions=[*map(detached, state.stores.project(given).constraints)],
            relations=residue.relations,
            hidden_relations=residue.hidden_relations,
            labels={one.index: label for one, label in labels.items()} if residue.relations else {},
        )

    def _names(self, variables: Sequence[Var]) -> dict[Var, Term]:
        """A name for each variable. Of several query variables that are one, the last public one names it.

        A name from unknown/2 comes before those.
        """
        given: dict[Term, Term] = {}
        for name, variable in (*self._variables.items(), *self.public.items()):
            if type(value := deref(variable)) is Var:
                given[value] = Named(name)
        for term, variable in self._machine.extension(ConstraintState).unknowns.declared.values():
            if type(value := deref(variable)) is Var:
                given[value] = term
        spare = _spare_names(self._variables)
        return {variable: given.get(variable) or Named(next(spare)) for variable in variables}
