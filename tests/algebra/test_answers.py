"""The form of answers, entailment and nonlinear objectives, by example."""

from fractions import Fraction

import pytest

from tests.algebra.bench import Bench, written

TRIANGLE = "alg:(c = p + q, p^2 + h^2 = a^2, q^2 + h^2 = b^2, c*h = 2*s)"
HERON = "alg:s^2 = -a^4/16 + a^2*b^2/8 + a^2*c^2/8 - b^4/16 + b^2*c^2/8 - c^4/16"
BAND = ["{x + y >= 0}", "{x >= y}", "{x + y =< 2}", "{x =< y + 2}"]


@pytest.mark.parametrize(
    ("goal", "visible", "shown", "hides"),
    [
        ("alg:3*x - 6*y = 1", "x y", ["alg:x = 2*y + 1/3"], False),
        ("alg:3*x - 6*y = 1", "y x", ["alg:y = x/2 - 1/6"], False),
        ("{x + y = 7}", "x y", ["{x = 7 - y}"], False),
        ("alg:x^2 = 4", "x", ["alg:x^2 = 4"], False),
        ("alg:x/y = z", "x y z", ["alg:x = y*z", "alg:y =\\= 0"], False),
        ("{x >= 0, x =\\= 0, y =\\= 3, x =\\= -1}", "x y", ["{x > 0}", "{y =\\= 3}"], False),
        ("{x = s + t, y = s - t, s >= 0, s =< 1, t >= 0, t =< 1}", "x y", BAND, False),
        ("{a = w*h, w > 0, h > 0, a > 0}", "a h w", ["{a = h*w}", "{h > 0}", "{w > 0}"], False),
        ("{x^2 + y^2 =< 1, x + y >= t, t >= 1}", "x y", ["{x + y >= 1}", "{x^2 + y^2 =< 1}"], False),
        ("{t^2 = 2, x = t + 1, t > 0}", "x", ["{x^2 = 2*x + 1}", "{x > 1}"], False),
        ("alg:x = t^2, alg:y = t^3", "x y", ["alg:x^3 = y^2"], False),
        ("alg:x = t^2", "x", [], False),
        ("{x = t^2}", "x", ["{x >= 0}"], False),
        ("{x^2 + t^2 < 1}", "x", ["{x > -1}", "{x < 1}"], False),
        ("{t^2 + b*t + c = 0}", "b c", ["{b^2 >= 4*c}"], False),
        ("{x = t^4 - t}", "x", [], True),
        ("alg:x*t = 1", "x", [], True),
        ("alg:x*t = 1, alg:x =\\= 0", "x", ["alg:x =\\= 0"], False),
        ("{t^2 = 2, x > 0}", "x", ["{x > 0}"], False),
        ("{0 =< t, t =< x, 2*t =\\= x}", "x", ["{x >= 0}"], True),
        ("alg:z^2 = x, alg:x < 0", "x z", ["alg:x = z^2", "{x < 0}"], False),
        ("alg:z^2 = x, alg:x < 0", "z", [], True),
        ("{x > 0}, alg:x = z + w", "x w z", ["alg:x = w + z", "{x > 0}"], False),
        ("{x > 0}, alg:x = z + w", "w z", [], True),
        ("{x > 0}, alg:x = 2*z", "z", ["{z > 0}"], False),
        ("{a = w*h, w > 0, h > 0}", "a", ["{a > 0}"], False),
        ("{a = w*h, w >= 1, w =< 2, h >= 3, h =< 5}", "a", ["{a >= 3}", "{a =< 10}"], False),
        ("{v = i*r, p = v*i, r > 0, i > 0}", "p v", ["{p > 0}", "{v > 0}"], False),
        ("{x*t = 1, t < 0}", "x", ["{x < 0}"], False),
        ("{x*t = 1}", "x", [], True),
        (TRIANGLE, "s a b c", [HERON], True),
    ],
)
def test_projection(goal, visible, shown, hides):
    projection = Bench(goal).projection(visible.split())
    assert (written(projection.constraints), bool(projection.hidden)) == (shown, hides)


@pytest.mark.parametrize("goal", ["{x^2 = 2, x > 0, y = x + 1}", "alg:x*t = 1, alg:y =\\= 2"])
def test_asking_for_the_basis_loses_nothing(goal):
    bench = Bench(goal)
    assert bench.projection(["x", "y"], as_basis=True)[:3] == bench.projection(["x", "y"])[:3]


@pytest.mark.parametrize(
    ("store", "goal", "entailed"),
    [
        ("{x > 1}", "{x > 0}", True),
        ("{x > 1}", "{x > 2}", False),
        ("alg:(x - y)^2 = 0", "alg:x = y", True),
        ("alg:x = y", "{x = y}", False),
        ("alg:x^2 = -1", "{x > 0}", False),
        ("alg:x^2 = 2", "{x < 2}", True),
        ("alg:x = 1", "{x > 0}", True),
        ("{y = x*x}", "{y >= 0}", True),
    ],
)
def test_entailment(store, goal, entailed):
    assert Bench(store).entails(goal) == entailed


@pytest.mark.parametrize(
    ("store", "objective", "bound"),
    [
        ("{x >= 0}", "(x - 1.37)^2 + 2", (2, True)),
        ("{x + y = 3}", "-x*y", (Fraction(-9, 4), True)),
        ("true", "x^2 + x + 123457/999999999989", (Fraction(123457, 999999999989) - Fraction(1, 4), True)),
        ("{x > 0}", "x + 4/x", (4, True)),
        ("{x*y = 1, x > 0}", "y", (0, False)),
        ("{x*y = 1}", "y", (None, False)),
        ("{x < 4}", "abs(x - 3) + abs(x - 5)", (2, True)),
        ("alg:y = x^2", "y + x - x", (0, True)),
        ("alg:y = x^2", "y", (None, False)),
    ],
)
def test_nonlinear_objectives(store, objective, bound):
    assert Bench(store).minimum(objective) == bound


def test_a_hidden_constraint_is_listed_once():
    bench = Bench("alg:x = (1 - t^2)/(1 + t^2), alg:y = 2*t/(2 + 2*t^2)")
    assert written(bench.projection(["x", "y"]).hidden).count("alg:t^2 =\\= -1") == 1
