"""One run of one query."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from chal._base.errors import TimeUp, resource_error
from chal._base.monitor import Monitor
from chal._base.walks import term_variables
from chal._clp.answering import Answerer
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.best import Best
from chal._clp.wishes.frames import Wishes
from chal._clp.wishes.settings import STOCK_LEVELS, Settings
from chal._hierarchy.comparators import comparator_name, comparator_named
from chal._hierarchy.questions import BEST, Plan, Question
from chal._model.solutions import Clash, Solution
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.runtime import Runtime
from chal._syntax.reader import Sentence

if TYPE_CHECKING:
    from chal._clp.wishes.inquiry import Inquiry


class Options(NamedTuple):
    comparator: str | None = None  # with `_` or `-` between words; None leaves it to the program
    across: bool | None = None
    basis: bool = False
    question: Question = BEST


class Run:
    """Iterating gives the query's solutions lazily, and may raise PrologError, TimeUp or Halt.

    It has a machine of its own, so runs do not disturb each other. Answers of one kept set come
    together. After an answer that time left unproven, it raises TimeUp.
    """

    def __init__(self, runtime: Runtime, query: Sentence, options: Options, monitor: Monitor) -> None:
        self._machine = Machine(runtime, monitor)
        self._query = query
        self._options = options
        self._state = self._machine.extension(ConstraintState)
        self._state.query_variables = query.names
        self._inquiry: Inquiry | None = None
        self._solutions = self._solve()
        levels = runtime.extension(Settings).levels
        self.level_names = {} if levels is STOCK_LEVELS else {number: name for name, number in levels.items()}

    @property
    def clashed(self) -> bool:
        """Whether required constraints failed anywhere, so that `failure` has something to say."""
        return self._state.longest_failure is not None or bool(self._inquiry and self._inquiry.refuted)

    def __iter__(self) -> Iterator[Solution]:
        return self._solutions

    def _solve(self) -> Generator[Solution, None, None]:
        machine, options = self._machine, self._options
        settings = machine.runtime.extension(Settings)
        comparator = (
            settings.comparator if options.comparator is None else comparator_name(options.comparator)
        )
        # If the caller chooses a comparator that cannot work across, the program's `across` lapses.
        declared = settings.across and (options.comparator is None or comparator_named(comparator).is_global)
        across = declared if options.across is None else options.across
        question = options.question
        if across and question.keep and question.near is None:
            question = question._replace(near=self._first_plan())
        answerer = Answerer(machine, self._query.names, comparator, options.basis, question)
        best = Best(machine, comparator, across, answerer.shown, question, answerer.public)
        self._inquiry = answerer.inquiry = best.frame.inquiry
        with closing(self._answers(best, answerer)) as solutions:
            if question.compares_plans:
                from chal._hierarchy.questions.asking import as_many_as_asked

                yield from as_many_as_asked(solutions, question)
            else:
                yield from solutions

    def _first_plan(self) -> Plan | None:
        """Under `across` the first answer is known only when the whole query has run."""
        from chal._hierarchy.questions.near import plan_of

        options = self._options._replace(question=Question(pick=True, relax=self._options.question.relax))
        with closing(Run(self._machine.runtime, self._query, options, self._machine.monitor)) as run:
            first = next(iter(run), None)
        return plan_of(first.bindings, first.soft) if first and first.bindings else None

    def _answers(self, best: Best, answerer: Answerer) -> Generator[Solution, None, None]:
        machine, wishes = self._machine, self._machine.extension(Wishes)
        answers = best.answers(machine.located(self._query))
        machine.where = self._query.position
        variables = term_variables(self._query.term)
        try:
            for last in answers:
                if solution := answerer.solution(last and not wishes.unproven):
                    yield solution
                if wishes.unproven and machine.monitor.is_out_of_time():
                    raise TimeUp("time ran out")
        except RecursionError:
            raise resource_error("nesting", "a constraint is nested too deeply to be solved") from None
        finally:
            answers.close()
            for variable in variables:  # so that the query can be run again; the rest is garbage
                variable.ref = variable.attrs = None

    def close(self) -> None:
        """Abandon the search, and run its pending clean-up handlers."""
        self._solutions.close()

    def failure(self) -> Clash | None:
        """After no answer: a minimal clash from the derivation that got furthest."""
        state = self._state
        if self._inquiry is not None and (clash := self._inquiry.failure()):
            return clash
        logs = [log for log in (state.longest_failure, state.longest_log, state.longest_test) if log]
        # A log that never failed may still have no solution, which only search or labelling shows.
        for log in sorted(
            dict(zip(map(id, logs), logs, strict=True)).values(), key=lambda log: -log[0].number
        ):
            if clash := state.clash_in(log):
                return clash
        return None
