"""What still constrains some variables: the stores' projections, and suspended goals such as dif/2."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from chal._base.terms import Term
from chal._base.walks import term_variables
from chal._constraints.naming import natural_key
from chal._constraints.state import CONSTRAINED
from chal._constraints.unknowns import LiveUnknown
from chal._domains.contract import Projection
from chal._domains.stores import Stores
from chal._engine.machine import Machine


def foreign_goals(machine: Machine, term: Term) -> list[Term]:
    """The goals suspended on the term's variables, and on those of the goals in turn, each once."""
    goals: dict[int, Term] = {}
    variables = term_variables(term)
    seen = set(variables)
    for variable in variables:
        for attribute, value in list((variable.attrs or {}).items()):
            if attribute is not CONSTRAINED:
                for goal in attribute.residual_goals(machine, variable, value):
                    goals[id(goal)] = goal
                    variables += (other for other in term_variables(goal) if other not in seen)
                    seen.update(variables)
    return list(goals.values())


def ranked(
    unknowns: Iterable[LiveUnknown], precedence: Mapping[str, int], name_of: Callable[[LiveUnknown], str]
) -> list[LiveUnknown]:
    """Greatest first: by the program's precedence, and then by name."""

    def rank(unknown: LiveUnknown) -> tuple[int, object]:
        name = name_of(unknown)
        return precedence.get(name, len(precedence)), natural_key(name)

    return sorted(unknowns, key=rank)  # type: ignore[arg-type]


def projection(stores: Stores, visible: list[LiveUnknown], as_basis: bool = False) -> Projection:
    """What all the stores say of some ranked unknowns, each of which has a domain and no value."""
    whole = Projection([], [], [])
    for domain in dict.fromkeys(unknown.domain for unknown in visible):
        assert domain is not None
        found = stores.of(domain).project(
            [unknown for unknown in visible if unknown.domain is domain], as_basis
        )
        whole.constraints.extend(found.constraints)
        whole.hidden.extend(found.hidden)
        whole.remarks.extend(remark for remark in found.remarks if remark not in whole.remarks)
    return whole
