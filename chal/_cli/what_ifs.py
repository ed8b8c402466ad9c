"""The REPL's what-ifs: numbered goals that run before each query."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from chal._base.source import Position, Source
from chal._base.terms import Term, Var, is_number, joined
from chal._base.walks import Renaming, copy_term
from chal._prolog.engine.goals import has_functor
from chal._syntax.layout import letter_names
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence
from chal._syntax.writer import format_term

_SOURCE = "<what-if>"
_LOOSER_THAN_COMMA = (";", "|", "->", "*->", "<->")


class WhatIf(NamedTuple):
    command: str  # as it is listed
    goal: Term
    names: dict[str, Var]


def new_what_if(verb: str, sentence: Sentence, operators: Operators) -> WhatIf:
    """What `:require`, `:prefer` or `:assume` makes of the term after it."""
    names = letter_names(sentence.term, {variable: name for name, variable in sentence.names.items()})

    def shown(term: Term) -> str:
        return format_term(term, operators, spacing="constraint", names=names)

    term = sentence.term
    if verb != "prefer":
        goal = term if verb == "assume" else (":", "chal", ("require", term))
        return WhatIf(f"{verb} {shown(term)}", goal, sentence.names)
    rank: list[Term] = []
    while len(rank) < 2 and (split := _without_last_word(term)):
        term, rank = split[0], [split[1], *rank]
    rank = rank or [0]
    terms = ", ".join(f"{word} {shown(part)}" for word, part in zip(("level", "weight"), rank, strict=False))
    return WhatIf(f"prefer {shown(term)}  ({terms})", (":", "chal", ("soft", term, *rank)), sentence.names)


def _without_last_word(term: Term) -> tuple[Term, Term] | None:
    """`C` and `Word`, if the term was written `C, Word`. A name, number or fraction is no constraint."""
    outer = []
    while any(has_functor(term, name, 2) for name in (",", *_LOOSER_THAN_COMMA)):
        outer.append(term)
        term = term[2]
    is_word = type(term) is not tuple or (has_functor(term, "/", 2) and all(map(is_number, term[1:])))
    if not (is_word and outer and outer[-1][0] == ","):
        return None
    rest = outer.pop()[1]
    for name, left, _ in reversed(outer):
        rest = (name, left, rest)
    return rest, term


def shared_goals(
    what_ifs: Mapping[int, WhatIf], given: Mapping[str, Var]
) -> tuple[list[Term], dict[str, Var]]:
    """Fresh copies of the goals, in which a name is one variable throughout, and the variable of each name.

    A name that is `given` keeps its variable.
    """
    goals, names = [], dict[str, Var]()
    for what_if in what_ifs.values():
        renaming = Renaming()
        for name, variable in what_if.names.items():
            renaming[variable] = names.setdefault(name, given.get(name) or Var())
        goals.append(copy_term(what_if.goal, renaming))
    return goals, {**names, **given}


class WhatIfQuery(Sentence):
    """The what-ifs and then a query. What-if N stands on line N, so explanations cite its number."""

    __slots__ = ("_places", "_query")

    def __init__(self, what_ifs: Mapping[int, WhatIf], query: Sentence) -> None:
        goals, names = shared_goals(what_ifs, query.names)
        super().__init__(joined(",", [*goals, query.term]), names, query.position, query.text)
        self.warnings = query.warnings
        self._query = query
        self._places: dict[tuple[int, int], Position] = {}  # by the id of a compound and an argument's index
        lines = [what_ifs[n].command if n in what_ifs else "" for n in range(1, max(what_ifs, default=0) + 1)]
        source, rest = Source(_SOURCE, "\n".join(lines)), self.term
        for number in what_ifs:
            place = self._places[id(rest), 1] = Position(source, number, 1)
            self._places.update(dict.fromkeys(_arguments_within(rest[1]), place))
            rest = rest[2]

    def argument_position(self, compound: Term, index: int) -> Position:
        return self._places.get((id(compound), index)) or self._query.argument_position(compound, index)


def _arguments_within(term: Term) -> Iterator[tuple[int, int]]:
    pending = [term]
    while pending:
        if type(term := pending.pop()) is tuple:
            yield from ((id(term), index) for index in range(1, len(term)))
            pending += term[1:]
