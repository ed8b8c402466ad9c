"""Which tabled predicates need, in each round, only the answers that are new."""

from __future__ import annotations

from chal._base.terms import Term, operands
from chal._prolog.engine.database import Database
from chal._prolog.engine.goals import has_functor, is_connective, is_settled_body, key_of, map_goals
from chal._prolog.engine.procedures import Procedure


def is_linear(database: Database, procedure: Procedure) -> bool:
    """Whether each clause depends on tables through one plain call at most, and then has no cut.

    What comes before that call is then the same in every round, and so is what follows from one answer.
    """
    others: list[tuple[Term, str]] = []
    module = procedure.module
    for clause in procedure.store.all:
        goals = list(operands(",", clause.body))
        plain = [
            goal for goal in goals if "tabled" not in database.resolve(key_of(goal), module).declarations
        ]
        if len(goals) - len(plain) > 1 or (len(plain) < len(goals) and _has_cut(clause.body)):
            return False
        others += [(goal, module) for goal in plain]
    return not _may_reach_a_table(database, others)


def _has_cut(body: Term) -> bool:
    cuts: list[bool] = []
    map_goals(body, lambda goal, parent, index: cuts.append(goal == "!"))
    return any(cuts)


def _may_reach_a_table(database: Database, goals: list[tuple[Term, str]]) -> bool:
    seen: set[Procedure] = set()
    while goals:
        goal, module = goals.pop()
        if is_connective(goal) or (has_functor(goal, "\\+", 1) and is_settled_body(goal[1])):
            goals += [(part, module) for part in goal[1:]]
        elif (callee := database.resolve(key_of(goal), module)) not in seen:
            seen.add(callee)
            if callee.meta is not None or not callee.defined or "tabled" in callee.declarations:
                return True
            if callee.entry is None:
                goals += [(clause.body, callee.module) for clause in callee.store.all if not clause.ground]
    return False
