"""Every point of an answer is best, and every best point is in an answer.

The problems mix sorts and components, and have internal variables, compounds, partial functions, objectives
between levels and, where the comparator allows, objectives that share a level. Each is finite, so its best
points follow from the comparators' definitions by trying them all.
"""

import operator
import os
import random
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import pytest

import chal
from tests.hierarchy.definitions import PREDICATE_COMPARATORS

METRIC_COMPARATORS = ["weighted_sum_metric", "worst_case_metric", "least_squares", "locally_metric_better"]
COMPARATORS = [*PREDICATE_COMPARATORS, "regionally_predicate_better", *METRIC_COMPARATORS]
SEEDS = range(int(os.environ.get("CHAL_TEST_SEEDS", "16")))
VALUES = {"I": [0, 1, 2], "R": [0, 1, 3], "S": ["a", "b"], "T": ["f(a)", "f(b)", "c"]}
COMPARISONS = {"=": operator.eq, "\\=": operator.ne, "=<": operator.le, ">=": operator.ge, "<": operator.lt}
PROGRAM = chal.loads("")
pytestmark = pytest.mark.filterwarnings("ignore:.*leaves no answer")


class Wish(NamedTuple):
    text: str
    holds: Any  # of an objective, its value or None
    error: Any = None  # if a metric comparator measures it
    level: int = 0
    weight: Any = 1
    sign: int = 0  # of an objective


def kind(name):
    return name.lstrip("_")[0]


def quantity(rng, names, partial):
    x, y = rng.choice(names), rng.choice(names)
    forms = [
        (x, lambda p: p[x]),
        (f"{x} + {y}", lambda p: p[x] + p[y]),
        (f"{x} - 2*{y}", lambda p: p[x] - 2 * p[y]),
    ]
    if kind(x) == "I":
        forms += [
            (f"{x}*{y}", lambda p: p[x] * p[y]),
            (f"abs({x} - {y} - 1)", lambda p: abs(p[x] - p[y] - 1)),
        ]
    if kind(x) == "I" and partial:
        forms += [(f"{x} // {y}", lambda p: p[x] // p[y] if p[y] else None)] * 2
    return rng.choice(forms)


def relation(rng, names):
    x = rng.choice(names)
    if kind(x) in "ST":
        sign = rng.choice(["=", "\\="])
        others = [(value, lambda p, value=value: value) for value in VALUES[kind(x)]]
        for y in (name for name in names if kind(name) == "S" and name != x):
            form = "f({})" if kind(x) == "T" else "{}"
            others += [(form.format(y), lambda p, y=y, form=form: form.format(p[y]))] * 3
        text, other = rng.choice(others)
        return Wish(f"{x} {sign} {text}", lambda p: COMPARISONS[sign](p[x], other(p)))
    text, value = quantity(rng, [name for name in names if kind(name) == kind(x)], rng.random() < 0.3)
    sign, limit = rng.choice(["=", "=", "\\=", "=<", ">=", "<" if kind(x) == "I" else "="]), rng.randrange(4)
    written = f"{text} #{sign} {limit}" if kind(x) == "I" else f"{{{text} {sign} {limit}}}"
    errors = {
        "=": abs,
        "=<": lambda gap: max(gap, 0),
        ">=": lambda gap: max(-gap, 0),
        "<": lambda gap: max(gap + 1, 0),
    }
    error = None if sign not in errors or "//" in text else lambda p: errors[sign](value(p) - limit)
    return Wish(written, lambda p: value(p) is not None and COMPARISONS[sign](value(p), limit), error)


def constraint(rng, names):
    first, second, shape = relation(rng, names), relation(rng, names), rng.choice("aaaaa,;;n")
    if shape == "n":
        return Wish(f"all_or_nothing({first.text})", first.holds)
    join = all if shape == "," else any
    joined = Wish(f"({first.text} {shape} {second.text})", lambda p: join((first.holds(p), second.holds(p))))
    return first if shape == "a" else joined


def confinement(name):
    options = (
        f"{{{name} = {value}}}" if kind(name) == "R" else f"{name} = {value}" for value in VALUES[kind(name)]
    )
    return f"{name} in 0..2" if kind(name) == "I" else f"require(({' ; '.join(options)}))"


def problem(rng, comparator):
    kinds = rng.choice(
        ["III", "IIII", "RRR", "RRS" if comparator in METRIC_COMPARATORS else "IIRR", "SST", "IIST", "RRST"]
    )
    names = [f"{'_' * (rng.random() < 0.25)}{letter}{place}" for place, letter in enumerate(kinds)]
    goals = list(map(confinement, names))
    required = [constraint(rng, names) for _ in range(rng.randrange(2))]
    wishes = [
        constraint(rng, names)._replace(
            level=rng.choice([0, 0, 2]), weight=rng.choice([1, 1, 2, Fraction(3, 2)])
        )
        for _ in range(rng.choice([2, 4, 5, 10]))
    ]
    numeric = [name for name in names if kind(name) == kinds[0] and kinds[0] in "IR"]
    levels = [0, 1, 1, 2, 3] if comparator.startswith(("weighted_sum", "locally_metric")) else [1, 3]
    for level in rng.sample(levels, rng.randrange(3) if numeric else 0):
        (text, value), sign = quantity(rng, numeric, True), rng.choice([1, -1])
        name = "minimize" if sign > 0 else "maximize"
        wishes.insert(
            rng.randrange(len(wishes)), Wish(f"{name}({text})", value, None, level, rng.choice([1, 2]), sign)
        )
    goals += [f"require({one.text})" for one in required]
    goals += [f"soft({wish.text}, {wish.level}, {str(wish.weight).replace('/', 'r')})" for wish in wishes]
    points = [
        dict(zip(names, values, strict=True)) for values in product(*(VALUES[kind(name)] for name in names))
    ]
    return names, ", ".join(goals), [p for p in points if all(one.holds(p) for one in required)], wishes


def error_at(comparator, wish, point):
    is_measured = comparator in METRIC_COMPARATORS and wish.error
    return wish.error(point) if is_measured else int(not wish.holds(point))


def penalty(comparator, wishes, point):
    errors = [(wish.weight, error_at(comparator, wish, point)) for wish in wishes if not wish.sign]
    offset = sum(wish.sign * wish.weight * wish.holds(point) for wish in wishes if wish.sign)
    if not errors:
        return offset
    if comparator == "best_case_predicate":
        kept = [weight for weight, error in errors if not error]
        return -max(kept, default=0), -kept.count(max(kept, default=0))
    if comparator == "satisfied_count":
        return sum(error for _, error in errors)
    power = 2 if comparator == "least_squares" else 1
    return offset + (max if comparator.startswith("worst") else sum)(w * e**power for w, e in errors)


def kept_at(wishes, point):
    return frozenset(place for place, wish in enumerate(wishes) if wish.sign or wish.holds(point))


def maximal(wishes, points):
    sets = {kept_at(wishes, point) for point in points}
    return [point for point in points if not any(kept_at(wishes, point) < other for other in sets)]


def errors_at(comparator, wishes, point):
    return [w.sign * w.holds(point) if w.sign else error_at(comparator, w, point) for w in wishes]


def improves(ours, theirs):
    return ours != theirs and all(map(operator.le, ours, theirs))


def regionally_unbeaten(levels, points):
    def beats(rival, point):
        for wishes in levels:
            ours, theirs = kept_at(wishes, rival), kept_at(wishes, point)
            if ours > theirs or ours < theirs:
                return ours > theirs
        return False

    return [point for point in points if not any(beats(rival, point) for rival in points)]


def best_points(comparator, points, wishes):
    """None if an objective has no value where it is to be optimised."""
    groups = [points] if points else []
    levels = [[w for w in wishes if w.level == level] for level in sorted({wish.level for wish in wishes})]
    while levels:
        here, following = levels.pop(0), []
        if comparator == "regionally_predicate_better" and not here[0].sign:
            run = [here]
            while levels and not levels[0][0].sign:
                run.append(levels.pop(0))
            groups = list(filter(None, (regionally_unbeaten(run, group) for group in groups)))
            continue
        for group in groups:
            if comparator == "locally_predicate_better" and not here[0].sign:
                best = maximal(here, group)
                following += [
                    [p for p in best if kept_at(here, p) == kept] for kept in {kept_at(here, p) for p in best}
                ]
                continue
            group = [p for p in group if all(wish.holds(p) is not None for wish in here if wish.sign)]
            if not group:
                return None
            if comparator == "locally_metric_better":
                alike = {}
                for point in group:
                    alike.setdefault(tuple(errors_at(comparator, here, point)), []).append(point)
                following += [alike[one] for one in alike if not any(improves(other, one) for other in alike)]
                continue
            least = min(penalty(comparator, here, point) for point in group)
            following.append([point for point in group if penalty(comparator, here, point) == least])
        groups = following
    is_maximal = comparator in ("worst_case_predicate", "best_case_predicate")
    return [point for group in groups for point in (maximal(wishes, group) if is_maximal else group)]


def points_in(answer, names):
    goals = [f"{name} = {answer[name]}" for name in names if name in answer]
    goals += [f"({text})" for text in (*answer.constraints, *answer.hidden)]
    goals += [f"member({name}, [{', '.join(map(str, VALUES[kind(name)]))}])" for name in names]
    return {tuple(str(found[name]) for name in names) for found in PROGRAM.query(", ".join(goals) or "true")}


def check_report(comparator, answer, wishes, points):
    """What the answer says that it keeps and costs is true of one of the best points that it shows."""

    def is_true_at(point):
        for wish, entry in zip(wishes, answer._solution.soft, strict=True):
            error = 0 if wish.sign else error_at(comparator, wish, point)
            if not entry.varies and (entry.kept != (error == 0) or entry.error not in (None, error)):
                return False
        for level, cost in answer.cost.items():
            here = [wish for wish in wishes if wish.level == level]
            expected = (
                here[0].holds(point) if len(here) == 1 and here[0].sign else penalty(comparator, here, point)
            )
            if expected != (tuple(-part for part in cost) if isinstance(cost, tuple) else cost):
                return False
        return set(answer.cost) == {wish.level for wish in wishes}

    return any(map(is_true_at, points))


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("comparator", COMPARATORS)
def test_answers_hold_exactly_the_best_points(comparator, labelled):
    for seed in SEEDS:
        names, goal, points, wishes = problem(random.Random(f"{comparator} {labelled} {seed}"), comparator)
        goal += f", label([{', '.join(name for name in names if kind(name) == 'I')}])" * labelled
        best, shown = best_points(comparator, points, wishes), [name for name in names if name[0] != "_"]
        if best is None:
            with pytest.raises(chal.ChalError, match="no value"):
                list(PROGRAM.query(goal, comparator=comparator))
            continue
        answers, found = list(PROGRAM.query(goal, comparator=comparator)), set()
        for answer in answers:
            inside = points_in(answer, shown)
            found |= inside
            for values in inside:
                extensions = [point for point in best if tuple(str(point[name]) for name in shown) == values]
                assert check_report(comparator, answer, wishes, extensions), (goal, str(answer))
        assert found == {tuple(str(point[name]) for name in shown) for point in best}, goal
        if all(kind(name) == "I" for name in names) and labelled:
            assert len(answers) == len(best), goal


@pytest.mark.parametrize("comparator", COMPARATORS)
def test_with_given_unknowns_answers_hold_the_best_points_of_each_value(comparator):
    for seed in SEEDS[::3]:
        rng = random.Random(f"given {comparator} {seed}")
        names, goal, points, wishes = problem(rng, comparator)
        given = [name for name in names if kind(name) in "IR" and rng.random() < 0.5]
        shown, fibres = [name for name in names if name[0] != "_"], {}
        for point in points:
            fibres.setdefault(tuple(point[name] for name in given), []).append(point)
        bests = [best_points(comparator, fibre, wishes) for fibre in fibres.values()]
        goal += f", given([{', '.join(given)}])"
        if None in bests:
            with pytest.raises(chal.ChalError, match="no value"):
                list(PROGRAM.query(goal, comparator=comparator))
            continue
        answers = PROGRAM.query(goal, comparator=comparator)
        found = {point for answer in answers for point in points_in(answer, shown)}
        assert found == {tuple(str(point[name]) for name in shown) for best in bests for point in best}, goal
