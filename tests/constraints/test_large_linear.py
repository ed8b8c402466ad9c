"""Linear programmes that are too large for a tableau. The plain store is the peer."""

import random
from fractions import Fraction

import pytest

from chal._base.monitor import Monitor
from chal._base.terms import joined
from chal._base.trail import Trail
from chal._model.deviations import deviation_of, total_error
from chal._model.expressions import Literally, read, read_objective
from chal._model.formula import conjuncts, satisfies
from chal._model.unknowns import REAL, Unknown
from chal._theories.real.large import LargeRealStore
from chal._theories.real.store import RealStore
from tests.constraints.answers import ask

UNKNOWNS = [Unknown(index, f"x{index}") for index in range(1, 11)]


def form(rng, length=6):
    return joined("+", [("*", rng.choice([-2, -1, 1, 1, 3]), one) for one in rng.sample(UNKNOWNS, length)])


def relation(*parts):
    return read((REAL, ("{}", parts)), Literally())


def filled(rng):
    """Both stores with the same rows, which the origin satisfies."""
    monitor = Monitor()
    stores = LargeRealStore(Trail(), monitor), RealStore(Trail(), Monitor())
    stores[0].suggest(dict.fromkeys(UNKNOWNS, 0))
    rows = [relation(">=", one, -3) for one in UNKNOWNS] + [relation("=", form(rng), 0)]
    rows += [relation("=<", form(rng), rng.randint(4, 30)) for _ in range(55)]
    assert all(store.add(row) for row in rows for store in stores)
    assert not stores[0].system.simplex.upper
    return stores, rows


def determined(stores):
    stores[0].deduce()
    large, plain = (store.system.values(store.named) for store in stores)
    assert large == plain
    return large


@pytest.mark.parametrize("seed", range(4))
def test_both_stores_fail_and_fix_alike(seed):
    rng = random.Random(seed)
    stores, rows = filled(rng)
    for _ in range(12):
        row = relation(rng.choice(["=<", "<", "=<", "="]), form(rng, rng.randint(1, 6)), rng.randint(-12, 2))
        large, plain = ((store.entails(row), store.entails(row.negated())) for store in stores)
        assert large == plain
        if not plain[1]:
            assert all(store.add(row) for store in stores)
            rows.append(row)
    point = stores[0].point(UNKNOWNS)
    assert all(satisfies(point, row) for row in rows)
    objective = read_objective(REAL, form(rng), Literally())
    least = stores[0].minimum(objective)
    assert least[:2] == stores[1].minimum(objective)[:2]
    assert [store.add(objective.compared("=<", least.value)) for store in stores] == [least.attained] * 2
    assert not least.attained or determined(stores)


@pytest.mark.parametrize("norm", ["sum", "max"])
@pytest.mark.parametrize("seed", range(3))
def test_the_face_of_a_norm_is_its_whole_optimum(seed, norm):
    rng = random.Random(seed)
    stores, _ = filled(rng)
    wishes = [(REAL, ("{}", (rng.choice(["=", "=<"]), form(rng, 2), rng.randint(-9, 0)))) for _ in range(7)]
    objective = total_error(
        norm, [(deviation_of(one, Literally()), rng.randint(1, 3)) for one in wishes], [], Literally()
    )
    large, plain = (store.minimum(objective) for store in stores)
    assert large.value == plain.value
    assert all(map(stores[0].add, conjuncts(large.face))) and all(map(stores[1].add, conjuncts(plain.face)))
    assert all(map(stores[1].entails, conjuncts(large.face)))
    assert all(map(stores[0].entails, conjuncts(plain.face)))
    determined(stores)


def test_a_program_gets_its_whole_optimal_set():
    """Twelve plants supply fourteen towns. Two of the routes are equally good."""
    plants, towns = range(12), range(14)
    goals = [f"{{x({plant},{town}) >= 0}}" for plant in plants for town in towns]
    goals += ["{" + "+".join(f"x({plant},{town})" for town in towns) + " =< 10}" for plant in plants]
    goals += ["{" + "+".join(f"x({plant},{town})" for plant in plants) + " >= 1/3}" for town in towns]
    prices = {(plant, town): 1 + (plant != town % 12) for plant in plants for town in towns} | {(1, 0): 1}
    cost = "+".join(f"{price}*x({plant},{town})" for (plant, town), price in prices.items())
    [answer] = ask(", ".join([*goals, f"soft(minimize({cost}), 0)"]))
    assert answer.cost == {0: Fraction(14, 3)} and len(answer) == len(prices) - 2
    assert answer.constraints == ["{x(0, 0) = 1/3 - x(1, 0)}", "{x(1, 0) >= 0}", "{x(1, 0) =< 1/3}"]
