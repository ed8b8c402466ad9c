"""One answer, as Python sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from chal._api.errors import Missing, readable_errors
from chal._api.term import to_python
from chal._model.solutions import Cost, SoftEntry, Solution
from chal._syntax.operators import Operators
from chal._views.explanations import explanation
from chal._views.notation import Notation
from chal._views.text import answer_text, caveats, trade_off_notes
from chal._views.wrapping import Page


class Wish(str):
    """A soft constraint as it was written, with what else is known of it."""

    level: int
    weight: int | Fraction
    source: str | None  # file:line
    error: int | Fraction | None  # under a metric comparator, if it is the same throughout the answer


class Answer(Mapping[str, Any]):
    """Maps the name of each bound query variable and each determined unknown to its value."""

    def __init__(
        self, solution: Solution, operators: Operators, level_names: Mapping[int, str] | None = None
    ) -> None:
        self._solution = solution
        self._notation = Notation(operators, level_names)
        self._values: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            if name not in self._solution.bindings:
                known = ", ".join(self._solution.bindings) or "nothing"
                raise Missing(f"this answer gives no value to {name}; it has values for {known}")
            self._values[name] = to_python(self._solution.bindings[name])
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._solution.bindings

    def __iter__(self) -> Iterator[str]:
        return iter(self._solution.bindings)

    def __len__(self) -> int:
        return len(self._solution.bindings)

    def __bool__(self) -> bool:
        """Even without values an answer means "yes", so that `if program.query_once(...)` works."""
        return True

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Answer) and (self.constraints, self.kept) != (other.constraints, other.kept):
            return False
        return super().__eq__(other)

    @property
    def constraints(self) -> list[str]:
        """What remains besides the values. Each reads back as a goal."""
        return [self._notation.constraint(term) for term in self._solution.constraints]

    @property
    def hidden(self) -> list[str]:
        """Constraints on the program's internal variables that could not be eliminated."""
        return [self._notation.constraint(term) for term in self._solution.hidden]

    @property
    def kept(self) -> list[Wish]:
        """The soft constraints that hold, in posting order."""
        return [self._wish(entry) for entry in self._solution.soft if entry.kept]

    @property
    def dropped(self) -> list[Wish]:
        """The soft constraints that were given up, in posting order."""
        return [self._wish(entry) for entry in self._solution.soft if not entry.kept]

    @property
    def cost(self) -> dict[int, Cost]:
        """Each level's figure, strongest first."""
        return dict(self._solution.cost)

    @property
    def optimal(self) -> bool:
        """False if time ran out before this was proven to be a best answer."""
        return self._solution.optimal

    @property
    def bound(self) -> dict[int, Cost]:
        """What no answer can beat, up to the first level that is still open. If it is optimal, its cost."""
        return dict(self._solution.cost if self._solution.optimal else self._solution.bound)

    def explain(self, *names: str) -> str:
        """For each dropped wish, or each that is named, a minimal set of constraints that rules it out."""
        from chal._hierarchy.questions.names import read_pattern
        from chal._hierarchy.questions.why import asking_why

        operators = self._notation.operators
        if not names and all(entry.kept for entry in self._solution.soft):
            return "no wish was dropped"
        with readable_errors(operators):
            solution = asking_why(self._solution, [read_pattern(name, operators) for name in names])
            return "\n".join(explanation(solution, solution.explain(), self._notation))

    def to_sympy(self) -> list[Any]:
        """The numeric values and the constraints, as SymPy relations."""
        from chal._views.sympy_relations import sympy_relations

        with readable_errors(self._notation.operators):
            return sympy_relations(self._solution, self._notation)

    def __str__(self) -> str:
        page, solution, notation = Page(), self._solution, self._notation
        notes = caveats(solution, notation) + trade_off_notes(solution, notation)
        return (answer_text(solution, notation, page) + "".join(map(page.comment, notes))).rstrip("\n")

    def __repr__(self) -> str:
        return f"<Answer {', '.join(self._notation.goals(self._solution)) or 'true'}>"

    def _repr_html_(self) -> str:
        from chal._views.notebook import answer_html

        return answer_html(self._solution, self._notation)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _wish(self, entry: SoftEntry) -> Wish:
        wish = Wish(self._notation.wish(entry))
        wish.level, wish.weight, wish.error = entry.level, entry.weight, entry.error
        wish.source = None if entry.where is None else str(entry.where)
        return wish
