import re

import pytest

import chal
from chal._base.errors import ChalError, PrologError
from chal._prolog.builtins.tracing import _debugging
from chal._syntax.messages import describe_error
from tests.support import answers, holds, loaded, solutions

PROGRAM = "p(X) :- q(X), X > 1.\nq(1).\nq(2).\ntop(X) :- p(X), last([X], _).\n"


def lines(text):
    return [" ".join(re.sub(r"\b_\w+", "_", line).split()) for line in text.splitlines()]


def test_the_four_ports(capsys):
    assert solutions("trace, p(X), notrace, q(1)", PROGRAM) == [{"X": "2"}]
    assert lines(capsys.readouterr().err) == [
        "Call: (1) p(_)", "Call: (2) q(_)", "Exit: (2) q(1)", "Call: (2) 1>1", "Fail: (2) 1>1",
        "Redo: (2) q(1)", "Exit: (2) q(2)", "Call: (2) 2>1", "Exit: (2) 2>1", "Exit: (1) p(2)",
    ]  # fmt: skip


def test_tracing_starts_inside_a_clause_and_hides_the_library(capsys):
    assert holds("r", PROGRAM + "r :- q(X), trace, X < 2, maplist(q, [X]), catch(throw(a), _, notrace).")
    assert lines(capsys.readouterr().err) == [
        "Call: (1) 1<2", "Exit: (1) 1<2", "Call: (1) maplist(q,[1])", "Call: (2) q(1)", "Exit: (2) q(1)",
        "Exit: (1) maplist(q,[1])", "Call: (1) catch(throw(a),_,notrace)", "Call: (2) throw(a)",
        "Exception: (2) throw(a)",
    ]  # fmt: skip


def test_spy_points_last_until_they_are_removed(capsys):
    runtime = loaded(PROGRAM + ":- top(_), spy(p/1).")
    for goal in ("top(_)", "nospy(p)", "top(_)"):
        assert list(answers(runtime, goal))
    assert lines(capsys.readouterr().err) == ["* Call: (1) p(_)", "* Exit: (1) p(2)"]


@pytest.mark.parametrize(
    "goal",
    ["path(a, X)", "first(X)", "findall(Y, (q(Y) *-> true ; Y = no), X)", "freeze(X, p(X)), q(X)",
     "setup_call_cleanup(true, p(X), Y = done)", "call_with_depth_limit(p(X), 1, Y)", "counted(X)",
     "catch((q(X), X > 1, throw(X)), Y, true)", "bagof(Y, (q(X), q(Y)), Z)", "$(p(X))"],
)  # fmt: skip
def test_tracing_changes_no_answer(goal):
    program = PROGRAM + ":- table path/2. path(X, Y) :- path(X, Z), e(Z, Y) ; e(X, Y). e(a, b). e(b, a). "
    program += "first(X) :- q(X), !. first(3). "
    program += "counted(X) :- bump(c(0), X). bump(C, X) :- setarg(1, C, 1), arg(1, C, X)." * (
        "counted" in goal
    )
    assert solutions(f"trace, {goal}", program) == solutions(goal, program) != []


@pytest.mark.parametrize(
    ("goal", "clash"),
    [
        ("{X > 2}, {Y > 0}, {X < 1}", ["{X > 2}", "{X < 1}"]),
        ("X in 1..3, Y in 1..3, X = 7", ["X in 1..3", "X = 7"]),
        ("bool:a, bool:b, bool:(~a)", ["bool:a", "bool:~a"]),
    ],
)
def test_a_failed_constraint_shows_its_clash(capsys, goal, clash):
    assert chal.loads("").query_once(f"trace, {goal}") is None
    before, after = capsys.readouterr().err.split("Clash:")
    assert before.count("Posted:") == 3
    assert [line.split("  (")[0].strip() for line in after.splitlines()[:-1]] == clash


def test_wishes_are_shown_but_not_the_work_of_solving_them(capsys):
    answer = chal.loads("").query_once("trace, soft(alg:x = 1, strong, 2), soft(alg:x = 2, weak)")
    shown = capsys.readouterr().err
    assert answer["x"] == 1 and "Wish: alg:x = 1  (level strong, weight 2" in shown and "Posted" not in shown


def asked(goal, *commands):
    """The ports at which the tracer waits, when it is given these commands and then creeps."""
    runtime, replies, ports = loaded(PROGRAM), iter(commands), []
    debugging = runtime.extension(_debugging)
    debugging.ask = lambda machine, line: (ports.append(line), next(replies, "creep"))[1]
    assert list(answers(runtime, goal)) == [{"X": "2"}]
    return lines("\n".join(ports))


def test_skip_retry_leap_and_leash():
    assert asked("trace, p(X)", "skip", "retry", "skip") == ["Call: (1) p(_)", "Exit: (1) p(2)"] * 2
    assert asked("spy(q), trace, top(X)", "leap", "leap", "creep", "no debug") == [
        "Call: (1) top(_)", "* Call: (2) q(_)", "* Exit: (2) q(1)", "Call: (2) 1>1",
    ]  # fmt: skip
    assert asked("leash([redo]), leash(+fail), trace, p(X)") == ["Fail: (2) 1>1", "Redo: (2) q(1)"]
    with pytest.raises(ChalError, match="aborted"):
        asked("trace, catch(p(X), _, true)", "creep", "abort")


def test_an_uncaught_error_shows_the_goals_that_it_came_through():
    runtime = loaded(
        """main :- outer(1), done.
        outer(X) :- maplist(middle, [X]), done.
        middle(X) :- ( X > 1 -> inner(X, 1) ; inner(X, 0) ), nl.
        inner(X, Y) :- Z is X / Y, write(Z).
        other :- fine, done.
        fine. done."""
    )
    with pytest.raises(PrologError) as failure:
        list(answers(runtime, "other, main"))
    assert lines(describe_error(failure.value, runtime.operators))[3:] == [
        "in inner(X,0), called at test.chal:3",
        "in maplist(middle,[X]), called at test.chal:2",
        "in outer(1), called at test.chal:1",
    ]
