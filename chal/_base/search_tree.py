"""The record of a labelling search, which --search-tree draws."""

from __future__ import annotations

from typing import Literal

from chal._base.terms import Term

NODE_LIMIT = 2000


class SearchNode:
    """`choice` is the constraint on the edge from the parent, such as `("=", Named("X"), 3)`."""

    __slots__ = ("assignment", "children", "choice", "outcome", "value")

    def __init__(self, choice: Term) -> None:
        self.choice = choice
        self.children: list[SearchNode] = []
        self.outcome: Literal["open", "failure", "solution"] = "open"
        self.assignment: list[tuple[Term, int]] = []  # of a solution
        self.value: Term = None  # a solution's semiring value or objective, if it has one


class SearchTree:
    """One root for each call of a labelling predicate."""

    def __init__(self, limit: int = NODE_LIMIT) -> None:
        self.roots: list[SearchNode] = []
        self.limit = limit
        self.size = 0  # goes on counting past the limit

    def grow(self, parent: SearchNode | None, choice: Term = None) -> SearchNode:
        """A new node. Past the limit it belongs to no tree, so callers need no check."""
        node = SearchNode(choice)
        self.size += 1
        if self.size <= self.limit:
            (self.roots if parent is None else parent.children).append(node)
        return node
