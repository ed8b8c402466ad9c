import pytest

from tests.constraints.answers import ask, forms, refusal, table

TRIANGLE = "{X + Y >= 2, X >= 0, Y >= 0}, soft(minimize(X + Y), 0)"


@table(r"""
    alg:x >= 1, soft(minimize(x), 0)                                 ==> x = 1
    soft(minimize(X), 0), X = 4                                      ==> X = 4
    soft(minimize(X), 1), soft(X >= 3, 0), soft(X = 1, 0)            ==> X = 1 | X = 3
    require((X > 1 ; X = 1 ; X = 7)), soft(minimize(X), 0)           ==> X = 1
    require((P = a, X = 1 ; P = b, X = 2)), soft(maximize(X), 0)     ==> P = b, X = 2
    soft(minimize(abs(X - 3)), 0)                                    ==> X = 3
    {X >= -1, X =< 1}, soft(maximize(abs(X)), 0)                     ==> X = -1 | X = 1
    {X + Y = 4}, soft(minimize(max(X, Y)), 0)                        ==> X = 2, Y = 2
    {X >= -1, X =< 1}, soft(maximize(abs(X)), 0), soft(X < 0, 1)     ==> X = -1
    {X + Y = 10, X >= 0, Y >= 0}, soft(maximize(X*Y), 0)             ==> X = 5, Y = 5
    {X > 0}, soft(minimize(X + 1/X), 0)                              ==> X = 1
    X #> 3, soft(minimize(X), 0)                                     ==> X = 4
    X in -1..1, soft(maximize(abs(X)), 0), label([X])                ==> X = -1 | X = 1
""")
def test_optimum(goal, expected):
    assert forms(goal) == expected


@pytest.mark.parametrize(
    "comparator",
    [
        "locally_predicate_better",
        "satisfied_count",
        "weighted_sum_predicate",
        "worst_case_predicate",
        "best_case_predicate",
        "weighted_sum_metric",
        "worst_case_metric",
        "least_squares",
    ],
)
def test_weaker_levels_choose_within_the_optimum(comparator):
    [answer] = ask(f"{TRIANGLE}, soft(X >= 1, 1), soft(maximize(Y), 2)", comparator=comparator)
    assert (dict(answer), answer.cost[0], answer.cost[2]) == ({"X": 1, "Y": 1}, 2, 1)


def test_an_objective_breaks_a_tie_under_a_global_comparator():
    goal = "soft(minimize(X), 1), soft(X >= 3, 0), soft(X = 1, 0)"
    assert forms(goal, comparator="satisfied_count") == "X = 1"


@table(r"""
    soft(minimize(X), 0), soft(X = 1, 0)               ==> level of its own
    X #> 3, soft(maximize(X), 0)                       ==> maximize(X) is unbounded
    soft(minimize(X^3), 0)                             ==> unbounded
    alg:x^2 = -1, soft(minimize(x), 0)                 ==> minimize(x)
    {X >= 0, X =\= 0}, soft(minimize(X), 0)            ==> not attained
    require((X > 1 ; X = 2)), soft(minimize(X), 0)     ==> not attained
    {X*Y = 1, X > 0}, soft(minimize(X), 0)             ==> not attained
""")
def test_refusals(goal, expected):
    assert expected in refusal(goal)


def test_a_job_shop_of_required_disjunctions():
    program = """
        apart(S, D, T, E) :- require((S + D =< T ; T + E =< S)).
        shop(End) :-
            {A1 >= 0, A2 >= A1 + 3, End >= A2 + 2},
            {B1 >= 0, B2 >= B1 + 1, End >= B2 + 4},
            {C1 >= 0, C2 >= C1 + 2, End >= C2 + 2},
            apart(A1, 3, B1, 1), apart(A1, 3, C1, 2), apart(B1, 1, C1, 2),
            apart(A2, 2, B2, 4), apart(A2, 2, C2, 2), apart(B2, 4, C2, 2),
            soft(minimize(End), 0).
    """
    # The second machine has 8 units of work, and cannot start before time 1.
    assert forms("shop(End)", program) == "End = 9"


def test_a_long_sum_of_absolute_values_is_least_at_the_median():
    distances = " + ".join(f"abs(X - {n * n})" for n in range(25))
    assert forms(f"soft(minimize({distances}), 0)") == "X = 144"
