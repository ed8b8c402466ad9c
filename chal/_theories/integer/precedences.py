"""Posts a chain or tree of precedences, such as `X #< Y` pair by pair, in linear time.

Each link of a chain moves a bound of every variable before it, which takes quadratic time if it is done at
once. It can wait. Say that links are added towards greater variables, so that lower bounds stay exact and
upper ones lag. If both domains are intervals, a link removes no value from its smaller variable that would
leave it with fewer than the greater one. So the lagging bounds can neither fix a variable nor empty a domain,
while only links watch these variables. The network catches up before it does anything else.
"""

from __future__ import annotations

from chal._theories.integer.kernel import FIXED, IntVar, Network
from chal._theories.integer.propagators.binary import Precedes


class PrecedenceTrees:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._members: dict[IntVar, None] = {}  # only links watch these, and their domains are intervals
        self._runs = -1  # the network's count when that was known to be true
        self._upwards = True  # whether the postponed links were added towards greater variables

    def add(self, link: Precedes) -> bool:
        """Post the link if it brings a new variable and its effects can wait. If not, give False."""
        network, trail = self._network, self._network.trail
        smaller, greater = link.int_vars
        upwards, downwards = _is_free(greater), _is_free(smaller)
        if not (upwards or downwards) or greater.high + link.most <= smaller.low or smaller is greater:
            return False
        if self._runs != network.runs:
            network.catch_up()
            trail.set_attribute(self, "_members", {})
            trail.set_attribute(self, "_runs", network.runs)
        if upwards != downwards:
            if (smaller if upwards else greater) not in self._members:
                return False
            if upwards != self._upwards:
                if network.postponed:
                    return False
                trail.set_attribute(self, "_upwards", upwards)
            trail.append(network.postponed, link)
        if upwards:
            greater.at_least(smaller.low - link.most)
            trail.set_item(self._members, greater, None)
        if downwards:
            smaller.at_most(greater.high + link.most)
            trail.set_item(self._members, smaller, None)
        network.post(link, awake=False)
        return True


def _is_free(var: IntVar) -> bool:
    """Whether nothing watches it, and it has an interval of several values."""
    return not var.watchers[FIXED] and var.bits != 1 and len(var.intervals()) == 1
