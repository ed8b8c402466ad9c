"""Collects the wishes and required constraints that bear on one another, for the hierarchy solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from chal._base.errors import PrologError
from chal._base.source import Position
from chal._base.terms import Rational, Term, deref
from chal._clp.required.log import Entry
from chal._clp.required.scopes import TrialScope
from chal._clp.required.statements import Statement
from chal._clp.required.translation import Translator, is_solvable_difference
from chal._clp.required.unknowns import LiveUnknown, Unknowns, keep_all
from chal._hierarchy.problem import Requirement, Wish
from chal._model.expressions import fact, read_objective
from chal._model.formula import Formula, conjuncts
from chal._model.unknowns import Scope, Unknown, unknowns_in

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


class Posted(NamedTuple):
    """A call of chal:soft."""

    term: Term
    level: int
    weight: Rational
    where: Position | None
    order: int


class Origin(NamedTuple):
    """Where a Wish comes from. An objective has no statement."""

    posted: Posted
    shown: Term
    statement: Statement | None


def read_wish(origin: Origin, translator: Translator, scope: Scope, current: Term) -> Wish:
    posted = origin.posted
    try:
        if origin.statement is not None:
            return Wish(origin.statement.read(scope), posted.level, posted.weight, origin)
        match term := current[1]:
            case (":", "alg", inner) | ("{}", inner):
                term = inner
        expression = read_objective(translator.objective_sort(term), term, scope)
        return Wish.to_optimise(expression, 1 if current[0] == "minimize" else -1, posted.level, origin)
    except PrologError as error:
        error.where = error.where or posted.where
        raise


def translate_wish(posted: Posted, shown: Term, translator: Translator, objectives: bool = True) -> Origin:
    if objectives and type(shown) is tuple and len(shown) == 2 and shown[0] in ("minimize", "maximize"):
        return Origin(posted, shown, None)
    try:
        return Origin(posted, shown, translator.add(shown))
    except PrologError as error:
        error.where = error.where or posted.where
        raise


class Gathering:
    """Follows constraints through the unknowns that they share. An unknown with a value leads nowhere.

    Each Requirement's origin is its Entry, and each Wish's is an Origin.
    """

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
        self.facts: dict[Unknown, Formula] = {}
        self.differences: list[Entry] = []  # the dif/2 goals that were met, which are in no log
        self._required: list[Requirement] = []
        self._seen_entries: set[Entry] = set()
        self._seen_goals: dict[int, Term] = {}
        self._visited: set[LiveUnknown] = set()
        self._frontier: list[Any] = []
        self._loose: list[Entry] = []

    @property
    def required(self) -> list[Requirement]:
        return sorted(self._required, key=lambda requirement: requirement.origin.number)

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

    def _meet(self, entry: Entry) -> None:
        if entry not in self._seen_entries:
            self._seen_entries.add(entry)
            if entry.loose:
                self._loose.append(entry)
            elif entry.unchecked:
                self._take(Requirement(entry.formula, entry))
            else:  # one goal such as `Xs ins 1..5` must not tie its variables into one part
                for formula in conjuncts(entry.formula):
                    self._take(Requirement(formula, entry))

    def _take(self, constraint: Requirement) -> None:
        (self.wishes if isinstance(constraint, Wish) else self._required).append(constraint)  # type: ignore[arg-type]
        self._frontier += constraint.unknowns

    def _follow(self) -> None:
        while self._frontier:
            unknown = self._frontier.pop()
            if unknown.value is None:
                self._leave_from(unknown)
            elif unknown not in self.facts:
                self.facts[unknown] = fact(unknown.sort, unknown, unknown.value)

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
            if is_solvable_difference(entry.shown):
                self.differences.append(entry)
                self._meet(entry)

    def _translate(self, posted: Sequence[Posted]) -> None:
        """Read the wishes, with every loose entry that is joined to them or to those met so far."""
        close = self._unknowns.close
        translator = Translator(lambda term, keep: close(term, None, keep), self._measuring)
        origins, atoms = [], []
        for wish in posted:
            translator.atoms = []
            origins.append(translate_wish(wish, close(wish.term, wish.where, keep_all), translator))
            atoms.append(translator.atoms)
        translator.atoms = []
        currents = [close(origin.shown) for origin in origins]
        for current in currents:
            for unknown in unknowns_in(current):
                self._leave_from(unknown)
        statements: list[tuple[Entry, Statement]] = []
        while self._loose:
            entry = self._loose.pop()
            statements.append((entry, translator.add(entry.shown)))
            for unknown in unknowns_in(close(entry.shown)):
                self._leave_from(unknown)
        translator.finish()
        for entry, statement in statements:
            entry.statement = entry.statement or statement
            self._take(Requirement(statement.read(self.scope), entry, entry.unchecked))
        for origin, current in zip(origins, currents, strict=True):
            self._take(read_wish(origin, translator, self.scope, current))
        for origin, symbols in zip(origins, atoms, strict=True):
            for symbol in dict.fromkeys(filter(self._unknowns.is_name_in_use, symbols)):
                message = f"{symbol} is an unknown elsewhere, but a symbol here. Add the tag alg: or bool:"
                self._machine.monitor.warn(message, origin.posted.where)
