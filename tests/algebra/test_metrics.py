"""Each metric's optimum and optimal set, against conditions for optimality that Z3 decides."""

from fractions import Fraction
from random import Random

import pytest
import z3

from chal._base.errors import PrologError
from chal._theories.real import metrics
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


def solve(bench, norm, wishes):
    before = bench.shown(NAMES)
    least = metrics.least_error(bench.store, norm, [(bench.read(wish), weight) for wish, weight in wishes])
    assert bench.shown(NAMES) == before
    if not least.attained:
        return least.value, None
    assert all(map(bench.store.add, least.constraints))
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
    assert [metrics.fixed_error(bench.store, bench.read(wish)) for wish, _ in wishes] == best


@pytest.mark.parametrize("norm", ["sum", "max", "squares"])
def test_an_open_bound_is_not_attained(norm):
    assert solve(Bench("{a > 3}"), norm, [("{a = 2}", 1)]) == (1, None)


@pytest.mark.parametrize("norm", ["sum", "max", "squares"])
def test_a_nonlinear_store_is_solved_or_refused(norm):
    bench = Bench("{a*b = 6, a =< 2}")
    assert solve(bench, norm, [("{a = 3}", 1)])[0] == 1
    assert bench.values() == {"a": 2, "b": 3}
    with pytest.raises(PrologError):
        solve(Bench("{a*a = 4}"), norm, [("{a = 3}", 1)])


def test_what_can_be_measured():
    goals = ["{x = 1}", "alg:x >= y", "{1 = 2}", "{x < 1}", "{x =\\= 1}", "{x*y = 1}", "{x = 1, y = 1}"]
    assert [metrics.check_measurable(Bench().read(goal)) for goal in goals] == [True] * 3 + [False] * 4


def test_errors_within_a_bound():
    bench = Bench()
    errors = [(bench.read("alg:x = 2"), 2), (bench.read("{y =< 1}"), 1)]
    assert all(map(bench.store.add, metrics.errors_within(errors, 1)))
    assert bench.shown() == ["{x >= 3/2}", "{x =< 5/2}", "{y =< 2}"]
    assert [metrics.fixed_error(bench.store, bench.read(goal)) for goal in ("{x = 2}", "{x =< 3}")] == [
        None,
        0,
    ]


def test_a_weighted_median_takes_few_pivots():
    bench = Bench()
    errors = [(bench.read(("{}", ("=", "x", place))), place) for place in range(1, 301)]
    least = metrics.least_error(bench.store, "sum", errors)
    assert least.value == min(sum(place * abs(x - place) for place in range(1, 301)) for x in range(1, 301))
    assert bench.monitor.counts["simplex pivots"] < 10
