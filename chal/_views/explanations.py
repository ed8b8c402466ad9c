"""Puts into words what an answer keeps, what it drops, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from chal._base.source import Position
from chal._base.terms import Named, Term, make_list, operands, split_list
from chal._model.solutions import Clash, Move, RequiredEntry, SoftEntry, Solution
from chal._views.notation import Notation, gap_text, is_objective, place
from chal._views.outcome import Clashes

_ROUGH = "though fewer of them may suffice"
_GIVEN_UP = {
    "timeout": "time ran out",
    "undecided": "a solver gave up",
    "interrupted": "the search was stopped",
}
_FEW_ALIKE = 3
_NAMES_ON_A_LINE = 8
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

    entry: int  # its index into the list of soft entries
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
    """One for each dropped wish that was asked about, strongest first."""
    found = []
    for index in sorted(_dropped(solution), key=lambda index: solution.soft[index].level):
        entry, clash = solution.soft[index], clashes.get(index)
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
        elif clash.is_rough:
            verdicts.append(f"clashes with these, {_ROUGH}")
        else:
            verdicts.append("clashes with" if blamed else "can never hold")
        verb = "does not always keep" if entry.varies else "drops"
        cited = _cited(entry, _rank(entry, notation), clash and clash.moves.get(index), notation)
        found.append(Reason(index, verb, cited, " and ".join(verdicts), blamed))
    return found


def _dropped(solution: Solution) -> list[int]:
    asked = range(len(solution.soft)) if solution.asked is None else solution.asked
    return [index for index in asked if not solution.soft[index].kept]


def unexplained(solution: Solution) -> Clashes:
    """What stands for the clashes when the search for them was interrupted."""
    return {index: Clash([], [], "interrupted") for index in _dropped(solution)}


def culprits(clash: Clash, soft: Sequence[SoftEntry], notation: Notation) -> list[Cited]:
    """Each rule once. Those of one family, or many unnamed constraints that one goal posted, share a line."""
    members: list[tuple[RequiredEntry | SoftEntry, str, Move | None]]
    members = [(entry, _role(entry), entry.move) for entry in clash.required]
    for at in clash.soft:
        role = ("kept at " if soft[at].kept else "missed at ") + _rank(soft[at], notation)
        members.append((soft[at], role, clash.moves.get(at)))
    lines: dict[object, list[tuple[Any, Cited]]] = {}
    for entry, role, move in members:
        place = entry.where and (str(entry.where), entry.where.column)
        family = entry.name[0] if type(entry.name) is tuple else entry.name
        key = id(entry) if move or not (family or place) else (role.partition(",")[0], family or place)
        lines.setdefault(key, []).append((entry, _cited(entry, role, move, notation)))
    found = []
    for alike in lines.values():
        distinct = list({cited.text: cited for _, cited in reversed(alike)}.values())[::-1]
        is_uniform = alike[0][0].name is not None and len({one.role for one in distinct}) == 1
        if len(distinct) <= _FEW_ALIKE and not is_uniform:
            found += distinct
            continue
        listed = distinct[: 1 if alike[0][0].name is None else _NAMES_ON_A_LINE]
        rest = f" and {len(distinct) - len(listed):,} more like it" * (len(distinct) > len(listed))
        text = ", ".join(cited.text for cited in listed) + rest
        role = listed[0].role if is_uniform else listed[0].role.partition(",")[0]
        found.append(Cited(text, role, listed[0].where))
    return found


def _cited(entry: RequiredEntry | SoftEntry, role: str, move: Move | None, notation: Notation) -> Cited:
    """A rule goes by its name, with its constraint only if there is something to say of that."""
    text = (
        notation.wish(entry)
        if isinstance(entry, SoftEntry)
        else notation.constraint(_abridged(entry.constraint))
    )
    if entry.name is not None:
        text = notation.term(entry.name) + f": {text}" * bool(move)
    if move:
        distance = "more than " * (not move.enough) + notation.value(move.distance)
        role += f", clears if its constant moves by {distance}"
    return Cited(text, role, entry.where)


def _rank(entry: SoftEntry, notation: Notation) -> str:
    return notation.level(entry.level) + f", weight {notation.value(entry.weight)}" * (entry.weight != 1)


def explanation(solution: Solution, clashes: Clashes, notation: Notation) -> list[str]:
    lines = []
    for reason in reasons(solution, clashes, notation):
        lines += [f"{reason.verb} {reason.wish}", f"  which {reason.verdict}"]
        lines += [f"    {culprit}" for culprit in reason.culprits]
    if solution.asked is not None and not lines:
        lines.append("keeps every wish that was asked about, so there is nothing to explain")
    return lines


def failure_heading(clash: Clash) -> str:
    if clash.missing:
        return f"no clash among the required constraints was found: {_GIVEN_UP[clash.missing]}"
    if clash.is_rough:
        return f"these required constraints cannot hold together, {_ROUGH}:"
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
