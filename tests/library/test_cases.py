"""Runs the tables in cases/. Each line is `Goal  ==>  Outcome`.

The outcome is `true`, `false`, `throws Formal`, or the bindings of every solution, joined by ` ; `.
"""

from pathlib import Path

import pytest

from chal._base.errors import PrologError
from tests.support import answers, error_of, loaded

PROGRAM = """
age(ann, 7). age(bob, 9). age(cy, 7).
shape(1, f(_)). shape(2, f(_)).
add(X, Y, Z) :- Z is X + Y.
by_length(Order, A, B) :- atom_length(A, M), atom_length(B, N), compare(Order, M, N).
det(Goal) :- call_cleanup(Goal, Done = true), ( Done == true -> true ; throw(choice_point) ).
"""

CASES = [
    pytest.param(*line.split("  ==>  "), id=f"{path.stem}:{number}")
    for path in sorted(Path(__file__).with_name("cases").glob("*.txt"))
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
    if line
]


@pytest.fixture(scope="module")
def runtime():
    return loaded(PROGRAM)


def outcome(runtime, goal):
    try:
        found = list(answers(runtime, goal))
    except PrologError:
        return f"throws {error_of(goal, PROGRAM)}"
    texts = [", ".join(f"{name} = {value}" for name, value in each.items()) or "true" for each in found]
    return " ; ".join(texts) or "false"


@pytest.mark.parametrize(("goal", "expected"), CASES)
def test_case(runtime, goal, expected):
    assert outcome(runtime, goal) == expected
