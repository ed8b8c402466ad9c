"""Answers a question by changing the model, and solving that as any other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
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
from chal._hierarchy.questions.points import Point, first_point, undivided
from chal._hierarchy.questions.slack import with_runners_up
from chal._hierarchy.questions.tie_breaks import TieBreaker
from chal._model.constraints import Model, Wish
from chal._model.solutions import Solution

# The farthest kept set can take a look at every one, where no cost tells which are best.
_PATIENCE = 16
_FEW_PLACES = 100  # a larger plan is repaired first, which gives the search a start that is near it
_REPAIR = 12  # moves beyond the least, within which the best repair is sought


@contextmanager
def half_the_time(monitor: Monitor) -> Iterator[None]:
    """For a search that only prepares the one that gives the answer."""
    overtime = monitor.overtime
    try:
        with monitor.sharing(2):
            yield
    finally:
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
        baseline, monitor, proven, point = self.baseline, self._monitor, True, None
        moves, is_large = self._question.max_moves, baseline is not None and len(baseline.stays) > _FEW_PLACES
        if baseline is not None and (moves == "least" or is_large):
            nearest = self.model._replace(wishes=baseline.wishes(0))
            with half_the_time(monitor):
                closest = first_point(nearest, comparator_named("satisfied_count"), monitor)
            if closest is None:
                return
            least = sum(wish not in closest.kept for wish in nearest.wishes)
            self.model = self.model._replace(hint=closest.values)
            if moves == "least":
                self.model, proven = baseline.within(self.model, least), closest.proven
            elif moves is None and self._comparator.adds and self._question.slack is None:
                point = self._best_close_by(baseline, least + _REPAIR)
        breaker = TieBreaker(self.model, self._comparator, monitor, self._question.slack)
        spread = Spread(self.model, self._shown, self._sorts)
        if baseline is None:
            point = first_point(self.model, self._comparator, monitor)
        else:
            point = point or breaker.choose(Model((), baseline.wishes(0)))
        while point is not None and spread.is_new(point):
            point.proven &= proven
            yield point.answer_of(self._stated, monitor)
            if monitor.overtime and not point.proven:
                raise TimeUp("time ran out")
            spread.points.append(point)
            point = breaker.choose(spread.ties(), _PATIENCE)

    def _best_close_by(self, baseline: Baseline, moves: int) -> Point | None:
        """The answer, if it is within so many moves. Among so few plans the nearest is soon proven."""
        comparator, monitor = self._comparator, self._monitor
        breaker = TieBreaker(baseline.within(self.model, moves), comparator, monitor, None)
        with suppress(TimeUp), half_the_time(monitor):
            if (point := breaker.choose(Model((), baseline.wishes(0)))) is None or not point.proven:
                return None
            self.model = self.model._replace(hint=point.values)
            if (best := first_point(self.model, comparator, monitor)) is None:
                return None
            if best.proven and best.kept_set.penalty.items() <= point.kept_set.penalty.items():
                return point
            self.model = self.model._replace(hint=best.values)
        return None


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
