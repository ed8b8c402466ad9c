"""What "best" means. Each comparator is one file, and nothing else asks which one is in use."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from chal._base.errors import domain_error

if TYPE_CHECKING:
    from chal._hierarchy.comparators.base import Comparator

DEFAULT = "locally_predicate_better"
NAMES = (
    DEFAULT,
    "regionally_predicate_better",
    "satisfied_count",
    "weighted_sum_predicate",
    "worst_case_predicate",
    "best_case_predicate",
    "weighted_sum_metric",
    "worst_case_metric",
    "least_squares",
    "locally_metric_better",
)


def comparator_name(text: str) -> str:
    """The name of a comparator, given with `-` or `_` between words."""
    name = text.replace("-", "_")
    if name in NAMES:
        return name
    from difflib import get_close_matches

    guess = "".join(f" Did you mean {match}?" for match in get_close_matches(name, NAMES, 1))
    message = f"there is no comparator {text}.{guess} The comparators are {', '.join(NAMES)}"
    raise domain_error("comparator", text, message)


@cache
def comparator_named(text: str) -> Comparator:
    """It is loaded on first use, and the solver with it, since plain Prolog needs neither."""
    return import_module(f"{__name__}.{comparator_name(text)}").COMPARATOR


def check_across(name: str) -> None:
    if not comparator_named(name).is_global:
        others = ", ".join(other for other in NAMES if comparator_named(other).is_global)
        message = f"{name} cannot compare two hierarchies, so across needs another comparator: {others}"
        raise domain_error("global_comparator", name, message)
