"""Each question against its definition, by trying every assignment of small random problems."""

from itertools import product
from random import Random

import pytest

import chal
from chal._hierarchy.comparators import NAMES, comparator_named

SEEDS = range(3)
VALUES = {"integer": (0, 1, 2), "real": (0, 1, 2), "boolean": (0, 1), "symbol": ("a", "b", "c")}
DISCRETE = ("integer", "boolean", "symbol")  # for the questions that take long among reals
SPELLINGS = {
    "integer": {"=": "{} #= {}", "/=": "{} #\\= {}", "<=": "{} #=< {}"},
    "real": {"=": "{{{} = {}}}", "/=": "{{{} =\\= {}}}", "<=": "{{{} =< {}}}"},
    "boolean": {"=": "bool:({} = {})", "/=": "bool:({} \\= {})"},
    "symbol": {"=": "{} = {}", "/=": "{} \\= {}"},
}


class Problem:
    """Three unknowns, two rules and five wishes. A relation is `(operator, place, place or [value])`."""

    def __init__(self, seed, comparator, sorts):
        self.random = random = Random(f"{seed} {comparator}")
        self.comparator, self.is_metric = comparator, comparator_named(comparator).is_metric
        self.sort = random.choice(["integer", "integer", *sorts])
        self.is_named, self.labels = random.random() < 0.5, self.sort == "integer" and random.random() < 0.5
        self.rules = [self._relation("/="), self._relation("/=")]
        self.wishes = [(self._relation(), random.randrange(2), random.randint(1, 3)) for _ in range(5)]
        self.names = [f"x({place})" if self.is_named else f"Xs[{place}]" for place in (1, 2, 3)]
        self.everywhere = list(product(VALUES[self.sort], repeat=3))
        self.points = [
            one for one in self.everywhere if not any(self.error(rule, one) for rule in self.rules)
        ]

    def _relation(self, operator=None):
        left, right = self.random.sample(range(3), 2)
        operator = operator or self.random.choice(["=", *SPELLINGS[self.sort]])
        return (
            operator,
            left,
            right if self.random.random() < 0.4 else [self.random.choice(VALUES[self.sort])],
        )

    def _text(self, relation):
        operator, left, right = relation
        return SPELLINGS[self.sort][operator].format(
            f"_X{left}", f"_X{right}" if type(right) is int else right[0]
        )

    def ask(self, **question):
        goals = [f"unknown(x({n + 1}), _X{n})" for n in range(3)] if self.is_named else ["Xs = [_X0,_X1,_X2]"]
        for place in range(3):
            options = " ; ".join(self._text(("=", place, [value])) for value in VALUES[self.sort])
            goals.append(f"_X{place} in 0..2" if self.sort == "integer" else f"require(({options}))")
        goals += [f"named(rule({n}), require({self._text(rule)}))" for n, rule in enumerate(self.rules)]
        for number, (wish, level, weight) in enumerate(self.wishes):
            goals.append(f"named(wish({number}), soft({self._text(wish)}, {level}, {weight}))")
        self.goal = ", ".join(goals + ["label([_X0,_X1,_X2])"] * self.labels)
        return list(chal.loads("").query(self.goal, comparator=self.comparator, timeout=60, **question))

    def values(self, answer):
        return tuple(map(answer.get, self.names) if self.is_named else answer["Xs"])

    def plan(self, point):
        return dict(zip(self.names, point, strict=True)) if self.is_named else {"Xs": list(point)}

    def point(self, answer):
        """It also checks that what the answer says of the wishes is true of its values."""
        point = self.values(answer)
        assert {wish.name[1] for wish in answer.kept} == self.kept(point)
        if comparator_named(self.comparator).adds:
            assert [answer.cost[level] for level in self.levels()] == self.costs(point)
        return point

    def error(self, relation, point):
        operator, left, right = relation
        left, right = point[left], point[right] if type(right) is int else right[0]
        if operator == "/=" or self.sort in ("boolean", "symbol"):
            return int((left == right) == (operator == "/="))
        error = abs(left - right) if operator == "=" else max(0, left - right)
        return error if self.is_metric else min(error, 1)

    def kept(self, point):
        return {number for number, wish in enumerate(self.wishes) if not self.error(wish[0], point)}

    def levels(self):
        return sorted({level for _, level, _ in self.wishes})

    def errors(self, point, level):
        return [(weight, self.error(wish, point)) for wish, at, weight in self.wishes if at == level]

    def costs(self, point):
        def cost(errors):
            if self.comparator == "best_case_predicate":
                kept = [weight for weight, error in errors if not error]
                return -max(kept, default=0), -kept.count(max(kept, default=0))
            power = 2 if self.comparator == "least_squares" else 1
            terms = [error**power * (1 if "count" in self.comparator else weight) for weight, error in errors]
            return max(terms) if "worst" in self.comparator else sum(terms)

        return [cost(self.errors(point, level)) for level in self.levels()]

    def beats(self, winner, loser):
        if comparator_named(self.comparator).is_global:
            return self.costs(winner) < self.costs(loser)
        for level in self.levels():
            gains = {
                (a > b) - (a < b)
                for (_, b), (_, a) in zip(self.errors(winner, level), self.errors(loser, level), strict=True)
            } - {0}
            if len(gains) == 1 or (gains and self.comparator.startswith("locally")):
                return gains == {1}
        return False

    def maximal(self, points):
        return [one for one in points if not any(self.kept(one) < self.kept(other) for other in points)]

    def best(self, points):
        points = points if self.is_metric else self.maximal(points)
        return [one for one in points if not any(self.beats(other, one) for other in points)]

    def within_slack(self, slack):
        *stronger, weakest = min(map(self.costs, self.points))
        return [one for one in self.maximal(self.points) if self.costs(one) <= [*stronger, weakest + slack]]


def moves(point, other):
    return sum(a != b for a, b in zip(point, other, strict=True))


def check_nearest(problem, answers, old, allowed):
    assert len(answers) == bool(allowed), problem.goal
    for answer in answers:
        new, change = problem.point(answer), answer.to_dict()["change"]
        assert new in allowed, problem.goal
        assert moves(new, old) == min(moves(one, old) for one in allowed), problem.goal
        assert change["moved"] == [name for name, a, b in zip(problem.names, old, new, strict=True) if a != b]
        assert set(change["lost"]) == problem.kept(old) - problem.kept(new), problem.goal
        assert set(change["gained"]) == problem.kept(new) - problem.kept(old), problem.goal


def problems(comparator, sorts=VALUES):
    made = (Problem(seed, comparator, sorts) for seed in SEEDS)
    return (problem for problem in made if problem.best(problem.points))


@pytest.mark.parametrize("comparator", NAMES)
def test_keep(comparator):
    for problem in problems(comparator):
        first = problem.point(problem.ask(pick=True)[0])
        wanted = min(set(range(5)) - problem.kept(first), default=0)
        allowed = problem.best([one for one in problem.points if wanted in problem.kept(one)])
        check_nearest(problem, problem.ask(keep=[("wish", wanted)]), first, allowed)


@pytest.mark.parametrize("comparator", NAMES)
def test_near(comparator):
    for problem in problems(comparator):
        old, limit = (
            problem.random.choice(problem.everywhere),
            problem.random.choice([None, None, 1, 2, "least"]),
        )
        most = min(moves(one, old) for one in problem.points) if limit == "least" else limit or 3
        allowed = problem.best([one for one in problem.points if moves(one, old) <= most])
        plan = problem.plan(old)
        check_nearest(problem, problem.ask(near=plan, max_moves=limit), old, allowed)


def check_diverse(problem, answers, allowed):
    points = list(map(problem.point, answers))
    assert len(set(points)) == len(points) == min(4, len(allowed)), problem.goal
    assert set(points) <= set(allowed), problem.goal
    for count, point in enumerate(points[1:], 1):
        distances = {
            one: (
                min(len(problem.kept(one) ^ problem.kept(other)) for other in points[:count]),
                min(moves(one, other) for other in points[:count]),
            )
            for one in allowed
        }
        assert distances[point] == max(distances.values()), problem.goal


@pytest.mark.parametrize("comparator", NAMES)
def test_diverse(comparator):
    for problem in problems(comparator, VALUES if comparator_named(comparator).adds else DISCRETE):
        check_diverse(problem, problem.ask(diverse=4), problem.best(problem.points))


@pytest.mark.parametrize("comparator", ["satisfied_count", "weighted_sum_predicate"])
def test_slack_alone_and_with_other_questions(comparator):
    for problem in problems(comparator):
        allowed = problem.within_slack(2)
        points = list(map(problem.point, problem.ask(slack=2, pick=True)))
        assert {frozenset(problem.kept(one)) for one in points} == {
            frozenset(problem.kept(one)) for one in allowed
        }
        assert points == sorted(dict.fromkeys(points), key=problem.costs), problem.goal
        check_diverse(problem, problem.ask(slack=2, diverse=4), allowed)
        old = problem.random.choice(problem.everywhere)
        plan = problem.plan(old)
        check_nearest(problem, problem.ask(slack=2, near=plan), old, allowed)


@pytest.mark.parametrize("comparator", ["weighted_sum_metric", "least_squares"])
def test_slack_with_errors(comparator):
    """No point within the slack keeps a set that is not inside one that was given at no more cost."""
    for problem in problems(comparator):
        points = list(map(problem.point, problem.ask(slack=3, pick=True)))
        *stronger, weakest = min(map(problem.costs, problem.points))
        cheap = [one for one in problem.points if problem.costs(one) <= [*stronger, weakest + 3]]
        assert set(points) <= set(cheap), problem.goal
        assert points == sorted(points, key=problem.costs), problem.goal
        for one in cheap:
            assert problem.costs(one)[-1] == weakest or any(
                problem.kept(one) <= problem.kept(given) and problem.costs(given) <= problem.costs(one)
                for given in points
            ), problem.goal


@pytest.mark.parametrize("comparator", NAMES)
def test_relax(comparator):
    for problem in problems(comparator, DISCRETE):
        problem.rules = [problem._relation("="), problem._relation(), problem._relation("/=")]
        answers = problem.ask(relax=["rule"], diverse=27)
        problem.wishes += [(rule, -1, 1) for rule in problem.rules]
        found = {problem.values(answer) for answer in answers}
        assert found == set(problem.best(problem.everywhere)), problem.goal


def test_ranges():
    for seed in range(4 * len(SEEDS)):
        random = Random(seed)
        rows = [[random.randint(-3, 3) for _ in range(4)] for _ in range(2)]
        text = ", ".join(
            f"{a}*X + {b}*Y + {c}*Z #{relation} {d}"
            for (a, b, c, d), relation in zip(rows, ("=", "=<"), strict=True)
        )
        points = [
            point
            for point in product(range(-2, 4), repeat=3)
            if (sums := [sum(a * b for a, b in zip(row, (*point, -1), strict=True)) for row in rows])[0]
            == 0
            >= sums[1]
        ]
        answers = chal.loads("").query(f"[X,Y,Z] ins -2..3, {text}", ranges=True)
        for answer in answers if points else ():
            for name, values in zip("XYZ", zip(*points, strict=True), strict=True):
                assert answer.range(name) == (min(values), max(values))
                if name not in answer:
                    assert answer.to_dict()["ranges"][name] == [str(min(values)), str(max(values))]
            assert tuple(map(answer.pick().get, "XYZ")) in points
