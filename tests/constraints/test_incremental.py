"""chal.Hierarchy."""

import random
from fractions import Fraction

import pytest

import chal
from tests.constraints.answers import ask, form


def forms_of(hierarchy):
    return sorted(map(form, hierarchy.answers()))


def test_edits():
    hierarchy = chal.Hierarchy(comparator="weighted_sum_predicate")
    assert forms_of(hierarchy) == ["true"]
    total = hierarchy.require("alg:a + b = 7")
    heavy = hierarchy.prefer("alg:a = 2", level=1, weight=3)
    hierarchy.prefer("alg:b = 3", level=1)
    assert forms_of(hierarchy) == ["a = 2, b = 5"]
    hierarchy.remove(heavy)
    assert forms_of(hierarchy) == ["a = 4, b = 3"]
    hierarchy.remove(total)
    assert forms_of(hierarchy) == ["b = 3"]


def test_a_conflict_is_minimal_and_changes_nothing():
    hierarchy = chal.Hierarchy()
    positive, _, above = map(hierarchy.require, ["alg:x > 0", "alg:z = x + 1", "alg:y > x"])
    before = forms_of(hierarchy)
    with pytest.raises(chal.Conflict) as caught:
        hierarchy.require("alg:y < 0")
    assert caught.value.constraints[:-1] == [positive, above]
    assert forms_of(hierarchy) == before


def test_open_answers_do_not_see_later_edits():
    hierarchy = chal.Hierarchy()
    hierarchy.prefer("X = 1")
    hierarchy.prefer("X = 2")
    answers = hierarchy.answers()
    first = next(answers)
    hierarchy.require("X = 5")
    assert sorted(map(form, [first, *answers])) == ["X = 1", "X = 2"]
    assert forms_of(hierarchy) == ["X = 5"]


def test_an_untagged_wish_follows_the_domain_of_its_variable():
    hierarchy = chal.Hierarchy()
    hierarchy.prefer("2*X = V", inputs={"V": 3})
    whole = hierarchy.require("X in 1..3")
    assert forms_of(hierarchy) == ["X in 1..3"]
    hierarchy.remove(whole)
    assert next(hierarchy.answers())["X"] == Fraction(3, 2)


def test_an_unbounded_objective_can_be_bounded_later():
    hierarchy = chal.Hierarchy()
    hierarchy.prefer("minimize(x)")
    with pytest.raises(chal.ChalError, match="unbounded"):
        forms_of(hierarchy)
    hierarchy.require("{x >= 2}")
    assert forms_of(hierarchy) == ["x = 2"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda h: h.require("alg:x = "), "syntax error"),
        (lambda h: h.require(3), "is a str"),
        (lambda h: h.require("halt"), "no constraint"),
        (lambda h: h.require("bool:x"), "one domain"),
        (lambda h: h.prefer("alg:x = 2", level=-1), "level"),
        (lambda h: h.prefer("alg:x = 2", weight=0), "weight"),
        (lambda h: h.prefer("alg:x = 2", weight=float("nan")), "weight"),
        (lambda h: h.prefer("alg:x > 2"), "cannot measure"),
        (lambda h: h.prefer("minimize(x)"), "level of its own"),
        (lambda h: h.remove(chal.Hierarchy().prefer("alg:x = 1")), "not in this hierarchy"),
    ],
)
def test_a_refused_edit_changes_nothing(edit, message):
    hierarchy = chal.Hierarchy("least_squares")
    hierarchy.prefer("alg:x = 1")
    with pytest.raises(chal.ChalError, match=message):
        edit(hierarchy)
    assert forms_of(hierarchy) == ["x = 1"]


def random_constraint(rng, linear_only):
    linear = (
        f"{{{rng.choice('xyz')} + {rng.choice('xyz')} {rng.choice(['=', '=<', '>='])} {rng.randrange(3)}}}"
    )
    if linear_only:
        return linear
    others = [f"bool:(a xor {rng.choice('ab1')})", f"N #= {rng.randrange(3)}", f"C = {rng.choice('pq')}"]
    return f"({rng.choice([' ; ', ', ']).join(rng.sample([linear, linear, *others], rng.choice([1, 1, 2])))})"


def summary(answers):
    return sorted((sorted(form(answer).split(", ")), answer.kept, answer.cost) for answer in answers)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "comparator", ["locally_predicate_better", "weighted_sum_predicate", "worst_case_metric", "least_squares"]
)
def test_after_each_edit_the_answers_are_those_of_a_query(comparator, seed):
    rng, hierarchy, goals = random.Random(f"{comparator} {seed}"), chal.Hierarchy(comparator), {}
    for _ in range(14):
        text = random_constraint(rng, linear_only="predicate" not in comparator)
        chance, level, weight = rng.random(), rng.randrange(2), rng.randint(1, 3)
        if chance < 0.25 and goals:
            handle = rng.choice(list(goals))
            hierarchy.remove(handle)
            del goals[handle]
        elif chance < 0.45:
            try:
                goals[hierarchy.require(text)] = f"require({text})"
            except chal.Conflict:
                assert not ask(", ".join([*goals.values(), f"require({text})"]))
        else:
            goals[hierarchy.prefer(text, level, weight)] = f"soft({text}, {level}, {weight})"
        goal = ", ".join(["true", *goals.values()])
        assert summary(hierarchy.answers()) == summary(ask(goal, comparator=comparator)), goal


@pytest.mark.parametrize("seed", range(6))
def test_untagged_relations_mean_what_they_do_in_a_query(seed):
    rng, hierarchy, goals = random.Random(seed), chal.Hierarchy("weighted_sum_predicate"), {}
    forms = [
        "{0} in 0..3",
        "2*{0} = 3",
        "{0} = {1}",
        "{0} + {1} = 1",
        "2*{0} = {1}",
        "{{{0} >= 0}}",
        "{0} #> 0",
    ]
    for _ in range(12):
        text = rng.choice(forms).format(*rng.sample("ABCD", 2))
        if goals and rng.random() < 0.25:
            hierarchy.remove(handle := rng.choice(list(goals)))
            del goals[handle]
        else:
            weight = rng.randint(1, 9)
            goals[hierarchy.prefer(text, 0, weight)] = f"soft({text}, 0, {weight})"
        goal = ", ".join(["true", *goals.values()])
        expected = ask(goal, comparator="weighted_sum_predicate")
        assert {tuple(one.kept) for one in hierarchy.answers()} == {tuple(one.kept) for one in expected}, goal
