"""The REPL's standing hierarchy: numbered goals that run before each query."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from chal._cli.status import CommandError
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence
from chal._syntax.writer import format_term

_SOURCE = "<what-if>"
_LOOSER_THAN_COMMA = r";|\||->|:-"
# Bare words at the very end of a text are outside every bracket and quote, and are no constraints.
_LEVEL_AND_WEIGHT = r"(.+?)(?:\s*,\s*(-?[\w.]+)(?:\s*,\s*(-?[\w./]+))?)?"


class Item(NamedTuple):
    command: str  # as it is listed
    goal: str


def new_item(verb: str, sentence: Sentence, operators: Operators) -> Item:
    """What `:require`, `:prefer` or `:assume` makes of the text after it."""
    text = sentence.text
    if "\n" in text or "%" in text:
        text = format_term(sentence.term, operators, names={v: name for name, v in sentence.names.items()})
    if verb == "assume":
        return Item(f"assume {text}", f"({text})")
    if verb == "require":
        return Item(f"require {text}", f"chal:require(({text}))")
    constraint, level, weight = re.findall(f"^{_LEVEL_AND_WEIGHT}$", text)[0]
    rank = f"{level or 0}, {weight}" if weight else level or "0"
    terms = f"level {level or 0}, weight {weight}" if weight else f"level {rank}"
    return Item(f"prefer {constraint}  ({terms})", f"chal:soft(({constraint}), {rank})")


class Standing:
    """Numbers are never reused, so that a removal leaves the others as the user knows them."""

    def __init__(self, read: Callable[[str, str], Sentence]) -> None:
        self.items: dict[int, Item] = {}
        self._read = read
        self._issued = 0

    def add(self, item: Item) -> int:
        self._issued += 1
        self.items[self._issued] = item
        return self._issued

    def remove(self, words: list[str]) -> list[Item]:
        known = {str(number): number for number in self.items}
        if not words or not all(word in known for word in words):
            listed = ", ".join(known) or "none"
            raise CommandError(f":remove takes the numbers of standing items, which are: {listed}.")
        return [self.items.pop(known[word]) for word in dict.fromkeys(words)]

    def before(self, text: str) -> Sentence:
        """The items and then the goal, read as one text, so that a name is one variable throughout.

        Item N is on line N, so an explanation's line numbers are the listing's numbers.
        """
        lines = [f"{self.items[n].goal}," if n in self.items else "" for n in range(1, self._issued + 1)]
        # A message shows the goal's line, so it gets no brackets that it does not need.
        goal = f"({text}\n)" if re.search(_LOOSER_THAN_COMMA, text) else text
        joined = self._read("\n".join([*lines, goal]), _SOURCE)
        joined.text = text
        return joined
