"""What a report keeps of a query's answers. Its size is bounded, however many there are."""

from __future__ import annotations

from collections import defaultdict

from chal._model.solutions import Solution
from chal._views.explanations import Reason, reasons
from chal._views.notation import Notation
from chal._views.outcome import Clashes, Outcome
from chal._views.tradeoffs import TradeOffs

_MOST_TRADE_OFFS = 60
_MOST_ANSWERS_EACH = 200
_MOST_GOALS = 60_000  # past this, a trade-off keeps only its first answer
_MOST_REASONS = 1_500  # past this, no further trade-off is explained


class Digest:
    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self.trade_offs = TradeOffs(notation, _MOST_TRADE_OFFS)
        self.answers: dict[int, list[Solution]] = defaultdict(list)  # by the number of their trade-off
        self.reasons: dict[int, list[Reason]] = {}
        self.printed: dict[int, str] = {}  # for the first answer of each
        self.agreed: list[str] = []  # the goals that every answer has
        self.all_proven = True
        self.outcome = Outcome("", 0, "error", "the query did not finish")
        self._goals = 0

    def add(self, solution: Solution, printed: str = "", clashes: Clashes | None = None) -> None:
        """`printed` is what the program wrote on its way to this answer. `clashes` may be known already."""
        if not self.answers:
            self.agreed = self.notation.goals(solution)
        elif self.agreed:
            goals = set(self.notation.goals(solution))
            self.agreed = [goal for goal in self.agreed if goal in goals]
        self.all_proven &= solution.optimal
        number = self.trade_offs.add(solution)
        if number > _MOST_TRADE_OFFS:
            return
        self.printed.setdefault(number, printed.strip("\n"))
        listed = self.answers[number]
        if not listed and clashes is not None and self._has_room_for_reasons():
            self.reasons[number] = reasons(solution, clashes, self.notation)
        if not listed or len(listed) < _MOST_ANSWERS_EACH and self._goals < _MOST_GOALS:
            listed.append(solution)
            self._goals += len(solution.bindings) + len(solution.constraints)

    def explain(self) -> None:
        """Find the reasons of each trade-off's first answer. Those that there is no time for say so."""
        for group in self.trade_offs.listed:
            if group.number not in self.reasons and self._has_room_for_reasons():
                self.reasons[group.number] = reasons(group.first, group.first.explain(), self.notation)

    def _has_room_for_reasons(self) -> bool:
        return sum(map(len, self.reasons.values())) < _MOST_REASONS

    def listed(self) -> list[Solution]:
        return [solution for group in self.answers.values() for solution in group]
