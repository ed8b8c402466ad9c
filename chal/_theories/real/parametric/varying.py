"""A polynomial that stands where a number would."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from chal._base.terms import Term
from chal._model.formula import Formula
from chal._model.real.cases import Parts, RealObjective
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    ZERO,
    Polynomial,
    accumulate,
    as_rational,
    constant,
    indexes_in,
    is_constant,
    number,
    scaled,
)
from chal._model.real.relations import AT_MOST, BELOW, EQUAL
from chal._model.solutions import Varying
from chal._model.unknowns import Unknown, natural_key
from chal._theories.contract import Judge
from chal._theories.real.writing import GoalWriter


def varying(polynomial: Polynomial, named: Mapping[int, Unknown], judge: Judge | None = None) -> Any:
    """A rational if the polynomial is constant."""
    if is_constant(polynomial):
        return as_rational(polynomial.get(ONE, ZERO))
    parts = Parts()
    parts.named = {index: named[index] for index in indexes_in(polynomial)}
    return _VaryingPolynomial(polynomial, parts, judge)


def varying_unknown(unknown: Unknown) -> Any:
    return varying({unknown.index: UNIT}, {unknown.index: unknown})


class _VaryingPolynomial(RealObjective, Varying):
    __slots__ = ("_judge",)

    def __init__(self, polynomial: Polynomial, parts: Parts, judge: Judge | None) -> None:
        super().__init__(polynomial, parts)
        self._judge = judge

    def term(self) -> Term:
        named = self.parts.named
        ranked = sorted(named, key=lambda index: natural_key(named[index].name))
        return GoalWriter(named, ranked).expression(self.polynomial)

    def is_zero(self) -> Formula:
        return self.compared(EQUAL, 0)

    def _plus(self, other: Any, factor: Any) -> Any:
        if isinstance(other, _VaryingPolynomial):
            addend, named = other.polynomial, self.parts.named | other.parts.named
        else:
            addend, named = constant(number(other)), self.parts.named
        return varying(accumulate(dict(self.polynomial), addend, factor), named, self._judge)

    def __add__(self, other: Any) -> Any:
        return self._plus(other, UNIT)

    def __sub__(self, other: Any) -> Any:
        return self._plus(other, -UNIT)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, factor: Any) -> Any:
        return varying(scaled(self.polynomial, number(factor)), self.parts.named, self._judge)

    def __truediv__(self, divisor: Any) -> Any:
        return self * as_rational(1 / number(divisor))

    def __neg__(self) -> Any:
        return self * -1

    __radd__ = __add__
    __rmul__ = __mul__

    def _is_under(self, other: Any, operator: str) -> bool:
        if not isinstance(gap := self - other, _VaryingPolynomial):
            return bool(gap < 0 if operator == BELOW else gap <= 0)
        assert self._judge is not None
        return self._judge(gap.compared(operator, 0))

    def __lt__(self, other: Any) -> bool:
        return self._is_under(other, BELOW)

    def __le__(self, other: Any) -> bool:
        return self._is_under(other, AT_MOST)

    def __gt__(self, other: Any) -> bool:
        return not self <= other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __eq__(self, other: Any) -> bool:
        return other is not None and self <= other and self >= other

    __hash__ = object.__hash__
