"""Answers as data. Text, JSON, HTML and the Python API are views of these.

Their terms are detached from the machine: dereferenced, with a Named for each variable, and the plain
term (`r1`, `c(2)`) for each named unknown.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

from chal._base.terms import Term
from chal._model.verdicts import Clash, Cost, RequiredEntry, SoftEntry

Status = Literal["complete", "limit", "timeout", "error"]

__all__ = ["Clash", "Cost", "RequiredEntry", "SoftEntry", "Solution", "Status"]


class Solution(NamedTuple):
    bindings: dict[str, Term]  # bound query variables in query order, then determined unknowns by name
    constraints: list[Term]  # each reads back as a goal
    hidden: list[Term]  # what elimination could not remove
    remarks: list[str]
    soft: list[SoftEntry]  # in posting order
    cost: dict[int, Cost]  # by level, strongest first
    optimal: bool
    comparator: str
    last: bool  # whether it is known that no answer follows
    # By index into `soft`, for dropped wishes. It does its work when called, which may be at any later
    # time. Under a metric comparator a wish that fails in only part of the answer has no clash.
    explain: Callable[[], dict[int, Clash]]
