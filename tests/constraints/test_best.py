"""chal:best and its options, the choice of comparator, labelling, and chal:undominated."""

import pytest

from tests.constraints.answers import ask, forms, refusal, table

RIVALS = "soft(X = 1, 0, 5), soft(X = 2, 0, 4), soft(X >= 2, 0, 2), soft(X = 3, 0, 1), soft(X >= 3, 0, 1)"


@pytest.mark.parametrize(
    ("comparator", "expected"),
    [
        ("locally_predicate_better", [(1, 8), (2, 7), (3, 9)]),
        ("satisfied_count", [(3, 2)]),
        ("weighted_sum_predicate", [(2, 7)]),
        ("worst_case_predicate", [(1, 4)]),
        ("best_case_predicate", [(1, (5, 1))]),
    ],
)
def test_three_ways_to_choose_a_comparator(comparator, expected):
    for answers in (
        ask(RIVALS, ":- comparator(least_squares).", comparator=comparator),
        ask(RIVALS, f":- comparator({comparator})."),
        ask(f"best(({RIVALS}), [comparator({comparator})])"),
    ):
        assert sorted((answer["X"], answer.cost[0]) for answer in answers) == expected


@table("""
    best(soft((X = 1 ; X = 2), 0)), Y is 2*X                   ==> X = 1, Y = 2 | X = 2, Y = 4
    best(soft(X > 1, 0)), X = 0                                ==> false
    best(soft(X = 2, 1)), soft(X = 1, 0)                       ==> X = 2
    soft(X = 1, 0), best(soft(X = 2, 1))                       ==> X = 2
    findall(_X, best((soft(_X = 1, 0), soft(_X = 2, 0))), L)   ==> L = [1, 2]
    best((member(X, [1, 2]), !))                               ==> X = 1
    member(X, [1, 2]), best(!)                                 ==> X = 1 | X = 2
    best(true, [cost(C), dropped(D)])                          ==> C = [], D = []
    best((soft(X = 1, 0, 2), soft(X = 2, 0, 3)), [cost([0-2])])  ==> X = 2
    best((soft(alg:x = 1, 0), soft(alg:x = 2, 1)), [dropped([alg:x = N])])  ==> N = 2, x = 1
    catch(best(({_X > 0}, soft(minimize(_X), 0))), error(_, _), R = caught)  ==> R = caught
""")
def test_best(goal, expected):
    assert forms(goal) == expected


@table("""
    best(true, [fast])                      ==> options of best/2
    best(true, [comparator(cheapest)])      ==> no comparator cheapest
    best(true, [across(true)])              ==> cannot compare two hierarchies
""")
def test_bad_options(goal, expected):
    assert expected in refusal(goal)


@table(r"""
    [X, Y] ins 1..2, soft((X #= 1 ; Y #= 1), 0), label([X, Y])
        ==> X = 1, Y = 1 | X = 1, Y = 2 | X = 2, Y = 1
    [X, Y] ins 1..2, soft(X #= Y, 0), soft(Y #= 2, 1), indomain(X), indomain(Y)  ==> X = 2, Y = 2
    [X, Y] ins 1..3, soft(X #< Y, 0), once(labeling([max(X)], [X, Y]))           ==> X = 2, Y = 3
    X in 1..3, soft(X #> 1, 0), once(label([X]))                                 ==> X = 2
    X in 1..3, soft(X #= 1, 0), soft(X #= 3, 0), best(label([X]))                ==> X = 1 | X = 3
    X in 1..3, soft(X #> 1, 0), label_best([X])                                  ==> X = 2 | X = 3
    X in 1..2, dif(X, 1), soft(X #= 1, 0), label([X])                            ==> X = 2
    soft(bool:A, 0), soft(bool:(A xor B), 1), labeling([A, B])                   ==> A = 1, B = 0
    X in 1..3, best((soft(X #= 1, 0, 2), soft(X #= 3, 0), label([X]), Y is X),
        [comparator(weighted_sum_predicate)])                                    ==> X = 1, Y = 1
""")
def test_labelling_settles_the_wishes(goal, expected):
    assert forms(goal) == expected


def test_a_wish_after_labelling_warns_and_adds_its_cost():
    with pytest.warns(Warning, match="after labelling"):
        [answer] = ask("X in 1..2, soft(X #= 1, 0), soft(X #= 3, 0, 2), label([X]), soft(X #= 2, 0, 5)")
    assert (answer["X"], answer.cost) == (1, {0: 7})


@table("""
    undominated(X, member(X, [3, 1, 2]), <)                           ==> X = 1
    undominated(X, fail, <)                                           ==> false
    undominated(X-Y, member(X-Y, [1-a, 2-b, 1-c]), cheaper)           ==> X = 1, Y = a | X = 1, Y = c
    undominated(X, (member(X, [2, 1]), {Y > X}), <)                   ==> X = 1, {Y > 1}
    undominated(X, best((soft(X = 1, 0), soft(X = 2, 0))), >)         ==> X = 2
""")
def test_undominated(goal, expected):
    assert forms(goal, "cheaper(A-_, B-_) :- A < B.") == expected
