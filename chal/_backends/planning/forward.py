"""The best constraints to enforce, by best-first search in the order in which methods would run.

This needs every method to touch all the variables of its constraint. Then what can still be enforced
depends only on the set of variables touched so far: a method can come next if it writes none of them.
Where there are far more constraints than variables, leaving a variable unwritten costs so much that the
search stays narrow; those are the problems on which MaxSAT is slowest.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from chal._backends.planning.counting import variable_prices
from chal._base.monitor import Monitor
from chal._model.functional import FunctionalConstraint

CROWDING = 1.8  # constraints of the strongest level for each variable
MOST_STATES = 500_000
UNSEEN, NARROW = -2, -1  # how far a state has been expanded; from 0, the place of its next wide move


def heaviest_if_crowded(
    stages: Sequence[Mapping[FunctionalConstraint, int]], monitor: Monitor
) -> list[FunctionalConstraint] | None:
    """The best set by each stage's weights in turn, if this search applies and is likely to beat MaxSAT."""
    weights: Counter[FunctionalConstraint] = Counter()
    for stage in reversed(stages):
        scale = 1 + weights.total()  # so that any gain outweighs all later stages
        weights.update({constraint: weight * scale for constraint, weight in stage.items()})
    variables = {variable for constraint in weights for variable in constraint.variables}
    is_crowded = any(
        len(one) >= CROWDING * len(variables) and len(set(one.values())) > 1 for one in stages[:2]
    )
    if is_crowded and all(one.is_uniform for one in weights):
        return ForwardSearch(weights, monitor).heaviest_set()
    return None


class _ForwardMove(NamedTuple):
    """A constraint, with sets of variables as bits."""

    constraint: FunctionalConstraint
    variables: int
    outputs: list[int]  # of each method
    weight: int
    surplus: int  # of its weight over the price of its cheapest outputs
    wide_loss: int  # the least loss when it touches two new variables

    def is_open(self, touched: int) -> bool:
        for written in self.outputs:  # noqa: SIM110 - any() takes twice as long, in the hottest loop
            if not written & touched:
                return True
        return False


class ForwardSearch:
    """A*, with partial expansion (Yoshizumi, Miura and Ishida, "A* with Partial Expansion for Large
    Branching Factor Problems").

    What can still be gained is at most the prices of the untouched variables plus the surplus of the open
    moves. A step's loss is how far that bound falls beyond the weight that it gains; it is never negative.
    """

    def __init__(self, weights: Mapping[FunctionalConstraint, int], monitor: Monitor) -> None:
        self._monitor = monitor
        variables = sorted({variable for constraint in weights for variable in constraint.variables})
        bits = {variable: 1 << place for place, variable in enumerate(variables)}
        prices = variable_prices(weights, monitor)
        self._prices = {bit: prices[variable] for variable, bit in bits.items()}
        self._moves: list[_ForwardMove] = []
        self._writers: dict[int, list[_ForwardMove]] = {bit: [] for bit in self._prices}  # heaviest first
        for constraint in sorted(weights, key=lambda constraint: -weights[constraint]):
            weight, ways = weights[constraint], constraint.essential
            cheapest = min((sum(map(prices.__getitem__, way.outputs)) for way in ways), default=weight)
            two_cheapest = sum(sorted(map(prices.__getitem__, constraint.variables))[:2])
            move = _ForwardMove(
                constraint,
                sum(bits[variable] for variable in constraint.variables),
                [sum(bits[variable] for variable in way.outputs) for way in ways],
                weight,
                max(0, weight - cheapest),
                max(0, two_cheapest - min(weight, cheapest)),
            )
            self._moves.append(move)
            for variable in constraint.writable():
                self._writers[bits[variable]].append(move)
        gainful = [move for move in self._moves if move.surplus]
        self._at_stake = {
            move.constraint: [other for other in gainful if other.variables & move.variables]
            for move in self._moves
        }
        self._moves.sort(key=lambda move: move.wide_loss)
        self._reached: dict[int, tuple[int, int, _ForwardMove | None]] = {
            0: (0, 0, None)
        }  # loss, and last step
        self._queue = [(0, 0, 0, 0, UNSEEN)]  # least final loss, -depth, state, its loss, progress

    def heaviest_set(self) -> list[FunctionalConstraint] | None:
        """Constraints that have a plan and the greatest total weight; None if the search grows too large."""
        while len(self._reached) <= MOST_STATES:
            self._monitor.poll()
            bound, depth, touched, loss, progress = heappop(self._queue)
            if loss > self._reached[touched][0]:
                continue
            if progress < 0:
                shortfall, safe, is_finished = self._survey(touched)
                if progress == UNSEEN and loss + shortfall > bound:
                    heappush(self._queue, (loss + shortfall, depth, touched, loss, NARROW))
                    continue
                if is_finished:
                    return self._path_to(touched)
                if safe is not None:
                    self._step(bound, touched, loss, safe)
                    continue
                for move in self._moves:
                    if (move.variables & ~touched).bit_count() == 1 and move.is_open(touched):
                        self._step(bound, touched, loss, move)
            for place in range(max(progress, 0), len(self._moves)):
                move = self._moves[place]
                if (move.variables & ~touched).bit_count() > 1 and move.is_open(touched):
                    if loss + move.wide_loss > bound:
                        heappush(self._queue, (loss + move.wide_loss, depth, touched, loss, place))
                        break
                    self._step(bound, touched, loss, move)
        return None

    def _survey(self, touched: int) -> tuple[int, _ForwardMove | None, bool]:
        """The prices that no open move can earn any more, a move that is safe, and whether none is open.

        The heaviest open writer of a variable is safe if it touches nothing else new: it can take the
        place of whatever would write that variable later.
        """
        shortfall, safe, is_finished = 0, None, True
        for bit, writers in self._writers.items():
            if not bit & touched:
                price = self._prices[bit]
                for move in writers:
                    if move.is_open(touched):
                        is_finished = False
                        price = max(0, price - move.weight)
                        if move.variables & ~touched == bit:
                            safe = move
                        break
                shortfall += price
        return shortfall, safe, is_finished

    def _step(self, bound: int, touched: int, loss: int, move: _ForwardMove) -> None:
        after, new = touched | move.variables, move.variables & ~touched
        loss -= move.weight
        while new:
            loss += self._prices[new & -new]
            new &= new - 1
        for other in self._at_stake[move.constraint]:
            if other.is_open(touched) and not other.is_open(after):
                loss += other.surplus
        if after not in self._reached or loss < self._reached[after][0]:
            self._reached[after] = loss, touched, move
            heappush(self._queue, (max(bound, loss), -after.bit_count(), after, loss, UNSEEN))

    def _path_to(self, touched: int) -> list[FunctionalConstraint]:
        kept = []
        while (move := self._reached[touched][2]) is not None:
            kept.append(move.constraint)
            touched = self._reached[touched][1]
        return kept
