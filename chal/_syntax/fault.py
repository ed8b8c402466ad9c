"""A syntax error on its way to the reader, which gives it a line and a column."""

from __future__ import annotations

from chal._base.terms import Term


class SyntaxFault(Exception):
    """`kind` is the argument of syntax_error/1. Reading goes on at `resume`, if that is given."""

    def __init__(self, kind: Term, message: str, offset: int = 0, resume: int | None = None) -> None:
        self.kind = kind
        self.message = message
        self.offset = offset
        self.resume = resume
