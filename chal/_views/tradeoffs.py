"""Groups a query's answers by the wishes that they keep."""

from __future__ import annotations

from collections import Counter

from chal._model.solutions import SoftEntry, Solution
from chal._views.notation import Notation


class WishColumn:
    """One soft constraint, recognised across answers by its name or text, level, weight and place."""

    __slots__ = ("dropped_in", "entry", "kept_in", "number", "text")

    def __init__(self, number: int, text: str, entry: SoftEntry) -> None:
        self.number = number
        self.text = text
        self.entry = entry
        self.kept_in = 0  # trade-offs
        self.dropped_in = 0


class TradeOff:
    """The answers that keep the same wishes at the same cost. `first` stands for them all."""

    __slots__ = ("answers", "entries", "first", "number")

    def __init__(self, number: int, first: Solution, wishes: list[WishColumn]) -> None:
        self.number = number
        self.first = first
        self.entries = dict(zip(wishes, first.soft, strict=True))
        self.answers = 0


class TradeOffs:
    """Holds the first `limit` trade-offs whole, and only a fingerprint of each later one."""

    def __init__(self, notation: Notation, limit: int) -> None:
        self.listed: list[TradeOff] = []
        self._exact = Notation(notation.operators)
        self._limit = limit
        self._wishes: dict[tuple[object, ...], WishColumn] = {}
        self._numbers: dict[int, int] = {}
        self._previous: tuple[Solution, int] | None = None

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, solution: Solution) -> int:
        """Count an answer, and give the number of its trade-off, from 1."""
        previous = self._previous
        if previous and previous[0].soft is solution.soft and previous[0].cost == solution.cost:
            number = previous[1]
        else:
            number = self._number_of(solution)
        self._previous = solution, number
        if number <= self._limit:
            self.listed[number - 1].answers += 1
        return number

    def wishes(self) -> list[WishColumn]:
        """Strongest first, and in posting order within a level."""
        return sorted(self._wishes.values(), key=lambda wish: wish.entry.level)

    def _number_of(self, solution: Solution) -> int:
        wishes = self._recognise(solution.soft)
        marks = [(wish.number, entry.kept) for wish, entry in zip(wishes, solution.soft, strict=True)]
        costs = [f"{level}:{self._exact.cost(cost)}" for level, cost in solution.cost.items()]
        fingerprint = hash((*marks, *costs))
        if fingerprint not in self._numbers:
            number = self._numbers[fingerprint] = len(self._numbers) + 1
            for wish, entry in zip(wishes, solution.soft, strict=True):
                wish.kept_in += entry.kept
                wish.dropped_in += not entry.kept
            if number <= self._limit:
                self.listed.append(TradeOff(number, solution, wishes))
        return self._numbers[fingerprint]

    def _recognise(self, entries: list[SoftEntry]) -> list[WishColumn]:
        wishes = []
        copies: Counter[tuple[object, ...]] = Counter()
        rules = [self._exact.rule(entry) for entry in entries]
        sizes = Counter(rules)
        for entry, text in zip(entries, rules, strict=True):
            if entry.name is not None and sizes[text] > 1:
                text += f": {self._exact.wish(entry)}"
            likeness = text, entry.level, entry.weight, str(entry.where)
            copies[likeness] += 1
            key = likeness, copies[likeness]
            if key not in self._wishes:
                self._wishes[key] = WishColumn(len(self._wishes), text, entry)
            wishes.append(self._wishes[key])
        return wishes
