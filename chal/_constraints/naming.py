"""The names by which people know unknowns, and the order in which unknowns rank."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from chal._base.terms import Named, Term, Var
from chal._constraints.unknowns import LiveUnknown, replace_unknowns

_DIGITS = re.compile(r"(\d{1,100})")


@lru_cache(maxsize=1 << 16)
def natural_key(name: str) -> tuple[Any, ...]:
    """Orders names as people do: c(2) before c(10)."""
    parts: list[Any] = _DIGITS.split(name)
    parts[1::2] = map(int, parts[1::2])
    return tuple(parts)


class Namer:
    """Gives each unknown a name of its own: the query's, or else the one in the goal that first used it."""

    def __init__(
        self, query_variables: Mapping[str, Var], prefix: str = "", taken: Iterable[str] = ()
    ) -> None:
        self._prefix = prefix
        self._names: dict[LiveUnknown, Named] = {}
        self._uses: Counter[str] = Counter([*query_variables, *taken])
        self._written: dict[int, tuple[Term, dict[Any, str]]] = {}
        self._query_names: dict[Var, str] = {}
        for name, term in query_variables.items():
            while type(term) is Var and term not in self._query_names:
                self._query_names[term] = name
                term = term.ref
        self._query_names.update((variable, name) for name, variable in query_variables.items())

    def __call__(self, unknown: Any) -> Term:
        if unknown.term is not None and not unknown.is_variable:
            return unknown.term
        if unknown not in self._names:
            self._names[unknown] = Named(self._query_names.get(unknown.term) or self._unused_name(unknown))
        return self._names[unknown]

    def _unused_name(self, unknown: Any) -> str:
        stem = (isinstance(unknown, LiveUnknown) and self._written_name(unknown)) or "_V"
        name = stem = stem if stem.startswith(self._prefix) else self._prefix + stem
        while self._uses[name]:
            self._uses[stem] += 1
            name = f"{stem}_{self._uses[stem]}"
        self._uses[name] += 1
        return name

    def text(self, unknown: LiveUnknown) -> str:
        return self(unknown).name if unknown.is_variable else unknown.name

    def shown(self, closed: Term) -> Term:
        return replace_unknowns(closed, self)

    def _written_name(self, unknown: LiveUnknown) -> str | None:
        where, closed = unknown.first_use
        if where is None or where.goal is None:
            return None
        if id(closed) not in self._written:
            names: dict[Any, str] = {}
            for written in _compounds(where.goal):
                if type(closed) is tuple and written[0] == closed[0] and len(written) == len(closed):
                    names = _aligned(written, closed) | names
            self._written[id(closed)] = closed, names
        return self._written[id(closed)][1].get(unknown)


def _compounds(term: Term) -> Iterator[Term]:
    pending = [term]
    while pending:
        term = pending.pop()
        if type(term) is tuple:
            yield term
            pending += term[:0:-1]


def _aligned(written: Term, closed: Term) -> dict[Any, str]:
    """The names that the goal as written gives to unknowns. Those inside a list get the list's name."""
    names: dict[Any, str] = {}
    pending = [(written, closed)]
    while pending:
        written, closed = pending.pop()
        if isinstance(written, Named):
            if isinstance(closed, LiveUnknown):
                names[closed] = written.name
            for compound in _compounds(closed):
                for part in compound[1:]:
                    if isinstance(part, LiveUnknown):
                        names.setdefault(part, written.name)
        elif type(written) is tuple and type(closed) is tuple and len(written) == len(closed):
            pending += zip(written[1:], closed[1:], strict=True)
    return {unknown: name for unknown, name in names.items() if name != "_"}
