"""Many solutions of a store at once, which spare most calls of the solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from chal._model.boolean.circuit import EVERYWHERE, Circuit
from chal._model.unknowns import Unknown
from chal._theories.boolean.deciders import Assignment

RANDOM_POINTS = 60
UNUSED_POINTS = EVERYWHERE << RANDOM_POINTS
MOST_ENUMERATED = 4  # new unknowns, all of whose values are tried
MOST_WORK_FOR_A_FLIP = 400


class Samples:
    """Each unknown has a column of bits, and every bit position is a solution of the store.

    Taking a constraint away keeps that true, so undoing costs nothing here. An unknown with both values
    in its column is known to be undetermined; whenever a column becomes constant, its unknown joins the
    `suspects`. This is the model filtering of Janota, Lynce and Marques-Silva, "Algorithms for Computing
    Backbones of Propositional Formulae", with the models kept from one constraint to the next.
    """

    __slots__ = ("_noise", "columns", "suspects")

    def __init__(self) -> None:
        self.columns: dict[Unknown, int] = {}
        self.suspects: dict[Unknown, None] = {}
        self._noise = 0

    def is_constant(self, unknown: Unknown) -> bool:
        return self.columns[unknown] in (0, EVERYWHERE)

    def forget(self, unknown: Unknown) -> None:
        self.columns.pop(unknown, None)
        self.suspects.pop(unknown, None)

    def start(self, unknowns: Iterable[Unknown]) -> None:
        for unknown in unknowns:
            self.columns[unknown] = self._random_column()

    def fit(
        self,
        circuit: Circuit,
        fresh: Sequence[Unknown],
        uses: Mapping[Unknown, list[Circuit]],
        connected: int,
    ) -> int:
        """Change values so that a new circuit holds too, where that is easy. Returns where it does not.

        `fresh` are the unknowns that only it has, and `uses` does not have it yet. Giving a point up
        costs work for each of the `connected` unknowns, so the more there are the more is spent to keep it.
        """
        failing = self._choose(circuit, fresh) if fresh else ~circuit.evaluate(self.columns)
        return failing and self._repair(circuit, failing, uses, MOST_WORK_FOR_A_FLIP + 2 * connected)

    def _repair(
        self, new: Circuit, points: int, uses: Mapping[Unknown, list[Circuit]], allowance: int
    ) -> int:
        """Flip a value to mend a circuit, then mend what that breaks, and so on, at all points at once.

        A flip that breaks nothing is preferred, and no value is flipped twice. The points at which this
        gets stuck, or runs out of work, are put back as they were and returned.
        """
        columns = self.columns
        flipped: dict[Unknown, int] = {}
        stuck = 0
        doubts = [(new, points)]
        for circuit, points in doubts:
            cost = circuit.work * (1 + len(circuit.unknowns))
            allowance -= circuit.work
            broken = points & ~stuck
            if broken and allowance >= 0:
                broken &= ~circuit.evaluate(columns)
            if broken and allowance >= cost:
                allowance -= cost
                for is_careful, unknown in product((True, False), circuit.unknowns):
                    if not broken:
                        break
                    others = uses[unknown] if unknown not in new.unknowns else [new, *uses[unknown]]
                    checked = [circuit, *others] if is_careful else [circuit]
                    # A constant column is most likely a determined unknown.
                    candidates = 0 if self.is_constant(unknown) and not is_careful else broken
                    if mended := self._flippable(unknown, checked, candidates & ~flipped.get(unknown, 0)):
                        columns[unknown] ^= mended
                        flipped[unknown] = flipped.get(unknown, 0) | mended
                        broken &= ~mended
                        doubts += () if is_careful else ((other, mended) for other in others)
            stuck |= broken
        for unknown, points in flipped.items():
            self._set(unknown, columns[unknown] ^ points & stuck)
        return stuck

    def vary(self, unknown: Unknown, circuits: Sequence[Circuit]) -> bool:
        """Try to give a constant column its other value too, by changing nothing else."""
        points = self._flippable(unknown, circuits, EVERYWHERE)
        self.columns[unknown] ^= points & self._random_column() or points & -points
        return bool(points)

    def replace(self, points: int, unknowns: Iterable[Unknown]) -> None:
        """Overwrite some points, but not all, with a copy of another."""
        kept = ~points
        source = kept & -kept
        columns = self.columns
        for unknown in unknowns:
            column = columns[unknown]
            columns[unknown] = column = column | points if column & source else column & kept
            if column == 0 or column == EVERYWHERE:
                self.suspects[unknown] = None

    def record(self, points: int, solution: Assignment) -> None:
        kept = ~points
        columns = self.columns
        for unknown, value in solution.items():
            columns[unknown] = column = columns[unknown] | points if value else columns[unknown] & kept
            if column == 0 or column == EVERYWHERE:
                self.suspects[unknown] = None

    def _set(self, unknown: Unknown, column: int) -> None:
        self.columns[unknown] = column
        if self.is_constant(unknown):
            self.suspects[unknown] = None

    def _random_column(self) -> int:
        # The same on every run, and much cheaper to start than random.Random.
        self._noise = (
            self._noise * 0x2360ED051FC65DA44385DF649FCCF645 + 0x9E3779B97F4A7C15F39CC0605CEDC835
        ) % 2**128
        return (self._noise >> 128 - RANDOM_POINTS) & ~2 | 1

    def _choose(self, circuit: Circuit, fresh: Sequence[Unknown]) -> int:
        """Try values for the fresh unknowns, until the circuit holds everywhere and each has both."""
        columns = self.columns
        first = [columns[unknown] for unknown in fresh]
        chosen = first
        failing = ~circuit.evaluate(columns)
        trials = []
        for pattern in range(1, 1 << min(len(fresh), MOST_ENUMERATED)):
            if not failing and not any(column in (0, EVERYWHERE) for column in chosen):
                break
            if len(fresh) <= MOST_ENUMERATED:
                trial = [~column if pattern >> place & 1 else column for place, column in enumerate(first)]
            else:
                trial = [self._random_column() if pattern > 2 else 1 - pattern for _ in fresh]
            columns.update(zip(fresh, trial, strict=True))
            holding = circuit.evaluate(columns)
            trials.append((trial, holding))
            chosen = _blend(chosen, trial, holding & failing)
            failing &= ~holding
        for place in range(len(fresh) if len(fresh) <= MOST_ENUMERATED else 0):
            for trial, holding in trials:
                if chosen[place] in (0, EVERYWHERE) and (points := holding & (trial[place] ^ chosen[place])):
                    chosen = _blend(chosen, trial, points & -points)
        for unknown, column in zip(fresh, chosen, strict=True):
            self._set(unknown, column)
        return failing

    def _flippable(self, unknown: Unknown, circuits: Sequence[Circuit], points: int) -> int:
        """Those of the points at which the circuits hold with the unknown's value reversed."""
        columns = self.columns
        columns[unknown] = ~columns[unknown]
        try:
            work = 0
            for circuit in circuits:
                work += circuit.work
                if work > MOST_WORK_FOR_A_FLIP or not (points := points & circuit.evaluate(columns)):
                    return 0
            return points
        finally:
            columns[unknown] = ~columns[unknown]


def _blend(columns: Sequence[int], others: Sequence[int], points: int) -> list[int]:
    return [column ^ (column ^ other) & points for column, other in zip(columns, others, strict=True)]
