"""Answers a question by changing the model, and solving that as any other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from math import inf

from chal._base.errors import TimeUp, undecided
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._hierarchy.comparators import comparator_named
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions import Question
from chal._hierarchy.questions.diverse import Spread
from chal._hierarchy.questions.keep import keeping
from chal._hierarchy.questions.near import Baseline
from chal._hierarchy.questions.points import first_point, undivided
from chal._hierarchy.questions.slack import with_runners_up
from chal._hierarchy.questions.tie_breaks import TieBreaker
from chal._model.constraints import Model, Wish
from chal._model.solutions import Solution

# The farthest kept set can take a look at every one, where no cost tells which are best.
_PATIENCE = 64


@contextmanager
def half_the_time(monitor: Monitor) -> Iterator[None]:
    """For a search that only prepares the one that gives the answer."""
    overtime = monitor.overtime
    with monitor.sharing(2):
        yield
    monitor.overtime = overtime


class Asking:
    """One question about one model, whose rules have been relaxed already.

    `shown` has what answers show, as terms over the unknowns. `kept` are the wishes that the question's
    `keep` names, and its `near` is the plan to measure moves from. `model` has all that is required.
    """

    def __init__(
        self,
        model: Model,
        comparator: Comparator,
        monitor: Monitor,
        question: Question,
        shown: Mapping[str, Term],
        kept: Sequence[Wish],
    ) -> None:
        self._stated = model
        self._comparator = comparator
        self._monitor = monitor
        self._question = question
        self._shown = shown
        self._sorts = {
            one: sort for one, sort in undivided(model, monitor).sorts.items() if one not in model.fixed
        }
        if (question.compares_plans or question.slack is not None) and self._sorts.keys() & set(model.given):
            raise undecided(
                "keep, near, diverse and slack compare plans. Require a value for each given unknown"
            )
        self.baseline = question.near and Baseline(question.near, shown, self._sorts, model)
        self.model = keeping(model, kept)
        if self.baseline is not None:
            self.model = self.model._replace(hint={**model.hint, **self.baseline.hint})
            if isinstance(question.max_moves, int):
                self.model = self.baseline.within(self.model, question.max_moves)

    def kept_sets(self) -> Iterator[KeptSet]:
        """Each is one point, unless the question only asks for runners-up."""
        question, monitor = self._question, self._monitor
        if not question.compares_plans:
            return with_runners_up(self.model, self._comparator, monitor, question.slack)
        return islice(self._points(), question.diverse or 1)

    def _points(self) -> Iterator[KeptSet]:
        baseline, monitor, proven = self.baseline, self._monitor, True
        if baseline is not None and self._question.max_moves == "least":
            nearest = self.model._replace(wishes=baseline.wishes(0))
            with half_the_time(monitor):
                point = first_point(nearest, comparator_named("satisfied_count"), monitor)
            if point is None:
                return
            moves, proven = sum(wish not in point.kept for wish in nearest.wishes), point.proven
            self.model = baseline.within(self.model, moves)._replace(hint=point.values)
        breaker = TieBreaker(self.model, self._comparator, monitor, self._question.slack)
        spread = Spread(self.model, self._shown, self._sorts)
        if baseline is None:
            point = first_point(self.model, self._comparator, monitor)
        else:
            point = breaker.choose(Model((), baseline.wishes(0)))
        while point is not None and spread.is_new(point):
            point.proven &= proven
            yield point.answer_of(self._stated, monitor)
            if monitor.overtime and not point.proven:
                raise TimeUp("time ran out")
            spread.points.append(point)
            point = breaker.choose(spread.ties(), _PATIENCE)


def as_many_as_asked(solutions: Iterator[Solution], question: Question) -> Iterator[Solution]:
    """Each success of a goal has answers of its own. To keep, or to stay near, takes the nearest of all."""
    if question.diverse:
        for number, solution in enumerate(islice(solutions, question.diverse), 1):
            yield solution._replace(last=number == question.diverse and solution.optimal)
        return
    nearest, fewest = None, inf
    try:
        for solution in solutions:
            if (moves := len(solution.change.moved) if solution.change else 0) < fewest:
                nearest, fewest = solution, moves
            if not moves and solution.optimal:
                break
    except TimeUp:
        if nearest is not None:
            yield nearest._replace(
                last=False, optimal=False, bound=nearest.bound or (nearest.cost if nearest.optimal else {})
            )
        raise
    if nearest is not None:
        yield nearest._replace(last=True)
