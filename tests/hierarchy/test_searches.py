"""The parts of the solver that only large problems reach, made to run on small ones."""

import itertools
import random

import pytest

import chal
from chal._backends.sat import maxsat
from chal._backends.sat.solver import Sat
from chal._base.monitor import Monitor
from chal._hierarchy.stores import checker
from chal._hierarchy.stores.nogoods import Nogoods
from tests.hierarchy.definitions import Constraint, Kind, Wish, best_points, found_points


def test_nogoods_find_just_the_conflicts_within_a_set():
    rng = random.Random(1)
    nogoods, conflicts = Nogoods(), []
    for _ in range(40):
        conflicts.append(sum(1 << place for place in rng.sample(range(12), rng.randint(2, 6))))
        nogoods.add(conflicts[-1])
        for _ in range(30):
            bit = 1 << rng.randrange(12)
            mask = rng.getrandbits(12) | bit
            inside = [conflict for conflict in conflicts if conflict & bit and conflict & mask == conflict]
            assert nogoods.within(mask, bit) in (inside or [None])


@pytest.mark.parametrize("seed", range(30))
def test_maxsat_leaves_exactly_the_cheapest_models(seed):
    rng, size = random.Random(seed), 7
    exclusive = rng.sample(range(1, size + 1), rng.choice([0, 4]))
    clauses = [[-place for place in rng.sample(range(1, size + 1), rng.randint(2, 3))] for _ in range(6)]
    clauses += ([-first, -second] for first, second in itertools.combinations(exclusive, 2))
    weights = {variable: rng.randint(1, 5) for variable in range(1, size + 1)}
    sat = Sat(Monitor())
    sat.variables = size
    for clause in clauses:
        sat.add_clause(clause)
    optimal = maxsat.minimise(sat, maxsat.merged(sat, weights, exclusive), [], sat.solve)
    models = [
        model
        for model in itertools.product(*((variable, -variable) for variable in weights))
        if all(set(clause) & set(model) for clause in clauses)
    ]
    costs = [sum(weights[-literal] for literal in model if literal < 0) for model in models]
    assert [sat.solve([*optimal, *model]) for model in models] == [cost == min(costs) for cost in costs]


@pytest.mark.parametrize("comparator", ["locally_predicate_better", "weighted_sum_predicate"])
@pytest.mark.parametrize("name", ["real", "symbolic", "polynomial"])
def test_lookahead_changes_no_answer(name, comparator, monkeypatch):
    monkeypatch.setattr(checker, "_DEAD_ENDS_BEFORE_LOOKAHEAD", 0)
    for seed in range(2):
        rng, kind = random.Random(f"ahead {name} {comparator} {seed}"), Kind(name, 3)
        wishes = kind.wishes(rng, 10, name == "real")
        goals = [f"chal:require(({kind.confine(unknown)}))" for unknown in kind.unknowns]
        answers = chal.loads("").query(
            ", ".join(goals + [wish.goal() for wish in wishes]), comparator=comparator
        )
        assert found_points(answers, kind) == best_points(comparator, kind.points(), wishes)


@pytest.mark.parametrize("seed", range(4))
def test_many_values_wished_for_one_unknown(seed):
    rng, kind = random.Random(seed), Kind("real", 2)
    kind.values = list(range(7))
    wishes = kind.wishes(rng, 4)
    for unknown, value in itertools.product(kind.unknowns, kind.values):
        constraint = Constraint(f"{unknown} = {value}", lambda point, at=unknown, to=value: point[at] == to)
        wishes.append(Wish(constraint, 2, rng.randint(1, 3)))
    goals = [f"chal:require(({kind.confine(unknown)}))" for unknown in kind.unknowns]
    goal = ", ".join(goals + [wish.goal() for wish in wishes])
    answers = chal.loads("").query(goal, comparator="weighted_sum_predicate")
    assert found_points(answers, kind) == best_points("weighted_sum_predicate", kind.points(), wishes)


@pytest.mark.parametrize("seed", range(12))
def test_as_many_boxes_are_kept_as_fit(seed):
    rng = random.Random(seed)
    boxes = [(rng.randint(0, 2), rng.randint(3, 9), rng.choice([1, 1, 2])) for _ in range(12)]
    room, sign = rng.randint(35, 55), rng.choice(["=", ">="])
    goals = [f"{{x(0) = 0, x(12) =< {room}}}"]
    for at, (least, wanted, weight) in enumerate(boxes):
        width = f"x({at + 1}) - x({at})"
        goals.append(f"{{{width} >= {least}}}, soft({{{width} {sign} {wanted}}}, 0, {weight})")
    costs = [
        sum(box[2] for box, kept in zip(boxes, keeps, strict=True) if not kept)
        for keeps in itertools.product((0, 1), repeat=12)
        if sum(box[kept] for box, kept in zip(boxes, keeps, strict=True)) <= room
    ]
    answer = chal.loads("").query_once(", ".join(goals), comparator="weighted_sum_predicate")
    assert answer.cost[0] == min(costs)


@pytest.mark.parametrize("seed", range(4))
def test_many_real_disjunctions_fail_and_are_optimised_as_their_orders_are(seed):
    rng = random.Random(seed)
    jobs = [(rng.randint(0, 9), rng.randint(1, 5), rng.randint(0, 9)) for _ in range(6)]

    def end(order):
        now = latest = 0
        for release, length, tail in order:
            now = max(now, release) + length
            latest = max(latest, now + tail)
        return latest

    goals = [f"{{S{at} >= {job[0]}, End >= S{at} + {job[1] + job[2]}}}" for at, job in enumerate(jobs)]
    goals += (
        f"require(({{S{a} + {jobs[a][1]} =< S{b}}} ; {{S{b} + {jobs[b][1]} =< S{a}}}))"
        for a, b in itertools.combinations(range(6), 2)
    )
    program, least = (
        chal.loads(f"shop(End) :- {', '.join(goals)}."),
        min(map(end, itertools.permutations(jobs))),
    )
    assert [one["End"] for one in program.query("shop(End), soft(minimize(End), 0)")] == [least]
    assert program.query_once(f"\\+ ({{End < {least}}}, shop(End))") is not None
    assert program.query_once(f"\\+ \\+ ({{End =< {least}}}, shop(End))") is not None
