"""Errors and warnings in words, with the place where they arose."""

from __future__ import annotations

from chal._base.errors import LoadError, PrologError
from chal._base.source import Position
from chal._base.terms import String, Term, Var, deref
from chal._syntax.operators import Operators
from chal._syntax.width import columns
from chal._syntax.writer import format_term

_CULPRIT_DEPTH = 12
_CULPRIT_WIDTH = 200
_LINE_WIDTH = 120
_MOST_CALLERS = 10

_EXPECTED = {
    "atomic": "an atom, a number or a string",
    "boolean": "true or false",
    "bool": "true or false",
    "byte": "a byte (0 to 255)",
    "callable": "a goal",
    "character": "a single character",
    "compound": "a compound term",
    "in_byte": "a byte (0 to 255) or -1",
    "in_character": "a single character or end_of_file",
    "io_mode": "read, write, append or update",
    "nonneg": "an integer that is not negative",
    "not_less_than_zero": "an integer that is not negative",
    "operator_priority": "a priority from 0 to 1200",
    "operator_specifier": "one of xfx, xfy, yfx, fy, fx, xf and yf",
    "order": "one of <, = and >",
    "pair": "a pair Key-Value",
    "predicate_indicator": "Name/Arity",
    "source_sink": "a file name",
    "stream_or_alias": "a stream or its alias",
    "text": "text",
}
_EVALUATION = {
    "zero_divisor": "division by zero; check the divisor first",
    "undefined": "the arithmetic result is undefined; check the function's arguments",
    "float_overflow": "the result is too large for a float; use integers or rationals",
    "underflow": "the result is too small for a float; use rationals",
}
_PERMISSION = {
    ("modify", "static_procedure"): "{} cannot be changed; declare it with :- dynamic, or use another name",
    ("access", "private_procedure"): "the clauses of {} cannot be inspected",
    ("input", "stream"): "cannot read from {}, which is an output stream",
    ("output", "stream"): "cannot write to {}, which is an input stream",
    ("input", "binary_stream"): "cannot read text from the binary stream {}; use get_byte/2",
    ("output", "binary_stream"): "cannot write text to the binary stream {}; use put_byte/2",
    ("input", "text_stream"): "cannot read bytes from the text stream {}; open it with type(binary)",
    ("output", "text_stream"): "cannot write bytes to the text stream {}; open it with type(binary)",
    ("input", "past_end_of_stream"): "cannot read past the end of {}; stop at end_of_file",
    ("reposition", "stream"): "cannot move about in {}; open it with reposition(true)",
}


def describe_error(error: PrologError | LoadError, operators: Operators) -> str:
    """`file:line:column: error: what is wrong`, then the line and a caret; for a LoadError, each in turn."""
    if isinstance(error, LoadError):
        return "\n".join(describe_error(each, operators) for each in error.errors)
    formal = _formal(error.ball)
    label = "syntax error" if type(formal) is tuple and formal[0] == "syntax_error" else "error"
    lines = [_placed(f"{label}: {describe_ball(error.ball, operators)}", error.where)]
    callers = [place for place in dict.fromkeys(error.callers) if place is not error.where]
    lines += [
        f"    in {_shown(place.goal, operators)}, called at {place}" for place in callers[:_MOST_CALLERS]
    ]
    if len(callers) > _MOST_CALLERS:
        lines.append(f"    and {len(callers) - _MOST_CALLERS} more")
    return "\n".join(lines)


def describe_warning(message: str, where: Position | None) -> str:
    return _placed(f"warning: {message}", where)


def describe_ball(ball: Term, operators: Operators) -> str:
    """What a thrown term means, without its place."""
    formal = _formal(ball)
    if formal is None:
        return f"uncaught exception: {_shown(ball, operators)}; catch it with catch/3"
    context = deref(deref(ball)[2])
    if type(context) is not tuple or len(context) != 3 or context[0] != "context":
        return _wording(formal, operators)
    culprit, message = deref(context[1]), deref(context[2])
    if type(message) is String:
        return message.text
    text = _wording(formal, operators)
    if type(message) is str and message:
        text += f" ({message})"
    if type(culprit) is tuple and len(culprit) == 3 and culprit[0] == ":":
        culprit = deref(culprit[2])
    if type(culprit) is Var or (type(formal) is tuple and formal[:2] == ("existence_error", "procedure")):
        return text
    return f"{_shown(culprit, operators)}: {text}"


def _formal(ball: Term) -> Term:
    """The first argument of error/2, with its own arguments dereferenced; None for any other ball."""
    ball = deref(ball)
    if type(ball) is not tuple or len(ball) != 3 or ball[0] != "error":
        return None
    formal = deref(ball[1])
    return tuple(map(deref, formal)) if type(formal) is tuple else formal


def _shown(term: Term, operators: Operators) -> str:
    text = format_term(term, operators, max_depth=_CULPRIT_DEPTH)
    return text if len(text) <= _CULPRIT_WIDTH else text[:_CULPRIT_WIDTH] + "..."


def _wording(formal: Term, operators: Operators) -> str:
    def shown(term: Term) -> str:
        return _shown(term, operators)

    def words(term: Term) -> str:
        return term.replace("_", " ") if type(term) is str else shown(term)

    match formal:
        case "instantiation_error":
            return "a variable has no value where one is needed; bind it before this goal"
        case "undecided":
            return "the solver could not decide this problem"
        case ("uninstantiation_error", culprit):
            return f"expected an unbound variable, but found {shown(culprit)}"
        case ("type_error", "evaluable", culprit):
            return (
                f"{shown(culprit)} is not a number or an arithmetic function; "
                "for an equation with unknowns, use alg: or {}"
            )
        case ("type_error" | "domain_error", kind, culprit):
            expected = _EXPECTED.get(kind) if type(kind) is str else shown(kind)
            expected = expected or f"{'an' if kind[:1] in 'aeiou' else 'a'} {words(kind)}"
            return f"expected {expected}, but found {shown(culprit)}"
        case ("existence_error", "procedure", culprit):
            return f"unknown predicate {shown(culprit)}; define it, or declare it with :- dynamic"
        case ("existence_error", "source_sink" | "file", culprit):
            return f"there is no file {shown(culprit)}; check the name and the current folder"
        case ("existence_error", "stream", culprit):
            return f"{shown(culprit)} is not an open stream"
        case ("existence_error", kind, culprit, *_):
            return f"there is no {words(kind)} {shown(culprit)}"
        case ("permission_error", str(action), str(kind), culprit) if (action, kind) in _PERMISSION:
            return _PERMISSION[action, kind].format(shown(culprit))
        case ("permission_error", action, kind, culprit):
            return f"no permission to {words(action)} the {words(kind)} {shown(culprit)}"
        case ("representation_error", limit):
            return f"a value is outside the limits for {words(limit)}"
        case ("evaluation_error", str(kind)):
            return _EVALUATION.get(kind, f"arithmetic failed: {words(kind)}")
        case ("resource_error", resource):
            return f"ran out of {words(resource)}; look for a recursion that never ends"
        case ("syntax_error", kind):
            return words(kind)
        case "system_error":
            return "the operating system reported a failure"
    return shown(formal)


def _placed(text: str, where: Position | None) -> str:
    if where is None:
        return text
    heading = f"{where.source.name}:{where.line}:{where.column}: {text}"
    line = where.source.line(where.line)
    if not line.strip():
        return heading
    start = 0 if len(line) <= _LINE_WIDTH else max(0, where.column - 1 - _LINE_WIDTH // 2)
    before = ("..." if start else "") + _printable(line[start : where.column - 1])
    end = start + _LINE_WIDTH
    after = _printable(line[where.column - 1 : end]) + ("..." if end < len(line) else "")
    return f"{heading}\n    {(before + after).rstrip()}\n    {' ' * columns(before)}^"


def _printable(text: str) -> str:
    """The text without control characters, which would act on the terminal."""
    text = text.replace("\t", "    ")
    return "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in text)
