"""What an answer shows beside the stores' projections, and in which order it takes the unknowns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from chal._base.terms import Term, Var, deref, is_number
from chal._base.walks import sort_key
from chal._clp.required.state import CONSTRAINED, ConstraintState
from chal._clp.required.translation import is_solvable_difference
from chal._clp.required.unknowns import LiveUnknown
from chal._model.unknowns import natural_key
from chal._prolog.builtins.residuals import residual_goals
from chal._prolog.engine.goals import has_functor
from chal._prolog.engine.machine import Machine


def remaining_goals(machine: Machine, term: Term) -> list[Term] | None:
    """The suspended goals that an answer has to show, or None if they cannot hold.

    dif/2 wakes only on bindings, so between numbers it is handed to the stores here, which know more.
    """
    state = machine.extension(ConstraintState)

    def is_numeric(goal: Term) -> bool:
        sides = [deref(side) for side in goal[1:]] if has_functor(goal, "dif", 2) else []
        numbers = (state.sort_of(side) if type(side) is Var else is_number(side) for side in sides)
        return bool(sides) and all(numbers) and is_solvable_difference(state.close(goal))

    goals = _suspended_goals(machine, term)
    numeric = list(filter(is_numeric, goals))
    if not numeric:
        return goals
    if not (all(map(state.require, numeric)) and machine.once("true")):
        return None
    return [goal for goal in _suspended_goals(machine, term) if not is_numeric(goal)]


def _suspended_goals(machine: Machine, term: Term) -> list[Term]:
    goals = residual_goals(machine, term, apart_from=CONSTRAINED)
    # Imposing a case of a constraint can post a dif/2 goal a second time.
    return list(
        {sort_key(goal) if has_functor(goal, "dif", 2) else id(goal): goal for goal in goals}.values()
    )


def ranked(
    unknowns: Iterable[LiveUnknown], precedence: Mapping[str, int], name_of: Callable[[LiveUnknown], str]
) -> dict[Any, Any]:
    """Each unknown with its sort, greatest first: by the program's precedence, and then by name."""

    def rank(unknown: LiveUnknown) -> tuple[int, Any]:
        name = name_of(unknown)
        return precedence.get(name, len(precedence)), natural_key(name)

    return {unknown: unknown.sort for unknown in sorted(unknowns, key=rank)}
