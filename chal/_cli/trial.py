"""A query in progress, which afterwards is what `why.` asks about."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, TextIO, cast

from chal._base.errors import PrologError, TimeUp
from chal._base.monitor import Monitor
from chal._cli import status
from chal._clp.run import Run
from chal._model.solutions import Solution
from chal._views.notation import Notation
from chal._views.outcome import Clashes

if TYPE_CHECKING:
    from chal._cli.transcript import Transcript
    from chal._formats.problem_files import FileRun, ProblemFile
    from chal._syntax.reader import Sentence
    from chal._views.digest import Digest

_EXPLAINING_SECONDS = 30


class Trial:
    def __init__(
        self, run: Run | FileRun, monitor: Monitor, notation: Notation, digest: Digest | None
    ) -> None:
        self.run = run
        self.query: Sentence | ProblemFile | None = None  # to ask it something else
        self.monitor = monitor
        self.notation = notation
        self.digest = digest
        self.answers = 0
        self.solution: Solution | None = None  # the latest
        self.status = status.ANSWERED
        self._dropped_any = False
        self._transcript: Transcript | None = None

    def listening_to(self, output: TextIO) -> TextIO:
        """Where the program is to print: for a report, a file that also keeps the text."""
        if self.digest is None:
            return output
        from chal._cli.transcript import Transcript

        self._transcript = Transcript(output)
        return cast(TextIO, self._transcript)

    def solutions(self, as_roots: bool) -> Iterator[Solution]:
        for solution in self.run:
            if as_roots:
                from chal._theories.real.roots.splitting import split_roots

                yield from split_roots(solution, self.monitor)
            else:
                yield solution
            if not solution.last:
                self.monitor.poll()

    def count(self, solution: Solution, clashes: Clashes | None) -> None:
        self.answers += 1
        self.solution = solution
        self._dropped_any = self._dropped_any or not all(entry.kept for entry in solution.soft)
        if self.digest is not None and self._transcript is not None:
            self.digest.add(solution, self._transcript.take(), clashes)

    def explain_for_report(self) -> None:
        """Explanations come after the answers, and get only so long, since the page can do without."""
        if self.digest is not None:
            self.monitor.deadline = min(self.monitor.deadline or inf, monotonic() + _EXPLAINING_SECONDS)
            with suppress(TimeUp, PrologError):
                self.digest.explain()

    def hint(self, how: str) -> str | None:
        """A line that says that there is an explanation, if there is one."""
        if self.status == status.NO_ANSWER and self.run.clashed:
            return f"% Required constraints clashed; {how} shows which."
        if self.status == status.ANSWERED and self._dropped_any:
            return f"% Wishes were dropped; {how} shows what each clashes with."
        return None
