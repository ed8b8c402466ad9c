"""Values that are worth trying for an unknown, to cut a component's solutions down to a few."""

from __future__ import annotations

from fractions import Fraction

from chal._model.real.algebraic import simplest_between
from chal._model.real.polynomials import UNIT, ZERO, Polynomial, constant, difference, number
from chal._model.real.relations import EQUAL
from chal._theories.real.nonlinear.component import NonlinearComponent
from chal._theories.real.nonlinear.finite import is_square
from chal._theories.real.nonlinear.ideals import unlimited_slots

_FEW_COORDINATES = 4  # with no more, a value that fails is quickly ruled out
_NEIGHBOURS = (0, 1, -1, 2, -2, 3, -3, 4, -4)


def free_unknown(nonlinear: NonlinearComponent) -> int | None:
    """One that seems to have infinitely many values; None if there are finitely many solutions."""
    images = nonlinear.images
    if (triangular := nonlinear.triangular()) is not None:
        if triangular.points(images.unknowns()) is not None:
            return None
        if (index := triangular.free_unknown(images.unknowns())) is not None:
            return index
    owners = {slot: owner for slot, owner in enumerate(images.owners) if owner is not None}
    if is_square(nonlinear) or len(owners) <= _FEW_COORDINATES:
        nonlinear.complete()
        owners = {slot: owner for slot, owner in enumerate(images.owners) if owner is not None}
        owners = {
            slot: owners[slot] for slot in unlimited_slots(nonlinear.basis, sum(1 << one for one in owners))
        }
    # Fixing the unknown of the highest degree leaves the others the best chance of being rational.
    degrees = [element.degrees() for element in nonlinear.elements(EQUAL)]
    ranked = sorted(owners, key=lambda slot: (-max((own[slot] for own in degrees), default=0), owners[slot]))
    return owners[ranked[0]] if ranked else None


def cuts(nonlinear: NonlinearComponent, index: int) -> list[Polynomial]:
    """Equations that each give the unknown a rational value, simple ones first."""
    is_small = sum(owner is not None for owner in nonlinear.images.owners) <= _FEW_COORDINATES
    guess, values = _guess(nonlinear, index), []
    if is_small:
        whole = ZERO if guess is None else UNIT * round(guess)
        values += [ZERO, UNIT, *(whole + step for step in _NEIGHBOURS)]
    if guess is not None:
        near = number(Fraction(guess))
        margins = (UNIT / 10**digits * (abs(near) or 1) for digits in ((1, 2, 4, 8) if is_small else (3, 8)))
        values += [simplest_between(near - margin, near + margin) for margin in margins]
    return [difference({index: UNIT}, constant(value)) for value in dict.fromkeys(values)]


def _guess(nonlinear: NonlinearComponent, index: int) -> float | None:
    if (triangular := nonlinear.triangular()) is not None and (guess := triangular.guess(index)) is not None:
        return guess
    witness = next(nonlinear.witnesses(5), None)
    return None if witness is None else complex(witness.enclose(nonlinear.images[index])).real
