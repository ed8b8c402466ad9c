import random

import pytest

from chal._base.evaluables import EVALUABLES
from chal._prolog.engine.arithmetic import _CONTEXT_FUNCTIONS
from chal._prolog.engine.integers import INTEGER_FUNCTIONS
from chal._prolog.engine.numbers import NUMBER_FUNCTIONS
from tests.support import error_of, holds, solutions


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-7 // 2", "-3"), ("7 // -2", "-3"), ("-7 div 2", "-4"), ("-7 mod 2", "1"), ("-7 rem 2", "-1"),
        ("7 rem -2", "1"), ("6 / 2", "3"), ("7 / 2", "3.5"), ("1r2 / 3", "1r6"), ("1r2 + 1r2", "1"),
        ("2 ** -1", "0.5"), ("2 ** 3.0", "8.0"), ("-1 ^ -3", "-1"), ("0 ^ 0", "1"), ("1r2 ^ -2", "4"),
        ("8 ^ 1r3", "2"), ("-8 ^ 2r3", "4"), ("round(-2.5)", "-3"), ("round(0.49999999999999994)", "0"),
        ("integer(5r2)", "3"), ("max(1, 1.0)", "1.0"), ("min(1, 2.0)", "1"), ("sign(-2.0)", "-1.0"),
        ("1 << -1", "0"), ("-5 >> 10^30", "-1"), ("\\ 5", "-6"), ("msb(1000)", "9"), ("gcd(-4, 6)", "2"),
        ("rationalize(0.1)", "1r10"), ("rational(0.25)", "1r4"), ("2 rdiv 4", "1r2"), ("[0'a]", "97"),
        ("float_fractional_part(-2.5)", "-0.5"), ("log(2, 8)", "3.0"), ("10^400 / 10^399", "10"),
        ("3^200000 * 3^200000 // 3^399999", "3"), ("1 ^ 10^30", "1"), ("random(1)", "0"),
    ],
)  # fmt: skip
def test_value(expression, value):
    assert solutions(f"X is {expression}") == [{"X": value}]
    assert solutions("p(X)", f"p(X) :- X is {expression}.") == [{"X": value}]


@pytest.mark.parametrize(
    ("expression", "formal"),
    [
        ("_ + 1", "instantiation_error"),
        ("foo + 1", "type_error(evaluable,foo/0)"),
        ("foo(1, 2)", "type_error(evaluable,foo/2)"),
        ("1.0 mod 2", "type_error(integer,1.0)"),
        ("1 mod 0", "evaluation_error(zero_divisor)"),
        ("1 / 0.0", "evaluation_error(zero_divisor)"),
        ("0 ^ -1", "evaluation_error(zero_divisor)"),
        ("0 / 0", "evaluation_error(undefined)"),
        ("sqrt(-1)", "evaluation_error(undefined)"),
        ("log(0)", "evaluation_error(undefined)"),
        ("-8.0 ** 0.5", "evaluation_error(undefined)"),
        ("inf - inf", "evaluation_error(undefined)"),
        ("truncate(inf)", "evaluation_error(undefined)"),
        ("1.0e308 * 10", "evaluation_error(float_overflow)"),
        ("10^400 + 1.0", "evaluation_error(float_overflow)"),
        ("2 ^ 10^9", "resource_error(integer_size)"),
        ("7 ** (10^400)", "resource_error(integer_size)"),
        ("2r3 ^ 10^9", "resource_error(integer_size)"),
        ("1 << 10^9", "resource_error(integer_size)"),
        ("(1 << 60000000) * (1 << 60000000)", "resource_error(integer_size)"),
    ],
)
def test_error(expression, formal):
    assert error_of(f"_ is {expression}") == formal
    assert error_of("p", f"p :- _ is {expression}.") == formal


def test_every_evaluable_has_a_function():
    assert {*INTEGER_FUNCTIONS, *NUMBER_FUNCTIONS, *_CONTEXT_FUNCTIONS} == EVALUABLES


def test_compiled_arithmetic_agrees_with_the_evaluator():
    rng = random.Random(0)
    functors = [key for key in INTEGER_FUNCTIONS if key[0] != "<<"]

    def expression(depth):
        if not depth:
            return rng.choice(["X", "Y", "0", "3", "-2"])
        name, arity = rng.choice(functors)
        return f"{name}({', '.join(expression(rng.randrange(depth)) for _ in range(arity))})"

    program = "".join(
        f"compiled({index}, X, Y, Z) :- Z is {text}.\nwritten({index}, X, Y, {text}).\n"
        for index, text in enumerate(expression(3) for _ in range(150))
    )
    assert holds(
        """forall(( member(X, [-7, 0, 5, 2.5]), member(Y, [-3, 2, 1r2]), written(I, X, Y, E) ),
                  ( catch(compiled(I, X, Y, A), error(A, _), true),
                    catch(B is E, error(B, _), true), A == B ))""",
        program,
    )


def test_deep_and_cyclic_expressions():
    program = "sum(0, 0) :- !. sum(N, E + 1) :- M is N - 1, sum(M, E)."
    assert solutions("sum(20000, _E), X is _E", program) == [{"X": "20000"}]
    assert error_of("X = X + 1, _ is X") == "type_error(expression,cyclic_term)"


def test_relations():
    assert holds("succ(X, 4), X == 3, \\+ succ(_, 0), plus(1, Y, 3), Y == 2, 1 =:= 1.0, 10^400 > 1.0e300")
    assert holds("nth_integer_root_and_remainder(3, -30, -3, -3), divmod(-7, 2, -4, 1)")
    assert holds("set_prolog_flag(prefer_rationals, true), X is 1 / 3 + 3 ^ -1, X == 2r3")
    assert error_of("succ(_, _)") == "instantiation_error"
