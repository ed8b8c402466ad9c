"""How a root of an irreducible polynomial is written: its digits, and a closed form in SymPy's notation."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from flint import acb, arb, fmpq

from chal._base.monitor import Monitor

DIGITS = 15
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
    if integral.degree() == 2 and ball.imag.is_zero():
        return _quadratic(polynomial, ball.real)
    forms = _forms(tuple(map(int, integral.coeffs())), monitor)
    matching = [text for text, value in forms if abs(value - ball) < abs(ball) * arb(10) ** -25]
    return matching[0] if len(matching) == 1 else None


def _quadratic(polynomial: Any, ball: Any) -> str | None:
    """A real `middle ± scale*sqrt(radicand)`, the usual case, for which SymPy need not be loaded."""
    middle = -polynomial[1] / polynomial[2] / 2
    square = middle * middle - polynomial[0] / polynomial[2]
    scale, radicand = fmpq(1, square.q), 1
    for factor, exponent in (square.p * square.q).factor_smooth(bits=20):
        if factor.is_square():
            factor, exponent = factor.isqrt(), 2 * exponent
        scale, radicand = scale * factor ** (exponent // 2), radicand * factor ** (exponent % 2)
    root = f"{scale.p}*" * (scale.p != 1) + f"sqrt({radicand})" + f"/{scale.q}" * (scale.q != 1)
    if ball < middle:
        if middle > 0 or (middle and middle * middle > square):
            return f"{middle} - {root}"
        return f"-{root} - {-middle}" if middle else f"-{root}"
    if not ball > middle:
        return None
    if middle > 0 and middle * middle > square:
        return f"{root} + {middle}"
    return f"{middle} + {root}" if middle else root


def digits_of(ball: Any) -> str:
    """Of a real or complex ball in which each part is exactly zero, or known to more digits than these."""
    real, imaginary = (part.mid().str(DIGITS, radius=False) for part in (ball.real, ball.imag))
    if ball.imag.is_zero():
        return real
    if ball.real.is_zero():
        return f"{imaginary}*I"
    return f"{real} {'-' if ball.imag < 0 else '+'} {imaginary.lstrip('-')}*I"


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
