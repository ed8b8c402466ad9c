"""A query leaves the host's collector and signal handling as it found them."""

import gc
import subprocess
import sys
from threading import Event, Thread

import pytest

import chal


@pytest.fixture
def thresholds():
    before = gc.get_threshold()
    gc.set_threshold(777, 11, 12)
    yield gc.get_threshold()
    gc.set_threshold(*before)


def paused_query():
    """Starts a query in a thread, and gives the function that lets it finish."""
    started, resumed, program = Event(), Event(), chal.loads("")
    program.define("pause", 1, lambda: started.set() or int(resumed.wait(60)))
    thread = Thread(target=program.query_once, args=["pause(_)"])
    thread.start()
    assert started.wait(60)
    return lambda: (resumed.set(), thread.join())


@pytest.mark.parametrize("order", [list, reversed])
def test_overlapping_queries_leave_the_threshold(thresholds, order):
    for finish in order([paused_query(), paused_query()]):
        finish()
    assert gc.get_threshold() == thresholds


def test_a_threshold_set_during_a_query_stays(thresholds):
    finish = paused_query()
    gc.set_threshold(555, 5, 5)
    finish()
    assert gc.get_threshold()[:2] == (555, 5)


INTERRUPTED_PIGEONS = """
import os, signal, threading, chal
holes, pigeons = range(12), range(13)
clauses = [" \\\\/ ".join(f"p({p},{h})" for h in holes) for p in pigeons]
clauses += [f"~p({p},{h}) \\\\/ ~p({q},{h})" for h in holes for p in pigeons for q in range(p)]
program = chal.loads("pigeons :- go(_), bool:(" + " /\\\\ ".join(f"({each})" for each in clauses) + ") = 1.")
program.define("go", 1, lambda: threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start() or 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
for _ in range(2):
    try:
        program.query_once("pigeons", timeout=20)
    except KeyboardInterrupt:
        print("heard", signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, []))
"""


def test_ctrl_c_in_the_sat_solver_can_be_pressed_again():
    result = subprocess.run([sys.executable, "-c", INTERRUPTED_PIGEONS], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "heard False\n" * 2), result.stderr
