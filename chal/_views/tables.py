"""The HTML tables that the report and notebooks share: the grid of trade-offs, and lists of answers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import groupby

from chal._base.source import Position
from chal._model.solutions import Solution
from chal._views.explanations import VARYING
from chal._views.markup import Content, Markup, markup, tag
from chal._views.notation import Notation, counted, is_objective
from chal._views.text import caveats
from chal._views.tradeoffs import TradeOff, TradeOffs, WishColumn
from chal._views.wrapping import shortened

_ALL_WISHES_FIT = 30
_MOST_WISHES = 400
_MOST_COLUMNS = 16
_MOST_GOALS = 1_000
_LONGEST_CODE = 4_000
_LONGEST_CELL = 40


def code(text: str) -> Markup:
    return tag("code", shortened(text, _LONGEST_CODE))


def quiet(*contents: Content) -> Markup:
    return tag("span", contents, class_="quiet")


def notice(text: str) -> Markup:
    return tag("p", text, class_="notice")


def scrolling(kind: str, *rows: Content) -> Markup:
    return tag("div", tag("table", rows, class_=kind), class_="scroll", tabindex="0")


def goal_list(goals: Sequence[str]) -> Markup:
    listed = tag("ul", (tag("li", code(goal)) for goal in goals[:_MOST_GOALS]), class_="goals")
    return markup(listed, cut_short(_MOST_GOALS, len(goals), "are shown"))


def cut_short(shown: int, total: int, what: str) -> Markup | None:
    return notice(f"Cut short: the first {shown:,} of {total:,} {what}.") if total > shown else None


class TradeOffGrid:
    """Trade-offs against wishes. `cite` shows a wish's place; `anchor` makes each heading a link."""

    def __init__(
        self,
        trade_offs: TradeOffs,
        notation: Notation,
        cite: Callable[[Position], Content],
        anchor: str | None = None,
    ) -> None:
        self._trade_offs = trade_offs
        self._groups = trade_offs.listed
        self._notation = notation
        self._cite = cite
        self._anchor = anchor

    def html(self) -> Markup:
        """With many wishes, those that every answer keeps are folded away under the grid."""
        wishes = self._trade_offs.wishes()
        folded = []
        if len(wishes) > _ALL_WISHES_FIT:
            folded = [w for w in wishes if w.kept_in == len(self._trade_offs) and not is_objective(w.entry)]
        hidden = set(folded)
        rows = [w for w in wishes if w not in hidden and any(w in group.entries for group in self._groups)]
        if len(self._trade_offs) > 1:
            heading = tag("tr", tag("th", "Trade-off", scope="row"), map(self._heading, self._groups))
            counts = self._row("Answers", (f"{group.answers:,}" for group in self._groups))
            key = "✓ kept, ✗ dropped. Each column is one way of choosing among the wishes."
        else:
            heading = tag("tr", tag("th", "Wish", scope="col"), tag("th", "Outcome", scope="col"))
            counts, key = markup(), "✓ kept, ✗ dropped."
        fold = tag("summary", f"{counted(len(folded), 'more wish', 'more wishes')}, kept by every answer")
        return markup(
            scrolling("grid", tag("thead", heading), tag("tbody", counts, self._levels(rows[:_MOST_WISHES]))),
            tag("p", key, class_="quiet"),
            cut_short(len(self._groups), len(self._trade_offs), "trade-offs are shown"),
            cut_short(_MOST_WISHES, len(rows), "wishes that matter are shown"),
            tag("details", fold, goal_list([wish.text for wish in folded])) if folded else None,
        )

    def _heading(self, group: TradeOff) -> Markup:
        label = str(group.number)
        link = label if self._anchor is None else tag("a", label, href=f"#{self._anchor}{label}")
        return tag("th", link, scope="col")

    def _row(self, label: str, cells: Iterable[str], kind: str | None = None) -> Markup:
        return tag("tr", tag("th", label, scope="row"), (tag("td", cell) for cell in cells), class_=kind)

    def _levels(self, rows: list[WishColumn]) -> Iterator[Markup]:
        by_level = {level: list(group) for level, group in groupby(rows, lambda wish: wish.entry.level)}
        for level in sorted({*by_level, *(level for group in self._groups for level in group.first.cost)}):
            costs = (group.first.cost.get(level) for group in self._groups)
            figures = ("" if cost is None else shortened(self._notation.cost(cost), 24) for cost in costs)
            wishes = by_level.get(level, [])
            figure = "value" if any(is_objective(wish.entry) for wish in wishes) else "cost"
            yield self._row(f"L{self._notation.level(level)[1:]}: {figure}", figures, "figure")
            yield from map(self._wish_row, wishes)

    def _wish_row(self, wish: WishColumn) -> Markup:
        entry = wish.entry
        weight = None if entry.weight == 1 else f"weight {self._notation.value(entry.weight)} "
        where = None if entry.where is None else self._cite(entry.where)
        stated = self._notation.wish(entry)
        text = wish.text if wish.text.endswith(stated) else f"{wish.text}: {stated}"
        label = tag("th", tag("div", code(text), " ", quiet(weight, where)), scope="row")
        return tag("tr", label, (self._cell(group, wish) for group in self._groups))

    def _cell(self, group: TradeOff, wish: WishColumn) -> Markup:
        entry = group.entries.get(wish)
        if entry is None:
            return tag("td", title="not wished for here")
        if entry.kept:
            return tag("td", "✓", class_="kept", title="kept")
        missed = f" by {shortened(self._notation.value(entry.error), 24)}" if entry.error else None
        if entry.varies:
            return tag("td", "✗ varies", class_="dropped", title=f"missed {VARYING}")
        return tag("td", "✗", missed, class_="dropped", title="dropped")


def answers_table(solutions: Sequence[Solution], notation: Notation, agreed: Collection[str] = ()) -> Markup:
    """A row for each answer, with a column for each name if they are few. `agreed` goals are left out."""
    agreed = set(agreed)
    answers = []
    for solution in solutions:
        names = [*solution.bindings, *[None] * len(solution.constraints)]
        goals = zip(names, notation.goals(solution), strict=True)
        answers.append([(name, goal) for name, goal in goals if goal not in agreed])
    if len(solutions) == 1:
        notes = [tag("p", note, class_="quiet") for note in caveats(solutions[0], notation)]
        return markup(goal_list([goal for _, goal in answers[0]] or ["true"]), notes)
    columns = list(dict.fromkeys(name for goals in answers for name, _ in goals if name))
    if len(columns) > _MOST_COLUMNS or any(
        n and len(g) > _LONGEST_CELL for goals in answers for n, g in goals
    ):
        columns = []
    values, remainders = [], []
    for solution, own in zip(solutions, answers, strict=True):
        given = {name: goal.removeprefix(f"{name} = ") for name, goal in own if name in columns}
        values.append([tag("td", code(given[name]) if name in given else quiet("·")) for name in columns])
        rest = [goal for name, goal in own if name not in given] or ([] if columns else ["true"])
        listed = [markup(code(goal + ","), " ") for goal in rest[:-1][:_MOST_GOALS]]
        left_out = quiet(f"{len(rest) - 1 - len(listed):,} more, ") if len(rest) - 1 > len(listed) else None
        notes = [tag("div", quiet(note)) for note in caveats(solution, notation)]
        remainders.append(markup(listed, left_out, map(code, rest[-1:]), notes))
    has_rest = any(remainders)
    headings = ["#", *map(code, columns), *(["and" if columns else "Answer"] if has_rest else [])]
    rows = (
        tag("tr", tag("th", quiet(str(number)), scope="row"), cells, tag("td", rest) if has_rest else None)
        for number, (cells, rest) in enumerate(zip(values, remainders, strict=True), 1)
    )
    head = tag("thead", tag("tr", (tag("th", heading, scope="col") for heading in headings)))
    return scrolling("values", head, tag("tbody", rows))
