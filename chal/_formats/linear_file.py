"""What an `.mps` or `.lp` file says.

Both are read here, and not by HiGHS, whose reader rounds numbers to floats, drops small ones, passes over a
misspelt row name, and cannot say on which line a fault is. The tests compare the two on sound files.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Any, TypeAlias

from chal._base.terms import Rational, rational

End: TypeAlias = Any  # a Rational at an end of a range, or one of the two infinite floats

_INFINITE = 10**20  # as a bound or a right-hand side, this and more stands for infinity
_DECIMAL = re.compile(r"[-+]?([0-9]{1,2000}\.?[0-9]{0,2000}|\.[0-9]{1,2000})([eEdD][-+]?0*[0-9]{1,3})?")


@dataclass
class FileColumn:
    line: int  # of its latest bound, or else of its first mention
    low: End = 0
    high: End = inf
    is_integer: bool = False


@dataclass
class FileRow:
    line: int
    terms: dict[str, Rational] = field(default_factory=dict)
    low: End = -inf
    high: End = inf


@dataclass
class LinearFile:
    columns: dict[str, FileColumn] = field(default_factory=dict)
    rows: dict[str, FileRow] = field(default_factory=dict)
    objective: FileRow = field(default_factory=lambda: FileRow(1))
    objective_name: str | None = None
    constant: Rational = 0  # of the objective
    maximises: bool = False


@lru_cache(maxsize=1 << 12)
def decimal(word: str) -> Rational | None:
    """The number exactly as it is written; None if the word is none."""
    return rational(Fraction(word.lower().replace("d", "e"))) if _DECIMAL.fullmatch(word) else None


def end_of_range(word: str) -> End | None:
    value: End = inf if word.lower().lstrip("+-") in ("inf", "infinity") else decimal(word)
    if value is None or abs(value) < _INFINITE:
        return value
    return -inf if word.startswith("-") else inf


def refusal(feature: str) -> str:
    return f"CHAL does not solve {feature} from a file: it takes linear rows over real and integer columns"
