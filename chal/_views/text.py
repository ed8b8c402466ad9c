"""Answers as text for people."""

from __future__ import annotations

import sys
from fractions import Fraction

from chal._model.root import Root
from chal._model.solutions import SoftEntry, Solution
from chal._syntax.quoting import SYMBOL_CHARACTERS
from chal._views.cases import case_goals
from chal._views.changes import changed_values, question_notes
from chal._views.explanations import VARYING, doubt, explanation, failure_explanation, score
from chal._views.grids import grid_text, large_families, layouts_of, without
from chal._views.notation import Notation, counted
from chal._views.outcome import Clashes, Endings, Outcome
from chal._views.scores import score_notes
from chal._views.summary import SUMMARY_COLUMNS, summary
from chal._views.tradeoffs import TradeOffs
from chal._views.wrapping import Page

_DROPS_NAMED = 3
_FEW_WISHES = 12
_HIDDEN_SHOWN = 8
_READABLE_DENOMINATOR = 1000
_ENDINGS = {"limit": "there may be more", "timeout": "time ran out", "error": "then the query stopped"}


def answer_text(solution: Solution, notation: Notation, page: Page, mark: str = "") -> str:
    """Large families as grids, then the other values, the constraints that remain, and the mark."""
    families = large_families(solution, notation) if solution.change is None else []
    if solution.change is None:
        when, goals = case_goals(without(solution, families), notation)
    else:
        when, goals = "", changed_values(solution.change, notation)
    *others, last = goals or ["true"]
    if mark == ".":
        mark = _full_stop(last)
    grids = "".join(grid_text(layout, page) for layout in layouts_of(families, notation))
    return grids + page.fill([*([when + ":"] if when else []), *(goal + "," for goal in others), last + mark])


def _full_stop(text: str) -> str:
    return " ." if text[-1] in SYMBOL_CHARACTERS else "."


def _closed_forms(solution: Solution) -> dict[str, Root]:
    """The irrational values that are not written in digits: by name, or inside a term or a cost, by form."""
    found = {name: value for name, value in solution.bindings.items() if isinstance(value, Root)}
    pending = [*solution.cost.values(), *reversed(solution.bindings.values())]
    forms, seen = {root.name for root in found.values()}, set()
    while pending:
        term = pending.pop()
        if type(term) is tuple and id(term) not in seen:
            seen.add(id(term))
            pending += term[:0:-1]
        elif isinstance(term, Root) and term.name not in forms:
            found[term.name] = term
    return {name: root for name, root in found.items() if root.closed_form}


def _approximations(solution: Solution) -> list[str]:
    return [f"{name} is about {root.digits}" for name, root in _closed_forms(solution).items()] + [
        f"{name} is about {float(value):.10g}"
        for name, value in solution.bindings.items()
        if type(value) is Fraction
        and value.denominator > _READABLE_DENOMINATOR
        and sys.float_info.min < abs(value) < sys.float_info.max
    ]


def caveats(solution: Solution, notation: Notation) -> list[str]:
    """What a reader needs to know about this one answer, beyond its goals."""
    notes = _approximations(solution) if notation.decimals is None else []
    if solution.hidden:
        shown = [notation.conjunct(term) for term in solution.hidden[:_HIDDEN_SHOWN]]
        if len(solution.hidden) > _HIDDEN_SHOWN:
            shown.append(f"and {len(solution.hidden) - _HIDDEN_SHOWN:,} more")
        notes.append("hidden constraints remain: " + ", ".join(shown))
    notes += [*question_notes(solution, notation), *solution.remarks]
    if not solution.optimal:
        notes.append(doubt(solution, notation))
    return notes


def trade_off_notes(solution: Solution, notation: Notation, label: str = "") -> list[str]:
    """What the answer keeps and costs, and what it drops: wish by wish if that is little, or by family."""
    kept = score(solution, notation)
    notes = [kept + label] if kept else []
    dropped = [entry for entry in solution.soft if not entry.kept]
    if solution.change is not None and len(solution.soft) > _FEW_WISHES:
        return notes  # the change names what was gained and lost
    is_named = any(entry.name is not None for entry in dropped)
    if len(dropped) > _DROPS_NAMED or (is_named and len(solution.soft) > _FEW_WISHES):
        return notes + (
            score_notes(solution, notation) if is_named or len(solution.soft) > _FEW_WISHES else []
        )
    return notes + list(dict.fromkeys(_drop(entry, notation) for entry in dropped))


def _drop(entry: SoftEntry, notation: Notation) -> str:
    if entry.error:
        return f"misses {notation.rule(entry)} by {notation.value(entry.error)}"
    return f"misses {notation.rule(entry)} {VARYING}" if entry.varies else f"drops {notation.rule(entry)}"


class TextStream:
    """A blank line starts each group of answers, and notes under its first say what the group keeps."""

    def __init__(self, notation: Notation, page: Page) -> None:
        self._notation = notation
        self._page = page
        self._trade_offs = TradeOffs(notation, SUMMARY_COLUMNS)
        self._current = 0
        self._explained: list[str] = []
        self._closed = False
        self.endings: Endings | None = None

    def answer(self, solution: Solution, clashes: Clashes | None) -> str:
        number = self._trade_offs.add(solution)
        previous, self._current, self._closed = self._current, number, solution.last
        notes = caveats(solution, self._notation)
        if number != previous:
            label = f" (trade-off {number})" if previous else ""
            notes += trade_off_notes(solution, self._notation, label)[: None if clashes is None else 1]
        if clashes is not None:
            lines = explanation(solution, clashes, self._notation)
            if number != previous or lines != self._explained:
                notes += lines
            self._explained = lines
        gap = "\n" if previous not in (0, number) else ""
        text = answer_text(solution, self._notation, self._page, "." if solution.last else " ;")
        comments = "".join(map(self._page.comment, notes))
        self.endings = None
        if not previous and not solution.last and solution.optimal:
            self.endings = Endings(" ;\n" + comments, _full_stop(text[:-3]) + "\n" + comments)
        return gap + text + comments

    def end(self, outcome: Outcome) -> str:
        if not outcome.answers:
            notes = [] if outcome.clash is None else failure_explanation(outcome.clash, self._notation)
            return (
                "false.\n" + "".join(map(self._page.comment, notes)) if outcome.status == "complete" else ""
            )
        if outcome.answers == 1 and self._closed and outcome.status == "complete":
            return ""
        tally = counted(outcome.answers, "answer")
        ending = f"; {_ENDINGS[outcome.status]}" if outcome.status in _ENDINGS else ""
        if len(self._trade_offs) < 2:
            return f"% {tally}{ending}\n"
        grid = summary(self._trade_offs, self._notation, self._page.width - 2)
        heading = f"{tally} in {counted(len(self._trade_offs), 'trade-off')}{ending}"
        return "\n" + "".join(self._page.comment(heading, "% ")) + "".join(f"% {line}\n" for line in grid)
