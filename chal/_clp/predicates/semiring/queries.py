"""Semirings: the predicates that ask for values, best assignments and projections."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._base.errors import instantiation_error
from chal._base.terms import Term, make_list
from chal._clp.predicates.clpfd.labelling import label
from chal._clp.predicates.clpfd.variables import has_waiting_goals, integer_store
from chal._clp.predicates.semiring.state import SoftState
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.frames import Wishes
from chal._clp.wishes.settling import mark_unproven, settle
from chal._model.integer.expressions import Assignment, Operand, value_of
from chal._model.unknowns import Unknown
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, search
from chal._semirings.solving import BestAssignment, SoftSolver


@builtin("valuation(-Value)")
def valuation(machine: Machine, value: Term) -> bool:
    """Value is the combined value of the soft constraints, whose variables have to be labelled."""
    if (combined := machine.extension(SoftState).valuation()) is None:
        raise instantiation_error("label the variables of every soft constraint first, or use best_level/1")
    return machine.unify(value, combined)


@builtin("best_level(-Value)")
def best_level(machine: Machine, value: Term) -> bool:
    """Value is the sum over all assignments, which under a total order is the value of the best."""
    semiring = machine.extension(SoftState).semiring
    solver = _solver(machine, ())
    level = solver.best_level() if _rest_is_solvable(machine, ()) else semiring.zero
    return machine.unify(value, semiring.term(level))


@builtin("projection(+Xs, -Table)")
def projection(machine: Machine, variables: Term, table: Term) -> bool:
    """Table has Values-Value for each assignment of the Xs, in order: the sum over all other variables.

    Assignments whose value is zero are left out.
    """
    soft = machine.extension(SoftState)
    semiring, items = soft.semiring, soft.operands(variables)
    unknowns = _unknowns(items)
    solver = _solver(machine, unknowns)
    rows = solver.projection(unknowns) if _rest_is_solvable(machine, unknowns) else ()
    pairs = [
        ("-", make_list(value_of(item, point) for item in items), semiring.term(value))
        for point, value in rows
    ]
    return machine.unify(table, make_list(pairs))


@search("label_best(+Xs)")
def label_best(machine: Machine, variables: Term) -> Iterator[object]:
    """Gives the Xs each assignment whose combined value no other beats.

    Under a partial order they are the Pareto front. Like label/1 it first settles the wishes of soft/2,3.
    """
    soft, state, trail = machine.extension(SoftState), machine.extension(ConstraintState), machine.trail
    if not soft.has_semiring and machine.extension(Wishes).posted:
        yield from label(machine, variables)
        return
    unknowns = _unknowns(soft.operands(variables))
    namer = state.namer()
    named = [(namer(unknown) if machine.monitor.search_tree else None, unknown) for unknown in unknowns]
    for settlement in settle(machine, None):
        if not settlement.proven and not _fix(machine, unknowns, settlement.witness):
            continue
        mark = trail.mark()
        for best in _solver(machine, unknowns).best(named):
            if not best.proven:
                machine.monitor.grant_overtime()
                mark_unproven(machine)
            yield _adopt(machine, unknowns, best)
            trail.undo(mark)


def _unknowns(items: Sequence[Operand]) -> list[Unknown]:
    return list(dict.fromkeys(item for item in items if isinstance(item, Unknown)))


def _fix(machine: Machine, unknowns: Sequence[Unknown], point: Assignment) -> bool:
    store = integer_store(machine)

    def narrow() -> None:
        for unknown in unknowns:
            if unknown in point:
                store.var(unknown).fix(point[unknown])

    return store.attempt(narrow) and machine.extension(ConstraintState).publish()


def _adopt(machine: Machine, unknowns: Sequence[Unknown], best: BestAssignment) -> bool:
    """Bind the variables. Those of the problem that stay open may then take only values that are as good."""
    soft = machine.extension(SoftState)
    if not _fix(machine, unknowns, best.assignment):
        return False
    return not soft.semiring.totally_ordered or soft.labelling() is not None or soft.keep_to(best.value)


def _rest_is_solvable(machine: Machine, asked: Sequence[Unknown]) -> bool:
    """Whether the hard constraints that the soft problem does not reach have any assignment to sum over."""
    store = integer_store(machine)
    reached = set(store.graph.component([*asked, *machine.extension(SoftState).problem.unknowns]).unknowns)
    groups = store.graph.components(list(store.graph.places), lambda unknown: unknown not in reached)
    return all(store.complete.solve(group.unknowns) for group in groups)


def _solver(machine: Machine, asked: Sequence[Unknown]) -> SoftSolver:
    soft, state, store = (
        machine.extension(SoftState),
        machine.extension(ConstraintState),
        integer_store(machine),
    )
    unknowns = list(dict.fromkeys([*asked, *soft.problem.unknowns]))
    if not all(store.var(unknown).is_finite for unknown in unknowns):
        raise instantiation_error(
            "each variable of the soft constraints needs a finite domain, as from X in 1..9"
        )
    problem, group = soft.problem, store.graph.component(unknowns)
    has_other_goals = any(map(has_waiting_goals, group.unknowns))
    if has_other_goals:
        # Such a goal speaks only once its variables have values, so the search has to label those too.
        watched = [
            item for item in store.graph.places if has_waiting_goals(item) and store.var(item).is_finite
        ]
        problem = problem._replace(unknowns=tuple(dict.fromkeys([*problem.unknowns, *watched])))
        unknowns = list(dict.fromkeys([*unknowns, *watched]))
        group = store.graph.component(unknowns)
    required = soft.beyond_its_own(store.complete.described(group))

    def allows(point: Assignment) -> bool:
        with machine.trail.tentatively():
            return _fix(machine, unknowns, point) and machine.once("true")

    return SoftSolver(
        problem, required, machine.monitor, allows if has_other_goals or state.unchecked else None
    )
