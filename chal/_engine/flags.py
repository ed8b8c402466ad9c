"""The Prolog flags: their defaults, and the values that a program may give them."""

from __future__ import annotations

from chal._base.terms import Term

_BOOLEAN = ("false", "true")

# The first value is the default.
CHOICES: dict[str, tuple[str, ...]] = {
    "double_quotes": ("string", "codes", "chars", "atom"),
    "back_quotes": ("codes", "chars", "string"),
    "unknown": ("error", "fail", "warning"),
    "char_conversion": ("false", "true", "off", "on"),
    "debug": ("false", "true", "off", "on"),
    "occurs_check": ("false",),
    "prefer_rationals": _BOOLEAN,
    "iso": _BOOLEAN,
    "optimise": _BOOLEAN,
    "generate_debug_info": _BOOLEAN,
    "verbose": ("silent", "normal"),
}

READ_ONLY: dict[str, Term] = {
    "bounded": "false",
    "max_integer": 2**63 - 1,
    "min_integer": -(2**63),
    "integer_rounding_function": "toward_zero",
    "max_arity": "unbounded",
    "dialect": "chal",
}


def default_flags() -> dict[str, Term]:
    defaults = {name: values[0] for name, values in CHOICES.items()}
    return {**READ_ONLY, **defaults, "stack_limit": 2**30, "argv": "[]"}
