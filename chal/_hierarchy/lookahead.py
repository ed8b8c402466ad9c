"""Lets Z3 steer a search through many disjunctions, when plain backjumping is getting nowhere."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3

from chal._backends.z3.calls import check
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.walks import variant_key
from chal._hierarchy.pieces import Cutter, Piece, places
from chal._model.formula import Atomic
from chal._model.unknowns import Unknown


class Lookahead:
    """Has a switch for each piece, which implies its units and an option of each of its disjunctions.

    What has no SMT form is left out, so a conflict found here is a true one. A model proves nothing, and
    is only a guide: the stores still check every case.
    """

    def __init__(self, cutter: Cutter, monitor: Monitor) -> None:
        self._cutter = cutter
        self._monitor = monitor
        self._context = z3.Context()  # so that earlier problems do not sway the order of answers
        self._solver = z3.SolverFor("QF_LRA", ctx=self._context)
        self._switches: list[Any] = []
        self._names: dict[object, str] = {}
        self.possible = 0  # the pieces that are on in the last model

    def conflict(self, mask: int) -> int | None:
        """Pieces within the mask that cannot hold together, whatever is chosen for their disjunctions."""
        if mask & self.possible == mask:
            return None
        self._load()
        verdict = check(self._solver, self._monitor, *(self._switches[place] for place in places(mask)))
        if verdict is False:
            return sum(1 << int(str(switch)[1:]) for switch in self._solver.unsat_core())
        if verdict:
            model = self._solver.model()
            on = (place for place, switch in enumerate(self._switches) if z3.is_true(model[switch]))
            self.possible = mask | sum(1 << place for place in on)
        return None

    def likely_first(self, options: Sequence[Piece]) -> list[Piece]:
        return sorted(options, key=lambda option: not option.bit & self.possible)

    def _load(self) -> None:
        start, known = len(self._switches), len(self._names)
        fresh = self._cutter.pieces[start:]
        claims = "".join(map(self._claim, fresh))
        self._switches += (z3.Bool(_switch(piece), self._context) for piece in fresh)
        unknowns = [name for name in list(self._names.values())[known:] if name.startswith("u")]
        declared = [f"(declare-const {name} Real)" for name in unknowns]
        declared += (f"(declare-const {_switch(piece)} Bool)" for piece in fresh)
        self._solver.from_string("".join(declared) + claims)

    def _claim(self, piece: Piece) -> str:
        parts = [unit.as_smt(self._name) for _, unit in piece.units if isinstance(unit, Atomic)]
        parts += (f"(or false {' '.join(map(_switch, found.options))})" for found in piece.disjunctions)
        return f"(assert (=> {_switch(piece)} (and true {' '.join(filter(None, parts))})))"

    def _name(self, term: Term) -> str:
        """A constant for an unknown, and a number of its own for a symbol."""
        if isinstance(term, Unknown):
            return self._names.setdefault(term, f"u{len(self._names)}")
        return self._names.setdefault(variant_key(term), f"{len(self._names)}.0")


def _switch(piece: Piece) -> str:
    return f"p{piece.bit.bit_length() - 1}"
