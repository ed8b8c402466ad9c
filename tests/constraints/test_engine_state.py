"""Where the hierarchy solver meets what the engine holds: saved successes, dif/2 and deep terms."""

import pytest

import chal


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("[I, J] ins 0..2, require((X = 0 ; I #< J)), {X > 0}", "I in 0..1, J in 1..2, I #< J, {X > 0}"),
        ("b_setval(v, 1), soft(K = 1, 0), dif(A, B)", "K = 1, dif(A, B)"),
        ("X in 1..3, soft(X #> 2, 0), label([X]), Y #> X", "X = 3, Y in 4..sup"),
    ],
)
def test_the_winner_across_is_restored_whole(goal, expected):
    [answer] = chal.loads("").query(goal, comparator="satisfied_count", across=True)
    assert repr(answer) == f"<Answer {expected}>"


def test_the_winner_across_keeps_its_valued_constraints():
    goal = "semiring(weighted), X in 1..2, best(valued(X #= 2, 3), [across(true)]), label_best([X])"
    assert [answer["X"] for answer in chal.loads("").query(goal, comparator="satisfied_count")] == [2]


def test_connectives_nest_to_any_depth():
    program = chal.loads("""
        steps(0, X, X = 0) :- !.
        steps(N, X, (X = N ; \\+ \\+ (X >= 0, Rest))) :- M is N - 1, steps(M, X, Rest).
    """)
    assert [answer["X"] for answer in program.query("steps(600, X, _C), soft(_C, 0), soft(X < 2, 1)")] == [
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("alg:X^2 = 4, dif(X, 2)", ["X = -2"]),
        ("{X = Y}, dif(X, Y)", []),
        ("X in 1..2, {Y > 0}, dif(X, Y), soft(X #= 1, 0)", ["X = 1, {Y > 0}, {Y =\\= 1}"]),
        ("X in 1..2, {Y > 0}, dif(X, Y)", [r"X in 1..2, {Y > 0}, {Y =\= X}"]),
    ],
)
def test_the_stores_decide_differences_between_numbers(goal, expected):
    assert [repr(answer) for answer in chal.loads("").query(goal)] == [f"<Answer {one}>" for one in expected]


def test_one_goal_for_many_domains_leaves_the_parts_independent():
    program = chal.loads("torn(X) :- soft(X #= 1, 0), soft(X #= 2, 0).")
    answers = program.query("length(L, 50), L ins 1..5, maplist(torn, L)")
    assert [next(answers)["L"][-2:] for _ in range(3)] == [[1, 1], [1, 2], [2, 1]]
    assert answers._monitor.counts["consistency checks"] < 150


@pytest.mark.parametrize(
    "required", ["{X > 5}", "[X, Y] ins 1..2, X #\\= Y, Y #\\= Z, Z in 1..2, X #\\= Z + 2"]
)
def test_later_wishes_see_what_the_winner_across_required(required):
    goal = f"best(({required}), [across(true)]), soft((X = 1, Z = 2), 0)"
    [answer] = chal.loads("").query(goal, comparator="satisfied_count")
    assert len(answer.dropped) == 1
    assert "required" in answer.explain()


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("I in 1..2, require((I #= 1 ; X > 2)), I = 2", ["I = 2, {X > 2}"]),
        ("require((bool:A ; X > 2)), bool:A = 0", ["A = 0, {X > 2}"]),
        ("I in 1..2, soft((I #= 3 ; X > 2), 0), label([I])", ["I = 1, {X > 2}", "I = 2, {X > 2}"]),
        ("require((A \\= b, (X = 1 ; X = 2)))", ["X = 1, dif(A, b)", "X = 2, dif(A, b)"]),
    ],
)
def test_what_is_left_of_a_disjunction_is_in_the_answer_once(goal, expected):
    assert [repr(answer) for answer in chal.loads("").query(goal)] == [f"<Answer {one}>" for one in expected]
