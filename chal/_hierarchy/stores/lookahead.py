"""Lets Z3 steer a search through many disjunctions, when plain backjumping is getting nowhere."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3

from chal._backends.z3.calls import check
from chal._backends.z3.translation import Z3Translator
from chal._base.monitor import Monitor
from chal._hierarchy.stores.guards import Guarded, Selectors, places
from chal._model.formula import Objective
from chal._model.unknowns import HERBRAND, REAL


class Lookahead:
    """Has a selector literal for each guarded constraint, which implies it.

    It leaves out all but linear and symbolic constraints, so a conflict found here is a true one. A model
    proves nothing, and is only a guide: the stores still check every case.
    """

    def __init__(self, selectors: Selectors, monitor: Monitor) -> None:
        self._selectors = selectors
        self._monitor = monitor
        self._translator = Z3Translator()
        self._solver = z3.SolverFor("QF_LRA", ctx=self._translator.context)
        self._literals: list[Any] = []
        self._bits: dict[int, int] = {}  # by Z3's number for the literal
        self._mask: Any = None  # all literals as one bit vector, which is far quicker to read than each
        self.possible = 0  # the constraints that are on in the last model

    def conflict(self, mask: int) -> int | None:
        """Constraints within the mask that cannot hold together, whichever options are chosen."""
        if mask & self.possible == mask:
            return None
        self._load()
        verdict = check(self._solver, self._monitor, *(self._literals[place] for place in places(mask)))
        if verdict is False:
            return sum(self._bits[literal.get_id()] for literal in self._solver.unsat_core())
        if verdict:
            self._follow(self._solver.model(), mask)
        return None

    def aim(self, objective: Objective, mask: int) -> None:
        """Make those options likely under which a linear objective is least."""
        self._load()
        bound = self._translator.term(objective.compared("=<", 0))
        if bound is not None and z3.is_le(bound):
            optimiser = z3.Optimize(ctx=self._translator.context)
            optimiser.add(*self._solver.assertions(), *(self._literals[place] for place in places(mask)))
            optimiser.minimize(bound.arg(0) - bound.arg(1))
            if check(optimiser, self._monitor):
                self._follow(optimiser.model(), mask)

    def _follow(self, model: Any, mask: int) -> None:
        self.possible = mask | int(model.eval(self._mask, model_completion=True).as_binary_string(), 2)

    def likely_first(self, options: Sequence[Guarded]) -> list[Guarded]:
        return sorted(options, key=lambda option: not option.bit & self.possible)

    def _load(self) -> None:
        fresh = self._selectors.guards[len(self._literals) :]
        for _ in fresh:
            self._literals.append(literal := self._translator.new_boolean())
            self._bits[literal.get_id()] = 1 << len(self._bits)
        if fresh:
            bits = "".join(f" (ite {literal.sexpr()} #b1 #b0)" for literal in reversed(self._literals))
            names = {literal.sexpr(): literal for literal in self._literals}
            text = f"(assert (= (concat #b0{bits}) (_ bv0 {len(names) + 1})))"
            self._mask = z3.parse_smt2_string(text, decls=names, ctx=self._translator.context)[0].arg(0)
        for guarded in fresh:
            units = (self._translator.term(unit) for sort, unit in guarded.units if sort in (REAL, HERBRAND))
            claims = [term for term in units if term is not None]
            for branching in guarded.disjunctions:
                claims.append(z3.Or(*map(self._literal, branching.options), self._translator.context))
            for claim in claims:
                self._solver.add(z3.Implies(self._literal(guarded), claim))

    def _literal(self, guarded: Guarded) -> Any:
        return self._literals[guarded.bit.bit_length() - 1]
