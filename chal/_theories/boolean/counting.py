"""Counting solutions, and drawing one at random, without listing them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence

from chal._base.monitor import Monitor
from chal._model.boolean.bdd import AND, Diagrams, TooLarge, good_order
from chal._model.boolean.circuit import Circuit, connected
from chal._model.boolean.quantifiers import FULL_BUDGET, projections, too_large
from chal._model.unknowns import Unknown


def count_models(
    circuits: Sequence[Circuit],
    counted: Collection[Unknown],
    universal: Collection[Unknown],
    monitor: Monitor,
) -> int:
    """The assignments to `counted` that extend to a solution, whatever the `universal` unknowns are."""
    total, unconstrained = 1, len(counted)
    for diagrams, projected, counts in _counted_parts(circuits, counted, universal, monitor):
        total *= counts[projected]
        unconstrained -= sum(unknown in counted for unknown in diagrams.order)
    return total << unconstrained


def random_model(
    circuits: Sequence[Circuit],
    counted: Collection[Unknown],
    universal: Collection[Unknown],
    below: Callable[[int], int],
    monitor: Monitor,
) -> dict[Unknown, int] | None:
    """One of those that `count_models` counts, each as likely. `below(n)` draws a number less than n."""
    model = {unknown: below(2) for unknown in counted}
    for diagrams, node, counts in _counted_parts(circuits, counted, universal, monitor):
        if node == 0:
            return None
        while node != 1:
            level, low, high = diagrams.nodes[node]
            model[diagrams.order[level]] = value = int(below(counts[low] + counts[high]) < counts[high])
            node = high if value else low
    return model


def _counted_parts(
    circuits: Sequence[Circuit],
    counted: Collection[Unknown],
    universal: Collection[Unknown],
    monitor: Monitor,
) -> Iterator[tuple[Diagrams, int, dict[int, int]]]:
    """For each independent part, its diagram over the counted unknowns, and the models of each node."""
    for part in connected(circuits):
        diagrams = Diagrams(good_order(part), FULL_BUDGET, monitor)
        levels = [level for level, unknown in enumerate(diagrams.order) if unknown in counted]
        inputs = {level for level, unknown in enumerate(diagrams.order) if unknown in universal}
        try:
            kept = {diagrams.order[level] for level in (*levels, *inputs)}
            projected = diagrams.quantified(
                diagrams.combine(AND, projections(diagrams, part, kept)), inputs, AND
            )
            yield diagrams, projected, diagrams.model_counts(projected, levels)
        except TooLarge:
            raise too_large("count their solutions" if counted else "decide for all atoms") from None
