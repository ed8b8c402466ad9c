import os

import pytest

from chal._cli import workspace

CLASH = "p :- alg:a = 1,\n     alg:b = a + 1,\n     chal:soft(alg:b = 3, 0).\n"


@pytest.mark.parametrize(
    ("words", "status", "out"),
    [
        (["-g", "true"], 0, "true.\n"),
        (["-g", "fail"], 1, "false.\n"),
        (["-g", "?- X = 1."], 0, "X = 1.\n"),
        (["-g", "-X= -a"], 0, "X = a.\n"),
        (["-g", "write(hi)"], 0, "hi\ntrue.\n"),
        (["-g", "fail", "-g", "true"], 1, "?- fail.\nfalse.\n\n?- true.\ntrue.\n"),
        (["-g", "between(1, inf, X)", "-n", "2"], 0, "X = 1 ;\nX = 2 ;\n% 2 answers; there may be more\n"),
        (["-g", "alg:c(10) = 1, alg:c(2) = 1/2"], 0, "c(2) = 1/2, c(10) = 1.\n"),
        (["-g", "write(bye), nl, halt(7)", "--stats"], 7, "bye\n"),
        (["-g", "throw(oops)"], 2, ""),
        (["-g", "repeat, fail", "--timeout", "0.05"], 3, ""),
    ],
)
def test_output_and_status(chal, words, status, out):
    assert chal(*words)[:2] == (status, out)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--explian"], "Did you mean --explain?"),
        (["-n", "0"], "whole number above 0"),
        (["--timeout", "nan"], "number of seconds"),
        (["-g"], "expected one argument"),
        (["-c", "least-sqares", "-g", "true"], "Did you mean least_squares?"),
        (["--example", "meting"], "Did you mean meeting?"),
        (["missing.chal"], "missing.chal"),
        (["-g", "f("], "syntax error"),
    ],
)
def test_bad_usage_gets_a_message_and_an_end_record(chal, words, message):
    result = chal("--json", *words)
    assert result.status == 2 and message in result.err
    [end] = result.records
    assert (end["type"], end["status"]) == ("end", "error") and message in end["message"]


def test_goals_replace_the_files_queries(chal):
    assert chal(program="p(1).\n?- p(X).").out == "?- p(X).\nX = 1.\n"
    assert chal("-g", "p(Y)", program="p(1).\n?- p(X).").out == "Y = 1.\n"


def test_json_keeps_the_programs_output_apart(chal):
    result = chal("--json", "-g", "member(X, [1,2,3]), write(x)", "-n", "2", program=":- write(loaded).")
    assert [record["type"] for record in result.records] == ["answer", "answer", "end"]
    assert result.records[-1] == {
        "type": "end",
        "query": "member(X, [1,2,3]), write(x)",
        "answers": 2,
        "status": "limit",
    }
    assert result.err.split() == ["loadedx", "x"]


def test_answers_before_an_error_stand(chal):
    result = chal("--json", "-g", "member(X, [1,0]), Y is 1 // X")
    assert result.status == 2
    assert (result.records[-1]["answers"], result.records[-1]["status"]) == (1, "error")


def test_the_timeout_covers_loading(chal):
    result = chal("--json", "--timeout", "0.05", "-g", "true", program=":- repeat, fail.")
    assert (result.status, [record["status"] for record in result.records]) == (3, ["timeout"])


def test_explain(chal):
    assert chal("-g", "p", "--explain", program=CLASH).out.splitlines()[2:6] == [
        "    % drops alg:b = 3  (level 0, p.chal:3)",
        "    %   which clashes with",
        "    %     alg:a = 1  (required, p.chal:1)",
        "    %     alg:b = a + 1  (required, p.chal:2)",
    ]
    failed = chal("-g", "p, alg:b = 0", "--explain", "--json", program=CLASH)
    assert failed.status == 1 and len(failed.records[0]["conflict"]["required"]) == 3


def test_there_is_no_hint_off_a_terminal(chal):
    assert chal("-g", "p", program=CLASH).err == ""


def test_stats(chal):
    assert "solving time" in chal("-g", "p", "--stats", program=CLASH).err


def test_roots(chal):
    *answers, _ = chal("--json", "--roots", "-g", "alg:x^2 = 2").records
    assert {answer["bindings"]["x"] for answer in answers} == {"sqrt(2)", "-sqrt(2)"}


def test_a_problem_file_gives_one_answer_unless_asked(chal, tmp_path):
    (tmp_path / "p.wcnf").write_text("h 1 2 0\n3 -1 0\n3 -2 0\n")
    assert [record.get("cost") for record in chal("--json", "p.wcnf").records] == [{"0": "3"}, None]
    assert chal("--json", "p.wcnf", "-n", "5").records[-1]["answers"] == 2


def test_help_version_and_examples(chal):
    assert "--search-tree" in chal("--help").out
    assert chal("--version").out.startswith("chal 0")
    assert "\nmeeting " in chal("--example").out
    assert chal("--example", "meeting").status == 0


def test_an_internal_fault_is_one_line(chal, monkeypatch):
    monkeypatch.setattr(workspace.Run, "__iter__", lambda run: 1 / 0)
    result = chal("-g", "true")
    assert result.status == 2 and result.err.count("\n") == 1 and "internal fault" in result.err
    monkeypatch.setenv("CHAL_DEBUG", "1")
    assert "Traceback" in chal("-g", "true").err


def test_the_report_and_the_tree_are_written(chal, tmp_path):
    goal = "p, X in 1..2, label([X]), write(X < 3)"
    result = chal("-g", goal, "--report", "r.html", "--search-tree", "t.svg", program=CLASH)
    assert result.status == 0 and "clashes" not in result.out
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "clashes with" in page and "<pre>1&lt;3</pre>" in page
    assert "2 solutions" in (tmp_path / "t.svg").read_text(encoding="utf-8")
    assert sorted(os.listdir()) == ["p.chal", "r.html", "t.svg"]


@pytest.mark.parametrize("flag", ["--report", "--search-tree"])
@pytest.mark.parametrize("path", ["nowhere/r.html", ".", "", "p.chal", "x" * 300])
def test_an_unwritable_path_is_found_before_anything_runs(chal, flag, path):
    result = chal("-g", "true", flag, path, program=":- write(ran).")
    assert (result.status, result.out) == (2, "") and "cannot write" in result.err
    assert os.listdir() == ["p.chal"]


def test_an_old_report_is_replaced_only_by_a_whole_one(chal, tmp_path, monkeypatch):
    (tmp_path / "r.html").write_text("old")
    assert chal("--report", "r.html", program="broken(").status == 2

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    assert "no space left" in chal("--report", "r.html", program="?- true.").err
    assert (tmp_path / "r.html").read_text() == "old" and sorted(os.listdir()) == ["p.chal", "r.html"]


@pytest.mark.parametrize(
    ("goal", "out"),
    [
        ("member(X, [1, 2]), X < 2", "X = 1.\n"),
        ("member(X, [+, a]), X \\= a", "X = (+).\n"),
        ("soft(alg:x = 1, 0) ; fail", "x = 1.\n    % keeps 1 of 1 at level 0\n"),
        ("member(X, [1, 2, 3]), X < 3", "X = 1 ;\nX = 2 ;\n% 2 answers\n"),
        ("X = 1 ; write(more), fail", "X = 1 ;\nmore\n% 1 answer\n"),
        ("X = 1 ; halt", "X = 1 ;\n"),
    ],
)
def test_a_lone_answer_ends_with_a_full_stop(chal, monkeypatch, goal, out):
    monkeypatch.setattr("chal._cli.console._HOLD_SECONDS", 600)
    assert chal("-g", goal).out == out


@pytest.mark.parametrize(
    ("goal", "members"),
    [
        ("X #= 3, X #> 7", ["X = 3", "X #> 7"]),
        ("X in 1..5, label([X]), X + 1 #> 7", ["X = 1", "X + 1 #> 7"]),
        ("X = 3, X in 4..5", ["X = 3", "X in 4..5"]),
        ("(1 #> 2 ; true), X #< X", ["X #< X"]),
    ],
)
def test_a_failed_test_on_known_integers_is_explained(chal, goal, members):
    conflict = chal("--json", "--explain", "-g", goal).records[-1]["conflict"]
    assert [entry["constraint"] for entry in conflict["required"]] == members


def test_an_error_in_a_directive_is_reported_and_the_queries_still_run(chal):
    result = chal(program=":- atom_length(_, _).\np(1).\n?- p(X).\n")
    assert (result.status, result.out) == (2, "?- p(X).\nX = 1.\n") and "p.chal:1" in result.err


def test_a_script_that_halts_while_it_loads_prints_only_its_own_output(chal):
    result = chal(program=":- initialization(main, main).\nmain :- write(hi), nl.\n")
    assert (result.status, result.out) == (0, "hi\n")
