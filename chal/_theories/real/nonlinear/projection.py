"""Projects a nonlinear component on its visible unknowns."""

from __future__ import annotations

from collections.abc import Container, Mapping
from contextlib import suppress
from typing import NamedTuple

from chal._base.errors import PrologError, Undecided
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.real.polynomials import (
    ONE,
    UNIT,
    Monomial,
    Number,
    Polynomial,
    indexes_in,
    powers,
    with_values,
)
from chal._model.real.relations import AT_MOST, EQUAL, ORDERS, UNEQUAL, Condition, opposite
from chal._theories.real.linear.fourier_motzkin import fourier_motzkin
from chal._theories.real.nonlinear.component import NonlinearComponent
from chal._theories.real.nonlinear.elimination import EliminationIdeal
from chal._theories.real.nonlinear.ideals import has_few_solutions
from chal._theories.real.nonlinear.rings import support
from chal._theories.real.nonlinear.signs import project_by_signs

GRADED_REMARK = "the basis is in a graded order, since the lexicographic one is too large"
UNREDUCED_REMARK = "these constraints are shown as they were posted, since their basis is too large"
_READABLE_SOLUTIONS, _READABLE_BITS = 8, 600  # of a basis: complex solutions, and all its coefficients
_MAX_PRUNED = 40
_PRUNING_EFFORT = 300_000


class Projected(NamedTuple):
    equations: list[Polynomial]  # each with its terms in order
    conditions: list[Condition]
    hidden: list[Condition]
    remarks: list[str]
    values: Mapping[int, Term] = {}  # in place of all the rest, for a single point


def project_nonlinear(
    nonlinear: NonlinearComponent,
    visible: list[int],
    values: Mapping[int, Number],
    real: Container[int],
    as_basis: bool,
    monitor: Monitor,
) -> Projected:
    """`visible` is ranked greatest first, and `values` has the members that are fixed."""
    if as_basis or not nonlinear.needs_reals():
        return _reduced(nonlinear, visible, values, real, monitor)
    triangular = nonlinear.triangular()
    if (triangular is not None or _has_many_solutions(nonlinear)) and (
        point := _as_point(nonlinear, visible)
    ):
        return point
    if triangular is not None and triangular.is_large:
        return _as_posted(nonlinear, visible, values)
    reduced = _reduced(nonlinear, visible, values, real, monitor)
    bits = sum(value.height_bits() for equation in reduced.equations for value in equation.values())
    return (_as_point(nonlinear, visible) if bits > _READABLE_BITS else None) or reduced


def _has_many_solutions(nonlinear: NonlinearComponent) -> bool:
    basis = nonlinear.basis
    return basis.support.bit_count() > 1 and not has_few_solutions(basis, basis.support, _READABLE_SOLUTIONS)


def _as_point(nonlinear: NonlinearComponent, visible: list[int]) -> Projected | None:
    from chal._theories.real.nonlinear.finite import only_solution

    with suppress(Undecided):
        if (value := only_solution(nonlinear, visible)) is not None:
            return Projected([], [], [], [], {index: value({index: UNIT}) for index in visible})
    return None


def _as_posted(nonlinear: NonlinearComponent, visible: list[int], values: Mapping[int, Number]) -> Projected:
    posted, shown = Projected([], [], [], [UNREDUCED_REMARK]), set(visible)
    for polynomial, operator in nonlinear.log:
        polynomial = with_values(polynomial, values)
        if not shown.issuperset(indexes_in(polynomial)):
            posted.hidden.append((polynomial, operator))
        elif indexes_in(polynomial):
            posted.conditions.append((polynomial, operator))
    return posted


def _reduced(
    nonlinear: NonlinearComponent,
    visible: list[int],
    values: Mapping[int, Number],
    real: Container[int],
    monitor: Monitor,
) -> Projected:
    images, shown = nonlinear.images, set(visible)
    if nonlinear.keys(UNEQUAL) or not shown.issuperset(owner for owner in images.owners if owner is not None):
        nonlinear.complete()
    slots = _connected_slots(nonlinear, visible)
    elimination = EliminationIdeal(nonlinear, slots, visible, monitor)
    conditions = []
    for key in nonlinear.keys(UNEQUAL, *ORDERS):
        if images.support(key) & slots:
            polynomial, operator = nonlinear.log[~key]
            polynomial = with_values(polynomial, values)
            if not shown.issuperset(indexes_in(polynomial)):
                if key in nonlinear.entailed:
                    continue
                polynomial = elimination.rewritten(images.polynomial(images[key]))
            conditions.append((polynomial, operator))
    stated, exact = _project_linearised(conditions, shown, real, monitor)
    members = [index for index in images.unknowns() if images.support(index) & slots and index not in values]
    if exact and not shown.issuperset(members):
        exact = _nothing_lost(elimination, conditions, stated, shown, set(members) - shown, real)
    hidden, remarks = [], [GRADED_REMARK] if elimination.graded else []
    if not exact:
        posted = [(with_values(polynomial, values), operator) for polynomial, operator in nonlinear.log]
        if (whole := _project_reals(posted, elimination, shown, real, monitor)) is not None:
            return Projected(elimination.equations, whole, [], remarks)
        unseen = set(members) - shown
        hidden = [one for one in posted if unseen.intersection(indexes_in(one[0]))] or conditions
    return Projected(elimination.equations, _pruned(elimination, stated, real, monitor), hidden, remarks)


def _project_reals(
    posted: list[Condition],
    elimination: EliminationIdeal,
    shown: set[int],
    real: Container[int],
    monitor: Monitor,
) -> list[Condition] | None:
    """The inequalities and disequalities that say everything, beside the equations, if they are found."""
    if not all(index in real for polynomial, _ in posted for index in indexes_in(polynomial)):
        return None
    found = project_by_signs(posted, shown, lambda one: _impossible([*posted, one], real, monitor), monitor)
    if found is None:
        return None
    found.sort(key=lambda condition: condition[1] == EQUAL)
    found = _pruned(elimination, found, real, monitor)
    return None if any(operator == EQUAL for _, operator in found) else found


def _connected_slots(nonlinear: NonlinearComponent, visible: list[int]) -> int:
    images, slots, before = nonlinear.images, 0, -1
    masks = [support(element) for element in nonlinear.basis.elements]
    masks += [images.support(key) for key in (*nonlinear.conditions, *images.unknowns())]
    for index in visible:
        slots |= images.support(index)
    while slots != before:
        before = slots
        for mask in masks:
            if mask & slots:
                slots |= mask
    return slots


def _project_linearised(
    conditions: list[Condition], shown: set[int], real: Container[int], monitor: Monitor
) -> tuple[list[Condition], bool]:
    """Project as if each monomial were an unknown of its own. What that derives is true."""

    def is_writable(monomial: Monomial) -> bool:
        return all(index in shown and index in real for index, _ in powers(monomial))

    holes = [one for one in conditions if one[1] == UNEQUAL and shown.issuperset(indexes_in(one[0]))]
    holes = [hole for hole in holes if not all(map(is_writable, hole[0]))]
    others = [condition for condition in conditions if not any(condition is hole for hole in holes)]
    monomials = list(
        {monomial: None for polynomial, _ in others for monomial in polynomial if monomial != ONE}
    )
    numbers = {ONE: ONE, **{monomial: place for place, monomial in enumerate(monomials)}}
    kept = {numbers[monomial] for monomial in monomials if is_writable(monomial)}
    linear = [({numbers[key]: value for key, value in one.items()}, operator) for one, operator in others]
    result, exact = fourier_motzkin(linear, kept, monitor)
    stated = [
        ({key if key == ONE else monomials[key]: value for key, value in one.items()}, operator)
        for one, operator in result
    ]
    eliminated = [monomial for monomial in monomials if numbers[monomial] not in kept]
    return stated + holes, exact and all(type(one) is int and one not in shown for one in eliminated)


def _nothing_lost(
    elimination: EliminationIdeal,
    conditions: list[Condition],
    stated: list[Condition],
    shown: set[int],
    unseen: set[int],
    real: Container[int],
) -> bool:
    on_hidden = {
        operator for polynomial, operator in conditions if not shown.issuperset(indexes_in(polynomial))
    }
    if on_hidden and (not elimination.only_defines_hidden() or (UNEQUAL in on_hidden and len(on_hidden) > 1)):
        return False
    # Linear equations with real coefficients have a real solution if they have any.
    if any(index in real for index in unseen) and not (
        all(index in real for index in shown) and elimination.is_linear_in_hidden()
    ):
        return False
    return elimination.always_extends([one for one, operator in stated if operator != AT_MOST])


def _pruned(
    elimination: EliminationIdeal, conditions: list[Condition], real: Container[int], monitor: Monitor
) -> list[Condition]:
    """Without those that follow from the equations and the others, as far as that is quickly decided."""
    if not conditions or len(conditions) > _MAX_PRUNED or elimination.graded:
        return conditions
    kept, equations = list(conditions), [(polynomial, EQUAL) for polynomial in elimination.equations]
    for place in reversed(range(len(conditions))):
        if _impossible(
            [*equations, *kept[:place], opposite(*kept[place]), *kept[place + 1 :]], real, monitor
        ):
            del kept[place]
    return kept


def _impossible(conditions: list[Condition], real: Container[int], monitor: Monitor) -> bool:
    """False also if it is not quickly decided."""
    trial = NonlinearComponent(Trail(), monitor, real, _PRUNING_EFFORT)
    for condition in conditions:
        trial.post(*condition)
    try:
        return not trial.check()
    except PrologError:
        return False
