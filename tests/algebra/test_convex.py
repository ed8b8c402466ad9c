"""Sums of many abs and max, which need no cases where they are convex."""

from random import Random

import pytest
import z3

from chal._model.formula import Atomic, conjuncts
from tests.algebra.bench import SEEDS, Bench, written
from tests.algebra.oracle import fixed_values, linear_form, linear_goal, meaning, satisfiable

NAMES = ["a", "b", "c"]


def holds_somewhere(*formulas):
    return satisfiable(*formulas, logic="QF_LRA")


def convex_sum(random):
    def form():
        return f"{linear_form(random, NAMES)} + {random.randint(-3, 3)}"

    return " + ".join(
        random.choice([f"abs({form()})", f"2*max({form()}, 1 + abs({form()}))", f"-1*min({form()}, 0)"])
        for _ in range(6)
    )


def distances(count):
    return " + ".join(f"abs(x{place} - {place})" for place in range(count))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_convex_objective_and_its_bounds_agree_with_z3(seed):
    random = Random(seed)
    goal, total = linear_goal(random, NAMES, ["=<", "="]), convex_sum(random)
    bench = Bench(goal)
    least, attained = bench.minimum(total)
    assert attained and not holds_somewhere(meaning(goal, f"{total} < {least}"))
    bound = f"{{{total} =< {least} + {seed % 2}}}"
    assert isinstance(bench.read(bound), Atomic) and bench.add(bound)
    assert bench.values() == fixed_values(meaning(goal, bound), NAMES, "QF_LRA")
    projection = bench.projection()
    values = [z3.Real(name) == value for name, value in bench.values().items()]
    stated = z3.And(meaning(*projection.constraints, *projection.hidden), *values)
    assert not holds_somewhere(stated != meaning(goal, bound))


def test_a_long_sum_at_its_minimum_fixes_every_unknown():
    bench = Bench(f"{{{distances(40)} =< 0}}")
    assert bench.values() == {f"x{place}": place for place in range(40)}


def test_a_bound_with_too_many_faces_is_shown_as_it_was_written():
    projection = Bench(f"{{{distances(12)} =< 1}}").projection()
    [hidden] = written(projection.hidden)
    assert hidden.count("abs(") == 12 and hidden.endswith("=< 1}")


def test_a_convex_bound_is_negated_and_entailed_by_cases():
    bench = Bench("{x0 = 0, x1 = 1, x2 = 2, x3 = 3, x4 >= 3, x4 =< 5}")
    assert bench.entails(f"{{{distances(5)} =< 1}}")
    assert not bench.entails(f"{{{distances(5)} < 1}}")
    assert not all(isinstance(part, Atomic) for part in conjuncts(bench.read(f"{{\\+ {distances(5)} < 1}}")))


def test_a_convex_bound_makes_its_unknowns_real():
    assert not Bench("alg:z^2 = -1", f"{{{distances(5)} + z - z =< 1}}").consistent
