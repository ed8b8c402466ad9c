"""The store's exact questions, against enumeration."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

from chal._backends.contract import NoOptimum
from chal._backends.z3.integers import find_solution
from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.terms import make_list
from chal._model.expressions import Literally
from chal._model.formula import any_of, unknowns_of
from chal._model.integer.constraints import as_constraint
from chal._model.integer.reading.goals import read_objective
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum
from tests.integer import random_goals as goals
from tests.integer.random_goals import UNKNOWNS, enumerated, is_true, new_store, random_domains, read
from tests.integer.test_propagation import SEEDS

W, X, Y, Z = UNKNOWNS


def store_of(*posted):
    store = new_store()
    return store if all(store.add(read(goal)) for goal in posted) else None


def objective(term):
    return read_objective(term, Literally())


def test_solvable_through_adding_and_undoing():
    for seed in range(SEEDS // 2):
        rng = Random(seed)
        domains = random_domains(rng, 0, 3)
        pool = [goals.random_logic(rng, rng.randint(0, 1)) for _ in range(4)]
        pool += [(rng.choice(["#\\=", "#\\=", "#="]), *rng.sample(UNKNOWNS, 2)) for _ in range(5)]
        formulas = [read(goal) for goal in pool]
        allowed = [set(enumerated(domains, [goal])) for goal in pool]
        store, stack = store_of(*domains), []
        for _ in range(40):
            stack.append((store.trail.mark(), place := rng.randrange(len(pool))))
            expected = set.intersection(*[allowed[place] for _, place in stack])
            consistent = store.add(formulas[place], 1 << place) and store.solvable()
            assert consistent == bool(expected), (seed, stack)
            if consistent:
                assert tuple(store.solution()[unknown] for unknown in UNKNOWNS) in expected
            else:
                blamed = [allowed[place] for place in range(len(pool)) if store.conflict() >> place & 1]
                assert not set.intersection(*blamed)
            while stack and (not consistent or rng.random() < 0.3):
                store.trail.undo(stack.pop()[0])
                consistent = True


def test_solvable_sees_narrowed_cells():
    store = store_of(("ins", make_list([X, Y, Z]), ("..", 1, 3)), ("all_different", make_list([X, Y, Z])))
    assert store.solvable()
    assert all(store.attempt(store.var(unknown).at_most, 2) for unknown in (X, Y, Z))
    assert not store.solvable()


def test_disjunctions_entailment_and_minimum():
    for seed in range(SEEDS):
        rng = Random(seed)
        domains = random_domains(rng)
        first, second, question = (
            goals.random_comparison(rng),
            goals.random_linear(rng),
            goals.random_linear(rng),
        )
        points = [
            dict(zip(UNKNOWNS, row, strict=True)) for row in enumerated(domains, [("#\\/", first, second)])
        ]
        store = store_of(*domains)
        assert (store.add(any_of([read(first), read(second)])) and store.solvable()) == bool(points)
        if points:
            assert store.entails(read(question)) == all(is_true(question, at) for at in points)
            cost = ("/", goals.random_expression(rng, 2, ("*", "min", "max")), 2)
            values = [goals.value(cost, at) for at in points if is_true(("#=", cost, cost), at)]
            assert not values or store.minimum(objective(cost)) == Minimum(min(values), True)


def test_z3_agrees_with_enumeration():
    for seed in range(SEEDS):
        rng = Random(seed)
        domains, goal = random_domains(rng), goals.random_logic(rng, seed % 2)
        found = find_solution([as_constraint(read(part)) for part in [*domains, goal]], 10**7, Monitor())
        solutions = enumerated(domains, [goal])
        if found is None:
            assert any(name in repr(goal) for name in ("^", "xor", "msb")), goal
        else:
            assert tuple(found[unknown] for unknown in UNKNOWNS) in solutions if found else not solutions


@pytest.mark.parametrize("domain", [("..", "inf", "sup"), ("..", 0, "sup"), ("..", 0, 10**30)])
def test_a_cycle_of_bounds_ends(domain):
    store = store_of(("ins", make_list([X, Y]), domain), ("#>", X, Y), ("#>", Y, X))
    assert store is None or not store.solvable()


def test_bounds_that_square_themselves_end():
    assert not store_of(("#>", X, 1), ("#=", Y, ("*", X, X)), ("#<", Y, X)).solvable()


def test_unbounded_questions():
    assert store_of(("#=", ("+", ("*", 1009, X), ("*", 2003, Y)), 1), ("#>", X, 10**6)).solvable()
    assert not store_of(("#=", X, ("*", 2, Y)), ("#=", X, ("+", ("*", 2, Z), 1))).solvable()
    ordered = store_of(("#<", X, Y), ("#<", Y, Z))
    assert ordered.entails(read(("#<", ("+", X, 1), Z)))
    assert ordered.minimum(objective(("/", ("-", Z, X), 4))) == Minimum(Fraction(1, 2), True)
    assert ordered.minimum(objective(("-", X, Z))) == Minimum(None, False)
    far = store_of(("#>=", ("+", X, Y), -(10**40)), ("#>=", ("-", X, Y), -(10**40)))
    assert far.minimum(objective(X)) == Minimum(-(10**40), True)


def test_an_objective_with_no_value_says_so():
    with pytest.raises(NoOptimum) as caught:
        store_of(("in", X, ("..", 0, 3)), ("#=", Y, 0)).minimum(objective(("//", X, Y)))
    assert caught.value.reason == "undefined"


def test_what_cannot_be_decided_is_an_error():
    store = store_of(("#>", X, 0), ("#>", Y, 0), ("#=", ("^", 2, X), ("^", 3, Y)))
    with pytest.raises(PrologError) as caught:
        store.solvable()
    assert caught.value.ball[1] == "undecided"


def test_pigeonholes_are_refuted():
    pigeons = make_list(Unknown(index, f"P{index}") for index in range(30))
    assert not store_of(("ins", pigeons, ("..", 1, 29)), ("all_different", pigeons)).solvable()


def test_undoing_puts_back_what_was_determined():
    store = store_of(("#=", X, Y), ("#=", Z, ("+", X, 1)), ("#=", Y, 3))
    with store.trail.tentatively():
        assert dict(store.take_determined()) == {X: 3, Y: 3, Z: 4}
        assert store.take_determined() == []
    assert len(store.take_determined()) == 3


def test_projection_reads_back_as_the_same_solutions():
    makers = [goals.random_linear] * 3 + [goals.random_comparison, goals.random_logic, goals.random_global]
    makers += [goals.random_sum_of_truths, goals.random_deep]
    for seed in range(SEEDS * 3):
        rng = Random(seed)
        domains = random_domains(rng, 0, 3)
        posted = [rng.choice(makers)(rng) for _ in range(rng.randint(1, 2))]
        posted += [rng.choice([("#=", X, Y), ("#<==>", W, goals.random_linear(rng))])] * (seed % 3 == 0)
        store = store_of(*domains, *posted)
        if store is None:
            continue
        visible = [
            unknown for unknown in rng.sample(UNKNOWNS, rng.randint(1, 4)) if store.var(unknown).size > 1
        ]
        constraints, hidden, *_ = store.project(visible)
        assert all(set(unknowns_of(read(goal))) <= set(visible) for goal in constraints)
        said = [as_constraint(read(goal)) for goal in constraints + hidden]
        mentioned = list(dict.fromkeys([*visible, *(unknown for part in said for unknown in part.unknowns)]))
        shown = set()
        for values in product(range(-1, 5), repeat=len(mentioned)):
            at = dict(zip(mentioned, values, strict=True))
            if all(part.holds(at) for part in said):
                shown.add(values[: len(visible)])
        booleans = [("in", W, ("..", 0, 1))] * (posted[-1][:2] == ("#<==>", W))
        solutions = enumerated(domains, posted + booleans)
        assert shown == {tuple(row[unknown.index] for unknown in visible) for row in solutions}, seed
