"""From one solution to one for each of its points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from math import prod

from chal._base.monitor import Monitor
from chal._base.recursion import Recursion, unwind
from chal._base.terms import Named, Term
from chal._model.components import components
from chal._model.solutions import Solution
from chal._model.unknowns import natural_key

NOT_FINITE = "not split into roots: its equations do not leave finitely many points"
UNCHECKED = "the hidden constraints may rule this point out"


def split_roots(solution: Solution, monitor: Monitor) -> Iterator[Solution]:
    """Lazily, since the points of independent equations multiply."""
    if not solution.relations:
        yield solution
        return
    from chal._theories.real.roots.systems import extends, solutions_of

    choices = []
    for system in components(solution.relations, lambda relation: relation.named):
        if (found := solutions_of(system, solution.labels, monitor)) is None:
            yield solution._replace(remarks=[*solution.remarks, NOT_FINITE])
            return
        choices.append(found)
    total, hidden = prod(map(len, choices)), solution.hidden_relations
    for number, chosen in enumerate(product(*choices), 1):
        monitor.poll()
        point = {index: coordinate for part in chosen for index, coordinate in part.items()}
        verdict = not hidden or extends(point, [*solution.relations, *hidden], monitor)
        if verdict is not False:
            values = {solution.labels[index]: coordinate.value for index, coordinate in point.items()}
            yield _at(solution, values, bool(verdict))._replace(last=solution.last and number == total)


def _is_algebraic(goal: Term) -> bool:
    return type(goal) is tuple and (goal[0] == "{}" or (goal[0] == ":" and goal[1] == "alg"))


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
    remarks = [remark for remark in solution.remarks if "basis" not in remark]  # it is no longer shown
    return solution._replace(
        bindings={name: bindings[name] for name in order},
        constraints=[placed(goal) for goal in solution.constraints if not _is_algebraic(goal)],
        hidden=[goal for goal in solution.hidden if not (is_checked and _is_algebraic(goal))],
        remarks=remarks if is_checked else [*remarks, UNCHECKED],
        relations=(),
    )


def _is_variable(name: str) -> bool:
    return name[0].isupper() or name[0] == "_"
