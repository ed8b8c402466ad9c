"""Answers as they display in Jupyter."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from chal._model.solutions import Solution
from chal._views.digest import Digest
from chal._views.explanations import score
from chal._views.markup import Content, tag
from chal._views.notation import Notation, counted, place
from chal._views.outcome import Outcome
from chal._views.overview import overview
from chal._views.styles import COMPONENTS
from chal._views.tables import TradeOffGrid, answers_table, code, cut_short, scrolling
from chal._views.text import caveats

_MOST_ROWS = 200


def answer_html(solution: Solution, notation: Notation) -> str:
    """A table of its values and constraints, and one of the wishes that it drops."""
    goals = notation.goals(solution)
    values = [(name, notation.value(value)) for name, value in islice(solution.bindings.items(), _MOST_ROWS)]
    dropped = [
        (
            notation.wish(entry),
            "" if entry.name is None else notation.term(entry.name),
            notation.level(entry.level).removeprefix("level "),
            notation.value(entry.weight),
            "" if entry.error is None else notation.value(entry.error),
        )
        for entry in solution.soft
        if not entry.kept
    ]
    remaining = [(goal,) for goal in goals[len(solution.bindings) :]] if goals else [("true",)]
    notes = [*caveats(solution, notation), *filter(None, [score(solution, notation)])]
    return _framed(
        _table(("Unknown", "Value"), values, len(solution.bindings)),
        _table(("Constraint",), remaining, len(remaining)),
        (tag("p", note, class_="quiet") for note in notes),
        _table(("Dropped wish", "Name", "Level", "Weight", "Missed by"), dropped, len(dropped)),
    )


def constraints_html(heading: str, constraints: Sequence[Any]) -> str:
    """For a hierarchy or a conflict, whose constraints have a name, a level, a weight and a source."""
    rows = [
        (
            str(one),
            "" if one.name is None else str(one.name),
            "required" if one.level is None else str(one.level),
            "" if one.level is None else str(one.weight),
            os.path.basename(one.source or ""),
        )
        for one in constraints[:_MOST_ROWS]
    ]
    headings = "Constraint", "Name", "Level", "Weight", "Source"
    return _framed(tag("p", heading), _table(headings, rows, len(constraints)))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> Content:
    """Columns with nothing in them are left out."""
    rows = rows[:_MOST_ROWS]
    used = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    head = tag("thead", tag("tr", (tag("th", headings[column], scope="col") for column in used)))
    body = tag("tbody", (tag("tr", (tag("td", code(row[column])) for column in used)) for row in rows))
    return (scrolling("values", head, body), cut_short(len(rows), total, "are shown")) if rows else None


def answers_html(solutions: Iterable[Solution], outcome: Outcome, notation: Notation) -> str:
    """The grid of trade-offs, and the answers of each."""
    digest = Digest(notation)
    for solution in solutions:
        digest.add(solution)
    digest.outcome = outcome
    parts: list[Content] = [overview(digest)]
    if digest.trade_offs.wishes():
        parts.append(TradeOffGrid(digest.trade_offs, notation, place).html())
    for group in digest.trade_offs.listed:
        listed = digest.answers[group.number]
        answers = answers_table(listed, notation), cut_short(len(listed), group.answers, "answers are shown")
        heading = tag("summary", f"Trade-off {group.number}: {counted(group.answers, 'answer')}")
        parts.append(answers if len(digest.trade_offs) == 1 else tag("details", heading, answers))
    return _framed(parts)


def _framed(*contents: Content) -> str:
    return str(tag("div", tag("style", COMPONENTS), contents, class_="chal", style="padding:4px 10px"))
