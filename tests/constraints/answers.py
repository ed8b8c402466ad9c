"""Answers as short texts, so that a table can state them."""

import pytest

import chal


def form(answer):
    return (
        ", ".join([*(f"{name} = {value}" for name, value in answer.items()), *answer.constraints]) or "true"
    )


def ask(goal, program="", **options):
    return list(chal.loads(program).query(goal, timeout=60, **options))


def forms(goal, program="", **options):
    """The answers in sorted order, between bars; "false" if there is none."""
    return " | ".join(sorted(map(form, ask(goal, program, **options)))) or "false"


def refusal(goal, program="", **options):
    """The first line of the error, which leaves out the quoted source."""
    with pytest.raises(chal.ChalError) as caught:
        ask(goal, program, **options)
    return str(caught.value).splitlines()[0]


def table(text):
    """Runs a test on each `goal ==> expected` of the text. A row may break before the arrow."""
    lines = " ".join(line.strip() + ("\n" if "==>" in line else "") for line in text.splitlines())
    rows = [tuple(map(str.strip, row.split("==>"))) for row in lines.strip().splitlines()]
    return pytest.mark.parametrize(("goal", "expected"), rows, ids=[goal for goal, _ in rows])
