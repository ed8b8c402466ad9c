"""With given reals, the answers at any value are those that there are when that value is required.

Sets are compared exactly: one lies inside some others if it cannot hold beside their negations.
"""

import os
import random
import re
from fractions import Fraction
from itertools import product

import pytest

import chal
from chal._hierarchy.comparators import NAMES

SEEDS = range(int(os.environ.get("CHAL_TEST_SEEDS", "8")))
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
    is_convex = rng.random() < 0.5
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
        elif comparator != "least_squares":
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
