"""Counting in clauses."""

from __future__ import annotations

from collections.abc import Sequence

from chal._backends.sat.solver import Sat


class Totalizer:
    """Counts the true ones among some literals, in unary, by a tree of sums.

    The encoding is Bailleux and Boufkhad's ("Efficient CNF Encoding of Boolean Cardinality Constraints"),
    built only as far as it is asked for (Martins, Joshi, Manquinho and Lynce, "Incremental Cardinality
    Constraints for MaxSAT"). Invariant: k true literals force the k-th output. PySAT's own totalizer takes
    over SIGINT, and does not give it back after Ctrl-C.
    """

    def __init__(self, sat: Sat, literals: Sequence[int]) -> None:
        self.size = len(literals)
        self._sat = sat
        half = self.size // 2
        self._halves = [Totalizer(sat, literals[:half]), Totalizer(sat, literals[half:])] if half else []
        self._outputs = [] if half else list(literals)

    def at_most(self, count: int) -> int:
        """A literal that allows no more than `count` true ones, which must be fewer than `size`."""
        while len(self._outputs) <= count:
            self._sat.monitor.poll()
            left, right = self._halves
            total, output = len(self._outputs) + 1, self._sat.new_variable()
            for on_left in range(max(0, total - right.size), min(total, left.size) + 1):
                shares = ((left, on_left), (right, total - on_left))
                self._sat.add_clause([output, *(half.at_most(share - 1) for half, share in shares if share)])
            self._outputs.append(output)
        return -self._outputs[count]
