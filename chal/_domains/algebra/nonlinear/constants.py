"""Finds the unknowns that a cluster fixes at a rational, by the cheapest means that is complete."""

from __future__ import annotations

from typing import Any

from chal._base.monitor import Monitor
from chal._domains.algebra.nonlinear import ideals
from chal._domains.algebra.nonlinear.cluster import FEW_SOLUTIONS, Cluster
from chal._domains.algebra.nonlinear.rings import support
from chal._domains.algebra.polynomials import Number, RingElement
from chal._domains.algebra.relations import EQUAL

_ATTEMPTS = 10


def new_constants(cluster: Cluster, monitor: Monitor) -> dict[int, Number]:
    """With their values. It includes all that have become fixed since the last call."""
    found, rest = _split({index: cluster.images[index] for index in cluster.take_changed()})
    equations = len(cluster.keys(EQUAL)) if rest else 0
    if not rest or (not equations and cluster.has_interior()):
        return found  # solutions that have an interior fix only what is constant everywhere
    indexes = list(rest)
    if equations > 1 and cluster.lags:
        indexes = _unrefuted(cluster, indexes)
    if indexes:
        cluster.complete()
        plain, forms = _split({index: cluster.basis.normal_form(cluster.images[index]) for index in indexes})
        found.update(plain)
        if forms:
            found.update((_over_reals if cluster.needs_reals() else _over_complex)(cluster, forms, monitor))
    return found


def _split(elements: dict[int, RingElement]) -> tuple[dict[int, Number], dict[int, RingElement]]:
    constants = {key: one.leading_coefficient() for key, one in elements.items() if one.is_constant()}
    return constants, {key: one for key, one in elements.items() if key not in constants}


def _over_complex(cluster: Cluster, forms: dict[int, RingElement], monitor: Monitor) -> dict[int, Number]:
    basis = cluster.basis
    indexes = [index for index, form in forms.items() if ideals.may_be_constant(basis, form)]
    if indexes and len(basis.elements) > 1:
        indexes = _unrefuted(cluster, indexes)
    return (
        ideals.constants_among(basis, {index: forms[index] for index in indexes}, monitor) if indexes else {}
    )


def _over_reals(cluster: Cluster, forms: dict[int, RingElement], monitor: Monitor) -> dict[int, Number]:
    basis = cluster.basis
    if cluster.has_witness and len(basis.elements) == 1:
        factors = basis.elements[0].factor()[1]
        if len(factors) == 1 and factors[0][1] == 1:
            return {}  # the real points around a smooth one are dense in an irreducible hypersurface
    found = {}
    if (points := cluster.real_points()) is not None:
        finite = [key for key, form in forms.items() if not support(form) & ~basis.support]
        found = {key: value for key in finite if (value := points.constant(forms[key])) is not None}
        forms = {key: form for key, form in forms.items() if key not in finite}
        if not forms:
            return found
    indexes = _unrefuted(cluster, list(forms))
    forms = {
        one: forms[one]
        for one in indexes
        if ideals.may_be_rational(basis, forms[one], FEW_SOLUTIONS, monitor)
    }
    return {**found, **cluster.real_system().constants_among(forms)} if forms else found


def _unrefuted(cluster: Cluster, indexes: list[int]) -> list[int]:
    """Leave out the unknowns that two witnesses give different values."""
    seen: dict[int, list[Any]] = {index: [] for index in indexes}
    for witness in cluster.witnesses(_ATTEMPTS):
        for index, earlier in list(seen.items()):
            value = witness.enclose(cluster.images[index])
            if any(abs(value - other) > 0 for other in earlier):
                del seen[index]
            earlier.append(value)
        if not seen:
            break
    return list(seen)
