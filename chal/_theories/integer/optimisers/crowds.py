"""Finds groups of variables that should all differ, but have too few values for that.

Pair by pair such wishes give no bound at all. But if k variables share a value they break 0 + 1 + ... +
(k - 1) pairs, so let each take a seat at its value, with seat i costing i pairs. That makes the group an
assignment problem, which toulbar2 solves outright.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, permutations, product, starmap
from typing import NamedTuple

from chal._theories.integer.cliques import clique
from chal._theories.integer.optimisers.network import Relation

Priced = list[tuple[Relation, int]]

FEWEST_MEMBERS = 7
MOST_SEATS = 160


class Crowd(NamedTuple):
    values: dict[int, tuple[int, ...]]  # of each variable
    price: int  # of an equal pair
    seats: int  # at each value: to need more would cost too much


@lru_cache(maxsize=256)
def differences(ones: tuple[int, ...], others: tuple[int, ...]) -> bytes:
    return bytes(starmap(operator.ne, product(ones, others)))


def find_crowds(
    values: Mapping[int, tuple[int, ...]], priced: Priced, limit: int
) -> tuple[list[Crowd], Priced]:
    """Crowds, and the prices that they do not stand for. Together they are exact below the limit."""
    apart: dict[int, dict[int, int]] = {}
    others = []
    for relation, price in priced:
        scope = relation.scope
        if len(scope) == 2 and values.keys() >= set(scope) and _says_differ(relation, values):
            for one, other in (scope, scope[::-1]):
                apart.setdefault(one, {})[other] = apart.get(one, {}).get(other, 0) + price
        else:
            others.append((relation, price))
    groups = []
    for seed in sorted(apart, key=lambda variable: -len(apart[variable])):
        members = clique(seed, apart)
        width = len(set().union(*(values[member] for member in members)))
        if len(members) >= FEWEST_MEMBERS and len(members) > width:
            price = min(apart[one][other] for one, other in combinations(members, 2))
            groups.append((members, width, price))
            _add_to_pairs(apart, members, -price)
    spare = limit - sum(price * _fewest_pairs(len(members), width) for members, width, price in groups)
    crowds = []
    for members, width, price in groups:
        seats = _seats(len(members), width, (spare - 1) // price)
        if seats * width <= MOST_SEATS:
            crowds.append(Crowd({member: values[member] for member in members}, price, seats))
        else:
            _add_to_pairs(apart, members, price)
    if not crowds:
        return [], priced
    pairs = [(one, other, price) for one, row in apart.items() for other, price in row.items() if one < other]
    return crowds, others + [
        (Relation((a, b), differences(values[a], values[b])), price) for a, b, price in pairs
    ]


def _says_differ(relation: Relation, values: Mapping[int, tuple[int, ...]]) -> bool:
    ones, others = (values[variable] for variable in relation.scope)
    return relation.truth.count(0) <= len(ones) and relation.truth == differences(ones, others)


def _add_to_pairs(apart: dict[int, dict[int, int]], members: Sequence[int], price: int) -> None:
    for one, other in permutations(members, 2):
        apart[one][other] = apart[one].get(other, 0) + price
        if not apart[one][other]:
            del apart[one][other]


def _fewest_pairs(count: int, width: int) -> int:
    return sum(place // width for place in range(count))


def _seats(count: int, width: int, spare_pairs: int) -> int:
    """The most that can share one value, if there may be so many more equal pairs than the fewest."""
    seats = -(-count // width)
    while seats < count:
        pairs = _fewest_pairs(seats + 1, 1) + _fewest_pairs(count - seats - 1, max(1, width - 1))
        if pairs > _fewest_pairs(count, width) + spare_pairs:
            break
        seats += 1
    return seats
