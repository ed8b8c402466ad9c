"""Answers as they display in Jupyter."""

from __future__ import annotations

from collections.abc import Iterable

from chal._model.solutions import Solution
from chal._views.digest import Digest
from chal._views.explanations import score
from chal._views.markup import Content, tag
from chal._views.notation import Notation, counted, place
from chal._views.outcome import Outcome
from chal._views.overview import overview
from chal._views.styles import COMPONENTS
from chal._views.tables import Grid, answers_table, cut_short, goal_list


def answer_html(solution: Solution, notation: Notation) -> str:
    dropped = [notation.wish(entry) for entry in solution.soft if not entry.kept]
    note = score(solution, notation) + ("; drops:" if dropped else "")
    return _framed(
        answers_table([solution], notation),
        tag("p", note, class_="quiet") if note else None,
        goal_list(dropped) if dropped else None,
    )


def answers_html(solutions: Iterable[Solution], outcome: Outcome, notation: Notation) -> str:
    """The grid of trade-offs, and the answers of each."""
    digest = Digest(notation)
    for solution in solutions:
        digest.add(solution)
    digest.outcome = outcome
    parts: list[Content] = [overview(digest)]
    if digest.trade_offs.wishes():
        parts.append(Grid(digest.trade_offs, notation, place).html())
    for group in digest.trade_offs.listed:
        listed = digest.answers[group.number]
        answers = answers_table(listed, notation), cut_short(len(listed), group.answers, "answers are shown")
        heading = tag("summary", f"Trade-off {group.number}: {counted(group.answers, 'answer')}")
        parts.append(answers if len(digest.trade_offs) == 1 else tag("details", heading, answers))
    return _framed(parts)


def _framed(*contents: Content) -> str:
    return str(tag("div", tag("style", COMPONENTS), contents, class_="chal", style="padding:4px 10px"))
