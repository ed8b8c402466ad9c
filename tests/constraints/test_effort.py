"""How much work the solver does, by its own counters, and what it gives when time runs out."""

import random
from itertools import islice

import pytest

import chal
from chal._base.monitor import Monitor
from chal._clp.run import Options, Run
from chal._syntax.reader import read_goal
from tests.constraints.answers import form
from tests.support import loaded

PAIRS = """
    pairs(0) :- !.
    pairs(N) :- soft(alg:x(N) = 1, 0), soft(alg:x(N) = 2, 0), M is N - 1, pairs(M).
"""


def effort(goal, program="", limit=None, **options):
    """The number of answers, and the counters."""
    runtime, monitor = loaded(program), Monitor(60)
    run = Run(runtime, read_goal(goal, runtime.operators), Options(**options), monitor)
    return len(list(islice(run, limit))), monitor.counts


def test_fully_ordered_wishes_cost_one_check_each():
    wishes = [f"soft(alg:x{n % 7} + x{(3 * n + 1) % 7} = {n}, {n})" for n in range(30)]
    answers, counts = effort(", ".join(wishes))
    assert answers == 1
    assert 0 < counts["consistency checks"] <= 30


def test_no_combination_that_holds_a_known_conflict_is_checked():
    answers, counts = effort(", ".join(f"soft(alg:x = {n}, 0)" for n in range(12)))
    assert answers == 12
    assert 0 < counts["consistency checks"] <= 12 + 12 * 11 // 2  # each wish, and each pair


@pytest.mark.parametrize("comparator", ["locally_predicate_better", "satisfied_count"])
def test_independent_pairs_are_solved_apart_and_lazily(comparator):
    answers, counts = effort("pairs(200)", PAIRS, limit=3, comparator=comparator)
    assert answers == 3
    assert counts["consistency checks"] <= 3 * 200


def test_every_combination_of_independent_parts_comes_once_and_in_a_fixed_order():
    first, second = ([form(answer) for answer in chal.loads(PAIRS).query("pairs(5)")] for _ in range(2))
    assert first == second
    assert len(first) == len(set(first)) == 2**5


def test_across_does_not_solve_what_cannot_win():
    goal = "between(1, 20, X), soft(X = 1, 0), soft(Y = 1, 1), soft(Y = 2, 1)"
    answers, counts = effort(goal, comparator="satisfied_count", across=True)
    assert (answers, counts["hierarchies solved"], counts["derivations cut off"]) == (2, 1, 19)


def test_when_time_runs_out_the_best_so_far_is_unproven():
    program = chal.loads(":- comparator(satisfied_count, across).")
    goal = "between(1, inf, X), soft(X = 3, 0)"
    assert program.query_once(goal.replace("inf", "5")).optimal  # also loads what the goal needs
    answers = program.query(goal, timeout=0.5)
    best = next(answers)
    assert (best["X"], best.cost, best.optimal) == (3, {0: 0}, False)
    with pytest.raises(chal.ChalError, match="time ran out"):
        next(answers)


def test_an_unproven_answer_has_the_cost_and_the_kept_wishes_of_its_own_values():
    rng = random.Random(1)
    wishes = [(*rng.sample(range(60), 2), rng.randint(1, 9)) for _ in range(900)]
    variables = ", ".join(f"X{at}" for at in range(60))
    goals = ", ".join(f"soft(X{first} #\\= X{second}, 0, {weight})" for first, second, weight in wishes)
    goal = f"[{variables}] ins 1..4, {goals}, label([{variables}])"
    answer = next(chal.loads("").query(goal, comparator="weighted_sum_predicate", timeout=6))
    missed = [weight for first, second, weight in wishes if answer[f"X{first}"] == answer[f"X{second}"]]
    assert not answer.optimal
    assert (answer.cost[0], [wish.weight for wish in answer.dropped]) == (sum(missed), missed)
