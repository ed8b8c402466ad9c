"""The keywords that ask for more than the best answers."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypedDict

from chal._api.answer import Answer
from chal._api.conflicts import Written, name_term
from chal._api.errors import BadType, BadValue
from chal._api.expressions import Expression, exact_number
from chal._api.term import to_prolog
from chal._base.monitor import Monitor
from chal._hierarchy.questions import BEST, Pattern, Plan, Question
from chal._hierarchy.questions.names import read_pattern
from chal._syntax.operators import Operators


class Questions(TypedDict, total=False):
    pick: bool
    ranges: bool
    keep: Any  # a rule's name, a pattern, a wish or a handle, or a list of them
    relax: Any
    near: Answer | Mapping[Any, Any] | str | os.PathLike[str] | None
    max_moves: int | Literal["least"] | None
    diverse: int | None
    slack: Any


def question_of(
    keywords: Mapping[str, Any],
    operators: Operators,
    own_pattern: Callable[[Any], Pattern] = lambda rule: None,
) -> Question:
    """`own_pattern` may know a rule by other means than its name."""
    if not keywords:
        return BEST
    for keyword in keywords.keys() - Questions.__annotations__.keys():
        raise BadType(
            f"there is no keyword {keyword}. The questions are {', '.join(Questions.__annotations__)}"
        )

    def patterns(rules: Any) -> list[Pattern]:
        is_several = isinstance(rules, Iterable) and not (
            isinstance(rules, str) or (isinstance(rules, tuple) and rules and type(rules[0]) is str)
        )
        listed = [] if rules is None else rules if is_several else [rules]
        return [own_pattern(rule) or _pattern(rule, operators) for rule in listed]

    near, moves, slack = map(keywords.get, ("near", "max_moves", "slack"))
    if moves is not None and near is None and keywords.get("keep") is None:
        raise BadValue("max_moves counts the moves from an earlier answer, so it needs near=answer")
    if slack is not None and (slack := exact_number(slack)) < 0:
        raise BadValue("slack is a cost, and cannot be negative")
    return Question(
        pick=bool(keywords.get("pick")),
        ranges=bool(keywords.get("ranges")),
        keep=patterns(keywords.get("keep")),
        relax=patterns(keywords.get("relax")),
        near=None if near is None else _plan(near, operators),
        max_moves="least" if isinstance(moves, str) and moves == "least" else _count("max_moves", moves, 0),
        diverse=_count("diverse", keywords.get("diverse"), 1),
        slack=slack,
    )


def _pattern(rule: Any, operators: Operators) -> Pattern:
    if isinstance(rule, Written):
        if rule.name is None and rule.source is None:
            raise BadValue(f"{rule} has no name to be known by")
        return read_pattern(rule.source or "", operators) if rule.name is None else name_term(rule.name)
    return read_pattern(rule, operators) if isinstance(rule, str) else name_term(rule)


def _count(keyword: str, value: object, least: int) -> int | None:
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least
    ):
        raise BadValue(f"{keyword} is a whole number from {least}, not {value!r}")
    return None if value is None else int(value)


def _plan(earlier: object, operators: Operators) -> Plan:
    if isinstance(earlier, Answer):
        from chal._hierarchy.questions.near import plan_of

        return plan_of(earlier._solution.bindings, earlier._solution.soft)
    if isinstance(earlier, str | os.PathLike):
        from chal._formats.plans import read_plan

        return read_plan(os.fspath(earlier), operators, Monitor())
    if not isinstance(earlier, Mapping):
        raise BadType(
            f"near takes an Answer, a path, or a dict from unknowns to values, not {type(earlier).__name__}"
        )
    return Plan(
        {
            key._term.name if isinstance(key, Expression) and key._is_unknown() else str(key): (
                int(value)
                if isinstance(key, Expression) and isinstance(value, bool)
                else to_prolog(value, {})
            )
            for key, value in earlier.items()
        }
    )
