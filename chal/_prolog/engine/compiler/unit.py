"""Compiles a predicate or a clause: its entry at once, and each later part when it is first reached."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from chal._base.terms import Var
from chal._base.walks import compare
from chal._prolog.engine.arithmetic import evaluate
from chal._prolog.engine.cells import in_cells
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.compiler.block import Block, Knowledge
from chal._prolog.engine.compiler.function import Function
from chal._prolog.engine.compiler.plan import ClausePlanner, Node
from chal._prolog.engine.compiler.selection import argument_of
from chal._prolog.engine.database import Database
from chal._prolog.engine.frames import Frame, Step
from chal._prolog.engine.procedures import Procedure

# Operations in one function. A later part starts small, as it repeats branches that others have.
ENTRY_BUDGET = 300
SITE_BUDGET = 16

_SUPPORT = {
    "Var": Var,
    "new": object.__new__,
    "in_cells": in_cells,
    "compare": compare,
    "evaluate": evaluate,
    "argument_of": argument_of,
    "NUMBERS": (int, float, Fraction),
    "SIMPLE": (int, str),
    "UNDECIDED": (Var, type(None)),
}


def compile_predicate(database: Database, procedure: Procedure) -> Step:
    unit = Unit(database, procedure)
    plan = unit.planner.clauses(list(procedure.store.all))
    loops_on = None if "tabled" in procedure.declarations else procedure
    return unit.define("call", plan, unit.planner.arguments, ENTRY_BUDGET, loops_on)


def compile_clause(database: Database, procedure: Procedure, clause: Clause) -> Callable[..., Frame | None]:
    """A step that also takes the number of choice points to which the clause's cut goes back."""
    unit = Unit(database, procedure)
    level = Var()
    plan = unit.planner.clause(clause, level)
    return unit.define("clause", plan, unit.planner.arguments, ENTRY_BUDGET, level=level)


class Unit:
    """The functions of one plan, which share a namespace."""

    def __init__(self, database: Database, procedure: Procedure) -> None:
        self.planner = ClausePlanner(database, procedure)
        self.namespace: dict[str, Any] = dict(_SUPPORT)
        self.sites: dict[tuple[object, ...], str] = {}

    def define(
        self,
        name: str,
        node: Node | None,
        held: list[Var],
        budget: int,
        loops_on: Procedure | None = None,
        level: Var | None = None,
    ) -> Any:
        block = Block(self.planner, self.namespace, Knowledge({}))
        parameters = [block.declare(variable) for variable in held]
        header = f"def {name}(m, F{'' if level is None else ', ' + block.declare(level)}):"
        source = Function(block, self._site, budget, loops_on).source(header, node, parameters)
        exec(compile(source, "<compiled clause>", "exec"), self.namespace)
        return self.namespace[name]

    def _site(self, node: Node, held: list[Var], call: Node | None) -> str:
        key = (node, call, *held)
        if key not in self.sites:
            name = self.sites[key] = f"resume{len(self.sites)}"

            def resume(machine: object, frame: Frame) -> Frame | None:
                if self.namespace[name] is resume:
                    vars(self.define(name, node, held, SITE_BUDGET)).update(vars(resume))
                return self.namespace[name](machine, frame)

            returns_from = None if call is None else self.planner.call_site(call)
            vars(resume).update(owner=self.planner.procedure, returns_from=returns_from)
            self.namespace[name] = resume
        return self.sites[key]
