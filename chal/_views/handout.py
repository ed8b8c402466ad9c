"""The part of a report that is for the people in the plan: its tables, its score, and its dropped wishes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from chal._base.terms import Named, Term
from chal._formats.families import families_of
from chal._model.solutions import SoftEntry, Solution
from chal._views.explanations import Reason, score
from chal._views.grids import Layout, PlanCell, is_dense, large_families, layouts_of
from chal._views.markup import Content, Markup, markup, tag
from chal._views.notation import Notation, is_objective
from chal._views.scores import rule_scores
from chal._views.tables import cut_short, goal_list, quiet, scrolling
from chal._views.text import caveats

_MOST_CELLS = 40_000  # of one table
_MOST_ROWS = 200
_FEW_UNKNOWNS = 4  # a wish about more, such as a day's cover, only tints their cells
_PRINTED_COLUMNS = 16  # more than these go on below, since paper does not scroll


def is_plan(solution: Solution, notation: Notation) -> bool:
    return any(entry.name is not None for entry in solution.soft) or bool(large_families(solution, notation))


class Handout:
    """One answer. `reasons` are those of the wishes that it drops, and `prefix` starts its ids."""

    def __init__(
        self, solution: Solution, reasons: Sequence[Reason] | None, notation: Notation, prefix: str
    ) -> None:
        self._solution = solution
        self._notation = notation
        self._prefix = prefix
        self._reasons = {reason.entry: reason for reason in reasons or ()}
        dropped = (index for index, entry in enumerate(solution.soft) if not entry.kept)
        self._dropped = sorted(dropped, key=lambda index: solution.soft[index].level)
        self._families, self._single = families_of(solution, notation.operators)
        # The numbers of dropped wishes, by the name of a cell and by the text of a heading.
        self._marks: dict[str, list[int]] = defaultdict(list)
        self._heading_marks: dict[str, list[int]] = defaultdict(list)
        self._tinted: set[str] = set()
        self._functors = {term[0] for term in solution.unknowns.values() if type(term) is tuple}
        known = self._members_as_wishes_name_them()
        for number, index in enumerate(self._dropped, 1):
            self._mark(number, solution.soft[index], known)

    def _mark(self, number: int, entry: SoftEntry, known: dict[Term, str]) -> None:
        """A wish about a total mentions no cell. The arguments of its name then say where it belongs."""
        about = entry.name[1:] if type(entry.name) is tuple else ()
        names = {known[part] for part in _parts(entry.constraint, self._functors) if part in known}
        largest = max((family.members for family in self._families), key=len, default={})
        if not names and about in largest:
            names = {largest[about].name}
        self._tinted |= names
        if 0 < len(names) <= _FEW_UNKNOWNS:
            for name in names:
                self._marks[name].append(number)
        else:
            for word in {word for word in about if type(word) is str}:  # a number might mean anything
                self._heading_marks[self._notation.label(word)].append(number)

    def _members_as_wishes_name_them(self) -> dict[Term, str]:
        """A named unknown goes by its term, and a place in a list by its position, as in `Rows_2_5`."""
        known: dict[Term, str] = {}
        positions: dict[tuple[Term, ...], dict[Term, int]] = defaultdict(dict)
        for member in (*self._single, *(one for family in self._families for one in family.members.values())):
            name = member.owner
            for depth, step in enumerate(member.path):
                siblings = positions[member.owner, *member.path[:depth]]
                name += f"_{siblings.setdefault(step, len(siblings) + 1)}"
            known[name if member.path else self._solution.unknowns.get(name, name)] = member.name
        return known

    def parts(self) -> Iterator[Content]:
        solution, notation = self._solution, self._notation
        yield (tag("p", note, class_="note") for note in caveats(solution, notation))
        dense, listed = [], list(self._single)
        for family in self._families:
            if is_dense(family):
                dense.append(family)
            else:
                listed += family.members.values()
        yield map(self._table, layouts_of(dense, notation, is_upright=True))
        if listed:
            rows = [(one.name, [PlanCell(notation.label(one.value), one)]) for one in listed]
            yield self._table(Layout("", ["value"], rows))
        if solution.constraints:
            yield goal_list([notation.conjunct(term) for term in solution.constraints])
        if self._tinted or self._heading_marks:
            yield tag("p", "Red numbers refer to the dropped wishes below.", class_="quiet")
        if solution.soft:
            yield tag("h3", "Score")
            yield self._score()
        if self._dropped:
            yield tag("h3", "Dropped wishes")
            if len(self._reasons) < len(self._dropped):
                yield tag("p", "Where no reason is given, --why asks for it.", class_="quiet")
            yield tag(
                "ol", map(self._wish, range(1, min(len(self._dropped), _MOST_ROWS) + 1)), class_="drops"
            )
            yield cut_short(_MOST_ROWS, len(self._dropped), "dropped wishes are shown")

    def _table(self, layout: Layout) -> Iterator[Content]:
        rows = layout.rows[: max(_MOST_CELLS // max(len(layout.columns), 1), 1)]
        if not layout.columns:
            groups = (
                tag("div", tag("b", label), tag("ul", (self._cell("li", cell) for cell in cells)))
                for label, cells in rows
            )
            yield tag("h4", layout.heading)
            yield tag("div", groups, class_="groups")
        for start in range(0, len(layout.columns), _PRINTED_COLUMNS):
            band = slice(start, start + _PRINTED_COLUMNS)
            head = tag("tr", (self._heading(text, "col") for text in (layout.heading, *layout.columns[band])))
            body = (
                tag("tr", self._heading(label, "row"), (self._cell("td", cell) for cell in cells[band]))
                for label, cells in rows
            )
            yield scrolling("plan", tag("thead", head), tag("tbody", body))
        yield cut_short(len(rows), len(layout.rows), "rows are shown; --table gives them all")

    def _heading(self, text: str, scope: str) -> Markup:
        numbers = self._heading_marks.get(text, ())
        return tag("th", text, self._badges(numbers), scope=scope, class_="marked" if numbers else None)

    def _badges(self, numbers: Sequence[int]) -> Markup | None:
        links = [(" ", tag("a", str(n), href=f"#{self._prefix}-w{n}")) for n in numbers if n <= _MOST_ROWS]
        return tag("small", links) if links else None

    def _cell(self, element: str, cell: PlanCell | None) -> Markup:
        if cell is None:
            return tag(element)
        name, change = cell.member.name, self._solution.change
        numbers = self._marks.get(name, ())
        moved = change and change.moved.get(name)
        return tag(
            element,
            cell.text,
            self._badges(numbers),
            tag("i", f" (was {self._notation.label(moved[0])})") if moved else None,
            class_="marked" if numbers else "tinted" if name in self._tinted else None,
        )

    def _score(self) -> Iterator[Content]:
        solution, notation = self._solution, self._notation
        scores = rule_scores(solution, notation)
        if len(scores) > _MOST_ROWS:
            scores.sort(key=lambda one: not one.dropped)
        has_costs = any(one.cost is not None for one in scores)
        head = tag(
            "tr", (tag("th", text, scope="col") for text in ["Rule", "Level", "Kept"] + ["Cost"] * has_costs)
        )
        rows = (
            tag(
                "tr",
                tag("th", one.family or "others", scope="row"),
                tag("td", notation.level(one.level).removeprefix("level ")),
                tag("td", one.tally),
                tag("td", None if one.cost is None else notation.value(one.cost)) if has_costs else None,
            )
            for one in scores[:_MOST_ROWS]
        )
        if scores:
            yield scrolling("plan", tag("thead", head), tag("tbody", rows))
            yield cut_short(_MOST_ROWS, len(scores), "rules are shown")
        if not has_costs or any(map(is_objective, solution.soft)):
            yield tag("p", score(solution, notation), class_="quiet")

    def _wish(self, number: int) -> Markup:
        index = self._dropped[number - 1]
        reason = self._reasons.get(index)
        if reason is None:
            said = tag("b", self._notation.rule(self._solution.soft[index]))
        else:
            by_role: dict[str, list[str]] = defaultdict(list)
            for culprit in reason.culprits:
                by_role[culprit.role].append(culprit.text)
            blamed = (tag("li", quiet(role, ":"), " ", ", ".join(texts)) for role, texts in by_role.items())
            said = markup(
                tag("b", reason.wish.text), " ", quiet(f"({reason.wish.role})"), " ", reason.verdict
            )
            said = markup(said, tag("ul", blamed) if reason.culprits else None)
        return tag("li", said, id=f"{self._prefix}-w{number}")


def _parts(term: Term, functors: set[str]) -> Iterator[Term]:
    """Whatever in it may name an unknown. Other compounds, such as long sums, would be slow to look up."""
    pending = [term]
    for part in pending:
        if type(part) is not tuple or part[0] in functors:
            yield part.name if isinstance(part, Named) else part
        else:
            pending += part[1:]
