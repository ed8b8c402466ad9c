"""Puts into words what an answer keeps, what it drops, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from chal._base.source import Position
from chal._session.results import Clash, SoftEntry, Solution
from chal._views.notation import Notation, is_objective, place
from chal._views.outcome import Clashes

# Under these the cost only repeats what the counts and the dropped wishes say.
_COUNTING_COMPARATORS = ("locally_predicate_better", "satisfied_count")
FAILURE = "these required constraints cannot hold together:"


class Cited(NamedTuple):
    """A constraint, with its part in the problem and its place."""

    text: str
    role: str
    where: Position | None

    def __str__(self) -> str:
        return f"{self.text}  ({self.role}{'' if self.where is None else ', ' + place(self.where)})"


class Reason(NamedTuple):
    """Why one wish was dropped. The verdict continues "The wish ...", and leads to the culprits."""

    wish: Cited
    verdict: str
    culprits: list[Cited]


def score(solution: Solution, notation: Notation) -> str:
    """Such as `keeps 4 of 4 at level 0, 0 of 4 at level 1`; empty for an answer of plain Prolog."""
    objectives = {entry.level: entry for entry in solution.soft if is_objective(entry)}
    posted = Counter(entry.level for entry in solution.soft if entry.level not in objectives)
    kept = Counter(entry.level for entry in solution.soft if entry.kept)
    counts = [f"{kept[level]} of {posted[level]} at {notation.level(level)}" for level in sorted(posted)]
    parts = ["keeps " + ", ".join(counts)] if counts else []
    costs = [
        f"{notation.cost(cost)} at {notation.level(level)}"
        for level, cost in solution.cost.items()
        if level not in objectives and cost
    ]
    if costs and solution.comparator not in _COUNTING_COMPARATORS:
        parts.append("cost " + ", ".join(costs))
    parts += [
        f"{notation.wish(entry)} reaches {notation.cost(solution.cost[level])}"
        for level, entry in sorted(objectives.items())
        if level in solution.cost
    ]
    return "; ".join(parts)


def reasons(solution: Solution, clashes: Clashes, notation: Notation) -> list[Reason]:
    """One for each dropped wish, strongest first."""
    dropped = [(index, entry) for index, entry in enumerate(solution.soft) if not entry.kept]
    found = []
    for index, entry in sorted(dropped, key=lambda pair: pair[1].level):
        clash = clashes.get(index)
        blamed = [] if clash is None else culprits(clash, solution.soft, notation)
        verdicts = [] if entry.error is None else [f"is missed by {notation.value(entry.error)}"]
        if clash is not None:
            verdicts.append("clashes with" if blamed else "can never hold")
        verdict = " and ".join(verdicts) or _without_clash(solution)
        found.append(Reason(_cited(entry, "", notation), verdict, blamed))
    return found


def culprits(clash: Clash, soft: Sequence[SoftEntry], notation: Notation) -> list[Cited]:
    required = [
        Cited(notation.constraint(entry.constraint), "required", entry.where) for entry in clash.required
    ]
    return required + [_cited(soft[index], "kept at ", notation) for index in clash.soft]


def explanation(solution: Solution, clashes: Clashes, notation: Notation) -> list[str]:
    lines = []
    for reason in reasons(solution, clashes, notation):
        lines += [f"drops {reason.wish}", f"  which {reason.verdict}"]
        lines += [f"    {culprit}" for culprit in reason.culprits]
    return lines


def failure_explanation(clash: Clash, notation: Notation) -> list[str]:
    blamed = culprits(clash._replace(soft=[]), [], notation)
    heading = FAILURE if len(blamed) > 1 else "this required constraint can never hold:"
    return [heading, *(f"  {culprit}" for culprit in blamed)]


def _cited(entry: SoftEntry, prefix: str, notation: Notation) -> Cited:
    weight = "" if entry.weight == 1 else f", weight {notation.value(entry.weight)}"
    return Cited(notation.wish(entry), prefix + notation.level(entry.level) + weight, entry.where)


def _without_clash(solution: Solution) -> str:
    if not solution.optimal:
        return "was not met by the time the search stopped"
    if solution.comparator.endswith(("_metric", "_squares")):
        return "is missed by an amount that varies within the answer"
    return "could not be explained"
