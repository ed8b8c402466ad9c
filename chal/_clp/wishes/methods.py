"""The constraints of methods/1: how they join a hierarchy's model, and how a best plan runs.

They are read when the hierarchy is solved, as in section 4.2 of Bouzoubaa, "Constraint Hierarchies in
Constraint Logic Programming Languages": bound variables are read-only, and a constraint with no other is
a test.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chal._backends.contract import Problem
from chal._backends.planning.feasibility import plan_for
from chal._backends.table import open_solver
from chal._base import expect
from chal._base.errors import (
    PrologError,
    blaming,
    domain_error,
    error,
    instantiation_error,
    permission_error,
    type_error,
    undecided,
)
from chal._base.terms import Term, Var, deref
from chal._base.walks import term_variables, variant_key
from chal._clp.required.gathering import Posted
from chal._clp.required.log import Entry
from chal._clp.required.rules import read_name
from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown, keep_all
from chal._clp.wishes.frames import Wishes, methods_in
from chal._clp.wishes.given import given_unknowns
from chal._hierarchy.comparators import DEFAULT
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.lazy import Lazy
from chal._model.components import components
from chal._model.constraints import Constraint, Model, Wish
from chal._model.formula import FALSE, TRUE, Formula
from chal._model.functional import FunctionalConstraint, Way
from chal._model.unknowns import Unknown, unknowns_in
from chal._planner.running import CRITERIA, in_running_order, plans_of
from chal._prolog.engine.database import USER
from chal._prolog.engine.machine import Machine
from chal._syntax.writer import format_constraint


class _MethodGoal(NamedTuple):
    inputs: list[Term]
    outputs: list[Term]
    goal: Term
    call: Posted


class PostedMethods:
    """The methods/1 among some wishes, the `required` ones, and older required ones that share variables."""

    def __init__(
        self, machine: Machine, posted: Sequence[Posted], required: Sequence[Posted], comparator: str
    ) -> None:
        self._machine = machine
        self._state = machine.extension(ConstraintState)
        self._posted = posted
        self._given = set(given_unknowns(machine))
        soft = [call for call in posted if methods_in(call.term) is not None]
        if soft and comparator not in (DEFAULT, *CRITERIA):
            message = (
                f"the planner of methods/1 lacks {comparator}. Use one of {', '.join((DEFAULT, *CRITERIA))}"
            )
            with blaming(soft[0].where):
                raise domain_error("planner_comparator", comparator, message)
        waiting, own = machine.extension(Wishes).unplanned, {call.order for call in (*soft, *required)}
        joined = components([*soft, *waiting], lambda call: term_variables(call.term))
        calls = [call for members in joined if any(one.order in own for one in members) for call in members]
        self._methods = {call.order: _read(call) for call in sorted(calls, key=lambda call: call.order)}
        self._required = [call for call in waiting if call.order in self._methods]
        self._others = [call for call in waiting if call.order not in self._methods]
        self._outputs = dict.fromkeys(
            output
            for methods in self._methods.values()
            for method in methods
            for output in method.outputs
            if type(output) is Var
        )
        self._unknowns: dict[int, Unknown] = {}  # the planner's own, which no store or answer sees

    def added_to(self, model: Model) -> Model:
        """The model of the ordinary wishes, with these in their places."""
        close, ordinary = self._state.unknowns.close, iter(model.wishes)
        self._taken = {unknown for wish in model.wishes for unknown in unknowns_in(close(wish.written))}
        wishes = [
            Wish(
                self._formula(call),
                call.level,
                call.weight,
                close(call.term, call.where, keep_all),
                call.where,
                read_name(call.name),
            )
            if call.order in self._methods
            else next(ordinary)
            for call in self._posted
        ]
        required = list(map(self._requirement, self._required))
        self._check_inputs(required, wishes)
        return model._replace(required=[*model.required, *required], wishes=wishes)

    def runs(self, kept_set: KeptSet) -> Iterator[bool]:
        """Run each plan that gives other values, and say whether it is the last. It undoes what it did."""
        machine, plans, seen = self._machine, Lazy(plans_of(kept_set)), set()
        mark = machine.trail.mark()
        for place, plan in enumerate(plans):
            machine.trail.set_attribute(machine.extension(Wishes), "unplanned", list(self._others))
            for way in in_running_order(plan):
                self._run(way.action)
            if (values := variant_key(("values", *self._outputs))) not in seen:
                seen.add(values)
                yield kept_set.proven and not plans.has(place + 1)
            machine.trail.undo(mark)
            if not kept_set.proven:
                return

    def _requirement(self, call: Posted) -> Constraint:
        """It goes into the log too, for explanations. There no wish computes its inputs, so it needs none."""
        formula = self._formula(call)
        entry = Entry(self._state.unknowns.close(call.term, call.where, keep_all), call.where, None)
        self._state.record(entry)
        entry.name, entry.formula = read_name(call.name), formula
        if isinstance(formula, FunctionalConstraint):
            entry.formula = FunctionalConstraint(formula.number, formula.ways, self._unknowns)
        return Constraint(formula, entry.written, entry.source, None, entry.name)

    def _formula(self, call: Posted) -> Formula:
        methods = self._methods[call.order]
        with blaming(call.where):
            ways = list(map(self._way, methods))
            if not any(self._open(method.inputs + method.outputs) for method in methods):
                return TRUE if self._passes(methods) else FALSE
            if not all(method.outputs for method in methods):
                raise instantiation_error("a method with no output is a test, so bind its variables first")
        return FunctionalConstraint(call.order, list(filter(None, ways)), self._unknowns, needs_inputs=True)

    def _open(self, terms: list[Term]) -> list[Var]:
        """The unbound ones, and within the others the variables that some method may write."""
        found = (one for term in terms for one in term_variables(term) if one is term or one in self._outputs)
        return list(dict.fromkeys(found))

    def _way(self, method: _MethodGoal) -> Way | None:
        """None if it would write a bound variable, or one that it also reads or writes."""
        inputs, outputs = self._open(method.inputs), self._open(method.outputs)
        for variable in term_variables(method.goal):
            if variable in self._outputs and variable not in inputs and variable not in outputs:
                message = (
                    f"the method {self._text(method.goal)} uses {self._text(variable)}, which a method may "
                    "compute. List it among the inputs or the outputs"
                )
                raise domain_error("method", method.goal, message)
        way = Way(tuple(map(self._index, inputs)), tuple(map(self._index, outputs)), method)
        is_usable = all(type(one) is Var and one not in inputs for one in method.outputs)
        return way if is_usable and len(outputs) == len(method.outputs) else None

    def _index(self, variable: Var) -> int:
        live: LiveUnknown = self._state.close(variable)
        if live.sort is not None or live.entries or live in self._taken:
            message = (
                f"{self._text(variable)} is in both methods/1 and a constraint of another kind, which the "
                "planner cannot see. Give it a value first, or state both with methods"
            )
            raise permission_error("mix", "constraint_domains", variable, message)
        if live in self._given:
            raise undecided(
                f"methods/1 cannot run for every value of {self._text(variable)}, which is given. Bind it"
            )
        self._unknowns.setdefault(live.index, Unknown(live.index, live.name))
        return live.index

    def _passes(self, methods: list[_MethodGoal]) -> bool:
        """Whether one method agrees with the values. One that has no value there, as for `5/0`, does not."""
        for method in methods:
            with self._machine.trail.tentatively():
                undefined = ("error", ("evaluation_error", Var()), Var())
                if self._machine.once(("catch", self._qualified(method), undefined, "fail")):
                    return True
        return False

    def _run(self, method: _MethodGoal) -> None:
        with blaming(method.call.where):
            if not self._machine.once(self._qualified(method)):
                message = (
                    f"the method {self._text(method.goal)} failed. It has to give outputs for any inputs"
                )
                raise error(("method_failed", method.goal), message)
            for output in method.outputs:
                if type(deref(output)) is Var:
                    message = f"the method {self._text(method.goal)} gave {self._text(output)} no value"
                    raise instantiation_error(message)

    def _qualified(self, method: _MethodGoal) -> Term:
        module = self._machine.database.module_at(method.call.where)
        return method.goal if module == USER else (":", module, method.goal)

    def _check_inputs(self, required: Sequence[Constraint], wishes: Sequence[Wish]) -> None:
        """Required constraints that lack only their inputs do not clash, and so must not just fail."""
        own, soft = (
            [one.formula for one in some if isinstance(one.formula, FunctionalConstraint)]
            for some in (required, wishes)
        )
        monitor = self._machine.monitor
        if any(one.formula is FALSE for one in required) or not own or plan_for(own, monitor) is None:
            return
        if open_solver(Problem(own, soft), monitor).search().next().status == "infeasible":
            raise self._lack_of_inputs(own, soft)

    def _lack_of_inputs(
        self, required: list[FunctionalConstraint], soft: list[FunctionalConstraint]
    ) -> PrologError:
        """It names the first constraint that would lack inputs even if every method could run."""
        ways, computed = [way for one in (*required, *soft) for way in one.ways], set[int]()
        while ready := [way for way in ways if computed.issuperset(way.inputs)]:
            computed.update(output for way in ready for output in way.outputs)
            ways = [way for way in ways if not computed.issuperset(way.outputs)]
        stuck = min(required, key=lambda one: any(computed.issuperset(way.inputs) for way in one.ways))
        method = stuck.ways[0].action
        message = (
            f"no plan has the inputs for this required constraint, as for {self._text(method.goal)}. "
            "Bind them, or add a constraint that computes them"
        )
        return error("instantiation_error", message, method.call.where)

    def _text(self, term: Term) -> str:
        closed = self._state.unknowns.close(term)
        return format_constraint(self._state.namer().shown(closed), self._machine.runtime.operators)


def _read(call: Posted) -> list[_MethodGoal]:
    methods = []
    with blaming(call.where):
        for method in expect.proper_list(methods_in(call.term)) or ["[]"]:
            match expect.bound(method):
                case ("method", inputs, outputs, goal):
                    lists = [list(map(deref, expect.proper_list(terms))) for terms in (inputs, outputs)]
                    methods.append(_MethodGoal(lists[0], lists[1], expect.callable_term(goal), call))
                case _:
                    message = "methods/1 takes a list of one or more method(Inputs, Outputs, Goal)"
                    raise type_error("method", method, message)
    return methods
