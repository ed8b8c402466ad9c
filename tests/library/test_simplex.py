import random
from fractions import Fraction
from itertools import permutations, product
from operator import eq, ge, le, mul

import pytest

from tests.support import answers, error_of, loaded

RELATIONS = {"=<": le, ">=": ge, "=": eq}
PROGRAM = """
solved(Rows, Integral, Sense, Objective, State) :-
    gen_state(Empty),
    foldl([Name-Row, A, B]>>constraint(Name, Row, A, B), Rows, Empty, Linear),
    foldl([Name, A, B]>>constraint(integral(Name), A, B), Integral, Linear, Whole),
    call(Sense, Objective, Whole, State).
"""


@pytest.fixture(scope="module")
def ask():
    runtime = loaded(PROGRAM)
    return lambda goal: [
        {name: Fraction(value.replace("r", "/")) for name, value in each.items()}
        for each in answers(runtime, goal)
    ]


def dot(left, right):
    return sum(map(mul, left, right))


def linear(factors):
    return "[" + ", ".join(f"{factor}*x({index})" for index, factor in enumerate(factors)) + "]"


def random_program(rng):
    rows = [
        ([rng.randint(-2, 3) for _ in range(3)], rng.choice([*RELATIONS]), rng.randint(-1, 5))
        for _ in range(2)
    ]
    return [*rows, ([1, 1, 1], "=<", 5)], rng.choice([1, -1]), [rng.randint(-3, 3) for _ in range(3)]


def solving(rows, sign, costs, integral):
    named = ", ".join(f"{name}-({linear(row[0])} {row[1]} {row[2]})" for name, row in enumerate(rows))
    sense = "minimize" if sign > 0 else "maximize"
    values = ", ".join(f"variable_value(_S, x({index}), X{index})" for index in range(3))
    return f"solved([{named}], {integral}, {sense}, {linear(costs)}, _S), objective(_S, Best), {values}"


def satisfies(point, rows):
    return min(point) >= 0 and all(
        RELATIONS[relation](dot(left, point), right) for left, relation, right in rows
    )


@pytest.mark.parametrize("seed", range(25))
def test_integer_programs_against_enumeration(ask, seed):
    rows, sign, costs = random_program(random.Random(seed))
    points = [point for point in product(range(6), repeat=3) if satisfies(point, rows)]
    found = ask(solving(rows, sign, costs, "[x(0), x(1), x(2)]"))
    assert len(found) == bool(points)
    for best, *point in map(dict.values, found):
        assert tuple(point) in points
        assert sign * best == sign * dot(costs, point) == min(sign * dot(costs, each) for each in points)


def test_shadow_prices_prove_the_optimum(ask):
    rng, proven = random.Random(1), 0
    for _ in range(25):
        rows, sign, costs = random_program(rng)
        pricing = "".join(f", shadow_price(_S, {name}, P{name})" for name in range(3))
        for best, *rest in map(dict.values, ask(solving(rows, sign, costs, "[]") + pricing)):
            point, prices = rest[:3], rest[3:]
            lefts, relations, rights = zip(*rows, strict=True)
            assert satisfies(point, rows) and best == dot(costs, point) == dot(prices, rights)
            for relation, price in zip(relations, prices, strict=True):
                assert relation == "=" or RELATIONS[relation](sign * price, 0)
            for cost, *column in zip(costs, *lefts, strict=True):
                assert sign * (cost - dot(prices, column)) >= 0
            proven += 1
    assert proven > 10


@pytest.mark.parametrize("seed", range(5))
def test_assignment_against_enumeration(seed):
    rng = random.Random(seed)
    costs = [[rng.randint(0, 2) for _ in range(4)] for _ in range(4)]
    totals = {order: sum(map(list.__getitem__, costs, order)) for order in permutations(range(4))}
    [found] = answers(loaded(), f"assignment({costs}, _M), maplist([_R, _I]>>nth0(_I, _R, 1), _M, Order)")
    assert totals[tuple(map(int, found["Order"][1:-1].split(",")))] == min(totals.values())


def test_a_constraint_can_grow_and_decimals_are_exact(ask):
    goal = "solved([c-([x] =< 1/3)], [], maximize, [x], _A), constraint_add(c, [0.1*y], _A, _B)"
    assert ask(goal + ", maximize([y], _B, _C), objective(_C, Best)") == [{"Best": Fraction(10, 3)}]


def test_no_best_solution_fails(ask):
    assert ask("solved([c-([x] >= 1)], [], maximize, [x], _)") == []
    assert ask("transportation([5, 5], [3, 3], [[1, 2], [3, 1]], _)") == []


@pytest.mark.parametrize(
    ("goal", "error"),
    [
        ("constraint([x] < 1, S, _)", "domain_error(linear_constraint,[x]<1)"),
        ("constraint([_] = 1, S, _)", "instantiation_error"),
        ("constraint([x*2] = 1, S, _)", "type_error(evaluable,x/0)"),
        ("constraint_add(c, [x], S, _)", "existence_error(constraint,c)"),
        ("objective(S, _)", "existence_error(solution,lp([],[],unsolved))"),
        ("assignment([[1, 2]], _)", "domain_error(cost_matrix,[[1,2]])"),
    ],
)
def test_errors(goal, error):
    assert error_of(f"gen_state(S), {goal}") == error
