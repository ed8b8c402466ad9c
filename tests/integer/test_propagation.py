"""Propagation loses no solution and lets no other assignment through."""

import os
from random import Random

import pytest

from chal._base.terms import make_list
from chal._model.formula import negation
from chal._model.integer.constraints import as_constraint
from chal._model.unknowns import Unknown
from chal._theories.integer.search import DepthFirst, is_or_is_not
from tests.integer import random_goals as goals
from tests.integer.random_goals import UNKNOWNS, enumerated, new_store, random_domains, read

SEEDS = int(os.environ.get("CHAL_SEEDS", 24))  # raise it for a longer hunt
GLOBALS = [
    "all_different", "all_distinct", "element", "tuples_in", "global_cardinality", "circuit", "lex_chain",
    "chain", "scalar_product", "serialized", "disjoint2", "cumulative", "automaton", "count", "among",
    "nvalue", "maximum", "minimum", "sliding_sum", "bin_packing", "value_precede_chain",
]  # fmt: skip


def searched(formulas, rng):
    store = new_store()
    if not all(map(store.add, formulas)):
        return []
    int_vars = [store.var(unknown) for unknown in UNKNOWNS]

    def branching():
        undecided = [var for var in int_vars if var.size > 1]
        var = rng.choice(undecided or [None])
        return var and is_or_is_not(var, rng.choice(list(var.values())))

    return sorted(tuple(var.low for var in int_vars) for _ in DepthFirst(store.network, branching))


def check(rng, domains, posted):
    """The domains come in anywhere, so that some constraints start on unbounded ones."""
    formulas = [read(goal) for goal in domains + posted]
    rng.shuffle(formulas)
    assert searched(formulas, rng) == enumerated(domains, posted), (domains, posted)


@pytest.mark.parametrize(
    "make",
    [
        goals.random_linear,
        goals.random_comparison,
        goals.random_fraction_comparison,
        goals.random_logic,
        goals.random_sum_of_truths,
    ],
)
def test_search_finds_exactly_the_solutions(make):
    for seed in range(SEEDS * 2):
        rng = Random(seed)
        check(rng, random_domains(rng), [make(rng) for _ in range(rng.randint(1, 2))])


@pytest.mark.parametrize("name", goals.WHOLE)
def test_each_function_plain_and_reified(name):
    w, x, y, z = UNKNOWNS
    for seed in range(SEEDS // 2):
        rng = Random(seed)
        goal = ("#=", (name, x, rng.choice([y, y, x, rng.randint(-3, 3)])), z)
        check(rng, random_domains(rng, -4, 4), [rng.choice([goal, ("#<==>", goal, ("#>", w, 0))])])


@pytest.mark.parametrize("name", GLOBALS)
def test_each_global_constraint_and_its_negation(name):
    for seed in range(SEEDS // 2):
        rng = Random(seed)
        domains, goal = random_domains(rng, 0, 4), goals.random_global(rng, name)
        check(rng, domains, [goal])
        found = searched([*map(read, domains), negation(read(goal))], rng)
        assert found == enumerated(domains, [("#\\", goal)]), (domains, goal)
        for _ in range(10):
            at = {unknown: rng.randint(0, 4) for unknown in UNKNOWNS}
            assert as_constraint(read(goal)).holds(at) == goals.is_true(goal, at), (goal, at)


def test_deeply_nested_goals():
    for seed in range(SEEDS // 3):
        rng = Random(seed)
        check(rng, random_domains(rng), [goals.random_deep(rng)])


def test_aliases():
    for seed in range(SEEDS * 2):
        rng = Random(seed)
        aliases = [("#=", *rng.sample(UNKNOWNS, 2)) for _ in range(rng.randint(1, 2))]
        check(rng, random_domains(rng, 0, 3), [goals.random_logic(rng, 1), *aliases])


def test_wide_domains():
    for seed in range(SEEDS * 2):
        rng = Random(seed)
        values = [-(10**400), -5000, -1, 0, 1, 2, 4999, 5000, 10**400]
        domains = [("in", unknown, goals.joined("\\/", rng.sample(values, 3))) for unknown in UNKNOWNS]
        distinct = ("all_distinct", make_list(UNKNOWNS))
        check(rng, domains, [rng.choice([goals.random_linear(rng), distinct]), goals.random_linear(rng)])


def strong_goals(rng):
    w, x, y, z = rng.sample(UNKNOWNS, 4)
    counts = make_list(
        ("-", key, count) for key, count in zip(range(4), rng.sample([0, 1, 1, 2], 4), strict=True)
    )
    rows = make_list(make_list(rng.randint(0, 4) for _ in range(3)) for _ in range(20))
    return [
        ("all_distinct", make_list([w, x, y, z])),
        ("global_cardinality", make_list([w, x, y, z]), counts),
        ("tuples_in", make_list([make_list([x, y, z])]), rows),
        ("element", x, make_list([3, 0, 3, 1]), y),
        ("lex_chain", make_list([make_list([w, x]), make_list([y, z])])),
        (rng.choice(["#=", "#<", "#>"]), ("abs", ("-", x, y)), 2),
        ("#=", ("+", x, y), 4),
        ("#=", ("mod", ("*", x, x), 3), y),
    ]


def test_domain_consistency():
    for seed in range(SEEDS):
        rng = Random(seed)
        domains = random_domains(rng, 0, 4)
        for goal in strong_goals(rng):
            store, solutions = new_store(), enumerated(domains, [goal])
            assert all(store.add(read(part)) for part in [*domains, goal]) == bool(solutions), (domains, goal)
            for unknown, column in zip(UNKNOWNS, zip(*solutions, strict=True), strict=False):
                assert list(store.var(unknown).values()) == sorted(set(column)), (domains, goal)


def test_precedences_that_wait_end_in_the_same_domains():
    """The peer is the same store with a run of propagation between any two links."""
    for seed in range(SEEDS * 10):
        rng = Random(seed)
        unknowns = [Unknown(index, "") for index in range(7)]
        posted = [("in", one, ("..", rng.randint(0, 2), rng.randint(4, 9))) for one in unknowns]
        relations = rng.choice([["#<", "#=<"], ["#>", "#>="], ["#<", "#>"]])
        for place in range(1, 9):
            older = unknowns[rng.randrange(max(0, min(place, 6) - 2), min(place, 6))]
            posted.append((rng.choice(relations), older, unknowns[min(place, 6)]))
        lazy, eager = new_store(), new_store()
        for goal in posted:
            holds = eager.add(read(goal)) and eager.network.absorb(int)
            assert lazy.add(read(goal)) == holds, seed
            if not holds:
                break
            assert set(lazy.take_determined()) == set(eager.take_determined()), seed
        else:
            assert all(lazy.var(one).intervals() == eager.var(one).intervals() for one in unknowns), seed
