"""Evaluates arithmetic expressions, with ISO's errors."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import isfinite
from typing import TYPE_CHECKING

from chal._base.errors import evaluation_error, instantiation_error, type_error
from chal._base.evaluables import EVALUABLES
from chal._base.terms import CONS, NIL, String, Term, Var, deref, rational
from chal._base.walks import is_cyclic
from chal._prolog.engine.goals import Key, indicator, key_of
from chal._prolog.engine.integers import INTEGER_FUNCTIONS, at_least, zero_divisor
from chal._prolog.engine.numbers import NUMBER_FUNCTIONS, Number, divide, power

if TYPE_CHECKING:
    from random import Random

    from chal._prolog.engine.machine import Machine
    from chal._prolog.engine.runtime import Runtime

_DEEPEST_RECURSION = 40


def random_source(runtime: Runtime) -> Random:
    """The program's random numbers are `runtime.extension(random_source)`."""
    from random import Random

    return Random()


def evaluate(term: Term, machine: Machine, depth: int = 0) -> Number:
    while type(term) is Var:
        term = term.ref
    if type(term) is int or type(term) is float:
        return term
    if type(term) is not tuple:
        return _leaf_value(term, machine)
    if depth > _DEEPEST_RECURSION:
        return _deep_value(term, machine)
    key = (term[0], len(term) - 1)
    if key not in EVALUABLES:
        return _leaf_value(term, machine)
    if len(term) == 3:
        left, right = evaluate(term[1], machine, depth + 1), evaluate(term[2], machine, depth + 1)
        if type(left) is int and type(right) is int and key in INTEGER_FUNCTIONS:
            return INTEGER_FUNCTIONS[key](left, right)
        return _apply(key, (left, right), machine)
    return _apply(key, tuple([evaluate(part, machine, depth + 1) for part in term[1:]]), machine)


def _deep_value(expression: Term, machine: Machine) -> Number:
    if is_cyclic(expression):
        raise type_error("expression", "cyclic_term", "a cyclic term cannot be evaluated")
    values: list[Number] = []
    pending: list[tuple[Term, bool]] = [(expression, False)]
    while pending:
        term, has_operands = pending.pop()
        term = deref(term)
        if has_operands:
            machine.monitor.poll()
            start = len(values) - len(term) + 1
            values[start:] = [_apply(key_of(term), tuple(values[start:]), machine)]
        elif type(term) is tuple and key_of(term) in EVALUABLES:
            pending.append((term, True))
            pending += [(part, False) for part in term[:0:-1]]
        else:
            values.append(evaluate(term, machine))
    return values[0]


def _leaf_value(term: Term, machine: Machine) -> Number:
    if type(term) is Fraction:
        return term
    if term is None:
        raise instantiation_error("an arithmetic expression has an unbound variable in it")
    if type(term) is String and len(term.text) == 1:
        return ord(term.text)
    if type(term) is not tuple and type(term) is not str:
        raise type_error("evaluable", term)
    key = key_of(term)
    if key in EVALUABLES:
        return _apply(key, (), machine)
    if key == (CONS, 2) and deref(term[2]) == NIL and type(item := deref(term[1])) is not tuple:
        return ord(item) if type(item) is str and len(item) == 1 else evaluate(item, machine)
    raise type_error("evaluable", indicator(key))


def _apply(key: Key, operands: tuple[Number, ...], machine: Machine) -> Number:
    function = NUMBER_FUNCTIONS.get(key)
    if key in INTEGER_FUNCTIONS:
        for operand in operands:
            if type(operand) is not int:
                if function is None:
                    raise type_error("integer", operand)
                break
        else:
            return INTEGER_FUNCTIONS[key](*operands)
    try:
        result = _CONTEXT_FUNCTIONS[key](machine, *operands) if function is None else function(*operands)
    except OverflowError:
        raise evaluation_error("float_overflow") from None
    except ZeroDivisionError:
        raise zero_divisor() from None
    except ValueError:
        raise evaluation_error("undefined") from None
    if type(result) is float:
        return result if isfinite(result) or not operands else _checked(result, operands)
    return rational(result)


def _checked(result: float, operands: tuple[Number, ...]) -> float:
    """An infinity or a NaN may pass through a function, but may not arise in one."""
    floats = [operand for operand in operands if type(operand) is float]
    if result != result and all(operand == operand for operand in floats):
        raise evaluation_error("undefined")
    if all(map(isfinite, floats)):
        raise evaluation_error("float_overflow")
    return result


def _is_set(machine: Machine, flag: str) -> bool:
    return machine.runtime.flags[flag] == "true"


def _divide(machine: Machine, left: Number, right: Number) -> Number:
    if _is_set(machine, "iso"):
        left = float(left)
    return divide(left, right, _is_set(machine, "prefer_rationals"))


def _leaves_the_integers(machine: Machine, base: Number, exponent: Number) -> bool:
    whole = type(base) is int and type(exponent) is int
    return whole and exponent < 0 and abs(base) > 1 and not _is_set(machine, "prefer_rationals")


def _power(machine: Machine, base: Number, exponent: Number) -> Number:
    if _is_set(machine, "iso") or _leaves_the_integers(machine, base, exponent):
        base = float(base)
    return power(base, exponent)


def _integer_power(machine: Machine, base: Number, exponent: Number) -> Number:
    if _leaves_the_integers(machine, base, exponent):
        if _is_set(machine, "iso"):
            raise type_error("float", base, "a negative power of an integer is no integer; use ** or a float")
        base = float(base)
    return power(base, exponent)


def _random(machine: Machine, bound: Number) -> int:
    if type(bound) is not int:
        raise type_error("integer", bound)
    return machine.runtime.extension(random_source).randrange(at_least(1, bound))


_CONTEXT_FUNCTIONS: dict[Key, Callable[..., Number]] = {
    ("/", 2): _divide,
    ("**", 2): _power,
    ("^", 2): _integer_power,
    ("random", 1): _random,
    ("random_float", 0): lambda machine: machine.runtime.extension(random_source).random() or 0.5,
}
