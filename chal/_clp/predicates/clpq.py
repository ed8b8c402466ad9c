"""Reals and polynomials: library(clpq) and library(clpr), both exact."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from chal._base import expect
from chal._base.errors import domain_error, error
from chal._base.terms import Rational, Term, Var, make_list, operands
from chal._clp.required.state import ConstraintState
from chal._model.expressions import fact
from chal._model.formula import Formula, conjuncts, has_disjunction, negation, unknowns_of
from chal._model.root import Root
from chal._model.unknowns import INTEGER, REAL, Unknown, replace_unknowns
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin
from chal._theories.contract import Minimum
from chal._theories.stores import Stores


def _cases(machine: Machine, unknowns: Sequence[Any], extra: Formula | None = None) -> Iterator[Stores]:
    """The stores under each consistent choice among the required disjunctions, and `extra`'s."""
    state = machine.extension(ConstraintState)
    if not state.unchecked and (extra is None or not has_disjunction(extra)):
        stores, mark = state.stores, machine.trail.mark()
        is_consistent = extra is None or all(stores.add(REAL, part) for part in conjuncts(extra))
        if is_consistent and not (stores.mixed and stores.mixed.has_mixed and not stores.mixed.solvable()):
            yield stores
        machine.trail.undo(mark)
        return
    from chal._hierarchy.splitting import Splitter
    from chal._hierarchy.stores.oracle import Oracle

    model = state.gathering().gather(starts=unknowns).model()
    facts = [fact(sort, unknown, value) for unknown, (sort, value) in model.fixed.items()]
    oracle = Oracle([*facts, *(found.formula for found in model.required)], machine.monitor)
    imposed: list[Any] = [
        (found, found.formula) for found in model.required if has_disjunction(found.formula)
    ]
    for case in Splitter(oracle, imposed + ([] if extra is None else [(None, extra)])).cases():
        yield oracle.checker.stores_at(case)


def _least(bounds: Sequence[Minimum]) -> Minimum:
    if not bounds or any(bound.value is None for bound in bounds):
        return Minimum(None, False)
    return min(bounds, key=lambda bound: (bound.value, not bound.attained))


def _minimum(machine: Machine, term: Term, sign: int) -> Minimum:
    """Of the term, or with a sign of -1 of its negative. There is a face only if there is one case."""
    with machine.trail.tentatively():
        expression = machine.extension(ConstraintState).read_expression(term, REAL)
        lowered = expression if sign > 0 else -expression
        found = [stores.minimum(lowered) for stores in _cases(machine, list(expression.unknowns))]
    return found[0] if len(found) == 1 else _least(found)._replace(face=None)


def _extreme(machine: Machine, term: Term, sign: int) -> Any:
    """The infimum of the term, or with a sign of -1 its supremum; None if there is none."""
    value = _minimum(machine, term, sign).value
    return None if value is None else sign * value


@builtin("entailed(+Constraint)")
def entailed(machine: Machine, constraint: Term) -> bool:
    """Succeeds if the real constraint holds in every solution of the required ones."""
    with machine.trail.tentatively():
        opposite = negation(machine.extension(ConstraintState).read(("{}", constraint), REAL))
        return next(_cases(machine, unknowns_of(opposite), opposite), None) is None


def _equated(machine: Machine, expression: Term, value: Any) -> bool:
    """No term is an irrational number, so an expression is given such a value by constraints."""
    state = machine.extension(ConstraintState)
    if not isinstance(value, Root):
        return state.post(("{}", ("=", expression, value)), REAL)
    objective: Any = state.read_expression(expression, REAL)
    return state.post_formula(objective.compared("=", value), ("{}", ("=", expression, value.name)))


def _as_term(machine: Machine, value: Any) -> Term:
    """A rational itself, and for an irrational number a variable that can have no other value."""
    if not isinstance(value, Root):
        return value
    _equated(machine, variable := Var(), value)
    return variable


def _bound(machine: Machine, expression: Term, sign: int, value: Term, variables: Term, vertex: Term) -> bool:
    found = _extreme(machine, expression, sign)
    if found is None or not machine.unify(value, _as_term(machine, found)):
        return False
    if variables is None:
        return True
    point = []
    with machine.trail.tentatively():
        if not _require_extreme(machine, expression, sign):
            return False
        for variable in expect.proper_list(variables):
            ends = (_extreme(machine, variable, 1), _extreme(machine, variable, -1), 0)
            for end in (end for end in ends if end is not None):
                mark = machine.trail.mark()
                if _equated(machine, variable, end):
                    point.append(end)
                    break
                machine.trail.undo(mark)
            else:
                return False
    return machine.unify(vertex, make_list([_as_term(machine, end) for end in point]))


@builtin("inf(+Expression, -Infimum)")
@builtin("inf(+Expression, -Infimum, +Variables, -Vertex)")
def infimum(
    machine: Machine, expression: Term, value: Term, variables: Term = None, vertex: Term = None
) -> bool:
    """Gives the greatest lower bound of a real expression, and fails if there is none. Vertex has the
    values of Variables at a vertex where it is reached."""
    return _bound(machine, expression, 1, value, variables, vertex)


@builtin("sup(+Expression, -Supremum)")
@builtin("sup(+Expression, -Supremum, +Variables, -Vertex)")
def supremum(
    machine: Machine, expression: Term, value: Term, variables: Term = None, vertex: Term = None
) -> bool:
    """Gives the least upper bound of a real expression, and fails if there is none. Vertex has the values
    of Variables at a vertex where it is reached."""
    return _bound(machine, expression, -1, value, variables, vertex)


@builtin("ordering(+Order)")
def ordering(machine: Machine, order: Term) -> bool:
    """Has no effect, and lets library(clpq) programs run. Answers rank variables by name, and dump/3 by
    the order of its list."""
    return True


def _require_extreme(machine: Machine, expression: Term, sign: int) -> bool:
    least = _minimum(machine, expression, sign)
    if least.value is None:
        return False
    if least.face is None:
        return _equated(machine, expression, sign * least.value)
    goal = ("minimize" if sign > 0 else "maximize", expression)
    return least.attained and machine.extension(ConstraintState).post_formula(least.face, goal)


@builtin("minimize(+Expression)")
def minimize(machine: Machine, expression: Term) -> bool:
    """Requires a real expression to be at its minimum, and fails if it has none. As a wish,
    `chal:soft(minimize(E), Level)`, it gives way to stronger levels."""
    return _require_extreme(machine, expression, 1)


@builtin("maximize(+Expression)")
def maximize(machine: Machine, expression: Term) -> bool:
    """Requires a real expression to be at its maximum, and fails if it has none. As a wish,
    `chal:soft(maximize(E), Level)`, it gives way to stronger levels."""
    return _require_extreme(machine, expression, -1)


@builtin("bb_inf(+Integers, +Expression, -Infimum)")
@builtin("bb_inf(+Integers, +Expression, -Infimum, -Vertex)")
@builtin("bb_inf(+Integers, +Expression, -Infimum, -Vertex, +Epsilon)")
def mixed_infimum(
    machine: Machine, integers: Term, expression: Term, value: Term, vertex: Term = None, epsilon: Term = None
) -> bool:
    """Gives the infimum of a real expression when the listed variables are whole numbers, and their values
    there. It is exact, so Epsilon is not needed."""
    state = machine.extension(ConstraintState)
    with machine.trail.tentatively():
        wholes = [(Var(), term) for term in expect.proper_list(integers)]
        for whole, term in wholes:
            if not (
                state.post(("in", whole, ("..", "inf", "sup")), INTEGER)
                and state.post(("{}", ("=", whole, term)), REAL)
            ):
                return False
        if (least := _extreme(machine, expression, 1)) is None:
            return False
        point = (
            [] if vertex is None else _wholes_at(machine, [whole for whole, _ in wholes], expression, least)
        )
    return machine.unify(value, _as_term(machine, least)) and (
        vertex is None or machine.unify(vertex, make_list(point))
    )


def _wholes_at(machine: Machine, wholes: list[Var], expression: Term, least: Rational) -> list[Term]:
    """Values that leave the expression its infimum. If that is not attained, they are sought ever nearer."""
    state, margin = machine.extension(ConstraintState), Fraction(0)
    while True:
        with machine.trail.tentatively():
            closed = [state.close(whole) for whole in wholes]
            unknowns = {one: INTEGER for one in closed if isinstance(one, Unknown)}
            near = state.read(("{}", ("=<", expression, least + margin)), REAL)
            with machine.trail.tentatively():
                found = next(
                    (
                        stores.point(unknowns)
                        for stores in _cases(machine, [*unknowns, *unknowns_of(near)], near)
                    ),
                    None,
                )
            if found is not None:
                for unknown, whole in found.items():
                    state.post(("#=", unknown, whole), INTEGER)
                if not margin or _extreme(machine, expression, 1) == least:
                    return [found.get(one, one) for one in closed]
        margin = margin / 1000 if margin else Fraction(1)


@builtin("dump(+Variables, +Names, -Constraints)")
def dump(machine: Machine, variables: Term, names: Term, constraints: Term) -> bool:
    """Gives the real constraints on Variables, with all others eliminated, and Names in their place."""
    state = machine.extension(ConstraintState)
    targets, replacements = expect.proper_list(variables), expect.proper_list(names)
    if len(targets) != len(replacements):
        raise domain_error("list_of_the_same_length", names, "dump/3 needs one name for each variable")
    for target in targets:
        if type(target) is not Var:
            raise error(("uninstantiation_error", target))
    renamed = {
        state.unknown_of(target): name
        for target, name in zip(targets, replacements, strict=True)
        if state.sort_of(target) is REAL
    }
    found = state.store(REAL).project([unknown for unknown in renamed if unknown is not None], as_basis=True)
    relations = [part for goal in found.constraints + found.hidden for part in operands(",", goal[-1])]
    others: dict[Any, Term] = {}

    def replace(unknown: Any) -> Term:
        if unknown in renamed:
            return renamed[unknown]
        return others.setdefault(unknown, Var() if unknown.is_variable else unknown.term)

    return machine.unify(
        constraints, make_list(replace_unknowns(relation, replace) for relation in relations)
    )
