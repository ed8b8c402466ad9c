"""Hierarchies that compete with one another."""

import pytest

from tests.constraints.answers import forms, refusal, table

ACROSS = ":- comparator(satisfied_count, across)."


@table("""
    member(X, [1, 2, 3]), soft(X > 1, 0)                          ==> X = 2 | X = 3
    member(X, [1, 2]), soft(X = 2, 0), soft(X = 1, 1), soft(X < 2, 1)  ==> X = 2
    member(X, [1, 2])                                             ==> X = 1 | X = 2
    member(_L, [3, 1, 2]), {X >= _L}, soft(minimize(X), 0)        ==> X = 1
    member(_N, [5, 2, 3]), X in 1..3, soft(X #= _N, 0), label([X])  ==> X = 2 | X = 3
    member(_K, [2, 3]), X in 1.._K, soft(maximize(X), 0), label([X])  ==> X = 3
    X in 1..3, label([X]), soft(X #> 1, 0)                        ==> X = 2 | X = 3
    findall(_X, best((member(_X, [1, 2]), soft(_X = 2, 0))), L)   ==> L = [2]
    member(K, [1, 2]), best((soft(X = 1, 0), soft(X = K, 0)))     ==> K = 1, X = 1
""")
def test_only_the_best_of_all_successes_remain(goal, expected):
    assert forms(goal, ACROSS) == expected


@table(r"""
    X = 1 ; \+ (X = 2, soft(X = 1, 0), true), X = 3                  ==> X = 1
    X = 1 ; (X = 2, soft(X = 1, 0), true -> true ; X = 3)            ==> X = 1
    X = 1 ; member(X, [2, 3]), soft(X = 3, 0), !                     ==> X = 1
    X = 1 ; findall(_Y, (member(_Y, [2, 3]), soft(_Y = 3, 0)), X)    ==> X = 1 | X = [2, 3]
    X = 1 ; catch((X = 2, soft(X = 3, 0), throw(a)), a, X = 4)       ==> X = 1 | X = 4
""")
def test_pruning_does_not_change_what_the_program_means(goal, expected):
    assert forms(goal, ACROSS) == expected


@pytest.mark.parametrize(
    ("comparator", "goal", "expected"),
    [
        ("best_case_predicate", "X = 0 ; soft(X = 2, 0)", "X = 2"),
        ("best_case_predicate", "soft(X = 1, 0) ; X = 3, soft(X = 2, 0), soft(X > 0, 0, 5)", "X = 3"),
        ("least_squares", "member(X, [1, 2, 3]), soft(X = 5/2, 0)", "X = 2 | X = 3"),
        ("locally_predicate_better", "member(X, [1, 2]), soft(X = 2, 0)", "X = 1 | X = 2"),
    ],
)
def test_the_caller_overrides_the_comparator(comparator, goal, expected):
    assert forms(goal, ACROSS, comparator=comparator) == expected


def test_the_caller_turns_it_off():
    assert forms("member(X, [1, 2]), soft(X = 2, 0)", ACROSS, across=False) == "X = 1 | X = 2"


@table("""
    {X >= 0}, (soft(minimize(X), 0) ; soft(X = 1, 0))    ==> only some hierarchies
    {X >= 0}, (soft(minimize(X), 0) ; true)              ==> only some hierarchies
    {X >= 0}, (true ; soft(minimize(X), 0))              ==> only some hierarchies
""")
def test_objectives_must_match(goal, expected):
    assert expected in refusal(goal, ACROSS)


def test_the_default_comparator_is_refused():
    assert "cannot compare two hierarchies" in refusal("true", across=True)


@table("""
    [I, J] ins 0..1, require((_X = 0 ; I #< J)), {_X > 0}                          ==> I = 0, J = 1
    best((member(K, [1, 2]), dif(X, K), soft(K = 1, 0)))                           ==> K = 1, dif(X, 1)
    best((member(_K, [1, 2]), b_setval(v, _K), soft(_K = 1, 0))), b_getval(v, V)   ==> V = 1
    semiring(weighted), X in 1..2, best(valued(X #= 2, 3)), label_best([X])        ==> X = 2
""")
def test_the_winner_keeps_all_its_state(goal, expected):
    assert forms(goal, ACROSS) == expected
