"""The Prolog flags: their defaults, and the values that a program may give them."""

from __future__ import annotations

from chal._base.expect import GREATEST_ARITY
from chal._base.terms import Term

_BOOLEAN = ("false", "true")

# The first value is the default.
CHOICES: dict[str, tuple[str, ...]] = {
    "double_quotes": ("string", "codes", "chars", "atom"),
    "back_quotes": ("codes", "chars", "string"),
    "unknown": ("error", "fail", "warning"),
    "char_conversion": ("false", "true", "off", "on"),
    "debug": ("false", "true", "off", "on"),
    "occurs_check": ("false", "true", "error"),
    "prefer_rationals": _BOOLEAN,
    "iso": _BOOLEAN,
}

# SWI-Prolog's flags that cannot change an answer. A program may set them, to no effect.
IGNORED = (
    "answer_write_options", "autoload", "clpfd_goal_expansion", "color_term", "debug_on_error",
    "debugger_write_options", "encoding", "gc", "generate_debug_info", "last_call_optimisation", "optimise",
    "optimise_unify", "prompt_alternatives_on", "toplevel_prompt",
     "report_error", "table_space", "toplevel_print_anon", "verbose", "verbose_load",
)  # fmt: skip

READ_ONLY: dict[str, Term] = {
    "bounded": "false",
    "max_integer": 2**63 - 1,
    "min_integer": -(2**63),
    "integer_rounding_function": "toward_zero",
    "max_arity": GREATEST_ARITY,
    "dialect": "chal",
}


def default_flags() -> dict[str, Term]:
    defaults = {name: values[0] for name, values in CHOICES.items()}
    return {**READ_ONLY, **defaults, "stack_limit": 2**30, "argv": "[]"}
