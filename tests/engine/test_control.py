import pytest

from chal._base.errors import Halt, TimeUp
from chal._base.monitor import Monitor
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST
from chal._syntax.reader import read_goal
from tests.support import answers, error_of, holds, loaded, output_of, solutions


@pytest.mark.parametrize(
    "goal",
    [
        "findall(X, (between(1, 3, X), call(!)), [1,2,3])",
        "findall(X, (between(1, 3, X), G = !, G), [1,2,3])",
        "G = !, findall(X, call((between(1, 3, X), G)), [1])",
        "findall(X, call(',', between(1, 3, X), !), [1])",
        "findall(X, between(1, 2, X), [1,2|T], T)",
        "call(call, call, between(1), 1, 1)",
        "forall(between(1, 3, X), X > 0), \\+ forall(between(1, 3, X), X > 1)",
        "ignore(fail), ignore(X = 1), X == 1",
        "catch((X = 1, throw(f(X))), f(Y), true), var(X), Y == 1",
        "catch(catch(throw(a), b, fail), a, true)",
        "catch((catch(between(1, 2, _), a, fail), throw(a)), a, true)",
        "catch((between(1, 2, X), (X = 2 -> throw(a) ; true)), a, X = 3), X == 3",
        "catch(call(1), error(type_error(callable, 1), _), true)",
        "dif(X, a), X \\= a",
        "dif(X, a), findall(X, true, [Y]), \\+ Y = a",
        "lists:append([a], [b], [a,b]), anything:true",
        "X = f(X), Y = f(f(Y)), X = Y, X == Y",
        "X = [a|X], Y = [a,b|Y], X \\= Y",
        "1 \\= 1.0, 0.0 \\= -0.0, f(1) \\= f(1.0), X is nan, Y is nan + 1, X = Y",
        "between(1, inf, X), X > 3",
        "call_with_depth_limit(true, 10, 1)",
        "call_with_inference_limit(true, 10, !)",
        "call_with_inference_limit((repeat, fail), 10, inference_limit_exceeded)",
        "catch(call_with_time_limit(0.01, (repeat, fail)), time_limit_exceeded, true)",
        "call_with_time_limit(100, X = 1), X == 1",
        "S = n(0), (between(1, 3, _), arg(1, S, N), M is N + 1, nb_setarg(1, S, M), fail ; S == n(3))",
    ],
)
def test_holds(goal):
    assert holds(goal)


@pytest.mark.parametrize(
    ("goal", "formal"),
    [
        ("call((fail, 1))", "type_error(callable,(fail,1))"),
        ("\\+ (fail ; 1)", "type_error(callable,(fail;1))"),
        ("call(_)", "instantiation_error"),
        ("call(_, a)", "instantiation_error"),
        ("call(1, a)", "type_error(callable,1)"),
        ("findall(_, 4, _)", "type_error(callable,4)"),
        ("findall(_, true, [a|b])", "type_error(list,[a|b])"),
        ("throw(_)", "instantiation_error"),
        ("between(1, a, _)", "type_error(integer,a)"),
        ("halt(a)", "type_error(integer,a)"),
        ("nothing(1)", "existence_error(procedure,nothing/1)"),
        ("X = (true, X), call(X)", "representation_error(acyclic_term)"),
        ("X = m:X, call(X, 1)", "representation_error(acyclic_term)"),
        ("X = ([a] ; X), phrase(X, _)", "representation_error(acyclic_term)"),
        ("X = (a/1, X), dynamic(X)", "representation_error(acyclic_term)"),
        ("setup_call_cleanup(true, true, _)", "instantiation_error"),
        ("set_prolog_flag(bounded, true)", "permission_error(modify,flag,bounded)"),
        ("set_prolog_flag(unknown, 1)", "domain_error(flag_value,unknown+1)"),
        ("set_prolog_flag(date, 1)", "domain_error(prolog_flag,date)"),
        ("current_prolog_flag(5, _)", "type_error(atom,5)"),
    ],
)
def test_error(goal, formal):
    assert error_of(goal) == formal


@pytest.mark.parametrize(
    ("goal", "output"),
    [
        ("noisy(true), write(b)", "exitb"),
        ("noisy(fail) ; write(b)", "failb"),
        ("noisy(between(1, 2, X)), write(X), X = 2", "1exit2"),
        ("noisy(between(1, 2, X)), write(X), !, write(b)", "1!b"),
        ("catch(noisy(throw(a)), a, write(b))", "exception(a)b"),
        ("catch((noisy(between(1, 2, _)), throw(a)), a, write(b))", "exception(a)b"),
        ("noisy(between(1, 2, _)), write(b)", "b!"),
        ("first(_), write(b)", "!b"),
        ("call_with_inference_limit(noisy(between(1, 2, _)), 99, _), !, write(b)", "!b"),
    ],
)
def test_cleanup_runs_once_and_at_the_right_time(goal, output):
    program = """
        noisy(Goal) :- setup_call_catcher_cleanup(true, Goal, Reason, write(Reason)).
        first(X) :- noisy(between(1, 2, X)), !.
    """
    assert output_of(goal, program) == output


def test_limits_count_the_calls_of_a_compiled_loop():
    program = "down(0). down(N) :- N > 0, M is N - 1, down(M)."
    assert solutions("call_with_depth_limit(down(5), 9, R)", program) == [{"R": "6"}]
    assert solutions("call_with_depth_limit(down(5), 3, R)", program) == [{"R": "depth_limit_exceeded"}]
    assert holds("call_with_inference_limit(down(50), 40, inference_limit_exceeded)", program)
    assert holds("call_with_inference_limit(down(50), 60, !)", program)


def test_hooks_run_before_a_cut_or_a_test():
    program = """
        cut(1, first) :- !.
        cut(_, second).
        test(1, Y) :- Y > 1.
        condition(X, Y) :- ( X = 1 -> Y = then ; Y = else ).
    """
    assert solutions("dif(_X, 1), cut(_X, Y)", program) == [{"Y": "second"}]
    assert solutions("dif(_X, 1), condition(_X, Y)", program) == [{"Y": "else"}]
    assert solutions("freeze(_X, between(1, 3, Y)), test(_X, Y)", program) == [{"Y": "2"}, {"Y": "3"}]


@pytest.mark.parametrize(
    "goal",
    [
        "size([a,b], _)",
        "larger(2, 1, _)",
        "larger(1, 2, _)",
        "down(3)",
        "split([1,5,2], 3, _, _)",
        "second(_, b)",
        "kind(a, _)",
        "catch(true, _, true)",
        "between(1, 1, _)",
    ],
)
def test_no_choice_point_is_left(goal):
    runtime = loaded("""
        size([_|T], N) :- size(T, M), N is M + 1.
        size([], 0).
        larger(X, Y, X) :- X >= Y.
        larger(X, Y, Y) :- X < Y.
        down(0).
        down(N) :- N > 0, M is N - 1, down(M).
        split([], _, [], []).
        split([X|Xs], P, [X|L], R) :- X =< P, split(Xs, P, L, R).
        split([X|Xs], P, L, [X|R]) :- X > P, split(Xs, P, L, R).
        second(_, b).
        second(_, c).
        kind(X, atom) :- atom(X).
        kind(X, number) :- number(X).
    """)
    machine = Machine(runtime, Monitor())
    assert next(machine.solve(read_goal(goal, runtime.operators).term)) is LAST


def test_catch_sees_neither_halt_nor_the_deadline():
    with pytest.raises(Halt) as halted:
        holds("catch(halt(4), _, true)")
    assert halted.value.status == 4
    with pytest.raises(TimeUp):
        Machine(loaded("spin :- spin."), Monitor(0)).once(("catch", "spin", "x", "true"))


def test_open_machines_do_not_disturb_each_other():
    runtime = loaded("n(1). n(2). pair(X-Y) :- n(X), n(Y).")
    both = zip(answers(runtime, "pair(P)"), answers(runtime, "pair(P)"), strict=True)
    assert [(one["P"], other["P"]) for one, other in both] == [(p, p) for p in ("1-1", "1-2", "2-1", "2-2")]


def test_runtimes_share_nothing():
    list(answers(loaded(), "assertz(member(a, b)), set_prolog_flag(unknown, fail)"))
    assert solutions("member(X, [1]), current_prolog_flag(unknown, U)") == [{"X": "1", "U": "error"}]


def test_compounds_written_in_clauses_can_be_changed_one_by_one():
    program = """
        new(counter(0)).
        step(Counter, N) :- arg(1, Counter, M), N is M + 1, nb_setarg(1, Counter, N).
        once_more(N) :- step(counter(5), N).
    """
    goal = "new(A), new(B), step(A, _), step(A, _), step(B, _), once_more(C), once_more(D)"
    assert solutions(goal, program) == [{"A": "counter(2)", "B": "counter(1)", "C": "6", "D": "6"}]


def test_a_variable_keeps_its_rank_when_a_new_one_is_unified_with_it():
    program = "same(X, X).\nboth(f(X, Y), X, Y)."
    for goal in ("same(A, _)", "same(_, A)", "both(f(A, B), _, _)", "f(A) = f(_)", "A = _"):
        assert holds(f"sort([A, B], Set), {goal}, sort(Set, Again), Again == Set", program)


def test_the_dollar_promises_determinism():
    program = "p(X) :- member(X, [1, 2]), $, $(true).\np(3)."
    assert solutions("p(X)", program) == [{"X": "1"}]
    assert error_of("$(member(_, [1, 2]))").endswith("det,nondet,guard)")
    assert error_of("$(fail)") == "determinism_error(fail,det,fail,guard)"


@pytest.mark.parametrize(
    ("goal", "outcome"),
    [("X = 1", None), ("one(X)", None), ("(two(X), !)", None), ("(X = 2, fail ; X = 1)", None),
     ("two(X)", "nondet"), ("(X = 1 ; X = 2)", "nondet"), ("(X = 2, one(X))", "fail"),
     ("(X = 2, X < 1)", "fail")],
)  # fmt: skip
@pytest.mark.parametrize("rule", ["p(X) :- $({}). p(3).", "p(X) :- G = $({}), G. p(3)."])
def test_a_goal_that_must_be_determinate(rule, goal, outcome):
    program = "one(1). two(1). two(2). " + rule.format(goal)
    if outcome is None:
        assert solutions("p(X)", program) == [{"X": "1"}, {"X": "3"}]
    else:
        assert error_of("p(X)", program).endswith(f",det,{outcome},guard)")
