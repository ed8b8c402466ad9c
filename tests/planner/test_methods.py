"""methods/1 in programs."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

import chal

PROGRAM = """
sum(A, B, C) :- methods([method([A,B], [C], C is A + B), method([C,B], [A], A is C - B),
                         method([C,A], [B], B is C - A)]).
typed(X, Value, Level) :- typed(X, Value, Level, 1).
typed(X, Value, Level, Weight) :- soft(methods([method([], [X], X = Value)]), Level, Weight).
"""
NAMES = "ABCD"
COMPARATORS = ("locally_predicate_better", "satisfied_count", "best_case_predicate", "weighted_sum_predicate")


def answers(goal, *names, **options):
    return [tuple(answer[name] for name in names) for answer in chal.loads(PROGRAM).query(goal, **options)]


def run(chosen):
    """The values after these methods, each of which names itself; None unless they are a plan."""
    values, waiting = {}, dict(chosen)
    while waiting:
        key = next((key for key, (inputs, _) in waiting.items() if values.keys() >= set(inputs)), None)
        if key is None or values.keys() & set(waiting[key][1]):
            return None
        inputs, outputs = waiting.pop(key)
        values |= dict.fromkeys(outputs, f"m{key}{''.join(inputs)}")
    return values


def beats(comparator, entries, one, other):
    for level in range(2):
        ours, theirs = ({key for key in kept if entries[key][1] == level} for kept in (one, other))
        if comparator != "locally_predicate_better":
            ours, theirs = (merit(comparator, [entries[key][2] for key in kept]) for kept in (ours, theirs))
        if ours != theirs:
            return ours > theirs
    return one > other


def merit(comparator, weights):
    if comparator == "best_case_predicate":
        return max(weights, default=0), weights.count(max(weights, default=0))
    return len(weights) if comparator == "satisfied_count" else sum(weights)


def random_entry(random):
    names = random.sample(NAMES, random.choice([1, 1, 2, 2, 3]))
    shapes = []
    for _ in range(random.randint(1, 3)):
        outputs = random.sample(names, random.choice([1, 1, 1, min(2, len(names))]))
        shapes.append(([name for name in names if name not in outputs and random.random() < 0.85], outputs))
    return shapes, random.choice([None, 0, 0, 0, 1, 1, 1]), random.randint(1, 3)


def written(key, shapes, level, weight):
    methods = ", ".join(
        f"method([{','.join(inputs)}], [{','.join(outputs)}], "
        f"maplist(=(m{key}{''.join(inputs)}), [{','.join(outputs)}]))"
        for inputs, outputs in shapes
    )
    return f"methods([{methods}])" if level is None else f"soft(methods([{methods}]), {level}, {weight})"


@pytest.mark.parametrize("comparator", COMPARATORS)
def test_against_every_choice_of_methods(comparator):
    program = chal.loads("")
    for seed in range(60):
        random = Random(f"{seed} {comparator}")
        entries = [random_entry(random) for _ in range(random.randint(2, 6))]
        options = [shapes + ([] if level is None else [None]) for shapes, level, _ in entries]
        chosen = ({key: shape for key, shape in enumerate(row) if shape} for row in product(*options))
        plans = {(frozenset(one), frozenset(run(one).items())) for one in chosen if run(one) is not None}
        sets = {kept for kept, _ in plans}
        best = {kept for kept in sets if not any(beats(comparator, entries, other, kept) for other in sets)}
        goal = ", ".join(written(key, *entry) for key, entry in enumerate(entries))
        try:
            found = list(program.query(goal, comparator=comparator))
        except chal.ChalError as fault:
            assert not plans and "no plan has the inputs" in str(fault)
            continue
        values = [sorted((name, answer[name]) for name in NAMES if name in answer) for answer in found]
        assert sorted(values) == sorted(sorted(own) for kept, own in plans if kept in best), goal


def test_the_strongest_wishes_decide_which_way_a_constraint_runs():
    goal = "best((sum(A, B, C), typed(C, 7, 0), typed(A, 2, 1), typed(B, 3, 2, 1r2)), [cost(Cost)])"
    (answer,) = chal.loads(PROGRAM).query(goal)
    assert (answer["A"], answer["B"], answer["C"]) == (2, 5, 7)
    assert answer.cost == {0: 0, 1: 0, 2: Fraction(1, 2)}
    assert len(answer.kept) == 2 and len(answer.dropped) == 1


def test_bound_variables_are_read_only_and_make_tests():
    assert answers("sum(A, B, C), typed(A, 1, 0), typed(B, 2, 1), C = 10", "A", "B") == [(1, 9)]
    assert answers("sum(1, 2, C), C = 3", "C") == [(3,)]
    assert answers("sum(1, 2, 4)") == answers("sum(1, 2, C), sum(2, 2, C)") == []
    assert answers("X = 2, methods([method([], [X], X is 1/0), method([], [X], X = 2)])", "X") == [(2,)]


def test_a_method_waits_for_what_lies_inside_its_input():
    goal = "L = [A, 2], methods([method([L], [S], sum_list(L, S))]), typed(A, 5, 0)"
    assert answers(goal, "S") == [(7,)]


def test_labelling_gives_inputs_and_settles_wishes():
    assert answers("X in 1..2, sum(X, 1, Y), label([X])", "Y") == [(2,), (3,)]
    assert answers("typed(X, 5, 0), Y in 1..2, label([Y]), Z is X + Y", "Z") == [(6,), (7,)]


def test_an_inner_best_takes_in_the_required_constraints_that_it_touches():
    assert answers("sum(A, 1, C), sum(D, 1, E), best(typed(A, 1, 0)), D is C * 10", "E") == [(21,)]


def test_ordinary_wishes_share_the_levels():
    goal = "typed(X, a, 0, 1), typed(X, b, 1), soft(Y = 1, 0, Heavy), soft(Y = 2, 1)"
    options = {"comparator": "best_case_predicate"}
    assert answers(goal, "X", "Y", inputs={"Heavy": 1}, **options) == [("a", 1)]
    assert answers(goal, "X", "Y", inputs={"Heavy": 2}, **options) == [("b", 1)]


def test_hierarchies_compete():
    goal = "member(V, [1, 2, 3]), sum(V, B, C), typed(B, 1, 0), soft(methods([method([V], [], V > 1)]), 1)"
    assert answers(goal, "C", comparator="satisfied_count", across=True) == [(3,), (4,)]


def test_a_method_runs_in_the_module_that_wrote_it(tmp_path):
    (tmp_path / "doubling.chal").write_text(
        ":- module(doubling, [twice/2]).\ntwice(X, Y) :- methods([method([X], [Y], step(X, Y))]).\n"
        "step(X, Y) :- Y is 2 * X.\n"
    )
    (tmp_path / "main.chal").write_text(":- use_module(doubling).\nstep(_, wrong).\n")
    assert chal.load(tmp_path / "main.chal").query_once("twice(4, Y)")["Y"] == 8


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ("sum(A, B, C)", "no plan has the inputs"),
        ("typed(X, 1, 0), soft(X = 2, 1)", "X is in both methods/1 and"),
        ("{X > 0}, typed(X, 1, 0)", "X is in both methods/1 and"),
        ("best(typed(X, 1, 0), [comparator(least_squares)])", "lacks least_squares"),
        ("methods([method([], [X], fail)])", "failed"),
        ("methods([method([], [X], true)])", "gave X no value"),
        ("methods([method([X], [], X > 1)])", "is a test"),
        ("methods([method([], [X], X = Y)]), typed(Y, 1, 0)", "List it among"),
        ("given([X]), typed(X, 1, 0)", "which is given"),
        ("methods([])", "one or more"),
        ("methods([f(x)])", "one or more"),
        ("soft((methods([method([], [X], X = 1)]) ; Y = 1), 0)", "whole constraint"),
    ],
)
def test_mistakes_are_named(goal, message):
    with pytest.raises(chal.ChalError, match=message):
        answers(goal)
