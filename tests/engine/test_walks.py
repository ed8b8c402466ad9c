import random
from fractions import Fraction
from itertools import product

from chal._base.terms import String, Var, make_list
from chal._base.walks import (
    compare,
    copy_term,
    is_cyclic,
    is_ground,
    resolved,
    serial,
    sort_key,
    term_variables,
    variant_key,
)


def bound_to(term):
    variable = Var()
    variable.ref = term
    return variable


def test_the_standard_order():
    old, new = Var(), Var()
    serial(old)
    rising = [old, new, float("nan"), -0.0, 0.0, 0, Fraction(1, 2), 1.0, 1, String("z"), "a", "b"]
    rising += [("z", 2), ("a", 1, 2), ("a", 1, bound_to(3)), ("b", 0, 0)]
    for (i, left), (j, right) in product(enumerate(rising), repeat=2):
        assert compare(left, right) == (i > j) - (i < j)


def test_keys_agree_with_comparison():
    rng = random.Random(0)
    leaves = [Var(), Var(), 1, 1.0, "f", String("f")]

    def term(depth):
        if not depth or rng.random() < 0.3:
            return rng.choice(leaves)
        return bound_to((rng.choice("fg"), *(term(depth - 1) for _ in range(rng.randint(1, 2)))))

    for left, right in product([term(2) for _ in range(80)], repeat=2):
        assert compare(left, right) == (sort_key(left) > sort_key(right)) - (sort_key(left) < sort_key(right))
        assert variant_key(left) == variant_key(copy_term(left))
        if is_ground(left):
            assert (variant_key(left) == variant_key(right)) == (compare(left, right) == 0)


def test_long_and_much_shared_terms():
    variable = Var()
    shared = long = make_list(range(20000), variable)
    for _ in range(100):
        shared = ("f", shared, shared)
    assert term_variables(shared) == term_variables(resolved(long)) == [variable]
    assert not is_cyclic(copy_term(shared))


def test_cyclic_terms():
    knot, free = Var(), Var()
    knot.ref = ("f", knot, free)
    assert is_cyclic(copy_term(knot)) and term_variables(knot) == [free]
    assert compare(knot, resolved(knot)) == 0
    assert variant_key(knot) == variant_key(copy_term(knot))
