"""Booleans: library(clpb), which shares its store with `bool:` constraints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from chal._backends.contract import Goal, Problem
from chal._backends.table import open_solver
from chal._base import expect
from chal._base.errors import domain_error, undecided
from chal._base.terms import Term, Var, make_list
from chal._base.walks import term_variables
from chal._clp.predicates.boolean_labelling import assignments
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.settling import mark_unproven
from chal._model.boolean.circuit import circuits_of, unknowns_in
from chal._model.boolean.gates import not_
from chal._model.boolean.proposition import Proposition
from chal._model.boolean.reading import ClpbReader
from chal._model.unknowns import BOOLEAN
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices
from chal._theories.boolean.counting import count_models, random_model
from chal._theories.boolean.store import BooleanStore


@builtin("sat(+Expression)")
def sat(machine: Machine, expression: Term) -> bool:
    """Requires a Boolean expression to be true. It is made of 0, 1, variables, ~ (not), + (or), * (and),
    # (exclusive or), =:=, =\\=, =<, >=, <, >, +(List), *(List), card(Counts, List) and Variable^Expression.
    An atom in it stands for an input that has to stay free."""
    return machine.extension(ConstraintState).post(("sat", expression), BOOLEAN)


class _Question:
    """An expression, and the constraints that bear on it. Reading it marks its variables as Boolean."""

    def __init__(self, machine: Machine, expression: Term) -> None:
        state = machine.extension(ConstraintState)
        store = state.store(BOOLEAN)
        assert isinstance(store, BooleanStore)
        self.store = store
        self.reader = ClpbReader(state)
        self.root = self.reader.read(state.close(expression))
        self.universal = {*store.universal, *self.reader.universal}
        self.variables = dict.fromkeys(leaf for leaf in self.reader.leaves if leaf not in self.universal)
        # A required disjunction over several domains is in no store, so only posting can consult it.
        self.is_mixed = bool(state.unchecked) and any(
            entry.unchecked for unknown in self._connected() for entry in unknown.entries
        )

    def _connected(self) -> list[Any]:
        return [*self.reader.leaves, *unknowns_in(self.store.circuits_about(self.reader.leaves))]


def _sat_goal(expression: Term) -> Term:
    return (":", "chal", ("sat", expression))


@builtin("taut(+Expression, -Truth)")
def tautology(machine: Machine, expression: Term, truth: Term) -> bool:
    """Truth is 1 if the Boolean constraints imply the expression, and 0 if they rule it out. Otherwise
    it fails."""
    with machine.trail.tentatively():
        question = _Question(machine, expression)
        with machine.trail.tentatively():
            if question.is_mixed:
                is_possible = machine.once(_sat_goal(expression))
            else:
                is_possible = question.store.add(question.reader.proposition(question.root))
        is_decided = not is_possible or question.store.entails(Proposition(question.root))
        if not is_decided and question.is_mixed and not question.universal:
            is_decided = not machine.once(_sat_goal(("~", expression)))
    return is_decided and machine.unify(truth, int(is_possible))


@builtin("sat_count(+Expression, -Count)")
def sat_count(machine: Machine, expression: Term, count: Term) -> bool:
    """Counts the assignments to the expression's variables that make it true and that the Boolean
    constraints allow. `sat_count(+[1|Variables], Count)` counts the solutions for some variables."""
    with machine.trail.tentatively():
        question = _Question(machine, expression)
        if question.is_mixed:
            variables = ("variables", *(unknown.term for unknown in question.variables))
            solutions = machine.solve(_sat_goal(expression))
            total = sum(1 for _ in solutions for _ in assignments(machine, term_variables(variables), {}))
        else:
            circuits = question.store.circuits_about(question.reader.leaves) + circuits_of([question.root])
            total = count_models(circuits, question.variables, question.universal, machine.monitor)
    return machine.unify(count, total)


def _unmixed(machine: Machine, variables: Term, predicate: str) -> _Question:
    for item in expect.proper_list(variables):
        if type(item) is not Var and (type(item) is not int or item not in (0, 1)):
            raise domain_error("clpb_variable", item, f"{predicate} takes Boolean variables, 0 and 1")
    question = _Question(machine, ("+", variables))
    if question.is_mixed:
        raise undecided(f"{predicate} cannot see a required disjunction over several domains; use labeling/1")
    return question


@builtin("random_labeling(+Seed, +Variables)")
def random_labeling(machine: Machine, seed: Term, variables: Term) -> bool:
    """Gives Boolean variables one assignment that the constraints allow, each being as likely. The same
    integer seed gives the same one."""
    from random import Random

    below = Random(expect.integer(seed)).randrange
    question = _unmixed(machine, variables, "random_labeling/2")
    circuits = question.store.circuits_about(question.variables)
    model = random_model(circuits, question.variables, question.universal, below, machine.monitor)
    return model is not None and all(machine.unify(unknown.term, value) for unknown, value in model.items())


@choices("weighted_maximum(+Weights, +Variables, -Maximum)")
def weighted_maximum(machine: Machine, weights: Term, variables: Term, maximum: Term) -> Iterator[bool]:
    """Gives Boolean variables each assignment that the constraints allow and that has the greatest sum of
    the integer weights of those that are 1."""
    factors = [expect.integer(weight) for weight in expect.proper_list(weights)]
    items = expect.proper_list(variables)
    if len(factors) != len(items):
        raise domain_error("same_length", weights, "weighted_maximum/3 needs one weight for each variable")
    question = _unmixed(machine, variables, "weighted_maximum/3")
    state = machine.extension(ConstraintState)
    nodes = [question.reader.read(state.close(item)) for item in items]
    required = [Proposition(circuit.root) for circuit in question.store.circuits_about(question.variables)]
    # Wish 2*i + v is that variable i has the value v.
    wishes = [Proposition(literal) for node in nodes for literal in (not_(node), node)]
    goal = {2 * place + (factor > 0): abs(factor) for place, factor in enumerate(factors) if factor}
    optima = open_solver(Problem(required, wishes), machine.monitor).search([Goal(goal)])
    while (optimum := optima.next()).status != "infeasible":
        values = [int(2 * place + 1 in optimum.satisfied) for place in range(len(items))]
        total = sum(factor * value for factor, value in zip(factors, values, strict=True))
        if optimum.status == "feasible":
            mark_unproven(machine)
        if not machine.unify(maximum, total):
            return
        yield machine.unify(variables, make_list(values))
        if optimum.status == "feasible":
            return
        optima.block([2 * place + 1 - value for place, value in enumerate(values)])
