"""What a best answer is, straight from the definitions, and random hierarchies to try them on.

A problem is finite, so that every assignment can be tried: the required constraints confine each unknown
to a few values. A constraint is its text and the Python function that decides it.
"""

import itertools
import operator
from fractions import Fraction
from typing import Any, NamedTuple

import chal

PREDICATE_COMPARATORS = [
    "locally_predicate_better",
    "satisfied_count",
    "weighted_sum_predicate",
    "worst_case_predicate",
    "best_case_predicate",
]


class Constraint(NamedTuple):
    text: str
    holds: Any


class Wish(NamedTuple):
    constraint: Constraint  # of an objective, `holds` gives the value to minimise
    level: int
    weight: Any = 1
    objective: bool = False

    def goal(self):
        weight = str(self.weight).replace("/", "r")
        return f"chal:soft(({self.constraint.text}), {self.level}, {weight})"


class Kind:
    """Random constraints of one domain."""

    def __init__(self, name, size):
        self.name = name
        self.unknowns = [
            ("V" if name in ("integer", "symbolic", "real") else "v") + str(i) for i in range(size)
        ]
        self.values = {"boolean": [0, 1], "symbolic": ["red", "green", "blue"]}.get(name, [0, 1, 2])

    def confine(self, unknown):
        """The goal that keeps an unknown to the values."""
        return {
            "boolean": f"bool:({unknown} \\/ ~{unknown}) = 1",
            "polynomial": f"alg:{unknown}*({unknown} - 1)*({unknown} - 2) = 0",
            "integer": f"{unknown} in 0..2",
        }.get(self.name) or " ; ".join(f"{unknown} = {value}" for value in self.values)

    def atomic(self, rng):
        x, y = rng.sample(self.unknowns, 2)
        value = rng.choice(self.values)
        if self.name == "boolean":
            sign, join = rng.choice([("/\\", operator.and_), ("\\/", operator.or_), ("xor", operator.xor)])
            if rng.random() < 0.5:
                return Constraint(f"bool:{x} = {value}", lambda p: p[x] == value)
            return Constraint(f"bool:({x} {sign} {y}) = {value}", lambda p: join(p[x], p[y]) == value)
        relations = [("=", operator.eq), ("=", operator.eq), ("\\=", operator.ne)]
        if self.name in ("integer", "real"):
            relations += [("<", operator.lt), (">=", operator.ge)]
        sign, compare = rng.choice(relations)
        sign = "#" + sign if self.name == "integer" else sign
        tag = "alg:" if self.name == "polynomial" else ""
        sides = [(x, lambda p: p[x])] * 2
        if self.name == "symbolic":
            if rng.random() < 0.4:
                return Constraint(f"{x} {sign} {y}", lambda p: compare(p[x], p[y]))
        else:
            sides += [(f"{x} + {y}", lambda p: p[x] + p[y]), (f"{x} - {y}", lambda p: p[x] - p[y])]
        if self.name in ("polynomial", "integer"):
            sides.append((f"{x}*{y}", lambda p: p[x] * p[y]))
        text, side = rng.choice(sides)
        return Constraint(f"{tag}{text} {sign} {value}", lambda p: compare(side(p), value))

    def constraint(self, rng, depth=2):
        shape = rng.choice("aaaa,;;n") if depth else "a"
        if shape == "a":
            return self.atomic(rng)
        first, second = self.constraint(rng, depth - 1), self.constraint(rng, depth - 1)
        if shape == "n":
            return Constraint(f"\\+ ({first.text})", lambda p: not first.holds(p))
        join = all if shape == "," else any
        return Constraint(
            f"({first.text}) {shape} ({second.text})", lambda p: join((first.holds(p), second.holds(p)))
        )

    def objective(self, rng, level):
        x, y = rng.sample(self.unknowns, 2)
        name, sign = rng.choice([("minimize", 1), ("maximize", -1)])
        return Wish(Constraint(f"{name}({x} - 2*{y})", lambda p: sign * (p[x] - 2 * p[y])), level, 1, True)

    def wishes(self, rng, count, objective=False):
        wishes = [
            Wish(self.constraint(rng), rng.choice([0, 0, 2, 4]), rng.choice([1, 1, 2, 3, Fraction(3, 2)]))
            for _ in range(count)
        ]
        if objective:
            wishes.insert(rng.randrange(count + 1), self.objective(rng, rng.choice([1, 3, 5])))
        return wishes

    def points(self):
        return [
            dict(zip(self.unknowns, values, strict=True))
            for values in itertools.product(self.values, repeat=len(self.unknowns))
        ]


def figure(comparator, wishes, held):
    """One level's figure, as something that is better when it is smaller."""
    kept = [wish.weight for wish, holds in zip(wishes, held, strict=True) if holds]
    dropped = [wish.weight for wish, holds in zip(wishes, held, strict=True) if not holds]
    if comparator == "satisfied_count":
        return len(dropped)
    if comparator == "worst_case_predicate":
        return max(dropped, default=0)
    if comparator == "best_case_predicate":
        return -max(kept, default=0), -kept.count(max(kept, default=0))
    return sum(dropped)


def _satisfied(wishes, point, below=99):
    return frozenset(
        place
        for place, wish in enumerate(wishes)
        if wish.level < below and (wish.objective or wish.constraint.holds(point))
    )


def _maximal(wishes, points, below=99):
    sets = {_satisfied(wishes, point, below) for point in points}
    return [point for point in points if not any(_satisfied(wishes, point, below) < other for other in sets)]


def cost(comparator, wishes, point, level):
    at_level = [wish for wish in wishes if wish.level == level]
    if at_level and at_level[0].objective:
        return at_level[0].constraint.holds(point)
    return figure(comparator, at_level, [wish.constraint.holds(point) for wish in at_level])


def best_points(comparator, points, wishes):
    """{kept set: the points of its answers}, for the points that meet the required constraints."""
    for level in sorted({wish.level for wish in wishes}):
        objective = any(wish.objective for wish in wishes if wish.level == level)
        if comparator == "locally_predicate_better":
            groups = {}
            for point in points:
                groups.setdefault(_satisfied(wishes, point, level), []).append(point)
        else:
            groups = {None: points}
        points = []
        for group in groups.values():
            if comparator == "locally_predicate_better" and not objective:
                points += _maximal(wishes, group, level + 1)
            else:
                least = min((cost(comparator, wishes, point, level) for point in group), default=None)
                points += [point for point in group if cost(comparator, wishes, point, level) == least]
    found = {}
    for point in points if comparator == "locally_predicate_better" else _maximal(wishes, points):
        found.setdefault(_satisfied(wishes, point), set()).add(tuple(point.values()))
    return found


def kept_set(answer):
    return frozenset(place for place, entry in enumerate(answer._solution.soft) if entry.kept)


_PROGRAM = chal.loads("")


def points_of(answer, kind):
    """The points that lie in an answer, found by posting its constraints and trying every value."""
    goals = [
        f"chal:require(({kind.confine(unknown)}))" for unknown in kind.unknowns if kind.name == "integer"
    ]
    goals += [f"({text})" for text in answer.constraints]
    for place, unknown in enumerate(kind.unknowns):
        values = [answer[unknown]] if unknown in answer else kind.values
        tag = {"boolean": "bool:", "polynomial": "alg:"}.get(kind.name, "")
        if isinstance(values[0], chal.Term):  # an alias of another variable
            goals.insert(0, f"{unknown} = {values[0]}")
            values = kind.values
        goals.append(f"member(_P{place}, [{', '.join(map(str, values))}]), {tag}{unknown} = _P{place}")
    return {tuple(found[unknown] for unknown in kind.unknowns) for found in _PROGRAM.query(", ".join(goals))}


def found_points(answers, kind):
    found = {}
    for answer in answers:
        points = points_of(answer, kind)
        assert points, f"an empty answer: {answer}"
        found.setdefault(kept_set(answer), set()).update(points)
    return found
