"""The answers of a model that no Prolog query is running."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.decomposition import Cache
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions import BEST, Question
from chal._hierarchy.selection import Extent
from chal._hierarchy.solver import kept_sets
from chal._model.constraints import Model, detached
from chal._model.solutions import Solution
from chal._model.unknowns import Unknown, natural_key


def solutions(
    model: Model,
    comparator: Comparator,
    monitor: Monitor,
    question: Question = BEST,
    cache: Cache | None = None,
    extent: Extent = "regions",
) -> Iterator[Solution]:
    """Every best answer, lazily. An unknown whose name starts with `_` is internal.

    >>> from chal._hierarchy.comparators import comparator_named
    >>> from chal._model.constraints import read_wish
    >>> from chal._model.unknowns import INTEGER
    >>> x, scope = Unknown(1, "X"), Model((), ()).scope
    >>> wishes = [read_wish((INTEGER, ("#=", x, n)), 0, n, scope, False) for n in (1, 2)]
    >>> for name in ("locally_predicate_better", "weighted_sum_predicate"):
    ...     print([one.bindings for one in solutions(Model((), wishes), comparator_named(name), Monitor())])
    [{'X': 1}, {'X': 2}]
    [{'X': 2}]
    """
    extent = "points" if question.wants_points and extent == "regions" else extent
    return _solutions(kept_sets(model, comparator, monitor, cache), extent, {} if cache is None else cache)


def _solutions(best: Iterator[KeptSet], extent: Extent, cache: Cache) -> Iterator[Solution]:
    try:
        for kept_set in best:
            if not kept_set.proven:
                cache.clear()
            shown = (one for part in kept_set.selections for one in part.component.sorts if _is_visible(one))
            terms = {one.name: one.term for one in shown if type(one.term) in (str, tuple)}
            for cases in kept_set.answers(_is_visible, extent):
                forms = [case.form(_is_visible) for case in cases]
                values = {unknown.name: value for known, _ in forms for unknown, value in known.items()}
                verdict = kept_set.verdict(cases)
                yield Solution(
                    {name: values[name] for name in sorted(values, key=natural_key)},
                    [_as_goal(goal) for _, residue in forms for goal in residue.constraints],
                    [_as_goal(goal) for _, residue in forms for goal in residue.hidden],
                    list(dict.fromkeys(remark for _, residue in forms for remark in residue.remarks)),
                    verdict.soft,
                    kept_set.cost,
                    kept_set.proven,
                    kept_set.comparator.name,
                    False,
                    verdict.explain,
                    kept_set.bound,
                    kept_set.comparator.is_weighed,
                    terms,
                )
    except GeneratorExit:
        raise
    except BaseException:
        cache.clear()  # a search that was cut short cannot go on
        raise


def _is_visible(unknown: Unknown) -> bool:
    return not unknown.name.startswith("_")


def _as_goal(relation: Term) -> Term:
    return detached(("dif", *relation[1:]) if relation[0] == "\\=" else relation)
