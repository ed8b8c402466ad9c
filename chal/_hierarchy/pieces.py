"""Formulas cut into the pieces that the oracle adds to its stores."""

from __future__ import annotations

from chal._model.formula import AnyOf, Atomic, Formula, conjuncts
from chal._model.unknowns import Sort
from chal._theories.stores import native_sort, needs_search


class Piece:
    """A whole constraint, or one option of a disjunction: what stores take, and what needs a choice.

    A set of pieces is held as the union of their bits.
    """

    __slots__ = ("bit", "disjunctions", "units", "whole")

    def __init__(self, bit: int, whole: Piece | None) -> None:
        self.bit = bit
        self.whole: Piece = whole or self
        self.units: list[tuple[Sort, Formula]] = []
        self.disjunctions: tuple[Disjunction, ...] = ()


class Disjunction:
    __slots__ = ("failures", "options", "owner")

    def __init__(self, owner: Piece, options: list[Piece]) -> None:
        self.owner = owner
        self.options = options
        self.failures = 0


class Cutter:
    """Makes pieces, each with a bit of its own."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self.option_bits = 0
        self.unit_bits = 0  # the pieces that add something to a store
        self.needs_search = False  # whether some store leaves things to `solvable`

    def cut(self, formula: Formula, split: bool) -> Piece:
        """Unless `split`, a disjunction that one store can take is left to that store."""
        whole = self._new_piece(None)
        pending = [(whole, formula)]
        while pending:
            piece, formula = pending.pop()
            for part in conjuncts(formula):
                may_stay_whole = isinstance(part, Atomic) or (not split and piece is whole)
                if may_stay_whole and (sort := native_sort(part)) is not None:
                    piece.units.append((sort, part))
                    self.unit_bits |= piece.bit
                    self.needs_search |= needs_search(sort)
                else:
                    parts = part.parts if isinstance(part, AnyOf) else (part,)
                    options = [self._new_piece(whole) for _ in parts]
                    piece.disjunctions += (Disjunction(piece, options),)
                    pending += zip(options, parts, strict=True)
        return whole

    def _new_piece(self, whole: Piece | None) -> Piece:
        piece = Piece(1 << len(self.pieces), whole)
        self.pieces.append(piece)
        if whole is not None:
            self.option_bits |= piece.bit
        return piece

    def members(self, mask: int) -> list[Piece]:
        return [self.pieces[place] for place in places(mask)]


def places(mask: int) -> list[int]:
    """The numbers of the bits that are set, rising."""
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found[::-1]
