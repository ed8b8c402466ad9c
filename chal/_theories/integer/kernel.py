"""The propagation kernel: variables that hold domains, and the network that wakes their propagators."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.integer import intervals as sets
from chal._model.integer.intervals import EVERYTHING, INF, SUP, Intervals
from chal._model.unknowns import Unknown

# What a propagator waits for. It also wakes on every event with a lower number.
FIXED, BOUNDS, DOMAIN = range(3)

NARROW = 2048
"""A domain whose bounds are closer than this is a bit set."""

PATIENCE = 2000
"""How often in one run a wide, finite domain may shrink and wake its propagators."""

SEARCH_PATIENCE = 100
"""The same during a search, which would otherwise pay that much at every node."""

CREEPS = 4
"""How often an infinite domain may do so in its life, and how often any may besides in each run."""


class Wipeout(Exception):
    """The constraints cannot hold."""


class IntVar:
    """The values that an unknown or a helper can still take. It is fixed if `low == high`.

    A narrow domain is in `bits`, where bit 0 stands for `low`. A wide one has `bits == 0` and is in
    `ranges`. The narrowing methods raise Wipeout and leave the variable as it was if no value would remain.
    """

    __slots__ = ("alone", "bits", "creeps", "high", "low", "names", "network", "ranges", "watchers", "weight")

    def __init__(self, network: Network, values: Intervals = EVERYTHING) -> None:
        self.network = network
        self.names: list[Unknown] = []  # the unknowns that it stands for, all equal
        self.watchers: tuple[list[Propagator], ...] = ([], [], [])  # the propagators that each event wakes
        self.alone = (1, self)  # as a term of a sum, which its sums share to save memory
        self.weight = 1  # for choosing variables; grows with the failures of its constraints
        self.creeps = 0  # how often it has shrunk while infinite
        self._hold(values)

    def _hold(self, values: Intervals) -> None:
        self.low = low = values[0][0]
        self.high = high = values[-1][1]
        narrow = low is not INF and high is not SUP and high - low < NARROW
        self.bits = sets.to_bits(values, low, high) if narrow else 0
        self.ranges = () if narrow else values

    def __contains__(self, value: int) -> bool:
        if not self.low <= value <= self.high:
            return False
        return bool(self.bits >> (value - self.low) & 1) if self.bits else sets.contains(self.ranges, value)

    @property
    def size(self) -> int:
        """The number of values, or SUP."""
        return self.bits.bit_count() or sets.size(self.ranges)

    @property
    def is_finite(self) -> bool:
        return self.low is not INF and self.high is not SUP

    @property
    def degree(self) -> int:
        """The number of propagators that still watch it."""
        return 0 if self.bits == 1 else sum(not watcher.retired for watcher in self.watchers[FIXED])

    def intervals(self) -> Intervals:
        return self.ranges or sets.of_bits(self.bits, self.low)

    def values(self) -> Iterator[int]:
        """The values of a finite domain as it is now, in ascending order."""
        return sets.members(self.intervals())

    def at_least(self, value: int) -> None:
        if value > self.low:
            if value > self.high:
                raise Wipeout
            if self.bits:
                self.keep(-1 << (value - self.low))
            else:
                self.restrict(((value, SUP),))

    def at_most(self, value: int) -> None:
        if value < self.high:
            if value < self.low:
                raise Wipeout
            if self.bits:
                self.keep((2 << (value - self.low)) - 1)
            else:
                self.restrict(((INF, value),))

    def within(self, low: int, high: int) -> None:
        self.at_least(low)
        self.at_most(high)

    def fix(self, value: int) -> None:
        if not self.low <= value <= self.high:
            raise Wipeout
        if self.bits:
            self.keep(1 << (value - self.low))
        else:
            self.restrict(((value, value),))

    def remove(self, value: int) -> None:
        if self.low <= value <= self.high:
            if not self.bits:
                self.remove_span(value, value)
            elif self.bits & (bit := 1 << (value - self.low)):
                self.keep(~bit)

    def remove_span(self, low: int, high: int) -> None:
        if low <= high and low <= self.high and high >= self.low:
            if self.bits:
                self.keep(~sets.to_bits(((low, high),), self.low, self.high))
            else:
                self.restrict(sets.complement(((low, high),)))

    def keep(self, mask: int) -> None:
        """Narrow a bit set to a mask in which bit 0 stands for `low`."""
        before = self.bits
        bits = before & mask
        if bits == before:
            return
        if not bits:
            raise Wipeout
        network, low, high = self.network, self.low, self.high
        network.entries.append((_restore, self, low, high, before, ()))
        if bits & 1:
            self.high = top = low + bits.bit_length() - 1
            event = DOMAIN if top == high else BOUNDS
        else:
            self.high = low + bits.bit_length() - 1
            skipped = (bits & -bits).bit_length() - 1
            self.low = low + skipped
            bits >>= skipped
            event = BOUNDS
        self.bits = bits
        if bits == 1:
            event = FIXED
            network.fixed.append(self)
        # Network.wake, written out for speed.
        for propagator in self.watchers[event]:
            if propagator.idle:
                propagator.idle = False
                propagator.queue.append(propagator)

    def restrict(self, values: Intervals) -> None:
        if self.bits:
            self.keep(sets.to_bits(values, self.low, self.high))
            return
        values = sets.intersection(self.ranges, values)
        if values == self.ranges:
            return
        if not values:
            raise Wipeout
        network, low, high = self.network, self.low, self.high
        network.entries.append((_restore, self, low, high, 0, self.ranges))
        self._hold(values)
        gained = (low is INF and self.low is not INF) or (high is SUP and self.high is not SUP)
        if self.low == self.high:
            network.fixed.append(self)
            network.wake(self.watchers[FIXED])
        elif self.bits or gained or network.has_patience_with(self):
            network.wake(self.watchers[DOMAIN if self.low == low and self.high == high else BOUNDS])


def _restore(var: IntVar, low: int, high: int, bits: int, ranges: Intervals) -> None:
    if var.bits == 1:
        var.network.fixed.pop()
    var.low = low
    var.high = high
    var.bits = bits
    var.ranges = ranges


def remove_from_all(int_vars: Iterable[IntVar], value: int) -> None:
    """Remove a value from many variables. Neighbours with the same domain share one entry on the trail."""
    for (low, bits, ranges), run in groupby(int_vars, attrgetter("low", "bits", "ranges")):
        first, *others = run
        high, network = first.high, first.network
        if value not in first:
            continue
        first.remove(value)
        if first.bits == 1 or not others:
            for var in others:
                var.remove(value)
            continue
        network.entries.append((_set_all, others, low, high, bits, ranges))
        event = BOUNDS if value in (low, high) else DOMAIN
        _set_all(others, first.low, first.high, first.bits, first.ranges)
        for var in others:
            if var.watchers[event]:
                network.wake(var.watchers[event])


def _set_all(int_vars: list[IntVar], low: int, high: int, bits: int, ranges: Intervals) -> None:
    for var in int_vars:
        var.low = low
        var.high = high
        var.bits = bits
        var.ranges = ranges


class Propagator:
    """Removes values that are in no solution of one constraint. `Network.post` puts it to work.

    `propagate` must raise Wipeout if all its variables are fixed and the constraint does not hold. It runs
    again after its own changes. Whatever state it keeps goes on `network.trail`.
    """

    __slots__ = ("weighted", "int_vars", "event", "idle", "network", "queue", "retired")
    costly = False  # whether to wait until the cheap ones are done
    network: Network
    queue: deque[Propagator]
    weighted: Sequence[IntVar]  # whose weight its failures raise

    def __init__(self, int_vars: Iterable[IntVar], event: int = DOMAIN) -> None:
        self.int_vars = tuple(int_vars)
        self.event = event
        self.idle = False  # neither queued nor retired
        self.retired = False

    def propagate(self) -> None:
        raise NotImplementedError

    def retire(self) -> None:
        """Sleep until backtracking, because the constraint now holds for all remaining values."""
        self.retired = True
        self.idle = False
        self.network.entries.append((_revive, self))


def _revive(propagator: Propagator) -> None:
    propagator.retired = False
    propagator.idle = True


def _unwatch(propagator: Propagator) -> None:
    """The variables are as they were when it was posted."""
    events = propagator.event + 1
    for var in propagator.int_vars:
        if var.bits != 1:
            for watchers in var.watchers[:events]:
                watchers.pop()


class Network:
    """Runs propagators until none is awake.

    A run always ends. A narrow domain can shrink only so often. A wide one that has shrunk more often than
    PATIENCE or CREEPS allows wakes no propagator until it is narrow, and sets `stalled`.
    """

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self.entries = trail.entries
        self.monitor = monitor
        self.fixed: list[IntVar] = []  # in the order in which they became so
        self.posting_for: Sequence[IntVar] = ()  # the variables of the constraint that is being posted
        self.culprit: Propagator | None = None  # the one that failed last
        self.stalled = False
        self.long_runs = 0  # a measure of heavy propagation: one for each 256 steps of a run
        self.runs = 0  # grows with each run, and with each other change that could give a variable a watcher
        self.narrowed = False  # whether a search has narrowed domains beyond what the constraints imply
        self.postponed: list[Propagator] = []  # idle ones that can prune, but neither fix a variable nor fail
        self._cheap: deque[Propagator] = deque()
        self._costly: deque[Propagator] = deque()
        self._moves: dict[IntVar, int] = {}
        self._creeps = 0

    def post(self, propagator: Propagator, awake: bool = True) -> None:
        propagator.network = self
        propagator.weighted = self.posting_for or propagator.int_vars
        propagator.queue = self._costly if propagator.costly else self._cheap
        if awake:
            propagator.queue.append(propagator)
        else:
            propagator.idle = True
        events = propagator.event + 1
        for var in propagator.int_vars:
            if var.bits != 1:
                for watchers in var.watchers[:events]:
                    watchers.append(propagator)
        self.entries.append((_unwatch, propagator))

    def post_sleeping(self, propagator: Propagator) -> None:
        """A quicker `post` for a propagator on two open variables that waits until one is fixed."""
        propagator.network = self
        propagator.weighted = left, right = propagator.int_vars
        propagator.queue = self._cheap
        propagator.idle = True
        left.watchers[FIXED].append(propagator)
        right.watchers[FIXED].append(propagator)
        self.entries.append((_unwatch, propagator))

    def wake(self, propagators: Iterable[Propagator]) -> None:
        for propagator in propagators:
            if propagator.idle:
                propagator.idle = False
                propagator.queue.append(propagator)

    def has_patience_with(self, var: IntVar) -> bool:
        """Whether a wide domain that has shrunk, and gained no bound, may wake its propagators."""
        moves = self._moves[var] = self._moves.get(var, 0) + 1
        if var.is_finite:
            patient = moves <= (SEARCH_PATIENCE if self.narrowed else PATIENCE)
        else:
            var.creeps += 1
            self._creeps += var.creeps > CREEPS
            patient = var.creeps <= CREEPS or self._creeps <= CREEPS
        self.stalled |= not patient and moves > 2
        return patient

    def attempt(self, narrow: Callable[..., object], *arguments: object) -> bool:
        """Call a function that narrows variables, and propagate. After False the caller undoes the trail."""
        if not self.narrowed:
            self.trail.set_attribute(self, "narrowed", True)
        return self.absorb(narrow, *arguments)

    def absorb(self, post: Callable[..., object], *arguments: object) -> bool:
        """Like `attempt`, but `narrowed` stays: the changes follow from the constraints in the store."""
        if self.postponed:
            self.catch_up()
        self.runs += 1
        self.stalled = False
        self.culprit = None
        try:
            post(*arguments)
            self._run()
        except BaseException as error:
            for queue in (self._cheap, self._costly):
                while queue:
                    propagator = queue.pop()
                    propagator.idle = not propagator.retired
            if isinstance(error, Wipeout):
                return False
            raise
        finally:
            self.posting_for = ()
            if self._moves:
                self._moves.clear()
                self._creeps = 0
        return True

    def catch_up(self) -> None:
        """Run the postponed propagators, newest first. Call it before reading a bound."""
        if postponed := self.postponed:
            self.trail.set_attribute(self, "postponed", [])
            self.absorb(self.wake, reversed(postponed))

    def domains_at(self, mark: int) -> dict[IntVar, Intervals]:
        """What the domains were at a trail mark, for the variables that have changed since."""
        earlier = {}
        for entry in reversed(self.entries[mark:]):
            if type(entry) is tuple and (entry[0] is _restore or entry[0] is _set_all):
                earlier.update(dict.fromkeys([entry[1]] if entry[0] is _restore else entry[1], entry[2:]))
        return {var: ranges or sets.of_bits(bits, low) for var, (low, _, bits, ranges) in earlier.items()}

    def _run(self) -> None:
        cheap, costly = self._cheap, self._costly
        steps = 0
        propagator = None
        try:
            while cheap or costly:
                if cheap:
                    propagator = cheap.popleft()
                    steps += 1
                else:
                    propagator = costly.popleft()
                    steps += 64
                if not propagator.retired:
                    propagator.idle = True
                    propagator.propagate()
                if steps > 256:
                    steps = 0
                    self.long_runs += 1
                    self.monitor.poll()
        except Wipeout:
            self.culprit = propagator
            raise
