"""One program, and the loading and querying that the command and the REPL share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from copy import copy
from fractions import Fraction
from time import monotonic, process_time
from typing import TYPE_CHECKING, TextIO, cast

from chal._base.errors import ChalError, Halt, LoadError, PrologError, TimeUp
from chal._base.monitor import Monitor
from chal._base.terms import make_list
from chal._cli import status
from chal._cli.arguments import Arguments
from chal._cli.console import Console, Releasing, UnwritableAnswers, describe_fault
from chal._cli.documents import Documents
from chal._cli.questions import question_of
from chal._cli.status import CommandError
from chal._cli.trial import Trial
from chal._cli.watchdog import Watchdog
from chal._clp.run import Options, Run
from chal._hierarchy.questions import BEST, Question
from chal._model.solutions import Solution, Status
from chal._prolog.builtins.halt_hooks import HaltHooks
from chal._prolog.builtins.io.streams import Streams
from chal._prolog.engine.goals import has_functor
from chal._prolog.loading import new_runtime
from chal._syntax.messages import describe_error, describe_warning
from chal._syntax.reader import Sentence, read_goal
from chal._views.explanations import unexplained
from chal._views.notation import Notation, counted, gap_text
from chal._views.outcome import Endings, Outcome, QueryText
from chal._views.text import TextStream

if TYPE_CHECKING:
    from chal._cli.progress import ProgressLine
    from chal._formats.problem_files import FileRun, ProblemFile


def _cpu_seconds() -> float:
    times = os.times()
    return process_time() + times.children_user + times.children_system


class Workspace:
    """`deadline` is shared by all the work; when it is None, each piece has --timeout to itself."""

    def __init__(self, arguments: Arguments, console: Console, watchdog: Watchdog, deadline: float | None):
        self.arguments = arguments
        self.console = console
        self.watchdog = watchdog
        self.deadline = deadline
        self.runtime = new_runtime()
        self.runtime.flags["argv"] = make_list(arguments.program_words)
        self.documents = Documents(arguments)
        self.latest: Trial | None = None
        self.echoes = False  # whether a query is shown above its answers
        self.hint = "--explain"
        self.errors_count = True  # at a terminal none does
        self.least_status = status.ANSWERED  # an error that a load outlived still shows in the exit status
        self._streams = self.runtime.extension(Streams)
        self._progress: ProgressLine | None = None
        self._output = console.answers  # where the program prints

    def new_monitor(self) -> Monitor:
        monitor = Monitor(self.arguments.timeout)
        monitor.deadline = self.deadline or monitor.deadline
        monitor.gap, monitor.workers = self.arguments.gap, self.arguments.workers
        monitor.search_tree = self.documents.search_tree
        monitor.warn = lambda message, where: self.tell(describe_warning(message, where))
        monitor.report = self._report_directive
        monitor.paused = lambda: self._paused(monitor)
        return monitor

    def _report_directive(self, error: PrologError) -> None:
        result = self._report_stop(error)[0]
        if self.errors_count:
            self.least_status = result

    def new_run(
        self, query: Sentence | ProblemFile, monitor: Monitor, question: Question = BEST
    ) -> Run | FileRun:
        arguments = self.arguments
        if not isinstance(query, Sentence):
            return query.run(arguments.comparator, monitor, question)
        if question.diverse is not None and has_functor(query.term, "once", 1):
            query = copy(query)  # a file's query asks for one plan in this way, and the flag asks for more
            query.term = query.term[1]
        options = Options(arguments.comparator, arguments.across or None, arguments.basis, question)
        return Run(self.runtime, query, options, monitor)

    def notation_of(self, run: Run | FileRun) -> Notation:
        return Notation(self.runtime.operators, run.level_names, self.arguments.decimals)

    def read(self, text: str, name: str = "<goal>") -> Sentence:
        """A goal, which may start with `?-` as in a file."""
        return read_goal(text.strip().removeprefix("?-"), self.runtime.operators, self.runtime.flags, name)

    def run_halt_hooks(self) -> int:
        """Run the goals of at_halt/1, and give the exit status."""
        hooks, monitor = self.runtime.extension(HaltHooks), self.new_monitor()
        try:
            if hooks.goals:
                with self.working(monitor, "halting"):
                    hooks.run(self.runtime, monitor)
        except (Exception, KeyboardInterrupt) as stop:
            return self._report_stop(stop)[0]
        return status.ANSWERED

    def write_documents(self) -> None:
        for note in self.documents.write():
            self.console.complain(note)

    def finish(self) -> None:
        """The process may end without Python's own clean-up, so the program's files are closed here."""
        self._streams.close_all()

    def tell(self, message: str) -> None:
        self._streams.finish_line()
        self.console.tell(message)

    @contextmanager
    def working(self, monitor: Monitor, activity: str, trial: Trial | None = None) -> Iterator[None]:
        """Work under the watchdog and the progress line; --stats then says what it took."""
        started, started_cpu = monotonic(), _cpu_seconds()
        try:
            self.watchdog.set_deadline(monitor.deadline)
            with self._showing_progress(monitor, activity, trial):
                output = self.console.messages if self.arguments.json else self.console.answers
                self._output = output if trial is None else trial.listening_to(output)
                self._streams.redirect_output(self._output)
                yield
        finally:
            self.watchdog.set_deadline(None)
            monitor.deadline = None
            if self.arguments.stats:
                monitor.children.clear()  # their time counts once they have ended
                seconds, cpu = monotonic() - started, _cpu_seconds() - started_cpu
                counts = [f"%   {name}: {count}" for name, count in sorted(monitor.counts.items())]
                self.tell("\n".join([f"% {activity} time: {seconds:.3f} s, {cpu:.3f} s of CPU", *counts]))

    def fail_before_query(self, text: str, stop: BaseException) -> int:
        """Report what kept a query from starting, and give the exit status."""
        result, ending, message = self._report_stop(stop)
        closing = self._stream(Notation(self.runtime.operators)).end(Outcome(text, 0, ending, message))
        self._close("" if isinstance(stop, Halt) and not self.arguments.json else closing)
        return result

    def ask(self, query: Sentence | ProblemFile, wants_more: Callable[[], bool] | None = None) -> int:
        """Run a query, show its answers, and give its exit status. Only Halt and a closed pipe escape."""
        arguments, monitor = self.arguments, self.new_monitor()
        explains = arguments.explain or arguments.report is not None
        try:
            run = self.new_run(query, monitor, question_of(arguments, self.runtime.operators, monitor))
        except PrologError as fault:
            return self.fail_before_query(query.text, fault)
        self.watchdog.open_query(query.text)
        for warning in query.warnings:
            monitor.warn(*warning)
        if self.echoes and not arguments.json:
            self._show("\n" * (self.latest is not None) + f"?- {query.text}.\n")
        notation = self.notation_of(run)
        trial = self.latest = Trial(run, monitor, notation, self.documents.start_query(notation))
        trial.query = query
        stream = self._stream(notation)
        message = clash = halt = None
        is_closed = False
        try:
            with self.working(monitor, "solving", trial):
                ending = self._show_answers(trial, stream, wants_more)
                run.close()
                is_closed = ending == "complete" and self._close_lone_answer(stream)
                if not trial.answers:
                    trial.status, clash = status.NO_ANSWER, run.failure() if explains else None
                trial.explain_for_report()
        except (Exception, KeyboardInterrupt) as stop:
            trial.status, ending, message = self._report_stop(stop)
            halt = stop if isinstance(stop, Halt) else None
        outcome = Outcome(query.text, trial.answers, ending, message, clash)
        if trial.digest is not None:
            trial.digest.outcome = outcome
        closing = (
            "" if is_closed else stream.end(outcome if arguments.explain else outcome._replace(clash=None))
        )
        if halt is not None:
            self._close(closing if arguments.json else "")
            raise halt
        self._close(closing)
        if self.console.is_watched and not arguments.explain and (hint := trial.hint(self.hint)):
            self.tell(hint)
        return trial.status

    def _show_answers(self, trial: Trial, stream: QueryText, wants_more: Callable[[], bool] | None) -> Status:
        for solution in trial.solutions(self.arguments.roots):
            solution = self.asking_why(solution, self.arguments.why)
            clashes = unexplained(solution) if self.arguments.explain else None
            try:
                clashes = solution.explain() if self.arguments.explain else None
            finally:  # an answer stands even if explaining it is cut short
                text = stream.answer(solution, clashes)
                with self.watchdog.writing():
                    may_hold = wants_more is None and self.runtime.on_new_machine is None  # no trace follows
                    self._show_answer(text, stream.endings if may_hold else None)
                    self.watchdog.count_answer()
                    trial.count(solution, clashes)
                    self.documents.add(solution)
            if clashes and any(clash.missing == "timeout" for clash in clashes.values()):
                raise TimeUp("time ran out")
            if solution.last or (not solution.optimal and trial.monitor.is_out_of_time()):
                continue
            if trial.answers == self.arguments.max_answers:
                return "limit"
            if wants_more is not None:
                with self._paused(trial.monitor):
                    if not wants_more():
                        return "limit"
        return "complete"

    def asking_why(self, solution: Solution, names: Sequence[str]) -> Solution:
        if not names:
            return solution
        from chal._hierarchy.questions.names import read_pattern
        from chal._hierarchy.questions.why import asking_why

        return asking_why(solution, [read_pattern(name, self.runtime.operators) for name in names])

    def _show_answer(self, text: str, endings: Endings | None) -> None:
        """With `endings`, its mark and notes wait until it is known whether another answer follows."""
        output = self._output
        self._show(text if endings is None else text.removesuffix(endings.usual))
        if endings is not None:
            self.console.hold(endings.usual)
            output = cast(TextIO, Releasing(output, self.console))
        self._streams.redirect_output(output)

    def _close_lone_answer(self, stream: QueryText) -> bool:
        with self.watchdog.writing():
            if stream.endings is None or not self.console.withdraw():
                return False
            self.console.show(stream.endings.lone)
            return True

    @contextmanager
    def _paused(self, monitor: Monitor) -> Iterator[None]:
        """The time that the user takes to decide is not the query's."""
        self.watchdog.set_deadline(None)
        paused = monotonic()
        with nullcontext() if self._progress is None else self._progress.paused():
            yield
        if monitor.deadline is not None:
            monitor.deadline += monotonic() - paused
        self.watchdog.set_deadline(monitor.deadline)

    def _report_stop(self, stop: BaseException) -> tuple[int, Status, str | None]:
        """Say why work stopped. The result is the exit status, and the end record's status and message."""
        if isinstance(stop, BrokenPipeError | UnwritableAnswers):
            raise stop
        if isinstance(stop, Halt):
            return stop.status, "complete", None
        if isinstance(stop, TimeUp):
            self.tell(f"chal: time ran out after {self.arguments.timeout or 0:g} s")
            return status.TIME_UP, "timeout", None
        if isinstance(stop, KeyboardInterrupt):
            self.tell("\n" * self.console.is_watched + "chal: interrupted")
            return status.INTERRUPTED, "error", "interrupted"
        if isinstance(stop, PrologError | LoadError):
            message = describe_error(stop, self.runtime.operators)
            self.tell(message)
        else:
            message = str(stop) if isinstance(stop, ChalError | CommandError) else describe_fault(stop)
            self.tell(f"chal: {message}")
        return status.ERROR, "error", message

    def _stream(self, notation: Notation) -> QueryText:
        if not self.arguments.json:
            return TextStream(notation, self.console.page())
        from chal._views.json_lines import JsonStream

        return JsonStream(Notation(notation.operators))

    def _show(self, text: str) -> None:
        if text:
            self._streams.finish_line()
            self.console.show(text)

    def _close(self, text: str) -> None:
        with self.watchdog.writing():
            self.console.release()
            self._show(text)
            self.watchdog.close_query()

    def _showing_progress(
        self, monitor: Monitor, activity: str, trial: Trial | None
    ) -> AbstractContextManager[None]:
        if not self.console.is_watched:
            return nullcontext()
        from chal._cli.progress import ProgressLine

        def describe(seconds: float) -> str:
            answers = "" if trial is None else f", {counted(trial.answers, 'answer')}"
            best = "" if monitor.best_cost is None else f", best cost so far {monitor.best_cost}"
            best += "" if monitor.best_bound is None else f", bound {monitor.best_bound}{_gap(monitor)}"
            return f"% {activity}: {seconds:.0f} s{answers}{best}"

        self._progress = ProgressLine(self.console.messages, describe)
        return self._progress.shown(self.console)


def _gap(monitor: Monitor) -> str:
    """At the first level where the cost so far and the bound differ."""
    pairs = zip((monitor.best_cost or "").split(", "), (monitor.best_bound or "").split(", "), strict=False)
    with suppress(ValueError):
        return next((gap_text(Fraction(cost), Fraction(bound)) for cost, bound in pairs if cost != bound), "")
    return ""
