import random
from itertools import combinations, product

import pytest

import chal
from chal._base.errors import TimeUp, undecided
from chal._theories.integer.store import IntegerStore

UNKNOWNS = "ABCDE"
VALUES = range(1, 4)
FORMS = {
    "{} #\\= {}": lambda x, y: x != y,
    "{} #< {}": lambda x, y: x < y,
    "abs({} - {}) #= 1": lambda x, y: abs(x - y) == 1,
    "{} + {} #\\= 4": lambda x, y: x + y != 4,
}


def clashes_of(answer):
    """For each dropped wish, the texts of its clash's members."""
    solution, notation = answer._solution, answer._notation
    return {
        notation.wish(solution.soft[place]): [
            notation.constraint(entry.constraint) for entry in clash.required
        ]
        + [notation.wish(solution.soft[index]) for index in clash.soft]
        for place, clash in solution.explain().items()
    }


def test_integer_clashes_are_minimal_and_use_the_strongest_levels():
    program, bounds = chal.loads(""), [f"{name} in 1..3" for name in UNKNOWNS]
    points = list(product(VALUES, repeat=len(UNKNOWNS)))

    def can_hold(texts):
        return not program.query_once(f"soft(({', '.join(texts)}), 0)").dropped

    for seed in range(4):
        rng, wishes = random.Random(seed), {}
        for (x, y), form in rng.sample(list(product(combinations(range(5), 2), FORMS)), 14):
            holding = {point for point in points if FORMS[form](point[x], point[y])}
            wishes[form.format(UNKNOWNS[x], UNKNOWNS[y])] = rng.randrange(3), holding
        goal = ", ".join([*bounds, *(f"soft({text}, {level})" for text, (level, _) in wishes.items())])
        answer = program.query_once(goal, comparator="satisfied_count")
        clashes = clashes_of(answer)
        assert set(clashes) == set(answer.dropped)
        for wish, members in clashes.items():
            levels = [wishes[member][0] for member in members if member in wishes]
            stronger = [wishes[kept][1] for kept in answer.kept if wishes[kept][0] < max(levels, default=0)]
            assert not wishes[wish][1].intersection(*(wishes[m][1] for m in members if m in wishes)), goal
            assert not levels or wishes[wish][1].intersection(*stronger), goal
            assert not can_hold([wish, *members]), goal
            assert all(can_hold([wish, *rest]) for rest in combinations(members, len(members) - 1)), goal


CROWD = """
pair(Key, Key-Count) :- Count in 0..2.
seats(Xs) :- length(Xs, 14), Xs ins 1..8, numlist(1, 8, Keys), maplist(pair, Keys, Counts),
    global_cardinality(Xs, Counts), maplist(early, Xs).
early(X) :- soft(X in 1..6, 0).
"""


def test_a_clash_that_takes_counting_has_one_wish_for_each_seat():
    answer = chal.loads(CROWD).query_once("seats(Xs)", comparator="satisfied_count")
    clashes = list(answer._solution.explain().values())
    assert [(len(clash.soft), len(clash.required)) for clash in clashes] == [(12, 7), (12, 7)]


@pytest.mark.parametrize(
    ("error", "words"),
    [(TimeUp("time ran out"), "time ran out"), (undecided("too hard"), "a solver gave up")],
)
def test_a_wish_that_cannot_be_explained_says_so_and_costs_no_other_its_clash(error, words, monkeypatch):
    def fail(*_):
        raise error

    answer = chal.loads("").query_once("X in 1..3, soft(X #> 5, 0), alg:a = 1, soft(alg:a = 2, 0)")
    monkeypatch.setattr(IntegerStore, "add", fail)
    assert [line.split("  (")[0].strip() for line in answer.explain().splitlines()] == [
        "drops X #> 5",
        f"which is not explained: {words} before a clash was found",
        "drops alg:a = 2",
        "which clashes with",
        "alg:a = 1",
    ]


def test_one_domain_goal_serves_the_clashes_of_unrelated_wishes():
    answer = chal.loads("").query_once("[X, Y, Z] ins 1..3, soft(X #> 3, 0), soft(Y + Z #> 6, 0)")
    assert clashes_of(answer) == {"X #> 3": ["[X, Y, Z] ins 1..3"], "Y + Z #> 6": ["[X, Y, Z] ins 1..3"]}


def test_clashes_of_one_kept_set_are_not_given_for_another_that_lacks_their_members():
    goal = "alg:a + b + c = 0, soft(alg:a = 1, 0), soft(alg:b = 1, 0), soft(alg:c = 1, 0), soft(alg:a = 2, 0)"
    for answer in chal.loads("").query(goal):
        for members in clashes_of(answer).values():
            assert set(members) <= {"alg:a + b + c = 0", *answer.kept}


@pytest.mark.parametrize(
    ("program", "goal", "wishes"),
    [
        (
            "p :- Talks = [Ada, Cy], Talks ins 1..4, soft(Cy #= 1, 0), soft(Ada #< Cy, 1).",
            "p",
            ["Cy #= 1", "Ada #< Cy"],
        ),
        ("p :- length(Ts, 2), Ts ins 1..4, maplist(w, Ts).", "p", ["Ts_1 #= 1", "Ts_2 #= 1"]),
        ("p(Ts) :- length(Ts, 2), Ts ins 1..4, maplist(w, Ts).", "p(Q)", ["Q_1 #= 1", "Q_2 #= 1"]),
        ("p([[_, X], [Y, _]]) :- w(X), w(Y).", "p(Q)", ["Q_1_2 #= 1", "Q_2_1 #= 1"]),
        ("p :- w(_), w(_).", "p", ["T_1 #= 1", "T_2 #= 1"]),
        ("p :- w(_).", "p, soft(T #= 2, 0)", ["T_1 #= 1", "T #= 2"]),
        ("p(X) :- w(X).", "p(Mine)", ["Mine #= 1"]),
        ("p :- w(_), w(_).", "_L = [a|_L], p", ["T_1 #= 1", "T_2 #= 1"]),
    ],
)
def test_wishes_are_shown_under_the_most_telling_names(program, goal, wishes):
    answer = chal.loads(program + "\nw(T) :- soft(T #= 1, 0).").query_once(goal)
    assert [answer._notation.wish(entry) for entry in answer._solution.soft] == wishes


def test_a_clash_uses_the_names_that_the_wishes_have():
    program = chal.loads("p :- Ts = [Ada, Cy], Ts ins 1..4, Ada #< Cy, soft(Cy #= 1, 0).")
    assert clashes_of(program.query_once("p")) == {"Cy #= 1": ["[Ada, Cy] ins 1..4", "Ada #< Cy"]}


def test_a_metric_wish_that_holds_in_part_of_the_answer_is_not_called_dropped():
    answer = chal.loads("").query_once("soft(X = 0, 0), soft(X = 2, 0)", comparator="weighted_sum_metric")
    assert "drops" not in str(answer) + answer.explain()
    assert "misses X = 0 by an amount that varies" in str(answer)


def test_text_leaves_the_middle_out_of_long_lists_and_domains():
    domain = " \\/ ".join(map(str, range(2, 40, 2)))
    goal = f"length(Xs, 9), Xs ins 1..2, sum(Xs, #=, S), S in {domain}, soft(S #= 11, 0), soft(S #< 5, 0)"
    text = chal.loads("").query_once(goal).explain()
    assert "[Xs_1, ..., Xs_9] ins 1..2" in text and "S in 2 \\/ 4 \\/ ... \\/ 38" in text
