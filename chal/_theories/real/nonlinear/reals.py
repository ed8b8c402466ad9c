"""Nonlinear real arithmetic, decided by Z3. A complex slot becomes two real ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3
from flint import fmpq, fmpq_poly, fmpz

from chal._backends.z3.calls import check
from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._model.real.isolation import VARIABLE, from_univariate
from chal._model.real.polynomials import Number, Polynomial, RingElement
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, UNEQUAL
from chal._theories.real.nonlinear.rings import Ring, real_and_imaginary, slots_in, support

MAX_SECONDS = 60.0
_MAX_DEGREE = 200  # beyond it, Z3 is long in steps where it heeds no deadline
_SMT_OPERATORS = {EQUAL: "=", UNEQUAL: "distinct", AT_MOST: "<=", BELOW: "<"}


class RealSystem:
    """Conditions on a ring's elements, of which some must be real, as assertions in SMT-LIB."""

    def __init__(
        self,
        conditions: Sequence[tuple[RingElement, str]],
        reals: Sequence[RingElement],
        ring: Ring,
        complex_slots: int,
        monitor: Monitor,
        effort: int = 0,
    ) -> None:
        """An `effort` other than 0 limits Z3's steps, which unlike its time are the same on every run."""
        if any(element.total_degree() > _MAX_DEGREE for element, _ in conditions):
            raise undecided(
                f"These constraints on real numbers cannot be decided at a degree above {_MAX_DEGREE}. "
                "Name the high power with an unknown of its own."
            )
        self._monitor = monitor
        self._context = z3.Context()  # the global one cannot be shared between threads
        self._effort = effort
        self._complex_slots = complex_slots
        self._ring = ring
        slots = (*range(ring.size), *(ring.size + slot for slot in slots_in(complex_slots)))
        self._declarations = "".join(f"(declare-const x{slot} Real)" for slot in slots)
        assertions = [self._comparison(*condition) for condition in conditions]
        assertions += [f"(= {self._parts(one)[1]} 0.0)" for one in reals if support(one) & complex_slots]
        self._text = f"(and true {' '.join(assertions)})"

    def solvable(self) -> bool:
        return self._solve(self._text) is not None

    def is_real(self, element: RingElement) -> bool:
        return self._solve(f"(and {self._text} (distinct {self._parts(element)[1]} 0.0))") is None

    def constants_among(self, elements: dict[int, RingElement]) -> dict[int, Number]:
        """The elements that have the same rational value in every solution, with it."""
        model = self._solve(self._text)
        found = {
            key: value for key, one in elements.items() if (value := self._value(model, one)) is not None
        }
        while found:
            changes = " ".join(
                self._comparison(elements[key] - value, UNEQUAL) for key, value in found.items()
            )
            model = self._solve(f"(and {self._text} (or false {changes}))")
            if model is None:
                break
            found = {key: value for key, value in found.items() if self._value(model, elements[key]) == value}
        return found

    def equation_for(self, element: RingElement, index: int) -> Polynomial | None:
        """An equation in this unknown for the element's value in some solution, if that is real."""
        real, imaginary = self._evaluated(self._solve(self._text), element)
        if _rational(imaginary) != 0:
            return None
        if (value := _rational(real)) is not None:
            return from_univariate(VARIABLE - value, index)
        return from_univariate(fmpq_poly(list(map(_rational, real.poly()))), index)

    def _parts(self, element: RingElement) -> tuple[str, str]:
        if not support(element) & self._complex_slots:
            return _polynomial(element), "0.0"
        real, imaginary = real_and_imaginary(element, self._ring, self._complex_slots)
        return _polynomial(real), _polynomial(imaginary)

    def _comparison(self, element: RingElement, operator: str) -> str:
        real, imaginary = self._parts(element)
        text = f"({_SMT_OPERATORS[operator]} {real} 0.0)"
        if operator in (EQUAL, UNEQUAL) and support(element) & self._complex_slots:
            joint = "and" if operator == EQUAL else "or"
            return f"({joint} {text} ({_SMT_OPERATORS[operator]} {imaginary} 0.0))"
        return text

    def _value(self, model: Any, element: RingElement) -> Number | None:
        real, imaginary = map(_rational, self._evaluated(model, element))
        return real if imaginary == 0 else None

    def _evaluated(self, model: Any, element: RingElement) -> list[Any]:
        """The real part and the imaginary one."""
        self._monitor.poll()
        text = "(assert (= {} {}))".format(*self._parts(element))
        sides = z3.parse_smt2_string(self._declarations + text, ctx=self._context)[0].children()
        return [model.eval(side, model_completion=True) for side in sides]

    def _solve(self, claim: str) -> Any:
        """A model, or None if there is none."""
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()
        solver.from_string(f"{self._declarations}(assert {claim})")
        verdict = check(solver, self._monitor, effort=self._effort, patience=MAX_SECONDS)
        if verdict is None:
            raise undecided(
                "These nonlinear constraints on real numbers are too hard to decide. Fix some of their "
                "unknowns first, or allow more time with --timeout."
            )
        return solver.model() if verdict else None


def _rational(value: Any) -> Number | None:
    """It goes through flint, since Python's int refuses long texts."""
    return fmpq(*map(fmpz, value.as_string().split("/"))) if z3.is_rational_value(value) else None


def _number(value: Number) -> str:
    text = f"(/ {abs(value.p)}.0 {value.q}.0)"
    return f"(- {text})" if value < 0 else text


def _polynomial(element: RingElement) -> str:
    products = []
    for exponents, value in element.terms():
        factors = "".join(f" x{slot}" * int(power) for slot, power in enumerate(exponents) if power)
        products.append(f"(* {_number(value)}{factors})")
    return f"(+ 0.0 {' '.join(products)})"
