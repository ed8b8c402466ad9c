from fractions import Fraction

import pytest

from chal._base.terms import Named, Var, make_list
from chal._syntax.layout import format_clause
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._syntax.writer import format_constraint, format_term

OPERATORS = Operators()


def parsed(text):
    sentence = read_goal(text, OPERATORS)
    for name, variable in sentence.names.items():
        variable.ref = Named(name)
    return sentence.term


@pytest.mark.parametrize(
    "text",
    [
        "1-(2-3)", "- 1", "- -1", "1- -2", "-a", "- (a+b)", "(- 2)^2", "\\+ (a,b)", "a=(\\+b)", "(-)=(-)",
        "[-|-]", "f((a:-b),(c,d))", "a mod (b+c)", "f(x)is y", "{a,b}", "'a b'", "'\\n'", "f(',','|',;)",
        "1.0e+15", "1.0e-7", "-1.0Inf", "8r3", "alg:x=1", "C=(alg:x=1)", "(a-alg):b", "[a,b|T]",
        "dynamic a/1",
    ],
)  # fmt: skip
def test_writeq(text):
    assert format_term(parsed(text), OPERATORS) == text


@pytest.mark.parametrize(
    "text",
    [
        "alg:y^2 = 2", "alg:x = 1 ; alg:x = 2", "alg:2*x - y =\\= -1", "alg: -x^2 + (-2)^n = 0",
        "{Z > 4/3, Z =< -(X + Y)}", "bool:(a \\/ b) = 1", "bool:((a /\\ ~b) \\/ (c xor d)) = 1",
        "\\+ alg:x > 0", "bool:~(a /\\ b)",
        "bool:(a <-> b)", "N in 1..3 \\/ 5", "N in -3.. -1", "X mod 2 #= 0 #<==> B", "all_different([X, Y])",
    ],
)  # fmt: skip
def test_constraints_are_spaced_for_people(text):
    assert format_constraint(parsed(text), OPERATORS) == text


def test_rationals_in_constraints():
    third = Fraction(1, 3)
    term = ("=", ("*", third, "x"), ("-", ("/", "y", third), -third))
    assert format_constraint(term, OPERATORS) == "1/3*x = y/(1/3) - -1/3"


@pytest.mark.parametrize(
    "knot, expected",
    [
        (lambda x: ("f", x, x), "f(...,...)"),
        (lambda x: make_list("ab", x), "[a,b|...]"),
        (lambda x: make_list([x]), "[...]"),
        (lambda x: (":", ("-", x), 1), "- ... :1"),
    ],
)
def test_cyclic_terms_are_finite(knot, expected):
    variable = Var()
    variable.ref = knot(variable)
    assert format_term(variable, OPERATORS) == expected
    assert format_clause(variable, OPERATORS).replace(" ", "") == expected.replace(" ", "") + ".\n"


def test_a_cycle_through_the_tail_of_an_inner_list():
    tail = Var()
    cell = make_list("a", tail)
    tail.ref = make_list([cell])
    assert format_term(("g", cell), OPERATORS) == "g([a,...])"


def test_a_shared_term_is_no_cycle():
    variable = Var()
    variable.ref = ("g", 1)
    assert format_term(("f", variable, variable), OPERATORS) == "f(g(1),g(1))"


def test_clause_layout():
    text = """\
p(A, _) :-
    (   A>1
    ->  q(A, [a, 'B'])
    ;   r,
        \\+ s
    ),
    forall(t,
           ( u,
             v
           )).
"""
    assert format_clause(read_goal(text, OPERATORS).term, OPERATORS) == text
