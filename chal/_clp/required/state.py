"""The required constraints of a running query."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from chal._base.source import Position
from chal._base.terms import Named, Rational, Term, Var, deref, make_list
from chal._base.trail import Trail
from chal._base.walks import term_variables
from chal._clp.required.gathering import Gathering
from chal._clp.required.log import Entry, FailedTest, Log, entries_since
from chal._clp.required.naming import Namer, written_form
from chal._clp.required.rules import Rules
from chal._clp.required.scopes import GeneralScope
from chal._clp.required.translation import Translator
from chal._clp.required.unknowns import LiveUnknown, Unknowns, keep_all, thaw, two_sorts
from chal._model.constraints import Model
from chal._model.expressions import equation, fact, read, read_objective, read_relation
from chal._model.formula import FALSE, AnyOf, Atomic, Formula, Objective, all_of, atomics, conjuncts
from chal._model.herbrand import Match
from chal._model.root import Root
from chal._model.solutions import Clash, RequiredEntry
from chal._model.unknowns import (
    HERBRAND,
    REAL,
    OpenExponent,
    Sort,
    Unknown,
    can_stand_as,
    common_sort,
    unknowns_in,
)
from chal._prolog.engine.attributes import Attribute
from chal._prolog.engine.machine import Machine
from chal._syntax.writer import format_constraint
from chal._theories.contract import Store
from chal._theories.stores import Stores, native_sort

_FEW_DISJUNCTIONS = 4


class _Constrained(Attribute):
    def bound(self, machine: Machine, value: LiveUnknown, other: Term) -> bool:
        return machine.extension(ConstraintState).unified(value, other)

    def residual_goals(self, machine: Machine, variable: Var, value: LiveUnknown) -> list[Term]:
        entries = [entry for entry in value.entries if entry.statement is not None]
        for entry in entries:
            if entry.goal is None:
                written = entry.statement[1] if type(entry.statement[0]) is Sort else None
                entry.goal = thaw(written or (":", "chal", ("require", entry.written)))
        return [entry.goal for entry in entries]


CONSTRAINED = _Constrained()


class ConstraintState:
    """The live stores, which fail at once and bind variables, and the log of what went into them.

    It is also the Scope of required constraints, which gives each unknown its sort. Whatever changes
    here has to go through the trail's helpers, or a Snapshot cannot make the change again.
    """

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._trail = machine.trail
        self.stores = Stores(Trail(machine.trail.entries), machine.monitor)
        self.stored: list[tuple[Sort, Formula]] = []  # all that went into them
        self.unknowns = Unknowns(machine.trail, CONSTRAINED, machine.runtime.operators)
        self.rules = Rules(machine.trail)
        self.divert: Callable[[Term], bool] | None = None  # takes a constraint whose rule is relaxed; trailed
        self.query_variables: Mapping[str, Var] = {}
        self._took_value = False  # whether `resolve` has given a value since this was last reset
        self._postponements: list[tuple[Term, OpenExponent]] = []
        self._has_warned_of_pi = False
        self.log: Log = None
        self.disjunctive: list[Entry] = []  # the entries that answers have to split
        self.unchecked = 0  # how many of those have a disjunction that no live store holds
        self._known_case: Any = None
        self.longest_log: Log = None
        self.longest_failure: Log = None  # of the logs whose last entry failed
        self.longest_test: Log = None  # the same for an integer test on known values, which no store sees

    def store(self, sort: Sort) -> Store:
        return self.stores.of(sort)

    def close(self, term: Term) -> Term:
        return self.unknowns.close(term, self._machine.where)

    def thaw(self, closed: Term) -> Term:
        return thaw(closed)

    def unknown_of(self, variable: Var) -> LiveUnknown | None:
        return self.unknowns.of(variable)

    def sort_of(self, variable: Var) -> Sort | None:
        unknown = self.unknowns.of(variable)
        return None if unknown is None else unknown.sort

    def namer(self, prefix: str = "", taken: Iterable[str] = ()) -> Namer:
        return Namer(self.query_variables, prefix, taken)

    def name_of(self, unknown: Any) -> Named:
        return Named(self.namer().text(unknown))

    def gathering(self, measuring: bool = False) -> Gathering:
        return Gathering(self._machine, self.unknowns, lambda unknown: self.name_of(unknown).name, measuring)

    def resolve(self, leaf: Term, sort: Sort) -> Unknown | Rational:
        unknown = leaf if type(leaf) is LiveUnknown else self.unknowns.meaning(leaf)
        if type(unknown) is not LiveUnknown:
            return unknown
        if unknown.sort is not sort:
            self._claim(unknown, sort)
        if unknown.value is None:
            return unknown
        self._took_value = True
        return unknown.value

    def _claim(self, unknown: LiveUnknown, sort: Sort) -> None:
        if (common := common_sort(unknown.sort, sort)) is None:
            raise two_sorts(self.name_of(unknown).name, unknown.sort or sort, sort)
        if unknown.name == "pi" and sort is REAL and not unknown.is_variable and not self._has_warned_of_pi:
            self._has_warned_of_pi = True
            advice = "For the number, write P is pi before the constraint, and use P"
            self._machine.monitor.warn(
                f"pi is an unknown here, like any other atom. {advice}", self._machine.where
            )
        if common is not unknown.sort:
            self.unknowns.claim(unknown, common)

    def read(self, goal: Term, sort: Sort) -> Formula:
        return read_relation(sort, self.close(goal), self)

    def read_expression(self, term: Term, sort: Sort) -> Objective:
        return read_objective(sort, self.close(term), self)

    def post(self, goal: Term, sort: Sort, written: Term = None) -> bool:
        """Require a goal of one sort."""
        if self.divert and written is None and self.divert(goal):
            return True
        unknowns, where = self.unknowns, self._machine.where
        general = unknowns.close(goal, where, lambda unknown: can_stand_as(unknown.sort, sort))
        self._took_value = unknowns.kept_any
        statement = (sort, unknowns.close(general), general) if self._took_value else (sort, general)
        try:
            formula = read_relation(sort, statement[1], self)
        except OpenExponent as fault:
            return self._postponed(goal, fault)
        return self.impose(Entry(written or general, where, statement, formula, not self._took_value))

    def _postponed(self, goal: Term, fault: OpenExponent) -> bool:
        """Run the goal again once its exponent is known."""
        variables = term_variables(("open", *(one.term for one in fault.unknowns)))
        if not variables:
            raise fault
        fault.where = self._machine.where
        self._trail.append(self._postponements, (exponents := make_list(variables), fault))
        return self._machine.once((":", "chal", ("when", ("ground", exponents), goal)))

    def check_exponents(self) -> None:
        """At an answer, no constraint may still be waiting for one."""
        for exponents, fault in self._postponements:
            if term_variables(exponents):
                raise fault

    def log_read(self, goal: Term, atomic: Any, sort: Sort, is_general: bool = True) -> None:
        """Record a closed goal on unknowns of the sort, which the caller has read and will add to the store.

        It is a quicker `record`, for the bulk of a large model.
        """
        entry = Entry(goal, self._machine.where, (sort, goal), atomic, is_general)
        if self.rules.current:
            self.rules.stamp(entry)
        self._log(entry)
        self._link(entry, atomic.unknowns)
        self._trail.append(self.stored, (sort, atomic))

    def absorbed(self, consistent: bool, touched: Iterable[LiveUnknown]) -> bool:
        """Follow up on a store's verdict on the newest entry."""
        return (consistent and self.publish(touched)) or self._failed()

    def post_formula(self, formula: Formula, goal: Term) -> bool:
        """Require a formula that no goal can be read as. Explanations show the goal."""
        return self.impose(Entry(self.close(goal), self._machine.where, None, formula))

    def choose_point(
        self, unknowns: Iterable[LiveUnknown | None], roots: dict[Any, Term] | None = None
    ) -> bool:
        """Give each of these that is open a value. No term is an irrational one, so those go into `roots`."""
        sorts: dict[Any, Any] = {one: one.sort for one in unknowns if one and one.sort and one.value is None}
        facts = []
        for one, value in self.stores.point(sorts).items():
            if not isinstance(value, Root):
                facts.append(fact(sorts[one], one, value))
            elif roots is not None:
                roots[one] = value
            elif value.is_real:
                low, high = sorted(Fraction(value.digits) * (1 + Fraction(sign, 10**13)) for sign in (-1, 1))
                facts.append(self.read(("{}", (",", (">=", one, low), ("=<", one, high))), REAL))
        return self.post_formula(all_of(facts), "true")

    def require(self, constraint: Term) -> bool:
        """Require constraints of any sorts, joined by `,`, `;` and `\\+`."""
        if self.divert and self.divert(constraint):
            return True
        entry = Entry(
            self.unknowns.close(constraint, self._machine.where, keep_all), self._machine.where, None
        )
        loose = [unknown for unknown in unknowns_in(self.close(entry.written)) if unknown.sort is None]
        if any(unknown.entries for unknown in loose):  # earlier disjunctions may tell what these are
            entry.loose = True
            gathered = self.gathering().gather(entries=[entry])
            entry.formula = entry.active = gathered.required[entry].formula
        else:
            translator = Translator(self.unknowns)
            entry.statement = entry.expression = translator.add(entry.written)
            translator.finish()
            try:
                entry.formula = entry.active = read(entry.statement, self.gathering().scope)
            except OpenExponent as fault:
                return self._postponed((":", "chal", ("require", constraint)), fault)
        return self.impose(entry)

    def impose(self, entry: Entry) -> bool:
        self.rules.stamp(entry)
        touched = self.record(entry)
        return self.absorbed(touched is not None, touched or ())

    def record(self, entry: Entry) -> list[Any] | None:
        """Log the entry and add it to the stores. The result is its unknowns, or None if it fails."""
        self._log(entry)
        touched: list[Any] = []
        entry.unchecked = disjunctive = False
        for part in conjuncts(entry.formula):
            sort = native_sort(part)
            if sort is HERBRAND:
                if not self._match(part):
                    return None
                continue
            if part is FALSE:
                return None
            for atomic in (part,) if isinstance(part, Atomic) else atomics(part):
                for unknown in atomic.unknowns:
                    touched.append(unknown)
                    if sort is not None or not touched[-1].is_variable:
                        self.resolve(unknown, atomic.sort)
            disjunctive |= isinstance(part, AnyOf)
            if sort is None:
                entry.unchecked = True
            elif not self._add(sort, part):
                return None
        entry.loose = bool(entry.unchecked and entry.statement) and any(not found.sort for found in touched)
        self._link(entry, touched)
        if disjunctive:
            self._trail.append(self.disjunctive, entry)
        if entry.unchecked:
            self._trail.set_attribute(self, "unchecked", self.unchecked + 1)
        return touched

    def _add(self, sort: Sort, formula: Formula) -> bool:
        self._trail.append(self.stored, (sort, formula))
        return self.stores.add(sort, formula)

    def _log(self, entry: Entry) -> None:
        log = self.log
        entry.number = 1 if log is None else log[0].number + 1
        self._trail.set_attribute(self, "log", (entry, log))
        if self.longest_log is None or entry.number > self.longest_log[0].number:
            self.longest_log = self.log
        if self._machine.note is not None:
            self._machine.note("Posted", lambda: self._cited(self.namer().show(entry), entry.source))

    def _failed(self) -> bool:
        if self.log and (self.longest_failure is None or self.log[0].number > self.longest_failure[0].number):
            self.longest_failure = self.log
            self.rules.read_open_names()
        if self._machine.note is not None:
            self._machine.note("Clash", self._clash_text)
        return False

    def clash_in(self, log: Log) -> Clash | None:
        """A minimal set of the log's entries that cannot hold together, if there is one."""
        from chal._hierarchy.explanation import Explainer

        entries, namer = entries_since(log), self.namer()
        if isinstance(test := entries[-1], FailedTest):
            written, values = written_form(test.source, test.written)
            known = [RequiredEntry(("=", name, value), None) for name, value in values]
            return Clash([], [*known, RequiredEntry(written, test.source, test.name)])
        namer.study((entry.source, entry.written) for entry in entries)
        model = Model(entries, (), general_scope=GeneralScope(self.unknowns), show=namer.show)
        return Explainer(model, self._machine.monitor).failure()

    def _clash_text(self) -> str:
        clash = self.clash_in(self.log)
        if clash is None:
            return "not among the posted constraints alone"
        if not clash.required:
            return "a solver gave up on finding it"
        return "\n".join(self._cited(member.constraint, member.where) for member in clash.required)

    def _cited(self, constraint: Term, where: Position | None) -> str:
        text = format_constraint(constraint, self._machine.runtime.operators)
        return text if where is None else f"{text}  ({where})"

    def _link(self, entry: Entry, unknowns: Iterable[Any]) -> None:
        for unknown in unknowns:
            entries = unknown.entries
            if not entries or entries[-1] is not entry:
                entries.append(entry)
                self._trail.entries.append(unknown.unlink)

    def _match(self, match: Any) -> bool:
        assert isinstance(match, Match)
        left, right = thaw(match.left), thaw(match.right)
        if match.equal:
            return self._machine.unify(left, right)
        return self._machine.once((":", "chal", ("dif", left, right)))

    def mark_split(self, entry: Entry) -> None:
        """Forget an entry's disjunctions, now that one option of each is required."""
        trail = self._trail
        definite = (
            part for part in conjuncts(entry.active) if isinstance(part, Atomic) and part.sort is not HERBRAND
        )
        trail.set_attribute(entry, "active", all_of(definite))
        trail.set_attribute(entry, "loose", False)
        if entry.unchecked:
            trail.set_attribute(entry, "unchecked", False)
            trail.set_attribute(self, "unchecked", self.unchecked - 1)

    def publish(self, touched: Iterable[LiveUnknown] = (), check: bool = True) -> bool:
        """Bind the variables that the stores have fixed, and check the disjunctions that may be affected."""
        trail = self._trail
        fixed: list[Any] = []
        if self.stores.mixed is not None and not self.stores.mixed.pass_values():
            return False
        for store in self.stores.by_sort.values():
            for unknown, value in store.take_determined():
                fixed.append(unknown)
                if self.rules.current:
                    value = self.unknowns.traceable(fixed[-1], value)
                trail.set_attribute(unknown, "value", value)
                variable = deref(unknown.term)
                if type(variable) is not Var:
                    continue
                if (
                    variable.attrs is not None
                    and len(variable.attrs) == 1
                    and self.unknowns.of(variable) is unknown
                ):
                    variable.ref = value  # with nothing to wake
                    trail.entries.append(variable)
                else:
                    self._machine.bind(variable, value)
        return not (check and self.unchecked) or self._disjunctions_hold([*touched, *fixed])

    def _disjunctions_hold(self, changed: list[LiveUnknown]) -> bool:
        from chal._clp.required.disjunctions import decided_entries

        newest = [entry for entry in self.disjunctive[-1:] if self.log is not None and entry is self.log[0]]
        if newest and self.unchecked > _FEW_DISJUNCTIONS and self._extends_known_case(newest[0]):
            return True
        gathered = self.gathering().gather(entries=newest, starts=changed)
        decided = decided_entries(gathered, self._machine.monitor)
        for entry, formula in decided or ():
            self._trail.set_attribute(entry, "active", formula)
            self.mark_split(entry)
            if not all(self._add(part.sort, part) for part in atomics(entry.active)):
                return False
        return decided is not None and (not decided or self.publish())

    def _extends_known_case(self, newest: Entry) -> bool:
        if self.stores.mixed is not None or REAL not in self.stores.by_sort:
            return False
        from chal._clp.required.known_case import KnownCase, is_open

        if not is_open(newest.active, self.stores):
            return False
        case = self._known_case or KnownCase(self._trail, self._machine.monitor)
        holds = case.extend(self.stored, self.disjunctive)
        self._trail.set_attribute(self, "_known_case", case if holds else None)
        return holds

    def unified(self, unknown: LiveUnknown, other: Term) -> bool:
        """Take note that the unknown's variable has been bound to `other`."""
        if type(other) is Var and self.unknowns.of(other) in (None, unknown):
            self.unknowns.attach(other, unknown)
            return True
        if unknown.value is not None and type(other) is type(unknown.value) and other == unknown.value:
            return True
        value = self.close(other)
        if unknown.sort is not None:
            sort = unknown.sort
            if isinstance(value, LiveUnknown) and value.sort is not None:
                self._claim(unknown, value.sort)
                sort = unknown.sort
            return self.post(equation(sort, unknown, value), sort, ("=", unknown, value))
        binding = Entry(("=", unknown, value), self._machine.where, None)
        binding.expression = binding.written  # only explanations need to know
        self.rules.stamp(binding)
        self._log(binding)
        watching = [entry for entry in unknown.entries if entry.loose]
        for entry in watching:
            self._link(entry, unknowns_in(value))
        return not watching or self._disjunctions_hold([unknown]) or self._failed()
