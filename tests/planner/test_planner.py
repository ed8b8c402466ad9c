from itertools import islice

import pytest

from benchmarks.planner import random_problem
from chal._base.errors import ChalError, Conflict
from chal._planner.planner import Method, Planner


def same(first, second):
    return [Method([first], [second], lambda value: value), Method([second], [first], lambda value: value)]


def fixed(name, value):
    return [Method([], [name], lambda: value)]


def test_the_first_plan_prefers_the_first_method():
    planner = Planner()
    total = planner.add([Method(["a", "b"], ["c"], int.__add__), Method(["c", "b"], ["a"], int.__sub__)])
    first, second = planner.plans()
    assert first.enforced == second.enforced == {total}
    assert first.run({"a": 1, "b": 2, "c": 0}) == {"a": 1, "b": 2, "c": 3}
    assert second.run({"a": 1, "b": 2, "c": 0}) == {"a": -2, "b": 2, "c": 0}
    assert first != second and first == next(planner.plans())


def test_no_constraints_have_one_plan():
    assert [plan.run({"a": 1}) for plan in Planner().plans()] == [{"a": 1}]


def test_a_method_that_raises_leaves_the_values():
    planner = Planner()
    planner.add(fixed("a", 0))
    planner.add([Method(["a"], ["b"], lambda a: 1 / a)])
    values = {"a": 1, "b": 1}
    with pytest.raises(ChalError, match="ZeroDivisionError") as caught:
        next(planner.plans()).run(values)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert values == {"a": 1, "b": 1}


@pytest.mark.parametrize("started", [0, 1])
def test_an_open_iterator_keeps_to_the_constraints_it_began_with(started):
    planner = Planner()
    handles = [planner.add(fixed("a", value), level=0) for value in range(3)]
    plans = planner.plans()
    seen = list(islice(plans, started))
    planner.remove(handles[1])
    planner.add(fixed("a", 9))
    assert sorted(plan.run({})["a"] for plan in [*seen, *plans]) == [0, 1, 2]
    assert [plan.run({}) for plan in planner.plans()] == [{"a": 9}]


def test_plans_come_lazily():
    planner = Planner()
    for pair in range(300):
        planner.add(same((pair, 0), (pair, 1)))
    assert len(set(islice(planner.plans(), 20))) == 20


def test_edits_that_cannot_improve_the_plan_keep_it():
    planner = Planner()
    planner.add(fixed("a", 1), level="strong")
    beaten, _ = (planner.add(fixed("a", 2), level="weak") for _ in range(2))
    next(planner.plans())
    planner.remove(beaten)
    planner.add(same("a", "b"), level="weak")
    assert next(planner.plans()).run({}) == {"a": 1, "b": 1}


def test_a_long_chain_follows_its_strongest_wish_and_refuses_to_close():
    planner = Planner()
    links = [planner.add(same(place, place + 1)) for place in range(3000)]
    planner.add(fixed(0, "weak"), level=1)
    planner.add(fixed(1500, "strong"), level=0)
    with pytest.raises(Conflict) as caught:
        planner.add(same(3000, 1000))
    assert caught.value.constraints[:-1] == links[1000:]
    assert set(next(planner.plans()).run({}).values()) == {"strong"}


def run_alone(method, values):
    planner = Planner()
    planner.add([method])
    next(planner.plans()).run(values)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Planner("least_squares"), "satisfied_count"),
        (lambda: Method("ab", ["c"], max), r"write \['ab'\]"),
        (lambda: Method([["a"]], ["c"], max), "hashable"),
        (lambda: Method(["a"], [], max), "at least one output"),
        (lambda: Method(["a"], ["a"], max), "read and write"),
        (lambda: Method([], ["a", "a"], max), "twice"),
        (lambda: Method([], ["a"], 3), "function"),
        (lambda: Planner().add([]), "one or more"),
        (lambda: Planner().add(fixed("a", 1)[0]), "list"),
        (lambda: Planner().add(fixed("a", 1), level=-1), "level"),
        (lambda: Planner().add(fixed("a", 1), level=True), "level"),
        (lambda: Planner().add(fixed("a", 1), weight=0), "positive"),
        (lambda: Planner().add(fixed("a", 1), weight=float("nan")), "positive"),
        (lambda: Planner().add(fixed("a", 1), read_only=["a"]), "read-only"),
        (lambda: Planner().remove(Planner().add(fixed("a", 1))), "not in this planner"),
        (lambda: Planner().remove([]), "not in this planner"),
        (lambda: run_alone(Method(["a"], ["b"], abs), {}), "give it a value"),
        (lambda: run_alone(Method(["a"], ["b"], abs), [1]), "dict"),
        (lambda: run_alone(Method([], ["a", "b"], lambda: "xy"), {}), "tuple of 2"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ChalError, match=message):
        mistake()


def test_one_read_only_list_can_serve_every_constraint():
    planner = Planner()
    planner.add(fixed("a", 1), read_only=["rate"])
    assert next(planner.plans()).run({"rate": 2}) == {"a": 1, "rate": 2}


def test_a_timeout_gives_the_best_plan_so_far_and_then_raises():
    planner = Planner("weighted_sum_predicate")
    for arguments in random_problem(0, 600, 3):
        planner.add(*arguments)
    plans = planner.plans(timeout=1)
    with pytest.raises(ChalError, match="time ran out"):
        plan = next(plans)
        assert not plan.optimal and plan.enforced
        next(plans)
    with pytest.raises(ChalError, match="seconds"):
        planner.plans(timeout="soon")
    assert next(Planner().plans(timeout=60)).optimal
