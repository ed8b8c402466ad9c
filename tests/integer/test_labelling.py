"""Labelling with the back ends' help keeps its order and its solutions."""

from itertools import islice
from random import Random

import pytest

import chal
from chal._base.monitor import Monitor
from chal._theories.integer.backjumping import viable_part
from chal._theories.integer.search import DepthFirst, halves, is_or_is_not
from tests.integer import random_goals as goals
from tests.integer.random_goals import UNKNOWNS, enumerated, new_store, random_domains, read
from tests.integer.test_propagation import SEEDS

PROGRAM = """
% Unless X is 1, twelve pigeons have eleven holes, which search alone takes hours to see.
pigeons(X, Ps) :- length(Ps, 12), Ps ins 1..12, all_different(Ps), maplist(hole(X), Ps).
hole(X, P) :- X #= 1 #\\/ P #< 12.
% The shortest ruler on which no two pairs of marks are equally far apart.
ruler(N, Marks, Length) :-
    length(Marks, N), Top is N*N, Marks ins 0..Top, Marks = [0|_], chain(Marks, #<),
    distances(Marks, Ds), all_different(Ds), last(Marks, Length).
distances([], []).
distances([M|Ms], Ds) :- maplist(distance(M), Ms, Own), distances(Ms, Rest), append(Own, Rest, Ds).
distance(M, N, D) :- D #= N - M.
"""


def answers(goal, most=None, **options):
    return list(islice(chal.loads(PROGRAM).query(goal, **options), most))


def test_pruning_at_every_node_leaves_exactly_the_solutions_in_order():
    for seed in range(SEEDS // 2):
        rng = Random(seed)
        domains, store = random_domains(rng, 0, 4), new_store()
        posted = [goals.random_logic(rng, 1), goals.random_linear(rng)]
        if not all(store.add(read(goal)) for goal in domains + posted):
            continue
        int_vars = list(map(store.var, UNKNOWNS))
        names = dict(zip(int_vars, UNKNOWNS, strict=True))

        def branching(int_vars=int_vars, rng=rng):
            var = next((var for var in int_vars if var.size > 1), None)
            return var and rng.choice([is_or_is_not(var, var.low), halves(var)])

        def prune(path, store=store, names=names):
            viable = viable_part(store.complete, path, names, Monitor())
            assert viable.is_exact
            return viable.depth

        search = DepthFirst(store.network, branching)
        search.budget, search.prune = 0, prune
        assert [tuple(var.low for var in int_vars) for _ in search] == enumerated(domains, posted), seed


def test_a_hopeless_branch_is_left():
    [first] = answers("X in 0..1, pigeons(X, Ps), label([X|Ps])", 1)
    assert (first["X"], first["Ps"]) == (1, list(range(1, 13)))


def test_there_is_no_answer_after_the_last():
    goal = "X in 1..2, pigeons(X, Ps), X #= 1 #==> chain(Ps, #<), label([X|Ps])"
    assert [answer["X"] for answer in answers(goal)] == [1]


def test_goals_that_have_run_keep_their_choices():
    goal = "A in 0..1, freeze(A, member(Tag, [p, q])), X in 0..1, pigeons(X, _Ps), X #= 1 #==> chain(_Ps, #<)"
    found = answers(f"{goal}, A #= 0 #\\/ X #= 1, label([A, X|_Ps])")
    assert [(answer["A"], answer["Tag"]) for answer in found] == [(0, "p"), (0, "q"), (1, "p"), (1, "q")]


@pytest.mark.parametrize(
    ("options", "order"),
    [("", [4, 5, 6]), ("down", [6, 5, 4]), ("ff, enum", [4, 5, 6]), ("bisect", [4, 5, 6])],
)
def test_a_wide_domain_is_not_walked(options, order):
    goal = "[X, Y] ins 0..1000000000, K in 4..6, X + Y #= 900000000, X - Y #= 200000000*K - 900000000"
    found = answers(f"{goal}, labeling([{options}], [X, Y])")
    assert [answer["X"] for answer in found] == [10**8 * place for place in order]


@pytest.mark.parametrize("goal", ["Z #= max(X, Y), Z #< X", "X mod 4 #= 1, X mod 6 #= 2"])
def test_wide_domains_without_a_solution(goal):
    assert not answers(f"[X, Y, Z] ins 0..1000000000, {goal}, label([X, Y, Z])")


@pytest.mark.parametrize("top", ["sup", 10**9, 10**20])
def test_a_wide_variable_does_not_spoil_a_proof(top):
    [answer] = answers(f"X in 0..1, pigeons(X, [_P|_]), _Far in 0..{top}, _Far #> _P, soft(X #= 0, 0)")
    assert not answer.kept


def test_a_power_outgrows_a_polynomial():
    [answer] = answers("N #>= 5, soft(2^N #=< N*N, 0)")
    assert not answer.kept


def test_the_back_ends_optimise_and_the_order_stays():
    goal = "X in 0..1, pigeons(X, _Ps), X #= 1 #==> chain(_Ps, #<), [A, B] ins 0..1"
    found = answers(f"{goal}, labeling([down, min(X + A)], [X, B, A|_Ps])")
    assert [(answer["A"], answer["B"]) for answer in found] == [(0, 1), (0, 0), (1, 1), (1, 0)]
    [first] = answers("ruler(7, Marks, L), labeling([min(L)], Marks)", 1)
    assert first["Marks"] == [0, 1, 4, 10, 18, 23, 25] and first.optimal


def test_the_best_so_far_is_given_when_time_runs_out():
    [answer] = answers("ruler(14, Marks, L), labeling([min(L)], Marks)", 1, timeout=1.5)
    distances = [b - a for a in answer["Marks"] for b in answer["Marks"] if a < b]
    assert len(set(distances)) == 14 * 13 // 2 and not answer.optimal
    assert answer.bound[0] <= 127 <= answer["L"]


def test_a_large_optimum_is_labelled_at_once_and_is_the_only_one():
    pigeons = "X in 0..1, pigeons(X, _Ps), X #= 1 #==> chain(_Ps, #<), length(_Bs, 300), _Bs ins 0..1"
    rest = "sum([X|_Bs], #=, _N), soft(minimize(_N), 0), append(_Ps, [X|_Bs], _Xs), label(_Xs)"
    assert [answer["X"] for answer in answers(f"{pigeons}, {rest}")] == [1]
