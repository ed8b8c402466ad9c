"""Makes every error that leaves the API a ChalError that reads well."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from chal._base.errors import ChalError, LoadError, PrologError
from chal._syntax.messages import describe_error
from chal._syntax.operators import Operators


class BadType(ChalError, TypeError):
    """An argument is of a kind that CHAL cannot take."""


class BadValue(ChalError, ValueError):
    """An argument is of the right kind, but cannot be used."""


class Missing(ChalError, KeyError):
    """An answer has no value of this name."""

    def __str__(self) -> str:
        return self.args[0]


@contextmanager
def readable_errors(operators: Operators) -> Iterator[None]:
    try:
        yield
    except (PrologError, LoadError) as error:
        error.args = (describe_error(error, operators).rstrip("\n"),)
        # The engine's own frames would only bury the message.
        raise error.with_traceback(None) from error.__cause__
    except (ChalError, Warning):
        raise
    except Exception as fault:
        raise ChalError(f"CHAL could not go on: {type(fault).__name__}: {fault}") from fault
