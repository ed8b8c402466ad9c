"""Unknowns, expressions and constraints as Python objects. Each wraps one of the model's own terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from chal._api.errors import BadType, BadValue
from chal._api.term import is_bool, to_prolog
from chal._base.folding import fold
from chal._base.terms import Rational, Term, exact, joined
from chal._clp.declarations import truth_of
from chal._model.constraints import detached
from chal._model.integer.vocabulary import GOALS
from chal._model.unknowns import Unknown
from chal._syntax.operators import Operators
from chal._syntax.writer import format_constraint

if TYPE_CHECKING:
    from chal._api.editor import Editor

Operand: TypeAlias = "Expression | float | Fraction"
Condition: TypeAlias = "Constraint | bool"

# What an expression has in it, as bits, so that no operation has to look inside its operands.
BOOLEANS = 1  # with nothing else: the term is a formula for `bool:`
INTEGERS = 2
REALS = 4
CONSTANTS = 8  # parameters, or the codes of symbols
COUNTED = 16  # Booleans that are used as numbers
ROUNDING = 32  # truth values, `//` or `%`, which only the integer reader knows
FRACTIONS = 64  # its value may not be whole
PARTIAL = 128  # it may have no value

_AS_INTEGER = {"=": "#=", "=\\=": "#\\=", "<": "#<", "=<": "#=<", ">": "#>", ">=": "#>="}
_CONNECTIVES = {  # in `bool:`, and between integer constraints
    "and": ("/\\", "#/\\"),
    "or": ("\\/", "#\\/"),
    "xor": ("xor", "#\\"),
    "iff": ("<->", "#<==>"),
    "implies": ("->", "#==>"),
}


def _arithmetic(name: str, reflected: bool = False) -> Callable[[Expression, Operand], Expression]:
    def operation(self: Expression, other: Operand) -> Expression:
        return applied(name, other, self) if reflected else applied(name, self, other)

    return operation


def _comparison(name: str) -> Callable[[Expression, Operand], Constraint]:
    return lambda self, other: compared(name, self, other)


class Expression:
    """A value that depends on unknowns."""

    __slots__ = ("_editor", "_kinds", "_term")
    __array_ufunc__ = None  # so that NumPy's numbers leave their operations to us

    def __init__(self, term: Term, kinds: int, editor: Editor | None) -> None:
        self._term = term
        self._kinds = kinds
        self._editor = editor

    def _number(self) -> Expression:
        """Itself, as arithmetic takes it."""
        return self

    def _is_unknown(self) -> bool:
        return isinstance(self._term, Unknown)

    def __add__(self, other: Operand) -> Expression:
        return applied("+", self, other)

    def __radd__(self, other: Operand) -> Expression:
        return self._number() if type(other) is int and not other else applied("+", other, self)

    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", True)
    __truediv__, __rtruediv__ = _arithmetic("/"), _arithmetic("/", True)
    __floordiv__, __rfloordiv__ = _arithmetic("div"), _arithmetic("div", True)
    __mod__, __rmod__ = _arithmetic("mod"), _arithmetic("mod", True)
    __rpow__ = _arithmetic("**", True)
    __lt__, __le__, __gt__, __ge__ = _comparison("<"), _comparison("=<"), _comparison(">"), _comparison(">=")

    def __pow__(self, exponent: Operand) -> Expression:
        if isinstance(exponent, float | Fraction) and 2 * exponent == 1:
            own = self._number()
            return Arithmetic(("sqrt", own._term), own._kinds | REALS, own._editor)
        return applied("**", self, exponent)

    def __neg__(self) -> Expression:
        own = self._number()
        return Arithmetic(("-", own._term), own._kinds, own._editor)

    def __pos__(self) -> Expression:
        return self._number()

    def __abs__(self) -> Expression:
        own = self._number()
        return Arithmetic(("abs", own._term), own._kinds, own._editor)

    def __eq__(self, other: Operand | str) -> Constraint:  # type: ignore[override]
        return NotImplemented if other is None else self._equals(other, True)

    def __ne__(self, other: Operand | str) -> Constraint:  # type: ignore[override]
        return NotImplemented if other is None else self._equals(other, False)

    __hash__ = object.__hash__

    def _equals(self, other: Any, is_equal: bool) -> Constraint:
        return compared("=" if is_equal else "=\\=", self, other)

    def isin(self, values: Iterable[Any]) -> Constraint:
        """The constraint that it has one of these values."""
        if self._is_unknown() and self._kinds == INTEGERS:
            if isinstance(values, range) and values.step == 1:
                return Constraint(
                    ("in", self._term, ("..", values.start, values.stop - 1)), INTEGERS, self._editor
                )
            values = [number(value) for value in values]
            if values and all(type(value._term) is int for value in values):
                domain = joined("\\/", (value._term for value in values))
                return Constraint(("in", self._term, domain), INTEGERS, self._editor)
        return connected("or", (self == value for value in values), False)

    def __bool__(self) -> NoReturn:
        raise BadType(
            f"{self._brief()} is neither true nor false until it is solved. Write &, | and ~ for and, or "
            "and not, with brackets round each comparison; (a <= x) & (x <= b) for a <= x <= b; "
            "a.implies(b) for if; x.isin(values) for in; and chal.all_of, any_of, maximum and minimum for "
            "all, any, max and min"
        )

    def _no_constraint(self, *_: object) -> NoReturn:
        raise BadType(
            f"{self._brief()} is a number, and &, |, ^ and ~ take constraints. "
            "They bind tighter than a comparison, so write brackets, as in (x >= 1) & (y <= 2)"
        )

    if not TYPE_CHECKING:
        __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _no_constraint

    def __reduce__(self) -> NoReturn:
        raise BadType(
            f"{self._brief()} belongs to its hierarchy, and cannot be pickled or copied. An Answer can"
        )

    def _shown(self) -> Term:
        return self._term

    def _brief(self) -> str:
        text = repr(self)
        return text if len(text) <= 80 else text[:77] + "..."

    def __repr__(self) -> str:
        return format_constraint(
            detached(self._shown()), self._editor.operators if self._editor else Operators()
        )


class Arithmetic(Expression):
    """A plain number. Were it the base of the others, Python would turn `x <= width` into `width >= x`."""

    __slots__ = ()


class Constraint(Expression):
    """A Boolean unknown is one too. As a number, it is 1 if it holds and 0 if not."""

    __slots__ = ()

    def _goal(self) -> Term:
        if self._kinds > BOOLEANS:
            return self._term
        return (":", "bool", self._term) if self._kinds else ("{}", ("=", self._term, 1))

    def _shown(self) -> Term:
        return self._term if self._is_unknown() else self._goal()

    def _numeric(self) -> Constraint:
        """Itself, without `bool:`."""
        if self._kinds > BOOLEANS:
            return self
        return Constraint(truth_of(self._term), INTEGERS | (self._kinds and COUNTED), self._editor)

    def _number(self) -> Expression:
        if self._is_unknown():
            return Arithmetic(self._term, INTEGERS | COUNTED, self._editor)
        own = self._numeric()
        if not own._kinds & REALS:
            return Arithmetic(own._term, own._kinds & ~(FRACTIONS | PARTIAL) | ROUNDING, own._editor)
        goal = own._term
        return helper(
            own, goal, lambda one: (";", (",", ("#=", one, 1), goal), (",", ("#=", one, 0), ("\\+", goal)))
        )

    def _equals(self, other: Any, is_equal: bool) -> Constraint:
        if isinstance(other, Constraint):
            return _connected("iff" if is_equal else "xor", self, other)
        if not isinstance(other, Expression) and (value := number(other)._term) in (0, 1):
            return self if value == is_equal else ~self
        return super()._equals(other, is_equal)

    def __and__(self, other: Condition) -> Constraint:
        return _connected("and", self, condition(other))

    def __or__(self, other: Condition) -> Constraint:
        return _connected("or", self, condition(other))

    def __xor__(self, other: Condition) -> Constraint:
        return _connected("xor", self, condition(other))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Constraint:
        name = "~" if self._kinds <= BOOLEANS else "\\+" if self._kinds & REALS else "#\\"
        return Constraint((name, self._term) if self._kinds else 1 - self._term, self._kinds, self._editor)

    def implies(self, other: Condition) -> Constraint:
        return _connected("implies", self, condition(other))


class Symbol(Expression):
    """An unknown that takes one of some listed values."""

    __slots__ = ()

    def _number(self) -> NoReturn:
        raise BadType(
            f"{self} is a symbol, which takes only ==, != and isin. For arithmetic declare an integer"
        )

    def _code(self, value: Any) -> Term:
        if isinstance(value, Symbol):
            shared(self, value)
            return value._term
        assert self._editor is not None
        declarations = self._editor.declarations
        code = None if isinstance(value, Expression) else declarations.known_code(key_term(value))
        if code is None:
            among = ", ".join(map(self._editor.text, declarations.symbols[self._term]))
            raise BadValue(f"{self} cannot be {value!r}; it is one of {among}")
        return code

    def _equals(self, other: Any, is_equal: bool) -> Constraint:
        return Constraint(
            ("#=" if is_equal else "#\\=", self._term, self._code(other)), self._kinds, self._editor
        )


class Parameter(Expression):
    """A constant that may change."""

    __slots__ = ()
    _editor: Editor

    @property
    def value(self) -> int | Fraction:
        """Setting it raises Conflict, and changes nothing, if the required constraints could not hold."""
        return self._editor.declarations.constants[self._term]

    @value.setter
    def value(self, value: float | Fraction) -> None:
        self._editor.set_parameter(self._term, exact_number(value))


def key_term(key: object) -> Term:
    """An index or a symbol as a term. What Prolog has no term for, such as a date, counts as its text."""
    try:
        return key if type(key) in (int, str) else to_prolog(key, None)
    except BadType:
        return str(key)


def exact_number(value: object) -> Rational:
    if type(value) is int:
        return value
    try:
        term = to_prolog(value, {})
    except BadType:
        term = None
    if type(term) in (int, Fraction) or (type(term) is float and term - term == 0):
        return exact(term)
    if type(term) is float:
        raise BadValue(f"{value!r} is not a finite number")
    if is_bool(value):
        return int(bool(value))
    advice = (
        ". Write a constraint for each of its items"
        if hasattr(value, "__len__") and type(term) is not str
        else ""
    )
    raise BadType(f"a number is needed here, not {type(value).__name__} {value!r:.60}{advice}")


def number(value: object) -> Expression:
    if isinstance(value, Expression):
        return value._number()
    exactly = exact_number(value)
    return Arithmetic(exactly, 0 if type(exactly) is int else FRACTIONS, None)


def condition(value: object) -> Constraint:
    if isinstance(value, Constraint):
        return value
    if isinstance(value, Expression):
        value._no_constraint()
    if not is_bool(value):
        raise BadType(
            f"a constraint is needed here, not {type(value).__name__} {value!r:.60}. "
            "If it is part of a comparison, write brackets, as in (x >= 1) & (y <= 2)"
        )
    return Constraint(int(bool(value)), 0, None)


def shared(first: Expression, second: Expression) -> Editor | None:
    if first._editor is not second._editor and first._editor and second._editor:
        raise BadValue(f"{first._brief()} and {second._brief()} belong to different hierarchies")
    return first._editor or second._editor


def applied(name: str, left: Any, right: Any) -> Expression:
    first = left if type(left) is Arithmetic else number(left)
    second = right if type(right) is Arithmetic else number(right)
    kinds, editor = first._kinds | second._kinds, first._editor
    if name not in "+-*":
        kinds |= _kinds_of(name, kinds, second._term)
    return Arithmetic(
        (name, first._term, second._term),
        kinds,
        editor if editor is second._editor else shared(first, second),
    )


def _kinds_of(name: str, kinds: int, right: Term) -> int:
    if name in ("min", "max") or (name == "**" and type(right) is int and right >= 0):
        return 0
    if name == "**":
        return FRACTIONS | PARTIAL
    if name != "/" and kinds & (REALS | FRACTIONS):
        raise BadType("// and % take integers. To divide exactly, write /")
    if type(right) is int and not right:
        raise BadValue("an expression cannot be divided by zero")
    return (FRACTIONS if name == "/" else ROUNDING) | (0 if type(right) in (int, Fraction) else PARTIAL)


def compared(name: str, left: Any, right: Any) -> Constraint:
    """It is an integer constraint if all its unknowns are integers."""
    both = applied("-", left, right)
    kinds = both._kinds
    if (kinds & (INTEGERS | ROUNDING) or not both._editor) and not kinds & REALS:
        return Constraint((_AS_INTEGER[name], *both._term[1:]), kinds | INTEGERS, both._editor)
    return Constraint(("{}", (name, *for_reals(both)[1:])), kinds | REALS, both._editor)


def for_reals(expression: Expression) -> Term:
    """Its term, with a helper for each part that only the integer reader knows."""
    if not expression._kinds & ROUNDING:
        return expression._term
    kinds = expression._kinds & ~(REALS | FRACTIONS)
    return rounded_parts(
        expression._term, lambda part: operand(Arithmetic(part, kinds, expression._editor))._term
    )


def rounded_parts(term: Term, replace: Callable[[Term], Term]) -> Term:
    """The term with something else for each truth value, `//` and `%`."""

    def is_rounded(part: Term) -> bool:
        return type(part) is tuple and (part[0] in ("div", "mod") or (part[0], len(part) - 1) in GOALS)

    def parts(part: Term) -> Sequence[Term] | None:
        return part[1:] if type(part) is tuple and not is_rounded(part) else None

    return fold(
        term,
        parts,
        lambda part, built: replace(part) if is_rounded(part) else (part[0], *built) if built else part,
    )


def operand(value: object) -> Expression:
    """An integer or one integer unknown, as global constraints need. A helper stands for anything longer."""
    if isinstance(value, Symbol):
        return value
    found = number(value)
    if found._kinds & (REALS | PARTIAL) or (found._kinds & FRACTIONS and not isinstance(value, Parameter)):
        raise BadType(
            f"{found._brief()} may not be a whole number. Declare an integer, require the two to be equal, "
            "and use that here"
        )
    if type(found._term) is not tuple:
        return found
    return helper(found, found._term, lambda one: ("#=", one, found._term))


def helper(over: Expression, shown: Term, definition: Callable[[Unknown], Term]) -> Expression:
    editor = over._editor
    assert editor is not None
    if over._kinds & COUNTED:
        editor.count_booleans()
    return Arithmetic(editor.helper(shown, definition), INTEGERS, editor)


def connected(connective: str, parts: Iterable[Condition], empty: bool) -> Constraint:
    listed = list(map(condition, parts)) or [condition(empty)]
    return reduce(lambda left, right: _connected(connective, left, right), listed)


def _connected(connective: str, left: Constraint, right: Constraint) -> Constraint:
    editor = shared(left, right)
    if not left._kinds or not right._kinds:
        return _beside_constant(connective, left, right)
    if left._kinds == right._kinds == BOOLEANS:
        return Constraint((_CONNECTIVES[connective][0], left._term, right._term), BOOLEANS, editor)
    left, right = left._numeric(), right._numeric()
    kinds = left._kinds | right._kinds
    if not kinds & REALS:
        return Constraint((_CONNECTIVES[connective][1], left._term, right._term), kinds, editor)
    if connective == "implies":
        return ~left | right
    if connective in ("iff", "xor"):
        right = right if connective == "iff" else ~right
        return (left & right) | (~left & ~right)
    return Constraint(("," if connective == "and" else ";", left._term, right._term), kinds, editor)


def _beside_constant(connective: str, left: Constraint, right: Constraint) -> Constraint:
    if connective == "implies":
        return ~left | right
    constant, other = (right, left) if left._kinds else (left, right)
    if connective in ("iff", "xor"):
        return other if constant._term == (connective == "iff") else ~other
    return other if constant._term == (connective == "and") else constant
