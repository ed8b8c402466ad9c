"""Finds the sums that together say how often each value may be taken, as a timetable's room limits do.

One by one such sums give weak bounds, and leave pigeonhole arguments to search. Taken together they are an
assignment problem, which toulbar2 solves outright.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from chal._theories.integer.optimisers.network import AtLeast, Linear, Relation, Rule, linear_sum
from chal._theories.integer.optimisers.tabulation import flipped

Takers = tuple[tuple[int, int], ...]
"""Variables, each with one of its values."""

FEWEST_SUMS = 3
FEWEST_VARIABLES = 4


class Quotas(NamedTuple):
    """Each variable's values have different labels, and label i is taken `bounds[i]` times, from and to."""

    labels: dict[int, tuple[int, ...]]
    bounds: list[tuple[int, int]]


def find_quotas(sizes: Sequence[int], rules: Sequence[Rule]) -> tuple[list[Quotas], list[Rule]]:
    """Quotas, and the rules that they do not replace."""
    tests = _tests(sizes, rules)
    bounds: dict[Takers, tuple[int, int]] = {}
    counted: dict[int, Takers] = {}  # by the place of the rule
    for place, (condition, guard) in enumerate(rules):
        if guard is None and isinstance(condition, AtLeast) and (count := _as_count(condition, tests)):
            takers, least, most = count
            known = bounds.get(takers, (0, len(takers)))
            bounds[takers], counted[place] = (max(least, known[0]), min(most, known[1])), takers
    found, replaced = [], set()
    for family in _families([takers for takers, (least, most) in bounds.items() if least <= most]):
        label_of = {taker: label for label, takers in enumerate(family) for taker in takers}
        variables = sorted({variable for variable, _ in label_of})
        if len(variables) >= FEWEST_VARIABLES and 2 * len(label_of) > sum(sizes[item] for item in variables):
            labels = {
                variable: _labels(variable, sizes[variable], label_of, len(family)) for variable in variables
            }
            spare = max(map(max, labels.values())) + 1 - len(family)
            found.append(
                Quotas(labels, [bounds[takers] for takers in family] + [(0, len(variables))] * spare)
            )
            replaced.update(family)
    return found, [rule for place, rule in enumerate(rules) if counted.get(place) not in replaced]


def _labels(variable: int, size: int, label_of: dict[tuple[int, int], int], used: int) -> tuple[int, ...]:
    spare = iter(range(used, used + size))
    return tuple(
        label_of[variable, value] if (variable, value) in label_of else next(spare) for value in range(size)
    )


def _tests(sizes: Sequence[int], rules: Sequence[Rule]) -> dict[int, tuple[int, bytes]]:
    """For each flag that follows from one other variable: that, and the flag's value for each of its own."""
    tests = {}
    for condition, guard in rules:
        if guard is None and isinstance(condition, Relation) and len(condition.scope) == 2:
            (first, second), truth = condition
            for flag, other, when_off, when_on in (
                (first, second, truth[: sizes[second]], truth[sizes[second] :]),
                (second, first, truth[0::2], truth[1::2]),
            ):
                if sizes[flag] == 2 and (sizes[other], flag) > (2, other) and when_off == flipped(when_on):
                    tests[flag] = other, when_on
    return tests


def _as_count(condition: AtLeast, tests: dict[int, tuple[int, bytes]]) -> tuple[Takers, int, int] | None:
    parts = [
        Linear(
            {tests[variable][0]: [row[value] for value in tests[variable][1]]}
            if variable in tests
            else {variable: row}
        )
        for variable, row in condition.gains.items()
    ]
    gains, bound = linear_sum([(1, part) for part in parts]).at_least(condition.bound)
    rows = sorted(gains.items())
    if not any(len(row) > 2 for _, row in rows) or any(max(row) != 1 for _, row in rows):
        return None
    if all(row.count(1) == 1 for _, row in rows):
        return tuple((variable, row.index(1)) for variable, row in rows), bound, len(rows)
    if all(row.count(0) == 1 for _, row in rows):
        return tuple((variable, row.index(0)) for variable, row in rows), 0, len(rows) - bound
    return None


def _families(counts: list[Takers]) -> list[list[Takers]]:
    """Groups of counts over much the same variables, in which no value is counted twice."""
    families: list[tuple[list[Takers], set[int], set[tuple[int, int]]]] = []
    for takers in counts:
        own = {variable for variable, _ in takers}
        for family in families[-20:]:
            if 2 * len(own & family[1]) > len(own) and family[2].isdisjoint(takers):
                break
        else:
            families.append(family := ([], set(), set()))
        family[0].append(takers)
        family[1].update(own)
        family[2].update(takers)
    return [members for members, _, _ in families if len(members) >= FEWEST_SUMS]
