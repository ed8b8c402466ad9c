"""An answer as a case of the given unknowns: when it applies, and then what holds."""

from __future__ import annotations

from chal._base.terms import Term, joined
from chal._model.solutions import Solution
from chal._views.notation import Notation


def case_goals(solution: Solution, notation: Notation) -> tuple[str, list[str]]:
    """Such as `{width >= 580, width =< 740}` and `side = width - 500`. Either may be empty."""
    inputs = {name: solution.bindings[name] for name in solution.given if name in solution.bindings}
    reals = [goal[1] for goal in solution.conditions if goal[0] == "{}"]
    conditions = [goal for goal in solution.conditions if goal[0] != "{}"]
    conditions += [("{}", joined(",", reals))] if reals else []
    when = notation.goals(solution._replace(bindings=inputs, constraints=conditions))
    if not when:
        return "", notation.goals(solution)
    stated = set(map(notation.conjunct, solution.conditions))
    rest = solution._replace(
        bindings={name: value for name, value in solution.bindings.items() if name not in inputs},
        constraints=[_bare(goal) for goal in solution.constraints if notation.conjunct(goal) not in stated],
    )
    return ", ".join(when), notation.goals(rest)


def _bare(goal: Term) -> Term:
    return goal[1] if goal[0] == "{}" and goal[1][0] == "=" else goal
