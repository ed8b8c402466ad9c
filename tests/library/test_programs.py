"""What needs a program of its own, or output."""

import pytest

from chal._base.errors import TimeUp
from chal._base.monitor import Monitor
from chal._prolog.engine.machine import Machine
from chal._syntax.reader import read_goal
from tests.support import answers, error_of, holds, loaded, solutions

ALLOWED = """
allowed(X, Values) :- put_attr(Y, allowed, Values), X = Y.
attr_unify_hook(Values, Other) :-
    (   get_attr(Other, allowed, Others)
    ->  intersection(Values, Others, Both), Both \\== [], put_attr(Other, allowed, Both)
    ;   memberchk(Other, Values)
    ).
attribute_goals(X) --> { get_attr(X, allowed, Values) }, [allowed(X, Values)].
"""


def test_a_program_defines_its_own_constraint():
    goal = "allowed(X, [a,b]), allowed(X, [b,c]), copy_term(X, Y, Goals), member(X, [a,b,c])"
    assert solutions(goal, ALLOWED) == [{"X": "b", "Goals": "[allowed(Y,[b])]"}]


def test_a_program_cannot_change_what_the_library_does():
    program = "member(_, mine). append(_, _, mine). select(_, _, mine). must_be(_, _) :- fail."
    goal = "findall(_P, permutation([1,2], _P), L), order_by([desc(X)], between(1, 2, X)), !"
    assert solutions(goal, program) == [{"L": "[[1,2],[2,1]]", "X": "2"}]


def test_programs_share_no_global_variables():
    assert list(answers(loaded(), "nb_setval(k, 1), gensym(a, X)")) == [{"X": "a1"}]
    assert list(answers(loaded(), "\\+ nb_current(k, _), gensym(a, X)")) == [{"X": "a1"}]


def test_long_lists():
    assert holds(
        "numlist(1, 100000, _L), reverse(_L, _R), msort(_R, _L), length(_L, N), nth1(N, _L, N),"
        "memberchk(N, _L), sum_list(_L, 5000050000), _T =.. [f|_L], ground(_T), dif(_L, _R)"
    )


@pytest.mark.parametrize(
    "goal", ["sleep(100)", "L = [a|L], memberchk(b, L)", "L = [a|L], nth0(9999999999, L, _)"]
)
def test_the_deadline_stops_a_long_call(goal):
    runtime = loaded()
    with pytest.raises(TimeUp):
        Machine(runtime, Monitor(0.05)).once(read_goal(goal, runtime.operators).term)


def test_time_and_debug_write_to_standard_error(capsys):
    assert solutions("time(X = 1), debug(t, a, []), debug(t), debug(t, 'b~w', [1])") == [{"X": "1"}]
    written = capsys.readouterr()
    assert written.out == ""
    assert " CPU in " in written.err
    assert written.err.endswith("seconds\n% b1\n")


CHANGING = """
count(Goal, N) :- State = count(0), ( call(Goal), bump(State), fail ; arg(1, State, N) ).
bump(State) :- State = count(Old), New is Old + 1, nb_setarg(1, State, New).
swap(State, Old) :- State = box(Old), setarg(1, State, new).
"""


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("count(between(1, 3, _), A), count(true, B)", [{"A": "3", "B": "1"}]),
        ("S = box(old), ( swap(S, X) ; true )", [{"S": "box(new)", "X": "old"}, {"S": "box(old)"}]),
        ("X = 0, S = f(X), copy_term(S, C), setarg(1, S, 1)", [{"X": "0", "S": "f(1)", "C": "f(0)"}]),
        (
            "functor(A, a, 2), arg(1, A, 1), A =.. L, setarg(1, A, 2), arg(2, A, 3)",
            [{"A": "a(2,3)", "L": "[a,1,3]"}],
        ),
        ("nb_setval(k, count(0)), nb_getval(k, _S), bump(_S), nb_getval(k, V)", [{"V": "count(1)"}]),
    ],
)
def test_changing_an_argument_changes_nothing_else(goal, expected):
    assert solutions(goal, CHANGING) == expected


def test_a_compound_without_cells_is_refused():
    assert error_of("bump(count(0))", CHANGING) == "permission_error(modify,compound,count(0))"


def test_the_iso_flag_ends_the_leniency():
    strict = ":- set_prolog_flag(iso, true)."
    assert error_of("atom_length(1.23, _)", strict) == "type_error(atom,1.23)"
    assert error_of("arg(_, f(a), _)", strict) == "instantiation_error"
