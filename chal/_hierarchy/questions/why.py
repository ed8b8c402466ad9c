"""Why was this dropped?"""

from __future__ import annotations

from collections.abc import Sequence

from chal._hierarchy.questions import Pattern
from chal._hierarchy.questions.names import selected
from chal._model.solutions import Solution


def asking_why(solution: Solution, patterns: Sequence[Pattern]) -> Solution:
    """The same answer, whose explanation is of these wishes alone."""
    if not patterns:
        return solution
    asked, explain = tuple(selected(patterns, solution.soft)), solution.explain
    return solution._replace(asked=asked, explain=lambda only=asked: explain(only))
