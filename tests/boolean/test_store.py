from functools import reduce
from random import Random

import pytest

from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.boolean.proposition import Proposition
from chal._theories.boolean import deciders
from chal._theories.boolean.store import BooleanStore
from tests.boolean.formulas import models, new_store, points, random_term, read, unknowns, value


@pytest.mark.parametrize("most_tabulated", [0, 3, 14])
def test_any_series_of_steps_agrees_with_truth_tables(most_tabulated, monkeypatch):
    monkeypatch.setattr(deciders, "MOST_TABULATED", most_tabulated)
    monkeypatch.setattr(deciders, "FIRST_PATIENCE", 1)
    monkeypatch.setattr(deciders, "SPARE_VARIABLES", 5)
    for seed in range(60):
        random = Random(seed)
        leaves = unknowns(6)
        trail = Trail()
        store = BooleanStore(trail, Monitor())
        history = [(0, [], points(leaves), {})]
        for _ in range(40):
            _, posted, solutions, taken = history[-1]
            term = random_term(random, random.sample(leaves, random.randint(2, 6)), random.randint(0, 3))
            left = [point for point in solutions if value(term, point)]
            roll = random.random()
            if roll < 0.15:
                del history[random.randint(1, len(history)) :]
            elif roll < 0.3 and isinstance(read(term), Proposition):
                assert store.entails(read(term)) == (left == solutions)
            elif roll < 0.55:
                found = store.take_determined()
                assert not taken.keys() & dict(found).keys()
                taken = taken | dict(found)
                assert taken == {x: solutions[0][x] for x in leaves if len({p[x] for p in solutions}) == 1}
                history.append((trail.mark(), posted, solutions, taken))
            else:
                reason = 0 if seed % 2 and len(posted) < 4 else 1 << len(posted)
                posted = [*posted, (term, reason)]
                assert store.add(read(term), reason) == bool(left)
                if left:
                    history.append((trail.mark(), posted, left, taken))
                else:
                    blamed = store.conflict()
                    assert not models([term for term, reason in posted if reason & blamed == reason], leaves)
            trail.undo(history[-1][0])


@pytest.mark.parametrize(
    "link",
    [
        lambda a, b, c: ("->", a, b),
        lambda a, b, c: ("\\=", a, b),
        lambda a, b, c: ("=", b, ("/\\", a, c)),
        lambda a, b, c: ("=", b, ("xor", a, c)),
    ],
)
def test_a_long_chain_hardly_needs_the_solver(link):
    leaves = unknowns(2002)
    monitor = Monitor()
    store = BooleanStore(Trail(), monitor)
    for place in range(0, 2000, 2):
        assert store.add(read(link(leaves[place], leaves[place + 2], leaves[place + 1])))
        assert store.take_determined() == []
    assert monitor.counts["SAT calls"] < 10


def test_one_value_runs_down_a_chain():
    leaves = unknowns(2000)
    store = new_store(*(("->", a, b) for a, b in zip(leaves, leaves[1:], strict=False)), leaves[1000])
    assert store.take_determined() == [(leaf, 1) for leaf in leaves[1000:]]


def test_deep_and_shared_formulas_are_read():
    first, *others = leaves = unknowns(3)
    deep = reduce(lambda term, step: (("/\\", "\\/")[step % 2], others[step % 2], term), range(12_000), first)
    shared = reduce(lambda term, _: ("xor", ("xor", term, term), ("/\\", term, term)), range(100), first)
    store = new_store(deep, shared, ("~", leaves[2]))
    assert dict(store.take_determined()) == {first: 1, leaves[1]: 1, leaves[2]: 0}


def test_labelling_a_sparse_problem_hardly_needs_the_solver():
    leaves = unknowns(1000)
    monitor = Monitor()
    store = BooleanStore(Trail(), monitor)
    assert all(store.add(read(("\\/", a, b))) for a, b in zip(leaves, leaves[1:], strict=False))
    for zero, one in zip(leaves[::2], leaves[1::2], strict=True):
        assert store.add(read(("~", zero)))
        assert store.take_determined() == [(zero, 0), (one, 1)]
    assert monitor.counts["SAT calls"] < 10
