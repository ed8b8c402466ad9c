"""Programs, and queries of them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any, Unpack

from chal._api.answer import Answer
from chal._api.answers import Answers
from chal._api.arguments import as_seconds, as_text, bind_inputs
from chal._api.collector import collecting_seldom
from chal._api.errors import BadType, BadValue, readable_errors
from chal._api.functions import predicate
from chal._api.questions import Questions, question_of
from chal._base.monitor import Monitor
from chal._clp.run import Options, Run
from chal._hierarchy.comparators import comparator_named
from chal._prolog.loading import consult, consult_text, new_runtime
from chal._syntax.messages import describe_warning
from chal._syntax.reader import read_goal
from chal._views.notation import Notation


class Program:
    """A Prolog database with its own operators and flags. Programs share nothing."""

    def __init__(self) -> None:
        self._runtime = new_runtime()

    def consult(self, path: str | os.PathLike[str]) -> None:
        """Load a file, or load it again. Its `?-` queries are not run. After an error nothing has changed."""
        if not isinstance(path, str | os.PathLike):
            raise BadType(f"a path is a str or a Path, not {type(path).__name__}")
        with readable_errors(self._runtime.operators), collecting_seldom():
            consult(self._runtime, os.fspath(path), _monitor())

    def query(
        self,
        goal: str,
        *,
        inputs: Mapping[str, Any] | None = None,
        comparator: str | None = None,
        across: bool | None = None,
        timeout: float | None = None,
        **questions: Unpack[Questions],
    ) -> Answers:
        """The goal's best answers, lazily.

        `inputs` gives values to the goal's variables. `comparator` and `across` override the program's
        own. `timeout` is in seconds from now; when it passes, iterating raises a ChalError.
        The other keywords ask what the command's flags do: `pick`, `ranges`, `keep`, `relax`, `near`,
        `max_moves`, `diverse` and `slack`.
        """
        runtime, monitor, seconds = self._runtime, _monitor(), as_seconds(timeout)
        with readable_errors(runtime.operators):
            if comparator is not None:
                comparator_named(as_text(comparator, "a comparator's name"))
            query = read_goal(as_text(goal, "a goal"), runtime.operators, runtime.flags)
            bind_inputs(query, {} if inputs is None else inputs)
            run = Run(
                runtime,
                query,
                Options(comparator, across, question=question_of(questions, runtime.operators)),
                monitor,
            )
            return Answers(query.text, run, monitor, seconds, Notation(runtime.operators, run.level_names))

    def query_once(
        self,
        goal: str,
        *,
        inputs: Mapping[str, Any] | None = None,
        comparator: str | None = None,
        across: bool | None = None,
        timeout: float | None = None,
        **questions: Unpack[Questions],
    ) -> Answer | None:
        """The first answer of `query`, or None."""
        answers = self.query(
            goal, inputs=inputs, comparator=comparator, across=across, timeout=timeout, **questions
        )
        with closing(answers):
            return next(answers, None)

    def define(self, name: str, arity: int, function: Callable[..., Any]) -> None:
        """Make a Python function a predicate, whose last argument is the function's result.

        If the function returns None the goal fails; if it returns an iterator, each item is a solution.
        """
        if type(arity) is not int or arity < 1:
            raise BadValue(f"the arity counts the result, so it is a whole number from 1, not {arity!r}")
        if not callable(function):
            raise BadType(f"{name}/{arity} needs a function, not {type(function).__name__}")
        with readable_errors(self._runtime.operators):
            self._runtime.define(as_text(name, "a predicate's name"), arity, predicate(name, arity, function))


def load(path: str | os.PathLike[str]) -> Program:
    """A new program, from a file."""
    program = Program()
    program.consult(path)
    return program


def loads(text: str) -> Program:
    """A new program, from its text."""
    program = Program()
    with readable_errors(program._runtime.operators), collecting_seldom():
        consult_text(program._runtime, as_text(text, "a program"), "<string>", _monitor())
    return program


def _monitor() -> Monitor:
    monitor = Monitor()
    monitor.warn = lambda message, where: warnings.warn(describe_warning(message, where), stacklevel=1)
    return monitor
