"""The names by which people know unknowns, and the order in which unknowns rank."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from chal._base.source import Position
from chal._base.terms import CONS, Named, Term, Var
from chal._clp.required.unknowns import LiveUnknown
from chal._model.constraints import Constraint
from chal._model.unknowns import replace_unknowns

_MOST_SEARCHED = 100_000  # subterms of one variable's value, which may be cyclic
_DEEPEST_PLACE = 4  # lists within lists

Use = tuple[Position | None, Term]
"""Where a goal stands, and the closed term that it posted."""


class _Claims:
    """The names that each unknown goes by, and the unknowns that go by each name, oldest first."""

    def __init__(self) -> None:
        self.names: dict[Any, dict[str, None]] = {}
        self.bearers: dict[str, dict[Any, int]] = {}  # with a number for each, from 1

    def add(self, unknown: Any, name: str) -> None:
        self.names.setdefault(unknown, {})[name] = None
        bearers = self.bearers.setdefault(name, {})
        bearers.setdefault(unknown, len(bearers) + 1)

    def sole(self, unknown: Any) -> Iterator[str]:
        return (name for name in self.names.get(unknown, ()) if len(self.bearers[name]) == 1)

    def numbered(self, unknown: Any) -> Iterator[str]:
        return (f"{name}_{self.bearers[name][unknown]}" for name in self.names.get(unknown, ()))


class Namer:
    """Gives each unknown a name of its own, and keeps to it.

    That is the first of these to be free: the query's name for it; a name that a goal gives to it and to no
    other; its place in a list of the query or of a goal, as in `Slots_3`; a shared name with a number.
    """

    def __init__(
        self, query_variables: Mapping[str, Var], prefix: str = "", taken: Iterable[str] = ()
    ) -> None:
        self._prefix = prefix
        self._query_variables = query_variables
        self._names: dict[LiveUnknown, Named] = {}
        self._uses: Counter[str] = Counter([*query_variables, *taken])
        self._own = _Claims()
        self._places = _Claims()
        self._studied: dict[int, Term] = {}  # holding each term keeps its id from being reused
        self._query_names: dict[Var, str] = {}
        for name, term in query_variables.items():
            while type(term) is Var and term not in self._query_names:
                self._query_names[term] = name
                term = term.ref
        self._query_names.update((variable, name) for name, variable in query_variables.items())

    def study(self, uses: Iterable[Use]) -> None:
        """Learn what these goals call their unknowns, before any is named."""
        for where, closed in uses:
            if where is None or type(closed) is not tuple or id(closed) in self._studied:
                continue
            self._studied[id(closed)] = closed
            for name, part in _matched(where, closed)[1]:
                if isinstance(part, LiveUnknown):
                    self._own.add(part, name)
                elif type(part) is tuple:
                    for member, place in _members(part, name):
                        self._places.add(member, place)

    def __call__(self, unknown: Any) -> Term:
        if unknown.term is not None and unknown.label is not None:
            return unknown.label
        if unknown not in self._names:
            self._names[unknown] = Named(self._query_names.get(unknown.term) or self._unused_name(unknown))
        return self._names[unknown]

    def text(self, unknown: LiveUnknown) -> str:
        return self(unknown).name if unknown.label is None else unknown.name

    def shown(self, closed: Term) -> Term:
        return replace_unknowns(closed, self)

    def show(self, constraint: Constraint) -> Term:
        return self.shown(constraint.written)

    def _unused_name(self, unknown: Any) -> str:
        for choice in self._choices(unknown):
            name = stem = choice if choice.startswith(self._prefix) else self._prefix + choice
            if not self._uses[name]:
                break
        while self._uses[name]:
            self._uses[stem] += 1
            name = f"{stem}_{self._uses[stem]}"
        self._uses[name] += 1
        return name

    def _choices(self, unknown: Any) -> Iterator[str]:
        if isinstance(unknown, LiveUnknown):
            self.study([unknown.first_use])
            yield from self._own.sole(unknown)
            yield from self._query_places.sole(unknown.term)
            yield from self._places.sole(unknown)
            yield from self._own.numbered(unknown)
            yield from self._places.numbered(unknown)
        if unknown not in self._own.names and unknown not in self._places.names:
            yield "_V"

    @cached_property
    def _query_places(self) -> _Claims:
        claims = _Claims()
        for name, variable in self._query_variables.items():
            for member, place in _members(variable, name):
                if place != name:
                    claims.add(member, place)
        return claims


def written_form(where: Position | None, closed: Term) -> tuple[Term, list[tuple[Named, Term]]]:
    """A goal as it was written, if that can be told, and what each of its variables stood for."""
    written, pairs = (closed, []) if where is None else _matched(where, closed)
    return written, [(Named(name), value) for name, value in dict(pairs).items()]


def _matched(where: Position, closed: Term) -> tuple[Term, list[tuple[str, Term]]]:
    for written in _compounds(where.goal):
        if written[0] == closed[0] and (pairs := _aligned(written, closed)) is not None:
            return written, pairs
    return closed, []


def _compounds(term: Term) -> Iterator[Term]:
    pending = [term]
    while pending:
        term = pending.pop()
        if type(term) is tuple:
            yield term
            pending += term[:0:-1]


def _aligned(written: Term, closed: Term) -> list[tuple[str, Term]] | None:
    """What each named variable of the written term stands for; None if the closed term is no instance."""
    pairs = []
    pending = [(written, closed)]
    while pending:
        written, closed = pending.pop()
        if isinstance(written, Named):
            if written.name != "_":
                pairs.append((written.name, closed))
        elif type(written) is int and written != closed:
            return None
        elif type(written) is tuple:
            if type(closed) is not tuple or len(written) != len(closed) or written[0] != closed[0]:
                return None
            pending += zip(written[:0:-1], closed[:0:-1], strict=True)
    return pairs


def _members(term: Term, name: str) -> Iterator[tuple[Any, str]]:
    """The unknowns or constrained variables in a term, each named by its place in the lists around it."""
    pending: list[tuple[Term, tuple[int, ...], int]] = [(term, (), 1)]
    for _ in range(_MOST_SEARCHED):
        if not pending:
            return
        term, path, place = pending.pop()
        if type(term) is LiveUnknown or (type(term) is Var and term.attrs):
            yield term, "_".join([name, *map(str, path)])
        if type(term) is Var:
            pending.append((term.ref, path, place))
        elif type(term) is tuple and term[0] == CONS and len(term) == 3 and len(path) < _DEEPEST_PLACE:
            pending += (term[2], path, place + 1), (term[1], (*path, place), 1)
        elif type(term) is tuple:
            pending += [(part, path, 1) for part in term[:0:-1]]
