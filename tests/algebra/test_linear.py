"""The simplex and its projection, against Z3."""

from itertools import pairwise
from random import Random

import pytest
import z3

from chal._theories.real.linear.tableau import Tableau
from tests.algebra.bench import SEEDS, Bench
from tests.algebra.oracle import fixed_values, linear_form, linear_goal, meaning, satisfiable

NAMES = ["a", "b", "c", "d"]


def holds_somewhere(*formulas):
    return satisfiable(*formulas, logic="LRA")


def random_store(random, count):
    bench, goals = Bench(), []
    for _ in range(count):
        if bench.allows(goal := linear_goal(random, NAMES)):
            bench.add(goal)
            goals.append(goal)
    return bench, goals


@pytest.mark.parametrize("seed", SEEDS)
def test_adding_and_undoing_agree_with_z3(seed):
    random, bench, stack = Random(seed), Bench(), []
    for _ in range(25):
        if stack and random.random() < 0.15:
            place = random.randrange(len(stack))
            bench.trail.undo(stack[place][0])
            del stack[place:]
        stack.append((bench.trail.mark(), linear_goal(random, NAMES)))
        goals = [goal for _, goal in stack]
        if bench.add(goals[-1], 1 << len(goals) - 1):
            assert holds_somewhere(meaning(*goals))
        else:
            blamed = [goal for place, goal in enumerate(goals) if bench.store.conflict() >> place & 1]
            assert not holds_somewhere(meaning(*blamed))
            bench.trail.undo(stack.pop()[0])
    assert bench.values() == fixed_values(meaning(*(goal for _, goal in stack)), NAMES, "LRA")


@pytest.mark.parametrize("seed", SEEDS)
def test_projection_is_exact_and_irredundant(seed):
    random = Random(seed)
    bench, goals = random_store(random, random.randint(3, 9))
    visible = random.sample(NAMES, random.randint(1, 4))
    projection = bench.projection(visible)
    values = [z3.Real(name) == value for name, value in bench.values().items() if name in visible]
    stated = [meaning(goal) for goal in projection.constraints]
    hidden = [z3.Real(name) for name in NAMES if name not in visible] + [z3.Real("spare")]
    assert not holds_somewhere(meaning(*goals), z3.Not(z3.And(*stated, True)))
    if projection.hidden:
        assert any("=\\=" in goal for goal in goals)
    else:
        assert not holds_somewhere(*stated, *values, z3.ForAll(hidden, z3.Not(meaning(*goals))))
    for place, one in enumerate(stated):
        assert holds_somewhere(*stated[:place], z3.Not(one), *stated[place + 1 :])


@pytest.mark.parametrize("seed", SEEDS)
def test_minimum_is_the_infimum(seed):
    random = Random(seed)
    bench, goals = random_store(random, 10)
    objective, before = linear_form(random, NAMES), bench.shown(NAMES)
    value, attained = bench.minimum(objective)
    assert bench.shown(NAMES) == before
    if value is None:
        assert holds_somewhere(meaning(*goals, f"{objective} < -100000"))
    else:
        assert not holds_somewhere(meaning(*goals, f"{objective} < {value}"))
        assert holds_somewhere(meaning(*goals, f"{objective} < {value} + 1/100000"))
        assert attained == holds_somewhere(meaning(*goals, f"{objective} = {value}"))


def test_an_equation_that_cancels_is_not_blamed():
    bench = Bench()
    for place, goal in enumerate(["{x = y + 1}", "{z = y + 2}", "{y = 3}"]):
        assert bench.add(goal, 1 << place)
    assert not bench.add("{x = z}", 8)
    assert bench.store.conflict() == 1 | 2 | 8


def test_a_long_chain_is_blamed_whole():
    bench = Bench()
    for place in range(200):
        assert bench.add(f"{{x({place + 1}) = x({place}) + 1}}", 1 << place)
    assert not bench.add("{x(200) =< x(0)}", 1 << 200)
    assert bench.store.conflict() == (1 << 201) - 1


@pytest.mark.parametrize("relation", ["=", ">="])
@pytest.mark.parametrize("order", [list, reversed])
def test_a_chain_takes_linear_work(relation, order):
    bench, size = Bench(), 1000
    for place in order(range(size)):
        assert bench.add(("{}", (relation, f"x{place + 1}", ("+", f"x{place}", 1))))
    assert bench.add("{x0 = 5}")
    assert len(bench.trail.entries) < 20 * size
    assert bench.shown([f"x{size}"]) == ([] if relation == "=" else ["{x1000 >= 1005}"])


def test_a_tight_or_impossible_chain_takes_linear_work():
    bench, size = Bench("{x0 >= 0}"), 1000
    for place in range(size):
        assert bench.add(("{}", (">=", f"x{place + 1}", ("+", f"x{place}", 1))))
    assert not bench.allows("{x1000 < 1000}")
    assert bench.add("{x1000 =< 1000}")
    assert bench.values() == {f"x{place}": place for place in range(size + 1)}
    assert len(bench.trail.entries) < 40 * size


@pytest.mark.parametrize("seed", SEEDS)
def test_chains_agree_with_z3(seed):
    random, bench, names = Random(seed), Bench(), [f"x{place}" for place in range(25)]
    goals = [f"{{{after} >= {before} + 1}}" for before, after in pairwise(names)]
    assert all(bench.add(goal, 1 << place) for place, goal in enumerate(goals))
    for _ in range(6):
        place = random.choice([0, 1, 23, 24])
        relation = random.choice([">=" if place < 2 else "=<"] * 3 + ["=", "<"])
        goals.append(f"{{x{place} {relation} {place + random.choice([0, 0, 1, -1])}}}")
        mark = bench.trail.mark()
        if not bench.add(goals[-1], 1 << len(goals) - 1):
            blamed = [goal for place, goal in enumerate(goals) if bench.store.conflict() >> place & 1]
            assert not holds_somewhere(meaning(*blamed))
            bench.trail.undo(mark)
            goals.pop()
    assert bench.values() == fixed_values(meaning(*goals), names, "QF_LRA")


def test_an_objective_at_the_end_of_a_chain_takes_linear_work(monkeypatch):
    bench, size, rewritten = Bench("{x0 >= 0}"), 1000, []
    for place in range(size):
        assert bench.add(("{}", (">=", f"x{place + 1}", ("+", f"x{place}", 1))))
    define = Tableau.define

    def counted(tableau, variable, row):
        rewritten.append(tableau.column_size(variable) * len(row.terms))
        define(tableau, variable, row)

    monkeypatch.setattr(Tableau, "define", counted)
    assert bench.minimum("x1000") == (1000, True)
    assert sum(rewritten) < 20 * size


@pytest.mark.parametrize("seed", SEEDS)
def test_many_inequalities_through_few_points_are_made_irredundant(seed):
    random, names = Random(seed), NAMES[: 2 + seed % 3]
    relations = [f"{linear_form(random, names)} {random.choice(['=<', '=<', '<'])}" for _ in range(14)]
    goals = [f"{{{relation} {random.choice([1, 2, 2, 4])}}}" for relation in relations]
    stated = [meaning(goal) for goal in Bench(*goals).projection().constraints]
    assert not holds_somewhere(meaning(*goals) != z3.And(*stated))
    for place, one in enumerate(stated):
        assert holds_somewhere(*stated[:place], z3.Not(one), *stated[place + 1 :])


def test_a_running_sum_stays_sparse():
    bench, size = Bench("{s0 = 0}"), 500
    for place in range(size):
        assert bench.add(("{}", ("=", f"s{place + 1}", ("+", f"s{place}", f"x{place}"))))
    assert sum(len(row.terms) for row in bench.store.system.simplex.tableau.rows.values()) < 20 * size
    for place in range(size):
        assert bench.add(("{}", ("=", f"x{place}", 2)))
    assert bench.values()[f"s{size}"] == 2 * size


def test_undoing_puts_back_what_was_taken():
    bench = Bench("{x + y >= 4, x =< 1, y =< 3}")
    with bench.trail.tentatively():
        assert len(bench.store.take_determined()) == 2
        assert bench.store.take_determined() == []
    assert bench.values() == {"x": 1, "y": 3}
