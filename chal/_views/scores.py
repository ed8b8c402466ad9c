"""An answer's score by family of rules, such as `day_off/2: keeps 41 of 44, cost 9`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from chal._base.terms import Rational, rational
from chal._hierarchy.questions.names import family_of
from chal._model.solutions import SoftEntry, Solution
from chal._views.notation import Notation, counted, is_objective, place

_MOST_FAMILIES = 12
_MOST_NAMES = 12


class RuleScore(NamedTuple):
    """The wishes of one level that share a family of names, or else a source line."""

    family: str
    level: int
    wishes: list[SoftEntry]
    cost: Rational | None  # its share of the level's cost, if that is a sum

    @property
    def dropped(self) -> list[SoftEntry]:
        return [entry for entry in self.wishes if not entry.kept]

    @property
    def tally(self) -> str:
        return f"{len(self.wishes) - len(self.dropped):,} of {len(self.wishes):,}"


def rule_scores(solution: Solution, notation: Notation) -> list[RuleScore]:
    """Strongest first, and in posting order within a level."""
    groups: dict[tuple[int, str], list[SoftEntry]] = {}
    for entry in sorted(solution.soft, key=lambda entry: entry.level):
        if not is_objective(entry):
            groups.setdefault((entry.level, _family(entry, notation)), []).append(entry)
    power = 2 if solution.comparator == "least_squares" else 1
    shares = {
        key: sum(Fraction(one.weight) * Fraction(one.error or 1) ** power for one in wishes if not one.kept)
        for key, wishes in groups.items()
    }
    totals: dict[int, Fraction] = {}
    for (level, _), share in shares.items():
        totals[level] = totals.get(level, Fraction()) + share
    sums = {
        level for level, total in totals.items() if solution.is_weighed and total == solution.cost.get(level)
    }
    return [
        RuleScore(family, level, wishes, rational(Fraction(shares[level, family])) if level in sums else None)
        for (level, family), wishes in groups.items()
    ]


def _family(entry: SoftEntry, notation: Notation) -> str:
    if entry.name is None:
        return "" if entry.where is None else place(entry.where)
    name, arity = family_of(entry.name)
    return notation.term(name) + f"/{arity}" * bool(arity)


def score_notes(solution: Solution, notation: Notation) -> list[str]:
    """A line for each family, with the named wishes that it drops. Families of one wish share a line."""
    scores = rule_scores(solution, notation)
    families = [score for score in scores if len(score.wishes) > 1 and score.family]
    shown = families if len(families) <= _MOST_FAMILIES else [one for one in families if one.dropped]
    levels = Counter(score.family for score in families)
    notes = []
    for score in shown[:_MOST_FAMILIES]:
        level = f" at {notation.level(score.level)}" * (levels[score.family] > 1)
        cost = f", cost {notation.value(score.cost)}" if score.cost else ""
        notes += [f"{score.family}: keeps {score.tally}{level}{cost}", *_drops(score.dropped, notation, "  ")]
    if len(shown) > _MOST_FAMILIES:
        more = counted(len(shown) - _MOST_FAMILIES, "more family drops", "more families drop")
        notes.append(f"{more} wishes; try --report")
    return notes + _drops(
        (one for score in scores if len(score.wishes) == 1 for one in score.dropped), notation
    )


def _drops(entries: Iterable[SoftEntry], notation: Notation, indent: str = "") -> list[str]:
    named = [entry for entry in entries if entry.name is not None]
    if all(entry.error for entry in named) and any(entry.error != 1 for entry in named):
        return [
            f"{indent}misses "
            + listed(f"{notation.rule(one)} by {notation.value(one.error)}" for one in named)
        ]
    return [f"{indent}drops {listed(map(notation.rule, named))}"] if named else []


def listed(texts: Iterable[str]) -> str:
    """The first few, each once."""
    names = list(dict.fromkeys(texts))
    return ", ".join(names[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES:,} more" * (
        len(names) > _MOST_NAMES
    )
