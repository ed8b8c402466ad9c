"""chal:soft under the default comparator: what a wish may say, when it is read, and its level."""

import pytest

from tests.constraints.answers import ask, forms, refusal, table


@table(r"""
    soft(X = 1, 0), soft(X = 2, 0), soft(X = 2, 1)         ==> X = 1 | X = 2
    soft(X = 1, 10), soft(X = 2, 9)                        ==> X = 2
    soft(X = 1, weak), soft(X = 2, medium)                 ==> X = 2
    soft(fail, 0), soft(X = 1, 1)                          ==> X = 1
    soft((alg:x^2 = 1 ; alg:x = 1), 0)                     ==> alg:x^2 = 1
    soft((alg:x = 1 ; alg:2*x = 2), 0)                     ==> x = 1
    soft((X in 1..5 ; X #= 3), 0)                          ==> X in 1..5
    soft((bool:a, alg:x = 1), 0), soft((bool: ~a ; C = blue), 1)  ==> C = blue, a = 1, x = 1
    soft((alg:x = 1 ; N #= 3), 0), alg:x = 2               ==> N = 3, x = 2
""")
def test_answers(goal, expected):
    assert forms(goal) == expected


@table(r"""
    soft(2*X = 3, 0)                                       ==> X = 3/2
    soft(2*X = 3, 0), X in 1..3                            ==> X in 1..3
    X in 1..3, soft(X > 1.5, 0)                            ==> X in 2..3
    X in 1..3, soft(X = Y, 0), soft(Y = 2, 1)              ==> X = 2, Y = 2
    bool:(A \/ B), soft(A = 0, 0)                          ==> A = 0, B = 1
    soft(X = a, 0), soft(X = b, 0), soft(X = 1, 0)         ==> X = 1 | X = a | X = b
    soft(X \= a, 0), soft(X = a, 1)                        ==> dif(X, a)
    soft(X = Y, 0), soft(X = a, 1), soft(Y = b, 1)         ==> X = a, Y = a | X = b, Y = b
    soft(p(X, C) = p(1, red), 0), soft(X > 0, 1)           ==> X = 1, C = red
    dif(X, 1), soft(X = 1, 0), soft(X = 2, 1)              ==> X = 2
    {X > 0}, soft(X = red, 0)                              ==> {X > 0}
""")
def test_untagged_relations(goal, expected):
    assert forms(goal) == expected


@table(r"""
    soft(_C, 0), _C = (X = 1)                                        ==> X = 1
    soft(X = Y, 0), X = a                                            ==> X = a, Y = a
    soft(X = 1, 0), X = Y, soft(Y = 2, 1)                            ==> X = 1, Y = 1
    soft(X = 1, 0), !, soft(X = 2, 0)                                ==> X = 1 | X = 2
    once((member(_N, [1, 2]), soft(X = _N, 0)))                      ==> X = 1
    \+ \+ soft(X = 1, 0)                                             ==> true
    forall(member(_N, [1, 2]), soft(X = _N, 0))                      ==> true
    catch((soft(X = 1, 0), throw(a)), a, true), soft(X = 2, 1)       ==> X = 2
    catch(soft(X = 1, 0), _, true), soft(X = 2, 1)                   ==> X = 1
    freeze(X, Y is X + 1), soft(X = 1, 0)                            ==> X = 1, Y = 2
    freeze(X, soft(Y = X, 0)), soft(X = 1, 0)                        ==> X = 1, Y = 1
""")
def test_wishes_are_read_late_and_undone_on_backtracking(goal, expected):
    assert forms(goal) == expected


def test_an_answer_tells_what_it_kept():
    [answer] = ask("wishes", "wishes :-\n soft(alg:x = 1, 0),\n soft(alg:x = 2, 3, 0.5).")
    [dropped] = answer.dropped
    assert (answer.kept, dropped) == (["alg:x = 1"], "alg:x = 2")
    assert (dropped.level, dropped.weight, dropped.source) == (3, 0.5, "<string>:3")
    assert answer.cost == {0: 0, 3: 0.5}


@table(r"""
    required X > 0, must X < 0                  ==> {X > 0}
    must (X = 1 ; X = 2), nice \+ X = 1         ==> X = 2
    nice alg:x = 2, must alg:x = 1              ==> x = 1
    soft(X = 1, nice, 3), soft(X = 2, 0)        ==> X = 2
    nice minimize(X), required X >= 2           ==> X = 2
    required (X = 1 ; X = 2), X = 3             ==> false
""")
def test_named_levels(goal, expected):
    assert forms(goal, ":- levels([required, must, nice]).") == expected


@pytest.mark.parametrize("names", ["[a, b, a]", "[strong, required]"])
def test_bad_level_names(names):
    assert "each level once" in refusal("true", f":- levels({names}).")


def test_a_program_may_use_the_names_for_itself():
    program = "soft(pillow). require(milk). best(friend)."
    goal = "soft(A), require(B), chal:best(chal:soft(X = 1, 0)), chal:require(Y = 2)"
    assert forms(goal, program) == "A = pillow, B = milk, X = 1, Y = 2"


@table("""
    soft(X = 1, -1)                  ==> natural number
    soft(X = 1, 1.0)                 ==> natural number
    soft(X = 1, strng)               ==> strong, medium, weak
    soft(X = 1, strng)               ==> strng is no level
    freeze(X, X > 1), soft(X = 1, 0)  ==> freeze/2
    soft(X = 1, 0, 0)                ==> weight of X = 1
    soft(X = 1, 0, heavy)            ==> weight of X = 1
    soft(C, 0)                       ==> variable
    soft(member(X, [1]), 0)          ==> member/2 is no constraint
    soft(x > 1, 0)                   ==> alg:
    strong X = 1                     ==> levels(
""")
def test_refusals(goal, expected):
    assert expected in refusal(goal)


def test_a_weight_may_be_an_expression():
    [answer] = ask("soft(fail, 0, 1/3), soft(fail, 1, 2*3)")
    assert (3 * answer.cost[0], answer.cost[1]) == (1, 6)


def test_connectives_nest_deeply():
    program = r"""
        cases(0, X, X = 0) :- !.
        cases(N, X, (X = N ; X >= 0, Rest)) :- M is N - 1, cases(M, X, Rest).
        negated(0, C, C) :- !.
        negated(N, C, \+ Rest) :- M is N - 1, negated(M, C, Rest).
    """
    assert forms("cases(400, X, _C), soft(_C, 0), soft(X = 398, 1)", program) == "X = 398"
    assert forms("negated(5001, X > 1, _C), soft(_C, 0)", program) == "{X =< 1}"
