"""What users of the semiring predicates see."""

import pytest

from tests.support import error_of, holds, solutions

PROGRAM = """
half(_, 0.5).
too_much(_, 2).
gap([X,Y], V) :- V is 1 rdiv (Y - X).
only([2], 1).
doubled([X], V) :- V #= 2*X.
evens([Values], [Kept]) :- include([V]>>(V mod 2 =:= 0), Values, Kept).
add(A, B, C) :- C is A + B.
least(A, B, C) :- C is min(A, B).
path([_]).
path([X,Y|Rest]) :- preference([X,Y], [[1,2]-0.9, [2,3]-0.9, [3,1]-0.8], 0.5), path([Y|Rest]).
"""


def values(goal, name="V"):
    return [answer[name] for answer in solutions(goal, PROGRAM)]


@pytest.mark.parametrize(
    ("goal", "domain"),
    [
        ("X in 3..4, Y in 1..5, semiring(fuzzy), min_level(0.5), softness(0.2), soft_lt(X, Y)", "2..5"),
        ("X in 3..4, Y in 1..5, semiring(fuzzy), softness(0.2), soft_lt(X, Y), min_level(0.5)", "2..5"),
        ("X in 3..4, Y #< 9, semiring(weighted), min_level(10), softness(2), soft_lt(X, Y)", "-1..8"),
        ("X in 1..2, Y in 1..3, semiring(classical), soft_lt(X, Y)", "2..3"),
        ("Y in 1..3, semiring(weighted), preference(Y, [1-inf])", "2..3"),
        # Neither factor is below the level, but their product is.
        (
            "[X,Y] ins 1..3, semiring(probabilistic), min_level(0.3), "
            "valued_by([X], half), preference(Y, [3-0.5])",
            "1..2",
        ),
        ("Y in 1..6, semiring(fuzzy), valued_by([Y], half, evens)", "2\\/4\\/6"),
    ],
)
def test_pruning_comes_before_search(goal, domain):
    assert values(f"{goal}, fd_dom(Y, V)") == [domain]


def test_backtracking_undoes_everything():
    goal = "X in 1..2, (semiring(fuzzy), min_level(1), preference(X, [1-0.5]), fail ; semiring(weighted))"
    assert values(f"{goal}, valued(X #= 2, 3), label([X]), valuation(V)") == ["3", "0"]


def test_a_labelled_problem_makes_way_for_another_semiring():
    assert values(
        "semiring(fuzzy), valued(1 #= 2, 1/3), semiring(weighted), valued(1 #= 2, 4), valuation(V)"
    ) == ["4"]


def test_best_assignments_respect_goals_that_wait():
    goal = "[X,Y] ins 1..2, dif(X, Y), semiring(weighted), valued(X #= Y, 5), valued(X #= 1, 1)"
    assert values(f"{goal}, label_best([X,Y]), V = X-Y") == ["1-2"]
    assert values(f"{goal}, best_level(V)") == ["5"]


def test_wishes_are_settled_first():
    assert values(
        "V in 1..5, soft(V #> 2, 0), semiring(weighted), valued_by([V], doubled), label_best([V])"
    ) == ["3"]


def test_wishes_alone_need_no_semiring():
    assert values("V in 1..3, soft(V #> 1, 0), label_best([V])") == ["2", "3"]


def test_variables_left_open_keep_to_the_optimum():
    goal = "X in 1..2, V in 1..4, semiring(weighted), valued(X #= 1, 1), valued(V #> X + 1, 1)"
    assert values(f"{goal}, label_best([X]), label([V])") == ["3", "4"]


def test_unified_variables_share_their_soft_constraints():
    goal = "[X,Y] ins 1..3, semiring(weighted), min_level(9), preference(X, [1-4])"
    assert values(f"{goal}, preference(Y, [2-1, 3-2]), X = Y, label_best([X]), valuation(V)") == ["1"]


def test_a_valuation_that_fails_is_zero():
    assert values("V in 1..3, semiring(fuzzy), valued_by([V], only)") == ["2"]


def test_a_valuation_may_have_no_value_where_no_solution_is():
    goal = "[X,Y] ins 1..3, semiring(fuzzy), valued_by([X,Y], gap), X #< Y, label([X,Y]), valuation(V)"
    assert values(goal) == ["1", "1r2", "1"]


def test_a_custom_semiring_may_have_inf_for_zero():
    goal = (
        "X in 1..3, semiring(custom(least, add, inf, 0)), preference(X, [1-inf, 2-0.5], 2), valued(X #= 3, 1)"
    )
    assert values(f"{goal}, projection([X], V)") == ["[[2]-3r2,[3]-2]"]


@pytest.mark.parametrize(("most", "expected"), [(2, "inf-[]"), (3, "0-[[1]-4,[2]-0]")])
def test_sums_heed_hard_constraints_on_other_variables(most, expected):
    hard = f"length(Ys, 3), Ys ins 1..{most}, all_different(Ys)"
    soft = "X in 1..2, semiring(weighted), preference(X, [1-4])"
    assert values(f"{hard}, {soft}, best_level(B), projection([X], T), V = B-T") == [expected]


def test_an_untagged_comparison_is_valued_as_an_integer_one():
    goal = "X in 1..3, semiring(weighted), valued(X > 1, 4), valued((X = 1 ; X + 1 =< 3), 2)"
    assert values(f"{goal}, projection([X], V)") == ["[[1]-4,[2]-0,[3]-2]"]


@pytest.mark.parametrize(
    "others",
    [
        "Z #= X + 1, dif(Z, 2)",
        "Z #= X + 1, freeze(Z, Z > 2)",
        "Z in 1..3, Z #=< X + 1, freeze(Z, Z > 2)",
        "[A,B] ins 1 \\/ 3, dif(X, A), dif(X, B), dif(A, B)",
    ],
)
def test_goals_that_wait_on_other_variables_count(others):
    goal = f"X in 1..2, semiring(weighted), preference(X, [2-3]), {others}"
    assert values(f"{goal}, best_level(L), projection([X], T), label_best([X]), V = L/T/X") == ["3/[[2]-3]/2"]


def test_a_long_chain_is_not_enumerated():
    goal = "length(Xs, 61), Xs ins 1..3, semiring(probabilistic), path(Xs), best_level(V), V =:= (81r125)^20"
    assert holds(
        f"{goal}, aggregate_all(count, label_best(Xs), 3), Xs = [X|_], projection([X], [_,_,_])", PROGRAM
    )


def test_a_crowd_is_spread_evenly():
    goal = (
        "length(Xs, 16), Xs ins 1..4, semiring(fuzzy), softness(1/100), soft_all_different(Xs), best_level(V)"
    )
    assert values(goal) == ["19r25"]


def test_a_wide_domain_is_not_walked():
    goal = "V in 0..1000000000, semiring(weighted), soft_lt(999999990, V), soft_lt(V, 999999992)"
    assert values(f"{goal}, label_best([V])") == ["999999991"]


@pytest.mark.parametrize(
    ("goal", "error"),
    [
        ("soft_lt(X, Y)", "existence_error(semiring,current)"),
        ("min_level(1)", "existence_error(semiring,current)"),
        ("softness(1)", "existence_error(semiring,current)"),
        ("label_best([])", "existence_error(semiring,current)"),
        ("semiring(crisp)", "domain_error(semiring,crisp)"),
        ("semiring(fuzzy), min_level(1.5)", "domain_error(semiring_value,1.5)"),
        ("semiring(classical), preference(X, [1-0.5])", "domain_error(semiring_value,0.5)"),
        ("semiring(weighted), valued(X #= 1, -1)", "domain_error(semiring_value,-1)"),
        ("semiring(product([fuzzy,weighted])), min_level([1])", "domain_error(semiring_value,[1])"),
        ("semiring(custom(least, add, inf, 0)), min_level(-1)", "domain_error(semiring_value,-1)"),
        ("semiring(custom(least, add, inf, 0)), soft_lt(X, Y)", "domain_error(semiring,custom)"),
        (
            "X in 1..2, semiring(fuzzy), valued_by([X], too_much), label([X])",
            "domain_error(semiring_value,2)",
        ),
        (
            "X in 1..2, semiring(fuzzy), valued_by([X], too_much), best_level(_)",
            "domain_error(semiring_value,2)",
        ),
        ("semiring(custom(add, least, 0, 1))", "domain_error(semiring,1)"),
        ("semiring(fuzzy), softness(-1)", "domain_error(softness,-1)"),
        ("semiring(fuzzy), soft_distance(X, Y, >, 1, 0)", "domain_error(integer_relation,>)"),
        ("semiring(fuzzy), valued(true, 0)", "domain_error(integer_constraint,true)"),
        ("semiring(fuzzy), preference([X,Y], [1-0])", "domain_error(tuple,1)"),
        ("semiring(fuzzy), soft_lt(a, X)", "type_error(integer,a)"),
        ("semiring(fuzzy), soft_lt(X, Y), valuation(_)", "instantiation_error"),
        ("semiring(fuzzy), soft_lt(X, Y), label_best([X])", "instantiation_error"),
        ("semiring(fuzzy), soft_lt(X, Y), semiring(weighted)", "permission_error(change,semiring,weighted)"),
    ],
)
def test_errors(goal, error):
    assert error_of(goal, PROGRAM) == error
