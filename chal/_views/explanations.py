"""Puts into words what an answer keeps, what it drops, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from chal._base.source import Position
from chal._base.terms import Named, Term, make_list, operands, split_list
from chal._model.solutions import Clash, RequiredEntry, SoftEntry, Solution
from chal._views.notation import Notation, gap_text, is_objective, place
from chal._views.outcome import Clashes

_GIVEN_UP = {
    "timeout": "time ran out",
    "undecided": "a solver gave up",
    "interrupted": "the search was stopped",
}
_LONG_LIST = 6
_LONG_DOMAIN = 12
VARYING = "by an amount that varies within the answer"


class Cited(NamedTuple):
    """A constraint, with its part in the problem and its place."""

    text: str
    role: str
    where: Position | None

    def __str__(self) -> str:
        return f"{self.text}  ({self.role}{'' if self.where is None else ', ' + place(self.where)})"


class Reason(NamedTuple):
    """Why one wish was dropped. The verdict continues "The wish ...", and leads to the culprits."""

    verb: str  # what the answer does with the wish
    wish: Cited
    verdict: str
    culprits: list[Cited]


def score(solution: Solution, notation: Notation) -> str:
    """Such as `keeps 4 of 4 at level 0, 0 of 4 at level 1`; empty for an answer of plain Prolog."""
    sizes = Counter(entry.level for entry in solution.soft)
    objectives = {one.level: one for one in solution.soft if is_objective(one) and sizes[one.level] == 1}
    posted = Counter(entry.level for entry in solution.soft if not is_objective(entry))
    kept = Counter(entry.level for entry in solution.soft if entry.kept and not is_objective(entry))
    counts = [f"{kept[level]} of {posted[level]} at {notation.level(level)}" for level in sorted(posted)]
    parts = ["keeps " + ", ".join(counts)] if counts else []
    costs = [
        f"{notation.cost(cost)} at {notation.level(level)}"
        for level, cost in solution.cost.items()
        if level not in objectives and (cost or sizes[level] > posted[level])
    ]
    if costs and solution.is_weighed:
        parts.append("cost " + ", ".join(costs))
    parts += [
        f"{notation.wish(entry)} reaches {notation.cost(solution.cost[level])}"
        for level, entry in sorted(objectives.items())
        if level in solution.cost
    ]
    return "; ".join(parts)


def doubt(solution: Solution, notation: Notation) -> str:
    """What is known of an answer that is not proven optimal."""
    note = "the best found, not proven optimal"
    for level, bound in solution.bound.items():
        cost = solution.cost.get(level)
        if bound != cost:
            note += f"; the bound at {notation.level(level)} is {notation.cost(bound)}"
            return note + gap_text(cost, bound)
    return note


def reasons(solution: Solution, clashes: Clashes, notation: Notation) -> list[Reason]:
    """One for each dropped wish, strongest first."""
    dropped = [(index, entry) for index, entry in enumerate(solution.soft) if not entry.kept]
    found = []
    for index, entry in sorted(dropped, key=lambda pair: pair[1].level):
        clash = clashes.get(index)
        blamed = [] if clash is None else culprits(clash, solution.soft, notation)
        is_measured = entry.error is not None or entry.varies
        verdicts = []
        if is_measured:
            amount = VARYING if entry.error is None else f"by {notation.value(entry.error)}"
            verdicts.append(f"is missed {amount}")
        if clash is None and is_measured:
            verdicts[0] += ", as a compromise with other missed wishes"
        elif clash is None:
            verdicts.append("is not explained" if solution.optimal else "the search had no time left to keep")
        elif clash.missing:
            verdicts.append(f"is not explained: {_GIVEN_UP[clash.missing]} before a clash was found")
        else:
            verdicts.append("clashes with" if blamed else "can never hold")
        verb = "does not always keep" if entry.varies else "drops"
        found.append(Reason(verb, _cited(entry, "", notation), " and ".join(verdicts), blamed))
    return found


def unexplained(solution: Solution) -> Clashes:
    """What stands for the clashes when the search for them was interrupted."""
    return {at: Clash([], [], "interrupted") for at, entry in enumerate(solution.soft) if not entry.kept}


def culprits(clash: Clash, soft: Sequence[SoftEntry], notation: Notation) -> list[Cited]:
    required = [
        Cited(notation.constraint(_abridged(entry.constraint)), _role(entry), entry.where)
        for entry in clash.required
    ]
    return required + [_cited(soft[index], "kept at ", notation) for index in clash.soft]


def explanation(solution: Solution, clashes: Clashes, notation: Notation) -> list[str]:
    lines = []
    for reason in reasons(solution, clashes, notation):
        lines += [f"{reason.verb} {reason.wish}", f"  which {reason.verdict}"]
        lines += [f"    {culprit}" for culprit in reason.culprits]
    return lines


def failure_heading(clash: Clash) -> str:
    if clash.missing:
        return f"no clash among the required constraints was found: {_GIVEN_UP[clash.missing]}"
    if len(clash.required) > 1:
        return "these required constraints cannot hold together:"
    return "this required constraint can never hold:"


def failure_explanation(clash: Clash, notation: Notation) -> list[str]:
    return [failure_heading(clash), *(f"  {culprit}" for culprit in culprits(clash, [], notation))]


def _abridged(term: Term, depth: int = 3) -> Term:
    """With the middle left out of a long list of numbered variables, or of a long domain."""
    if type(term) is not tuple or not depth:
        return term
    if term[0] == "in" and len(term) == 3 and len(parts := list(operands("\\/", term[2]))) >= _LONG_DOMAIN:
        return ("in", term[1], ("\\/", ("\\/", ("\\/", parts[0], parts[1]), Named("...")), parts[-1]))
    items, tail = split_list(term)
    if len(items) >= _LONG_LIST and all(isinstance(item, Named) for item in items):
        stem = items[0].name.removesuffix("1")
        if all(item.name == f"{stem}{number}" for number, item in enumerate(items, 1)):
            return make_list([items[0], Named("..."), items[-1]], tail)
    return (term[0], *(_abridged(part, depth - 1) for part in term[1:]))


def _role(entry: RequiredEntry) -> str:
    return "its value by then" if entry.where is None and entry.constraint[0] == "=" else "required"


def _cited(entry: SoftEntry, prefix: str, notation: Notation) -> Cited:
    weight = "" if entry.weight == 1 else f", weight {notation.value(entry.weight)}"
    return Cited(notation.wish(entry), prefix + notation.level(entry.level) + weight, entry.where)
