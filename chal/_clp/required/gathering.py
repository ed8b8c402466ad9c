"""Collects the wishes and required constraints that bear on one another, as a model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from chal._base.errors import blaming
from chal._base.source import Position
from chal._base.terms import Rational, Term, deref
from chal._clp.required.log import Entry
from chal._clp.required.rules import read_name
from chal._clp.required.scopes import GeneralScope, TrialScope
from chal._clp.required.translation import Translator, is_solvable_difference
from chal._clp.required.unknowns import LiveUnknown, Unknowns, keep_all
from chal._model.constraints import Constraint, Model, Wish, read_wish
from chal._model.expressions import read
from chal._model.formula import Formula, unknowns_of
from chal._model.unknowns import Sort, Unknown, unknowns_in

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


class Posted(NamedTuple):
    """A call of chal:soft."""

    term: Term
    level: int
    weight: Rational
    where: Position | None
    order: int
    name: Term = None


class Gathering:
    """Follows constraints through the unknowns that they share. An unknown with a value leads nowhere."""

    def __init__(
        self,
        machine: Machine,
        unknowns: Unknowns,
        name_of: Callable[[LiveUnknown], str],
        measuring: bool = False,
    ) -> None:
        self._machine = machine
        self._unknowns = unknowns
        self._measuring = measuring
        self.scope = TrialScope(unknowns, name_of)
        self.wishes: list[Wish] = []
        self.fixed: dict[Unknown, tuple[Sort, Term]] = {}
        self.differences: list[Entry] = []  # the dif/2 goals that were met, which are in no log
        self.required: dict[Entry, Constraint] = {}  # what each entry that was met says now
        self._seen_entries: set[Entry] = set()
        self._seen_goals: dict[int, Term] = {}
        self._visited: set[LiveUnknown] = set()
        self._frontier: list[Any] = []
        self._loose: list[Entry] = []

    def gather(
        self, posted: Sequence[Posted] = (), entries: Iterable[Entry] = (), starts: Iterable[LiveUnknown] = ()
    ) -> Gathering:
        for entry in entries:
            self._meet(entry)
        for unknown in starts:
            self._leave_from(unknown)
        self._translate(posted)
        while self._frontier or self._loose:
            self._follow()
            self._translate(())
        return self

    def model(self) -> Model:
        required = [self.required[entry] for entry in sorted(self.required, key=lambda entry: entry.number)]
        return Model(required, self.wishes, self.fixed, self.scope, GeneralScope(self._unknowns))

    def _meet(self, entry: Entry) -> None:
        if entry not in self._seen_entries:
            self._seen_entries.add(entry)
            if entry.loose:
                self._loose.append(entry)
            else:
                self._take(entry, entry.active)

    def _take(self, entry: Entry, formula: Formula) -> None:
        is_whole = formula is entry.formula
        self.required[entry] = (
            entry if is_whole else Constraint(formula, entry.written, entry.source, None, entry.name)
        )
        self._frontier += unknowns_of(formula)

    def _follow(self) -> None:
        while self._frontier:
            unknown = self._frontier.pop()
            if unknown.value is None:
                self._leave_from(unknown)
            else:
                self.fixed[unknown] = unknown.sort, unknown.value

    def _leave_from(self, unknown: LiveUnknown) -> None:
        if unknown in self._visited:
            return
        self._visited.add(unknown)
        for entry in unknown.entries:
            self._meet(entry)
        variable = unknown.term
        if unknown.is_variable and variable.ref is None and len(variable.attrs) > 1:
            for attribute, value in list(variable.attrs.items()):
                if value is not unknown:
                    for goal in attribute.residual_goals(self._machine, variable, value):
                        self._meet_goal(deref(goal))

    def _meet_goal(self, goal: Term) -> None:
        if type(goal) is tuple and goal[0] == "dif" and id(goal) not in self._seen_goals:
            self._seen_goals[id(goal)] = goal
            entry = Entry(self._unknowns.close(goal), None, None)
            entry.loose = True
            if is_solvable_difference(entry.written):
                self.differences.append(entry)
                self._meet(entry)

    def _translate(self, posted: Sequence[Posted]) -> None:
        """Read the wishes, with every loose entry that is joined to them or to those met so far."""
        close, translator = self._unknowns.close, Translator(self._unknowns, self._measuring)
        wishes = []
        for call in posted:
            translator.atoms, written = [], close(call.term, call.where, keep_all)
            with blaming(call.where):
                wishes.append((call, written, translator.add_wish(written), translator.atoms))
        translator.atoms = []
        for _, written, _, _ in wishes:
            for unknown in unknowns_in(close(written)):
                self._leave_from(unknown)
        statements = {}
        while self._loose:
            entry = self._loose.pop()
            statements[entry] = translator.add(entry.written)
            for unknown in unknowns_in(close(entry.written)):
                self._leave_from(unknown)
        translator.finish()
        for entry, statement in statements.items():
            if entry.statement is None:
                entry.statement = entry.expression = statement
            self._take(entry, read(statement, self.scope))
        for call, written, expression, _ in wishes:
            with blaming(call.where):
                wish = read_wish(expression, call.level, call.weight, self.scope, self._measuring)
            wish.written, wish.source, wish.name = written, call.where, read_name(call.name)
            self.wishes.append(wish)
            self._frontier += wish.unknowns
        for call, _, _, symbols in wishes:
            for symbol in dict.fromkeys(filter(self._unknowns.is_name_in_use, symbols)):
                message = f"{symbol} is an unknown elsewhere, but a symbol here. Add the tag alg: or bool:"
                self._machine.monitor.warn(message, call.where)
