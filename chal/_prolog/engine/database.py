"""The modules of a program, and which predicate a name means in each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from typing import Any, NamedTuple, TypeAlias

from chal._base.source import Position
from chal._base.terms import Term
from chal._prolog.engine.clauses import Clause, ClauseStore
from chal._prolog.engine.goals import Key, without_module
from chal._prolog.engine.procedures import LibraryEntry, Procedure, static_procedure
from chal._prolog.engine.registry import Builtin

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


Operator: TypeAlias = tuple[int, str, str]
"""The arguments of op/3."""


class Module:
    """A namespace. Its goals see its own predicates, its imports, those of `user`, and then the library's.

    Each library file is a module, in which the library comes before `user`. So it does under a prefix
    such as `chal:` or `lists:`, which is a module without predicates for each module that writes it.
    """

    def __init__(self, name: str, context: str) -> None:
        self.name = name
        self.context = context  # whose goals it passes on: its own name, unless it is the library's
        self.procedures: dict[Key, Procedure] = {}
        self.visible: dict[Key, Procedure] = {}  # what `resolve` has found
        self.is_declared = name == USER  # a mere prefix makes a module too
        self.file: str | None = None
        self.exports: list[Key] = []
        self.imports: dict[Key, str] = {}
        self.importers: list[str] = []  # of all its exports
        self.borrowed: set[Key] = set()  # what it has used of another module without importing it
        self.undeclared: set[Key] = set()  # what is dynamic only because it was asserted
        self.operators: list[Operator] = []  # beyond those of `user`
        self.exported_operators: list[Operator] = []

    def declarations(self) -> dict[str, Any]:
        return {
            name: copy(value) for name, value in vars(self).items() if name not in ("procedures", "visible")
        }


class Saved(NamedTuple):
    """A procedure as it once was."""

    declarations: frozenset[str]
    modes: tuple[Term, ...] | None
    meta: tuple[int, ...] | None
    builtin: Builtin | None
    store: ClauseStore
    generation: int
    clauses: list[Clause]


Snapshot: TypeAlias = tuple[dict[Procedure, Saved], dict[str, dict[str, Any]]]


class Database:
    """Modules are known by their names, and made on first use."""

    def __init__(self, catalogue: Mapping[Key, LibraryEntry]) -> None:
        self.catalogue = catalogue
        self.library: dict[Key, Procedure] = {}
        self.modules = {USER: Module(USER, USER), LIBRARY: Module(LIBRARY, USER)}
        self.source_modules: dict[str, str] = {}  # by the name of each text that was read
        self.absent_libraries: dict[str, None] = {}  # which the program has tried to import
        self.mutates = False  # whether compounds must be built so that setarg/3 can change them
        self.may_check_occurs = False  # whether compiled code must heed the flag occurs_check

    def notice(self, text: str) -> None:
        """Look at text that is about to run: only a program that mentions a costly feature pays for it."""
        mutates = self.mutates or "setarg" in text
        checks = self.may_check_occurs or text.count("occurs_check") > text.count("with_occurs_check")
        if (mutates, checks) != (self.mutates, self.may_check_occurs):
            self.mutates, self.may_check_occurs = mutates, checks
            self._forget_code(list(self.modules.values()), *self.library.values())

    def is_library(self, name: str) -> bool:
        if name in self.modules:
            return self.modules[name].context != name
        return name in LIBRARIES or name == "prolog"

    def module(self, name: str) -> Module:
        if name not in self.modules:
            if self.is_library(name):
                return self.modules[LIBRARY]
            self.modules[name] = Module(name, name)
        return self.modules[name]

    def program_modules(self) -> list[Module]:
        return [module for module in self.modules.values() if module.context == module.name]

    def context(self, name: str) -> str:
        """The module of the program on whose behalf the named one runs."""
        return self.modules[name].context if name in self.modules else USER if self.is_library(name) else name

    def module_at(self, where: Position | None) -> str:
        """The module in which a goal was written, for the goals that its arguments hold deep inside."""
        return USER if where is None else self.source_modules.get(where.source.name, USER)

    def split(self, goal: Term, module: str) -> tuple[Term, str]:
        """The goal without its prefixes, and the module in which to look it up."""
        return without_module(goal, module, self._entered)

    def _entered(self, prefix: str, outer: str) -> str:
        if prefix != LIBRARY and (prefix in self.modules or not self.is_library(prefix)):
            return prefix
        context = self.context(outer)
        name = LIBRARY if context == USER else f"{LIBRARY}:{context}"
        if name not in self.modules:
            self.modules[name] = Module(name, context)
        return name

    def resolve(self, key: Key, module: str = USER) -> Procedure:
        """The procedure that a goal in the module calls. It may be undefined as yet."""
        try:
            return self.modules[module].visible[key]
        except KeyError:
            scope = self.module(module)
        procedure = self.seen(key, scope.name)
        if procedure is None and key in scope.borrowed:
            procedure = self.sole_definition(key)
        scope.visible[key] = procedure = procedure or self._own(key, scope)
        return procedure

    def seen(self, key: Key, module: str) -> Procedure | None:
        """The defined procedure that is visible in the module."""
        if (procedure := self.held(key, module)) is not None:
            return procedure
        if key in self.catalogue and (module == USER or self.is_library(module)):
            return self.from_library(key)
        if module == USER:
            return None
        return self.seen(key, self.context(module) if self.is_library(module) else USER)

    def held(self, key: Key, module: str) -> Procedure | None:
        """The procedure that the module defines or imports."""
        for _ in self.modules:  # imports may go round in a circle
            scope = self.modules.get(module)
            if scope is not None and key in scope.procedures and scope.procedures[key].defined:
                return scope.procedures[key]
            if scope is None or key not in scope.imports:
                break
            module = scope.imports[key]
            if module == LIBRARY and key in self.catalogue:
                return self.from_library(key)
        return None

    def definitions(self, key: Key) -> list[Procedure]:
        found = (module.procedures.get(key) for module in self.program_modules())
        return [procedure for procedure in found if procedure is not None and procedure.defined]

    def sole_definition(self, key: Key) -> Procedure | None:
        found = self.definitions(key)
        return found[0] if len(found) == 1 else None

    def from_library(self, key: Key) -> Procedure:
        if key not in self.library:
            self.library[key] = Procedure(key, LIBRARY, self.catalogue[key])
        return self.library[key]

    def _own(self, key: Key, module: Module) -> Procedure:
        if key not in module.procedures:
            module.procedures[key] = Procedure(key, module.name)
        return module.procedures[key]

    def is_own(self, key: Key) -> bool:
        """Whether the program defines the predicate in `user`, or imports it there."""
        procedure = self.resolve(key)
        return procedure.defined and procedure.entry is None

    def is_protected(self, key: Key) -> bool:
        return key in self.catalogue and self.catalogue[key].protected

    def own_procedures(self) -> Iterator[Procedure]:
        """Those of every module of the program."""
        procedures = [each for module in self.program_modules() for each in module.procedures.values()]
        return (procedure for procedure in procedures if procedure.defined)

    def reserve(self, key: Key, module: str) -> Procedure:
        """The module's own procedure, whether or not it is defined."""
        if self.is_protected(key):
            raise static_procedure(key, f"{key[0]}/{key[1]} is built in; give your predicate another name")
        return self._own(key, self.module(self.context(module)))

    def define(self, key: Key, module: str = USER) -> Procedure:
        """The procedure to which the module adds clauses, which from now on is defined."""
        procedure = self.module(module).procedures.get(key)
        if procedure is not None and procedure.defined:
            return procedure
        procedure = self.reserve(key, module)
        if not procedure.defined:
            procedure.defined = True
            procedure.unlink()
            self._meaning_changed(key)
        return procedure

    def declare(self, procedure: Procedure, declaration: str) -> None:
        if declaration not in procedure.declarations:
            procedure.declarations |= {declaration}
            procedure.unlink()

    def declare_meta(self, procedure: Procedure, meta: tuple[int, ...] | None) -> None:
        if procedure.meta != meta:
            procedure.meta = meta
            self._forget_code(self.program_modules())  # callers add the prefixes

    def link(self, key: Key, module: str, origin: str) -> None:
        self.module(module).imports[key] = origin
        self._meaning_changed(key)

    def borrow(self, key: Key, module: str) -> bool:
        """Let the module use the predicate while one module alone defines it. True if that is new."""
        borrowed = self.module(module).borrowed
        if key in borrowed:
            return False
        borrowed.add(key)
        self._meaning_changed(key)
        return True

    def abolish(self, procedure: Procedure) -> None:
        procedure.defined = False
        procedure.declarations = frozenset()
        procedure.builtin = procedure.modes = None
        procedure.store = ClauseStore()
        procedure.unlink()
        self.declare_meta(procedure, None)
        self._meaning_changed(procedure.key)

    def _meaning_changed(self, key: Key) -> None:
        """Compiled code may have the earlier meaning built in."""
        earlier = {
            module: module.visible.pop(key) for module in self.modules.values() if key in module.visible
        }
        if any(self.resolve(key, module.name) is not procedure for module, procedure in earlier.items()):
            self._forget_code(self.program_modules())

    def _forget_code(self, modules: list[Module], *others: Procedure) -> None:
        for procedure in (*others, *(each for module in modules for each in module.procedures.values())):
            if procedure.linked:
                procedure.unlink()
                for clause in procedure.store.all:
                    clause.code = None

    def save(self) -> Snapshot:
        procedures = {
            own: Saved(
                own.declarations, own.modes, own.meta, own.builtin, own.store, own.store.generation,
                list(own.store.all),
            )
            for own in self.own_procedures()
        }  # fmt: skip
        return procedures, {module.name: module.declarations() for module in self.program_modules()}

    def restore(self, snapshot: Snapshot) -> None:
        procedures, modules = snapshot
        self._forget_code(self.program_modules())
        for procedure in self.own_procedures():
            self.abolish(procedure)
        for module in self.program_modules():
            if module.name in modules:
                vars(module).update(modules[module.name])
            else:
                del self.modules[module.name]
        for module in self.modules.values():
            module.visible.clear()
        for procedure, before in procedures.items():
            procedure.defined = True
            procedure.declarations, procedure.modes, procedure.meta, procedure.builtin = before[:4]
            if before.store.generation == before.generation:
                procedure.store = before.store
            else:
                for clause in before.clauses:
                    procedure.store.add(Clause(clause.head, clause.body, clause.sentence, clause.file))
