from fractions import Fraction

import pytest
from sympy import And, Eq, Ne, Not, Or, Rational, Symbol, symbols

from chal import ChalError
from chal._views.sympy_relations import sympy_relations
from tests.views.built import notation, solution

x, y, a, b = symbols("x y a b")


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("alg:x^2 - y/3 = 2", Eq(x**2 - y / 3, 2)),
        ("{x >= 4/3, y =\\= 0}", And(x >= Rational(4, 3), Ne(y, 0))),
        ("alg:c(1) < 'E'", Symbol("c(1)") < Symbol("'E'")),
        ("bool:(a \\/ ~b) = 1", Or(Eq(a, 1), Not(Eq(b, 1)))),
        ("x in 1..3 \\/ 5 \\/ 7..sup", Or(And(x >= 1, x <= 3), Eq(x, 5), x >= 7)),
        ("x + 1 #\\= y", Ne(x + 1, y)),
        ("all_different([x, y])", Ne(x, y)),
    ],
)
def test_constraints(constraint, expected):
    assert sympy_relations(solution({}, [constraint]), notation()) == [expected]


def test_only_numeric_values_become_equations():
    assert sympy_relations(solution({"x": Fraction(1, 3), "C": "red"}), notation()) == [Eq(x, Rational(1, 3))]


def test_what_sympy_cannot_say_is_an_error_and_is_never_left_out():
    with pytest.raises(ChalError, match="freeze"):
        sympy_relations(solution({}, ["freeze(X, true)"]), notation())
