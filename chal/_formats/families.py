"""An answer as families, such as `shift(_,_)` or `Xs[_]`, which text, HTML and spreadsheets lay out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from chal._base.terms import Term, is_number
from chal._hierarchy.questions.places import paths_in, place_name
from chal._model.solutions import Solution
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term

Index = tuple[Term, ...]


class FamilyMember(NamedTuple):
    owner: str  # the answer's binding that holds it
    path: Index  # its place in that binding's lists, if any
    value: Term

    @property
    def name(self) -> str:
        return place_name(self.owner, self.path)


class NamedFamily(NamedTuple):
    title: str
    heading: str
    members: dict[Index, FamilyMember]

    @property
    def arity(self) -> int:
        return len(next(iter(self.members)))

    def axes(self) -> tuple[list[Index], list[Term]]:
        """The rows and the columns of its grid. The last index goes across, and the others go down."""
        rows = _in_order(index[:-1] for index in self.members)
        return rows, [column for (column,) in _in_order(index[-1:] for index in self.members)]

    def by_value(self) -> dict[Term, list[Term]]:
        """For a family with one index: the indexes that have each value."""
        groups: dict[Term, list[Term]] = {}
        for (index,), member in self.members.items():
            groups.setdefault(member.value, []).append(index)
        return {value: groups[value] for (value,) in _in_order((value,) for value in groups)}


def _in_order(indexes: Iterable[Index]) -> list[Index]:
    """Numbers go in order. Words, such as the days of the week, stay as the program first used them."""
    distinct = list(dict.fromkeys(indexes))
    return sorted(distinct) if all(is_number(part) for index in distinct for part in index) else distinct


def families_of(answer: Solution, operators: Operators) -> tuple[list[NamedFamily], list[FamilyMember]]:
    """The families, and the values that belong to none."""
    families: dict[str, NamedFamily] = {}
    single: list[FamilyMember] = []
    variables = (name for name in answer.bindings if name not in answer.unknowns)
    for name in (*variables, *(name for name in answer.unknowns if name in answer.bindings)):
        term = answer.unknowns.get(name)
        for path, value in paths_in(answer.bindings[name]):
            member = FamilyMember(name, path, value)
            if path and type(term) is not tuple:
                title, heading, index = name, name + "[_]" * len(path), path
            elif type(term) is tuple and not path:
                title, index = term[0], term[1:]
                heading = f"{format_term(title, operators)}({','.join('_' * len(index))})"
            else:
                single.append(member)
                continue
            families.setdefault(heading, NamedFamily(title, heading, {})).members[index] = member
    return list(families.values()), single
