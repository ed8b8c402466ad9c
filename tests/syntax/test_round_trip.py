"""Whatever is written reads back the same, and whatever is read gives a term or a message."""

import math
import random
from fractions import Fraction

import pytest

from chal._base.errors import PrologError
from chal._base.source import Source
from chal._base.terms import CONS, String, Var, make_list
from chal._base.walks import variant_key
from chal._syntax.layout import format_clause, format_nested
from chal._syntax.messages import describe_error
from chal._syntax.operators import Operators
from chal._syntax.reader import Reader, read_goal
from chal._syntax.writer import format_constraint, format_term

OPERATORS = Operators()
for declaration in [
    (900, "fy", "strong"), (200, "xf", "!"), (700, "yf", "done"), (200, "yfx", "at"), (700, "xfy", "then"),
    (500, "fy", "neg"), (500, "xfy", "+>"), (700, "xfx", "is not"), (300, "fx", "A b"), (400, "yfx", "→"),
    (200, "xfx", "e"), (200, "xfx", "r3"), (1200, "xf", "over"),
]:  # fmt: skip
    OPERATORS.add(*declaration)

COMMON = [
    "-",
    "-",
    "+",
    "*",
    "^",
    "=",
    ":",
    ":",
    ",",
    ";",
    "->",
    ":-",
    "\\+",
    "~",
    "/\\",
    "\\/",
    "xor",
    "<->",
]
OPERATOR_NAMES = [name for _, _, name in OPERATORS]
ATOMS = [
    "a", "b1", "alg", "bool", "alg", "bool", "[]", "{}", "", " ", "A", "_", "it's", "\\", "\n", ".", "/*",
    "%", "é",
    "e\u0301", "Ü", "名前", "हिन्दी", "≤", "’", "0", "\0", "\xa0", "..", "(", "|", "x²",
    "e10", "Inf", "#!",
]  # fmt: skip
NUMBERS = [0, 1, -1, 16, 100, -250, 10**30, 0.0, -0.0, 1.5, -2.5e-9, 1e15, 1e22, 5e-324, math.inf, -math.inf]


def random_term(rng, depth, variables, rationals=True):
    def part():
        return random_term(rng, depth - 1, variables, rationals)

    roll = rng.random()
    if depth == 0 or roll < 0.15:
        numbers = NUMBERS + [Fraction(1, 3), Fraction(-7, 2)] * rationals
        return rng.choice(
            rng.choice([ATOMS, ATOMS, OPERATOR_NAMES, numbers, numbers, variables, [String('a"\n')]])
        )
    if roll < 0.22:
        return make_list([part() for _ in range(rng.randint(1, 2))], rng.choice(["[]", part()]))
    if roll < 0.32:
        return (":", rng.choice(["alg", "bool"]), part())
    name = rng.choice(rng.choice([COMMON, COMMON, OPERATOR_NAMES, OPERATOR_NAMES[-12:], ATOMS]))
    arity = rng.choice([1, 1, 2, 2, 2, 2, 3])
    return (CONS if (name, arity) == (".", 2) else name, *(part() for _ in range(arity)))


WRITERS = {
    "writeq": lambda term: format_term(term, OPERATORS),
    "canonical": lambda term: format_term(term, OPERATORS, ignore_ops=True),
    "constraint": lambda term: format_constraint(term, OPERATORS),
    "nested": lambda term: format_nested(
        term, OPERATORS, lambda part, limit: format_term(part, OPERATORS, priority=limit), 0, 12
    ),
    "clause": lambda term: format_clause(term, OPERATORS),
}


@pytest.mark.parametrize("style", WRITERS)
def test_written_terms_read_back(style):
    rng = random.Random(style)
    for _ in range(3000):
        term = random_term(rng, rng.randint(1, 4), [Var(), Var()], rationals=style != "constraint")
        text = WRITERS[style](term)
        try:
            read = read_goal(text, OPERATORS).term
        except PrologError as error:
            pytest.fail(f"{term}\n{describe_error(error, OPERATORS)}")
        assert variant_key(read) == variant_key(term), (text, term)


def test_floats_read_back():
    rng = random.Random(1)
    for _ in range(3000):
        number = round(rng.uniform(-10, 10), rng.randint(0, 17)) * 10.0 ** rng.randint(-25, 25)
        assert read_goal(format_term(number, OPERATORS), OPERATORS).term == number


PROGRAM = """\
#!/usr/bin/env chal
:- dynamic seen/1.  % a comment
area(H, A, S) :- alg:A*H = 2*S, bool:(a \\/ ~b) = 1, {H > -1.5e3, A =< 1r3}.
/* block */ greet([X|Xs]) --> "hi\\n", `ab`, [0'a, 0x1F, 'it''s'], ( X == größe -> ! ; \\+ greet(Xs) ).
"""
DEBRIS = [
    *"()[]{}|,.'\"`\\%~-:!0 \n\t\0≤−“²\ufeff",
    "/*",
    "*/",
    "0'",
    "\\x",
    "alg:",
    "bool:",
    "<->",
    ":-",
    "1e999",
    "=-",
]


def test_damaged_text_gets_a_message():
    rng = random.Random(2)
    failures = 0
    for _ in range(1500):
        text = PROGRAM
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice([*DEBRIS, ""]) + text[at + rng.choice([0, 0, 1, 3, 400]) :]
        reader = Reader(Source("f.chal", text), OPERATORS)
        for _ in range(len(text) + 1):
            try:
                if reader.read() is None:
                    break
            except PrologError as error:
                failures += 1
                assert describe_error(error, OPERATORS).startswith(f"f.chal:{error.where.line}:")
                assert 1 <= error.where.column <= len(text.split("\n")[error.where.line - 1]) + 1
        else:
            pytest.fail(f"the reader does not advance in {text!r}")
    assert failures > 1000


@pytest.mark.parametrize(
    "wrap",
    [
        lambda term: ("f", term),
        lambda term: make_list([term]),
        lambda term: ("{}", term),
        lambda term: ("-", term),
        lambda term: ("-", term, 1),
        lambda term: ("-", 1, term),
        lambda term: (",", "a", term),
        lambda term: (";", term, "a"),
    ],
)
def test_deep_terms(wrap):
    term = "a"
    for _ in range(10_000):
        term = wrap(term)
    assert variant_key(
        read_goal(format_clause((":-", "p", term), OPERATORS), OPERATORS).term[2]
    ) == variant_key(term)


def test_long_lists_and_huge_integers():
    for term in (make_list(range(20_000)), -(7**20_000), Fraction(3**20_000, 2**20_000)):
        assert variant_key(read_goal(format_term(term, OPERATORS), OPERATORS).term) == variant_key(term)
