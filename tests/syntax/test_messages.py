import pytest

from chal._base.errors import LoadError, PrologError, type_error
from chal._base.source import Position, Source
from chal._syntax.messages import describe_error, describe_warning
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal

OPERATORS = Operators()


@pytest.mark.parametrize(
    "text, column, advice",
    [
        ("alg:x=-1", 6, "write = - with"),
        ("x=-(1)", 2, "write = - with"),
        ("bool:a/\\~b", 7, "write /\\ ~ with"),
        ("bool:(~~a)", 7, "write ~ ~ with"),
        ("X=<-3", 2, "write =< - with"),
        ("X in -3..-1", 8, "write .. - with"),
        ("X <= 3", 3, "write =<"),
        ("X #<= 3", 3, "write #=<"),
        ("X != 3", 3, "write \\="),
        ("p :- X => 3", 8, "write >="),
        ("1 < X < 3", 7, "do not chain"),
        ("q, bool:a <-> b", 11, "bool:(a <-> b)"),
        ("X ≤ 3", 3, "≤ (U+2264 less-than or equal to) is not Prolog syntax; write =<"),
        ("X = −3", 5, "minus sign"),
        ("X = “a”", 5, "left double quotation mark"),
        ("X = 'a’", 7, "right single quotation mark"),
        ("alg:x² = 2", 6, "write ^2"),
        ("f（a）", 2, "write ("),
        ("a /* b", 3, "end it with */"),
        ("f('a)", 3, "never closed"),
        ("X = 'C:\\data'", 8, "for a backslash, write \\\\"),
        ("f(a, [b)", 8, "close it with ]"),
        ("f(a))", 5, "closes nothing"),
        ("f(a,)", 5, "remove the comma"),
        ("f()", 3, "write f without"),
        ("f (a)", 3, "remove the space"),
        ("F(a)", 2, "F is a variable"),
        ("alg:2x = 1", 6, "to multiply, write *"),
        ("X = 1 +", 7, "missing after +"),
        ("not a", 5, "write \\+"),
        ("strong X = 1", 8, "levels("),
        ("# note\na", 1, "write % instead"),
        ("X == +.\nb", 8, "write + . with"),
        ("a.b", 2, "full stop"),
        ("a. b", 4, "join goals with a comma"),
        (" ", 1, "empty"),
    ],
)
def test_syntax_errors_name_the_place_and_the_fix(text, column, advice):
    with pytest.raises(PrologError) as caught:
        read_goal(text, OPERATORS)
    heading = describe_error(caught.value, OPERATORS).splitlines()[0]
    assert heading.startswith(f"<goal>:1:{column}: syntax error: ")
    assert advice in heading


@pytest.mark.parametrize(
    "ball, expected",
    [
        ("error(instantiation_error, _)", "a variable has no value"),
        (
            "error(type_error(integer, a), context(system:succ/2, _))",
            "succ/2: expected an integer, but found a",
        ),
        ("error(type_error(evaluable, foo/0), _)", "foo/0 is not a number"),
        ("error(domain_error(io_mode, x), _)", "expected read, write"),
        ("error(existence_error(procedure, p/1), p/1)", "unknown predicate p/1"),
        ("error(permission_error(modify, static_procedure, p/1), _)", "p/1 cannot be changed"),
        (
            "error(representation_error(character_code), _)",
            "a value is outside the limits for character code",
        ),
        ("error(evaluation_error(zero_divisor), _)", "division by zero"),
        ("error(resource_error(memory), _)", "ran out of memory"),
        ('error(type_error(a, b), context(_, "own words"))', "own words"),
        ("error(mine(1), _)", "mine(1)"),
        ("oops('A')", "uncaught exception: oops('A')"),
    ],
)
def test_error_terms_in_words(ball, expected):
    error = PrologError(read_goal(ball, OPERATORS).term)
    assert describe_error(error, OPERATORS).startswith("error: " + expected)


def test_the_caret_stands_under_its_column():
    where = Position(Source("f.chal", "a.\n\t名(\x1b x)."), 2, 6)
    assert describe_warning("odd", where) == "f.chal:2:6: warning: odd\n        名(? x).\n             ^"


def test_long_lines_and_culprits_are_cut():
    error = type_error("integer", "x" * 10_000)
    error.where = Position(Source("f.chal", "y" * 10_000), 1, 5000)
    lines = describe_error(LoadError([error, error]), OPERATORS).splitlines()
    assert len(lines) == 6 and max(map(len, lines)) < 300
