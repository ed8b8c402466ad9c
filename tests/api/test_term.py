from decimal import Decimal
from fractions import Fraction

import pytest

import chal
from chal import Term


def value_of(goal, **inputs):
    return chal.loads("").query_once(goal, inputs=inputs)["X"]


@pytest.mark.parametrize(
    "value",
    [0, -(10**30), 1.5, Fraction(1, 3), "Two words", [], [[1], [], "a"], Term("f", [1], Term("g", "x"))],
)
def test_values_come_back_as_they_went(value):
    found = value_of("X = Y", Y=value)
    assert found == value and type(found) is type(value)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (True, "true"),
        ((1, 2), [1, 2]),
        (range(2), [0, 1]),
        (Decimal("0.1"), Fraction(1, 10)),
        (Fraction(4, 2), 2),
    ],
)
def test_values_without_a_prolog_twin(value, expected):
    assert value_of("X = Y", Y=value) == expected


def test_terms_print_compare_and_match():
    term = value_of('X = point(1 + 2, "s", [a|T], T)')
    assert str(term) == 'point(1+2,"s",[a|T],T)'
    assert term.args[3].is_variable and term.args[3] != Term("T")
    assert len({Term("f", [1]), Term("f", [1]), Term("f", 1)}) == 2
    match term.args[0]:
        case Term("+", (left, right)):
            assert (left, right) == (1, 2)


def test_variables_and_strings_survive_the_round_trip():
    term = value_of('X = f(A, A, "s")')
    assert value_of("T = f(1, X, _S), string(_S)", T=term) == 1


def test_deep_and_long_terms():
    deep = "leaf"
    for _ in range(20_000):
        deep = Term("s", deep)
    found = value_of("X = Y", Y=deep)
    assert found == deep and hash(found) == hash(deep) and len(str(found)) == 60_004
    assert len(value_of("numlist(1, 50000, X)")) == 50_000
    assert value_of("numlist(1, 20000, _L), append(_L, _, X)").name == "[|]"


def test_a_cyclic_value_is_refused():
    loop = []
    loop.append(loop)
    with pytest.raises(chal.ChalError, match="cyclic"):
        value_of("X = Y", Y=loop)
