"""Runs goals written as Prolog text, on the engine alone: soft constraints are not solved."""

import io
from contextlib import closing, redirect_stdout

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.terms import Named, Var, deref
from chal._base.walks import substituted
from chal._prolog.engine.machine import Machine
from chal._prolog.loading import consult_text, new_runtime
from chal._syntax.reader import read_goal
from chal._syntax.writer import format_term

SECONDS_BEFORE_GIVING_UP = 120


def loaded(program=""):
    runtime = new_runtime()
    consult_text(runtime, program, "test.chal", Monitor(SECONDS_BEFORE_GIVING_UP))
    return runtime


def answers(runtime, goal):
    """Lazily, each solution as {name: writeq text}, without unbound variables and those that start with _.

    A variable inside a value is written as its name in the goal, or else as _G1, _G2 and so on.
    """
    sentence = read_goal(goal, runtime.operators, runtime.flags)
    machine = Machine(runtime, Monitor(SECONDS_BEFORE_GIVING_UP))
    with closing(machine.solve(machine.located(sentence))) as successes:
        for _ in successes:
            yield _bindings(sentence.names, runtime.operators)


def _bindings(variables, operators):
    values = {name: deref(variable) for name, variable in variables.items()}
    names = {value: Named(name) for name, value in reversed(values.items()) if type(value) is Var}
    given = len(names)

    def name_of(variable):
        return names.setdefault(variable, Named(f"_G{len(names) - given + 1}"))

    return {
        name: format_term(substituted(value, name_of), operators)
        for name, value in values.items()
        if not name.startswith("_") and not (type(value) is Var and names[value].name == name)
    }


def solutions(goal, program=""):
    return list(answers(loaded(program), goal))


def holds(goal, program=""):
    with closing(answers(loaded(program), goal)) as found:
        return next(found, None) is not None


def error_of(goal, program=""):
    """The text of the formal part of the error that the goal throws, or of any other ball."""
    runtime = loaded(program)
    try:
        list(answers(runtime, goal))
    except PrologError as error:
        ball = deref(error.ball)
        is_error = type(ball) is tuple and len(ball) == 3 and ball[0] == "error"
        return format_term(
            substituted(ball[1] if is_error else ball, lambda _: Named("_")), runtime.operators
        )
    raise AssertionError(f"{goal} threw nothing")


def output_of(goal, program=""):
    """What the program writes while it loads and the goal runs to its first solution."""
    with redirect_stdout(io.StringIO()) as output:
        assert holds(goal, program), f"{goal} failed"
    return output.getvalue()
