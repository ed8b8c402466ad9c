"""Variant tabling, by iterating to a fixed point.

This is linear tabling with a lazy strategy (Zhou, Sato and Shen, "Linear Tabling Strategies and
Optimizations"). A call finds all its answers before it gives any. A call that meets an unfinished
variant of itself takes the answers so far. The oldest call of such a loop, its leader, runs its clauses
again until a whole round adds nothing, and then completes every table of the loop. In one round each
table is evaluated once. A linear predicate takes only the answers that its last round did not
(their semi-naive optimization). Unfinished tables belong to one machine, and complete ones to the program.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from chal._base.errors import type_error
from chal._base.terms import Term, Var, deref
from chal._base.walks import Renaming, compare, copy_term, variant_key
from chal._prolog.engine.frames import Frame, Step
from chal._prolog.engine.limits import BYTES_PER_CLAUSE, check_count
from chal._prolog.engine.linearity import is_linear
from chal._prolog.engine.procedures import Procedure
from chal._prolog.engine.runtime import Runtime

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine


class AnswerTable:
    __slots__ = (
        "answers", "changes", "complete", "evaluating", "index", "key", "lowest", "offered", "places",
        "round", "used",
    )  # fmt: skip

    def __init__(self, key: Hashable) -> None:
        self.key = key
        self.answers: list[tuple[Term, bool] | None] = []  # with whether it is ground; None if bettered
        self.places: dict[Hashable, int] = {}
        self.complete = self.evaluating = False
        self.index = 0  # among the unfinished tables
        self.lowest: int | None = None  # the least index of an unfinished table that it depends on
        self.round = self.changes = 0  # the evaluation's counters when its clauses last began
        # By the tables that it calls: how many answers they had in this round, and how many it may skip.
        self.offered: dict[AnswerTable, int] = {}
        self.used: dict[AnswerTable, int] = {}


class CompleteTables(dict[Hashable, AnswerTable]):
    def __init__(self, runtime: Runtime) -> None:
        super().__init__()


class Evaluation:
    """The unfinished tables of one machine."""

    def __init__(self, machine: Machine) -> None:
        self.complete = machine.runtime.extension(CompleteTables)
        self.tables: dict[Hashable, AnswerTable] = {}
        self.unfinished: list[AnswerTable] = []  # oldest first
        self.running: list[AnswerTable] = []  # innermost last
        self.clock = 0
        self.changes = 0
        self.linear: dict[Procedure, bool] = {}  # known only while some table is unfinished

    def answering(self, table: AnswerTable, goal: Term, continuation: Frame) -> Frame:
        """The frame that gives the table's answers to the running clause."""
        start = 0
        if self.running:
            caller = self.running[-1]
            caller.offered.setdefault(table, len(table.answers))
            start = caller.used.get(table, 0)
        return (_give_answer, continuation, table, goal, start)

    def depend_on(self, index: int | None) -> None:
        if self.running and index is not None:
            caller = self.running[-1]
            caller.lowest = index if caller.lowest is None else min(caller.lowest, index)

    def is_current(self, table: AnswerTable) -> bool:
        """Whether the table was evaluated in the present round of the loop that it is part of."""
        while not table.evaluating:
            if table.lowest is None or table.lowest >= table.index:
                return False
            leader = self.unfinished[table.lowest]
            if table.round < leader.round:
                return False
            table = leader
        return True

    def release(self, leader: AnswerTable) -> list[AnswerTable]:
        """Take the table and all younger ones off the stack."""
        released = self.unfinished[leader.index :]
        del self.unfinished[leader.index :]
        for table in released:
            del self.tables[table.key]
            table.offered, table.used = {}, {}
        if not self.unfinished:
            self.linear.clear()
        return released

    def abandon(self, table: AnswerTable) -> None:
        self.running.pop()
        table.evaluating = False
        table.round = -1
        self.depend_on(table.lowest)
        if not self.running:
            self.release(self.unfinished[0])


def tabled_step(procedure: Procedure, clauses: Step) -> Step:
    modes = procedure.modes

    def call(machine: Machine, frame: Frame) -> Frame | None:
        goal = (procedure.key[0], *frame[2:])
        general = table_goal(goal, modes)
        key = procedure, variant_key(general)
        evaluation = machine.extension(Evaluation)
        table = evaluation.tables.get(key) or evaluation.complete.get(key)
        if table is None:
            table = evaluation.tables[key] = AnswerTable(key)
            table.index = len(evaluation.unfinished)
            evaluation.unfinished.append(table)
        elif table.complete or evaluation.is_current(table):
            evaluation.depend_on(None if table.complete else table.index)
            return evaluation.answering(table, goal, frame[1])
        table.evaluating = True
        evaluation.running.append(table)
        return begin_round(machine, (end_round, frame[1], table, goal, copy_term(general)))

    def begin_round(machine: Machine, frame: Frame) -> Frame:
        _, continuation, table, _, pattern = frame
        evaluation = machine.extension(Evaluation)
        table.round = evaluation.clock = evaluation.clock + 1
        table.changes, table.offered = evaluation.changes, {}
        machine.choices.append((len(machine.entries), frame))
        machine.watch(lambda reason: evaluation.abandon(table))
        return (clauses, (record, continuation, table, pattern, evaluation), *pattern[1:])

    def record(machine: Machine, frame: Frame) -> None:
        _, _, table, pattern, evaluation = frame
        if _add_answer(machine, table, pattern, modes):
            evaluation.changes += 1

    def end_round(machine: Machine, frame: Frame) -> Frame:
        _, continuation, table, goal, _ = frame
        machine.watchers.pop()
        evaluation = machine.extension(Evaluation)
        if table.lowest is not None:
            if procedure not in evaluation.linear:
                evaluation.linear[procedure] = is_linear(machine.database, procedure)
            if evaluation.linear[procedure]:
                table.used = table.offered
        leads = table.lowest is None or table.lowest >= table.index
        if leads and table.lowest is not None and table.changes != evaluation.changes:
            return begin_round(machine, frame)
        evaluation.running.pop()
        table.evaluating = False
        if leads and all(not other.evaluating for other in evaluation.unfinished[table.index :]):
            for member in evaluation.release(table):
                if member.round >= table.round:  # the last round may not have reached every one
                    member.complete = True
                    member.places = {}
                    evaluation.complete[member.key] = member
        else:
            evaluation.depend_on(table.lowest)
        return evaluation.answering(table, goal, continuation)

    return call


def table_goal(goal: Term, modes: tuple[Term, ...] | None) -> Term:
    """The goal whose table answers this one: its moded arguments are left open."""
    if type(goal) is not tuple:
        return (goal,)
    if modes is None:
        return goal
    return (goal[0], *(part if mode is None else Var() for part, mode in zip(goal[1:], modes, strict=True)))


def _add_answer(machine: Machine, table: AnswerTable, answer: Term, modes: tuple[Term, ...] | None) -> bool:
    key = variant_key(table_goal(answer, modes))
    place = table.places.get(key)
    if place is not None:
        known = table.answers[place]
        if modes is None or known is None:
            return False
        parts = zip(modes, known[0][1:], answer[1:], strict=True)
        answer = (answer[0], *(_combine(machine, mode, old, new) for mode, old, new in parts))
        if variant_key(answer) == variant_key(known[0]):
            return False
        table.answers[place] = None
    renaming = Renaming()
    copy = copy_term(answer, renaming)
    if any(variable.attrs for variable in renaming):
        message = "a table cannot keep constraints; bind the variables, or constrain them outside it"
        raise type_error("free_of_attvar", copy, message)
    check_count(len(table.answers) + 1, BYTES_PER_CLAUSE, machine.runtime.flags, "the size of a table")
    table.places[key] = len(table.answers)
    table.answers.append((copy, not renaming))
    return True


def _combine(machine: Machine, mode: Term, old: Term, new: Term) -> Term:
    """The value that a moded argument keeps."""
    if mode is None:
        return new
    if type(mode) is str:
        better = mode != "first" and compare(new, old) == (-1 if mode == "min" else 1)
        return new if better else old
    if mode[0] == "po":
        return new if machine.once(("call", mode[1], old, new)) else old
    result = Var()
    return deref(result) if machine.once(("call", mode[1], old, new, result)) else old


def _give_answer(machine: Machine, frame: Frame) -> Frame | None:
    _, continuation, table, goal, index = frame
    answers = table.answers
    while index < len(answers) and answers[index] is None:
        index += 1
    if index == len(answers):
        return None
    if index + 1 < len(answers) or not table.complete:
        machine.choices.append((len(machine.entries), (_give_answer, continuation, table, goal, index + 1)))
    answer, ground = answers[index]
    return continuation if machine.unify_arguments(goal, answer if ground else copy_term(answer), 1) else None
