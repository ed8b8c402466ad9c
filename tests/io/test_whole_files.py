import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import error_of, holds

ROOT = str(Path(__file__).parents[2])
WRITE = "csv_write_file('t.csv', [row(a, 1)])"


def run(*words, limit=resource.RLIM_INFINITY, stdout=subprocess.PIPE):
    """The command, on a disk that is full once a file has `limit` bytes."""
    return subprocess.run(
        [sys.executable, "-B", "-m", "chal", *words],
        env={**os.environ, "PYTHONPATH": ROOT, "PYTHONUNBUFFERED": ""},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.mark.parametrize(
    "words",
    [
        ["-g", "findall(row(N), between(1, 999, N), _Rows), csv_write_file(old, _Rows)"],
        ["-g", "true", "--report", "old"],
    ],
)
def test_a_full_disk_leaves_the_old_file(words):
    Path("old").write_text("kept")
    result = run(*words, limit=100)
    assert result.returncode == 2 and "cannot write old" in result.stderr
    assert os.listdir() == ["old"] and Path("old").read_text() == "kept"


def test_a_link_and_permissions_stay():
    Path("real.csv").touch(0o640)
    Path("t.csv").symlink_to("real.csv")
    assert holds(WRITE)
    assert Path("t.csv").is_symlink() and Path("real.csv").read_text() == "a,1\n"
    assert Path("real.csv").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("old", ["x", "a longer text"])
def test_a_file_that_cannot_be_replaced_is_overwritten(old, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "the folder is not ours")

    Path("t.csv").write_text(old)
    monkeypatch.setattr(os, "replace", refuse)
    assert holds(WRITE)
    assert os.listdir() == ["t.csv"] and Path("t.csv").read_text() == "a,1\n"


def test_standard_output_is_added_to():
    Path("log").write_text("before\n")
    with open("log", "a") as log:
        run("-g", "writeln(first), csv_write_file('/dev/stdout', [row(a, 1)])", stdout=log)
    assert Path("log").read_text() == "before\nfirst\na,1\ntrue.\n"


def test_a_pipe_stays_a_pipe():
    os.mkfifo("t.csv")
    with open(os.open("t.csv", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert holds(WRITE) and pipe.read() == b"a,1\r\n"


def test_a_bad_name_is_an_error():
    assert error_of("csv_write_file('none/t.csv', [])") == "existence_error(source_sink,'none/t.csv')"
    assert error_of("csv_write_file('.', [])") == "permission_error(open,source_sink,'.')"


@pytest.mark.parametrize("flags", [[], ["--json"]])
@pytest.mark.parametrize("goal", ["true", "between(1, inf, X)", "numlist(1, 9999, L)", "write(a), fail"])
def test_answers_to_a_full_disk_get_one_message(goal, flags):
    with open("answers", "w") as answers:
        result = run("-g", goal, *flags, limit=0, stdout=answers)
    assert result.returncode == 2 and result.stderr.lower().count("file too large") == 1
    assert "cannot write" in result.stderr


def test_json_to_a_full_disk_says_so():
    with open("answers.jsonl", "w") as file:
        result = run("-g", "true", "--json", limit=10, stdout=file)
    assert result.returncode == 2 and "cannot write to standard output" in result.stderr
