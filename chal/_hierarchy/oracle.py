"""Says whether constraints can hold beside the required ones, and if not, which are to blame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from chal._base.monitor import Monitor
from chal._hierarchy.checker import Checker, Node
from chal._hierarchy.pieces import Cutter, Disjunction, Piece
from chal._model.formula import AllOf, AnyOf, Formula, conjuncts
from chal._theories.stores import native_sort


class _Holding(NamedTuple):
    """Constraints that can hold together."""

    definite: Node  # without their disjunctions
    undecided: tuple[Disjunction, ...]
    case: Node  # with a choice among those that is known to work


class Oracle:
    """`conflicts` lists each conflict found between whole constraints; the required ones are left out."""

    def __init__(self, required: Iterable[Formula], monitor: Monitor) -> None:
        self.monitor = monitor
        self.cutter = Cutter()
        self.checker = Checker(self.cutter, monitor)
        self.conflicts: list[int] = []
        self._listed: set[int] = set()
        self._pieces: dict[tuple[Formula, bool], Piece] = {}
        self._base = self.cutter.cut(
            AllOf(part for formula in required for part in conjuncts(formula)), False
        )
        self._start: _Holding | int | None = None
        self._path: list[Piece] = []  # the last constraints that were asked for one after another
        self._holdings: list[_Holding] = []

    def piece(self, formula: Formula, split: bool = False) -> Piece:
        """With `split`, even a disjunction that one store could take is a choice."""
        piece = self._pieces.get((formula, split))
        if piece is None:
            if split and all(
                native_sort(part) is None for part in conjuncts(formula) if isinstance(part, AnyOf)
            ):
                piece = self.piece(formula)  # the same piece, so that what was learned of it still counts
            else:
                piece = self.cutter.cut(formula, split)
            self._pieces[formula, split] = piece
        return piece

    def base(self) -> Node | int:
        """The required constraints, without the disjunctions that no store takes."""
        return self.checker.extend(self.checker.root, self._base, counted=False)

    def case(self, pieces: Sequence[Piece]) -> Node | int:
        """The constraints with a choice among their disjuncts that has a solution, or a conflict."""
        node = self.base()
        return (
            self._case(node, self._base.disjunctions, pieces) if isinstance(node, Node) else self._report(0)
        )

    def _case(self, start: Node, open_so_far: Sequence[Disjunction], pieces: Sequence[Piece]) -> Node | int:
        mask = start.mask
        for piece in pieces:
            mask |= piece.bit
        for piece in pieces:
            if (conflict := self.checker.nogoods.within(mask, piece.bit)) is not None:
                return self._report(conflict)
        node, undecided = start, list(open_so_far)
        for piece in pieces:
            if not node.mask & piece.bit:
                longer = self.checker.extend(node, piece)
                if isinstance(longer, int):
                    return self._report(longer)
                node = longer
                undecided += piece.disjunctions
        found = self.checker.first_case(node, undecided)
        return self._report(found) if isinstance(found, int) else found

    def admits(self, fixed: Sequence[Piece], pieces: Sequence[Piece]) -> bool:
        """Whether all can hold. It is quick to ask again with the same fixed constraints, or more."""
        holding = self._holding(fixed)
        if holding is None or not pieces:
            return holding is not None
        self.checker.vague = False
        found = self._case(holding.definite, holding.undecided, pieces)
        if isinstance(found, int):
            self._sharpen(found)
        return isinstance(found, Node)

    def definite(self, pieces: Sequence[Piece]) -> Node:
        """Constraints that are known to hold together, without their disjunctions."""
        holding = self._holding(pieces)
        assert holding is not None
        return holding.definite

    def is_cluttered(self, in_use: int) -> bool:
        """Whether edits have left it so many dead pieces that a new oracle would be quicker."""
        return len(self._pieces) > 4 * in_use + 64

    def grow(self, fixed: Sequence[Piece], candidates: Iterable[Piece]) -> list[Piece] | None:
        """Each candidate that can join the fixed ones and those taken before it; None if those clash.

        Every refusal leaves a conflict in `conflicts`.
        """
        holding = self._holding(fixed)
        if holding is None:
            return None
        taken = []
        if not (self.cutter.option_bits or self.cutter.needs_search or holding.undecided):
            return self._grow_by_adding(holding.definite, candidates)
        for piece in candidates:
            if (larger := self._joined(holding, piece)) is not None:
                holding = larger
                taken.append(piece)
        return taken

    def _grow_by_adding(self, node: Node, candidates: Iterable[Piece]) -> list[Piece]:
        """The same, in the common case in which `Store.add` decides everything."""
        checker, taken = self.checker, []
        for piece in candidates:
            checker.vague = False
            longer = piece.bit if piece.disjunctions else checker.extend(node, piece)  # FALSE has no options
            if isinstance(longer, Node):
                node = longer
                taken.append(piece)
            else:
                self._sharpen(self._report(longer))
        return taken

    def _holding(self, pieces: Sequence[Piece]) -> _Holding | None:
        if self._start is None:
            base, case = self.base(), self.case(())
            if isinstance(base, Node) and isinstance(case, Node):
                self._start = _Holding(base, self._base.disjunctions, case)
            else:
                self._start = 0
        if isinstance(self._start, int):
            return None
        shared = min(len(pieces), len(self._path))
        if list(pieces[:shared]) != self._path[:shared]:
            shared = next(place for place in range(shared) if pieces[place] is not self._path[place])
        del self._path[shared:], self._holdings[shared:]
        holding = self._holdings[-1] if self._holdings else self._start
        for piece in pieces[shared:]:
            if (larger := self._joined(holding, piece)) is None:
                return None
            holding = larger
            self._path.append(piece)
            self._holdings.append(holding)
        return holding

    def _joined(self, holding: _Holding, piece: Piece) -> _Holding | None:
        if holding.definite.mask & piece.bit:
            return holding
        checker = self.checker
        checker.vague = False
        undecided = holding.undecided + piece.disjunctions
        case = checker.first_case(checker.extend(holding.case, piece), piece.disjunctions)
        if isinstance(case, int) and case & self.cutter.option_bits:
            case = checker.first_case(checker.extend(holding.definite, piece), undecided)
        if isinstance(case, int):
            self._sharpen(self._report(case))
            return None
        return _Holding(holding.definite.child(piece) if undecided else case, undecided, case)

    def _report(self, conflict: int) -> int:
        conflict &= ~self._base.bit
        if conflict not in self._listed:
            self._listed.add(conflict)
            self.conflicts.append(conflict)
        return conflict

    def _sharpen(self, conflict: int) -> None:
        if self.checker.vague and conflict.bit_count() > 2:
            self.minimal_conflict((), self.cutter.members(conflict))

    def minimal_conflict(self, fixed: Sequence[Piece], candidates: Sequence[Piece]) -> list[Piece] | None:
        """Candidates that clash with the fixed constraints, none of which can be left out.

        Its last member is as early as can be (Junker, "QuickXplain"). Invariant: `needed` clashes with
        `candidates`, and each of its members is needed for that.
        """
        blamed = self.case([*fixed, *candidates])
        if isinstance(blamed, Node):
            return None
        needed: list[Piece] = []
        while isinstance(self.case([*fixed, *needed]), Node):
            harmless, clashing = 0, len(candidates)
            while clashing - harmless > 1:
                middle = (harmless + clashing) // 2
                found = self.case([*fixed, *needed, *candidates[:middle]])
                if isinstance(found, Node):
                    harmless = middle
                else:
                    blamed, clashing = found, middle
            needed.append(candidates[clashing - 1])
            candidates = [piece for piece in candidates[: clashing - 1] if piece.bit & blamed]
        return needed[::-1]
