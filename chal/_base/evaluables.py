"""The functors that is/2 evaluates, for the layers that must know them without the engine."""

from __future__ import annotations

_NAMES_BY_ARITY = (
    """pi e inf infinite nan epsilon max_tagged_integer min_tagged_integer max_integer min_integer
    random_float cputime realtime""",
    """- + \\ abs sign sqrt sin cos tan cot asin acos atan acot sinh cosh tanh asinh acosh atanh exp log
    log2 log10 lgamma erf erfc float integer truncate round ceiling floor float_integer_part
    float_fractional_part rational rationalize numerator denominator msb lsb popcount succ trunc random
    eval""",
    """+ - * / // ** ^ >> << /\\ \\/ xor mod rem div rdiv min max gcd lcm atan atan2 copysign nexttoward
    log cmpr getbit""",
    "powm",
)
EVALUABLES = frozenset((name, arity) for arity, names in enumerate(_NAMES_BY_ARITY) for name in names.split())


def is_evaluable(name: str, arity: int) -> bool:
    return (name, arity) in EVALUABLES
