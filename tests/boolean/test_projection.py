from functools import reduce
from itertools import combinations
from random import Random

import pytest

from chal._base.terms import operands
from chal._model.boolean.bdd import TooLarge
from chal._theories.boolean import elimination, tidying
from tests.boolean.formulas import models, new_store, random_term, unknowns, value


def random_projections(count, as_basis=False):
    """Each projection, with its unknowns and the solutions that it should have."""
    for seed in range(count):
        random = Random(seed)
        leaves = unknowns(7)
        terms = [random_term(random, random.sample(leaves, 4), 2) for _ in range(random.randint(1, 3))]
        terms += [("=", random.choice(leaves), random_term(random, leaves, 1)) for _ in range(seed % 4)]
        if solutions := models(terms, leaves):
            store = new_store(*terms)
            fixed = dict(store.take_determined())
            visible = [leaf for leaf in random.sample(leaves, random.randint(2, 7)) if leaf not in fixed]
            expected = {tuple(point[leaf] for leaf in visible) for point in solutions}
            yield store.project(visible, as_basis), visible, expected


def rows(goals, visible):
    return {tuple(point.values()) for point in models(goals, visible)}


def give_up(*arguments):
    raise TooLarge


@pytest.mark.parametrize("way", ["usual", "as posted", "by enumeration"])
def test_projection_is_exact_and_irredundant(way, monkeypatch):
    if way == "as posted":
        monkeypatch.setattr(tidying, "MOST_REWRITTEN", 0)
    if way == "by enumeration":
        monkeypatch.setattr(elimination, "_by_diagrams", give_up)
    for projection, visible, expected in random_projections(200):
        goals = projection.constraints
        assert not projection.hidden
        assert rows(goals, visible) == expected
        assert all(
            rows(goals[:place] + goals[place + 1 :], visible) != expected for place in range(len(goals))
        )


def test_what_resists_elimination_is_hidden(monkeypatch):
    monkeypatch.setattr(elimination, "_by_diagrams", give_up)
    monkeypatch.setattr(elimination, "MOST_ENUMERATED", 0)
    a, b, inner = leaves = unknowns(3)
    terms = [("->", a, inner), ("->", inner, b)]
    projection = new_store(*terms).project([a, b])
    assert models(projection.hidden, leaves) == models(terms, leaves)


def test_basis_is_the_reduced_groebner_basis():
    """It has the right zeros, leaves as many standard monomials as zeros, and is reduced."""
    for projection, visible, expected in random_projections(300, as_basis=True):
        assert rows(projection.constraints, visible) == expected

        def monomials(side):
            return [frozenset(operands("/\\", term)) - {1} for term in operands("xor", side) if term != 0]

        def exponents(monomial, visible=visible):
            return [leaf in monomial for leaf in visible]

        basis = [monomials(left) + monomials(right) for _, _, (_, left, right) in projection.constraints]
        leaders = [polynomial[0] for polynomial in basis]
        everything = [set(chosen) for size in range(8) for chosen in combinations(visible, size)]
        standard = [monomial for monomial in everything if not any(leader <= monomial for leader in leaders)]
        assert len(standard) == len(expected)
        assert not any(one <= other or other <= one for one, other in combinations(leaders, 2))
        for polynomial in basis:
            assert polynomial == sorted(polynomial, key=exponents, reverse=True)
            assert all(monomial in standard for monomial in polynomial[1:])


def test_a_long_hidden_chain_leaves_one_implication():
    leaves = unknowns(1500)
    store = new_store(*(("->", a, b) for a, b in zip(leaves, leaves[1:], strict=False)))
    ends = [leaves[0], leaves[-1]]
    assert store.project(ends).constraints == [(":", "bool", ("=", ("->", *ends), 1))]


def test_a_wide_parity_stays_one_equation():
    inputs, wires = unknowns(200)[:100], unknowns(200)[100:]
    gates = [("=", wires[place], ("xor", wires[place - 1], inputs[place])) for place in range(1, 100)]
    store = new_store(("=", wires[0], inputs[0]), *gates)
    (goal,) = store.project([wires[-1], *inputs]).constraints
    point = {leaf: leaf.index % 3 == 0 for leaf in inputs}
    parity = reduce(bool.__xor__, point.values())
    assert value(goal, point | {wires[-1]: parity})
    assert not value(goal, point | {wires[-1]: not parity})
