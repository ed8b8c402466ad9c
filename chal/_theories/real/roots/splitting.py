"""From one solution to one for each of its points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.recursion import Recursion, unwind
from chal._base.terms import Named, Term
from chal._base.trail import Trail
from chal._model.expressions import read_relation
from chal._model.formula import Atomic, Formula, conjuncts
from chal._model.solutions import Solution
from chal._model.unknowns import REAL, Sort, Unknown, natural_key
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term
from chal._theories.stores import new_store

if TYPE_CHECKING:
    from chal._theories.real.roots.points import Point

NOT_FINITE = "not split into roots: its equations do not leave finitely many points"
UNCHECKED = "the hidden constraints may rule this point out"


def split_roots(solution: Solution, monitor: Monitor) -> Iterator[Solution]:
    """Lazily, since the points of independent equations multiply."""
    algebraic = [goal for goal in solution.constraints if _is_algebraic(goal)]
    if not algebraic:
        yield solution
        return
    from chal._model.real.relations import Relation
    from chal._theories.real.roots.systems import independent, solutions_of

    names = _Names()
    parts = [part for goal in algebraic for part in names.read(goal)]
    relations = [part for part in parts if isinstance(part, Relation)]
    choices = []
    for system in independent(relations):
        if len(relations) < len(parts) or (found := solutions_of(system, monitor)) is None:
            yield solution._replace(remarks=[*solution.remarks, NOT_FINITE])
            return
        choices.append(found)
    visible = dict(names.unknowns)
    hidden = [part for goal in solution.hidden if _is_algebraic(goal) for part in names.read(goal)]
    total = prod(map(len, choices))
    for number, chosen in enumerate(product(*choices), 1):
        monitor.poll()
        point = {index: coordinate for part in chosen for index, coordinate in part.items()}
        verdict = not hidden or _extends(point, [*relations, *hidden], list(visible.values()), monitor)
        if verdict is not False:
            values = {
                name: point[unknown.index].value
                for name, unknown in visible.items()
                if unknown.index in point
            }
            yield _at(solution, values, bool(verdict))._replace(last=solution.last and number == total)


def _is_algebraic(goal: Term) -> bool:
    return type(goal) is tuple and (goal[0] == "{}" or (goal[0] == ":" and goal[1] == "alg"))


class _Names:
    """The scope in which an answer's goals are read again."""

    def __init__(self) -> None:
        self.unknowns: dict[str, Unknown] = {}
        self._operators = Operators()

    def read(self, goal: Term) -> Sequence[Formula]:
        return conjuncts(
            read_relation(REAL, _with_variables(goal, lambda named: self._unknown(named.name)), self)
        )

    def resolve(self, leaf: Term, sort: Sort) -> Unknown:
        return leaf if isinstance(leaf, Unknown) else self._unknown(format_term(leaf, self._operators))

    def _unknown(self, name: str) -> Unknown:
        return self.unknowns.setdefault(name, Unknown(len(self.unknowns), name))


def _with_variables(term: Term, replace: Callable[[Named], Term]) -> Term:
    made: dict[int, Term] = {}

    def rebuilt(term: Term) -> Recursion[Term]:
        if type(term) is not tuple:
            return replace(term) if isinstance(term, Named) else term
        if id(term) not in made:
            arguments = []
            for argument in term[1:]:
                arguments.append((yield rebuilt(argument)))
            made[id(term)] = (term[0], *arguments)
        return made[id(term)]

    return unwind(rebuilt(term))


def _extends(
    point: Point, formulas: Sequence[Formula], visible: Sequence[Unknown], monitor: Monitor
) -> bool | None:
    """Whether the hidden unknowns have values at a point; None if that is not decided.

    A real coordinate is pinned by its ball, and the equations make it exact.
    """
    if not all(isinstance(formula, Atomic) for formula in formulas):
        return None
    if not all(coordinate.ball.imag.is_zero() for coordinate in point.values()):
        return None
    bounds: list[Formula] = []
    for unknown in visible:
        if unknown.index in point:
            ball = point[unknown.index].ball.real
            middle, radius = (
                Fraction(int(mantissa)) * Fraction(2) ** int(exponent)
                for mantissa, exponent in (ball.mid().man_exp(), ball.rad().man_exp())
            )
            for goal in ((">=", unknown, middle - radius), ("=<", unknown, middle + radius)):
                bounds += conjuncts(read_relation(REAL, ("{}", goal), _Names()))
    try:
        store = new_store(REAL, Trail(), monitor)
        return all(store.add(formula) for formula in (*formulas, *bounds))
    except PrologError:
        return None


def _at(solution: Solution, values: Mapping[str, Term], is_checked: bool) -> Solution:
    def placed(term: Term) -> Term:
        return _with_variables(term, lambda named: values.get(named.name, named))

    bindings = {name: placed(value) for name, value in solution.bindings.items()}
    variables = [name for name in bindings if _is_variable(name)]
    is_by_name = variables == sorted(variables, key=natural_key)
    bindings |= {name: values[name] for name in sorted(values, key=natural_key) if not name.startswith("_")}
    # Variables stay first. The query's order is not known for the new ones, so they join by name or follow.
    order = sorted(
        bindings,
        key=lambda name: (
            not _is_variable(name),
            natural_key(name) if is_by_name or not _is_variable(name) else [],
        ),
    )
    return solution._replace(
        bindings={name: bindings[name] for name in order},
        constraints=[placed(goal) for goal in solution.constraints if not _is_algebraic(goal)],
        hidden=[goal for goal in solution.hidden if not (is_checked and _is_algebraic(goal))],
        remarks=solution.remarks if is_checked else [*solution.remarks, UNCHECKED],
    )


def _is_variable(name: str) -> bool:
    return name[0].isupper() or name[0] == "_"
