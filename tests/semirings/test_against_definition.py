"""Each semiring and each way of solving, against the definitions applied to every assignment."""

import random
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from math import inf

import pytest

from tests.support import solutions

SEEDS = 4
PROGRAM = """
wider(A, B, C) :- C is max(A, B).
narrower(A, B, C) :- C is min(A, B).
either(A, B, C) :- C is A \\/ B.
both(A, B, C) :- C is A /\\ B.
by_sum(Values, [X,Y], Value) :- Place is (X + 2*Y) mod 3, nth0(Place, Values, Value).
"""
QUARTERS = [Fraction(count, 4) for count in (0, 1, 2, 2, 3, 3, 3, 4)]


class Plain:
    """A semiring, written as simply as possible."""

    def __init__(self, text, plus, times, zero, one, values, violation=None):
        self.text, self.plus, self.times, self.zero, self.one = text, plus, times, zero, one
        self.values, self.violation = values, violation

    def at_least(self, a, b):
        return self.plus(a, b) == a


def pair_of(first, second):
    return Plain(
        f"product([{first.text},{second.text}])",
        lambda a, b: (first.plus(a[0], b[0]), second.plus(a[1], b[1])),
        lambda a, b: (first.times(a[0], b[0]), second.times(a[1], b[1])),
        (first.zero, second.zero),
        (first.one, second.one),
        list(product(first.values, second.values)),
        lambda amount: (first.violation(amount), second.violation(amount)),
    )


FUZZY = Plain("fuzzy", max, min, 0, 1, QUARTERS, lambda amount: max(0, 1 - amount))
PROBABILISTIC = Plain("probabilistic", max, lambda a, b: a * b, 0, 1, QUARTERS, FUZZY.violation)
WEIGHTED = Plain(
    "weighted", min, lambda a, b: a + b, inf, 0, [0, 1, 1, 2, Fraction(5, 2), 7, inf], lambda x: x
)
SEMIRINGS = [
    Plain("classical", max, min, 0, 1, [0, 1, 1], lambda amount: int(not amount)),
    FUZZY,
    PROBABILISTIC,
    WEIGHTED,
    pair_of(WEIGHTED, WEIGHTED),
    pair_of(FUZZY, WEIGHTED),
    pair_of(PROBABILISTIC, FUZZY),
    Plain("custom(wider,narrower,0,9)", max, min, 0, 9, range(10)),
    Plain("custom(either,both,0,7)", int.__or__, int.__and__, 0, 7, [1, 3, 5, 6, 7, 7]),
]


def text(value):
    if isinstance(value, tuple | list):
        return "[" + ",".join(map(text, value)) + "]"
    return "inf" if value == inf else str(value).replace("/", "r")


def random_function(chance, semiring, count):
    """A goal, and the function from an assignment to its value."""
    x, y = chance.sample(range(count), 2)
    value, one = chance.choice(semiring.values), semiring.one
    degree = Fraction(chance.randint(1, 3), 8)
    kind = chance.randrange(6 if semiring.violation else 4)
    if kind == 0:
        return (
            f"valued(V{x} + V{y} #= V0, {text(value)})",
            lambda at: one if at[x] + at[y] == at[0] else value,
        )
    if kind == 1:
        goal = f"soft_distance(V{x}, V{y}, #>, 1, {text(value)})"
        return goal, lambda at: one if abs(at[x] - at[y]) > 1 else value
    if kind == 2:
        scope = chance.choice([[x], [x, y], [0, 1, 2]])
        rows = {tuple(chance.randrange(4) for _ in scope): chance.choice(semiring.values) for _ in range(7)}
        table = ",".join(f"{text(row)}-{text(worth)}" for row, worth in rows.items())
        goal = f"preference({text([f'V{place}' for place in scope])}, [{table}], {text(value)})"
        return goal, lambda at: rows.get(tuple(at[place] for place in scope), value)
    if kind == 3:
        values = chance.choices(semiring.values, k=3)
        return f"valued_by([V{x},V{y}], by_sum({text(values)}))", lambda at: values[(at[x] + 2 * at[y]) % 3]
    if kind == 4:
        goal = f"softness({text(degree)}), soft_lt(V{x}, V{y})"
        return goal, lambda at: semiring.violation(degree * max(0, 1 + at[x] - at[y]))
    scope = [x, y, *chance.choices(range(count), k=chance.randint(0, 2))]
    goal = f"softness({text(degree)}), soft_all_different({text([f'V{place}' for place in scope])})"
    return goal, lambda at: semiring.violation(
        degree * sum(at[a] == at[b] for a, b in combinations(scope, 2))
    )


def random_problem(chance, semiring, is_wide):
    """A goal, and the value of each assignment that it accepts."""
    count = chance.randint(3, 4)
    domains = [range(chance.randint(2, 4)) for _ in range(count)]
    if is_wide:
        count, domains = 3, [range(9), range(9), range(5)]
    goals, parts = map(list, zip(*(random_function(chance, semiring, count) for _ in range(4)), strict=True))
    levels = [semiring.times(*chance.choices(semiring.values, k=2)) for _ in range(chance.randint(0, 2))]
    excluded = chance.randrange(5)
    for goal in [*(f"min_level({text(level)})" for level in levels), f"V0 + V2 #\\= {excluded}"]:
        goals.insert(chance.randint(0, len(goals)), goal)
    accepted = {}
    for point in product(*domains):
        value = reduce(semiring.times, (part(point) for part in parts))
        is_good = value != semiring.zero and all(semiring.at_least(value, level) for level in levels)
        if is_good and point[0] + point[2] != excluded:
            accepted[point] = value
    declarations = [f"V{place} in 0..{domain[-1]}" for place, domain in enumerate(domains)]
    everything = text([f"V{place}" for place in range(count)])
    return ", ".join([f"All = {everything}", *declarations, f"semiring({semiring.text})", *goals]), accepted


# Variables that change no value, but whose number and links decide the method.
PADDINGS = {
    "search": "_Pad = []",
    "untried tuples": "_Pad = []",
    "elimination": "length(_Pad, 4), _Pad ins 0..9, maplist([P]>>preference(P, []), _Pad)",
    "abstraction": "length(_Pad, 6), _Pad ins 0..9, preference(_Pad, [])",
}


@pytest.mark.parametrize("semiring", SEMIRINGS, ids=lambda semiring: semiring.text)
@pytest.mark.parametrize("method", PADDINGS)
def test_every_question_agrees_with_enumeration(semiring, method):
    for seed in range(1 if method == "untried tuples" else SEEDS):
        goal, accepted = random_problem(
            random.Random(f"{method} {seed}"), semiring, method == "untried tuples"
        )
        questions = """
            findall(All-V, (label(All), once(label(_Pad)), valuation(V)), Labelled),
            findall(All-V, (label_best(All), once(label(_Pad)), valuation(V)), Found), msort(Found, Best),
            findall([V2,V0], label_best([V2,V0]), Parts), msort(Parts, BestParts),
            best_level(Level), projection([V2,V0], Projection)"""
        answers = solutions(f"{goal}, {PADDINGS[method]}, {questions}", PROGRAM)
        if not answers:
            assert not accepted, goal
            continue
        values = set(accepted.values())
        front = {value for value in values if not any(semiring.at_least(b, value) for b in values - {value})}
        best = {point: value for point, value in accepted.items() if value in front}
        projected = {}
        for point, value in accepted.items():
            projected[point[2], point[0]] = semiring.plus(projected.get((point[2], point[0]), value), value)

        def pairs(table):
            return text([f"{text(point)}-{text(table[point])}" for point in sorted(table)])

        (answer,) = answers
        assert answer["Labelled"] == pairs(accepted), goal
        assert answer["Best"] == pairs(best), goal
        assert answer["BestParts"] == text(sorted({(point[2], point[0]) for point in best})), goal
        assert answer["Level"] == text(reduce(semiring.plus, values, semiring.zero)), goal
        assert answer["Projection"] == pairs(projected), goal


@pytest.mark.parametrize("second", ["", "weighted"])
def test_probabilities_that_rounding_cannot_tell_apart(second):
    """A quarter ties with two halves, and both lose to a hair more."""
    hair = Fraction(1, 10**30)
    for extra, best in ((0, [0, 1]), (hair, [1]), (-hair, [0])):
        half, quarter = (
            (value, 0) if second else value for value in (Fraction(1, 2), Fraction(1, 4) + extra)
        )
        goal = f"""semiring({"product([probabilistic, weighted])" if second else "probabilistic"}), X in 0..1,
            valued(X #= 1, {text(half)}), valued(X #> 0, {text(half)}), valued(X #= 0, {text(quarter)}),
            {PADDINGS["abstraction"]}, findall(X, label_best([X]), Found), msort(Found, Best)"""
        assert solutions(goal)[0]["Best"] == text(best)


def test_a_front_whose_logarithms_make_large_sums():
    goal = f"""
        All = [V0,V1,V2,V3], V0 in 0..3, V1 in 0..3, V2 in 0..2, V3 in 0..1,
        semiring(product([probabilistic,weighted])), preference([V3,V2], [[0,2]-[3r4,1], [1,1]-[1,1],
        [2,3]-[1r2,7], [0,0]-[3r4,7], [0,3]-[1r2,2], [3,1]-[3r4,inf], [1,2]-[0,inf]], [1,inf]),
        preference([V1,V0], [[3,0]-[0,inf], [1,2]-[1r2,2], [0,3]-[3r4,7], [2,0]-[1r4,inf],
        [0,0]-[3r4,5r2], [3,3]-[1r4,7], [2,1]-[1,7]], [3r4,1]), preference([V2,V0], [[2,2]-[1r4,0],
        [2,1]-[3r4,5r2], [1,0]-[3r4,5r2], [0,1]-[1r2,2], [1,3]-[0,inf], [3,3]-[1r4,5r2], [3,1]-[3r4,2]],
        [1r4,0]), preference([V0], [[0]-[1r4,1], [2]-[1r2,1], [1]-[0,5r2]], [3r4,2]), V0 + V2 #\\= 1,
        {PADDINGS["abstraction"]},
        findall(V, (label_best(All), once(label(_Pad)), valuation(V)), Found), sort(Found, Front)"""
    assert solutions(goal)[0]["Front"] == "[[3r32,3],[27r256,4],[9r64,inf]]"
