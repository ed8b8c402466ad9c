"""Sketches that are solved block by block, square roots, and picked points."""

from fractions import Fraction
from itertools import product
from math import hypot, sqrt
from random import Random

import pytest
import sympy

import chal
from tests.algebra.bench import SEEDS


def answers(goal, **options):
    return list(chal.loads("").query(goal, timeout=60, **options))


def shown(goal, **options):
    return [repr(answer)[8:-1] for answer in answers(goal, **options)]


def sketch(joints):
    """Each joint is two earlier ones, the squares of its distances from them, and a side or 0."""
    goals = ["{x(0) = 0, y(0) = 0, x(1) = 2, y(1) = 0}"]
    for k, (i, j, first, second, side) in enumerate(joints, 2):
        goals += [
            f"{{(x({k}) - x({o}))^2 + (y({k}) - y({o}))^2 = {d}}}" for o, d in ((i, first), (j, second))
        ]
        turn = f"(x({j}) - x({i}))*(y({k}) - y({i})) - (y({j}) - y({i}))*(x({k}) - x({i}))"
        goals += [f"{{{side}*({turn}) > 0}}"] if side else []
    return ", ".join(goals)


def constructed(joints):
    """Every solution, by compass in floating point."""
    for sides in product(*([side] if side else [1, -1] for *_, side in joints)):
        points = [0, 2]
        for (i, j, first, second, _), side in zip(joints, sides, strict=True):
            base = points[j] - points[i]
            along = (first - second + abs(base) ** 2) / (2 * abs(base))
            if along**2 > first:
                break
            points.append(points[i] + base / abs(base) * complex(along, side * sqrt(first - along**2)))
        else:
            yield points


def positions(answer, count):
    return [complex(float(answer[f"x({k})"]), float(answer[f"y({k})"])) for k in range(count)]


def strip(count, lengths=lambda k: (5 + Fraction(k, 37), 4 + Fraction(k % 7, 11))):
    return [(k - 2, k - 1, *lengths(k), (-1) ** k) for k in range(2, count + 2)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sketch_has_the_points_that_a_compass_finds(seed):
    random = Random(seed)
    joints = [
        (*random.sample(range(k), 2), *(Fraction(random.randint(400, 900), 101) for _ in "ij"), side)
        for k, side in enumerate(random.choices((1, -1, 1, -1, 0), k=7), 2)
    ]
    found = [positions(point, 9) for answer in answers(sketch(joints)) for point in answer.roots()]
    expected = list(constructed(joints))
    assert len(found) == len(expected)
    assert all(any(one == pytest.approx(other, abs=1e-7) for other in found) for one in expected)


def test_a_long_strip_is_one_point():
    (answer,) = answers(sketch(strip(40)))
    assert not answer.constraints
    assert positions(answer, 42) == pytest.approx(next(constructed(strip(40))))


def test_rational_coordinates_of_a_strip_are_exact():
    (answer,) = answers(sketch(strip(12, lambda k: (4, 4))))
    assert (answer["x(12)"], str(answer["y(12)"]), str(answer["y(13)"])) == (6, "6*sqrt(3)", "6*sqrt(3)")
    assert type(answer["x(13)"]) is int


def test_circles_that_touch_are_decided_exactly():
    joints = [*strip(3, lambda k: (5, 4 + k % 2)), (3, 4, 1, 1, 0)]
    assert len(answers(sketch(joints))) == 1
    assert answers(sketch([*joints[:-1], (3, 4, 1, 1 - Fraction(1, 10**60), 0)])) == []


def test_a_wish_against_a_strip_is_dropped_and_explained():
    (near,) = answers(sketch(strip(12)) + ", soft({y(2) > 100}, 0)")
    assert near.explain().count("required") == 2
    (far,) = answers(sketch(strip(12)) + ", soft({x(11) = 0}, 0), soft({x(11) > 0}, 0)")
    assert far.dropped == ["{x(11) = 0}"]
    assert "fewer of them may suffice" in far.explain()
    assert "x(12)" not in far.explain()


def test_an_objective_chooses_among_the_points_of_a_strip():
    joints = [*strip(8), (8, 9, 5, 6, 0), (9, 10, 7, 5, 0)]
    (answer,) = answers(sketch(joints) + ", soft(maximize(x(11)), 0)")
    assert float(answer.cost[0]) == pytest.approx(max(points[-1].real for points in constructed(joints)))


def test_a_loose_bar_is_shown_as_posted_and_can_be_picked():
    goal = sketch(strip(8)) + ", {(a - x(9))^2 + (b - y(9))^2 = 4}"
    assert "as they were posted" in str(answers(goal)[0])
    point = answers(goal)[0].pick()
    a, b, x, y = (float(point[name]) for name in ("a", "b", "x(9)", "y(9)"))
    assert hypot(a - x, b - y) == pytest.approx(2)


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("{X^2 + Y^2 + Z^2 = 3}", "X = 1, Y = 1, Z = 1"),
        ("{X^2 + Y^2 = 3}, L = [2*X]", "L = [2*(-sqrt(3))], X = -sqrt(3), Y = 0"),
        ("{(X^2 - 2)^2 + (Y - X)^2 = 0, Y > 0}", "X = sqrt(2), Y = sqrt(2)"),
        ("{(X^2 - 2)*(X - 7) = 0}", "X = 7"),
        ("alg:x^2 = -1", "x = I"),
    ],
)
def test_a_picked_point_is_rational_if_it_can_be(goal, expected):
    assert repr(answers(goal)[0].pick())[8:-1] == expected


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("{X = sqrt(9/4)}", ["X = 3/2"]),
        ("{X = sqrt(2)}", ["{X^2 = 2}, {X >= 0}"]),
        ("{X = sqrt(-1)}", []),
        ("{sqrt(X) + sqrt(Y) = 3}, X = 4", ["X = 4, Y = 1"]),
        ("{sqrt(X) < 2}", ["{X >= 0}, {X < 4}"]),
        ("{\\+ sqrt(X) < 2}", ["{X < 0}", "{X >= 4}"]),
        ("{sqrt(X) > -1}", ["{X >= 0}"]),
        ("{2 = sqrt(abs(X)), X < 0}", ["X = -4"]),
        ("{Y = sqrt(1/X)}, X = 4", ["Y = 1/2, X = 4"]),
        ("alg:x^2 + sqrt(Y) = 0, Y = 16", ["Y = 16, alg:x^2 = -4"]),
        ("{X = 4}, soft({sqrt(X) = -2}, 0), soft({Y = sqrt(X)}, 0)", ["X = 4, Y = 2"]),
        ("{Y = X^N}, N = 2, X = 5", ["Y = 25, X = 5, N = 2"]),
        ("require({Y = 2^(N + 1)}), member(N, [1, 2])", ["Y = 4, N = 1", "Y = 8, N = 2"]),
    ],
)
def test_roots_and_powers(goal, expected):
    assert shown(goal) == expected


def test_an_exponent_must_be_known_in_the_end():
    with pytest.raises(chal.ChalError, match="exponent in this constraint is still unknown"):
        answers("{Y = X^_N}")


@pytest.mark.parametrize("seed", range(8))
def test_square_roots_are_written_as_sympy_writes_them(seed):
    random = Random(seed)
    a, b, c = random.randint(1, 9), random.randint(-30, 30), random.randint(-12, 4)
    expected = sympy.Poly([a, b, c], sympy.Symbol("x")).real_roots()
    found = [point for answer in answers(f"{{{a}*X^2 + ({b})*X + ({c}) = 0}}") for point in answer.roots()]
    assert [str(point["X"]) for point in found] == list(map(str, dict.fromkeys(expected)))
