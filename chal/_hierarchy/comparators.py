"""The comparators: what each makes of one level, and how it joins the figures of independent parts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from chal._base.errors import domain_error
from chal._base.terms import Rational, rational
from chal._model.verdicts import Cost


class Comparator(NamedTuple):
    name: str
    method: Literal["local", "additive", "worst_case", "best_case", "metric"]
    norm: Literal["sum", "max", "squares"] = "sum"
    weighted: bool = True

    def figure(self, kept: Iterable[Rational], dropped: Iterable[Rational]) -> Cost:
        """A level's figure under a predicate comparator, from the weights of its wishes."""
        if self.method == "best_case":
            return self.joined((weight, 1) for weight in kept)
        return self.joined(dropped if self.weighted else (1 for _ in dropped))

    def joined(self, figures: Iterable[Cost]) -> Cost:
        """A level's figure from those of its parts."""
        listed = list(figures)
        if self.method == "best_case":
            pairs = [figure for figure in listed if isinstance(figure, tuple)]
            heaviest = max((weight for weight, _ in pairs), default=0)
            return heaviest, sum(count for weight, count in pairs if weight == heaviest)
        numbers = [figure for figure in listed if not isinstance(figure, tuple)]
        return max(numbers, default=0) if self.norm == "max" else rational(sum(numbers))


def badness(figure: Cost) -> tuple[Rational, ...]:
    """A key by which the better figure of a level of wishes is the smaller."""
    return (-figure[0], -figure[1]) if isinstance(figure, tuple) else (figure,)


DEFAULT = Comparator("locally_predicate_better", "local")
COMPARATORS = {
    comparator.name: comparator
    for comparator in (
        DEFAULT,
        Comparator("satisfied_count", "additive", weighted=False),
        Comparator("weighted_sum_predicate", "additive"),
        Comparator("worst_case_predicate", "worst_case", "max"),
        Comparator("best_case_predicate", "best_case"),
        Comparator("weighted_sum_metric", "metric"),
        Comparator("worst_case_metric", "metric", "max"),
        Comparator("least_squares", "metric", "squares"),
    )
}


def comparator_named(text: str) -> Comparator:
    """The comparator whose name this is, with `-` or `_` between words."""
    name = text.replace("-", "_")
    if name in COMPARATORS:
        return COMPARATORS[name]
    from difflib import get_close_matches

    guess = "".join(f" Did you mean {match}?" for match in get_close_matches(name, COMPARATORS, 1))
    message = f"there is no comparator {text}.{guess} The comparators are {', '.join(COMPARATORS)}"
    raise domain_error("comparator", text, message)


def check_across(comparator: Comparator) -> None:
    if comparator is DEFAULT:
        others = ", ".join(name for name in COMPARATORS if name != DEFAULT.name)
        message = (
            f"{DEFAULT.name} cannot compare two hierarchies, so across needs another comparator: {others}"
        )
        raise domain_error("global_comparator", DEFAULT.name, message)
