"""Models that are built from Python's expressions."""

import itertools
import operator
import random
import warnings
from fractions import Fraction

import numpy
import pytest

import chal


def points(hierarchy, unknowns):
    """Every solution, by asking for one and ruling it out."""
    found = set()
    while True:
        point = tuple(map(hierarchy.solve().__getitem__, unknowns))
        assert point not in found
        found.add(point)
        try:
            hierarchy.require(chal.any_of(one != value for one, value in zip(unknowns, point, strict=True)))
        except chal.Conflict:
            return found


def first_places_rise(values, items):
    places = [items.index(value) if value in items else 9 + rank for rank, value in enumerate(values)]
    return places == sorted(places)


SPELLINGS = [
    (lambda x, y, z: chal.all_different([x, y + 1, z]), lambda x, y, z: len({x, y + 1, z}) == 3),
    (lambda x, y, z: chal.count(2, [x, y, z]) == z, lambda x, y, z: [x, y, z].count(2) == z),
    (lambda x, y, z: chal.among([x, y, z], [1, 3]) == 2, lambda x, y, z: [x, y, z].count(2) == 1),
    (lambda x, y, z: chal.nvalue([x, y, z]) == x, lambda x, y, z: len({x, y, z}) == x),
    (lambda x, y, z: chal.maximum([x, y]) < chal.minimum([z, 3]), lambda x, y, z: max(x, y) < z),
    (lambda x, y, z: chal.element(x, [3, y, 1], z), lambda x, y, z: [3, y, 1][x - 1] == z),
    (lambda x, y, z: chal.tuples_in([(x, z)], [(1, 2), (3, 3)]), lambda x, y, z: (x, z) in [(1, 2), (3, 3)]),
    (lambda *xs: chal.global_cardinality(xs, {1: 2, 3: 1}), lambda *xs: sorted(xs) == [1, 1, 3]),
    (lambda *xs: chal.sliding_sum(3, 4, 2, xs), lambda x, y, z: {x + y, y + z} <= {3, 4}),
    (lambda *xs: chal.bin_packing(xs, [1, 1, 2], [2, 2, 0]), lambda *xs: xs in [(1, 1, 2), (2, 2, 1)]),
    (lambda *xs: chal.value_precede_chain([2, 3], xs), lambda *xs: first_places_rise([2, 3], xs)),
    (lambda x, y, z: chal.lex_chain([[x, y], [y, z]]), lambda x, y, z: [x, y] <= [y, z]),
    (lambda *xs: chal.circuit(xs), lambda *xs: xs in [(2, 3, 1), (3, 1, 2)]),
    (lambda x, y, z: chal.serialized([x, y], [2, 1]), lambda x, y, z: y < x or y >= x + 2),
    (lambda *xs: chal.cumulative(xs, [1, 1, 1], [1, 1, 2], 2), lambda x, y, z: z not in (x, y)),
    (lambda x, y, z: chal.disjoint2([(x, 1, y, 1), (z, 1, 1, 2)]), lambda x, y, z: x != z or y == 3),
    (
        lambda *xs: chal.automaton(xs, ["a"], ["b"], [("a", 1, "a"), ("a", 2, "b"), ("b", 3, "b")]),
        lambda *xs: xs in [(1, 1, 2), (1, 2, 3), (2, 3, 3)],
    ),
    (lambda x, y, z: (x + y).isin([2, 6]) | z.isin(range(3, 9)), lambda x, y, z: x + y in (2, 6) or z == 3),
    (lambda x, y, z: (x < y).implies(z == 1) & ~(x == 2), lambda x, y, z: (x >= y or z == 1) and x != 2),
]
OPERATORS = [
    lambda x, y, z: (x - 3) // 2 + (y - 3) % z == 0,
    lambda x, y, z: abs(x - y) ** 2 >= 2**z - 3,
    lambda x, y, z: x / 2 + 0.5 * y == z,
    lambda x, y, z: ((x == 1) ^ (y == 1)) == (z > 1),
    lambda x, y, z: 3 * (x > y) - (z != 2) + -x >= -1,
]


@pytest.mark.parametrize(("spelled", "meant"), SPELLINGS + [(one, one) for one in OPERATORS])
def test_each_spelling_means_what_it_says(spelled, meant):
    hierarchy = chal.Hierarchy()
    unknowns = list(hierarchy.integer("x", 1, 3, index=range(3)))
    constraint = spelled(*unknowns)
    answer = hierarchy.solve()
    assert answer[constraint] is bool(meant(*map(answer.__getitem__, unknowns)))
    hierarchy.require(constraint)
    assert points(hierarchy, unknowns) == {
        one for one in itertools.product((1, 2, 3), repeat=3) if meant(*one)
    }


def random_formula(rng, leaves, depth):
    """A function of the values or of the unknowns, with the negation that suits them."""
    if not depth:
        return rng.choice(leaves)
    left, right = (random_formula(rng, leaves, rng.randrange(depth)) for _ in range(2))
    join = rng.choice([operator.and_, operator.or_, operator.xor, operator.eq])
    if rng.random() < 0.3:
        return lambda *at: join(left(*at), right(*at)) == False  # noqa: E712
    return lambda *at: join(left(*at), right(*at))


@pytest.mark.parametrize("seed", range(12))
def test_booleans_symbols_integers_and_reals_mix(seed):
    rng, hierarchy = random.Random(seed), chal.Hierarchy("weighted_sum_predicate")
    leaves = [
        lambda a, b, n, colour, x: a,
        lambda a, b, n, colour, x: b,
        lambda a, b, n, colour, x: a | True,
        lambda a, b, n, colour, x: colour == "red",
        lambda a, b, n, colour, x: a + b + n >= 2,
        lambda a, b, n, colour, x: x + (n == 1) + n // 2 >= 1,
        lambda a, b, n, colour, x: (x > 0) + b == 1,
    ][: rng.choice([3, 5, 7])]
    unknowns = [*hierarchy.boolean("b", index=range(2)), hierarchy.integer("n", 0, 2)]
    unknowns += hierarchy.symbol("colour", ["red", "blue"]), hierarchy.real("x")
    hierarchy.require(unknowns[-1].isin([0, 0.5, 1]))
    left = list(itertools.product((False, True), (False, True), range(3), ("red", "blue"), (0, 0.5, 1)))
    wishes = []
    for _ in range(6):
        formula = random_formula(rng, leaves, 2)
        if rng.random() < 0.6:
            wishes.append((formula, rng.randint(1, 4)))
            hierarchy.prefer(formula(*unknowns), 0, wishes[-1][1])
        elif allowed := [point for point in left if formula(*point)]:
            left = allowed
            hierarchy.require(formula(*unknowns))
        else:
            with pytest.raises(chal.Conflict):
                hierarchy.require(formula(*unknowns))
        answer = hierarchy.solve()
        costs = {point: sum(weight for wish, weight in wishes if not wish(*point)) for point in left}
        assert costs[tuple(answer[one] for one in unknowns)] == min(costs.values()) == answer.cost.get(0, 0)


@pytest.mark.parametrize("seed", range(6))
def test_require_refuses_just_what_cannot_hold(seed):
    rng, hierarchy = random.Random(seed), chal.Hierarchy()
    unknowns, rules = list(hierarchy.integer("x", 0, 2, index=range(6))), {}
    everything = list(itertools.product(range(3), repeat=6))

    def rule():
        (i, j, k), total = rng.sample(range(6), 3), rng.randrange(4)
        compare = rng.choice([operator.ne, operator.le, operator.eq, operator.gt])
        return rng.choice([lambda x: compare(x[i], x[j]), lambda x: compare(x[i] + 2 * x[j] - x[k], total)])

    def can_hold(tests):
        return any(all(test(point) for test in tests) for point in everything)

    for _ in range(25):
        if rules and rng.random() < 0.25:
            hierarchy.remove(handle := rng.choice(list(rules)))
            del rules[handle]
        new = [rule() for _ in range(rng.choice([1, 1, 3]))]
        if can_hold([*rules.values(), *new]):
            rules.update(zip(hierarchy.require([test(unknowns) for test in new]), new, strict=True))
        else:
            with pytest.raises(chal.Conflict):
                hierarchy.require([test(unknowns) for test in new])
    point = list(map(hierarchy.solve().__getitem__, unknowns))
    assert all(test(point) for test in rules.values())


@pytest.mark.parametrize("order", [operator.lt, operator.gt])
def test_long_sums_and_many_requirements(order):
    hierarchy = chal.Hierarchy()
    items = list(hierarchy.integer("x", 0, 5000, index=range(1500)))
    for earlier, later in itertools.pairwise(items):
        hierarchy.require(order(earlier, later))
    total = sum(items * 10)
    hierarchy.require(total >= 0)
    assert repr(total).endswith("x(1498) + x(1499)")


def test_texts_share_unknowns_by_name():
    hierarchy = chal.Hierarchy("weighted_sum_predicate")
    hierarchy.require("{left >= 10}, Spare = Count + 1")
    left, count, width = (
        hierarchy.real("left"),
        hierarchy.integer("Count", 0, 9),
        hierarchy.parameter("width", 4),
    )
    shift = hierarchy.integer("shift", 0, 9, index=[["ann"], range(2)])
    lamp, colour = hierarchy.boolean("lamp"), hierarchy.symbol("Colour", ["red", "blue"])
    hierarchy.require(
        ["shift(ann, 1) #= width + Count", "bool:lamp", "Colour \\= red", count == 2, left <= 10]
    )
    hierarchy.require("S #= Count", inputs={"S": shift["ann", 0]})
    hierarchy.prefer("2*Spare = 5")
    width.value = 5
    answer = hierarchy.solve()
    assert [answer[one] for one in (left, lamp, colour, "Spare")] == [10, True, "blue", 3]
    assert answer[shift] == {("ann", 0): 2, ("ann", 1): 7}
    with pytest.raises(chal.Conflict):
        hierarchy.require(lamp + count <= 2)


def test_answers_show_symbols():
    hierarchy = chal.Hierarchy()
    hue = hierarchy.symbol("hue", ["red", "blue", 7], index=["a", "b"])
    hierarchy.require([chal.all_different(hue), hue["a"] != 7, "hue(a) #\\= blue"])
    assert [(dict(one), one.constraints) for one in hierarchy.answers()] == [
        ({"hue(a)": "red", "hue(b)": other}, []) for other in ("blue", 7)
    ]


def test_a_parameter_is_a_constant_anywhere():
    hierarchy = chal.Hierarchy("weighted_sum_metric")
    rate, x, n = hierarchy.parameter("rate", 2), hierarchy.real("x"), hierarchy.integer("n", 0, 9)
    hierarchy.require([rate * x == 3, n >= 2 * rate])
    wish = hierarchy.prefer(n == 0, weight=1 / 90)
    rate.value = 1.25
    assert dict(hierarchy.solve()) == {"n": 3, "rate": Fraction(5, 4), "x": Fraction(12, 5)}
    for impossible in (0, 5):
        with pytest.raises(chal.Conflict, match=f"rate cannot be {impossible}"):
            rate.value = impossible
    assert (rate.value, wish.weight) == (Fraction(5, 4), Fraction(1, 90))
    wish.weight, wish.level = 2, "weak"
    assert hierarchy.solve().cost == {2: 6}


def test_numpy_numbers_are_numbers():
    hierarchy = chal.Hierarchy("weighted_sum_metric")
    x = hierarchy.real("x", low=numpy.array([1, 2]), high=numpy.inf, index=numpy.arange(2))
    hierarchy.require(numpy.float32(0.1) * x[numpy.int64(0)] >= numpy.int8(1))
    hierarchy.prefer(chal.minimize(numpy.array([2.0, 1.5]) @ list(x)), numpy.int64(1), numpy.float64(2))
    assert hierarchy.solve().cost == {1: 23}


@pytest.mark.parametrize(
    ("text", "meant"),
    [("left = 40", "{left = 40}"), ("n \\= 4", "n #\\= 4"), ("colour = red", "Colour = red")],
)
def test_a_wish_between_constants_gets_a_warning(text, meant):
    hierarchy = chal.Hierarchy()
    hierarchy.integer("n")
    with pytest.warns(UserWarning) as caught:
        hierarchy.prefer(text)
    assert str(caught[0].message).endswith(f"Write {meant}") and caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        hierarchy.prefer(meant)
        hierarchy.prefer("Hue = red", inputs={"Hue": "blue"})


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda h, x, c: 0 <= x <= 3, r"\(a <= x\) & \(x <= b\)"),
        (lambda h, x, c: x >= 1 & x, "write brackets"),
        (lambda h, x, c: x // 2, "take integers"),
        (lambda h, x, c: x + float("nan"), "finite"),
        (lambda h, x, c: x == "3", "a number is needed"),
        (lambda h, x, c: c == "green", "one of red, blue"),
        (lambda h, x, c: c + 1, "is a symbol"),
        (lambda h, x, c: h.require(x + 1), "no constraint"),
        (lambda h, x, c: h.require(chal.minimize(x)), "prefer"),
        (lambda h, x, c: h.require("C = Other", inputs={"C": c}), "declare it too"),
        (lambda h, x, c: h.real("x"), "declared already"),
        (lambda h, x, c: h.integer("n", 0.2, 0.8), "no value"),
        (lambda h, x, c: h.real("y", low=x + 1, high=x), "cannot all hold"),
        (lambda h, x, c: h.real("y", index=[1, 2, 1]), "twice"),
        (lambda h, x, c: h.real("y", low={1: 0}, index=[1, 2]), "no value for the index 2"),
        (lambda h, x, c: x + chal.Hierarchy().real("x"), "different hierarchies"),
        (lambda h, x, c: chal.Hierarchy().require(x > 0), "another hierarchy"),
        (lambda h, x, c: chal.all_different([x, 1]), "whole number"),
        (lambda h, x, c: h.solve(nearby=1), "no keyword nearby"),
    ],
)
def test_a_mistake_says_what_to_do_and_changes_nothing(mistake, message):
    hierarchy = chal.Hierarchy()
    x, colour = hierarchy.real("x", 1, 1), hierarchy.symbol("colour", ["red", "blue"])
    before = list(hierarchy.answers())
    with pytest.raises(chal.ChalError, match=message):
        mistake(hierarchy, x, colour)
    assert list(hierarchy.answers()) == before
    hierarchy.real("y")
