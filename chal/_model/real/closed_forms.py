"""Closed forms for the roots of an irreducible polynomial, from SymPy."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from flint import acb, arb

from chal._base.monitor import Monitor

LONGEST_FORM = 2000
MOST_CALLS = 2_000_000
CHECKED_DIGITS = 40
MOST_COEFFICIENT_BITS = 2000


class _Stopped(BaseException):
    """No `except Exception` inside SymPy can swallow it."""


def closed_form(polynomial: Any, ball: Any, monitor: Monitor) -> str | None:
    """For the root in this narrow ball. A form counts only if its value is that root's and no other's."""
    integral = polynomial.numer()
    if integral.height_bits() > MOST_COEFFICIENT_BITS:
        return None
    forms = _forms(tuple(map(int, integral.coeffs())), monitor)
    matching = [text for text, value in forms if abs(value - ball) < abs(ball) * arb(10) ** -25]
    return matching[0] if len(matching) == 1 else None


@lru_cache(maxsize=64)
def _forms(coefficients: tuple[int, ...], monitor: Monitor) -> list[tuple[str, Any]]:
    """Each form with its value, or none at all."""
    import sympy

    polynomial = sympy.Poly(coefficients[::-1], sympy.Symbol("x"))
    forms = []
    try:
        with _limited(monitor):
            for root in sympy.roots(polynomial, trig=True):
                if len(text := str(root)) > LONGEST_FORM:
                    return []
                parts = root.evalf(CHECKED_DIGITS).as_real_imag()
                forms.append((text, acb(*(arb(str(sympy.Float(part, CHECKED_DIGITS))) for part in parts))))
    except (_Stopped, ArithmeticError, NotImplementedError, RecursionError, TypeError, ValueError):
        monitor.poll()
        return []
    return forms


@contextmanager
def _limited(monitor: Monitor) -> Iterator[None]:
    """SymPy has no limits of its own. Counting its calls, unlike a clock, gives the same result each run."""
    calls = 0

    def count(*_: object) -> None:
        nonlocal calls
        calls += 1
        if calls % 4096 == 0 and (calls > MOST_CALLS or monitor.remaining() == 0):
            raise _Stopped

    previous = sys.getprofile()
    if previous is not None and not callable(previous):  # a native profiler, which could not be put back
        yield
        return
    sys.setprofile(count)
    try:
        yield
    finally:
        sys.setprofile(previous)
