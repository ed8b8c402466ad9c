from fractions import Fraction
from itertools import product
from random import Random

import pytest

from chal._base.errors import PrologError
from chal._base.terms import String
from chal._model.expressions import equation
from chal._model.formula import AllOf, Atomic
from chal._model.unknowns import REAL, Unknown
from tests.algebra.bench import SEEDS, Bench, parse

OPERATIONS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": lambda a, b: a**b,
    "abs": abs,
    "min": min,
    "max": max,
    "=": lambda a, b: a == b,
    "=\\=": lambda a, b: a != b,
    "<": lambda a, b: a < b,
    ">=": lambda a, b: a >= b,
}


def expression(random, depth):
    if depth == 0 or random.random() < 0.15:
        return random.choice(["x", "y", "x", "y", -1, 0, 2])
    name = random.choice(["+", "-", "*", "/", "^", "abs", "min", "max"])
    others = (
        [] if name == "abs" else [random.randint(-2, 2) if name == "^" else expression(random, depth - 1)]
    )
    return (name, expression(random, depth - 1), *others)


def evaluate(term, point):
    if isinstance(term, tuple):
        return OPERATIONS[term[0]](*(evaluate(argument, point) for argument in term[1:]))
    return Fraction(point.get(term, term))


def ways(bench, formula):
    """How many choices among the disjuncts hold, where every unknown is fixed."""
    if isinstance(formula, Atomic):
        return bench.store.entails(formula)
    counts = [ways(bench, part) for part in formula.parts]
    return min(counts, default=1) and max(counts, default=1) if isinstance(formula, AllOf) else sum(counts)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_relation_holds_just_where_arithmetic_says_and_in_one_way(seed):
    random, bench = Random(seed), Bench()
    for _ in range(3):
        relation = (random.choice(["=", "=\\=", "<", ">="]), expression(random, 3), expression(random, 1))
        formula, negated = bench.read(("{}", relation)), bench.read(("{}", ("\\+", relation)))
        for x, y in product([-2, 0, 1], [-1, 0, 2]):
            try:
                expected = evaluate(relation, {"x": x, "y": y})
            except ZeroDivisionError:
                expected = False
            with bench.trail.tentatively():
                bench.add(("{}", (",", ("=", "x", x), ("=", "y", y))))
                assert ways(bench, formula) == expected
                assert bool(ways(bench, negated)) != expected


def test_convex_positions_need_no_cases():
    assert Bench("{abs(x - 1) =< 2, min(x, min(y, 5)) > 0}").shown() == ["{x > 0}", "{x =< 3}", "{y > 0}"]


def test_floats_are_their_shortest_decimals():
    assert Bench("alg:x = 0.1 + 0.2, {y =:= pow(x, 2) + exp(2, -1)}").values() == {
        "x": Fraction(3, 10),
        "y": Fraction(59, 100),
    }


def test_names_and_relations_without_unknowns():
    bench = Bench()
    assert [one.name for one in bench.read("alg:e + pi = pos(a, 1)").unknowns] == ["e", "pi", "pos(a,1)"]
    assert isinstance(bench.read("{1 = 2}"), Atomic)


def test_deep_terms():
    total, nested = 0, "x"
    for place in range(10_000):
        total, nested = ("+", total, ("*", 2, f"x{place}")), ("*", Fraction(1, 2), ("*", nested, 2))
    assert len(Bench().read(("{}", ("=", total, nested))).unknowns) == 10_001


@pytest.mark.parametrize(
    ("goal", "says"),
    [
        ("alg:sin(x) = 2", "sin/1"),
        ("{x mod 2 = 1}", "mod/2"),
        ("alg:2^x = 8", "exponent"),
        ("alg:x^0.5 = 8", "exponent"),
        ("alg:(x + 1)^1000000000 = 2", "exponent"),
        ("alg:(x^200)^200 = 2", "exponent"),
        ("alg:(x + y + z + w + 1)^5000 = 2", "million terms"),
        ("alg:x = (10^10000)^10000", "bits"),
        ("alg:x = abs(y)", "braces"),
        ("alg:x = [1]", "[1] cannot"),
        ('alg:x = "one"', "finite numbers"),
        ("alg:x + 1", "not an algebraic constraint"),
        ("{" + "+".join(f"abs(x{place})" for place in range(30)) + " = 1}", "too many cases"),
    ],
)
def test_what_cannot_be_read_is_explained(goal, says):
    with pytest.raises(PrologError) as caught:
        Bench().read(goal)
    assert says in caught.value.ball[2][2].text


def test_unification_takes_only_expressions():
    unknown = Unknown(0, "X")
    assert equation(REAL, unknown, ("/", 1, "a")) == (":", "alg", ("=", unknown, ("/", 1, "a")))
    for other in (String("a"), parse("[1]"), ("f", unknown), parse("sin(1)"), float("inf")):
        with pytest.raises(PrologError) as caught:
            equation(REAL, unknown, other)
        assert caught.value.ball[1][0] == "type_error"
