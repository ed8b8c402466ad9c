"""Writes the Python statements that build, inspect and unify terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from chal._base.evaluables import EVALUABLES
from chal._base.terms import CONS, Term, Var
from chal._base.walks import is_ground
from chal._prolog.engine.compiler.plan import ClausePlanner
from chal._prolog.engine.goals import AT, CONNECTIVES, key_of

DEEPEST_MATCH = 7  # each level of a matched pattern repeats the code that builds the levels below


class Knowledge:
    """What holds at one point of the generated code."""

    __slots__ = ("dereferenced", "fresh_levels", "may_have_woken", "names")

    def __init__(self, names: dict[Var, str]) -> None:
        self.names = names  # the Python variable of each Prolog variable that has a value
        self.dereferenced: set[str] = set()
        self.fresh_levels: list[Var] = []  # not stored yet, as they equal the number of choice points
        self.may_have_woken = False

    def copy(self) -> Knowledge:
        other = Knowledge(dict(self.names))
        other.dereferenced = set(self.dereferenced)
        other.fresh_levels = list(self.fresh_levels)
        other.may_have_woken = self.may_have_woken
        return other


class Block:
    """The source of one function, in which `m` is the machine and `K` the continuation."""

    def __init__(self, planner: ClausePlanner, namespace: dict[str, Any], known: Knowledge) -> None:
        self.planner = planner
        self.namespace = namespace
        self.known = known
        self.lines: list[str] = []
        self.indent = 1
        self.failure = "return None"
        self.bindings = 0  # how many statements that may bind have been written
        self._temporaries = count()

    def write(self, line: str) -> None:
        self.lines.append(" " * self.indent + line)

    @contextmanager
    def under(self, header: str) -> Iterator[None]:
        self.write(header)
        self.indent += 1
        yield
        self.indent -= 1

    def require(self, condition: str) -> None:
        self.write(f"if not ({condition}): {self.failure}")

    def note_binding(self) -> None:
        self.bindings += 1
        self.known.may_have_woken = True
        self.known.dereferenced.clear()

    def constant(self, value: object) -> str:
        if type(value) is int and abs(value) < 1 << 62:
            return f"({value})"
        name = f"c{len(self.namespace)}"
        self.namespace[name] = value
        return name

    def temporary(self) -> str:
        return f"t{next(self._temporaries)}"

    def declare(self, variable: Var) -> str:
        name = self.known.names[variable] = f"v{self.planner.number(variable)}"
        return name

    def is_new(self, term: Term) -> bool:
        return type(term) is Var and term not in self.known.names

    def build(self, term: Term) -> str:
        """An expression for the term."""
        if self.is_new(term):
            name = self.declare(term)
            self.write(f"{name} = new(Var); {name}.ref = {name}.attrs = None")
        if type(term) is Var:
            return self.known.names[term]
        if type(term) is not tuple:
            return self.constant(term)
        source = self.constant(term) if is_ground(term) else f"({', '.join(map(self.build, term))},)"
        may_change = self.planner.database.mutates and not self.planner.database.is_library(
            self.planner.module
        )
        return f"in_cells({source})" if may_change and _is_record(term) else source

    def dereference(self, term: Term) -> str:
        """An expression for the dereferenced term. Earlier names keep their values, for other branches."""
        source = self.build(term)
        if type(term) is not Var or source in self.known.dereferenced:
            return source
        name = self.known.names[term] = self.temporary()
        self.write(f"{name} = {source}")
        self.write(dereferencing(name))
        self.known.dereferenced.add(name)
        return name

    def has_shape(self, name: str, pattern: Term) -> str:
        """Whether a dereferenced non-variable has the pattern's principal functor."""
        if type(pattern) is tuple:
            functor = self.constant(pattern[0])
            return f"type({name}) is tuple and {name}[0] == {functor} and len({name}) == {len(pattern)}"
        if type(pattern) is str:
            return f"{name} == {self.constant(pattern)}"
        if type(pattern) is int:
            return f"type({name}) is int and {name} == {self.constant(pattern)}"
        return f"compare({name}, {self.constant(pattern)}) == 0"

    def match(self, source: str, pattern: Term, depth: int = 0) -> None:
        """Unify the value of the Python variable `source` with the pattern."""
        if self.is_new(pattern):
            self.known.names[pattern] = source
            return
        is_compound = type(pattern) is tuple
        is_plain = depth <= DEEPEST_MATCH and not self.planner.database.may_check_occurs
        if type(pattern) is Var or (is_compound and (not is_plain or is_ground(pattern))):
            self.require(f"m.unify({self.build(pattern)}, {source})")
            self.note_binding()
            return
        before = dict(self.known.names)
        with self.binding(source) as subject:
            self.bind(subject, self.build(pattern))
        self.known.names = before
        with self.under("else:"):
            self.require(self.has_shape(subject, pattern))
            if is_compound:
                self._match_arguments(subject, pattern, depth + 1)

    def _match_arguments(self, subject: str, pattern: Term, depth: int) -> None:
        targets, remaining = [], []
        for part in pattern[1:]:
            if self.is_new(part):
                targets.append(self.declare(part))
            else:
                targets.append(self.temporary())
                remaining.append((targets[-1], part))
        self.write(f"_, {', '.join(targets)} = {subject}" if targets else "pass")
        if self.planner.database.mutates:  # take an argument's value, not the cell that setarg/3 changes
            for target in targets:
                self.write(dereferencing(target))
        for target, part in remaining:
            self.match(target, part, depth)

    @contextmanager
    def binding(self, source: str) -> Iterator[str]:
        """The body runs if `source` is unbound; an `else:` that follows has its dereferenced value."""
        subject = self.temporary()
        self.write(f"{subject} = {source}")
        with self.under(f"while type({subject}) is Var:"):
            with self.under(f"if {subject}.ref is None:"):
                yield subject
                self.write("break")
            self.write(f"{subject} = {subject}.ref")

    def bind(self, subject: str, value: str) -> None:
        """Bind an unbound variable to a non-variable."""
        self.write(f"{subject}.ref = {value}; m.entries.append({subject})")
        self.write(f"if {subject}.attrs is not None: m.woken.append({subject})")
        self.note_binding()


def _is_record(term: Term) -> bool:
    """Whether a program might apply setarg/3 to it: lists, control and arithmetic are left as they are."""
    return term[0] not in (CONS, AT, ":", *CONNECTIVES) and (key_of(term) not in EVALUABLES or term[0] == "-")


def dereferencing(name: str) -> str:
    return f"while type({name}) is Var and {name}.ref is not None: {name} = {name}.ref"
