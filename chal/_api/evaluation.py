"""The value of an expression in an answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from chal._api.errors import Missing
from chal._api.expressions import Constraint, Expression, rounded_parts
from chal._base.terms import Term, split_list
from chal._clp.required.translation import Translator, tagged_sort
from chal._model.expressions import Literally, read, read_objective
from chal._model.formula import satisfies
from chal._model.solutions import Solution
from chal._model.unknowns import INTEGER, REAL, Sort, natural_key, replace_unknowns, unknowns_in


def value_of(expression: Expression, bindings: Mapping[str, Term]) -> Any:
    """A bool for a constraint, and otherwise a number."""

    def leaf(unknown: Any) -> Term:
        assert expression._editor is not None
        declarations = expression._editor.declarations
        if unknown.name not in declarations.by_name:  # the code of a symbol, or a helper
            return (
                declarations.constants[unknown] if unknown in declarations.constants else value(unknown.term)
            )
        if unknown.name not in bindings:
            raise Missing(f"this answer gives no value to {unknown.name}. Its pick() gives each unknown one")
        found = bindings[unknown.name]
        return declarations.constants[declarations.code(found)] if unknown in declarations.symbols else found

    def value(term: Term) -> Any:
        ground = replace_unknowns(term, leaf)
        if type(ground) is tuple and ground[0] == "nvalue" and len(ground) == 2:
            return len(set(split_list(ground[1])[0]))
        if tagged_sort(ground) or (type(ground) is tuple and ground[0] in (",", ";", "\\+")):
            return int(satisfies({}, read(Translator(None).add(ground), Literally())))
        return _number(REAL, rounded_parts(ground, lambda part: _number(INTEGER, part)))

    try:
        return (
            bool(value(expression._goal())) if isinstance(expression, Constraint) else value(expression._term)
        )
    except ZeroDivisionError:
        raise Missing(
            f"{expression._brief()} has no value in this answer, since it divides by zero"
        ) from None


def with_free_values(point: Solution, declared: Iterable[str]) -> Solution:
    """With 0 for each declared unknown that the point leaves out, since nothing constrains it."""
    bindings = point.bindings
    if not (free := [name for name in declared if name not in bindings and name[0] != "_"]):
        return point
    names = sorted([*bindings, *free], key=natural_key)
    return point._replace(bindings={name: bindings.get(name, 0) for name in names})


def has_helpers(expression: Expression) -> bool:
    """Whether it has leaves that answers know nothing of."""
    declared = expression._editor.declarations.by_name if expression._editor else {}
    return any(unknown.name not in declared for unknown in unknowns_in(expression._term))


def _number(sort: Sort, ground: Term) -> Any:
    objective = read_objective(sort, ground, Literally())
    if not satisfies({}, objective.defined()):
        raise ZeroDivisionError
    return objective.value({})
