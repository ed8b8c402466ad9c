"""Random programs give the same trace when compiled, when interpreted, and by the definition of SLD."""

import random
from itertools import islice

import pytest

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.terms import Var, deref
from chal._base.walks import copy_term, is_cyclic, variant_key
from chal._prolog.engine import linker
from chal._prolog.engine.attributes import Attribute, put_attribute
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import Builtin
from chal._syntax.reader import read_goal
from tests.support import loaded

MOST_ANSWERS = 40


def random_term(rng, depth=2):
    roll = rng.random()
    if roll < 0.5:
        return rng.choice("XYZW")
    if roll < 0.8 or not depth:
        return rng.choice(["a", "b", "0", "1", "2", "1.0"])
    if roll < 0.9:
        return f"f({random_term(rng, depth - 1)})"
    return f"g({random_term(rng, depth - 1)},{random_term(rng, depth - 1)})"


def random_goal(rng, level, depth):
    def goal():
        return random_goal(rng, level, depth - 1)

    def term():
        return random_term(rng)

    def number():
        return rng.choice("XYZ012")

    leaves = [
        lambda: f"{term()} = {term()}",
        lambda: f"{rng.choice('XYZW')} = {term()}",
        lambda: f"{term()} \\== {term()}",
        lambda: f"{rng.choice('XYZW')} == {term()}",
        lambda: f"{rng.choice(['var', 'nonvar', 'atom', 'integer'])}({rng.choice('XYZW')})",
        lambda: f"{number()} {rng.choice(['<', '>='])} {number()}" if rng.random() < 0.3 else "true",
        lambda: f"{rng.choice('XYZW')} is {number()} + 1" if rng.random() < 0.3 else "fail",
        lambda: "!",
        lambda: f"note({rng.randrange(100)})",
        lambda: f"watch({rng.choice('XYZW')})",
        *[lambda: f"p{rng.randrange(level)}({term()},{term()})" if level else "true"] * 4,
    ]
    nests = [
        *[lambda: f"({goal()}, {goal()})"] * 4,
        lambda: f"({goal()} ; {goal()})",
        lambda: f"({goal()} -> {goal()} ; {goal()})",
        lambda: f"({goal()} *-> {goal()} ; {goal()})",
        lambda: f"({goal()} -> {goal()})",
        lambda: f"\\+ ({goal()})",
        lambda: f"once(({goal()}))",
        lambda: f"call(({goal()}))",
    ]
    return rng.choice(nests if depth and rng.random() < 0.7 else leaves)()


def random_program(rng):
    return [
        f"p{level}({random_term(rng)},{random_term(rng)}) :- {random_goal(rng, level, rng.randrange(4))}"
        for level in range(4)
        for _ in range(rng.randint(1, 4))
    ]


class Watched(Attribute):
    """Binding a watched variable to b fails, and binding it to a succeeds twice."""

    def bound(self, machine, value, other):
        return {"a": (";", "true", "true"), "b": False}.get(other, True) if type(other) is str else True


WATCHED = Watched()


def watch(machine, term):
    if type(term) is Var:
        put_attribute(machine.trail, term, WATCHED, True)
    return True


class Cut(Exception):
    pass


def by_definition(machine, rules, goal, clause):
    """Depth-first search with nested generators. A cut raises Cut when it is backtracked into."""
    goal = deref(goal)
    name, *parts = goal if type(goal) is tuple else (goal,)

    def solve(part):
        return by_definition(machine, rules, part, clause)

    def opaque(part):
        return barred(machine, lambda own: by_definition(machine, rules, part, own))

    mark = machine.trail.mark()
    if name == ",":
        for _ in solve(parts[0]):
            yield from solve(parts[1])
    elif name in ("->", "*->"):
        yield from solve((";", ("if", name, *parts), "fail"))
    elif name == ";" and type(parts[0]) is tuple and parts[0][0] in ("->", "*->", "if"):
        kind, condition, then = parts[0][-3:]
        found = False
        for _ in islice(opaque(condition), 1 if kind == "->" else None):
            found = True
            yield from solve(then)
        if not found:
            yield from solve(parts[1])
    elif name == ";":
        yield from solve(parts[0])
        yield from solve(parts[1])
    elif name == "\\+":
        yield from solve((";", ("->", parts[0], "fail"), "true"))
    elif name in ("call", "once"):
        yield from islice(opaque(parts[0]), 1 if name == "once" else None)
    elif name == "!":
        yield
        raise Cut(clause)
    elif name in rules:

        def each_clause(own):
            for rule in rules[name]:
                _, head, body = copy_term(rule)
                yield from by_definition(machine, rules, (",", ("=", head, goal), body), own)

        yield from barred(machine, each_clause)
    else:
        for _ in machine.solve(goal):
            yield
    machine.trail.undo(mark)


def barred(machine, search):
    own, mark = object(), machine.trail.mark()
    try:
        yield from search(own)
    except Cut as cut:
        if cut.args[0] is not own:
            raise
    machine.trail.undo(mark)


def trace_of(program, query, search):
    runtime = loaded(program)
    events = []
    runtime.define("note", 1, Builtin("", "builtin", lambda _, mark: events.append(mark) or True, False))
    runtime.define("watch", 1, Builtin("", "builtin", watch, False))
    machine = Machine(runtime, Monitor())
    goal = read_goal(query, runtime.operators).term
    try:
        for _ in islice(search(machine, goal), MOST_ANSWERS):
            events.append("cyclic" if is_cyclic(goal) else variant_key(goal))
    except PrologError as error:
        events.append(error.ball[1][0])
    return events


@pytest.mark.parametrize("seed", range(100))
def test_random_program(seed, monkeypatch):
    rng = random.Random(seed)
    clauses = random_program(rng)
    text = "".join(f"{clause}.\n" for clause in clauses)
    operators = loaded().operators
    rules = {}
    for clause in clauses:
        rule = read_goal(clause, operators).term
        rules.setdefault(rule[1][0], []).append(rule)
    calls = [f"p{level}({random_term(rng)},{random_term(rng)})" for level in (3, 2, 3, 1)]
    query = f"watch(X), ({' ; '.join(calls)})"
    expected = trace_of("", query, lambda machine, goal: by_definition(machine, rules, goal, None))

    assert trace_of(text, query, Machine.solve) == expected, "compiled whole"
    dynamic = ":- dynamic p0/2, p1/2, p2/2, p3/2.\n" + text
    assert trace_of(dynamic, query, Machine.solve) == expected, "compiled clause by clause"
    assert trace_of(text + ":- spy(p1/2).", query, Machine.solve) == expected, "under the tracer"
    monkeypatch.setattr(linker, "fits", lambda clause: False)
    assert trace_of(text, query, Machine.solve) == expected, "interpreted"
