from collections import Counter
from itertools import product
from random import Random

import pytest

from tests.support import error_of, holds, solutions


@pytest.mark.parametrize(
    "goal",
    [
        "sat(X * (X =< Y)), X-Y == 1-1",
        "sat(X < Y), X-Y == 0-1",
        "sat(X > Y), X-Y == 1-0",
        "sat(X >= Y), Y = 1, X == 1",
        "sat(X # Y), \\+ X = Y",
        "sat(*([X, ~Y]) * ~(+([]))), X-Y == 1-0",
        "sat(card([0, 3-5], [X, Y, Z])), X = 1, Y-Z == 1-1",
        "sat(X^(X * Y)), var(X), Y == 1",
        "sat(~(X^Y^(X * Y * Z))), Z == 0",
        "sat(X + Y), bool:X = 0, Y == 1",
        "bool:(X -> Y), bool:X \\= Y, X-Y == 0-1",
        "bool:(X = 1 ; Y = 1), bool:(\\+ X = 1), Y == 1",
        "bool:c(1) = ~X, bool:c(1) = 0, X == 1",
        "sat(X + _), catch((X = c(_), fail), error(type_error(boolean, _), _), true)",
        "\\+ sat(a)",
        "sat(X =:= a * b), \\+ X = 1, taut(X =< a, 1)",
        "taut(X + ~X, 1), taut(X * ~X, 0), \\+ taut(X, _), X = anything",
        "sat(X =< Y), sat(Y =< Z), taut(X =< Z, 1), \\+ taut(Z =< X, _)",
        "taut(a, 0), \\+ taut(a + _, _)",
        "sat_count(X + Y + _, 7), X = Y",
        "sat_count(0, 0), sat_count(1, 1), sat_count(X^(X + _), 4), sat_count(a + _, 1)",
        "sat(X =< H), sat(H =< Y), sat_count(+[1, X, Y], 3)",
        "length(L, 100), sat_count(+[1|L], N), N =:= 2^100",
        "length(L, 100), sat(card([50], L)), sat_count(+L, 100891344545564193334812497256)",
        "chal:require((bool:X = 1 ; alg:x = 1)), alg:x = 2, taut(X, 1), sat_count(X + _, 2)",
        "findall(A-B, (sat(A + B), labeling([A, B])), [0-1, 1-0, 1-1])",
        "findall(A, (labeling([A, 1, A])), [0, 1])",
        "findall(A-B, (freeze(A, A = B), labeling([A, B])), [0-0, 1-1])",
        "findall(X, (bool:X = p xor q(1), labeling([p, q(1)])), [0, 1, 1, 0])",
        "length(L, 1100), sat(+L), labeling(L), sum_list(L, 1)",
        "findall(A-B-M, (sat(A # B), weighted_maximum([1, 1], [A, B], M)), L), msort(L, [0-1-1, 1-0-1])",
        "sat(A =< B), weighted_maximum([5, -3, 2], [A, B, 1], M), A-B-M == 1-1-4",
    ],
)
def test_holds(goal):
    assert holds(goal)


@pytest.mark.parametrize(
    ("goal", "error"),
    [
        ("sat(2)", "domain_error(clpb_expr,2)"),
        ("sat(f(x))", "domain_error(clpb_expr,f(x))"),
        ("sat(+[_|_])", "instantiation_error"),
        ("sat(card([x], [_]))", "type_error(integer,x)"),
        ("labeling(_)", "instantiation_error"),
        ("labeling([a])", "domain_error(clpb_variable,a)"),
        ("bool:a = 2", "type_error(boolean,2)"),
        ("bool:a + b = 1", "type_error(boolean,a+b)"),
        ("sat(X + _), X = 0.5", "type_error(boolean,0.5)"),
    ],
)
def test_errors(goal, error):
    assert error_of(goal) == error


def test_counts_and_labellings_agree_with_enumeration():
    for seed in range(30):
        random = Random(seed)
        clauses = [[(random.randrange(6), random.randrange(2)) for _ in range(3)] for _ in range(10)]
        text = " * ".join(
            "(" + " + ".join(f"{'~' * (1 - sign)}_V{x}" for x, sign in own) + ")" for own in clauses
        )
        rows = product((0, 1), repeat=6)
        expected = {row[:4] for row in rows if all(any(row[x] == sign for x, sign in own) for own in clauses)}
        found = solutions(f"sat({text}), L = [_V0,_V1,_V2,_V3], sat_count(+[1|L], N), labeling(L)")
        assert sorted(found, key=str) == [
            {"L": str(list(row)).replace(" ", ""), "N": str(len(expected))} for row in sorted(expected)
        ]


def test_random_labelling_is_even():
    drawn = solutions("sat(A + B * C), between(1, 500, _Seed), random_labeling(_Seed, [A, B, C])")
    counts = Counter(tuple(answer.values()) for answer in drawn)
    assert len(counts) == 5
    assert all(70 < count < 130 for count in counts.values())


def test_labelling_gives_each_best_assignment_once():
    wishes = "sat(A + B), chal:soft(bool:A = 0, 0), chal:soft(sat(~B), 0), chal:soft(bool:C = 1, 1)"
    found = solutions(f"{wishes}, labeling([A, B, C])")
    assert sorted("".join(answer.values()) for answer in found) == ["011", "101"]
    assert len(solutions(f"{wishes}, labeling([C])")) == 1


def test_labelling_takes_integer_variables():
    assert solutions("X in 3..4, labeling([X])") == [{"X": "3"}, {"X": "4"}]
    assert len(solutions("X in 3..4, sat(A + B), labeling([A, X, B])")) == 6
