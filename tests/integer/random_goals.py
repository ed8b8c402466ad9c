"""Random integer goals, and their meaning worked out from the terms alone."""

import operator
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import floor, trunc

from chal._base.monitor import Monitor
from chal._base.terms import joined, make_list, operands, split_list
from chal._base.trail import Trail
from chal._model.integer.reading.goals import read_goal
from chal._model.unknowns import Unknown
from chal._theories.integer.store import IntegerStore

UNKNOWNS = [Unknown(index, name) for index, name in enumerate("WXYZ")]
RELATIONS = {
    "#=": operator.eq, "#\\=": operator.ne, "#<": operator.lt,
    "#=<": operator.le, "#>": operator.gt, "#>=": operator.ge,
}  # fmt: skip
CONNECTIVES = {
    "#<==>": operator.eq, "#==>": operator.le, "#<==": operator.ge,
    "#\\/": operator.or_, "#/\\": operator.and_, "#\\": operator.ne,
}  # fmt: skip


def power(base, exponent):
    result = Fraction(base) ** exponent
    if result.denominator != 1:
        raise ZeroDivisionError
    return int(result)


def top_bit(value):
    if value < 1:
        raise ZeroDivisionError
    return len(bin(value)) - 3


FUNCTIONS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "min": min, "max": max, "^": power,
    "/": Fraction, "xor": operator.xor,
    "//": lambda a, b: trunc(Fraction(a, b)), "rem": lambda a, b: a - b * trunc(Fraction(a, b)),
    "div": lambda a, b: floor(Fraction(a, b)), "mod": lambda a, b: a - b * floor(Fraction(a, b)),
}  # fmt: skip
WHOLE = sorted(FUNCTIONS.keys() - {"/"})
UNARY = {"-": operator.neg, "abs": abs, "msb": top_bit}


def read(goal):
    return read_goal(goal, lambda unknown: unknown)


def new_store():
    return IntegerStore(Trail(), Monitor())


def items(term):
    return split_list(term)[0]


def value(term, at):
    if isinstance(term, Unknown):
        return at[term]
    if not isinstance(term, tuple):
        return term
    if term[0] == "sum":
        return sum(value(item, at) for item in items(term[1]))
    if term[0] in RELATIONS or term[0] in CONNECTIVES:
        return int(is_true(term, at))
    return (UNARY if len(term) == 2 else FUNCTIONS)[term[0]](*[value(part, at) for part in term[1:]])


def within(number, domain):
    ends = {"inf": float("-inf"), "sup": float("inf")}
    return any(
        number == part
        if isinstance(part, int)
        else ends.get(part[1], part[1]) <= number <= ends.get(part[2], part[2])
        for part in operands("\\/", domain)
    )


def is_true(goal, at):
    if not isinstance(goal, tuple):
        return value(goal, at) == 1
    name, *arguments = goal
    if name in RELATIONS:
        try:
            return RELATIONS[name](value(goal[1], at), value(goal[2], at))
        except ZeroDivisionError:
            return False
    if name in CONNECTIVES:
        truths = [is_true(argument, at) for argument in arguments]
        return CONNECTIVES[name](*truths) if len(truths) == 2 else not truths[0]
    if name == "in":
        return within(value(goal[1], at), goal[2])
    return global_is_true(name, [instance(argument, at) for argument in arguments])


def instance(term, at):
    """Lists become Python lists."""
    if term == "[]" or (isinstance(term, tuple) and term[0] == "[|]"):
        return [instance(item, at) for item in items(term)]
    if isinstance(term, tuple):
        return (term[0], *[instance(part, at) for part in term[1:]])
    return at[term] if isinstance(term, Unknown) else term


def global_is_true(name, arguments):
    match name, *arguments:
        case "all_different" | "all_distinct", xs:
            return all(a != b for a, b in combinations(xs, 2))
        case "element", place, xs, x:
            return (place, x) in enumerate(xs, 1)
        case "tuples_in", tuples, rows:
            return all(row in rows for row in tuples)
        case "global_cardinality", xs, pairs, *options:
            keys = [key for _, key, _ in pairs]
            return (
                all(x in keys for x in xs)
                and all(xs.count(key) == count for _, key, count in pairs)
                and all(
                    sum(row[keys.index(x)] for row, x in zip(matrix, xs, strict=True)) == cost
                    for ((_, cost, matrix),) in options
                )
            )
        case "circuit", xs:
            node, seen = 1, []
            while 1 <= node <= len(xs) and node not in seen:
                seen.append(node)
                node = xs[node - 1]
            return node == 1 and len(seen) == len(xs)
        case "lex_chain", rows:
            return all(a <= b for a, b in pairwise(rows))
        case "chain", xs, relation:
            return all(RELATIONS[relation](a, b) for a, b in pairwise(xs))
        case "scalar_product", factors, xs, relation, total:
            return RELATIONS[relation](sum(map(operator.mul, factors, xs)), total)
        case "count", wanted, xs, relation, number:
            return RELATIONS[relation](xs.count(wanted), number)
        case "among", number, xs, wanted:
            return number == len([x for x in xs if x in wanted])
        case "nvalue", number, xs:
            return number == len(set(xs))
        case "maximum" | "minimum", result, xs:
            return result in xs and all(x <= result if name == "maximum" else x >= result for x in xs)
        case "sliding_sum", low, high, width, xs:
            return all(low <= sum(xs[end - width : end]) <= high for end in range(width, len(xs) + 1))
        case "bin_packing", bins, sizes, loads:
            return all(1 <= place <= len(loads) for place in bins) and all(
                load == sum(size for place, size in zip(bins, sizes, strict=True) if place == number)
                for number, load in enumerate(loads, 1)
            )
        case "value_precede_chain", chain, xs:
            return all(a in xs[:place] for a, b in pairwise(chain) for place, x in enumerate(xs) if x == b)
        case "serialized", starts, lengths:
            tasks = zip(starts, lengths, strict=True)
            return all(a + m <= b or b + n <= a for (a, m), (b, n) in combinations(tasks, 2))
        case "disjoint2", boxes:
            squares = [p for _, x, w, y, h in boxes for p in product(range(x, x + w), range(y, y + h))]
            return len(squares) == len(set(squares))
        case "cumulative", tasks, [(_, limit)]:
            return all(d > 0 and s + d == e and use >= 0 for _, s, d, e, use, _ in tasks) and all(
                sum(use for _, s, _, e, use, _ in tasks if s <= time < e) <= limit for time in range(-9, 9)
            )
        case "automaton", xs, _, arcs:
            states = {"a"}
            for x in xs:
                states = {target for _, origin, label, target in arcs if origin in states and label == x}
            return "b" in states
    raise AssertionError(name)


def random_expression(rng, depth, names=WHOLE):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(UNKNOWNS) if rng.random() < 0.7 else rng.randint(-3, 4)
    if rng.random() < 0.2:
        return (
            rng.choice(["-", "abs", "abs"] + ["msb"] * ("/" not in names)),
            random_expression(rng, depth - 1, names),
        )
    name = rng.choice(["+", "-", "-", *sorted(names)])
    return (
        name,
        random_expression(rng, depth - 1, names),
        random_expression(rng, 0 if name == "^" else depth - 1, names),
    )


def random_comparison(rng):
    return (
        rng.choice(list(RELATIONS)),
        random_expression(rng, rng.randint(0, 2)),
        random_expression(rng, rng.randint(0, 1)),
    )


def random_sum_of_truths(rng):
    parts = [random_comparison(rng), random_linear(rng), random_expression(rng, 1)]
    return (rng.choice(list(RELATIONS)), ("sum", make_list(parts)), rng.choice([1, 2, *UNKNOWNS]))


def random_deep(rng):
    """It is nested deeply enough to be cut into steps."""
    expression = rng.choice(UNKNOWNS)
    for _ in range(rng.choice([0, 35, 65])):
        name = rng.choice(["-", "-", "+", "max", "min"] * 8 + ["mod", "//"])
        expression = ("abs", (name, expression, rng.choice([*UNKNOWNS, 2, 3])))
    goal = (rng.choice(list(RELATIONS)), expression, rng.randint(0, 4))
    for _ in range(rng.choice([0, 0, 1, 31])):
        goal = (rng.choice(["#<==>", "#\\"] * 9 + ["#==>"]), random_membership(rng), goal)
    return goal


def random_fraction_comparison(rng):
    names = ("/", "/", "*", "min", "max")
    return (rng.choice(list(RELATIONS)), random_expression(rng, 3, names), Fraction(rng.randint(-9, 9), 2))


def random_linear(rng):
    terms = [
        ("*", rng.choice([1, 1, -1, -1, 2, -3]), unknown)
        for unknown in rng.sample(UNKNOWNS, rng.randint(2, 3))
    ]
    total = joined("+", terms)
    return (rng.choice(list(RELATIONS)), ("abs", total) if rng.random() < 0.3 else total, rng.randint(-1, 3))


def random_logic(rng, depth=2):
    if depth == 0 or rng.random() < 0.2:
        kind = rng.choice([random_comparison, random_linear, random_linear, random_membership, random_global])
        return kind(rng)
    if rng.random() < 0.2:
        return ("#\\", random_logic(rng, depth - 1))
    return (rng.choice(list(CONNECTIVES)), random_logic(rng, depth - 1), random_logic(rng, depth - 1))


def random_domain(rng, low=-3, high=4):
    return joined("\\/", rng.sample(range(low, high + 1), rng.randint(2, min(4, high - low + 1))))


def random_membership(rng):
    return ("in", rng.choice(UNKNOWNS), random_domain(rng))


def random_global(rng, name=None):
    def some(count):
        if rng.random() < 0.5:
            return rng.sample(UNKNOWNS, count)
        return [rng.choice(UNKNOWNS) if rng.random() < 0.8 else rng.randint(0, 3) for _ in range(count)]

    def table(rows, width):
        return make_list(make_list(rng.randint(0, 3) for _ in range(width)) for _ in range(rows))

    def task():
        start, end = some(2)
        return ("task", start, rng.choice([1, 2, *some(1)]), end, rng.choice([1, 2, *some(1)]), "t")

    def box():
        x, y = some(2)
        return ("r", x, rng.randint(1, 2), y, rng.randint(1, 3))

    counts = make_list(("-", key, rng.choice([0, 1, 1, 2, *some(2)])) for key in (0, 1, 3))
    arcs = make_list(("arc", rng.choice("abc"), rng.randint(0, 3), rng.choice("abc")) for _ in range(8))
    goals = [
        ("all_different", make_list(some(rng.randint(2, 4)))),
        ("all_distinct", make_list(some(rng.randint(2, 4)))),
        ("element", *some(1), make_list(some(3)), *some(1)),
        ("tuples_in", make_list([make_list(some(3))]), table(12, 3)),
        ("global_cardinality", make_list(some(3)), counts),
        ("global_cardinality", make_list(some(2)), counts, make_list([("cost", *some(1), table(2, 3))])),
        ("circuit", make_list(some(rng.randint(1, 4)))),
        ("lex_chain", make_list(make_list(some(2)) for _ in range(rng.randint(2, 3)))),
        ("chain", make_list(some(3)), rng.choice(["#=", "#<", "#>="])),
        ("scalar_product", make_list([2, -1, 3]), make_list(some(3)), rng.choice(list(RELATIONS)), *some(1)),
        ("serialized", make_list(some(3)), make_list(rng.randint(0, 2) for _ in range(3))),
        ("disjoint2", make_list([box(), box(), box()])),
        ("cumulative", make_list([task(), task()]), make_list([("limit", rng.randint(1, 3))])),
        ("automaton", make_list(some(3)), make_list([("source", "a"), ("sink", "b")]), arcs),
        ("count", *some(1), make_list(some(rng.randint(0, 4))), rng.choice(list(RELATIONS)), *some(1)),
        ("among", *some(1), make_list(some(3)), make_list(rng.sample(range(4), rng.randint(0, 3)))),
        ("nvalue", *some(1), make_list(some(rng.randint(0, 4)))),
        ("maximum", *some(1), make_list(some(rng.randint(0, 3)))),
        ("minimum", *some(1), make_list(some(rng.randint(0, 3)))),
        (
            "sliding_sum",
            rng.choice([1, 2, *some(1)]),
            rng.randint(1, 5),
            rng.randint(1, 5),
            make_list(some(4)),
        ),
        ("bin_packing", make_list(some(2)), make_list([1, rng.randint(0, 2)]), make_list(some(2))),
        ("value_precede_chain", make_list(rng.sample(range(4), 3)), make_list(some(rng.randint(0, 4)))),
    ]
    return rng.choice([goal for goal in goals if name in (None, goal[0])])


def random_domains(rng, low=-3, high=4):
    return [("in", unknown, random_domain(rng, low, high)) for unknown in UNKNOWNS]


def enumerated(domains, goals):
    """Every solution, as a tuple of values in the order of UNKNOWNS."""
    candidates = product(*[sorted(operands("\\/", domain[2])) for domain in domains])
    return [
        values
        for values in candidates
        if all(is_true(goal, dict(zip(UNKNOWNS, values, strict=True))) for goal in goals)
    ]
