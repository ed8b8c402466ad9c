"""The questions as the command, the REPL and best/2 ask them."""

from math import inf
from pathlib import Path

import pytest

from chal import ChalError
from tests.cli.conftest import chal  # noqa: F401
from tests.constraints.answers import ask as answers
from tests.constraints.answers import forms, refusal, table

SAMPLES = Path(__file__).parent / "samples"
SEATING = """
:- comparator(weighted_sum_predicate).
seat(Guest-Table) :- member(Guest-Table, [ann-_, bob-_, 'Zoë'-_, dan-_]), Table in 1..3, !.
seating(Seats, Share) :-
    Seats = [_-A, _-B|_], maplist(seat, Seats), pairs_values(Seats, Tables),
    named(apart, all_different(Tables)),
    {3*Share = 8}, alg:rent(hall) = 1/2,
    named(top(first), soft(A #= 3, 0, 2)),
    named(top(second), soft(B #= 3, 0, 1)),
    once(label(Tables)).
three(Seats, Share) :- Seats = [ann-_, bob-_, 'Zoë'-_], seating(Seats, Share).
printed :- three(Seats, _), print(Seats), nl.
inner(Seats) :- best(three(Seats, _), [cost(_)]).
late(Plan) :- three(Seats, _), findall(Table, member(_-Table, Seats), Plan).
"""


@pytest.fixture
def ask(chal):  # noqa: F811
    return lambda *words, **more: chal(*words, program=SEATING, **more)


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_a_plan_that_was_stored_long_ago_survives_a_cancellation(ask, sample):
    goal = "Seats = ['Zoë'-_, bob-_, dan-_], seating(Seats, Share)"
    answer, end = ask("-g", goal, "--near", str(sample), "--json").records
    assert answer["bindings"]["Seats"] == "['Zoë'-3,bob-1,dan-2]"
    assert (answer["change"]["moved"], end["answers"]) == (["Seats['Zoë']"], 1)
    answer, _ = ask("-g", goal, "--near", str(sample), "--max-moves", "least", "--json").records
    assert (answer["bindings"]["Seats"], answer["change"]["moved"]) == ("['Zoë'-2,bob-1,dan-3]", [])


@pytest.mark.parametrize("goal", ["three(Seats, _)", "inner(Seats)"])
def test_keep_prints_what_changed(ask, goal):
    text = ask("-g", goal, "--keep", "top(second)").out
    assert text.startswith("Seats[ann] = 1 (was 3), Seats[bob] = 3 (was 1).\n")
    assert "gains top(second)" in text and "loses top(first)" in text and "Zoë" not in text


def test_a_program_that_prints_its_plan_prints_the_one_asked_for_and_once(ask):
    text = ask("-g", "printed", "--keep", "p.chal:9").out
    assert text.startswith("[ann-1,bob-3,'Zoë'-2]\n") and text.count("[ann") == 1


def test_a_list_that_is_built_after_labelling(ask, tmp_path):
    assert ask("-g", "late(P)", "--keep", "top(second)", "--json").records[0]["bindings"]["P"] == "[1,3,2]"
    (tmp_path / "old.jsonl").write_text(ask("-g", "late(P)", "--json").out)
    assert "P is not built yet" in ask("-g", "late(P)", "--near", "old.jsonl").err


def test_the_clash_that_keeps_a_wish_from_being_kept(ask):
    result = ask("-g", "three(Seats, _)", "--keep", "top", "--explain", "--json")
    names = {member["name"] for member in result.records[0]["conflict"]["required"]}
    assert (result.status, names) == (1, {"apart", "top(first)", "top(second)"})


def test_the_repl_asks_about_the_last_query(ask):
    lines = ":keep top\nthree(S, _).\n:keep top(second) --max-moves 1\n:relax apart --keep top\n:slack\n"
    result = ask(stdin=lines)
    assert "there has been none" in result.err and "write :slack COST" in result.err
    assert "false." in result.out and "S[bob] = 3 (was 1)." in result.out and "loses apart" in result.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--keep top(secnd)", "Did you mean top(second)?"),
        ("--relax aprt", "Did you mean apart?"),
        ("--keep p.chal:1", "no wish is posted at p.chal:1"),
        ("--max-moves 2", "needs a plan"),
        ("--max-moves few", "or least"),
        ("--slack 1 -c worst_case_predicate", "adds up no cost"),
        ("--slack 1 --across", "across"),
        ("--near missing.csv", "missing.csv"),
        ("--near p.chal", "holds no answer"),
        ("--near other.csv", "no unknown in common"),
    ],
)
def test_questions_that_have_no_meaning(ask, tmp_path, flags, message):
    (tmp_path / "other.csv").write_text("answer,unknown,value\n1,q,1\n")
    result = ask("-g", "three(Seats, _)", *flags.split())
    assert result.status == 2 and message in result.err and "Traceback" not in result.err


def test_a_problem_file(ask, tmp_path):
    (tmp_path / "a.wcnf").write_text("h 1 2 0\nh -1 -2 0\n3 1 0\n2 2 0\n1 3 -3 0\n")

    def records(*flags):
        return [one for one in ask("a.wcnf", "--json", *flags).records if one["type"] == "answer"]

    assert [one["change"]["moved"] for one in records("--keep", "a.wcnf:4")] == [["x(1)", "x(2)"]]
    assert [one["cost"]["0"] for one in records("--slack", "1")] == ["2", "3"]
    assert [one["cost"]["0"] for one in records("--diverse", "5")] == ["2", "2"]
    assert [
        one["cost"] for one in records("--relax", "a.wcnf:2", "--keep", "a.wcnf:3", "--keep", "a.wcnf:4")
    ] == [{"-1": "1", "0": "0"}]


@table(r"""
X in 1..3, best((named(a, soft(X #= 1, 0)), named(b, soft(X #= 2, 0))), [keep(b), dropped_names(L)])
    ==> X = 2, L = ['a']
best((X in 4..9, {Y >= 2}), [pick(true)]), Z is X + Y                      ==> X = 4, Y = 2, Z = 6
best((named(a, X #= 1), named(b, X #= 2)), [relax(a), cost([_-C])])        ==> X = 2, C = 1
best(named(a, X #= 1), [relax(a)]), named(a, X #= 2)                       ==> false
X in 1..3, findall(X, best(true, [diverse(2)]), _L), length(_L, N), X = 1  ==> X = 1, N = 1
findall(_X, best(_X in 1..3, [diverse(2)]), _L), sort(_L, _S), length(_S, N) ==> N = 2
best((soft(X #= 1, 0, 2), soft(X #= 2, 0)), [comparator(weighted_sum_predicate), slack(1)])
    ==> X = 1 | X = 2
""")
def test_options_of_best(goal, expected):
    assert forms(goal) == expected


def test_the_nearest_of_several_successes():
    assert forms("member(X-Y, [1-1, 2-3, 2-2, 3-3])", near={"X": 2, "Y": 2}) == "X = 2, Y = 2"
    assert forms("member(X-Y, [1-1, 3-3])", near={"X": 2, "Y": 2}, max_moves=1) == "false"


def test_a_relaxed_rule_is_missed_by_an_amount_though_it_has_a_total_of_its_own():
    program = "hours(Xs) :- sum(Xs, #=, Total), Total #=< 4."
    goal = "Xs = [_, _], Xs ins 3..9, named(hours, hours(Xs))"
    assert forms(goal, program, relax="hours", comparator="weighted_sum_metric") == "Xs = [3, 3]"


def test_what_the_solver_cannot_see_is_refused():
    assert "cannot see" in refusal("X in 1..3, labeling([max(X)], [X])", diverse=2)
    assert "before labelling" in refusal("X in 1..3, label([X]), X > 1", near={"X": 1})
    assert "is an objective" in refusal("X in 1..3, named(low, soft(minimize(X), 0))", keep="low")


@pytest.mark.parametrize("changed", [3, 40])
def test_a_large_plan_whose_best_repair_is_close_by_or_far_off(changed):
    """One of each pair is on. The plan has the odd ones, and now the first few pairs wish for the even."""
    program = f"""
    pair(N) :- unknown(odd(N), A), unknown(even(N), B), [A, B] ins 0..1, A + B #= 1,
        ( N =< {changed} -> soft(B #= 1, 0) ; true ).
    """
    plan = {f"{side}({n})": int(side == "odd") for n in range(1, 61) for side in ("odd", "even")}
    [answer] = answers(
        "numlist(1, 60, _Ns), maplist(pair, _Ns)", program, near=plan, comparator="satisfied_count"
    )
    assert (answer.cost, len(answer.to_dict()["change"]["moved"])) == ({0: 0}, 2 * changed)


def test_a_point_and_the_ranges_of_an_answer_in_hand():
    [answer] = answers(
        "{X >= 0, Y > X}, soft(X = 3, 0), soft(X = 8, 0), S = a", comparator="weighted_sum_metric"
    )
    point = answer.pick()
    assert (answer.range("X"), answer.range("Y")) == ((3, 8), (3, inf))
    assert 3 <= point["X"] < point["Y"] and not point.constraints
    assert sum(wish.error for wish in point.dropped) == 5
    with pytest.raises(ChalError, match="no real number"):
        answer.range("S")


def test_irrational_values_move_and_stay_as_others_do(ask, tmp_path):
    goal = "{x^2 = 2, y^2 = 3}, named(up, soft({x > 0}, 0)), named(down, soft({x < 0}, 1))"
    kept = ask("-g", goal, "--keep", "down", "--json")
    assert kept.records[0]["change"]["moved"] == ["x"]
    (tmp_path / "old.jsonl").write_text(kept.out.replace('"y": "-', '"y": "'))
    answer = ask("-g", goal, "--near", "old.jsonl", "--json").records[0]
    assert (answer["bindings"], answer["change"]["moved"]) == ({"x": "sqrt(2)", "y": "sqrt(3)"}, ["x"])
    others = ask("-g", goal, "--diverse", "3", "--json").records[:-1]
    assert sorted(one["bindings"]["y"] for one in others) == ["-sqrt(3)", "sqrt(3)"]
