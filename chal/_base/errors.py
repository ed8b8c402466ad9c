"""The exceptions, and constructors for ISO error terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from chal._base.source import Position
from chal._base.terms import String, Term, Var


class ChalError(Exception):
    """The base of every error that CHAL raises."""


class Conflict(ChalError):
    """Required constraints cannot hold together. `constraints` is a minimal set of them."""

    def __init__(self, message: str, constraints: list[object]) -> None:
        super().__init__(message)
        self.constraints = constraints


class TimeUp(ChalError):
    """The deadline passed. No catch/3 sees this."""


class Halt(ChalError):
    """The program called halt/0,1."""

    def __init__(self, status: int) -> None:
        super().__init__(f"the program halted with status {status}")
        self.status = status


class PrologError(ChalError):
    """A thrown term. Unless `where` is given, the engine sets it to the goal that was running."""

    def __init__(self, ball: Term, where: Position | None = None) -> None:
        super().__init__()
        self.ball = ball
        self.where = where
        self.callers: list[Position] = []  # the goals that it came through uncaught, innermost first


class Undecided(PrologError):
    """A solver gave up, or cannot take the problem. That never counts as "inconsistent"."""


class LoadError(ChalError):
    """A text could not be loaded; `errors` has every fault found in it."""

    def __init__(self, errors: list[PrologError]) -> None:
        super().__init__()
        self.errors = errors


@contextmanager
def blaming(where: Position | None) -> Iterator[None]:
    """Give this position to an error of the block that has none."""
    try:
        yield
    except PrologError as fault:
        fault.where = fault.where or where
        raise


def error(formal: Term, message: str | None = None, where: Position | None = None) -> PrologError:
    """`error(Formal, context(_, Message))`. People see the message in place of the stock wording."""
    context = Var() if message is None else ("context", Var(), String(message))
    return PrologError(("error", formal, context), where)


def instantiation_error(message: str | None = None) -> PrologError:
    return error("instantiation_error", message)


def type_error(kind: str, culprit: Term, message: str | None = None) -> PrologError:
    return error(("type_error", kind, culprit), message)


def domain_error(domain: Term, culprit: Term, message: str | None = None) -> PrologError:
    return error(("domain_error", domain, culprit), message)


def existence_error(kind: str, culprit: Term, message: str | None = None) -> PrologError:
    return error(("existence_error", kind, culprit), message)


def permission_error(action: str, kind: str, culprit: Term, message: str | None = None) -> PrologError:
    return error(("permission_error", action, kind, culprit), message)


def representation_error(limit: str, message: str | None = None) -> PrologError:
    return error(("representation_error", limit), message)


def evaluation_error(kind: str, message: str | None = None) -> PrologError:
    return error(("evaluation_error", kind), message)


def resource_error(resource: str, message: str | None = None) -> PrologError:
    return error(("resource_error", resource), message)


def syntax_error(kind: Term, message: str | None = None, where: Position | None = None) -> PrologError:
    return error(("syntax_error", kind), message, where)


def undecided(message: str) -> Undecided:
    return Undecided(error("undecided", message).ball)
