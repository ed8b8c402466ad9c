"""Finds the unknowns that a component fixes at a rational, by the cheapest means that is complete."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._model.real.polynomials import Number, RingElement
from chal._model.real.relations import EQUAL
from chal._theories.real.nonlinear import ideals
from chal._theories.real.nonlinear.component import FEW_SOLUTIONS, NonlinearComponent
from chal._theories.real.nonlinear.rings import support

_ATTEMPTS = 10
_MAX_FACTORED = 100  # a degree; factoring cannot be interrupted


def new_constants(nonlinear: NonlinearComponent, monitor: Monitor) -> dict[int, Number]:
    """With their values. It includes all that have become fixed since the last call."""
    found, rest = _split({index: nonlinear.images[index] for index in nonlinear.take_changed()})
    equations = len(nonlinear.keys(EQUAL)) if rest else 0
    if not rest or (not equations and nonlinear.has_interior()):
        return found  # solutions that have an interior fix only what is constant everywhere
    indexes = list(rest)
    if (triangular := nonlinear.triangular()) is not None:
        with suppress(Undecided):
            return {**found, **triangular.constants(indexes)}
    if equations > 1 and nonlinear.lags:
        indexes = _unrefuted(nonlinear, indexes)
    if indexes:
        nonlinear.complete()
        plain, forms = _split(
            {index: nonlinear.basis.normal_form(nonlinear.images[index]) for index in indexes}
        )
        found.update(plain)
        if forms:
            found.update(
                (_over_reals if nonlinear.needs_reals() else _over_complex)(nonlinear, forms, monitor)
            )
    return found


def _split(elements: dict[int, RingElement]) -> tuple[dict[int, Number], dict[int, RingElement]]:
    constants = {key: one.leading_coefficient() for key, one in elements.items() if one.is_constant()}
    return constants, {key: one for key, one in elements.items() if key not in constants}


def _over_complex(
    nonlinear: NonlinearComponent, forms: dict[int, RingElement], monitor: Monitor
) -> dict[int, Number]:
    basis = nonlinear.basis
    indexes = [index for index, form in forms.items() if ideals.may_be_constant(basis, form)]
    if indexes and len(basis.elements) > 1:
        indexes = _unrefuted(nonlinear, indexes)
    return (
        ideals.constants_among(basis, {index: forms[index] for index in indexes}, monitor) if indexes else {}
    )


def _over_reals(
    nonlinear: NonlinearComponent, forms: dict[int, RingElement], monitor: Monitor
) -> dict[int, Number]:
    basis = nonlinear.basis
    if nonlinear.has_witness and len(basis.elements) == 1 and basis.first.total_degree() <= _MAX_FACTORED:
        factors = basis.elements[0].factor()[1]
        if len(factors) == 1 and factors[0][1] == 1:
            return {}  # the real points around a smooth one are dense in an irreducible hypersurface
    found = {}
    if (points := nonlinear.real_points()) is not None:
        finite = [key for key, form in forms.items() if not support(form) & ~basis.support]
        for key in finite:
            polynomial = basis.ring.polynomial(forms[key], range(basis.ring.size))
            first, *others = (point.rational(polynomial) for point in points)
            if first is not None and all(other == first for other in others):
                found[key] = first
        forms = {key: form for key, form in forms.items() if key not in finite}
        if not forms:
            return found
    indexes = _unrefuted(nonlinear, list(forms))
    forms = {
        one: forms[one]
        for one in indexes
        if ideals.may_be_rational(basis, forms[one], FEW_SOLUTIONS, monitor)
    }
    return {**found, **nonlinear.real_system().constants_among(forms)} if forms else found


def _unrefuted(nonlinear: NonlinearComponent, indexes: list[int]) -> list[int]:
    """Leave out the unknowns that two witnesses give different values."""
    seen: dict[int, list[Any]] = {index: [] for index in indexes}
    for witness in nonlinear.witnesses(_ATTEMPTS):
        for index, earlier in list(seen.items()):
            value = witness.enclose(nonlinear.images[index])
            if any(abs(value - other) > 0 for other in earlier):
                del seen[index]
            earlier.append(value)
        if not seen:
            break
    return list(seen)
