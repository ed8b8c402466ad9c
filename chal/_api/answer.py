"""One answer, as Python sees it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any

from chal._api.conflicts import MinimalConflict, Written, conflict_of
from chal._api.errors import BadType, Missing, readable_errors
from chal._api.evaluation import has_helpers, value_of, with_free_values
from chal._api.expressions import COUNTED, Constraint, Expression, Symbol
from chal._api.families import Family
from chal._api.pickling import pickled
from chal._api.term import to_python
from chal._base.errors import ChalError
from chal._base.monitor import Monitor
from chal._base.terms import Named, Term
from chal._model.solutions import Cost, CostExpression, Solution
from chal._model.unknowns import Unknown
from chal._syntax.operators import Operators
from chal._views.explanations import explanation
from chal._views.json_lines import JsonStream
from chal._views.notation import Notation
from chal._views.text import answer_text, caveats, trade_off_notes
from chal._views.wrapping import Page

_NAMES_LISTED = 20


class Wish(Written):
    """A soft constraint of an answer."""

    level: int
    error: int | Fraction | None  # under a metric comparator, if it is the same throughout the answer
    _answer: Answer
    _place: int

    @property
    def conflict(self) -> MinimalConflict | None:
        """A minimal set of kept and required constraints that rules it out, if there is one."""
        return self._answer._conflict(self._place)


class Answer(Mapping[str, Any]):
    """Maps the name of each bound query variable and each determined unknown to its value.

    A Hierarchy's unknowns, expressions and families can be looked up too.
    """

    def __init__(
        self,
        solution: Solution | Callable[[], Solution],
        operators: Operators,
        level_names: Mapping[int, str] | None = None,
        declared: Sequence[str] = (),
        bindings: Mapping[str, Term] = {},
    ) -> None:
        """`declared` names a hierarchy's unknowns, which `pick` gives values even if nothing constrains them.

        If the solution is not made until it is needed, its `bindings` come apart.
        """
        self._declared = declared
        self._source = solution
        self._bindings = solution.bindings if isinstance(solution, Solution) else bindings
        self._notation = Notation(operators, level_names)
        self._values: dict[str, Any] = {}

    @cached_property
    def _solution(self) -> Solution:
        return self._source if isinstance(self._source, Solution) else self._source()

    def __getitem__(self, key: str | Expression | Family[Any]) -> Any:
        if isinstance(key, Expression):
            if not isinstance(key._term, Unknown) or key._term.name not in self._bindings:
                with readable_errors(self._notation.operators):
                    return value_of(key, self._bindings)
            value = self._bindings[key._term.name]
            if type(value) is int or type(value) is Fraction:
                return bool(value) if type(key) is Constraint else value
            key = key._term.name
        elif isinstance(key, Family):
            return {index: self[unknown] for index, unknown in key.items()}
        elif not isinstance(key, str):
            raise Missing(f"an answer is looked up by a name, an unknown or a family, not by {key!r:.60}")
        if key not in self._values:
            if key not in self._bindings:
                known = ", ".join(list(self)[:_NAMES_LISTED]) + ", ..." * (len(self) > _NAMES_LISTED)
                raise Missing(f"this answer gives no value to {key}; it has values for {known or 'nothing'}")
            self._values[key] = to_python(self._bindings[key])
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) if isinstance(key, Expression | Family) else key in self._bindings

    def __iter__(self) -> Iterator[str]:
        return iter(self._bindings)

    def __len__(self) -> int:
        return len(self._bindings)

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
    def conditions(self) -> list[str]:
        """What the constraints say of the given unknowns alone: when this case applies."""
        return [self._notation.constraint(term) for term in self._solution.conditions]

    @property
    def hidden(self) -> list[str]:
        """Constraints on the program's internal variables that could not be eliminated."""
        return [self._notation.constraint(term) for term in self._solution.hidden]

    @property
    def kept(self) -> list[Wish]:
        """The soft constraints that hold, in posting order."""
        return [self._wish(place) for place, entry in enumerate(self._solution.soft) if entry.kept]

    @property
    def dropped(self) -> list[Wish]:
        """The soft constraints that were given up, in posting order."""
        return [self._wish(place) for place, entry in enumerate(self._solution.soft) if not entry.kept]

    @property
    def cost(self) -> dict[int, Cost]:
        """Each level's figure, strongest first. One that depends on the given unknowns is a Term."""
        costs: dict[int, Any] = self._solution.cost
        return {
            level: to_python(one.term) if type(one) is CostExpression else one for level, one in costs.items()
        }

    @property
    def optimal(self) -> bool:
        """False if time ran out before this was proven to be a best answer."""
        return self._solution.optimal

    @property
    def bound(self) -> dict[int, Cost]:
        """What no answer can beat, up to the first level that is still open. If it is optimal, its cost."""
        return self.cost if self._solution.optimal else dict(self._solution.bound)

    def pick(self) -> Answer:
        """One point of it, with a value for each unknown: the same on every run, and rational if possible."""
        with readable_errors(self._notation.operators):
            point = with_free_values(self._region.point(), self._declared)
            return Answer(point, self._notation.operators, self._notation.level_names)

    def range(self, key: str | Expression) -> tuple[Any, Any]:
        """The infimum and the supremum of a number within this answer, with `math.inf` for no bound."""
        if isinstance(key, str) and key not in self and not self._region.has(key):
            raise Missing(f"this answer says nothing of {key}")
        if not isinstance(key, str | Expression):
            raise BadType(f"range takes a name, an unknown or an expression, not {type(key).__name__}")
        if isinstance(key, Expression):
            if key in self and type(value := self[key]) in (int, Fraction, bool):
                return value, value
            if isinstance(key, Constraint | Symbol) or key._kinds & COUNTED or has_helpers(key):
                raise BadType(
                    f"{key._brief()} has no range here. Declare a number, and require the two to be equal"
                )
        with readable_errors(self._notation.operators):
            ends = self._region.range(Named(key) if isinstance(key, str) else key._term)
        if ends is None:
            raise BadType(f"{key} is no real number in this answer, so it has no range")
        return -inf if ends[0] is None else to_python(ends[0]), inf if ends[1] is None else to_python(ends[1])

    @cached_property
    def _region(self) -> Any:
        from chal._clp.regions import Region

        return Region(self._solution)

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

    def to_dict(self) -> dict[str, Any]:
        """The record that `chal --json` writes for it."""
        return json.loads(JsonStream(self._notation).answer(self._solution, None))

    def to_pandas(self, family: Family[Any] | str | None = None) -> Any:
        """A family, or one's name, as a DataFrame if it has two indexes, and else as a Series.

        Without a family, a Series of every value by name.
        """
        from chal._api.frames import table_of

        if family is None:
            return table_of(None, [list(self)], dict(self))
        if isinstance(family, Family):
            return table_of(family._name, family._axes, self[family])
        if not isinstance(family, str):
            raise BadType(f"to_pandas takes a family of unknowns or its name, not {type(family).__name__}")
        members = {
            tuple(tuple(key) if type(key) is list else key for key in map(to_python, term[1:])): self[name]
            for name in self
            if type(term := self._solution.unknowns.get(name)) is tuple and term[0] == family
        }
        if len(set(map(len, members))) != 1:
            raise Missing(f"this answer has no one family of values such as {family}(1) or {family}(a,2)")
        axes = [list(dict.fromkeys(axis)) for axis in zip(*members, strict=True)]
        return table_of(family, axes, members if len(axes) > 1 else {key[0]: members[key] for key in members})

    def roots(self) -> list[Answer]:
        """One answer for each of its points, as `--roots` gives them; itself, if they are infinitely many."""
        from chal._theories.real.roots.splitting import split_roots

        operators, level_names = self._notation.operators, self._notation.level_names
        with readable_errors(operators):
            return [Answer(one, operators, level_names) for one in split_roots(self._solution, Monitor())]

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

    def __reduce__(self) -> tuple[Any, ...]:
        notation = self._notation
        with readable_errors(notation.operators):
            return Answer, (
                pickled(self._solution),
                notation.operators,
                dict(notation.level_names),
                self._declared,
            )

    def _conflict(self, place: int) -> MinimalConflict | None:
        soft = self._solution.soft
        with readable_errors(self._notation.operators):
            clash = None if soft[place].kept else self._solution.explain((place,)).get(place)
        if clash is None:
            return None
        wish = self._notation.wish(soft[place])
        if clash.missing:
            raise ChalError(f"the search for what rules out {wish} was given up: {clash.missing}")
        verdict = "clashes with:" if clash.soft or clash.required else "can never hold"
        return conflict_of(f"{wish} {verdict}", clash, soft, self._notation)

    def _wish(self, place: int) -> Wish:
        entry = self._solution.soft[place]
        wish = Wish(self._notation.wish(entry))
        wish.describe(entry)
        wish.error, wish._answer, wish._place = entry.error, self, place
        return wish
