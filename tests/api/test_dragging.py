"""The simplex basis that a linear hierarchy keeps through edits."""

import operator
import random
from fractions import Fraction

import pytest

import chal


class Edited:
    """A hierarchy of random linear constraints, which can be built again from nothing."""

    def __init__(self, size, values=(0, 0), rules=()):
        self.hierarchy = chal.Hierarchy("weighted_sum_metric")
        self.size = size
        self.parameters = [self.hierarchy.parameter(f"p{place}", value) for place, value in enumerate(values)]
        self.unknowns = list(self.hierarchy.real("x", -20, 20, index=range(size)))
        self.rules = {}
        for rule in rules:
            self.add(*rule)

    def add(self, terms, relation, constant, level, weight):
        leaves = self.unknowns + self.parameters
        total = sum(factor * leaves[place] for place, factor in terms)
        stated = chal.minimize(total) if relation is None else relation(total, constant)
        handle = (
            self.hierarchy.require(stated) if level is None else self.hierarchy.prefer(stated, level, weight)
        )
        self.rules[handle] = terms, relation, constant

    def listed(self):
        return [(*rule, handle.level, handle.weight) for handle, rule in self.rules.items()]

    def values(self):
        return [parameter.value for parameter in self.parameters]


def random_rule(rng, size):
    terms = [
        (place, rng.choice([-2, -1, 1, 1, 3])) for place in rng.sample(range(size + 2), rng.randint(1, 3))
    ]
    level = rng.choice([None, 0, 1, 1])
    relation = rng.choice([operator.le, operator.ge, operator.eq] + [None] * (level is not None))
    return terms, relation, rng.randint(-9, 9), level, rng.choice([1, 1, 2, Fraction(1, 3)])


@pytest.mark.parametrize("seed", range(8))
def test_each_edit_agrees_with_solving_from_nothing(seed):
    rng = random.Random(seed)
    model = Edited(rng.choice([2, 4, 6]))
    for _ in range(40):
        chance, values, rules = rng.random(), model.values(), model.listed()
        try:
            if chance < 0.35:
                place = rng.randrange(2)
                values[place] += rng.choice([-15, -2, Fraction(1, 2), 3, 14])
                model.parameters[place].value = values[place]
            elif chance < 0.5 and model.rules:
                model.hierarchy.remove(handle := rng.choice(list(model.rules)))
                del model.rules[handle]
            elif chance < 0.6 and (wishes := [one for one in model.rules if one.level is not None]):
                rng.choice(wishes).weight = rng.randint(1, 5)
            else:
                rules.append(random_rule(rng, model.size))
                model.add(*rules[-1])
        except chal.Conflict:
            with pytest.raises(chal.Conflict):
                Edited(model.size, values, rules)
        if rng.random() < 0.6:
            answer = model.hierarchy.solve()
            fresh = Edited(model.size, model.values(), model.listed()).hierarchy
            assert answer == fresh.solve()
            assert answer.cost == next(fresh.answers()).cost


def test_a_long_row_is_dragged():
    def row(width):
        hierarchy = chal.Hierarchy("weighted_sum_metric")
        window, edge = hierarchy.parameter("window", width), 0
        for box in range(40):
            left, size = hierarchy.real(f"left{box}"), hierarchy.real(f"size{box}", low=20)
            hierarchy.require(left >= edge)
            hierarchy.prefer(size == 60 + box % 7, 0, 1 + box % 3)
            hierarchy.prefer(left == edge + 8, 1)
            edge = left + size
        hierarchy.require(edge <= window)
        return hierarchy, window

    hierarchy, window = row(3000)
    first = hierarchy.solve()
    for width in (2999, 2600, 900, 800, 2000):
        window.value = width
        assert hierarchy.solve() == row(width)[0].solve()
    assert hierarchy.solve().cost == next(hierarchy.answers()).cost
    with pytest.raises(chal.Conflict):
        window.value = 799
    window.value = 3000
    assert hierarchy.solve() == first and first.cost == {0: 0, 1: 0}


def test_what_is_not_linear_is_solved_all_the_same():
    hierarchy = chal.Hierarchy("weighted_sum_metric")
    x = hierarchy.real("x", low=0)
    objective = hierarchy.prefer(chal.maximize(x), 1)
    with pytest.raises(chal.ChalError, match="unbounded"):
        hierarchy.solve()
    hierarchy.require(x <= 9)
    assert hierarchy.solve()[x] == 9
    gap = hierarchy.require((x <= 4) | (x >= 10))
    assert hierarchy.solve()[x] == 4
    hierarchy.remove([gap, objective])
    hierarchy.prefer(x == 12, name="far")
    assert [str(one) for one in hierarchy.solve().dropped[0].conflict] == ["{x =< 9}"]
