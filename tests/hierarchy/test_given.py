"""With given reals, the answers at any value are those that there are when that value is required.

Sets are compared exactly: one lies inside some others if it cannot hold beside their negations.
"""

import json
import os
import random
import re
import subprocess
import sys
from fractions import Fraction
from itertools import product

import pytest

import chal
from chal._hierarchy.comparators import NAMES

SEEDS = range(int(os.environ.get("CHAL_TEST_SEEDS", "4")))
PROGRAM = chal.loads("")
pytestmark = pytest.mark.filterwarnings("ignore:.*leaves no answer")


def answers(goal, comparator="locally_predicate_better"):
    return list(PROGRAM.query(goal, comparator=comparator))


def form(rng, names):
    terms = [
        f"{rng.choice([1, 1, 1, -1, -1, 2])}*{name}" for name in rng.sample(names, rng.choice([1, 2, 2]))
    ]
    return " + ".join(terms)


def relation(rng, names, signs=("=", "=", "=<", ">=")):
    return f"{{{form(rng, names)} {rng.choice(signs)} {rng.randrange(-2, 5)}}}"


def hierarchy(rng, comparator, names):
    """Its required constraints and its wishes. Half are convex; the rest have disjunctions and the like."""
    is_convex = rng.random() < 0.5 or comparator == "least_squares"  # its curved borders are slow to compare
    required = [f"{{{name} >= -4, {name} =< 6}}" for name in "xy"]
    required += [relation(rng, names, ["=<", ">=", "=<", ">=", "="]) for _ in range(rng.randrange(3))]
    wishes = [relation(rng, names) for _ in range(rng.randrange(2, 6))]
    for shape in [] if is_convex else rng.sample("orsa", rng.choice([1, 2])):
        either = f"({relation(rng, names)} ; {relation(rng, names)})"
        if shape == "r":
            required.append(f"require({either})")
        elif shape == "o":
            wishes.append(either)
        elif shape == "s":
            wishes.append(f"all_or_nothing({relation(rng, names, ['<', '=', '>', '=' + chr(92) + '='])})")
        else:
            wishes.append(f"{{abs({form(rng, names)}) {rng.choice(['=', '=<', '>='])} 2}}")
    posted = [f"soft({wish}, {rng.choice([0, 0, 2])}, {rng.choice([1, 1, 2, 3])})" for wish in wishes]
    levels = [0, 1, 1, 2] if comparator.startswith(("weighted_sum", "locally_metric")) else [1, 3]
    for level in rng.sample(levels, rng.randrange(3)):
        objective = rng.choice(["{}", "{}", "abs({} - 1)"]).format(form(rng, names))
        posted.append(f"soft({rng.choice(['minimize', 'maximize'])}({objective}), {level})")
    return ", ".join([*required, *posted])


def as_goal(answer):
    return ", ".join(
        [*(f"{{{name} = {value}}}" for name, value in answer.items()), *answer.constraints, "{0 = 0}"]
    )


def is_inside(one, others):
    return not PROGRAM.query_once(", ".join([one, *(f"require(\\+ ({other}))" for other in others)]))


def value_of(cost, values):
    return PROGRAM.query_once(f"{values}, {{cost = {cost}}}")["cost"] if not isinstance(cost, tuple) else cost


def samples(rng, cases, given):
    """Some values at random, and some at which a case begins or ends."""
    ends = {Fraction(end) for case in cases for end in re.findall(r"p [<>=]+ (-?[\d/]+)}", as_goal(case))}
    firsts = [*rng.sample(sorted(ends), min(3, len(ends))), Fraction(rng.randrange(-12, 16), 2)]
    return [
        ", ".join(f"{{{one} = {p if one == 'p' else rng.randrange(-3, 5)}}}" for one in given) for p in firsts
    ]


@pytest.mark.parametrize("comparator", NAMES)
def test_at_any_value_the_answers_are_those_with_that_value_required(comparator):
    for seed in SEEDS:
        rng = random.Random(f"{comparator} {seed}")
        given = rng.choice([["p"], ["p"], ["p", "q"]])
        goal = f"{{p >= -9, q >= -9}}, {hierarchy(rng, comparator, ['x', 'y', *given])}"
        try:
            cases = answers(f"given([{', '.join(given)}]), {goal}", comparator)
        except chal.ChalError as fault:
            assert "not attained" in str(fault), goal
            continue
        for values in samples(rng, cases, given):
            expected = answers(f"{values}, {goal}", comparator)
            found = {f"{values}, {as_goal(case)}": case for case in cases}
            found = {text: case for text, case in found.items() if PROGRAM.query_once(text)}
            assert all(is_inside(text, map(as_goal, expected)) for text in found), (goal, values)
            assert all(is_inside(as_goal(one), found) for one in expected), (goal, values)
            for case in found.values() if comparator != "locally_metric_better" else ():
                cost = {level: value_of(figure, values) for level, figure in case.cost.items()}
                assert cost in [one.cost for one in expected], (goal, values)


def test_the_efficient_faces_are_the_points_that_none_improves_on():
    for seed in SEEDS:
        rng = random.Random(seed)
        required = ", ".join(["{x >= -1, x =< 3, y >= -1, y =< 3}", relation(rng, ["x", "y"], ["=<", ">="])])
        wishes = [
            (form(rng, ["x", "y"]), rng.choice(["=", "=<"]), rng.randrange(4), rng.choice([0, 0, 1]))
            for _ in range(rng.randrange(2, 6))
        ]
        posted = ", ".join(f"soft({{{left} {sign} {right}}}, {level})" for left, sign, right, level in wishes)
        faces = [as_goal(face) for face in answers(f"{required}, {posted}", "locally_metric_better")]
        errors = [
            (f"{'abs(' if s == '=' else 'max(0, '}{left} - {right})", at) for left, s, right, at in wishes
        ]
        for x, y in product(range(-1, 4), repeat=2):
            point = f"{{x = {x}, y = {y}}}"
            if PROGRAM.query_once(f"{point}, {required}"):
                here = [(error, at, eval(error, {"x": x, "y": y})) for error, at in errors]
                rivals = (
                    ", ".join(
                        [
                            required,
                            f"{{{own} < {least}}}",
                            *(f"{{{e} =< {v}}}" for e, k, v in here if k <= level),
                        ]
                    )
                    for own, level, least in here
                )
                is_shown = any(PROGRAM.query_once(f"{point}, {face}") for face in faces)
                assert is_shown != any(map(PROGRAM.query_once, rivals)), (required, posted, point)


LAYOUT = "given(w), {side + body = w, side >= 80, body >= 200}, soft({body >= 500}, 0), soft({side = 240}, 1)"


def cases(goal, comparator="locally_predicate_better"):
    return [str(answer).splitlines()[0] for answer in answers(goal, comparator)]


@pytest.mark.parametrize("comparator", ["weighted_sum_metric", "worst_case_metric", "least_squares"])
def test_cases_come_in_order_with_their_conditions_first(comparator):
    assert cases(LAYOUT, comparator) == [
        "{w >= 280, w =< 580}: side = 80, body = w - 80",
        "{w >= 580, w =< 740}: body = 500, side = w - 500",
        "{w >= 740}: side = 240, body = w - 240",
    ]


def test_neighbours_with_one_formula_are_merged():
    assert cases("given(p), {y >= 0, y =< 1}, soft({y =\\= p}, 0)") == ["{y >= 0}, {y =< 1}, {y =\\= p}"]
    goal = "[N,M] ins 1..3000, M #=< N, given(N), soft(M #= 300, 0), soft(M #= 1, 1)"
    assert cases(goal) == ["N in 1..299: M = 1", "N in 300..3000: M = 300"]


def test_a_border_between_sums_of_squares_is_curved():
    goal = "given(p), {p >= 0}, soft({x = p}, 0), soft(all_or_nothing({x = 0}), 0, 2)"
    assert cases(goal, "least_squares")[::3] == ["{p >= 0, p^2 < 2}: x = 0", "{p >= 0, p^2 > 2}: x = p"]


def test_integer_cases_that_move_in_equal_steps_are_one_formula():
    goal = "[S,B,W] ins 0..30, S + B #= W, S #>= 3, B #>= 5, given(W), soft(B #>= 12, 0), soft(S #= 9, 1)"
    found = answers(goal, "weighted_sum_metric")
    assert [one.conditions for one in found] == [["W in 8..15"], ["W in 16..20"], ["W in 21..30"]]
    assert value_of(found[0].cost[0], "{W = 10}") == 5
    labelled = answers(f"{goal}, label([W,S,B])", "weighted_sum_metric")
    assert [one.cost[0] for one in labelled] == [max(0, 15 - width) for width in range(8, 31)]


def test_a_dense_programme_keeps_all_its_inequalities():
    rng, names = random.Random(1), [f"x{number}" for number in range(18)]
    rows = [" + ".join(f"{rng.randint(1, 9)}*{name}" for name in names) for _ in range(20)]
    bounds = [*(f"{{{name} >= 0}}" for name in names), "{p >= 0, p =< 3}"]
    wishes = [f"soft({{{row} = {rng.randint(40, 60)}}}, 0)" for row in rows]
    goal = ", ".join([*bounds, f"{{{' + '.join(names)} =< p}}", *wishes])
    last = answers(f"given(p), {goal}", "weighted_sum_metric")[-1]
    assert (
        value_of(last.cost[0], "{p = 3}") == answers(f"{{p = 3}}, {goal}", "weighted_sum_metric")[0].cost[0]
    )


def test_two_inputs_whose_regions_leave_empty_parts():
    goal = "given([p,q]), {p >= -9, q >= -9, x >= -4, x =< 6}, "
    goal += "soft({p - q = -2}, 0), soft({q + 2*x >= 3}, 0), soft({x = q}, 0)"
    found = answers(f"best(({goal})), {{p = 0, q = 10}}", "worst_case_metric")
    assert {one.cost[0] for one in found} == {8}


def test_a_cost_names_an_input_that_the_answer_does_not_show():
    assert str(answers("given(_P), {x >= _P}, soft(minimize(x), 0)")[0].cost[0]) == "_P"


def test_boxes_that_share_a_shortfall_are_one_efficient_face():
    goals = [f"{{w({n}) >= 10}}, soft({{w({n}) = {50 + n}}}, 0)" for n in range(12)]
    total = " + ".join(f"w({n})" for n in range(12))
    (face,) = answers(", ".join([*goals, f"{{{total} = 500}}"]), "locally_metric_better")
    assert face.cost == {0: 166}


def test_boolean_inputs():
    goal = "given([a,b]), bool:(x -> a), soft(bool:x, 0), soft(bool:(y = b), 0), soft(bool: ~x, 1)"
    assert cases(goal) == ["a = 0: x = 0, bool:y = b", "a = 1: x = 1, bool:y = b"]
    assert len(cases("given([a,b,c]), bool:(x -> a /\\ b /\\ c), soft(bool:x, 0)")) == 2


def test_boolean_inputs_against_each_value():
    for seed in SEEDS:
        rng = random.Random(seed)
        clauses = [
            " \\/ ".join(rng.choice(["", "~"]) + name for name in rng.sample("abcxy", 2)) for _ in range(7)
        ]
        goal = ", ".join(
            [f"bool:({clauses[0]})", *(f"soft(bool:({one}), {rng.randrange(2)})" for one in clauses[1:])]
        )
        comparator = rng.choice(NAMES)

        def points(text, comparator=comparator):
            named = ", ".join(
                f"member({name.upper()}, [0,1]), bool:({name} = {name.upper()})" for name in "abcxy"
            )
            return {
                tuple(one[name] for name in "ABCXY")
                for one in answers(f"best(({text})), {named}", comparator)
            }

        values = (f"bool:(a = {a}), bool:(b = {b}), bool:(c = {c})" for a, b, c in product((0, 1), repeat=3))
        expected = {point for fixed in values for point in points(f"{fixed}, {goal}")}
        assert points(f"given([a,b,c]), {goal}") == expected, (goal, comparator)


def test_an_integer_input_beside_reals():
    goal = "N in 0..2, given(N), {X =< 3*N/2}, soft({X = 2}, 0)"
    assert cases(goal, "weighted_sum_metric") == ["N = 0: X = 0", "N = 1: X = 3/2", "N = 2: X = 2"]


def test_a_cost_is_an_expression_until_the_input_has_a_value():
    narrow = answers(LAYOUT, "least_squares")[0]
    assert value_of(narrow.cost[0], "{w = 570}") == 100
    point = narrow.pick()
    assert point.cost[0] == (580 - point["w"]) ** 2
    assert answers(f"best(({LAYOUT})), {{w = 600}}", "weighted_sum_metric")[0].cost == {0: 0, 1: 140}


def test_a_case_s_condition_can_be_to_blame():
    assert "{w < 440}" in answers(LAYOUT)[0].explain()


def test_the_report_plots_the_others_against_the_input(tmp_path):
    report = tmp_path / "report.html"
    arguments = ["-c", "weighted_sum_metric", "--json", "--report", str(report), "-g", LAYOUT]
    output = subprocess.run(
        [sys.executable, "-m", "chal", *arguments], capture_output=True, check=True
    ).stdout
    first = json.loads(output.splitlines()[0])
    assert (first["given"], first["conditions"]) == (["w"], ["{w >= 280}", "{w =< 580}"])
    assert first["cost"] == {"0": "580 - w", "1": "160"}
    figure = report.read_text(encoding="utf-8").partition("As a function of")[2].partition("</figure>")[0]
    assert figure.count("<path") == 6  # two unknowns in three cases


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ("given(p), soft({x*p = 1}, 0)", "is not linear"),
        ("N #> 0, given(N), soft(N #= 3, 0)", "N has no finite range"),
        ("given(C), soft(C = red, 0)", "C is symbolic"),
        ("given(p), {x >= p}, soft(maximize(x), 0)", "unbounded"),
        ("given(p), {x > 0, x >= p}, soft(minimize(x), 0)", "not attained"),
        (
            "best((given(p), member(K, [1,2]), soft({p = K}, 0)), [comparator(least_squares), across(true)])",
            "across",
        ),
    ],
)
def test_what_cannot_be_solved_for_every_value_is_an_error(goal, message):
    with pytest.raises(chal.ChalError, match=message):
        answers(goal)


def test_a_given_name_that_nothing_uses_earns_a_warning():
    with pytest.warns(UserWarning, match="widht is given"):
        answers("given(widht), soft({width = 1}, 0)")


def test_a_circle_of_kept_sets_is_named():
    wishes = {
        0: ["X in 1..2", "X = 1", "X in 3..4", "X = 3"],
        1: ["X = 2", "X in 2..3", "X = 4", "X in 1\\/4"],
    }
    goal = ", ".join(["X in 1..4", *(f"soft({one}, {at})" for at in wishes for one in wishes[at])])
    with pytest.warns(UserWarning, match="in a circle"):
        assert answers(goal, "regionally_predicate_better") == []
