"""The clauses of one predicate, indexed on demand, under the logical update view."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from sys import maxsize
from typing import TYPE_CHECKING, Any, TypeAlias

from chal._base.terms import Term, Var, deref
from chal._base.walks import is_ground

if TYPE_CHECKING:
    from chal._syntax.reader import Sentence

Link: TypeAlias = list[Any]
"""`[clause, next link or None]`"""
Path: TypeAlias = tuple[int, ...]
"""The way to a subterm of a head: an argument's index from 0, then indexes into compounds."""

ALIVE = maxsize
FEW_CANDIDATES = 8  # no reason to look inside compound arguments
MOST_PATHS = 12  # tried in one look-up
_ABSENT = object()


class Clause:
    """Its variables are never bound. A call sees it if `born <= generation < died`."""

    __slots__ = ("body", "born", "code", "died", "file", "ground", "head", "order", "runs", "sentence")

    def __init__(
        self,
        head: Term,
        body: Term,
        sentence: Sentence | None = None,
        file: str | None = None,
        ground: bool | None = None,
    ) -> None:
        self.head = head
        self.body = body
        self.sentence = sentence  # what a rule was read from
        self.file = file
        is_fact = type(body) is str and body == "true"
        self.ground = is_fact and (is_ground(head) if ground is None else ground)  # only a fact counts
        self.born = self.order = self.runs = 0
        self.died = ALIVE
        self.code: Callable[..., Any] | None = None


class Chain:
    """A linked list of clauses. Whoever holds a link can walk on from it, whatever changes later."""

    __slots__ = ("first", "last", "size", "waste")

    def __init__(self, clauses: Iterable[Clause] = ()) -> None:
        self._fill(clauses)

    def _fill(self, clauses: Iterable[Clause]) -> None:
        self.first: Link | None = None
        self.last: Link = []
        self.size = self.waste = 0
        for clause in clauses:
            self.add(clause, True)

    def __iter__(self) -> Iterator[Clause]:
        link = self.first
        while link is not None:
            clause, link = link
            if clause.died == ALIVE:
                yield clause

    def add(self, clause: Clause, at_end: bool) -> None:
        self.size += 1
        if self.first is None:
            self.first = self.last = [clause, None]
        elif at_end:
            link = self.last[1] = [clause, None]
            self.last = link
        else:
            self.first = [clause, self.first]

    def note_death(self) -> None:
        self.size -= 1
        self.waste += 1
        while self.first is not None and self.first[0].died != ALIVE:
            self.first = self.first[1]
            self.waste -= 1
        if self.waste > self.size:
            self._fill(list(self))


def _key_at(head: Term, path: Path) -> Hashable:
    """What an index files the head under; None if a variable there could match anything."""
    term = head[path[0] + 1]
    for index in path[1:]:
        if type(term) is not tuple or index >= len(term):
            return None if type(term) is Var else _ABSENT
        term = term[index]
    if type(term) is tuple:
        return term[0], len(term)
    return None if type(term) is Var else term


class Index:
    """The clauses by their principal functor at one path."""

    __slots__ = ("buckets", "merged", "open", "path")

    def __init__(self, path: Path, clauses: Chain) -> None:
        self.path = path
        self.buckets: dict[Hashable, Chain] = {}
        self.open = Chain()
        self.merged: dict[Hashable, Chain] = {}
        for clause in clauses:
            self.add(clause, True)

    def add(self, clause: Clause, at_end: bool) -> None:
        key = self._changing(clause)
        if key is None:
            self.open.add(clause, at_end)
        elif key in self.buckets:
            self.buckets[key].add(clause, at_end)
        else:
            self.buckets[key] = Chain((clause,))

    def note_death(self, clause: Clause) -> None:
        key = self._changing(clause)
        chain = self.open if key is None else self.buckets[key]
        chain.note_death()
        if key is not None and not chain.size:
            del self.buckets[key]

    def _changing(self, clause: Clause) -> Hashable:
        key = _key_at(clause.head, self.path)
        if type(key) is float and key != key:
            key = None  # NaN cannot be found again in a dict
        if key is None:
            self.merged.clear()
        elif self.merged:
            self.merged.pop(key, None)
        return key

    def matching(self, key: Hashable) -> Chain:
        bucket = self.buckets.get(key)
        if bucket is None:
            return self.open
        if not self.open.size:
            return bucket
        if key not in self.merged:
            self.merged[key] = Chain(sorted([*bucket, *self.open], key=lambda clause: clause.order))
        return self.merged[key]


class ClauseStore:
    __slots__ = ("all", "generation", "indexes")

    def __init__(self) -> None:
        self.all = Chain()
        self.generation = 0
        self.indexes: dict[Path, Index] = {}

    def add(self, clause: Clause, at_end: bool = True) -> None:
        clause.born = self.generation = self.generation + 1
        clause.order = clause.born if at_end else -clause.born
        clause.died = ALIVE
        self.all.add(clause, at_end)
        for index in self.indexes.values():
            index.add(clause, at_end)

    def remove(self, clause: Clause) -> None:
        if clause.died == ALIVE:
            clause.died = self.generation = self.generation + 1
            self.all.note_death()
            for index in self.indexes.values():
                index.note_death(clause)

    def candidates(self, arguments: tuple[Term, ...]) -> Link | None:
        """The first link of a short chain that has every clause whose head may match."""
        best = self.all
        if best.size <= 1:
            return best.first
        compounds = []
        position = 0
        for term in arguments:
            while type(term) is Var and term.ref is not None:
                term = term.ref
            if type(term) is not Var:
                chain = self._matching((position,), term)
                if chain.size <= 1:
                    return chain.first
                if chain.size < best.size:
                    best = chain
                if type(term) is tuple:
                    compounds.append(((position,), term))
            position += 1  # noqa: SIM113 (enumerate is slower)
        if compounds and best.size > FEW_CANDIDATES:
            best = self._look_inside(list(compounds), best)
        return best.first

    def _look_inside(self, compounds: list[tuple[Path, Term]], best: Chain) -> Chain:
        tries = MOST_PATHS
        for outer, compound in compounds:
            for index in range(1, len(compound)):
                term = deref(compound[index])
                if type(term) is Var:
                    continue
                chain = self._matching((*outer, index), term)
                if chain.size < best.size:
                    best = chain
                tries -= 1
                if best.size <= 1 or not tries:
                    return best
                if type(term) is tuple:
                    compounds.append(((*outer, index), term))
        return best

    def _matching(self, path: Path, term: Term) -> Chain:
        index = self.indexes.get(path)
        if index is None:
            index = self.indexes[path] = Index(path, self.all)
        return index.matching((term[0], len(term)) if type(term) is tuple else term)

    def visible(self, arguments: tuple[Term, ...]) -> Iterator[tuple[Clause, bool]]:
        """The candidates as they stand now, each with whether it is the last."""
        generation = self.generation
        link = self.candidates(arguments)
        while link is not None:
            clause, link = link[0], next_visible(link, generation)
            yield clause, link is None


def next_visible(link: Link, generation: int) -> Link | None:
    following: Link | None = link[1]
    while following is not None:
        clause = following[0]
        if clause.born > generation:
            return None  # only later additions follow
        if generation < clause.died:
            break
        following = following[1]
    return following
