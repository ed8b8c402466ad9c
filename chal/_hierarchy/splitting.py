"""Splits a kept set into its answers: one for each consistent choice among its disjuncts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

from chal._base.errors import PrologError
from chal._hierarchy.checker import Node
from chal._hierarchy.oracle import Oracle
from chal._hierarchy.pieces import Disjunction, Piece
from chal._hierarchy.problem import Imposed, Requirement
from chal._model.formula import AnyOf, Atomic, Formula, all_of, has_disjunction

# How many larger cases are tried before a case is let through. Passing it adds an answer, and loses none.
_MOST_RIVALS = 64
_MOST_OPTIONS_TO_PAIR = 12


def entails(oracle: Oracle, node: Node, formulas: Iterable[Formula]) -> bool:
    """Whether the stores show that the formulas hold throughout the node."""
    stores = oracle.checker.stores_at(node)

    def shown(formula: Formula) -> bool:
        if isinstance(formula, Atomic):
            return stores.of(formula.sort).entails(formula)
        return (any if isinstance(formula, AnyOf) else all)(map(shown, formula.parts))

    try:
        return all(map(shown, formulas))
    except PrologError:  # a solver that gives up has shown nothing
        return False


def constraints_of(pieces: Iterable[Piece]) -> list[Formula]:
    return [formula for piece in pieces for _, formula in piece.units]


class Splitter:
    """The cases of some constraints, less those that lie inside another.

    A case lies inside another just if it entails that one's options, so it can be judged alone, and
    the cases come lazily. Two cases that entail the same options are the same set.
    """

    def __init__(self, oracle: Oracle, imposed: Imposed) -> None:
        self._oracle = oracle
        self._owners: dict[Piece, Requirement] = {}
        self._undecided: list[Disjunction] = []
        self._overlaps: dict[Disjunction, bool] = {}
        start = oracle.base()
        for owner, formula in imposed:
            piece = oracle.piece(formula, split=has_disjunction(formula))
            if piece not in self._owners and isinstance(start, Node):
                self._owners[piece] = owner
                self._undecided += piece.disjunctions
                start = oracle.checker.extend(start, piece)
        self._start = start

    def imposed(self, case: Node) -> Imposed:
        """What the case chose of each constraint."""
        chosen: dict[Piece, list[Piece]] = {}
        for piece in case.pieces():
            if piece.whole in self._owners:
                chosen.setdefault(piece.whole, []).append(piece)
        return [(self._owners[whole], all_of(constraints_of(pieces))) for whole, pieces in chosen.items()]

    def cases(self) -> Iterator[Node]:
        if not isinstance(self._start, Node):
            return
        seen: set[int] = set()
        for case in self._oracle.checker.cases(self._start, self._undecided, self._unless_entailed):
            entailed = self._entailed_options(case)
            if entailed not in seen:
                seen.add(entailed)
                if entailed == case.mask or not self._inside_another(self._start, case, entailed):
                    yield case

    def _overlapping(self, disjunction: Disjunction) -> bool:
        """Whether two of its options might hold at once. If not, choosing one rules out the rest."""
        if disjunction not in self._overlaps:
            options, extend, base = disjunction.options, self._oracle.checker.extend, self._oracle.base()
            self._overlaps[disjunction] = len(options) > _MOST_OPTIONS_TO_PAIR or any(
                isinstance(base, Node)
                and isinstance(one := extend(base, first), Node)
                and isinstance(extend(one, second), Node)
                for first, second in combinations(options, 2)
            )
        return self._overlaps[disjunction]

    def _unless_entailed(self, node: Node, disjunction: Disjunction) -> Sequence[Piece]:
        """An option that holds already is enough: every other choice would only narrow the case."""
        if self._overlapping(disjunction):
            for option in disjunction.options:
                if not option.disjunctions and entails(self._oracle, node, constraints_of([option])):
                    return [option]
        return disjunction.options

    def _entailed_options(self, case: Node) -> int:
        entailed, pending = case.mask, list(self._undecided)
        while pending:
            disjunction = pending.pop()
            chosen = any(case.mask & option.bit for option in disjunction.options)
            open_to_others = not chosen or self._overlapping(disjunction)
            for option in disjunction.options:
                if case.mask & option.bit or (
                    open_to_others and entails(self._oracle, case, constraints_of([option]))
                ):
                    entailed |= option.bit
                    pending += option.disjunctions
        return entailed

    def _inside_another(self, start: Node, case: Node, entailed: int) -> bool:
        def entailed_only(node: Node, disjunction: Disjunction) -> list[Piece]:
            options = [option for option in disjunction.options if option.bit & entailed]
            return sorted(options, key=lambda option: bool(option.bit & case.mask))

        chosen = case.pieces()[start.depth :]
        rivals = self._oracle.checker.cases(start, self._undecided, entailed_only)
        return any(
            not entails(self._oracle, rival, constraints_of(p for p in chosen if not p.bit & rival.mask))
            for rival in islice(rivals, _MOST_RIVALS)
        )
