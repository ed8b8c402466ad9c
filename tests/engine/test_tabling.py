import random
from itertools import product

import pytest

from tests.support import answers, error_of, holds, loaded, solutions

NODES = range(5)


@pytest.mark.parametrize("seed", range(30))
def test_mutual_recursion_reaches_the_least_fixed_point(seed):
    rng = random.Random(seed)
    facts = {"e": {pair for pair in product(NODES, NODES) if rng.random() < 0.2} | {(0, 1)}}
    facts |= {name: set() for name in "pqr"}
    rules = [(head, *rng.choices("epqr", k=2), rng.random() < 0.3) for head in "ppqqrr"]
    copies = [(head, rng.choice("eepqr")) for head in "pqr"]
    clauses = [f"e({x},{y})." for x, y in sorted(facts["e"])]
    clauses += [f"{head}(X,Y) :- {body}(X,Y)." for head, body in copies]
    clauses += [f"{h}({'Y,X' if flip else 'X,Y'}) :- {a}(X,Z), {b}(Z,Y)." for h, a, b, flip in rules]
    rng.shuffle(clauses)
    runtime = loaded(":- table p/2, q/2, r/2.\n" + "\n".join(clauses))

    size = None
    while size != (size := sum(map(len, facts.values()))):
        for head, body in copies:
            facts[head] |= facts[body]
        for head, a, b, flip in rules:
            facts[head] |= {(y, x) if flip else (x, y) for x, z in facts[a] for w, y in facts[b] if z == w}

    for name in rng.choices("pqr", k=6):
        start = rng.choice([*NODES, "_"])
        found = [found["P"] for found in answers(runtime, f"_X = {start}, {name}(_X, _Y), P = _X-_Y")]
        assert sorted(found) == sorted(f"{x}-{y}" for x, y in facts[name] if start in (x, "_"))


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("body", ["cost(X, Z, A), edge(Z, Y, B)", "edge(X, Z, A), cost(Z, Y, B)"])
def test_min_mode_finds_shortest_paths(seed, body):
    rng = random.Random(seed)
    best = {pair: rng.randint(1, 9) for pair in product(NODES, NODES) if rng.random() < 0.4 or pair == (0, 1)}
    program = f"""
        :- table cost(_, _, min).
        cost(X, Y, C) :- {body}, C is A + B.
        cost(X, Y, C) :- edge(X, Y, C).
    """ + "".join(f"edge({x}, {y}, {cost}).\n" for (x, y), cost in best.items())
    for via, x, y in product(NODES, repeat=3):
        if (x, via) in best and (via, y) in best:
            best[x, y] = min(best.get((x, y), 999), best[x, via] + best[via, y])
    found = [(int(answer["Y"]), int(answer["C"])) for answer in solutions("cost(0, Y, C)", program)]
    assert sorted(found) == sorted((y, cost) for (x, y), cost in best.items() if x == 0)


def test_deep_recursion():
    program = """
        :- table fib/2.
        fib(0, 0).
        fib(1, 1).
        fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, X), fib(B, Y), F is X + Y.
    """
    assert solutions("fib(5000, _F), Last is _F mod 10000", program) == [{"Last": "3125"}]


def test_an_exception_leaves_no_half_table():
    program = """
        :- table p/1.
        :- dynamic armed/0.
        armed.
        p(1).
        p(2) :- p(1), ( retract(armed) -> throw(stop) ; true ).
    """
    assert holds("catch(p(_), stop, true), findall(X, p(X), [1,2])", program)


def test_lattice_mode_and_grammar_rules():
    program = """
        :- table longest(lattice(longer/3)), sum//0.
        longest(X) :- member(X, [[a], [a,b,c], [a,b]]).
        longer(A, B, C) :- length(A, M), length(B, N), ( M >= N -> C = A ; C = B ).
        sum --> sum, [+], [n].
        sum --> [n].
    """
    assert solutions("longest(X), phrase(sum, [n,+,n,+,n])", program) == [{"X": "[a,b,c]"}]


def test_a_constrained_answer_is_refused():
    assert error_of("p(_)", ":- table p/1. p(X) :- dif(X, a).") == "type_error(free_of_attvar,p(_))"


def test_tabled_negation():
    game = ":- table wins/1.\nwins(X) :- move(X, Y), tnot(wins(Y)).\nmove(a, b). move(b, c). move(c, d).\n"
    assert solutions("member(X, [a, b, c, d]), wins(X)", game) == [{"X": "a"}, {"X": "c"}]
    assert error_of("wins(a)", game + "move(d, a).") == "undecided"
    assert error_of("tnot(move(a, b))", game).startswith("permission_error(tnot")


def test_mutual_recursion_takes_each_answer_once():
    program = """
        :- table even/1, odd/1.
        even(N) :- odd(M), M < 400, tick, N is M + 1.
        even(0).
        odd(N) :- even(M), N is M + 1.
        tick :- flag(ticks, N, N + 1).
    """
    goal = "aggregate_all(count, even(_), N), flag(ticks, _T, 0), _T < 800"
    assert solutions(goal, program) == [{"N": "201"}]


@pytest.mark.parametrize("seed", range(20))
def test_linear_rules_reach_the_least_fixed_point(seed):
    generator = random.Random(seed)
    edges = {(generator.randrange(6), generator.randrange(6)) for _ in range(8)}
    rules = [(generator.choice("pqr"), generator.choice("pqr"), generator.random() < 0.5) for _ in range(6)]
    lines = [":- table p/2, q/2, r/2.", ":- discontiguous p/2, q/2, r/2.", "p(X, X) :- between(0, 5, X)."]
    lines += [f"edge({a}, {b})." for a, b in edges]
    for head, callee, first in rules:
        body = f"{callee}(X, Z), edge(Z, Y)" if first else f"edge(X, Z), {callee}(Z, Y)"
        lines.append(f"{head}(X, Y) :- {body}.")
    facts = {name: set() for name in "qr"} | {"p": {(n, n) for n in range(6)}}
    for _ in range(3 * 36):
        for head, callee, first in rules:
            left, right = (facts[callee], edges) if first else (edges, facts[callee])
            facts[head] |= {(a, d) for a, b in left for c, d in right if b == c}
    runtime = loaded("\n".join(lines))
    for name in "rqp":
        for start in range(6):
            found = sorted(int(answer["Y"]) for answer in answers(runtime, f"{name}({start}, Y)"))
            assert found == sorted(b for a, b in facts[name] if a == start)
