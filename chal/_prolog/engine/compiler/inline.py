"""The goals that compile to a few statements: unification, type tests and integer arithmetic."""

from __future__ import annotations

from chal._base.source import Position
from chal._base.terms import Term, Var
from chal._base.walks import occurs_in, term_variables
from chal._prolog.engine.compiler.block import Block
from chal._prolog.engine.goals import Key, key_of
from chal._prolog.engine.integers import INTEGER_FUNCTIONS

TYPE_TESTS = {
    "var": "type({0}) is Var",
    "nonvar": "type({0}) is not Var",
    "atom": "type({0}) is str",
    "integer": "type({0}) is int",
    "float": "type({0}) is float",
    "number": "type({0}) in NUMBERS",
    "atomic": "type({0}) is not Var and type({0}) is not tuple",
    "compound": "type({0}) is tuple",
    "callable": "type({0}) is tuple or type({0}) is str",
}
COMPARISONS = {"<": "<", ">": ">", "=<": "<=", ">=": ">=", "=:=": "==", "=\\=": "!="}
_ORDERINGS = {"==": "==", "\\==": "!=", "@<": "<", "@>": ">", "@=<": "<=", "@>=": ">="}

_OPERATORS = {"+": "+", "-": "-", "/\\": "&", "\\/": "|", "xor": "^"}
_OPERATORS_BY_SMALL_CONSTANT = {"*": "*", "mod": "%", "div": "//", ">>": ">>"}


def is_inline(key: Key) -> bool:
    name, arity = key
    if arity == 1:
        return name in TYPE_TESTS
    return arity == 2 and (name in ("=", "is") or name in COMPARISONS or name in _ORDERINGS)


def write_inline(block: Block, goal: Term, where: Position | None) -> None:
    name = goal[0]
    if name in TYPE_TESTS:
        block.require(TYPE_TESTS[name].format(block.dereference(goal[1])))
    elif name == "=":
        _write_unification(block, goal[1], goal[2])
    elif name == "is":
        _write_is(block, goal[1], goal[2], where)
    elif name in COMPARISONS:
        _write_comparison(block, goal, where)
    else:
        _write_ordering(block, name, goal[1], goal[2])


def write_position(block: Block, where: Position | None) -> None:
    if where is not None:
        block.write(f"m.where = {block.constant(where)}")


def _write_unification(block: Block, left: Term, right: Term) -> None:
    if block.is_new(left) and not occurs_in(left, right) or type(left) is not Var and not block.is_new(right):
        left, right = right, left
    source = block.build(left)
    if type(left) is not Var:
        value, source = source, block.temporary()
        block.write(f"{source} = {value}")
    block.match(source, right)


def _write_ordering(block: Block, name: str, left: Term, right: Term) -> None:
    if name in ("==", "\\==") and type(left) is Var and type(right) in (str, int):
        same = block.has_shape(block.dereference(left), right)
        block.require(same if name == "==" else f"not ({same})")
    else:
        block.write("m.check_clock()")
        block.require(f"compare({block.build(left)}, {block.build(right)}) {_ORDERINGS[name]} 0")


def _write_is(block: Block, result: Term, expression: Term, where: Position | None) -> None:
    (value,) = _write_values(block, [expression], where)
    if block.is_new(result):
        block.known.names[result] = value
        block.known.dereferenced.add(value)
        return
    with block.binding(block.build(result)) as subject:
        block.bind(subject, value)
    with block.under("else:"):
        block.require(f"m.unify({subject}, {value})")


def _write_comparison(block: Block, goal: Term, where: Position | None) -> None:
    left, right = _write_values(block, list(goal[1:]), where)
    block.require(f"{left} {COMPARISONS[goal[0]]} {right}")


def _write_values(block: Block, expressions: list[Term], where: Position | None) -> list[str]:
    """Evaluate the expressions: by Python's operators if all their variables hold integers."""
    tests = [f"type({block.dereference(part)}) is int" for part in term_variables(("", *expressions))]
    results = [block.temporary() for _ in expressions]
    assign = f"{', '.join(results)} = "
    general = ", ".join(f"evaluate({block.build(expression)}, m)" for expression in expressions)
    if not all(map(_is_integer_expression, expressions)):
        write_position(block, where)
        block.write(assign + general)
        return results
    with block.under(f"if {' and '.join(tests) or True}:"):
        calls: list[Key] = []
        values = [_integer_expression(block, expression, calls) for expression in expressions]
        if calls:
            write_position(block, where)
        block.write(assign + ", ".join(values))
    with block.under("else:"):
        write_position(block, where)
        block.write(assign + general)
    return results


def _is_integer_expression(term: Term) -> bool:
    pending = [term]
    for _ in range(60):  # a ground expression may be of any size
        if not pending:
            return True
        term = pending.pop()
        if type(term) is tuple and key_of(term) in INTEGER_FUNCTIONS:
            pending += term[1:]
        elif type(term) is not Var and type(term) is not int:
            return False
    return False


def _integer_expression(block: Block, term: Term, calls: list[Key]) -> str:
    """`calls` learns which functions the expression calls, since those may raise errors."""
    if type(term) is not tuple:
        return block.build(term)
    parts = [_integer_expression(block, part, calls) for part in term[1:]]
    name = term[0]
    if len(term) == 3 and name in _OPERATORS:
        return f"({parts[0]} {_OPERATORS[name]} {parts[1]})"
    if name in _OPERATORS_BY_SMALL_CONSTANT and type(term[2]) is int and 0 < term[2] < 1 << 62:
        return f"({parts[0]} {_OPERATORS_BY_SMALL_CONSTANT[name]} {parts[1]})"
    calls.append(key_of(term))
    return f"{block.constant(INTEGER_FUNCTIONS[key_of(term)])}({', '.join(parts)})"
