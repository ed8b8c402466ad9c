"""The metric comparators. Z3 checks optimality and the whole optimal set, from the definitions."""

import random
import re
from fractions import Fraction
from functools import reduce

import pytest
import z3

import chal
from tests.constraints.answers import ask, forms, refusal, table

METRICS = ["weighted_sum_metric", "worst_case_metric", "least_squares"]
UNKNOWNS = {name: z3.Real(name) for name in "xyz"}


def in_z3(text):
    python = re.sub(r"\d+", r"number(\g<0>)", text.removeprefix("alg:").strip("{}"))
    return eval(python.replace(" = ", " == ").replace("=<", "<="), {**UNKNOWNS, "number": z3.RealVal})


def model(*formulas):
    solver = z3.Solver()
    solver.add(*formulas)
    return solver.model() if solver.check() == z3.sat else None


def larger(a, b):
    return z3.If(a >= b, a, b)


def random_relation(rng, relations):
    terms = [f"{rng.choice([1, 1, 2, -1])}*{name}" for name in rng.sample("xyz", rng.choice([1, 2, 2]))]
    return f"{' + '.join(terms)} {rng.choice(relations)} {rng.randint(-4, 4)}"


def error(text):
    left, relation, right = re.split(" (=|=<|>=) ", text)
    gap = in_z3(left) - in_z3(right)
    return {"=": larger(gap, -gap), "=<": larger(gap, 0), ">=": larger(-gap, 0)}[relation]


def optimal_set(comparator, region, errors, point):
    """Asserts that the point is optimal in the region; gives its cost, and what all optima satisfy."""
    here = [point.eval(error, True) for _, error in errors]
    if comparator == "least_squares":
        # The cost is strictly convex in the errors, so its slope decides and every optimum has the same ones.
        slope = z3.Sum([w * value * (e - value) for (w, e), value in zip(errors, here, strict=True)])
        assert model(region, slope < 0) is None
        optima = z3.And([e == value for (_, e), value in zip(errors, here, strict=True)])
        return point.eval(z3.Sum([w * e * e for w, e in errors]), True), optima
    weighted = [w * e for w, e in errors]
    total = z3.Sum(weighted) if comparator == "weighted_sum_metric" else reduce(larger, weighted)
    cost = point.eval(total, True)
    assert model(region, total < cost) is None
    return cost, total == cost


def check(comparator, seed):
    rng = random.Random(seed)
    required = [random_relation(rng, ["=<", ">=", ">=", "="]) for _ in range(rng.randrange(4))]
    wishes = [
        (random_relation(rng, ["=", "=", "=<", ">="]), rng.randrange(3), rng.randint(1, 3))
        for _ in range(rng.randint(2, 9))
    ]
    goals = [f"{{{text}}}" for text in required] + [f"soft({{{text}}}, {n}, {w})" for text, n, w in wishes]
    answers = ask(", ".join(goals), comparator=comparator)
    region = z3.And([in_z3(text) for text in required])
    if model(region) is None:
        assert answers == []
        return
    [answer] = answers
    found = z3.And(
        [in_z3(text) for text in [*answer.constraints, *map("{} = {}".format, answer, answer.values())]]
    )
    point = model(found)
    for level in sorted({level for _, level, _ in wishes}):
        errors = [(weight, error(text)) for text, own, weight in wishes if own == level]
        cost, optima = optimal_set(comparator, region, errors, point)
        assert answer.cost[level] == cost.as_fraction()
        region = z3.And(region, optima)
    assert model(found != region) is None
    for wish in [*answer.kept, *answer.dropped]:
        miss = error(wish.strip("{}"))
        value = point.eval(miss, True)
        assert (wish in answer.kept) == (model(found, miss > 0) is None)
        assert wish.error == (value.as_fraction() if model(found, miss != value) is None else None)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("comparator", METRICS)
def test_the_answer_is_exactly_the_optimal_set(comparator, seed):
    check(comparator, seed)


@table(r"""
    soft(2*X = 2, 0), soft(X = 5, 0)                          ==> X = 1
    soft(X*Y = 6, 0), Y = 2                                   ==> X = 3, Y = 2
    {X > 1}, soft(X =< 3, 0)                                  ==> {X > 1}, {X =< 3}
    {X =\= 1}, soft(X = 0, 0), soft(X = 2, 0)                 ==> {X >= 0}, {X =< 2}, {X =\= 1}
    require((X =< 0 ; X >= 10)), soft(X = 5, 0)               ==> X = 0 | X = 10
    require((X =< 0 ; X >= 10)), soft(X = 4, 0)               ==> X = 0
    {Y*Y = 4}, soft(X = 1, 0)                                 ==> X = 1, {Y^2 = 4}
""")
def test_beside_other_constraints(goal, expected):
    assert forms(goal, comparator="weighted_sum_metric") == expected


@table(r"""
    soft(X > 2, 0)                   ==> X > 2
    soft(\+ {X >= 2}, 0)             ==> strict
    {X > 1}, soft(X = 1, 0)          ==> not attained
""")
@pytest.mark.parametrize("comparator", METRICS)
def test_refusals(goal, expected, comparator):
    assert expected in refusal(goal, comparator=comparator)


@pytest.mark.parametrize(
    ("goal", "errors"),
    [
        ("X in 0..3, soft(X #> 5, 0), soft(X/2 >= 4, 0), soft(X // 0 #= 1, 0)", [3, Fraction(5, 2), 1]),
        ("[X,Y] ins 0..1, soft(scalar_product([2,3], [X,Y], #>=, 9), 0), soft(#\\ X #< 3, 0)", [4, 2]),
        (
            "{X =< 1}, soft(all_or_nothing(X > 5), 0), soft(X = 4, 0), soft(C = red, 0), soft(bool:a, 0)",
            [1, 3, 0, 0],
        ),
        ("{X >= 0, X =< 1}, soft(abs(X - 4) =< 1, 0), soft(X =\\= 1, 1)", [2, 1]),
    ],
)
def test_the_error_of_each_kind_of_wish(goal, errors):
    answer = chal.loads("").query_once(goal, comparator="weighted_sum_metric")
    assert [entry.error for entry in answer._solution.soft] == errors
