"""The command as a real process: signals, pipes and locales."""

import json
import os
import re
import signal
import subprocess
import sys
from importlib.util import find_spec

import pytest

CHAL = [sys.executable, "-m", "chal"]
# sum() over a range runs in C, holds the interpreter and hears no signal, as a solver's call can.
WITH_NATIVE_CALLS = """
import os, signal, sys
from chal._cli.main import main
from chal._cli import workspace
from chal._prolog.engine.registry import Builtin

def new_runtime(plain=workspace.new_runtime):
    runtime = plain()
    runtime.define("stuck", 0, Builtin("stuck", "builtin", lambda machine: sum(range(10**15)), False))
    crash = lambda machine: os.kill(os.getpid(), signal.SIGKILL)
    runtime.define("crash", 0, Builtin("crash", "builtin", crash, False))
    return runtime

workspace.new_runtime = new_runtime
sys.exit(main())
"""
NATIVE = [sys.executable, "-c", WITH_NATIVE_CALLS, "--json"]
pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the watchdog needs fork")


def start(command, **options):
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, text=True, **options)


def finish(process):
    try:
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    return process.returncode, out, err


def test_the_timeout_ends_a_native_call():
    status, out, _ = finish(start([*NATIVE, "--timeout", "1.5", "-g", "X = 1 ; stuck"]))
    answer, end = map(json.loads, out.splitlines())
    assert status == 3 and answer["bindings"] == {"X": "1"}
    assert end == {"type": "end", "query": "X = 1 ; stuck", "answers": 1, "status": "timeout"}


@pytest.mark.parametrize("goal", ["stuck", "repeat, fail"])
def test_an_interrupt(goal):
    process = start([*NATIVE, "-g", f"X = 1 ; {goal}"])
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    status, out, err = finish(process)
    assert (status, json.loads(out)["message"], err) == (130, "interrupted", "chal: interrupted\n")


def test_a_crash_is_an_error():
    status, out, _ = finish(start([*NATIVE, "-g", "crash"]))
    assert (status, json.loads(out)["status"]) == (2, "error")


def test_the_worker_does_not_outlive_the_command():
    process = start([*CHAL, "-g", "X = 1 ; repeat, fail"])
    process.stdout.readline()
    process.kill()
    assert finish(process)[0] == -signal.SIGKILL  # the pipes close only when the worker is gone


def test_a_closed_pipe_ends_it_quietly():
    process = start([*CHAL, "-g", "between(1, inf, X)"])
    process.stdout.readline()
    process.stdout.close()
    assert (process.wait(60), process.stderr.read()) == (0, "")


def test_any_locale_will_do():
    process = start([*CHAL, "-g", r"X = '\x65E5\'"], env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert finish(process) == (0, "X = \\u65e5.\n", "")


def test_a_file_that_the_program_left_open_is_whole(tmp_path):
    finish(start([*CHAL, "-g", "open('f.txt', write, _S), write(_S, hello)"], cwd=tmp_path))
    assert (tmp_path / "f.txt").read_text() == "hello"


def test_the_main_path_imports_nothing_heavy():
    _, _, imports = finish(start([sys.executable, "-X", "importtime", "-m", "chal", "--example", "meeting"]))
    names = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "chal._cli.command" in names
    assert not names & {"sympy", "prompt_toolkit", "z3", "chal._api", "chal._views.report"}


@pytest.mark.skipif(not find_spec("pytoulbar2"), reason="only toulbar2 runs in a child process")
def test_stats_count_the_time_of_child_processes():
    goal = (
        "length(_Xs, 11), _Xs ins 1..12, findall(_I-_J, (between(1, 11, _I), between(1, _I, _J)), _Ps), "
        "maplist({_Xs}/[_I-_J]>>(nth1(_I, _Xs, _X), nth1(_J, _Xs, _Y), _W is _I * _J mod 4 + 1, "
        "soft(abs(_X - _Y) #> _W, 0, _W)), _Ps), label(_Xs)"
    )
    words = ["--stats", "-n", "1", "-c", "weighted_sum_predicate", "-g", goal]
    script = f"import os; from chal._cli.main import main; main({words}); print(*os.times()[:4])"
    _, out, err = finish(start([sys.executable, "-c", script]))
    reported = sum(map(float, re.findall(r"([0-9.]+) s of CPU", err)))
    user, system, *children = map(float, out.split()[-4:])
    assert "toulbar2" in err and sum(children) > 0
    assert sum(children) < reported <= user + system + sum(children) + 0.05
