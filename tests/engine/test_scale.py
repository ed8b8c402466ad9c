"""Deep recursion, huge clauses, and runaway programs."""

import pytest

from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import Builtin
from tests.support import answers, error_of, holds, loaded, solutions


@pytest.mark.parametrize(
    "call",
    [
        "deep(M)",
        "call(deep, M)",
        "findall(x, deep(M), _)",
        "catch(deep(M), x, true)",
        "G = deep(M), \\+ \\+ G",
        "G = deep(M), forall(true, G)",
        "freeze(X, deep(M)), X = 1",
        "call_cleanup(deep(M), true)",
    ],
)
def test_recursion_uses_no_python_stack(call):
    assert holds("deep(5000)", f"deep(0) :- !. deep(N) :- M is N - 1, {call}, done. done.")


def test_a_deterministic_loop_keeps_the_trail_short():
    runtime = loaded("""
        loop(0) :- !.
        loop(N) :- step(N, M), loop(M).
        step(N, M) :- M is N - 1.
    """)
    machine = Machine(runtime, Monitor())
    assert machine.once(("loop", 400_000))
    assert len(machine.trail.entries) < 200_000


def test_tidying_keeps_what_backtracking_must_undo():
    program = "fill([]). fill([x|T]) :- same(_, _), fill(T). same(a, a)."
    assert holds("length(L, 50000), ( fill(L), fail ; maplist(var, L) )", program)


@pytest.mark.parametrize(
    "program", ["p(X) :- p(f(X)), p(X).", "p(X) :- p(X). p(_).", "p(X) :- findall(x, p(X), _)."]
)
def test_a_runaway_can_be_caught(program):
    goal = "set_prolog_flag(stack_limit, 20000000), catch(p(a), error(resource_error(_), _), X = caught), !"
    assert solutions(goal, program) == [{"X": "caught"}]


def test_python_running_out_is_a_resource_error():
    runtime = loaded("nest :- call_with_time_limit(1000, nest).")

    def exhaust(machine):
        raise MemoryError

    runtime.define("exhaust", 0, Builtin("exhaust", "builtin", exhaust, False))
    goal = "catch(nest, error(A, _), true), catch(exhaust, error(B, _), true)"
    assert list(answers(runtime, goal)) == [{"A": "resource_error(nesting)", "B": "resource_error(memory)"}]


@pytest.mark.parametrize("size", [45, 300, 1500])
def test_huge_clauses(size):
    chain = ", ".join(f"next(X{index}, X{index + 1})" for index in range(size))
    branches = " ; ".join(f"X =:= {index} -> Y = {index}" for index in range(size))
    tests = ", ".join(f"(X > {index} -> true ; X = X)" for index in range(size))
    negations = "\\+ \\+ " * size
    program = f"""
        next(X, Y) :- Y is X + 1.
        chain(X0, X{size}) :- {chain}.
        branch(X, Y) :- ( {branches} ).
        tests(X) :- {tests}.
        nested({"f(" * size}X{")" * size}, X).
        nest(X) :- {"( fail ; X > 0, " * size}true{" )" * size}.
        negated :- {negations}true.
    """
    goal = f"chain(0, A), branch({size - 1}, B), tests(20), nested(_T, 1), nested(_T, C), nest(1), negated"
    assert solutions(goal, program) == [{"A": str(size), "B": str(size - 1), "C": "1"}]


def test_atoms_never_become_python_source():
    atom = "'\"); raise SystemExit #\\n\\''"
    assert solutions(f"{atom}(X)", f"{atom}(X) :- X = {atom}({atom}), {atom} == {atom}.") != []
    assert error_of("p", f"p :- _ is {atom}.").startswith("type_error(evaluable,")


@pytest.mark.parametrize("body", ["slow, spin", "repeat, call(slow), fail"])
def test_a_loop_over_a_slow_builtin_meets_its_deadline(body, monkeypatch):
    clock = [0]
    monkeypatch.setattr("chal._base.monitor.monotonic", lambda: clock[0])
    monkeypatch.setattr("chal._prolog.engine.machine.monotonic", lambda: clock[0])

    def slow(machine):
        clock[0] += 1
        return True

    runtime = loaded(f"spin :- {body}.")
    runtime.define("slow", 0, Builtin("slow", "builtin", slow, False))
    with pytest.raises(TimeUp):
        Machine(runtime, Monitor(10)).once("spin")
    assert clock[0] <= 12
