"""Each metric's optimum and optimal set, against conditions for optimality that Z3 decides."""

from fractions import Fraction
from random import Random

import pytest
import z3

from chal._model.deviations import deviation_of, total_error
from chal._model.formula import conjuncts
from chal._model.unknowns import REAL
from tests.algebra.bench import SEEDS, Bench, parse
from tests.algebra.oracle import RELATIONS, linear_goal, meaning, model_of, satisfiable, to_z3

NAMES = ["a", "b", "c"]


def holds_somewhere(*formulas):
    return satisfiable(*formulas, logic="QF_LRA")


def error_of(wish):
    relation, left, right = parse(wish)[1]
    gap = to_z3(left) - to_z3(right) if relation != ">=" else to_z3(right) - to_z3(left)
    return z3.If(gap > 0, gap, -gap if relation == "=" else 0)


def problem(seed, relations):
    random, bench, required = Random(seed), Bench(), []
    for _ in range(random.randint(0, 5)):
        if bench.allows(goal := linear_goal(random, NAMES, relations)):
            bench.add(goal)
            required.append(goal)
    wishes = [(linear_goal(random, NAMES, ["=", "=", "=<", ">="]), random.randint(1, 3)) for _ in range(6)]
    return bench, meaning(*required), wishes


def deviation(bench, wish):
    return deviation_of((REAL, parse(wish)), bench)


def least_error(bench, norm, wishes):
    return bench.store.minimum(
        total_error(norm, [(deviation(bench, wish), weight) for wish, weight in wishes], [], bench)
    )


def solve(bench, norm, wishes):
    before = bench.shown(NAMES)
    least = least_error(bench, norm, wishes)
    assert bench.shown(NAMES) == before
    if not least.attained:
        return least.value, None
    assert all(map(bench.store.add, conjuncts(least.face)))
    values = [z3.Real(name) == value for name, value in bench.values().items()]
    return least.value, z3.And(meaning(*bench.projection(NAMES).constraints), *values)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("norm", ["sum", "max"])
def test_sum_and_maximum(seed, norm):
    bench, required, wishes = problem(seed, RELATIONS)
    value, optimal = solve(bench, norm, wishes)
    total = z3.RealVal(0)
    for wish, weight in wishes:
        error = weight * error_of(wish)
        total = total + error if norm == "sum" else z3.If(error > total, error, total)
    assert not holds_somewhere(required, total < value)
    assert holds_somewhere(required, total < value + Fraction(1, 10000))
    assert not holds_somewhere(z3.And(required, total == value) != (False if optimal is None else optimal))


@pytest.mark.parametrize("seed", SEEDS)
def test_squares(seed):
    """Errors e are least just if no feasible errors f have a negative weighted sum of e*(f - e)."""
    bench, required, wishes = problem(seed, ["=", "=<", ">=", "=<", ">="])
    value, optimal = solve(bench, "squares", wishes)
    model = model_of(optimal, logic="QF_LRA")
    errors = [(error_of(wish), weight) for wish, weight in wishes]
    best = [model.eval(error, model_completion=True).as_fraction() for error, _ in errors]
    rows = [(error, weight, own) for (error, weight), own in zip(errors, best, strict=True)]
    assert value == sum(weight * own**2 for _, weight, own in rows)
    assert not holds_somewhere(
        required, sum((error - own) * (weight * own) for error, weight, own in rows) < 0
    )
    assert not holds_somewhere(z3.And(required, *(error == own for error, _, own in rows)) != optimal)


@pytest.mark.parametrize("norm", ["sum", "max", "squares"])
def test_an_open_bound_is_not_attained(norm):
    assert solve(Bench("{a > 3}"), norm, [("{a = 2}", 1)]) == (1, None)


@pytest.mark.parametrize("norm", ["sum", "max", "squares"])
def test_a_nonlinear_store_is_solved(norm):
    bench = Bench("{a*b = 6, a =< 2}")
    assert solve(bench, norm, [("{a = 3}", 1)])[0] == 1
    assert bench.values() == {"a": 2, "b": 3}
    assert solve(Bench("{a*a = 4}"), norm, [("{a = 3}", 1)])[0] == 1


def test_a_weighted_median_takes_few_pivots():
    bench = Bench()
    least = least_error(bench, "sum", [(f"{{x = {place}}}", place) for place in range(1, 301)])
    assert least.value == min(sum(place * abs(x - place) for place in range(1, 301)) for x in range(1, 301))
    assert bench.monitor.counts["simplex pivots"] < 10
