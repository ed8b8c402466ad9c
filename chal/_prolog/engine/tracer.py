"""The tracer, after Byrd's box model ("Understanding the Control Flow of Prolog Programs").

It is a hook on the machine's frames, so it costs nothing until it is switched on. A traced call gets a
box: a choice point for its Fail port, a continuation for its Exit port, and, if it exits with choices
left, one more choice point for its Redo port. The program's clauses are interpreted meanwhile, since
compiled code has its tests and built-in predicates inlined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from chal._base.errors import ChalError
from chal._base.terms import Term
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import USER
from chal._prolog.engine.frames import Frame, Step
from chal._prolog.engine.goals import CONNECTIVES, TAGS
from chal._prolog.engine.linker import interpret
from chal._prolog.engine.machine import FrameHook, Machine
from chal._prolog.engine.positions import located_body, without_positions
from chal._prolog.engine.procedures import Procedure, called_procedure
from chal._prolog.engine.tabling import tabled_step
from chal._syntax.writer import format_term

PORTS = ("call", "exit", "redo", "fail")
_SHOWN_DEPTH = 10
_UNSHOWN = CONNECTIVES | {"call", ":", "|", "\\+", "^", "trace", "notrace"}
_TAG_OF = {predicate: tag for tag, predicate in TAGS.items()}


class Debugging:
    """What a program has asked of the tracer. It lasts from query to query.

    `show(line)` prints. `ask(machine, line)` also waits for a command, and gives None if nobody is there.
    """

    def __init__(self, show: Callable[[str], None], ask: Callable[[Machine, str], str | None]) -> None:
        self.show = show
        self.ask = ask
        self.is_creeping = False
        self.spy_points: set[tuple[str | None, str, int | None]] = set()  # module, name, arity; None for any
        self.leash = set(PORTS)

    def is_spied(self, procedure: Procedure) -> bool:
        name, arity = procedure.key
        return any(
            spied == name and module in (None, procedure.module) and count in (None, arity)
            for module, spied, count in self.spy_points
        )

    def apply(self, machine: Machine) -> None:
        """Switch the machine's tracer on or off, as the settings now require."""
        is_needed = self.is_creeping or bool(self.spy_points)
        machine.runtime.on_new_machine = self.apply if is_needed else None
        machine.extension(Tracer).switch(self if is_needed else None)


class TracedGoal(NamedTuple):
    procedure: Procedure
    arguments: tuple[Term, ...]
    depth: int
    outer: TracedGoal | None
    mark: int  # of the trail at the call
    height: int  # the index of its choice point


class Tracer:
    """The boxes of one machine."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.debugging: Debugging | None = None
        self.box: TracedGoal | None = None  # the innermost that is running; backtracking restores it
        self.skipped: TracedGoal | None = None  # nothing shows until its next port
        self._hook: FrameHook = self._intercept
        self._rules: dict[Clause, Term] = {}

    def switch(self, debugging: Debugging | None) -> None:
        machine = self.machine
        if debugging is None and self._hook in machine.hooks:
            machine.remove_hook(self._hook)
        elif debugging is not None and self._hook not in machine.hooks:
            machine.add_hook(self._hook)
        self.debugging = debugging
        machine.note = None if debugging is None else self._note

    def _note(self, label: str, text: Callable[[], str]) -> None:
        """What is posted outside any box is the solver's own work on an answer."""
        debugging = self.debugging
        if debugging is not None and debugging.is_creeping and self.box is not None and self.skipped is None:
            debugging.show(f"{label:>9}: " + text().replace("\n", "\n" + " " * 11))

    def _intercept(self, frame: Frame) -> Frame:
        procedure = called_procedure(frame)
        if procedure is None or self.skipped is not None:
            return frame
        return (self.call, frame[1], procedure, frame[2:])

    def call(self, machine: Machine, frame: Frame) -> Frame | None:
        _, continuation, procedure, arguments = frame
        if self._is_shown(procedure):
            depth = 1 if self.box is None else self.box.depth + 1
            box = TracedGoal(
                procedure, arguments, depth, self.box, len(machine.entries), len(machine.choices)
            )
            machine.choices.append((box.mark, (self._fail, continuation, box)))
            machine.watch(partial(self._abandon, box))
            machine.trail.set_attribute(self, "box", box)
            if (again := self._port("call", box, continuation)) is not None:
                return again
            continuation = (self._exit, continuation, box)
        step = self._step(procedure)
        return step(machine, (step, continuation, *arguments))

    def _is_shown(self, procedure: Procedure) -> bool:
        debugging, database, name = self.debugging, self.machine.database, procedure.key[0]
        if debugging is None or (not procedure.defined and database.sole_definition(procedure.key)):
            return False
        if not database.is_library(procedure.module):
            return (debugging.is_creeping and name[:1] != "$") or debugging.is_spied(procedure)
        if procedure.entry is None or name in _UNSHOWN or (name[:1] == "$" and name not in ("$", *_TAG_OF)):
            return False
        return (debugging.is_creeping or debugging.is_spied(procedure)) and not self._is_inside_library()

    def _is_inside_library(self) -> bool:
        """Whether a library predicate that is called now is the library's own affair."""
        if self.box is None:
            return False
        caller = self.box.procedure
        if caller.entry is None:
            return caller.builtin is not None
        return caller.entry.in_prolog or caller.meta is None

    def _step(self, procedure: Procedure) -> Step:
        database = self.machine.database
        is_ours = (
            procedure.defined and procedure.builtin is None and not database.is_library(procedure.module)
        )
        # Only compiled code builds the terms that setarg/3 can change.
        if not is_ours or self.skipped is not None or self.debugging is None or database.mutates:
            return procedure.code

        def clauses(machine: Machine, frame: Frame) -> Frame | None:
            candidates = procedure.store.visible(frame[2:])
            return self._attempt(machine, (self._attempt, frame[1], procedure, frame, candidates))

        return tabled_step(procedure, clauses) if "tabled" in procedure.declarations else clauses

    def _attempt(self, machine: Machine, frame: Frame) -> Frame | None:
        procedure, call = frame[2:4]
        candidates: Iterator[tuple[Clause, bool]] = frame[4]
        clause, is_last = next(candidates, (None, True))
        if clause is None:
            return None
        barrier = len(machine.choices)
        if not is_last:
            machine.choices.append((len(machine.entries), frame))
        if clause not in self._rules:
            self._rules[clause] = (
                ":-",
                clause.head,
                located_body(machine.database, clause, procedure.module),
            )
        return interpret(self._rules[clause], procedure.module, machine, call, barrier)

    def _exit(self, machine: Machine, frame: Frame) -> Frame:
        _, continuation, box = frame
        if (again := self._port("exit", box, continuation)) is not None:
            return again
        if len(machine.choices) == box.height + 1:
            machine.choices.pop()
            machine.watchers.pop()
        else:
            machine.choices.append((len(machine.entries), (self._redo, continuation, box)))
        machine.trail.set_attribute(self, "box", box.outer)
        return continuation

    def _redo(self, machine: Machine, frame: Frame) -> Frame | None:
        return self._port("redo", frame[2], frame[1])

    def _fail(self, machine: Machine, frame: Frame) -> Frame | None:
        machine.watchers.pop()
        return self._port("fail", frame[2], frame[1])

    def _abandon(self, box: TracedGoal, reason: Term) -> None:
        if self.skipped is box:
            self.skipped = None
        # A box that has exited is dropped in silence.
        running = self.box
        while running is not None and running.depth > box.depth:
            running = running.outer
        if running is box and type(reason) is tuple and reason[1] != "aborted":
            self.box = box
            self._port("exception", box, ())

    def _port(self, port: str, box: TracedGoal, continuation: Frame) -> Frame | None:
        """Show the port, and obey the user. The result is a frame if the call is to start again."""
        machine, debugging = self.machine, self.debugging
        if self.skipped is box:
            self.skipped = None
        if debugging is None or self.skipped is not None:
            return None
        is_spied = debugging.is_spied(box.procedure)
        if not (debugging.is_creeping or is_spied):
            return None
        line = f"{'*' if is_spied else ' '}{port.capitalize():>8}: ({box.depth}) {self._text(box)}"
        is_leashed = port in debugging.leash or (is_spied and port in PORTS)
        command = debugging.ask(machine, line) if is_leashed else None
        if command is None:
            debugging.show(line)
            return None
        debugging.is_creeping = command in ("creep", "skip", "retry")
        if command == "no debug":
            debugging.spy_points.clear()
        debugging.apply(machine)
        if command == "abort":
            raise ChalError("the query was aborted")
        if command == "skip" and port in ("call", "redo"):
            self.skipped = box
        if command != "retry":
            return None
        machine.cut(box.height)
        machine.trail.undo(box.mark)
        return (self.call, continuation, box.procedure, box.arguments)

    def _text(self, box: TracedGoal) -> str:
        procedure, name = box.procedure, box.procedure.key[0]
        goal: Term = (name, *box.arguments) if box.arguments else name
        if name in _TAG_OF:
            goal = (":", _TAG_OF[name], *box.arguments)
        elif self.machine.database.context(procedure.module) != USER:
            goal = (":", procedure.module, goal)
        return format_term(without_positions(goal), self.machine.runtime.operators, max_depth=_SHOWN_DEPTH)
