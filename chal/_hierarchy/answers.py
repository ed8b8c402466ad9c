"""The answers of a model that no Prolog query is running."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.costs import shown_costs
from chal._hierarchy.decomposition import Cache
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions import BEST, Question
from chal._hierarchy.questions.asking import Asking, as_many_as_asked, half_the_time
from chal._hierarchy.questions.names import selected
from chal._hierarchy.questions.near import Baseline, plan_of
from chal._hierarchy.questions.ranges import ranges_in
from chal._hierarchy.questions.relax import relaxed
from chal._hierarchy.selection import Case, Extent
from chal._hierarchy.solver import kept_sets
from chal._model.constraints import Model, detached
from chal._model.solutions import Clash, Solution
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
    question.check(comparator.name)
    if question.wants_points and extent == "regions":
        extent = "points"
    elif question.ranges and not question.pick:
        extent = "regions"
    elif question.slack is not None and extent == "assignments":
        extent = "points"  # or the runners-up would wait for every best assignment
    if not question.changes_model:
        best = kept_sets(model, comparator, monitor, cache)
        return _solutions(best, extent, question, {} if cache is None else cache)
    asking = _asking(model, comparator, monitor, question, cache)
    found = _solutions(asking.kept_sets(), extent, question, {}, asking.baseline)
    return as_many_as_asked(found, question) if question.compares_plans else found


def failure(
    model: Model, comparator: Comparator, monitor: Monitor, question: Question = BEST
) -> Clash | None:
    """After no answer: a minimal clash among what the model and the question require."""
    if question.changes_model:
        model = _asking(model, comparator, monitor, question, None).model
    return Explainer(model, monitor).failure()


def _asking(
    model: Model, comparator: Comparator, monitor: Monitor, question: Question, cache: Cache | None
) -> Asking:
    if question.relax:
        model, cache = relaxed(model, question.relax, comparator.is_metric), None
    kept = [model.wishes[place] for place in selected(question.keep, model.wishes)]
    is_plan_given = question.near is not None
    if kept and not is_plan_given:
        with half_the_time(monitor):
            first = next(solutions(model, comparator, monitor, Question(pick=True), cache), None)
        question = question._replace(near=first and plan_of(first.bindings, first.soft))
    unknowns = (one for constraint in (*model.required, *model.wishes) for one in constraint.unknowns)
    shown = {one.name: one for one in unknowns if _is_visible(one)}
    asking = Asking(model, comparator, monitor, question, shown, kept)
    if is_plan_given and asking.baseline is not None:
        asking.baseline.check()
    return asking


def _solutions(
    best: Iterator[KeptSet],
    extent: Extent,
    question: Question,
    cache: Cache,
    baseline: Baseline | None = None,
) -> Iterator[Solution]:
    try:
        for kept_set in best:
            if not kept_set.proven:
                cache.clear()
            unknowns = (one for part in kept_set.selections for one in part.component.sorts)
            shown = sorted(filter(_is_visible, unknowns), key=lambda one: one.index)
            terms = {one.name: one.term for one in shown if type(one.term) in (str, tuple)}
            for cases in kept_set.answers(_is_visible, extent):
                forms = [case.form(_is_visible) for case in cases]
                values = {unknown.name: value for known, _ in forms for unknown, value in known.items()}
                verdict = kept_set.verdict(cases)
                bindings = {name: values[name] for name in sorted(values, key=natural_key)}
                remarks = (remark for _, residue in forms for remark in residue.remarks)
                relations = [one for _, residue in forms for one in residue.relations]
                yield Solution(
                    bindings,
                    [_as_goal(goal) for _, residue in forms for goal in residue.constraints],
                    [_as_goal(goal) for _, residue in forms for goal in residue.hidden],
                    [*dict.fromkeys(remarks), *kept_set.remarks],
                    verdict.soft,
                    shown_costs(verdict.cost, detached),
                    kept_set.proven,
                    kept_set.comparator.name,
                    False,
                    verdict.explain,
                    kept_set.bound,
                    kept_set.comparator.is_weighed,
                    terms,
                    _ranges(cases) if question.ranges else None,
                    baseline.change(bindings, verdict.soft, kept_set.model.wishes) if baseline else None,
                    given=[one.name for one in kept_set.model.given if _is_visible(one)],
                    conditions=[_as_goal(goal) for case in cases for goal in case.conditions()],
                    relations=relations,
                    hidden_relations=[one for _, residue in forms for one in residue.hidden_relations],
                    labels={one.index: one.name for relation in relations for one in relation.unknowns},
                )
    except GeneratorExit:
        raise
    except BaseException:
        cache.clear()  # a search that was cut short cannot go on
        raise


def _ranges(cases: Sequence[Case]) -> dict[str, tuple[Term, Term]]:
    ranges: dict[str, tuple[Term, Term]] = {}
    for case in cases:
        known, sorts = case.form(_is_visible)[0], case.selection.component.sorts
        unknowns = {one.name: (one, sorts[one]) for one in sorts if _is_visible(one) and one not in known}
        ranges |= ranges_in(case.stores(), unknowns) if unknowns else {}
    return {name: ranges[name] for name in sorted(ranges, key=natural_key)}


def _is_visible(unknown: Unknown) -> bool:
    return not unknown.name.startswith("_")


def point_of(kept_set: KeptSet) -> Solution:
    """The answer at the values that its selections have."""
    return next(_solutions(iter([kept_set]), "points", BEST, {}))


def _as_goal(relation: Term) -> Term:
    return detached(("dif", *relation[1:]) if relation[0] == "\\=" else relation)
