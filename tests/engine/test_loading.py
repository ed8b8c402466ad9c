import pytest

from chal._base.errors import Halt, LoadError, PrologError
from chal._base.monitor import Monitor
from chal._prolog.catalogue import catalogue
from chal._prolog.engine.library import load_definition
from chal._prolog.engine.registry import BUILTINS, Builtin
from chal._prolog.engine.runtime import Declarations
from chal._prolog.loading import consult, consult_text, new_runtime, reload_changed
from tests.support import answers, error_of, holds, loaded, output_of, solutions


def values(runtime, goal):
    return [answer["X"] for answer in answers(runtime, goal)]


def warnings_of(text):
    monitor, warnings = Monitor(), []
    monitor.warn = lambda message, where: warnings.append((where.line, message))
    consult_text(new_runtime(), text, "test.chal", monitor)
    return warnings


def errors_of(text):
    with pytest.raises(LoadError) as failure:
        loaded(text)
    return [(error.where.line, error.ball[1][0]) for error in failure.value.errors]


def test_every_error_is_reported_and_later_directives_do_not_run(capsys):
    text = "a(1 .\n:- op(700, xfx, to).\na to b.\n:- write(ran).\natom(x).\nb :- 1.\nc)."
    assert errors_of(text) == [
        (1, "syntax_error"),
        (5, "permission_error"),
        (6, "type_error"),
        (7, "syntax_error"),
    ]
    assert capsys.readouterr().out == ""


def test_libraries():
    assert holds("true", ":- use_module(library(clpfd)), use_module(library(dcg/basics), [blanks//0]).")
    absent = "\n:- use_module(library(odbc))."
    assert [line for line, message in warnings_of(absent) if "library(odbc)" in message] == [2]
    with pytest.raises(PrologError) as failure:
        holds("odbc_connect(a, _, [])", absent)
    assert "library(odbc)" in failure.value.ball[2][2].text


def test_warnings():
    warnings = warnings_of("a(1).\nb(Lone).\na(2).\n:- fail.\n:- discontiguous b/1.\nb(2).")
    assert [line for line, _ in warnings] == [2, 3, 4]
    assert "Lone" in warnings[0][1] and "discontiguous a/1" in warnings[1][1]


def test_queries_are_returned_and_not_run():
    (query,) = consult_text(new_runtime(), "?- halt(1).", "test.chal", Monitor())
    assert (query.term, query.text) == (("halt", 1), "halt(1)")


def test_initialization():
    assert output_of("true", ":- initialization(p).\n:- write(a).\np :- write(b).") == "ab"
    with pytest.raises(Halt) as halted:
        loaded(":- initialization(main, main).\nmain :- fail.")
    assert halted.value.status == 1


def test_conditional_compilation():
    program = """
        :- if(fail). p(1). not ) prolog. :- if(true). p(2). :- else. p(3). :- endif.
        :- elif(true). p(4).
        :- elif(true). p(5).
        :- else. p(6).
        :- endif.
        p(7).
    """
    assert values(loaded(program), "p(X)") == ["4", "7"]
    for text in (":- if(true).", ":- endif."):
        with pytest.raises(LoadError):
            loaded(text)


def test_term_expansion():
    program = "term_expansion(both(X), [p(X), (p(Y) :- Y is -X)]).\nboth(1)."
    assert values(loaded(program), "p(X)") == ["1", "-1"]


def test_committed_rules_do_not_bind_the_call():
    program = "p(a, X) => X = atom. p(N, X), integer(N) => X = number. p(_, X) => X = other."
    assert values(loaded(program), "( p(a, X) ; p(1, X) ; p(_, X) )") == ["atom", "number", "other"]
    assert error_of("p(_)", "p(a) => true.") == "existence_error(matching_rule,p(_))"


def test_grammar_rules():
    program = """
        peek(X), [X] --> [X].
        ab --> "a", !, ( [0'b] | \\+ [_] ).
        any(G) --> G, call(peek, X), { X > 0 }.
    """
    assert solutions("phrase(any(ab), `abc`, Rest)", program) == [{"Rest": "[99]"}]
    assert holds("phrase(ab, `a`), \\+ phrase(ab, `ac`, _), phrase(([a], [b] -> [] ; [c]), [c])", program)


def test_files_find_their_neighbours(tmp_path):
    (tmp_path / "main.chal").write_text(
        ":- use_module(ops), ensure_loaded(ops).\np(a to b).\n:- include(more)."
    )
    (tmp_path / "ops.pl").write_text(":- module(ops, [op(700, xfx, to)]).\n:- assertz(loads(1)).")
    (tmp_path / "more.pl").write_text("p(c).")
    runtime = new_runtime()
    consult(runtime, tmp_path / "main", Monitor())
    assert values(runtime, "p(X) ; loads(X)") == ["a to b", "c", "1"]
    (tmp_path / "more.pl").write_text(":- include(main).")
    with pytest.raises(LoadError):
        reload_changed(runtime, Monitor())


def test_a_reload_replaces_the_file_and_a_failed_one_changes_nothing(tmp_path):
    path, runtime = tmp_path / "p.chal", new_runtime()
    path.write_text("p(1). gone. :- dynamic d/1. d(1).")
    consult(runtime, path, Monitor())
    assert values(runtime, "p(X), assertz(d(9))") == ["1"]

    path.write_text(":- op(200, xfy, new), set_prolog_flag(unknown, fail). p(2). d(2). extra. oops(.")
    with pytest.raises(LoadError):
        reload_changed(runtime, Monitor())
    assert values(runtime, "gone, \\+ current_predicate(extra/0), ( p(X) ; d(X) )") == ["1", "1", "9"]
    assert "new" not in runtime.operators and runtime.flags["unknown"] == "error"

    path.write_text("p(3). :- dynamic d/1. d(3).")
    assert values(runtime, "make, \\+ current_predicate(gone/0), ( p(X) ; d(X) )") == ["3", "9", "3"]


@pytest.mark.parametrize(
    ("body", "column"),
    [("X = 1, Y is X / 0, q(Y)", 15), ("q(X), atom_length(_, X)", 14), ("findall(X, (q(X), qq), _)", 26),
     ("( fail ; maplist(succ, [a], X), q(X) )", 17)],
)  # fmt: skip
def test_an_error_knows_its_goal(body, column):
    with pytest.raises(PrologError) as failure:
        holds("p", f"q(_).\np :-\n       {body}.")
    assert (failure.value.where.line, failure.value.where.column) == (3, column)


@pytest.mark.parametrize(
    ("goal", "guess"), [("meetign(_)", "meeting/1"), ("meeting", "meeting/1"), ("lenght(_, _)", "length/2")]
)
def test_did_you_mean(goal, guess):
    with pytest.raises(PrologError) as failure:
        holds(goal, "meeting(1).")
    assert f"did you mean {guess}" in failure.value.ball[2][2].text


def test_the_catalogue_matches_the_library():
    database = new_runtime().database
    for key, entry in catalogue().items():
        procedure = database.from_library(key)
        load_definition(database, procedure)
        if entry.in_prolog:
            assert procedure.store.all.size or procedure.dynamic, key
        else:
            assert (procedure.builtin.signature, procedure.builtin.protected) == (
                entry.signature,
                entry.protected,
            )
    assert set(BUILTINS) <= set(catalogue())


def test_a_failed_load_restores_declarations():
    class Colour(Declarations):
        def __init__(self, runtime):
            self.name = "none"

    def paint(machine, name):
        machine.runtime.extension(Colour).name = name
        return True

    runtime = new_runtime()
    runtime.define("paint", 1, Builtin("paint(+Name)", "builtin", paint, False))
    for expected in ("none", "red"):
        with pytest.raises(LoadError):
            consult_text(runtime, ":- paint(blue). oops(.", "test.chal", Monitor())
        assert runtime.extension(Colour).name == expected
        consult_text(runtime, ":- paint(red).", "test.chal", Monitor())


def test_a_load_outlives_a_goal_but_not_a_declaration():
    runtime, monitor, reported = new_runtime(), Monitor(), []
    monitor.report = lambda error: reported.append(error.where.line)
    consult_text(runtime, ":- initialization(missing).\n:- missing.\na(1).", "test.chal", monitor)
    assert (reported, values(runtime, "a(X)")) == ([2, 1], ["1"])
    with pytest.raises(LoadError):
        consult_text(runtime, "a(2).\n:- use_module(missing).", "test.chal", monitor)
    assert values(runtime, "a(X)") == ["1"]
    assert errors_of(":- missing.") == [(1, "existence_error")]


@pytest.mark.parametrize(("body", "column"), [("[], missing", 11), ("( [a] ; { _ is a } )", 17)])
def test_an_error_in_a_grammar_rule_knows_its_goal(body, column):
    with pytest.raises(PrologError) as failure:
        solutions("phrase(p, [])", f"p --> {body}.")
    assert (failure.value.where.line, failure.value.where.column) == (1, column)
