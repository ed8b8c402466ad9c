"""Which unknown each logic variable and each name stands for."""

from __future__ import annotations

import marshal
import struct
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from chal._base.errors import PrologError, error, instantiation_error, type_error
from chal._base.rationals import exact_value
from chal._base.source import Position
from chal._base.terms import Named, Rational, Term, Var, deref
from chal._base.trail import Trail
from chal._base.walks import variant_key
from chal._model.unknowns import Sort, Unknown, rebuilt, replace_unknowns, unknowns_in
from chal._prolog.engine.attributes import Attribute, put_attribute
from chal._prolog.engine.redo import undo_of_append
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term

_DEEPEST_RECURSION = 40


class LiveUnknown(Unknown):
    """An unknown of a running program. Its `sort`, `value` and `entries` are trailed.

    It is loose while it has no sort: only wishes, disjunctions or symbolic constraints mention it, and
    what they mean is open until they are solved. `label` is the ground name that people know it by, if any.
    """

    __slots__ = ("alone", "entries", "first_use", "label", "sort", "unlink", "value")

    def __init__(self, index: int, name: str, term: Term) -> None:
        super().__init__(index, name, term)
        self.label: Term = None if type(term) is Var else term
        self.sort: Sort | None = None
        self.value: Rational | None = None
        self.entries: list[Any] = []  # the required constraints that mention it
        # A large model would have these by the hundred thousand, so they are shared.
        self.unlink = undo_of_append(self.entries)
        self.alone = (1, self)  # as a term of a sum
        self.first_use: tuple[Position | None, Term] = (None, None)  # from which its name can be told

    @property
    def is_variable(self) -> bool:
        return type(self.term) is Var


Keep = Callable[[LiveUnknown], bool]


def keep_all(unknown: LiveUnknown) -> bool:
    return True


class Unknowns:
    def __init__(self, trail: Trail, attribute: Attribute, operators: Operators) -> None:
        self._trail = trail
        self._attribute = attribute
        self._operators = operators
        self._count = 0
        self._named: dict[object, LiveUnknown] = {}
        self.attached: list[LiveUnknown] = []  # those of variables, oldest first
        self.names_in_use: list[LiveUnknown] = []  # the named ones that have a sort
        self.declared: dict[str, tuple[Term, Var]] = {}  # by unknown/2: each name and variable, by its text
        self.origins: dict[int, LiveUnknown] = {}  # by the id of its value: each that a named rule has fixed
        self.kept_any = False  # whether the last `close` kept an unknown in place of its value

    @property
    def count(self) -> int:
        """How many there have been. An unknown's index is at most this."""
        return self._count

    @property
    def declared_variables(self) -> list[Var]:
        return [variable for _, variable in self.declared.values()]

    def of(self, variable: Var) -> LiveUnknown | None:
        return None if variable.attrs is None else variable.attrs.get(self._attribute)

    def attach(self, variable: Var, unknown: LiveUnknown | None = None) -> LiveUnknown:
        if unknown is None:
            self._count += 1
            unknown = LiveUnknown(self._count, f"_G{self._count}", variable)
        put_attribute(self._trail, variable, self._attribute, unknown)
        if unknown.term is variable:
            self._trail.append(self.attached, unknown)
        return unknown

    def find(self, name: Term) -> LiveUnknown | None:
        return self._named.get(name if type(name) is str else variant_key(name))

    def named(self, name: Term, text: str = "") -> LiveUnknown:
        """A caller that knows the name to be ground may save time by giving its text."""
        key = name if type(name) is str else variant_key(name)
        unknown = self._named.get(key)
        if unknown is None:
            if not text and unknowns_in(name):
                raise instantiation_error("the name of an unknown, such as c(1), must have no variable in it")
            self._count += 1
            unknown = self._named[key] = LiveUnknown(
                self._count, text or format_term(name, self._operators), name
            )
        return unknown

    def meaning(self, name: Term) -> Any:
        """The unknown that a name stands for, or the number that unification has given its variable."""
        unknown = self.named(name)
        if unknown.sort is not None or not unknown.is_variable:
            return unknown
        found = self._leaf(unknown, lambda other: other.sort is not None)
        if type(found) is not LiveUnknown and (found := exact_value(found)) is None:
            message = f"{unknown.name} has a value that is no number, so it cannot stand in this constraint"
            raise type_error("number", deref(unknown.term), message)
        return found

    def variable_named(self, name: Term, given: Term) -> Var:
        """On first use the name's unknown gets a variable, which is `given` if that is constrained."""
        unknown = self.named(name)
        if not unknown.is_variable:
            variable = Var()
            self._trail.set_attribute(unknown, "term", variable)
            self._trail.set_item(self.declared, unknown.name, (name, variable))
            self.attach(variable, unknown)
            other = self.of(given) if type(given) is Var else None
            if other is not None and (other.label is None or self.named(other.label) is not other):
                other.label, other.name = name, unknown.name  # for good, since failures are explained later
            if unknown.value is not None or (other is not None and unknown.sort is None):
                variable.ref = given if unknown.value is None else unknown.value
                self._trail.entries.append(variable)
        return unknown.term

    def is_name_in_use(self, name: str) -> bool:
        return name in self._named and name not in self.declared

    def claim(self, unknown: LiveUnknown, sort: Sort) -> None:
        if unknown.sort is None and not unknown.is_variable:
            self._trail.append(self.names_in_use, unknown)
        self._trail.set_attribute(unknown, "sort", sort)

    def traceable(self, unknown: LiveUnknown, value: Rational) -> Rational:
        """The value as an object of its own, which tells its unknown wherever Prolog carries it.

        Otherwise a later constraint would see a bare number, and a clash would leave out the rule behind it.
        """
        if not isinstance(value, int):
            value = Fraction(value)
        elif (copy := _unshared(value)) is not _unshared(value):
            value = copy
        else:
            return value
        self._trail.set_item(self.origins, id(value), unknown)
        if type(unknown.term) is Var and type(unknown.term.ref) is type(value) and unknown.term.ref == value:
            unknown.term.ref = value
        return value

    def has_traceable(self, term: Term) -> bool:
        """Whether a number in the term may come from a named rule."""
        return bool(self.origins) and self.close(term, None, keep_all) is not None and self.kept_any

    def close(self, term: Term, where: Position | None = None, keep: Keep | None = None) -> Term:
        """The term dereferenced throughout, with an unknown for each variable. It may be closed already.

        A variable whose unknown has a sort and no value stays that unknown even when it is bound, since
        the store knows the equation. With `keep` others stay too, for explanations to blame their values.
        """
        self.kept_any = False
        oldest = len(self.attached)
        closed = self._closed(term, keep, _DEEPEST_RECURSION)
        for unknown in self.attached[oldest:]:
            unknown.first_use = where, closed
        return closed

    def _closed(self, term: Term, keep: Keep | None, room: int) -> Term:
        """Recursion is three times as fast as a loop, and most constraints are shallow."""
        if type(term) is Var or type(term) is LiveUnknown or id(term) in self.origins:
            term = self._leaf(term, keep)
        if type(term) is not tuple:
            return term
        if not room:
            return rebuilt(term, (Var, LiveUnknown, int, Fraction), lambda leaf: self._leaf(leaf, keep))
        if len(term) == 3:
            return term[0], self._closed(term[1], keep, room - 1), self._closed(term[2], keep, room - 1)
        return term[0], *[self._closed(part, keep, room - 1) for part in term[1:]]

    def close_naming(self, term: Term, names: Mapping[Var, Named]) -> Term:
        """The term closed to be shown: it keeps every unknown, and these variables' names, bound or not."""
        with self._trail.tentatively():
            for variable, name in names.items():
                self._trail.set_attribute(variable, "ref", name)
            return self.close(term, None, keep_all)

    def _leaf(self, term: Term, keep: Keep | None) -> Term:
        if type(term) is LiveUnknown:
            if type(term.term) is not Var:
                return term
            term = term.term
        while type(term) is Var:
            unknown = None if term.attrs is None else term.attrs.get(self._attribute)
            if term.ref is None:
                return unknown or self.attach(term)
            if unknown is not None:
                if unknown.sort is not None and unknown.value is None:
                    return unknown
                if keep is not None and keep(unknown):
                    self.kept_any = True
                    return unknown
                if unknown.value is not None:
                    return unknown.value
            term = term.ref
        if keep is not None and (unknown := self.origins.get(id(term))) is not None and keep(unknown):
            self.kept_any = True
            return unknown
        return term


def _unshared(number: int) -> int:
    """CPython keeps one object for each small integer. Up to 3.13, marshal can make another."""
    if abs(number) >= 1 << 15:
        return number + 1 - 1
    digits = struct.pack("<iH", 1 if number > 0 else -1, abs(number)) if number else bytes(4)
    copy: int = marshal.loads(b"l" + digits)
    return copy


def thaw(term: Term) -> Term:
    """A closed term with its variables and names again."""
    return replace_unknowns(term, lambda unknown: unknown.term)


def two_sorts(name: str, first: Sort, second: Sort) -> PrologError:
    message = (
        f"{name} is used in both {first.name} and {second.name} constraints, and an unknown belongs to one "
        "domain. Use two unknowns, and join them with a disjunction in chal:require/1 if they go together"
    )
    return error(("permission_error", "mix", "constraint_domains", name), message)
