"""Makes the step that calls a predicate, on its first call."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from chal._base.errors import existence_error
from chal._base.terms import Term, Var, deref
from chal._base.walks import copy_term
from chal._prolog.engine.clauses import Clause, Link, next_visible
from chal._prolog.engine.compiler.plan import fits
from chal._prolog.engine.compiler.unit import compile_clause, compile_predicate
from chal._prolog.engine.database import USER, Database
from chal._prolog.engine.foreign import foreign_step
from chal._prolog.engine.frames import Frame, Step
from chal._prolog.engine.goals import Key, indicator
from chal._prolog.engine.interpreter import run_body
from chal._prolog.engine.library import load_definition
from chal._prolog.engine.modules import call_frame, reached
from chal._prolog.engine.positions import located_body
from chal._prolog.engine.procedures import Procedure
from chal._prolog.engine.tabling import tabled_step

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

# Up to these sizes, trying each clause in one compiled function beats an index.
MOST_COMPILED_RULES = 24
MOST_COMPILED_FACTS = 8
RUNS_BEFORE_COMPILING = 16  # of a clause that was asserted, or is a fact

_ABSENT = {
    **dict.fromkeys(("gtrace", "guitracer"), "graphical tracer, so use trace/0"),
    **dict.fromkeys(("thread_create", "thread_self", "with_mutex"), "threads, so call the goal itself"),
    **dict.fromkeys(("get_dict", "put_dict", "is_dict", "dict_pairs"), "dicts, so use get_assoc/3"),
    **dict.fromkeys(("shell", "process_create"), "way to run commands, except through Python's define()"),
}


def link(machine: Machine, procedure: Procedure) -> Step:
    database = machine.database
    load_definition(database, procedure)
    if procedure.builtin is not None:
        return foreign_step(procedure.builtin)
    if not procedure.defined:
        return _undefined_step(procedure)
    step = compile_predicate(database, procedure) if _compiles_whole(procedure) else _indexed_step(procedure)
    return tabled_step(procedure, step) if "tabled" in procedure.declarations else step


def _compiles_whole(procedure: Procedure) -> bool:
    clauses = procedure.store.all
    if procedure.dynamic or not 0 < clauses.size <= MOST_COMPILED_RULES:
        return False
    if clauses.size > MOST_COMPILED_FACTS and all(clause.ground for clause in clauses):
        return False
    return all(map(fits, clauses))


def _indexed_step(procedure: Procedure) -> Step:
    def call(machine: Machine, frame: Frame) -> Frame | None:
        store = procedure.store
        first = store.candidates(frame[2:])
        return None if first is None else attempt(machine, frame, first, store.generation)

    def retry(machine: Machine, frame: Frame) -> Frame | None:
        return attempt(machine, frame[2], frame[3], frame[4])

    def attempt(machine: Machine, frame: Frame, link: Link, generation: int) -> Frame | None:
        barrier = len(machine.choices)
        if link[1] is not None and (following := next_visible(link, generation)) is not None:
            machine.choices.append((len(machine.entries), (retry, frame[1], frame, following, generation)))
        clause = link[0]
        if clause.ground:
            if len(frame) == 2 or machine.unify_arguments(frame[1:], clause.head, 1):
                return frame[1]
            return None
        if clause.code is not None:
            return clause.code(machine, frame, barrier)
        return _run_uncompiled(machine, frame, barrier, procedure, clause)

    return call


def _run_uncompiled(
    machine: Machine, frame: Frame, barrier: int, procedure: Procedure, clause: Clause
) -> Frame | None:
    clause.runs += 1
    if clause.runs <= RUNS_BEFORE_COMPILING and clause.sentence is None:
        return interpret((":-", clause.head, clause.body), procedure.module, machine, frame, barrier)
    if fits(clause):
        clause.code = compile_clause(machine.database, procedure, clause)
    else:
        rule = (":-", clause.head, located_body(machine.database, clause, procedure.module))
        clause.code = partial(interpret, rule, procedure.module)
    return clause.code(machine, frame, barrier)


def interpret(rule: Term, module: str, machine: Machine, frame: Frame, barrier: int) -> Frame | None:
    _, head, body = copy_term(rule)
    if len(frame) == 2 or machine.unify_arguments(head, frame[1:], 1):
        return (run_body, frame[1], body, barrier, module)
    return None


def _undefined_step(procedure: Procedure) -> Step:
    key, module = procedure.key, procedure.module

    def call(machine: Machine, frame: Frame) -> Frame | None:
        database = machine.database
        current = reached(machine, key, module)
        if current.defined:
            return call_frame(database, current, (key[0], *frame[2:]), frame[1], module)
        context = database.context(module)
        culprit = indicator(key) if context == USER else (":", context, indicator(key))
        action = exception_action(machine, "undefined_predicate", culprit)
        if action == "retry":
            return (procedure.code, *frame[1:])
        policy = action or machine.runtime.flags["unknown"]
        if policy == "error":
            raise existence_error("procedure", culprit, _unknown_message(database, key))
        if policy == "warning":
            machine.monitor.warn(_unknown_message(database, key), machine.where)
        return None

    return call


def exception_action(machine: Machine, kind: str, culprit: Term) -> str | None:
    """What the program's exception/3 says to do about something undefined: retry, fail or error."""
    action: Term = Var()
    if machine.database.is_own(("exception", 3)) and machine.once(("exception", kind, culprit, action)):
        action = deref(action)
    return action if type(action) is str and action in ("retry", "fail", "error") else None


def _unknown_message(database: Database, key: Key) -> str:
    from difflib import get_close_matches

    name, arity = key
    if name in _ABSENT:
        return f"unknown predicate {name}/{arity}; CHAL has no {_ABSENT[name]}"
    if owners := [procedure.module for procedure in database.definitions(key)]:
        return (
            f"unknown predicate {name}/{arity}; the modules {' and '.join(owners)} each have their own, "
            f"so import one, or write {owners[0]}:{name}"
        )
    if absent := " or ".join(f"library({library})" for library in database.absent_libraries):
        absent = f" (it may belong to {absent}, which CHAL does not have)"
    own = [procedure.key for procedure in database.own_procedures()]
    shared = [other for other in database.catalogue if not other[0].startswith("$") and other not in own]
    close = [other for other in own + shared if other[0] == name]
    for known, cutoff in ((own, 0.7), (shared, 0.8)):
        if not close:
            names = get_close_matches(name[:200], {other[0] for other in known}, cutoff=cutoff)
            close = [other for similar in names for other in known if other[0] == similar]
    close = [other for other in close if other[1] == arity] or close
    if not close:
        return f"unknown predicate {name}/{arity}; define it, or declare it dynamic{absent}"
    guesses = " or ".join(f"{other}/{count}" for other, count in list(dict.fromkeys(close))[:3])
    return f"unknown predicate {name}/{arity}; did you mean {guesses}?{absent}"
