"""High degrees, long numbers and threads."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from random import Random

import pytest
from flint import fmpq, fmpq_poly

import chal
from chal._base.monitor import Monitor
from chal._model.real.isolation import VARIABLE, real_roots


def answers(goal):
    return [str(answer) for answer in chal.loads("").query(goal, timeout=60)]


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("{X^3000 = 2}", ["{X^3000 = 2}"]),
        ("{X^3000 = 2, X > 2}", []),
        ("{X^3000 = 1, X > 0}", ["X = 1"]),
        ("{(2*X - 3)*(X^2000 + 1) = 0}", ["X = 3/2"]),
        ("alg:(x+1)^10000 = 0", ["x = -1"]),
    ],
)
def test_high_degrees_are_decided(goal, expected):
    assert answers(goal) == expected


@pytest.mark.parametrize(
    ("goal", "says"),
    [
        ("alg:y = (a+b+c+d+e+f)^38", "too large to expand"),
        ("{X^9000 = 3*X - 1}", "too high"),
        ("{X^3000 + Y^3000 = -2}", "degree above"),
    ],
)
def test_what_could_not_be_interrupted_is_refused(goal, says):
    with pytest.raises(chal.ChalError, match=says):
        answers(goal)


def test_a_value_from_z3_may_have_any_length():
    answer = chal.loads("").query_once("{(10^4400*X - 1)^2 + Y^2 =< 0}")
    assert (answer["X"], answer["Y"]) == (Fraction(1, 10**4400), 0)


def test_threads_call_z3_side_by_side():
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(answers, ["{x^2 + y^2 + z^2 < 1, x*y*z > 1/4}"] * 12))
    assert found == [[]] * 12


@pytest.mark.parametrize("seed", range(20))
def test_roots_are_isolated_as_flint_finds_them(seed):
    random = Random(seed)
    polynomial = fmpq_poly([random.randint(-9, 9) for _ in range(6)] + [1])
    rationals = {Fraction(random.randint(-8, 8), random.choice((1, 2, 3, 4))) for _ in range(4)}
    for value in rationals:
        polynomial *= VARIABLE - fmpq(*value.as_integer_ratio())
    polynomial //= polynomial.gcd(polynomial.derivative())
    expected = sorted(float(root.real) for root, _ in polynomial.complex_roots() if root.imag.is_zero())
    roots = real_roots(polynomial, Monitor())
    assert {str(root.rational(VARIABLE)) for root in roots} >= set(map(str, rationals))
    assert [float(root.enclose(VARIABLE, 80)) for root in roots] == pytest.approx(expected)
