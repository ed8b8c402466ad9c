"""Nonlinear optima: known ones through queries, and random ones against Z3."""

import pickle
from fractions import Fraction
from math import sqrt
from random import Random

import pytest
import sympy
import z3

import chal
from chal._model.formula import AllOf, AnyOf
from chal._model.real.algebraic import AlgebraicNumber, ends
from chal._model.real.polynomials import powers
from chal._model.real.relations import Locus
from tests.algebra.bench import SEEDS, Bench


def answers(goal, **options):
    return list(chal.loads("").query(goal, timeout=60, **options))


def shown(goal, **options):
    return [(repr(answer)[8:-1], *map(str, answer.cost.values())) for answer in answers(goal, **options)]


@pytest.mark.parametrize(
    ("constraints", "objective", "answer", "value"),
    [
        ("X + Y = 20000000", "maximize(X*Y)", "X = 10000000, Y = 10000000", "100000000000000"),
        ("X > 0", "minimize((X - 5)^2 + 1.0e-20)", "X = 5", "1/100000000000000000000"),
        ("X + Y =< 1", "minimize((X - Y)^2 + 3)", "{X = Y}, {Y =< 1/2}", "3"),
        ("X^2 + Y^2 = 2", "minimize(X)", "Y = 0, {X^2 = 2}, {X < 0}", "-sqrt(2)"),
        ("Y^2 = X^3", "minimize(X + X^2)", "Y = 0, X = 0", "0"),
        ("X*Y = 2, X > 0", "minimize(X + Y)", "{X = Y}, {Y^2 = 2}, {X > 0}", "2*sqrt(2)"),
        ("X > 0", "minimize(X + 2/X)", "{X^2 = 2}, {X > 0}", "2*sqrt(2)"),
        ("X >= -1, X =< 1", "maximize(X^2)", "{X^2 = 1}", "1"),
        ("X = X", "minimize((X^2 + Y^2 - 2)^2)", "{X^2 = 2 - Y^2}", "0"),
        ("X^2 + Y^2 = 2, Z = Z", "minimize(X^2 + Y^2 + Z^4)", "Z = 0, {X^2 = 2 - Y^2}", "2"),
        ("X = X", "minimize(sqrt(X^2 + 1) + sqrt((X - 4)^2 + 4))", "X = 4/3", "5"),
        (
            "X = X",
            "minimize(sqrt(X^2 + Y^2) + sqrt((X - 4)^2 + Y^2) + sqrt((X - 2)^2 + (Y - 3)^2))",
            "X = 2, {Y^2 = 4/3}, {Y > 0}",
            "3 + 2*sqrt(3)",
        ),
    ],
)
def test_known_optima(constraints, objective, answer, value):
    assert shown(f"{{{constraints}}}, soft({objective}, 0)") == [(answer, value)]


@pytest.mark.parametrize(
    ("goal", "says"),
    [
        ("{X*Y = 2}, soft(minimize(X + Y), 0)", "unbounded"),
        ("alg:x^2 + y^2 = 1, soft(minimize(x), 0)", "unbounded"),
        ("soft(minimize(X^3 - 3*X), 0)", "unbounded"),
        ("{X^2 + Y^2 < 2}, soft(minimize(X), 0)", "not attained"),
        ("{Y^2 =< 2*X, Y + 3*X^2 - 2*X < 1}, soft(maximize(X^2 + Y^2), 0)", "not attained"),
        ("soft(minimize(X^2 + (X*Y - 1)^2), 0)", "not attained"),
    ],
)
def test_why_there_is_no_optimum(goal, says):
    with pytest.raises(chal.ChalError, match=says):
        answers(goal)


@pytest.mark.parametrize(
    ("comparator", "target", "expected"),
    [
        ("least_squares", (1, 2), ("{X = Y/2}, {Y^2 = 4/5}, {Y > 0}", "6 - 2*sqrt(5)")),
        ("least_squares", (0, 0), ("{X^2 = 1 - Y^2}", "1")),
        ("weighted_sum_metric", (1, 2), ("{X = Y}, {Y^2 = 1/2}, {Y > 0}", "3 - sqrt(2)")),
        ("worst_case_metric", (2, 2), ("{X = Y}, {Y^2 = 1/2}, {Y > 0}", "2 - sqrt(2)/2")),
    ],
)
def test_the_nearest_points_of_a_circle(comparator, target, expected):
    goal = "{{X^2 + Y^2 = 1}}, soft(X = {}, 0), soft(Y = {}, 0)".format(*target)
    assert shown(goal, comparator=comparator) == [expected]


def test_the_best_of_two_curves():
    goal = "{X^2 + Y^2 = 1 ; (X - 3)^2 + Y^2 = 3}, soft(maximize(X + Y), 0)"
    assert [cost for _, cost in shown(goal)] == ["sqrt(6) + 3"]


def test_weaker_levels_choose_among_irrational_ties():
    goal = "soft(X*X = 2, 0), soft(X = -5, 1), {Y^2 = 3}, soft(Y = 5, 1)"
    (answer,) = answers(goal, comparator="weighted_sum_metric")
    (point,) = answer.roots()
    assert (float(point["X"]), float(point["Y"])) == pytest.approx((-sqrt(2), sqrt(3)))
    assert sympy.sympify(str(answer.cost[1])).evalf() == pytest.approx(10 - sqrt(2) - sqrt(3))
    assert float(pickle.loads(pickle.dumps(answer.cost[1]))) == pytest.approx(10 - sqrt(2) - sqrt(3))


def test_irrational_costs_that_cancel_are_rational():
    goal = "{X^2 = 2, Y^2 = 2, Y > 0}, soft(X = 5, 0), soft(Y = 0, 0)"
    assert answers(goal, comparator="weighted_sum_metric")[0].cost == {0: 5}


def test_an_irrational_supremum_is_a_constrained_variable():
    assert shown("{_X^2 + _Y^2 = 2}, sup(_X, S)") == [("{S^2 = 2}, {S > 0}",)]
    assert shown("{X^2 + Y^2 = 1}, maximize(X + 2*Y)") == [("{X = Y/2}, {Y^2 = 4/5}, {Y > 0}",)]


def in_z3(formula, variables):
    if isinstance(formula, AllOf | AnyOf):
        join = z3.And if isinstance(formula, AllOf) else z3.Or
        return join([in_z3(part, variables) for part in formula.parts])
    if isinstance(formula, Locus):
        return z3.And([in_z3(part, variables) for part in formula.relations])
    total = z3.RealVal(0)
    for monomial, value in formula.polynomial.items():
        factors = [
            variables[formula.named[index].name] for index, own in powers(monomial) for _ in range(own)
        ]
        total += z3.Product(z3.RealVal(str(value)), 1, *factors)
    return {"=": total == 0, "=\\=": total != 0, "=<": total <= 0, "<": total < 0}[formula.operator]


def possible(*claims):
    solver = z3.Tactic("qfnra-nlsat").solver()
    solver.set(timeout=2000)
    solver.add(*claims)
    if (verdict := solver.check()) == z3.unknown:
        pytest.skip("too hard for Z3")
    return verdict == z3.sat


def random_polynomial(random, monomials):
    chosen = random.sample(monomials, random.randint(1, 3))
    return " + ".join(f"({random.choice((-2, -1, 1, 1, 3))})*{one}" for one in chosen)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_programmes_agree_with_z3(seed):
    random, monomials = Random(seed), ["x", "y", "x*x", "y*y", "x*y", "(x*x + y*y)"]
    constraints = [
        f"{{{random_polynomial(random, monomials)} {relation} {random.randint(0, 3)}}}"
        for relation in random.choices(("=", "=<", "=<", "<"), k=random.randint(1, 2))
    ]
    constraints += random.choice([[], ["{x*x + y*y =< 5}"], ["{x >= -1, x =< 2, y >= -2, y =< 2}"]])
    text = random_polynomial(random, [*monomials, "x*x*y", "abs(x - 1)"])
    bench, variables = Bench(*constraints, timeout=60), {name: z3.Real(name) for name in "xy"}
    holds = z3.And([in_z3(bench.read(goal), variables) for goal in constraints])
    assert bench.consistent == possible(holds)
    if not bench.consistent:
        return
    value, attained, face = bench.store.minimum(bench.objective(text))
    objective, least = eval(text, {**variables, "abs": z3.Abs}), z3.Real("least")
    if value is None:
        assert possible(holds, objective < -(10**9))
        return
    if isinstance(value, AlgebraicNumber):
        low, high = (z3.RealVal(str(end)) for end in ends(value.enclose(60)))
        terms = [
            z3.Product(z3.RealVal(str(one)), 1, *[least] * own)
            for own, one in enumerate(value.minimal().coeffs())
        ]
        is_least = z3.And(z3.Sum(terms) == 0, low <= least, least <= high)
    else:
        is_least = least == z3.RealVal(str(value))
    assert not possible(is_least, holds, objective < least)
    assert possible(is_least, holds, objective < least + z3.RealVal(str(Fraction(1, 10**6))))
    assert attained == possible(is_least, holds, objective == least)
    if attained and face is not None:
        assert not possible(is_least, in_z3(face, variables), objective > least)
        assert not possible(is_least, holds, objective == least, z3.Not(in_z3(face, variables)))
