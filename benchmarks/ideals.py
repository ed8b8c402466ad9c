"""Compares Gröbner bases whose monomial orders may differ."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from operator import add, ge, sub

from flint import fmpq_mpoly, fmpq_mpoly_ctx, nmod, nmod_mat, nmod_poly

_PRIME = 2**61 - 1

Monomial = tuple[int, ...]


def fingerprint(unknowns: Sequence[str], basis: Sequence[str]) -> list[int]:
    """The same for any basis of one ideal with finitely many points. Leading terms must be written first.

    It is the characteristic polynomial, modulo a prime, of multiplying the quotient ring by a fixed linear
    form. By Stickelberger's theorem its roots are the form's values at the points.
    """
    ring = fmpq_mpoly_ctx.get(unknowns, "degrevlex")
    rules: dict[Monomial, dict[Monomial, nmod]] = {}
    for text in basis:
        [lead] = fmpq_mpoly(re.match(r"-?[^-+]+", text)[0], ring).monoms()
        terms = {powers: nmod(factor, _PRIME) for powers, factor in fmpq_mpoly(text, ring).terms()}
        scale = -1 / terms.pop(lead)
        rules[lead] = {powers: factor * scale for powers, factor in terms.items()}
    standard: list[Monomial] = []

    @cache
    def normal_form(monomial: Monomial) -> nmod_poly:
        """A vector over the standard monomials, which are numbered as they are met."""
        for lead, tail in rules.items():
            if all(map(ge, monomial, lead)):
                rest = tuple(map(sub, monomial, lead))
                return sum(
                    factor * normal_form(tuple(map(add, powers, rest))) for powers, factor in tail.items()
                )
        standard.append(monomial)
        return nmod_poly([0] * (len(standard) - 1) + [1], _PRIME)

    normal_form((0,) * len(unknowns))
    steps = [generator.monoms()[0] for generator in ring.gens()]
    rows = [
        sum((1009**place * normal_form(tuple(map(add, monomial, step))) for place, step in enumerate(steps)))
        for monomial in standard  # it grows meanwhile
    ]
    matrix = nmod_mat([[row[column] for column in range(len(rows))] for row in rows], _PRIME)
    return list(map(int, matrix.charpoly().coeffs()))
