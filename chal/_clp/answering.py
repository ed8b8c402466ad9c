"""Turns the state of a machine, at an answer, into a Solution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count, product
from operator import is_not
from string import ascii_uppercase
from typing import NamedTuple

from chal._base.terms import Named, Term, Var, deref
from chal._base.walks import substituted, term_variables
from chal._clp.required.residuals import ranked, remaining_goals
from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown, replace_unknowns
from chal._clp.wishes.frames import Wishes
from chal._clp.wishes.settings import Settings
from chal._hierarchy.comparators import Comparator
from chal._model.solutions import Clash, Cost, SoftEntry, Solution
from chal._model.unknowns import natural_key
from chal._model.verdicts import Verdict, added_costs
from chal._prolog.engine.machine import Machine


class _Fates(NamedTuple):
    """The verdicts of all the hierarchies that were solved on the way to an answer, as one."""

    verdicts: Sequence[Verdict]
    soft: list[SoftEntry]
    cost: dict[int, Cost]
    explain: Callable[[], dict[int, Clash]]


def _merged(verdicts: Sequence[Verdict]) -> _Fates:
    entries = {
        order: entry
        for verdict in verdicts
        for order, entry in zip(verdict.orders, verdict.soft, strict=True)
    }
    places = {order: place for place, order in enumerate(sorted(entries))}

    @cache
    def explain() -> dict[int, Clash]:
        return {
            places[verdict.orders[index]]: clash._replace(
                soft=[places[verdict.orders[at]] for at in clash.soft]
            )
            for verdict in verdicts
            for index, clash in verdict.explain().items()
        }

    soft = [entries[order] for order in places]
    return _Fates(verdicts, soft, added_costs(verdict.cost for verdict in verdicts), explain)


def _spare_names(taken: Mapping[str, Var]) -> Iterator[str]:
    names = ("_" + "".join(letters) for size in count(1) for letters in product(ascii_uppercase, repeat=size))
    return (name for name in names if name not in taken)


class Answerer:
    def __init__(
        self, machine: Machine, variables: Mapping[str, Var], comparator: Comparator, basis: bool
    ) -> None:
        self._machine = machine
        self._variables = variables
        self._comparator = comparator
        self._basis = basis
        self._public = {name: variable for name, variable in variables.items() if not name.startswith("_")}
        self.shown: Term = ("query", *self._public.values())
        self._fates = _merged(())

    def solution(self, last: bool) -> Solution | None:
        """None if a suspended dif/2 goal turns out to be impossible."""
        with self._machine.trail.tentatively():
            suspended = remaining_goals(self._machine, self.shown)
            return None if suspended is None else self._solution(suspended, last)

    def _solution(self, suspended: list[Term], last: bool) -> Solution:
        machine = self._machine
        state, wishes = machine.extension(ConstraintState), machine.extension(Wishes)
        names = self._names(term_variables((*self.shown, *suspended)))
        bindings = {}
        for name, variable in self._public.items():
            value = substituted(variable, names.__getitem__)
            if not (isinstance(value, Named) and value.name == name):
                bindings[name] = value
        named = state.unknowns.names_in_use
        for unknown in sorted(named, key=lambda unknown: natural_key(unknown.name)):
            if unknown.value is not None:
                bindings[unknown.name] = unknown.value
        visible: dict[LiveUnknown, Term] = {
            unknown: unknown.term for unknown in named if unknown.value is None
        }
        for variable, label in names.items():
            if (found := state.unknown_of(variable)) is not None and found.sort is not None:
                visible[found] = label
        order = ranked(
            visible,
            machine.runtime.extension(Settings).precedence,
            lambda unknown: visible[unknown].name if unknown.is_variable else unknown.name,
        )
        residue = state.stores.project(order, self._basis)
        internal = state.namer("_", [label.name for label in names.values()]) if residue.hidden else None

        def detached(goal: Term) -> Term:
            return replace_unknowns(
                goal, lambda leaf: visible[leaf] if leaf in visible or not internal else internal(leaf)
            )

        verdicts = wishes.verdicts
        if len(verdicts) != len(self._fates.verdicts) or any(map(is_not, verdicts, self._fates.verdicts)):
            self._fates = _merged(list(verdicts))
        return Solution(
            bindings,
            [
                *map(detached, residue.constraints),
                *(substituted(goal, names.__getitem__) for goal in suspended),
            ],
            [*map(detached, residue.hidden)],
            residue.remarks,
            self._fates.soft,
            self._fates.cost,
            not wishes.unproven,
            verdicts[-1].comparator if verdicts else self._comparator.name,
            last,
            self._fates.explain,
        )

    def _names(self, variables: Sequence[Var]) -> dict[Var, Named]:
        """A name for each variable. Of several query variables that are one, the last public one names it."""
        given: dict[Term, str] = {}
        for name, variable in (*self._variables.items(), *self._public.items()):
            if type(value := deref(variable)) is Var:
                given[value] = name
        spare = _spare_names(self._variables)
        return {variable: Named(given.get(variable) or next(spare)) for variable in variables}
