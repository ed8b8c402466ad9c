"""After any series of edits, a planner gives what trying every choice of methods gives."""

from fractions import Fraction
from itertools import combinations
from random import Random
from typing import NamedTuple

import pytest

from benchmarks.planner import random_problem
from chal._backends.planning.encoding import PlanClauses
from chal._base.errors import Conflict
from chal._base.monitor import Monitor
from chal._model.functional import FunctionalConstraint, Way
from chal._planner.planner import Method, Planner
from chal._planner.running import CRITERIA

NAMES = "abcdef"


class Entry(NamedTuple):
    shapes: list  # the inputs and outputs of each method that may be used
    level: int | None
    weight: Fraction


def is_plan(shapes):
    written = [name for _, outputs in shapes for name in outputs]
    if len(written) != len(set(written)):
        return False
    while shapes:
        unwritten = {name for _, outputs in shapes for name in outputs}
        blocked = [shape for shape in shapes if unwritten.intersection(shape[0])]
        if len(blocked) == len(shapes):
            return False
        shapes = blocked
    return True


def all_plans(entries):
    plans = [{}]
    for key, entry in entries.items():
        longer = [plan | {key: shape} for plan in plans for shape in entry.shapes]
        plans = (plans if entry.level is not None else []) + [p for p in longer if is_plan(list(p.values()))]
    return plans


def merit(comparator, entries, kept):
    figures = []
    for level in range(3):
        weights = [entries[key].weight for key in kept if entries[key].level == level]
        heaviest = max(weights, default=0)
        best_case = (heaviest, weights.count(heaviest))
        figures.append(
            {"satisfied_count": len(weights), "weighted_sum_predicate": sum(weights)}.get(
                comparator, best_case
            )
        )
    return figures


def best_plans(comparator, entries):
    plans = all_plans(entries)
    sets = {frozenset(plan) for plan in plans}
    merits = {
        kept: merit(comparator, entries, kept) for kept in sets if not any(kept < other for other in sets)
    }
    best = max(merits.values())
    return {frozenset(plan.items()) for plan in plans if merits.get(frozenset(plan)) == best}


def random_shapes(random, style):
    names = random.sample(NAMES, random.choice([[2, 2, 2, 1], [3], [1, 2, 3, 4]][style % 3]))
    outputs = [chosen for size in (1, 2) for chosen in combinations(names, size)]
    if style % 3 == 0:
        outputs = outputs[: len(names)]
    outputs = random.sample(outputs, random.randint(min(2, len(outputs)), min(4, len(outputs))))
    return [
        (
            tuple(name for name in names if name not in written and (style < 3 or random.random() < 0.6)),
            written,
        )
        for written in outputs
    ]


def recording_method(calls, key, shape):
    def function(*inputs):
        calls.append((key, shape))
        return (inputs,) * len(shape[1]) if len(shape[1]) > 1 else inputs

    return Method(*shape, function)


@pytest.mark.parametrize("comparator", CRITERIA)
def test_any_series_of_edits(comparator):
    for seed in range(25):
        random = Random(f"{seed} {comparator}")
        planner, entries, handles, calls = Planner(comparator), {}, {}, []
        for key in range(16):
            if len(entries) > 7 or (entries and random.random() < 0.2):
                gone = random.choice(list(entries))
                planner.remove(handles.pop(gone))
                del entries[gone]
            else:
                shapes = random_shapes(random, seed % 5)
                read_only = shapes[0][1][:1] if random.random() < 0.15 else ()
                usable = [shape for shape in shapes if not set(shape[1]) & set(read_only)]
                entry = Entry(usable, random.choice([None, 0, 0, 1, 1, 2]), Fraction(random.randint(1, 4), 2))
                methods = [recording_method(calls, key, shape) for shape in shapes]
                try:
                    handles[key] = planner.add(methods, entry.level, entry.weight, read_only)
                    entries[key] = entry
                except Conflict as conflict:
                    clash = {old: entries[old] for old in entries if handles[old] in conflict.constraints}
                    clash[key] = entry
                    assert len(clash) == len(conflict.constraints)
                    assert not all_plans(clash)
                    assert all(all_plans({k: clash[k] for k in clash if k != spared}) for spared in clash)
            if random.random() < 0.6:
                found = []
                for plan in planner.plans():
                    calls.clear()
                    values = plan.run({name: name for name in NAMES})
                    assert plan.enforced == {handles[key] for key, _ in calls}
                    for _, (inputs, outputs) in calls:
                        assert all(values[name] == tuple(map(values.get, inputs)) for name in outputs)
                    found.append(frozenset(calls))
                assert len(found) == len(set(found))
                assert set(found) == best_plans(comparator, entries)


def test_many_weighted_constraints_on_few_variables():
    """Here the first plan comes from the forward search, and those that enforce other sets from MaxSAT."""
    for seed in range(6):
        planner, entries = Planner("weighted_sum_predicate"), {}
        for methods, level, weight in random_problem(seed, 14, 3, levels=1):
            shapes = [(method._inputs, method._outputs) for method in methods]
            entries[planner.add(methods, level, weight)] = Entry(shapes, level, weight)
        expected = {frozenset(dict(plan)) for plan in best_plans("weighted_sum_predicate", entries)}
        assert {plan.enforced for plan in planner.plans()} == expected


@pytest.mark.parametrize("most_triangles", [0, 1000])
def test_the_clauses_have_just_the_plans_as_models(most_triangles):
    for seed in range(10):
        random = Random(seed)
        entries = {key: Entry(random_shapes(random, seed % 5), 0, 1) for key in range(5)}
        clauses = PlanClauses({}, Monitor(), most_triangles)
        for key, entry in entries.items():
            ways = [Way(*(tuple(map(ord, names)) for names in shape), shape) for shape in entry.shapes]
            clauses.add({FunctionalConstraint(key, ways, dict.fromkeys(map(ord, NAMES))): ways})
        found = set()
        while clauses.solve():
            plan = clauses.plan()
            found.add(frozenset((one.number, way.action) for one, way in plan.items()))
            clauses.sat.add_clause(
                -literal if plan.get(one) is way else literal
                for one, literals in clauses.chosen.items()
                for way, literal in literals
            )
        assert found == {frozenset(plan.items()) for plan in all_plans(entries)}
