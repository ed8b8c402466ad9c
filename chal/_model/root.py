"""An irrational number in an answer."""

from __future__ import annotations

from typing import Any

from chal._base.terms import Named


class Root(Named):
    """An algebraic number, real or complex. It is written as its closed form, or else as its digits.

    `digits` has 15 certified significant digits in each part: `1.41421356237310`, or
    `-0.500000000000000 + 0.866025403784439*I`. Both texts are in SymPy's notation.
    """

    __slots__ = ("closed_form", "digits")
    is_expression = True

    def __init__(self, closed_form: str | None, digits: str) -> None:
        super().__init__(closed_form or digits)
        self.closed_form = closed_form
        self.digits = digits

    @property
    def is_real(self) -> bool:
        return "I" not in self.digits

    def __complex__(self) -> complex:
        return complex(self.digits.replace("*I", "j").replace(" ", ""))

    def __float__(self) -> float:
        if not self.is_real:
            raise TypeError(f"{self.name} is not real: use complex()")
        return float(self.digits)

    def __reduce__(self) -> tuple[Any, ...]:
        return Root, (self.closed_form, self.digits)
