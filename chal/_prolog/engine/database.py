"""The predicates of a program and of the library, and which of them a name means."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from chal._base.errors import PrologError, permission_error
from chal._base.terms import Term
from chal._base.walks import copy_term
from chal._prolog.engine.clauses import Clause, ClauseStore
from chal._prolog.engine.frames import Frame, Step
from chal._prolog.engine.goals import Key, indicator
from chal._prolog.engine.registry import Builtin

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

USER = "user"
LIBRARY = "chal"

# The libraries that use_module/1 accepts. Their predicates are always there, loaded on first use.
LIBRARIES = frozenset(
    """aggregate ansi_term apply apply_macros arithmetic assoc backcomp between chal charsio clp/clpb
    clp/clpfd clp/clpq clp/clpr clpb clpfd clpq clpr clpz csv ctypes dcg/basics dcg/high_order dcgs
    debug dif error filesex format freeze gensym heaps iso_ext listing lists main nb_set occurs option
    ordsets pairs pio plunit pure_input random rbtrees read_util readutil solution_sequences sort
    statistics strings system tabling terms time ugraphs varnumbers when writef yall
    clp/simplex date http/json json pprint record simplex""".split()  # noqa: SIM905
)


class Entry(NamedTuple):
    """Where the library defines a predicate."""

    signature: str
    home: str  # the name of a Python module, or the path of a Prolog file
    protected: bool
    text: str  # the help of a predicate in Prolog; one in Python has a docstring

    @property
    def in_prolog(self) -> bool:
        return self.home.endswith(".pl")


class Procedure:
    """One predicate. `code` is the step that calls it: `call` until the machine has linked it."""

    __slots__ = (
        "builtin", "code", "declarations", "defined", "entry", "key", "linked", "module", "modes", "store",
    )  # fmt: skip

    def __init__(self, key: Key, module: str, entry: Entry | None = None) -> None:
        self.key = key
        self.module = module  # where its clauses' goals are looked up
        self.entry = entry
        self.builtin: Builtin | None = None
        self.store = ClauseStore()
        self.defined = entry is not None
        self.declarations: frozenset[str] = frozenset()  # dynamic, discontiguous, multifile, tabled
        self.modes: tuple[Term, ...] | None = None  # of a table that keeps only the best answers
        self.unlink()

    @property
    def dynamic(self) -> bool:
        return "dynamic" in self.declarations

    def unlink(self) -> None:
        self.linked = False
        self.code: Step = self.call

    def call(self, machine: Machine, frame: Frame) -> Frame | None:
        if not self.linked:
            self.code = machine.link(self)
            self.linked = True
        return self.code(machine, frame)


class Saved(NamedTuple):
    """A procedure as it once was."""

    declarations: frozenset[str]
    modes: tuple[Term, ...] | None
    builtin: Builtin | None
    store: ClauseStore
    generation: int
    clauses: list[Clause]


class Database:
    """The program's goals see its own predicates first, and then the library's public ones.

    A library file is a module of its own, whose goals see its private predicates, then the public ones,
    and the program's only after those. Every other module is the program.
    """

    def __init__(self, catalogue: Mapping[Key, Entry]) -> None:
        self.catalogue = catalogue
        self.program: dict[Key, Procedure] = {}
        self.library: dict[Key, Procedure] = {}
        self.private: dict[str, dict[Key, Procedure]] = {}
        self.visible: dict[Key, Procedure] = {}  # what `resolve` has found for the program
        self.mutates = False  # whether compounds must be built so that setarg/3 can change them
        self.may_check_occurs = False  # whether compiled code must heed the flag occurs_check

    def notice(self, text: str) -> None:
        """Look at text that is about to run: only a program that mentions a costly feature pays for it."""
        mutates = self.mutates or "setarg" in text
        checks = self.may_check_occurs or text.count("occurs_check") > text.count("with_occurs_check")
        if (mutates, checks) != (self.mutates, self.may_check_occurs):
            self.mutates, self.may_check_occurs = mutates, checks
            for procedures in (self.program, self.library, *self.private.values()):
                _forget_code(procedures.values())

    def resolve(self, key: Key, module: str = USER) -> Procedure:
        """The procedure that a goal in the module calls. It may be undefined as yet."""
        if module != USER:
            if key in self.private.get(module, ()):
                return self.private[module][key]
            if key in self.catalogue and (module in self.private or module in LIBRARIES):
                return self.from_library(key)
        procedure = self.visible.get(key)
        if procedure is None:
            shared = key in self.catalogue and not self.is_own(key)
            procedure = self.visible[key] = self.from_library(key) if shared else self._own(key)
        return procedure

    def from_library(self, key: Key) -> Procedure:
        if key not in self.library:
            self.library[key] = Procedure(key, LIBRARY, self.catalogue[key])
        return self.library[key]

    def _own(self, key: Key) -> Procedure:
        if key not in self.program:
            self.program[key] = Procedure(key, USER)
        return self.program[key]

    def is_own(self, key: Key) -> bool:
        """Whether the program defines the predicate."""
        return key in self.program and self.program[key].defined

    def is_protected(self, key: Key) -> bool:
        return key in self.catalogue and self.catalogue[key].protected

    def own_procedures(self) -> Iterator[Procedure]:
        return (procedure for procedure in list(self.program.values()) if procedure.defined)

    def clauses(self, name: str, arity: int) -> list[tuple[Term, Term]] | None:
        """Fresh copies of the heads and bodies of one of the program's predicates."""
        if not self.is_own((name, arity)):
            return None
        store = self.program[name, arity].store
        return [copy_term((":-", clause.head, clause.body))[1:] for clause in store.all]

    def define(self, key: Key, module: str = USER) -> Procedure:
        """The procedure to which the module adds clauses, which from now on is defined."""
        if key in self.private.get(module, ()):
            return self.private[module][key]
        if self.is_protected(key):
            raise static_procedure(key, f"{key[0]}/{key[1]} is built in; give your predicate another name")
        procedure = self._own(key)
        if not procedure.defined:
            procedure.defined = True
            self._meaning_changed(procedure)
        return procedure

    def declare(self, procedure: Procedure, declaration: str) -> None:
        if declaration not in procedure.declarations:
            procedure.declarations |= {declaration}
            procedure.unlink()

    def abolish(self, procedure: Procedure) -> None:
        procedure.defined = False
        procedure.declarations = frozenset()
        procedure.builtin = procedure.modes = None
        procedure.store = ClauseStore()
        self._meaning_changed(procedure)

    def _meaning_changed(self, procedure: Procedure) -> None:
        procedure.unlink()
        if procedure.key in self.catalogue:  # compiled code may have the other meaning built in
            self.visible.pop(procedure.key, None)
            _forget_code(self.program.values())

    def save(self) -> dict[Key, Saved]:
        return {
            own.key: Saved(
                own.declarations, own.modes, own.builtin, own.store, own.store.generation, list(own.store.all)
            )
            for own in self.own_procedures()
        }

    def restore(self, saved: dict[Key, Saved]) -> None:
        for procedure in self.own_procedures():
            self.abolish(procedure)
        for key, before in saved.items():
            procedure = self.define(key)
            procedure.declarations, procedure.modes, procedure.builtin = before[:3]
            if before.store.generation == before.generation:
                procedure.store = before.store
            else:
                for clause in before.clauses:
                    procedure.store.add(Clause(clause.head, clause.body, clause.sentence, clause.file))


def _forget_code(procedures: Iterable[Procedure]) -> None:
    for procedure in procedures:
        if procedure.linked:
            procedure.unlink()
            for clause in procedure.store.all:
                clause.code = None


def static_procedure(key: Key, message: str) -> PrologError:
    return permission_error("modify", "static_procedure", indicator(key), message)
