"""How a family of unknowns is laid out for people. Text and HTML draw the same grids."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chal._base.terms import is_number
from chal._formats.families import FamilyMember, Index, NamedFamily, families_of
from chal._model.solutions import Solution
from chal._syntax.width import columns
from chal._views.notation import Notation
from chal._views.wrapping import Page

_SMALL_ANSWER = 24  # values
_SMALL_FAMILY = 6
_SPARSEST = 4  # cells for each member
_WIDEST_VALUE = 30


class PlanCell(NamedTuple):
    text: str
    member: FamilyMember


class Layout(NamedTuple):
    """Rows under column headings. With no headings, each row is a value and the indexes that have it."""

    heading: str
    columns: list[str]
    rows: Sequence[tuple[str, Sequence[PlanCell | None]]]


def is_dense(family: NamedFamily) -> bool:
    rows, across = family.axes()
    return len(rows) * len(across) <= _SPARSEST * len(family.members)


def layouts_of(families: list[NamedFamily], notation: Notation, is_upright: bool = False) -> Iterator[Layout]:
    """Families of the same one index, such as `start(_)` and `end(_)`, are the columns of one table. One
    that is alone lies along a row, unless it is to be upright and is indexed by words.
    """
    tables: dict[object, list[NamedFamily]] = {}
    for family in families:
        tables.setdefault(frozenset(family.members) if family.arity == 1 else family.heading, []).append(
            family
        )
    for first, *others in tables.values():
        indexes = first.axes()[1]
        if not others and _is_assignment(first):
            yield _by_value(first, notation)
        elif others or (is_upright and first.arity == 1 and not all(map(is_number, indexes))):
            table = first, *others
            rows = [(notation.label(at), [_cell(one, (at,), notation) for one in table]) for at in indexes]
            yield Layout("", [one.heading for one in table], rows)
        else:
            yield _grid(first, notation)


def _by_value(family: NamedFamily, notation: Notation) -> Layout:
    groups = [
        (notation.label(value), [PlanCell(notation.label(one), family.members[one,]) for one in indexes])
        for value, indexes in family.by_value().items()
    ]
    return Layout(family.heading, [], groups)


def _grid(family: NamedFamily, notation: Notation) -> Layout:
    down, across = family.axes()
    rows = [
        (" ".join(map(notation.label, row)), [_cell(family, (*row, column), notation) for column in across])
        for row in down
    ]
    return Layout(family.heading, [*map(notation.label, across)], rows)


def _cell(family: NamedFamily, index: Index, notation: Notation) -> PlanCell | None:
    member = family.members.get(index)
    return None if member is None else PlanCell(notation.label(member.value), member)


def _is_assignment(family: NamedFamily) -> bool:
    """Whether it puts named things, such as guests, into fewer places."""
    values = [member.value for member in family.members.values()]
    return (
        family.arity == 1
        and not any(is_number(index) for (index,) in family.members)
        and all(type(value) in (int, str) for value in values)
        and 2 * len(set(values)) <= len(values)
    )


def large_families(solution: Solution, notation: Notation) -> list[NamedFamily]:
    """Those that read better as grids. A list stays a list unless it is a plan: wishes led to it, and its
    places have keys or make up rows.
    """
    bindings = solution.bindings
    if len(bindings) <= _SMALL_ANSWER and not (solution.soft and tuple in map(type, bindings.values())):
        return []
    if not solution.soft:
        named = {name: value for name, value in bindings.items() if name in solution.unknowns}
        solution = solution._replace(bindings=named)
    families, single = families_of(solution, notation.operators)
    if len(single) + sum(len(family.members) for family in families) <= _SMALL_ANSWER:
        return []
    owners = [{member.owner for member in family.members.values()} for family in families]
    found = []
    for family, own in zip(families, owners, strict=True):
        index, first = next(iter(family.members.items()))
        if first.path:  # a grid must show the whole of its list
            is_plain = family.arity == 1 and is_number(index[0])
            if is_plain or owners.count(own) > 1 or any(one.owner == first.owner for one in single):
                continue
        texts = (notation.label(member.value) for member in family.members.values())
        if (
            len(family.members) >= _SMALL_FAMILY
            and is_dense(family)
            and max(map(len, texts)) <= _WIDEST_VALUE
        ):
            found.append(family)
    return found


def without(solution: Solution, families: list[NamedFamily]) -> Solution:
    """What is left to say once these are drawn."""
    drawn = {member.owner for family in families for member in family.members.values()}
    return solution._replace(
        bindings={name: one for name, one in solution.bindings.items() if name not in drawn}
    )


def grid_text(layout: Layout, page: Page) -> str:
    """Columns that do not fit go on below."""
    if not layout.columns:
        margin = max(columns(label) for label, _ in layout.rows) + 5
        groups = (
            page.fill(
                _with_commas([cell.text for cell in cells if cell]),
                _padded(f"  {label}:", margin),
                " " * margin,
            )
            for label, cells in layout.rows
        )
        return layout.heading + "\n" + "".join(groups)
    labels = [layout.heading, *(f"  {label}" for label, _ in layout.rows)]
    table = [layout.columns, *([cell.text if cell else "" for cell in cells] for _, cells in layout.rows)]
    margin = max(map(columns, labels))
    widths = [2 + max(map(columns, column)) for column in zip(*table, strict=True)]
    lines = (
        _padded(label, margin) + "".join(" " * (widths[at] - columns(row[at])) + row[at] for at in band)
        for band in _bands(widths, page.width - margin)
        for label, row in zip(labels, table, strict=True)
    )
    return "".join(line.rstrip() + "\n" for line in lines)


def _bands(widths: list[int], room: int) -> Iterator[range]:
    start = used = 0
    for column, width in enumerate(widths):
        if used and used + width > room:
            yield range(start, column)
            start, used = column, 0
        used += width
    yield range(start, len(widths))


def _padded(text: str, width: int) -> str:
    return text + " " * (width - columns(text))


def _with_commas(items: list[str]) -> list[str]:
    return [*(item + "," for item in items[:-1]), items[-1]]
