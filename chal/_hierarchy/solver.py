"""Solves a hierarchy: the best kept sets of its independent parts, and the answers of each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._hierarchy import kept_sets
from chal._hierarchy.comparators import Comparator
from chal._hierarchy.forms import distinct_forms
from chal._hierarchy.lazy import Lazy, lazy_product
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.part import Part
from chal._hierarchy.problem import Imposed, Requirement, Selection, Unfit, Wish
from chal._hierarchy.splitting import Splitter
from chal._hierarchy.stages import Branch, CaseStage, Stage
from chal._model.formula import has_disjunction, sorts_of
from chal._model.unknowns import Unknown
from chal._model.verdicts import Cost


class PartSolver:
    """One independent part and all that has been worked out about it.

    An oracle for the same required constraints may be handed on, with what it has learned.
    """

    def __init__(
        self,
        required: Sequence[Requirement],
        wishes: Sequence[Wish],
        comparator: Comparator,
        monitor: Monitor,
        oracle: Oracle | None = None,
    ) -> None:
        oracle = oracle or Oracle((requirement.formula for requirement in required), monitor)
        self.part = Part(required, wishes, comparator, oracle)
        self.alone = comparator.method in ("local", "additive") or not self.part.constraints()
        self._answers: dict[int, Lazy[Imposed]] = {}

    @cached_property
    def selections(self) -> Lazy[Selection]:
        """The best kept sets of a part that can choose `alone`."""
        additive = self.part.comparator.method == "additive" and self.part.levels
        return Lazy((kept_sets.cheapest if additive else kept_sets.locally_best)(self.part))

    @cached_property
    def first_stage(self) -> Stage:
        if self.part.comparator.method == "metric":
            from chal._hierarchy.metric import MetricStage

            return MetricStage.first(self.part)
        return CaseStage(self.part, [Branch()] if self.part.feasible(()) else [])

    def is_only_answer(self, selection: Selection) -> bool:
        """Whether it is plain, without more search, that the part has just this one answer."""
        part = self.part
        formulas = [
            *(found.formula for found in part.required),
            *(formula for _, formula in selection.imposed),
        ]
        return not any(map(has_disjunction, formulas)) and (
            part.comparator.method == "metric"
            or len(selection.kept) == len(part.wishes)
            or len(part.levels) == len(part.wishes)  # with one wish a level there is nothing to trade
        )

    def answers(self, selection: Selection, visible: Callable[[Unknown], bool]) -> Lazy[Imposed]:
        """What each answer of a kept set adds to the required constraints; it has no disjunction left."""
        if id(selection) not in self._answers:
            self._answers[id(selection)] = Lazy(self._split(selection, visible))
        return self._answers[id(selection)]

    def _split(self, selection: Selection, visible: Callable[[Unknown], bool]) -> Iterator[Imposed]:
        part = self.part
        imposed = [
            (found, found.formula)
            for found in part.required
            if found.pending or has_disjunction(found.formula)
        ]
        imposed += selection.imposed
        if not any(has_disjunction(formula) for _, formula in imposed):
            yield imposed
            return
        splitter = Splitter(part.oracle, imposed)
        formulas = [required.formula for required in part.required] + [formula for _, formula in imposed]
        sorts = sorts_of(formulas)
        shown = {unknown: sort for unknown, sort in sorts.items() if visible(unknown)}
        cases = splitter.cases()
        if len(shown) < len(sorts):
            cases = distinct_forms(part.oracle, cases, shown)
        yield from map(splitter.imposed, cases)


def check_wishes(wishes: Iterable[Wish], comparator: Comparator) -> None:
    """Raise Unfit for a wish that the comparator cannot take, or an objective that shares its level."""
    first_at: dict[int, Wish] = {}
    for wish in wishes:
        first = first_at.setdefault(wish.level, wish)
        if first is not wish and (wish.objective is not None or first.objective is not None):
            message = (
                f"the objective {{}} shares level {wish.level} with another wish. Give it a level of its own"
            )
            raise Unfit(first if wish.objective is None else wish, "level_of_its_own", message)
        if comparator.method == "metric":
            from chal._hierarchy.metric import check_measurable

            check_measurable(wish, comparator.name)


def best_selections(
    solvers: Sequence[PartSolver], comparator: Comparator, monitor: Monitor
) -> Iterator[list[Selection]]:
    """Each best kept set of the hierarchy, as a selection of every part. They come lazily.

    If time runs out before the first, there is just one, of the best that each part has found.
    """
    stages: dict[PartSolver, Stage] = {}
    firsts: dict[PartSolver, Selection] = {}
    try:
        stages.update((solver, solver.first_stage) for solver in solvers if not solver.alone)
        if not all(stage.branches for stage in stages.values()):
            return
        _agree_levels(stages, comparator)
        factors = [solver.selections if solver.alone else stages[solver].selections for solver in solvers]
        for solver, factor in zip(solvers, factors, strict=True):
            if not factor.has(0):
                return
            firsts[solver] = factor[0]
            if not factor[0].proven:
                raise TimeUp("time ran out")
    except TimeUp:
        if comparator.method == "local" and not any(not first.proven for first in firsts.values()):
            raise
        monitor.grant_overtime()
        found = [firsts.get(solver) or _best_so_far(solver, stages.get(solver)) for solver in solvers]
        if all(found):
            yield [selection for selection in found if selection is not None]
        raise
    yield from lazy_product(factors)


def _agree_levels(stages: dict[PartSolver, Stage], comparator: Comparator) -> None:
    present: dict[int, list[PartSolver]] = {}
    for solver in stages:
        for level in solver.part.levels:
            present.setdefault(level, []).append(solver)
    for _, solvers in sorted(present.items()):
        figures = [stages[solver].figure for solver in solvers]
        overall = figures[0] if len(figures) == 1 else comparator.joined(figures)
        for solver in solvers:
            stages[solver] = stages[solver].after(overall)


def _best_so_far(solver: PartSolver, stage: Stage | None) -> Selection | None:
    if stage is None:
        stage = CaseStage(solver.part, [Branch()]) if solver.alone else solver.first_stage
    return stage.best_so_far()


def joined_cost(selections: Iterable[Selection], comparator: Comparator) -> dict[int, Cost]:
    """Each level's figure for the whole hierarchy, strongest first."""
    figures: dict[int, list[Cost]] = {}
    for selection in selections:
        for level, figure in selection.cost.items():
            figures.setdefault(level, []).append(figure)
    # An objective is alone on its level, and is no matter for the comparator.
    return {
        level: found[0] if len(found) == 1 else comparator.joined(found)
        for level, found in sorted(figures.items())
    }
