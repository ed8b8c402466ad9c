"""Complex constraints against SymPy's Gröbner bases, and real ones against Z3."""

from fractions import Fraction
from random import Random

import pytest
import sympy
import z3

from chal._base.errors import TimeUp
from chal._theories.real.nonlinear.groebner import Basis
from chal._theories.real.nonlinear.rings import ring_of
from tests.algebra.bench import SEEDS, Bench, written
from tests.algebra.oracle import RELATIONS, fixed_values, linear_goal, meaning, polynomial, satisfiable

NAMES = ["x", "y", "z"]
SYMBOLS = sympy.symbols(NAMES)


def sympy_basis(equations, nonzero=()):
    """The lexicographic basis of the ideal, saturated by the disequalities."""
    inverse = sympy.Symbol("inverse")
    generators = [*map(sympy.sympify, equations), inverse * sympy.prod(map(sympy.sympify, nonzero)) - 1]
    basis = sympy.groebner(generators, inverse, *SYMBOLS, order="lex", domain="QQ")
    return [element for element in basis.exprs if not element.has(inverse)]


def differences(goals):
    sides = (goal.removeprefix("alg:").strip("{}").split(" = ") for goal in goals if " = " in goal)
    return {sympy.expand(f"{left} - ({right})") for left, right in sides}


@pytest.mark.parametrize("seed", SEEDS)
def test_complex_constraints_agree_with_sympy(seed):
    random, bench, equations, nonzero = Random(seed), Bench(), [], []
    for _ in range(random.randint(1, 5)):
        text, is_equation = polynomial(random, NAMES), random.random() < 0.8
        (equations if is_equation else nonzero).append(text)
        mark = bench.trail.mark()
        consistent = bench.add(f"alg:{text} = 0" if is_equation else f"alg:{text} =\\= 0")
        assert consistent == (sympy_basis(equations, nonzero) != [1])
        if not consistent:
            bench.trail.undo(mark)
            (equations if is_equation else nonzero).pop()
    values = bench.values()
    for name in NAMES:
        for value in {values.get(name, 0), 1, -1}:
            is_fixed = sympy_basis(equations, [*nonzero, f"{name} - ({value})"]) == [1]
            assert is_fixed == (values.get(name) == value)
    basis = sympy_basis([*equations, *(f"{name} - ({value})" for name, value in values.items())], nonzero)
    for first in range(3):
        visible = [name for name in NAMES[first:] if name not in values]
        expected = {element for element in basis if set(map(str, element.free_symbols)) <= set(visible)}
        assert differences(bench.shown(visible)) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_real_constraints_agree_with_z3(seed):
    random, bench, goals = Random(seed), Bench(), []
    for _ in range(random.randint(2, 6)):
        goals.append(f"{{{polynomial(random, NAMES)} {random.choice([*RELATIONS, '=', '='])} 0}}")
        mark = bench.trail.mark()
        if bench.add(goals[-1], 1 << len(goals) - 1):
            assert satisfiable(meaning(*goals))
            if random.random() < 0.3:
                assert bench.values() == fixed_values(meaning(*goals), NAMES)
        else:
            blamed = [goal for place, goal in enumerate(goals) if bench.store.conflict() >> place & 1]
            assert not satisfiable(meaning(*blamed))
            bench.trail.undo(mark)
            goals.pop()
    values = bench.values()
    assert values == fixed_values(meaning(*goals), NAMES)
    for first in range(2):
        projection = bench.projection(NAMES[first:])
        stated = z3.And(
            meaning(*projection.constraints), *(z3.Real(name) == one for name, one in values.items())
        )
        assert not satisfiable(meaning(*goals), z3.Not(stated))
        assert first or not projection.hidden
        if not projection.hidden:
            fixed = [z3.Real("x") == values["x"]] if "x" in values else []
            lost = z3.Not(meaning(*goals))
            assert not satisfiable(
                stated, z3.ForAll([z3.Real("x")], lost) if first and not fixed else lost, logic="NRA"
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_products_among_many_inequalities_agree_with_z3(seed):
    random, bench, goals, names = Random(seed), Bench(), [], [*NAMES, "a", "b", "c", "d", "e"]
    for _ in range(16):
        if random.random() < 0.2:
            goals.append(f"{{{polynomial(random, NAMES)} {random.choice(RELATIONS)} 0}}")
        else:
            goals.append(linear_goal(random, names, ["=<", ">=", "=<", ">=", "<"]))
        mark = bench.trail.mark()
        if not bench.add(goals[-1]):
            assert not satisfiable(meaning(*goals))
            bench.trail.undo(mark)
            goals.pop()
    assert bench.values() == fixed_values(meaning(*goals), names)


@pytest.mark.parametrize("seed", SEEDS)
def test_products_of_signed_unknowns_are_projected_exactly(seed):
    random = Random(seed)
    limits = [f"{name} {random.choice(['>', '>=', '<', '=<'])} {random.randint(-1, 2)}" for name in "yzyz"]
    goals = [f"{{{one}}}" for one in [*limits, f"x = y*z + {polynomial(random, NAMES[1:])}"]]
    bench = Bench(*goals)
    if not bench.consistent or "x" in bench.values():
        return
    projection = bench.projection(["x"])
    stated = meaning(*projection.constraints)
    assert not satisfiable(meaning(*goals), z3.Not(stated))
    for half in () if projection.hidden else range(-12, 13):
        at = 2 * z3.Real("x") == half
        assert satisfiable(stated, at) == satisfiable(meaning(*goals), at)


@pytest.mark.parametrize("seed", SEEDS)
def test_flints_small_bases_are_those_of_our_own_completion(seed):
    random, ring, bench = Random(seed), ring_of(3), Bench("{x = x, y = y, z = z}")
    texts = [polynomial(random, NAMES) for _ in range(random.randint(2, 4))]
    elements = [ring.element(bench.read(f"alg:{text} = 0").polynomial, range(3)) for text in texts]
    quick, own = (Basis(ring).extended(elements, bench.monitor, budget) for budget in (None, 10**9))
    assert sorted(map(str, quick.elements)) == sorted(map(str, own.elements))


def katsura(size):
    span = range(-size, size + 1)
    products = [[f"u{abs(i)}*u{abs(m - i)}" for i in span if abs(m - i) <= size] for m in range(size)]
    return ["+".join(f"u{abs(i)}" for i in span) + "-1"] + [
        f"{'+'.join(one)}-u{m}" for m, one in enumerate(products)
    ]


def test_katsura_3_has_sympys_basis():
    names, equations = [f"u{place}" for place in range(4)], katsura(3)
    expected = sympy.groebner(equations, *sympy.symbols(names), order="grevlex", domain="QQ").fglm("lex")
    assert differences(Bench(*(f"alg:{one} = 0" for one in equations)).shown(names)) == set(expected.exprs)


def test_a_large_basis_is_graded_by_the_ranking():
    names, equations = [f"u{place}" for place in range(7)], katsura(6)
    forward, backward = (
        Bench(*(f"alg:{one} = 0" for one in order)) for order in (equations, equations[::-1])
    )
    assert forward.values() == {}
    projection = forward.projection(names)
    assert "graded" in projection.remarks[0]
    shown = written(projection.constraints)
    assert len(shown) == 41
    assert any(goal.startswith("alg:u0 = ") for goal in shown)
    assert shown == backward.shown(names)


@pytest.mark.parametrize("seed", SEEDS)
def test_hilberts_bound_skips_nothing_that_matters(seed):
    random, names = Random(seed), ["a", "b", "c", "d", "e"][: 4 + seed % 2]
    bench = Bench(*(f"alg:{name}^2 = {name}^2" for name in names))
    texts = [f"{name}^2*{random.choice(['1', '1', *names])} + {polynomial(random, names)}" for name in names]
    if bench.add("alg:(" + ", ".join(f"{text} = 0" for text in texts) + ")"):
        for nonlinear in dict.fromkeys(bench.store.system.components.values()):
            assert nonlinear.complete()
            assert nonlinear.basis._vector.is_groebner()


@pytest.mark.parametrize(
    ("goal", "values"),
    [
        ("alg:x^2 = 0", {"x": 0}),
        ("alg:x^2 = 1, alg:x =\\= 1", {"x": -1}),
        ("alg:x*y = 0, alg:x =\\= 0", {"y": 0}),
        ("alg:(x - y)^2 = 0, alg:z^2 = 2, alg:u = (x - y)*z + 3", {"u": 3}),
        ("alg:x^2 + y^2 = 0", {}),
        ("{x*x + y*y = 0}", {"x": 0, "y": 0}),
        ("{x*x = 4, x > 0}", {"x": 2}),
        ("{x^3 = 8}", {"x": 2}),
        ("{x^2 = 2, x > 0}", {}),
        ("{x^2 = 2, y^2 = 8, x*y > 0, u = x*y}", {"u": 4}),
        ("{v = x*y, w = x*y, u = v - w}", {"u": 0}),
        ("{x^2 + y^2 =< 1, x >= 1}", {"x": 1, "y": 0}),
        ("alg:z^2 + 1 = x, {x^2 =< 0}, alg:w = z^4", {"x": 0, "w": 1}),
        ("{r = f*p + 1}, {p = 0}", {"r": 1, "p": 0}),
        ("{r = f*p}, {f = 2}, {p = 3}", {"r": 6, "f": 2, "p": 3}),
    ],
)
def test_determined_values(goal, values):
    assert Bench(goal).values() == values


@pytest.mark.parametrize(
    ("goal", "consistent"),
    [
        ("alg:x^2 = -1", True),
        ("alg:x^2 = -1, alg:x > 0", False),
        ("alg:x^2 = -1, {x - x = 0}", False),
        ("alg:x^2 = -1, alg:y = x + 1, {y = y}", False),
        ("alg:z^2 = x, alg:x < 0", True),
        ("alg:z^2 = x, alg:x < 0, {z = w}", False),
        ("alg:z^2 = -1, alg:w^2 = -4, alg:x = z*w, {x > 0}", True),
        ("alg:z^2 = -1, alg:w^2 = 4, alg:x = z*w, {x =\\= 7}", False),
        ("{r = r, f = f, p = p}, alg:z^2 = -1, alg:r = f*p + w, alg:w = z", False),
        ("alg:(x^2 - 2)*(x - 1) = 0, alg:x =\\= 1, alg:y^2 = x, alg:y*y*x = 1", False),
    ],
)
def test_complex_beside_real(goal, consistent):
    assert Bench(goal).consistent == consistent


def test_a_value_that_is_no_root_blames_the_equations_behind_it():
    bench = Bench()
    for place, goal in enumerate(["alg:x^2 = 2", "alg:y = x + 1", "alg:u = 1"]):
        assert bench.add(goal, 1 << place)
    assert not bench.add("alg:y = 3", 8)
    assert bench.store.conflict() == 1 | 2 | 8


def test_a_rate_that_comes_last_or_never():
    bench = Bench("{p0 = 331, i > 0}")
    for period in range(3):
        assert bench.add(f"{{p{period + 1} = p{period}*(1 + i) - pay}}")
    assert bench.add("{p3 = 0}") and bench.values() == {"p0": 331, "p3": 0}
    with bench.trail.tentatively():
        assert bench.add("{i = 0.1}") and bench.values()["pay"] == Fraction(1331, 10)
    assert bench.add("{pay = 133.1}") and bench.values()["i"] == Fraction(1, 10)


def test_factorial_runs_backwards():
    bench, depth = Bench("{f0 = 3628800}"), 0
    while not bench.allows(f"{{n{depth} = 0, f{depth} = 1}}"):
        assert bench.add(f"{{n{depth} >= 1, f{depth} = n{depth}*f{depth + 1}, n{depth + 1} = n{depth} - 1}}")
        depth += 1
    assert depth == 10


def test_the_deadline_stops_a_basis():
    bench = Bench(*(f"alg:{one} = 0" for one in katsura(6)))
    bench.monitor.deadline = 0
    with pytest.raises(TimeUp):
        bench.projection()


def test_a_product_beside_a_long_row_of_inequalities():
    bench = Bench("{x0 = 0, x30 =< 440}")
    for place in range(30):
        assert bench.add(f"{{w{place} >= 10, x{place + 1} >= x{place} + w{place} + 2}}")
    assert bench.add("{area = w0*h, h >= 5, h =< 9, area >= 700}")
    assert bench.values() == {"x0": 0}
    assert bench.monitor.counts["Z3 calls"] == 0
    assert bench.allows("{area >= 810}")
    assert not bench.allows("{area > 810}")
