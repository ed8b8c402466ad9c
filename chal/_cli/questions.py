"""The flags that ask a question, as the solver takes them."""

from __future__ import annotations

import os

from chal._base.monitor import Monitor
from chal._cli.arguments import Arguments
from chal._hierarchy.questions import Question
from chal._syntax.operators import Operators


def question_of(arguments: Arguments, operators: Operators, monitor: Monitor) -> Question:
    question = Question(
        arguments.pick,
        arguments.ranges,
        max_moves=arguments.max_moves,
        diverse=arguments.diverse,
        slack=arguments.slack,
    )
    if arguments.keep or arguments.relax:
        from chal._hierarchy.questions.names import read_pattern

        keep, relax = (
            [read_pattern(one, operators) for one in names] for names in (arguments.keep, arguments.relax)
        )
        question = question._replace(keep=keep, relax=relax)
    if arguments.near is not None:
        from chal._formats.plans import read_plan

        question = question._replace(near=read_plan(os.path.expanduser(arguments.near), operators, monitor))
    return question
