"""Each back end against enumeration, on random small problems."""

import random
from importlib.util import find_spec
from itertools import combinations, count, product

import pytest

from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._model.formula import AllOf, AnyOf
from chal._model.integer.constraints import (
    DIFFERENCES,
    Connective,
    IntegerObjective,
    Member,
    as_constraint,
    comparison,
)
from chal._model.integer.expressions import Truth, applied, as_sum, combination
from chal._model.integer.global_constraints import (
    AllDifferent,
    Cardinality,
    Cumulative,
    Element,
    Table,
    Task,
)
from chal._model.integer.intervals import of_values
from chal._model.unknowns import Unknown
from chal._theories.contract import Unbounded
from chal._theories.integer.optimisers import branch_and_bound, cnf, flattening, toulbar2, toulbar2_process
from chal._theories.integer.optimisers.choice import Portfolio, choose_optimiser
from chal._theories.integer.optimisers.problem import Problem

SEEDS = 36
needs_toulbar2 = pytest.mark.skipif(not find_spec("pytoulbar2"), reason="pytoulbar2 is not installed")
BACK_ENDS = ["own", "sat", pytest.param("toulbar2", marks=needs_toulbar2), "z3"]


def unknowns_named(number):
    return [Unknown(index, f"X{index}") for index in range(number)]


def random_sum(chance, unknowns, depth=1):
    def leaf():
        kind = chance.random()
        if kind < 0.7 or not depth:
            return chance.choice(unknowns)
        if kind < 0.8:
            return Truth(random_constraint(chance, unknowns, depth - 1))
        name = chance.choice(["abs", "min", "max", "*"])
        return applied(name, *(random_sum(chance, unknowns, 0) for _ in range(1 if name == "abs" else 2)))

    return combination(
        (chance.choice([-2, -1, 1, 1, 3]), leaf()) for _ in range(chance.randint(1, 1 + 2 * depth))
    )


def random_constraint(chance, unknowns, depth=1):
    kind = chance.random()
    some = chance.sample(unknowns, chance.randint(2, len(unknowns)))
    if kind < 0.6 or not depth:
        total = random_sum(chance, unknowns, depth).plus(chance.choice(unknowns), -1)
        return comparison(total, chance.choice(list(DIFFERENCES)), chance.randint(-2, 4))
    if kind < 0.7:
        parts = [random_constraint(chance, unknowns, 0) for _ in range(2)]
        return Connective(chance.choice(["and", "or", "iff"]), parts)
    if kind < 0.82:
        constraint = AllDifferent(None, some)
    elif kind < 0.9:
        rows = [tuple(chance.randint(-1, 4) for _ in some) for _ in range(30)]
        constraint = Table(None, some, dict.fromkeys(rows))
    elif kind < 0.95:
        constraint = Element(None, some[0], [2, *some[1:]], chance.choice(unknowns))
    else:
        constraint = Cardinality(None, some[1:], {0: 1, 1: some[0], 2: chance.randint(0, 1)})
    return constraint if chance.random() < 0.7 else constraint.negated()


def random_case(seed):
    chance = random.Random(seed)
    unknowns = unknowns_named(chance.randint(2, 5))
    domains = [sorted(chance.sample(range(-1, 5), chance.choice([1, 2, 3, 3, 4, 4]))) for _ in unknowns]
    required = [Member(as_sum(x), of_values(values)) for x, values in zip(unknowns, domains, strict=True)]
    required += [random_constraint(chance, unknowns) for _ in range(chance.randint(0, 1))]
    if chance.random() < 0.2:
        required.append(AllDifferent(None, unknowns))
    wishes = [random_constraint(chance, unknowns) for _ in range(chance.randint(2, 8))]
    wishes.append(chance.choice([AllOf, AnyOf])([random_constraint(chance, unknowns) for _ in range(2)]))
    levels = [chance.randrange(2) for _ in wishes]
    goals = [
        {wish: chance.randint(1, 3) for wish, at in enumerate(levels) if at == level} for level in range(2)
    ]
    if chance.random() < 0.4:
        goals.insert(
            chance.randrange(3), IntegerObjective(random_sum(chance, unknowns), chance.choice([1, 3]))
        )
    forced = [0] if chance.random() < 0.2 else []
    points = [dict(zip(unknowns, values, strict=True)) for values in product(*domains)]
    return required, wishes, goals[: chance.choice([0, 1, 3, 3, 3])], forced, points


def counting_case(seed):
    """Limits on how often each value is taken, in the three ways that people write them."""
    chance = random.Random(seed)
    unknowns = unknowns_named(5)
    domains = [sorted(chance.sample(range(5), chance.choice([3, 4, 4]))) for _ in unknowns]
    required = [Member(as_sum(x), of_values(values)) for x, values in zip(unknowns, domains, strict=True)]
    points = [dict(zip(unknowns, values, strict=True)) for values in product(*domains)]
    numbers, style = count(5), chance.choice(["truths", "flags", "cardinality", "different"])

    def defined(expression, low, high):
        helper = Unknown(next(numbers), "H")
        required.append(Member(as_sum(helper), ((low, high),)))
        for point in points:
            point[helper] = expression.value(point)
        return helper

    counts = {}
    for value in range(5 if style != "different" else 0):
        tests = [as_sum(Truth(comparison(x, "#=", value))) for x in unknowns]
        low, high = chance.choice([(0, 1), (0, 2), (0, 2), (1, 2), (1, 5)])
        if style == "flags":
            flags = [defined(test, 0, 1) for test in tests]
            required += [comparison(flag, "#=", test) for flag, test in zip(flags, tests, strict=True)]
            tests = flags
        total = combination((1, test) for test in tests)
        if style == "cardinality":
            counts[value] = defined(total, low, high)
        else:
            required.append(Member(total, ((low, high),)))
    wishes = [
        comparison(chance.choice(unknowns), chance.choice(["#=", "#<"]), chance.randint(1, 3))
        for _ in range(6)
    ]
    wishes += [comparison(*((pair := chance.sample(unknowns, 2))[0], "#<", pair[1])) for _ in range(3)]
    if style in ("cardinality", "different"):
        (wishes if not counts and chance.random() < 0.4 else required).append(
            Cardinality(None, unknowns, counts) if counts else AllDifferent(None, unknowns)
        )
    goals = [{wish: chance.randint(1, 4) for wish in range(level, len(wishes), 2)} for level in (1, 0)]
    return required, wishes, goals, [], points


def crowded_case(seed):
    """Many wishes that variables differ, and few values."""
    chance = random.Random(seed)
    unknowns = unknowns_named(7)
    domains = [sorted(chance.sample(range(3), chance.choice([2, 3]))) for _ in unknowns]
    required = [Member(as_sum(x), of_values(values)) for x, values in zip(unknowns, domains, strict=True)]
    wishes = [comparison(x, "#\\=", y) for x, y in combinations(unknowns, 2)]
    wishes += [comparison(x, "#=", chance.randrange(2)) for x in unknowns]
    goals = [{wish: chance.choice([2, 2, 3]) + 4 * (wish > 24) for wish in range(len(wishes))}]
    return required, wishes, goals, [], [dict(zip(unknowns, row, strict=True)) for row in product(*domains)]


def schedule_case(seed):
    chance = random.Random(seed)
    starts, ends = unknowns_named(8)[:4], unknowns_named(8)[4:]
    tasks = [
        Task(start, chance.randint(1, 3), end, chance.randint(0, 2))
        for start, end in zip(starts, ends, strict=True)
    ]
    required = [Member(as_sum(start), ((0, 4),)) for start in starts] + [Cumulative(None, tasks, 2)]
    wishes = [comparison(chance.choice(ends), "#=<", chance.choice([3, *starts])) for _ in range(5)]
    points = [dict(zip(starts, row, strict=True)) for row in product(range(5), repeat=4)]
    for point, task in product(points, tasks):
        point[task.end] = point[task.start] + task.duration
    goals = [dict.fromkeys(range(5), 1), IntegerObjective(applied("max", *map(as_sum, ends)))]
    return required, wishes, goals, [], points


KINDS = [random_case] * 5 + [counting_case] * 2 + [crowded_case, schedule_case]


def by_enumeration(required, wishes, goals, forced, points):
    """The least costs, and the maximal sets among those that the solutions at those costs keep."""
    found = {}
    for point in points:
        holding = frozenset(place for place, wish in enumerate(wishes) if as_constraint(wish).holds(point))
        if all(constraint.holds(point) for constraint in required) and holding >= set(forced):
            costs = tuple(
                goal.value(point)
                if isinstance(goal, IntegerObjective)
                else sum(weight for wish, weight in goal.items() if wish not in holding)
                for goal in goals
            )
            found.setdefault(costs, set()).add(holding)
    return (min(found), maximal(found[min(found)])) if found else (None, set())


def maximal(sets):
    return {one for one in sets if not any(one < other for other in sets)}


def by_search(optimiser, wishes, goals, forced):
    search, costs, kept = optimiser.search(goals, forced), None, set()
    while optimum := search.next():
        assert optimum.proven and costs in (None, optimum.costs)
        costs = optimum.costs
        kept.add(optimum.holding)
        search.want(set(range(wishes)) - optimum.holding)
    return costs, maximal(kept)


@pytest.mark.parametrize("tabulating", [True, False])
@pytest.mark.parametrize("back_end", BACK_ENDS)
def test_back_end_lists_the_optimal_kept_sets(back_end, tabulating, monkeypatch):
    if not tabulating:
        monkeypatch.setattr(flattening, "CELLS_OF_A_WIDE_TABLE", 0)
        monkeypatch.setattr(flattening, "CELLS_OF_A_LISTED_TABLE", 0)
    monitor = Monitor()
    for seed in range(tabulating, SEEDS, 2):
        required, wishes, goals, forced, points = KINDS[seed % len(KINDS)](seed)
        optimiser = Portfolio(Problem(required, wishes, monitor), [back_end])
        expected = by_enumeration(required, wishes, goals, forced, points)
        assert by_search(optimiser, len(wishes), goals, forced) == expected, seed
    assert not monitor.counts["wrong solutions from a back end"]


def test_back_ends_that_take_turns_agree_with_enumeration(monkeypatch):
    """With so little effort at a time, each starts from what another has found."""
    monkeypatch.setattr(branch_and_bound, "FAILURES_PER_EFFORT", 1)
    monkeypatch.setattr(toulbar2, "BACKTRACKS_PER_EFFORT", 1)
    monkeypatch.setattr(toulbar2, "VARIABLES_FOR_LOCAL_SEARCH", 6)
    monkeypatch.setattr(cnf, "PROPAGATIONS_PER_EFFORT", 200)
    monitor = Monitor()
    for seed in range(SEEDS):
        required, wishes, goals, forced, points = KINDS[seed % len(KINDS)](seed)
        found = by_search(choose_optimiser(required, wishes, monitor), len(wishes), goals, forced)
        assert found == by_enumeration(required, wishes, goals, forced, points), seed
    assert not monitor.counts["wrong solutions from a back end"]


def within(unknowns, low, high):
    return [Member(as_sum(unknown), ((low, high),)) for unknown in unknowns]


def test_costs_too_large_for_toulbar2_stay_exact():
    unknowns = unknowns_named(30)
    wishes = [comparison(unknown, "#=", value) for unknown in unknowns for value in (0, 1)]
    goals = [{2 * place: 10**20, 2 * place + 1: 10**20 + 1} for place in range(30)]
    optimum = choose_optimiser(within(unknowns, 0, 1), wishes, Monitor()).search(goals, ()).next()
    assert optimum.costs == (10**20,) * 30
    assert set(optimum.witness.values()) == {1}


def test_a_total_with_many_values_is_replaced_by_its_sum():
    *items, total = unknowns_named(21)
    worth = combination((10**6 + 7 * place, item) for place, item in enumerate(items))
    required = [*within(items, 0, 1), comparison(total, "#=", worth)]
    required.append(comparison(combination((1, item) for item in items), "#=<", 2))
    optimiser = Portfolio(Problem(required, [], Monitor()), ["sat"])
    optimum = optimiser.search([-IntegerObjective(as_sum(total))], ()).next()
    assert optimum.witness[total] == 2 * 10**6 + 7 * (19 + 18)


def test_unbounded_integers_go_to_z3():
    unknowns = unknowns_named(30)
    wishes = [comparison(unknowns[place - 1], "#<", unknowns[place]) for place in range(30)]
    weights = {wish: 1 + (wish != 0) for wish in range(30)}
    optimiser = choose_optimiser([], wishes, Monitor())
    spread = IntegerObjective(as_sum(unknowns[-1]).minus(unknowns[0]))
    assert optimiser.search([weights, spread], ()).next().costs == (1, 29)
    with pytest.raises(Unbounded):
        optimiser.search([weights, -spread], ()).next()


class Impatient(Monitor):
    """Its time runs out as soon as there is a solution."""

    def poll(self):
        if self.best_cost is not None:
            raise TimeUp("time ran out")


@pytest.mark.parametrize("back_end", BACK_ENDS)
def test_the_best_so_far_stands_when_time_runs_out(back_end):
    required, wishes, goals, _, _ = crowded_case(1)
    optimum = Portfolio(Problem(required, wishes, Impatient()), [back_end]).search(goals, ()).next()
    assert not optimum.proven
    assert optimum.costs == (
        sum(goals[0][wish] for wish in goals[0] if not wishes[wish].holds(optimum.witness)),
    )


@pytest.mark.parametrize(
    "worker", ["pass", "print('New solution: 0\\n' + '0 ' * 8 + '\\nexhausted\\nend'); input()"]
)
def test_a_toulbar2_that_dies_or_lies_is_done_without(worker, tmp_path, monkeypatch):
    (tmp_path / "worker.py").write_text(worker)
    monkeypatch.setattr(toulbar2_process, "_WORKER", str(tmp_path / "worker.py"))
    unknowns = unknowns_named(7)
    wishes = [comparison(unknown, "#<", 3) for unknown in unknowns] * 4
    optimiser = choose_optimiser([*within(unknowns, 0, 6), AllDifferent(None, unknowns)], wishes, Monitor())
    assert optimiser.search([dict.fromkeys(range(28), 1)], ()).next().costs == (16,)


@needs_toulbar2
def test_room_limits_need_no_search():
    talks, monitor = unknowns_named(40), Monitor()
    counts = [combination((1, Truth(comparison(talk, "#=", slot))) for talk in talks) for slot in range(10)]
    required = [*within(talks, 0, 9), *(comparison(count, "#=<", 4) for count in counts)]
    wishes = [comparison(talk, "#<", 5) for talk in talks]
    optimum = choose_optimiser(required, wishes, monitor).search([dict.fromkeys(range(40), 1)], ()).next()
    assert optimum.costs == (20,)
    assert monitor.counts == {"toulbar2 calls": 1}
