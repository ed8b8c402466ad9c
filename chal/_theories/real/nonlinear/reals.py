"""Nonlinear real arithmetic, decided by Z3. A complex slot becomes two real ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3
from flint import fmpq, fmpz

from chal._backends.z3.calls import check
from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._model.real.polynomials import Number, RingElement, rational_ring
from chal._model.real.relations import AT_MOST, BELOW, EQUAL, UNEQUAL
from chal._theories.real.nonlinear.rings import slots_in, support

MAX_SECONDS = 60.0
_MAX_DEGREE = 200  # beyond it, Z3 is long in steps where it heeds no deadline
_SMT_OPERATORS = {EQUAL: "=", UNEQUAL: "distinct", AT_MOST: "<=", BELOW: "<"}


class RealSystem:
    """Conditions on a ring's elements, of which some must be real, as assertions in SMT-LIB."""

    def __init__(
        self,
        conditions: Sequence[tuple[RingElement, str]],
        reals: Sequence[RingElement],
        size: int,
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
        self._ring = rational_ring(2 * size + 1, "lex")
        self._i, *variables = self._ring.gens()
        self._splits = variables[:size] + [self._i * 0]
        for slot in slots_in(complex_slots):
            self._splits[slot] += self._i * variables[size + slot]
        self._names = [
            f"x{slot + 1}" for slot in (*range(size), *(size + one for one in slots_in(complex_slots)))
        ]
        self._declarations = "".join(f"(declare-const {name} Real)" for name in self._names)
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

    def stays_above(self, element: RingElement, floor: Number | None) -> bool:
        """Whether a real element keeps a distance above the floor; with None, whether it has any floor."""
        variables = "".join(f"({name} Real)" for name in self._names)
        above = f"(forall ({variables}) (=> {self._text} (>= {self._parts(element)[0]} least)))"
        claim = above if floor is None else f"(and (> least {_number(floor)}) {above})"
        return self._solve(claim, "nlqsat", "(declare-const least Real)") is not None

    def _parts(self, element: RingElement) -> tuple[str, str]:
        if not support(element) & self._complex_slots:
            return _polynomial(element, 1), "0.0"
        split = element.compose(*self._splits, ctx=self._ring) % (self._i**2 + 1)
        return _polynomial(split.subs({0: 0}), 0), _polynomial(split.derivative(0), 0)

    def _comparison(self, element: RingElement, operator: str) -> str:
        real, imaginary = self._parts(element)
        text = f"({_SMT_OPERATORS[operator]} {real} 0.0)"
        if operator in (EQUAL, UNEQUAL) and support(element) & self._complex_slots:
            joint = "and" if operator == EQUAL else "or"
            return f"({joint} {text} ({_SMT_OPERATORS[operator]} {imaginary} 0.0))"
        return text

    def _value(self, model: Any, element: RingElement) -> Number | None:
        self._monitor.poll()
        text = "(assert (= {} {}))".format(*self._parts(element))
        sides = z3.parse_smt2_string(self._declarations + text, ctx=self._context)[0].children()
        real, imaginary = (model.eval(side, model_completion=True) for side in sides)
        if z3.is_rational_value(real) and z3.is_rational_value(imaginary) and imaginary.as_string() == "0":
            return fmpq(*map(fmpz, real.as_string().split("/")))  # Python's int refuses long texts
        return None

    def _solve(self, claim: str, tactic: str = "qfnra-nlsat", declarations: str | None = None) -> Any:
        """A model, or None if there is none."""
        solver = z3.Tactic(tactic, self._context).solver()
        solver.from_string(f"{declarations or self._declarations}(assert {claim})")
        verdict = check(solver, self._monitor, effort=self._effort, patience=MAX_SECONDS)
        if verdict is None:
            raise undecided(
                "These nonlinear constraints on real numbers are too hard to decide. Fix some of their "
                "unknowns first, or allow more time with --timeout."
            )
        return solver.model() if verdict else None


def _number(value: Number) -> str:
    text = f"(/ {abs(value.p)}.0 {value.q}.0)"
    return f"(- {text})" if value < 0 else text


def _polynomial(element: RingElement, first: int) -> str:
    """`first` is the number in the name of the ring's first variable."""
    products = []
    for exponents, value in element.terms():
        factors = "".join(f" x{slot}" * int(power) for slot, power in enumerate(exponents, first) if power)
        products.append(f"(* {_number(value)}{factors})")
    return f"(+ 0.0 {' '.join(products)})"
