import random

import pytest

import chal
from tests.hierarchy.definitions import PREDICATE_COMPARATORS, Kind, best_points, cost, found_points, kept_set

KINDS = ["boolean", "polynomial", "real", "integer", "symbolic"]
SEEDS = range(5)


def problem(kind, rng, wishes, objective=False):
    required = [kind.constraint(rng) for _ in range(rng.randrange(3))]
    texts = [*map(kind.confine, kind.unknowns), *(constraint.text for constraint in required)]
    points = [point for point in kind.points() if all(constraint.holds(point) for constraint in required)]
    wishes = kind.wishes(rng, wishes, objective)
    goal = ", ".join([*(f"chal:require(({text}))" for text in texts), *(wish.goal() for wish in wishes)])
    return goal, points, wishes


@pytest.mark.parametrize("comparator", PREDICATE_COMPARATORS)
@pytest.mark.parametrize("name", KINDS)
def test_answers_are_the_best_points(name, comparator):
    for seed in SEEDS:
        rng, kind = random.Random(f"{name} {comparator} {seed}"), Kind(name, 4 if name == "boolean" else 3)
        objective = name in ("real", "integer") and seed % 2
        goal, points, wishes = problem(kind, rng, rng.choice([3, 6, 12, 20]), objective)
        answers = list(chal.loads("").query(goal, comparator=comparator))
        assert found_points(answers, kind) == best_points(comparator, points, wishes), goal
        forms = [(kept_set(answer), str(dict(answer)), *answer.constraints) for answer in answers]
        assert len(set(forms)) == len(forms), goal


@pytest.mark.parametrize("comparator", PREDICATE_COMPARATORS)
def test_labelling_gives_each_best_point_once(comparator):
    for seed in SEEDS:
        rng, kind = random.Random(f"label {comparator} {seed}"), Kind("integer", 4)
        goal, points, wishes = problem(kind, rng, rng.choice([4, 14]), seed % 2)
        answers = chal.loads("").query(f"{goal}, label([{', '.join(kind.unknowns)}])", comparator=comparator)
        expected = [point for group in best_points(comparator, points, wishes).values() for point in group]
        assert sorted(tuple(map(answer.get, kind.unknowns)) for answer in answers) == sorted(expected), goal


@pytest.mark.parametrize("comparator", PREDICATE_COMPARATORS[1:])
@pytest.mark.parametrize("name", ["boolean", "real", "integer"])
def test_across_keeps_the_best_hierarchies(name, comparator):
    for seed in SEEDS:
        rng, kind = random.Random(f"across {name} {comparator} {seed}"), Kind(name, 3)
        problems = [problem(kind, rng, rng.randrange(1, 5)) for _ in range(4)]
        goal = " ; ".join(f"Which = {which}, {text}" for which, (text, _, _) in enumerate(problems))
        ranks = {}
        for which, (_, points, wishes) in enumerate(problems):
            if points:
                ranks[which] = min(
                    [cost(comparator, wishes, point, level) for level in range(5)] for point in points
                )
        answers = list(chal.loads("").query(goal, comparator=comparator, across=True))
        winners = {which for which, rank in ranks.items() if rank == min(ranks.values())}
        assert {answer["Which"] for answer in answers} == winners, goal
        for which in winners:
            own = [answer for answer in answers if answer["Which"] == which]
            assert found_points(own, kind) == best_points(comparator, *problems[which][1:]), goal


@pytest.mark.parametrize("comparator", PREDICATE_COMPARATORS[1:])
def test_cutting_derivations_off_loses_no_winner(comparator):
    for seed in SEEDS:
        rng, kind = random.Random(f"guard {comparator} {seed}"), Kind("real", 4)
        wishes = kind.wishes(rng, 8)
        choose = [f"member({unknown}, [0, 1, 2])" for unknown in kind.unknowns]
        goal = ", ".join([*choose, *(wish.goal() for wish in wishes)])
        ranks = [[cost(comparator, wishes, point, level) for level in range(5)] for point in kind.points()]
        expected = [point for point, rank in zip(kind.points(), ranks, strict=True) if rank == min(ranks)]
        assert [
            dict(answer) for answer in chal.loads("").query(goal, comparator=comparator, across=True)
        ] == expected


@pytest.mark.parametrize("name", KINDS)
def test_each_explanation_is_a_minimal_clash(name):
    program = chal.loads("")

    def can_hold(texts):
        # A wish makes the check complete in every domain.
        wish = ", ".join(f"({text})" for text in texts) or "true"
        return not program.query_once(f"chal:soft(({wish}), 0)").dropped

    for seed in SEEDS:
        rng, kind = random.Random(f"why {name} {seed}"), Kind(name, 3)
        goal, _, wishes = problem(kind, rng, 6)
        answer = program.query_once(goal)
        if answer is None:
            continue
        clashes = answer._solution.explain()
        assert set(clashes) == set(range(len(wishes))) - kept_set(answer), goal
        for place, clash in clashes.items():
            assert set(clash.soft) <= kept_set(answer)
            members = [wishes[index].constraint.text for index in clash.soft]
            members += [answer._notation.constraint(entry.constraint) for entry in clash.required]
            dropped = wishes[place].constraint.text
            assert not can_hold([dropped, *members]), goal
            for left_out in range(len(members)):
                assert can_hold([dropped, *members[:left_out], *members[left_out + 1 :]]), goal
            assert all(wishes[index].level <= wishes[place].level for index in clash.soft), goal


@pytest.mark.parametrize("comparator", PREDICATE_COMPARATORS)
@pytest.mark.parametrize("name", KINDS)
def test_edited_hierarchy_agrees_with_solving_from_nothing(name, comparator):
    for seed in SEEDS[:1]:
        rng, kind = random.Random(f"edit {name} {comparator} {seed}"), Kind(name, 3)
        hierarchy, required, wishes = chal.Hierarchy(comparator), {}, {}
        for unknown in kind.unknowns:
            hierarchy.require(kind.confine(unknown))

        def feasible(constraints, kind=kind):
            return [point for point in kind.points() if all(found.holds(point) for found in constraints)]

        for _ in range(25):
            action = rng.random()
            if action < 0.2:
                constraint = kind.constraint(rng)
                if feasible([*required.values(), constraint]):
                    required[hierarchy.require(constraint.text)] = constraint
                else:
                    with pytest.raises(chal.Conflict):
                        hierarchy.require(constraint.text)
            elif action < 0.8 or not (required or wishes):
                [wish] = kind.wishes(rng, 1)
                wishes[hierarchy.prefer(wish.constraint.text, wish.level, wish.weight)] = wish
            else:
                handle = rng.choice([*required, *wishes])
                hierarchy.remove(handle)
                (required if handle in required else wishes).pop(handle)
            if rng.random() < 0.4:
                expected = best_points(comparator, feasible(required.values()), list(wishes.values()))
                assert found_points(hierarchy.answers(), kind) == expected
