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

# SWI-Prolog's flags that could change what a program computes or prints. Setting one gets a warning.
UNSUPPORTED = """agc_margin allow_dot_in_atom allow_variable_name_as_functor answer_format character_escapes
    character_escapes_unicode clpb_monotonic clpb_residuals clpb_validation clpfd_monotonic clpfd_propagation
    colon_sets_calling_context compile_meta_arguments cycles debug_on_interrupt debugger_show_context
    determinism_error editor error_ambiguous_stream_pair file_name_variables fileerrors float_format
    float_overflow float_rounding float_undefined float_underflow float_zero_div gc_thread history
    max_answers_for_subgoal max_answers_for_subgoal_action max_rational_size max_rational_size_action
    max_table_answer_size max_table_answer_size_action max_table_subgoal_size max_table_subgoal_size_action
    message_context multiline_quoted on_error on_warning optimise_debug plunit_output portable_vmi
    print_write_options protect_static_code qcompile quasi_quotations rational_syntax shared_table_space
    stream_type_check table_incremental table_monotonic table_shared table_subsumptive toplevel_mode
    toplevel_print_factorized toplevel_residue_vars trace_gc tty_control user_flags var_prefix
    verbose_autoload verbose_file_search warn_override_implicit_import write_attributes xref""".split()  # noqa: SIM905

READ_ONLY: dict[str, Term] = {
    "bounded": "false",
    "max_integer": 2**63 - 1,
    "min_integer": -(2**63),
    "integer_rounding_function": "toward_zero",
    "max_arity": GREATEST_ARITY,
    "dialect": "chal",
    # Of the SWI-Prolog that CHAL follows, since programs test these to learn what they may use.
    "version": 90000,
    "version_data": ("swi", 9, 0, 0, "[]"),
}


def default_flags() -> dict[str, Term]:
    defaults = {name: values[0] for name, values in CHOICES.items()}
    return {**READ_ONLY, **defaults, "stack_limit": 2**30, "argv": "[]"}
