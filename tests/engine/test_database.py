import random

import pytest

from chal._base.monitor import Monitor
from chal._base.terms import Var
from chal._prolog.engine.clauses import Clause, ClauseStore
from chal._prolog.engine.machine import Machine
from tests.support import error_of, holds, loaded, solutions

PROGRAM = ":- dynamic n/1. n(1). n(2). n(3). fixed(a). fixed(X) :- n(X), X."


@pytest.mark.parametrize(
    "goal",
    [
        "findall(X, (n(X), assertz(n(9)), asserta(n(0))), [1,2,3])",
        "findall(X, (n(X), retractall(n(_))), [1,2,3]), \\+ n(_)",
        "findall(X, retract(n(X)), [1,2,3]), \\+ n(_)",
        "asserta(n(0)), findall(X, n(X), [0,1,2,3])",
        "dif(X, 1), retract(n(X)), X == 2, n(1)",
        "assertz((r(X) :- n(X), X > 1, !)), forall(between(1, 40, _), findall(Y, r(Y), [2]))",
        "assertz((r(X) :- X)), clause(r(a), call(a)), retract((r(_) :- _)), \\+ r(_)",
        "clause(fixed(1), (n(1), call(1)))",
        "retractall(new(_)), \\+ new(_), predicate_property(new(_), dynamic)",
        "abolish(n/1), \\+ current_predicate(n/1), catch(n(_), error(existence_error(_, _), _), true)",
        "findall(P, current_predicate(P), [n/1, fixed/1]), \\+ current_predicate(atom/1)",
        "predicate_property(n(_), number_of_clauses(3)), predicate_property(atom(_), built_in)",
        "assertz(n(4), R), clause(H, true, R), H == n(4), erase(R), \\+ n(4), \\+ clause(_, _, R)",
        "clause(maplist(succ, [1], L), Body), call(Body), L == [2]",
        "dynamic([a/0, (b/1, c//0)]), \\+ a, \\+ b(_), \\+ c(_, _)",
    ],
)
def test_holds(goal):
    assert holds(goal, PROGRAM)


@pytest.mark.parametrize(
    ("goal", "formal"),
    [
        ("assertz(_)", "instantiation_error"),
        ("assertz((1 :- true))", "type_error(callable,1)"),
        ("assertz((a :- 4))", "type_error(callable,4)"),
        ("assertz(atom(a))", "permission_error(modify,static_procedure,atom/1)"),
        ("assertz(fixed(b))", "permission_error(modify,static_procedure,fixed/1)"),
        ("retract(fixed(_))", "permission_error(modify,static_procedure,fixed/1)"),
        ("retract((atom(_) :- _))", "permission_error(modify,static_procedure,atom/1)"),
        ("X = f(X), assertz(n(X))", "representation_error(acyclic_term)"),
        ("clause(atom(_), _)", "permission_error(access,private_procedure,atom/1)"),
        ("clause(n(_), 5)", "type_error(callable,5)"),
        ("abolish(foo/a)", "type_error(integer,a)"),
        ("abolish(foo/(-1))", "domain_error(not_less_than_zero,-1)"),
        ("abolish(foo)", "type_error(predicate_indicator,foo)"),
        ("abolish(abolish/1)", "permission_error(modify,static_procedure,abolish/1)"),
        ("current_predicate(0/0)", "type_error(predicate_indicator,0/0)"),
    ],
)
def test_error(goal, formal):
    assert error_of(goal, PROGRAM) == formal


def test_overriding_leaves_the_library_alone():
    program = "append(_, _, mine). map(_, _). twice(X, Y) :- Y is 2 * X."
    goal = "append(a, b, X), chal:append([1], [2], Y), maplist(twice, Y, Z), maplist(append(a), [b], W)"
    assert solutions(goal, program) == [{"X": "mine", "Y": "[1,2]", "Z": "[2,4]", "W": "[mine]"}]


def test_compiled_code_notices_a_later_override():
    goal = "next(A), assertz(succ(_, mine)), next(B)"
    assert solutions(goal, "next(X) :- succ(1, X).") == [{"A": "2", "B": "mine"}]


@pytest.mark.parametrize("seed", range(20))
def test_indexes_agree_with_a_list(seed):
    rng = random.Random(seed)
    machine = Machine(loaded(), Monitor())

    def term(depth=2):
        if rng.random() < 0.15:
            return Var()
        return ("f", term(depth - 1)) if depth and rng.random() < 0.6 else rng.choice(["a", 1, 1.0, 2])

    def matching(clauses, head):
        def unifies(clause):
            with machine.trail.tentatively():
                return machine.unify(clause.head, head)

        return [clause for clause in clauses if unifies(clause)]

    store, model, open_calls = ClauseStore(), [], []
    for _ in range(400):
        roll = rng.random()
        head = ("p", term(), term())
        if roll < 0.45:
            clause, at_end = Clause(head, "true"), rng.random() < 0.5
            store.add(clause, at_end)
            model.insert(len(model) if at_end else 0, clause)
        elif roll < 0.75 and model:
            store.remove(model.pop(rng.randrange(len(model))))
        else:
            call = store.visible(head[1:])
            open_calls.append((head, [next(call, None)], call, matching(model, head)))
    for head, first, call, expected in open_calls:
        assert matching([pair[0] for pair in [*first, *call] if pair], head) == expected


def test_a_look_up_by_any_argument_tries_one_clause():
    store = ClauseStore()
    for number in range(1000):
        store.add(Clause(("p", ("cell", "row", number), -number), "true"))
    assert len(list(store.visible((("cell", "row", 7), Var())))) == 1
    assert len(list(store.visible((Var(), -7)))) == 1
