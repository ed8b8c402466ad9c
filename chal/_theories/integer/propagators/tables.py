"""Domain-consistent propagators for constraints that list what they allow."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from chal._model.integer import intervals as sets
from chal._theories.integer.kernel import IntVar, Propagator
from chal._theories.integer.propagators.linear import impose, overlap


class CompactTable(Propagator):
    """The variables are one of the rows.

    Sets of rows are bit sets, as in Demeulenaere and others, "Compact-Table: efficiently filtering
    table constraints with reversible sparse bit-sets".
    """

    __slots__ = ("columns",)
    costly = True

    def __init__(self, int_vars: Sequence[IntVar], rows: Iterable[Sequence[int]]) -> None:
        super().__init__(int_vars)
        self.columns: list[dict[int, int]] = [{} for _ in int_vars]  # the rows that have each value
        for place, row in enumerate(rows):
            for column, value in zip(self.columns, row, strict=True):
                column[value] = column.get(value, 0) | 1 << place
        for var, column in zip(int_vars, self.columns, strict=True):
            var.restrict(sets.of_values(column))

    def propagate(self) -> None:
        domains = [list(var.values()) for var in self.int_vars]
        alive = -1
        for domain, column in zip(domains, self.columns, strict=True):
            alive &= sum([column[value] for value in domain])
        for var, domain, column in zip(self.int_vars, domains, self.columns, strict=True):
            supported = [value for value in domain if column[value] & alive]
            if len(supported) < len(domain):
                var.restrict(sets.of_values(supported))


class ElementPropagator(Propagator):
    """The variables are a place from 1 to n, a result, and n items; the result is the item at that place."""

    __slots__ = ()

    def propagate(self) -> None:
        place, result = self.int_vars[:2]
        reachable: list[tuple[int, int]] = []
        for index in place.values():
            item = self.int_vars[index + 1]
            if item.bits == 1 and item.low in result:
                reachable.append((item.low, item.low))
            elif item.bits != 1 and overlap(item, result):
                reachable += item.intervals()
            else:
                place.remove(index)
        result.restrict(sets.union(reachable))
        if place.bits == 1:
            self.retire()
            impose(self.network, [(1, result), (-1, self.int_vars[place.low + 1])], ((0, 0),))


class Regular(Propagator):
    """The variables label a path from a source to a sink.

    See Pesant, "A regular language membership constraint for finite sequences of variables".
    """

    __slots__ = ("arcs", "sinks", "sources")
    costly = True

    def __init__(
        self,
        int_vars: Sequence[IntVar],
        sources: Collection[int],
        sinks: Collection[int],
        arcs: Sequence[tuple[int, int, int]],
    ) -> None:
        super().__init__(int_vars)
        self.sources = sources
        self.sinks = sinks
        self.arcs = arcs

    def propagate(self) -> None:
        layers = []
        states = self.sources
        for var in self.int_vars:
            layers.append([arc for arc in self.arcs if arc[0] in states and arc[1] in var])
            states = {target for _, _, target in layers[-1]}
        states = self.sinks
        for var in reversed(self.int_vars):
            useful = [arc for arc in layers.pop() if arc[2] in states]
            var.restrict(sets.of_values({label for _, label, _ in useful}))
            states = {origin for origin, _, _ in useful}
