"""The machine: a trampoline over frames, with choice points, exceptions and attribute hooks."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from sys import maxsize
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from chal._base.errors import ChalError, LoadError, PrologError, resource_error
from chal._base.monitor import Monitor
from chal._base.source import Position
from chal._base.terms import Term, Var, deref
from chal._base.walks import copy_term
from chal._prolog.engine.backtraces import callers
from chal._prolog.engine.bindings import Bindings
from chal._prolog.engine.catching import active_catch
from chal._prolog.engine.database import USER
from chal._prolog.engine.frames import FAIL, Choice, Frame, Step
from chal._prolog.engine.interpreter import run_goal
from chal._prolog.engine.limits import Limits
from chal._prolog.engine.linker import link
from chal._prolog.engine.positions import located_query
from chal._prolog.engine.procedures import Procedure
from chal._prolog.engine.registry import LAST
from chal._prolog.engine.runtime import Runtime

if TYPE_CHECKING:
    from chal._syntax.reader import Sentence

Extension = TypeVar("Extension")
FrameHook = Callable[[Frame], Frame]
Watcher = Callable[[Term], None]

SECONDS_BETWEEN_POLLS = 0.005
# Steps between looks at the clock. The number varies, so as not to fall in step with a loop.
_ROUNDS = (29, 31, 37)
_LAPS = 64
_SHORTEST_TIDIED_TRAIL = 20_000
_SOLVED: Choice = (maxsize, None)


def _solved(machine: Machine, frame: Frame) -> None:
    machine.choices.append(_SOLVED)


class Machine(Bindings):
    """Runs one query. Each call of `solve` has choice points of its own, and all share the trail."""

    __slots__ = (
        "__weakref__", "_extensions", "_interrupted", "_limits", "_poll_due", "_round", "_tidy_size",
        "choices", "database", "hooks", "laps", "monitor", "note", "runtime", "steps", "watchers", "where",
    )  # fmt: skip

    def __init__(self, runtime: Runtime, monitor: Monitor) -> None:
        super().__init__()
        self.runtime = runtime
        self.database = runtime.database
        self.monitor = monitor
        self.where: Position | None = None
        self.choices: list[Choice] = []
        self.watchers: list[tuple[int, Watcher]] = []  # by the index of their choice points, rising
        self.steps = 0  # roughly, the inferences made
        self._extensions: dict[Any, Any] = {}
        self._limits = Limits()
        self._tidy_size = _SHORTEST_TIDIED_TRAIL
        self.hooks: list[FrameHook] = []  # every frame passes through these before it runs
        # While the tracer is on: takes a label, and a function that words what a constraint has done.
        self.note: Callable[[str, Callable[[], str]], None] | None = None
        self._interrupted: Frame | None = None  # by the exception that is being handled
        self._poll_due = monotonic() + SECONDS_BETWEEN_POLLS
        # Lists, so that emptying them ends the loops over them.
        self._round = [None] * _ROUNDS[0]
        self.laps = [None] * _LAPS  # how often a compiled predicate may loop within one step
        self.read_flags()
        if runtime.on_new_machine is not None:
            runtime.on_new_machine(self)

    def read_flags(self) -> None:
        setting = self.runtime.flags["occurs_check"]
        self.occurs_check = None if setting == "false" else setting

    def extension(self, kind: Callable[[Machine], Extension]) -> Extension:
        """The query's one `kind(machine)`, made on first use."""
        if kind not in self._extensions:
            self._extensions[kind] = kind(self)
        return self._extensions[kind]

    def located(self, sentence: Sentence) -> Term:
        """A goal that runs the sentence's term, with a position for each of its goals."""
        return located_query(self.database, sentence)

    def in_calling_module(self, goal: Term) -> Term:
        """A goal from deep inside a built-in predicate's argument, with the module that wrote the call."""
        module = self.database.module_at(self.where)
        return goal if module == USER else (":", module, goal)

    def link(self, procedure: Procedure) -> Step:
        return link(self, procedure)

    def solve(self, goal: Term) -> Generator[object, None, None]:
        """One item for each solution: LAST if no choice point is left, else True.

        The bindings stand while it is suspended. Exhausting it, or an error, undoes them all; closing
        it keeps them.
        """
        choices: list[Choice] = [(len(self.entries), None)]
        watchers: list[tuple[int, Watcher]] = []
        frame: Frame | None = (run_goal, (_solved, None), goal)
        while self._within(choices, watchers, self._run, frame):
            frame = None
            try:
                yield LAST if len(choices) == 1 else True
            except GeneratorExit:
                if watchers:
                    self._within(choices, watchers, self.cut, 1)
                raise

    def once(self, goal: Term) -> bool:
        solutions = self.solve(goal)
        found = next(solutions, None) is not None
        solutions.close()
        return found

    def watch(self, watcher: Watcher) -> None:
        """Call `watcher(reason)` if the newest choice point is cut, or an exception passes it.

        When the choice point is tried or dropped in any other way, its owner must pop `watchers`.
        """
        self.watchers.append((len(self.choices) - 1, watcher))

    def cut(self, height: int) -> None:
        watchers = self.watchers
        while watchers and watchers[-1][0] >= height:
            index, watcher = watchers.pop()
            del self.choices[index:]
            watcher("!")
        del self.choices[height:]

    def cut_softly(self, index: int) -> None:
        """Disable one choice point, and keep the newer ones."""
        if index == len(self.choices) - 1:
            self.choices.pop()
        else:
            self.choices[index] = (self.choices[index][0], FAIL)

    def add_hook(self, hook: FrameHook) -> None:
        """From the next step on."""
        self.hooks.append(hook)
        self._round.clear()
        self._refill()
        self._poll_due = 0.0

    def remove_hook(self, hook: FrameHook) -> None:
        self.hooks.remove(hook)

    def check_clock(self) -> None:
        """Beside work of unknown length: if a poll is due, make it follow the present step."""
        if monotonic() >= self._poll_due and not self.hooks:
            self._round.clear()
            self.laps.clear()

    def _refill(self) -> None:
        steps, laps = (1, 1) if self.hooks else (_ROUNDS[self.steps % len(_ROUNDS)], _LAPS)
        self._round, self.laps = [None] * steps, [None] * laps

    def _within(
        self, choices: list[Choice], watchers: list[Any], action: Callable[[Any], Any], argument: object
    ) -> Any:
        outer = self.choices, self.watchers, self.where
        self.choices, self.watchers = choices, watchers
        try:
            return action(argument)
        finally:
            self.choices, self.watchers, self.where = outer

    def _run(self, frame: Frame | None) -> bool:
        while True:
            try:
                return self._bounce(frame)
            except RecursionError:
                thrown: BaseException = resource_error(
                    "nesting", "a term or a goal is nested too deeply for a built-in predicate"
                )
            except MemoryError:
                thrown = resource_error("memory", "there is not enough memory")
            except PrologError as error:
                thrown = error.with_traceback(None)  # which would keep the abandoned frames alive
            except BaseException as error:
                thrown = error
            frame = self._recover(thrown)

    def _bounce(self, frame: Frame | None) -> bool:
        """Run until a solution, or until the first choice point, which has no frame, is reached."""
        choices, entries, woken = self.choices, self.entries, self.woken
        try:
            while True:
                for _ in self._round:
                    if frame is None:
                        mark, frame = choices.pop()
                        while len(entries) > mark:
                            entry = entries.pop()
                            if type(entry) is Var:
                                entry.ref = None
                            else:
                                entry[0](*entry[1:])
                        if frame is None:
                            return mark == maxsize
                    elif woken:
                        frame = self._wake(frame)
                    frame = frame[0](self, frame)
                self.steps += len(self._round) or 1
                if monotonic() >= self._poll_due:
                    frame = self._keep_house(frame)
        except PrologError:
            self._interrupted = frame
            raise

    def _wake(self, frame: Frame) -> Frame:
        """Run the attribute hooks. The result runs the goals that they ask for, and then `frame`."""
        woken = self.woken
        goals = []
        while woken:
            batch = [variable for variable in dict.fromkeys(woken) if variable.ref is not None]
            woken.clear()
            if batch:
                # Backtracking may undo what the hooks do and yet leave the bindings.
                self.entries.append((woken.extend, batch))
            for variable in batch:
                for attribute, value in list((variable.attrs or {}).items()):
                    outcome = attribute.bound(self, value, deref(variable))
                    if outcome is False:
                        return FAIL
                    if outcome is not True:
                        goals.append(outcome)
        for goal in reversed(goals):
            frame = (run_goal, frame, goal)
        return frame

    def _keep_house(self, frame: Frame | None) -> Frame | None:
        now = monotonic()
        if not self.hooks:
            self._poll_due = now + SECONDS_BETWEEN_POLLS
            self._refill()
        elif frame is not None:
            for hook in self.hooks:
                frame = hook(frame)
        self.monitor.poll()
        self._limits.check(now, frame, len(self.choices), self.runtime.flags["stack_limit"])
        floor = self.choices[-1][0]
        if len(self.entries) - floor > self._tidy_size:
            self.tidy_trail(floor)
            self._tidy_size = max(_SHORTEST_TIDIED_TRAIL, 3 * (len(self.entries) - floor))
        return frame

    def _recover(self, thrown: BaseException) -> Frame:
        """Unwind to the catch/3 that takes the exception, or to the start of this solve and raise it."""
        interrupted, self._interrupted = self._interrupted, None
        error = thrown.errors[0] if isinstance(thrown, LoadError) else thrown
        if not isinstance(error, PrologError):
            self._unwind(0, ("exception", "aborted"))
            raise thrown
        error.ball = copy_term(error.ball)
        error.where = error.where or self.where
        while (found := active_catch(self.choices)) is not None:
            index, continuation, catch = found
            self._unwind(index, ("exception", error.ball))
            mark = len(self.entries)
            if self.unify(catch.catcher, error.ball):
                return (run_goal, continuation, catch.recovery)
            self.trail.undo(mark)
        error.callers += callers(interrupted)
        self._unwind(0, ("exception", error.ball))
        raise thrown

    def _unwind(self, height: int, reason: Term) -> None:
        if height >= len(self.choices):
            return
        mark = self.choices[height][0]
        while self.watchers and self.watchers[-1][0] >= height:
            index, watcher = self.watchers.pop()
            del self.choices[index:]
            with suppress(ChalError):  # the first exception goes on
                watcher(reason)
        del self.choices[height:]
        self.trail.undo(mark)
