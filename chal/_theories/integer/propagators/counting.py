"""Propagators on how often values occur."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from chal._model.integer import intervals as sets
from chal._theories.integer.kernel import FIXED, NARROW, IntVar, Propagator, Wipeout, remove_from_all
from chal._theories.integer.propagators.matching import matchable

MANY = 40


class ForwardChecking(Propagator):
    """For all_different: removes each fixed variable's value from the others."""

    __slots__ = ("open",)

    def __init__(self, int_vars: Sequence[IntVar]) -> None:
        super().__init__(int_vars, FIXED)
        self.open = int_vars

    def propagate(self) -> None:
        values = [var.low for var in self.open if var.bits == 1]
        if not values:
            return
        if len(values) > 1 and len(set(values)) < len(values):
            raise Wipeout
        others = [var for var in self.open if var.bits != 1]
        self.network.trail.set_attribute(self, "open", others)
        for value in values:
            if len(others) > MANY:
                remove_from_all(others, value)
                self.network.monitor.poll()
            else:
                for var in others:
                    if var.low <= value <= var.high:
                        var.remove(value)


class Matching(Propagator):
    """Makes all_different domain-consistent, beside a ForwardChecking on the same variables."""

    __slots__ = ()
    costly = True

    def propagate(self) -> None:
        int_vars = [var for var in self.int_vars if var.bits != 1]
        # A variable with more values than there are variables is in no Hall set.
        small = [var for var in int_vars if var.size <= len(int_vars)]
        if len(small) < 2:
            return
        base = min([var.low for var in small])
        if max([var.high for var in small]) - base < NARROW:
            usable, vital = matchable([var.bits << (var.low - base) for var in small])
            for var, bits in zip(small, usable, strict=True):
                var.keep(bits >> (var.low - base))
            used_up = sets.of_bits(vital, base) if len(small) < len(int_vars) else ()
        else:
            values = dict.fromkeys(value for var in small for value in var.values())
            codes = {value: 1 << place for place, value in enumerate(values)}
            usable, vital = matchable([sum(codes[value] for value in var.values()) for var in small])
            for var, bits in zip(small, usable, strict=True):
                var.restrict(sets.of_values(value for value in var.values() if codes[value] & bits))
            used_up = sets.of_values(value for value, code in codes.items() if code & vital)
        if used_up:
            left = sets.complement(used_up)
            for var in int_vars:
                if var.size > len(int_vars):
                    var.restrict(left)


class DistinctValues(Propagator):
    """The first variable is the number of distinct values that the others take.

    The lower bound counts disjoint ranges, as in Beldiceanu, "Pruning for the minimum constraint family and
    for the number of distinct values constraint family".
    """

    __slots__ = ()
    costly = True

    def propagate(self) -> None:
        count, *items = self.int_vars
        used = sets.of_values(item.low for item in items if item.bits == 1)
        unused, least = sets.complement(used), sets.size(used)
        fresh = {
            item: values
            for item in items
            if item.bits != 1 and (values := sets.intersection(item.intervals(), unused))
        }  # the items that can add a value
        most = least + min(len(fresh), sets.size(sets.union(pair for own in fresh.values() for pair in own)))
        forced, reach = 0, None
        for item in sorted(fresh, key=lambda item: item.high):
            if fresh[item] == item.intervals() and (reach is None or item.low > reach):
                forced, reach = forced + 1, item.high
        count.within(least + forced, most)
        if count.high == least or count.low == least + len(fresh):
            allowed = used if count.high == least else unused
            for item in fresh:
                item.restrict(allowed)


class Count(Propagator):
    """A count is the number of items that equal a key."""

    __slots__ = ("certain", "key", "undecided")

    def __init__(self, items: Sequence[IntVar], key: int, count: IntVar) -> None:
        super().__init__([*items, count])
        self.key = key
        self.certain = 0
        self.undecided = items

    def propagate(self) -> None:
        key, count = self.key, self.int_vars[-1]
        possible = [
            item
            for item in self.undecided
            if item.low <= key and (item.bits >> (key - item.low) & 1 if item.bits else key in item)
        ]
        undecided = [item for item in possible if item.bits != 1]
        most = self.certain + len(possible)
        certain = most - len(undecided)
        if len(undecided) < len(self.undecided):
            self.network.entries.append((self._remember, self.certain, self.undecided))
            self._remember(certain, undecided)
        if count.low < certain or count.high > most:
            count.within(certain, most)
        if count.high == certain:
            self.retire()
            for item in undecided:
                item.remove(key)
        elif count.low == most:
            self.retire()
            for item in undecided:
                item.fix(key)

    def _remember(self, certain: int, undecided: Sequence[IntVar]) -> None:
        self.certain = certain
        self.undecided = undecided


class GlobalCardinality(Propagator):
    """Makes items domain-consistent with the bounds on all counts at once. Each item is some key.

    Upper and lower bounds are two matching problems that can be filtered apart: Quimper, López-Ortiz,
    van Beek and Golynski, "Improved algorithms for the global cardinality constraint".
    """

    __slots__ = ("counts", "items")
    costly = True

    def __init__(self, items: Sequence[IntVar], counts: Mapping[int, IntVar]) -> None:
        super().__init__([*items, *counts.values()])
        self.items = items
        self.counts = counts

    def propagate(self) -> None:
        items = [item for item in self.items if item.bits != 1]
        placed = Counter([item.low for item in self.items if item.bits == 1])
        seats, offset = {}, 0  # one bit for each further occurrence that a key may have
        for key, count in self.counts.items():
            room = max(0, min(count.high - placed[key], len(items)))
            seats[key] = ((1 << room) - 1) << offset
            offset += room
        shapes = [(item.low, item.bits, item.ranges) for item in items]
        domains = {
            shape: list(item.values()) for shape, item in dict(zip(shapes, items, strict=True)).items()
        }
        options = {shape: sum(map(seats.__getitem__, domain)) for shape, domain in domains.items()}
        usable, _ = matchable([options[shape] for shape in shapes])
        needs = [key for key, count in self.counts.items() for _ in range(count.low - placed[key])]
        takers = dict.fromkeys(self.counts, 0)
        for place, shape in enumerate(shapes if needs else ()):
            for key in domains[shape]:
                takers[key] |= 1 << place
        suppliers, needed = matchable([takers[key] for key in needs])
        supplying = dict(zip(needs, suppliers, strict=True))
        is_full = not all(seats.values())
        for place, (item, shape) in enumerate(zip(items, shapes, strict=True)):
            if is_full or usable[place] != options[shape] or needed >> place & 1:
                for key in domains[shape]:
                    if not usable[place] & seats[key] or (needed & ~supplying.get(key, 0)) >> place & 1:
                        item.remove(key)
