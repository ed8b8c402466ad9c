"""Explanations in whole rules, and of single wishes."""

import json
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product

import pytest

import chal

TESTS = {"#<": int.__lt__, "#\\=": int.__ne__, "#=": int.__eq__}


def why(goal, *names, flags=()):
    done = subprocess.run(
        [sys.executable, "-m", "chal", "-g", goal, *flags, *(f"--why={name}" for name in names)],
        capture_output=True, text=True, check=False,
    )  # fmt: skip
    return done.stdout + done.stderr


@pytest.mark.parametrize("seed", range(12))
def test_no_rule_can_be_left_out_of_a_clash(seed):
    rng = random.Random(seed)

    def relation():
        return rng.sample(range(4), 2), rng.choice(list(TESTS))

    def text(relations):
        return ", ".join(f"X{x} {sign} X{y}" for (x, y), sign in relations)

    def can_hold(relations):
        points = product(range(3), repeat=4)
        return any(all(TESTS[sign](p[x], p[y]) for (x, y), sign in relations) for p in points)

    rules = {}
    for number in range(30):
        rule = [relation() for _ in range(rng.randint(1, 3))]
        if can_hold([one for other in (*rules.values(), rule) for one in other]):
            rules[f"r{number}"] = rule
    wishes = [relation() for _ in range(6)]
    goals = [f"named({name}, ({text(rule)}))" for name, rule in rules.items()]
    goals = ["[X0,X1,X2,X3] ins 0..2", *goals, *(f"soft({text([wish])}, 0)" for wish in wishes)]
    for place, clash in chal.loads("").query_once(", ".join(goals))._solution.explain().items():
        names = {entry.name for entry in clash.required} - {None}
        others = [wishes[index] for index in (place, *clash.soft)]
        assert not can_hold([*others, *(one for name in names for one in rules[name])])
        if any(entry.name is None for entry in clash.required):  # it has the domains, as `can_hold` does
            for left_out in names:
                assert can_hold([*others, *(one for name in names - {left_out} for one in rules[name])])


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="small integers have no identity")
@pytest.mark.parametrize(
    "goal",
    [
        "[X,Y] ins 0..2, named(a, X #= 1), nth1(1, [X], Z), named(b, Z #> Y), soft(Y #> 0, 0)",
        "named(a, X #= 1), Y in 0..2, findall(X, true, [Z]), named(b, Y #< Z), soft(Y #> 1, 0)",
        "named(a, {X = 1/2}), Z = X, named(b, {Y < Z}), soft(Y > 1, 0)",
        "named(a, sat(X)), Z = X, named(b, sat(Y =:= ~Z)), soft(bool:Y, 0)",
        "[X,Y] ins 0..1, named(a, X = 0), append([[X],[Y]], Zs), named(b, sum(Zs, #>, 0)), soft(Y #= 0, 0)",
        "[X,Y] ins 0..1, named(a, X #= 0), named(b, Y #= 0), X #> Y",
    ],
)  # fmt: skip
def test_a_clash_names_the_rule_that_gave_a_value(goal):
    lines = why(goal, flags=["--explain"]).splitlines()
    assert {"a", "b"} <= {line.split()[1].rstrip(":") for line in lines if "(required" in line}


def test_python_asks_about_one_wish():
    answer = chal.loads("").query_once(BUDGET)
    assert "drops big" in answer.explain("big")
    assert "Y = 0" not in answer.explain("big")
    with pytest.raises(chal.ChalError, match="Did you mean big"):
        answer.explain("bigg")


def test_a_long_conflict_prints_in_rule_names():
    rules = ", ".join(f"named(step({at}), {{x({at + 1}) > x({at})}})" for at in range(12))
    conflict = chal.loads("").query(f"{rules}, named(loop, {{x(0) > x(12)}})").conflict
    assert len(conflict.constraints) == 13
    assert str(conflict).splitlines()[1:] == ["  " + ", ".join(f"step({at})" for at in range(12)), "  loop"]


BUDGET = "named(cap, {X + 2*Y =< 10}), named(low, {Y > 1}), named(big, soft(X >= 12, 0)), soft(Y = 0, 1)"


def test_why_explains_the_named_wishes_alone_with_the_least_moves():
    answer = json.loads(why(BUDGET, "big", flags=["--json"]).splitlines()[0])
    asked, other = answer["soft"]
    assert "conflict" not in other
    moves = {
        entry["name"]: (Fraction(entry["move"]), entry["attained"]) for entry in asked["conflict"]["required"]
    }
    assert moves == {"cap": (4, False), "low": (2, False)}
    assert asked["conflict"]["moves"] == [{"soft": 0, "move": "4", "attained": False}]
    assert "low: {Y > 1}  (required, clears if its constant moves by more than 2" in why(BUDGET, "big")


def test_why_about_a_kept_or_misspelt_wish():
    assert "nothing to explain" in why("named(small, soft(X = 1, 0))", "small")
    assert "Did you mean small?" in why("named(small, soft(X = 1, 0))", "smal")


def test_a_family_and_the_constraints_of_one_goal_share_a_line():
    program = chal.loads(
        "apart(X, Y) :- X #< Y.\n"
        "floor(I, X) :- named(floor(I), X #>= 2).\n"
        "chained :- length(L, 7), L = [A|T], append(H, [Z], L), maplist(apart, H, T), soft(Z #=< A + 5, 0).\n"
        "summed :- length(L, 5), maplist(floor, [1,2,3,4,5], L), soft(sum(L, #<, 10), 0).\n"
    )
    assert "and 5 more like it" in program.query_once("chained").explain().splitlines()[2]
    assert "floor(1), floor(2), floor(3), floor(4), floor(5)  (" in program.query_once("summed").explain()


def test_a_conjunction_that_can_never_hold_is_its_own_clash():
    assert "can never hold" in why("X #> X #/\\ Y #> 0", flags=["--explain"])
    with pytest.raises(chal.Conflict):
        chal.Hierarchy().require("X #> X #/\\ Y #> 0")


def test_a_wish_on_a_long_list_is_solved_and_explained():
    answer = chal.loads("").query_once("numlist(1, 1000, _L), soft(X = _L, 0), soft(X \\= _L, 1)")
    assert len(answer["X"]) == 1000
    assert "clashes with" in answer.explain()
