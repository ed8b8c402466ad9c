"""Loads program texts: all of a load takes effect, or none of it."""

from __future__ import annotations

import os
from collections.abc import Callable
from copy import copy

from chal._base import expect
from chal._base.errors import Halt, LoadError, PrologError, error, existence_error, permission_error
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._base.terms import CONS, NIL, String, Term, deref, operands
from chal._prolog.engine.claims import Claims
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import LIBRARY, USER, Module
from chal._prolog.engine.dcg import translate_rule
from chal._prolog.engine.expansion import (
    EXPANDERS,
    TEST,
    TEST_BODY,
    committed_rule,
    expanded_terms,
    is_test,
    test_clauses,
)
from chal._prolog.engine.goals import (
    TAGS,
    acyclic,
    general_head,
    has_functor,
    key_of,
    split_clause,
    to_body,
    without_module,
)
from chal._prolog.engine.importing import Import
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import body_for
from chal._prolog.engine.procedures import Procedure, static_procedure
from chal._prolog.engine.runtime import Runtime
from chal._prolog.engine.tabling import CompleteTables
from chal._syntax.decoding import read_source
from chal._syntax.reader import Reader, Sentence

EXTENSIONS = (".chal", ".pl", ".pro", ".prolog")
_CONDITIONALS = {("if", 1), ("elif", 1), ("else", 0), ("endif", 0)}
# After an error only these directives still run, since they decide how the rest is read.
_SYNTAX_DIRECTIVES = {
    "op", "module", "use_module", "reexport", "ensure_loaded", "include", "set_prolog_flag", "levels",
}  # fmt: skip
# An error in one of these fails the load, since the program would mean something else without it.
_DECLARATIONS = _SYNTAX_DIRECTIVES | {
    "comparator", "precedence", "dynamic", "discontiguous", "multifile", "table", "initialization",
    "consult", "load_files", "meta_predicate", "autoload", CONS,
}  # fmt: skip


class Loader:
    """What a program has loaded, and the load that is under way."""

    def __init__(self, runtime: Runtime) -> None:
        self.runtime = runtime
        self.files: dict[str, dict[str, object]] = {}  # by real path: the stamp of each file that it read
        self.names: dict[str, str] = {}  # by real path: the name that it was loaded under
        self.modules: dict[str, str] = {}  # by real path: the module that took its clauses
        self.reading: list[FileLoad] = []  # innermost last
        self.errors: list[PrologError] = []
        self.queries: list[Sentence] = []
        self.main: tuple[Term, Position | None] | None = None  # from initialization(Goal, main)
        self.loading = False

    def transact(self, load: Callable[[], object], monitor: Monitor) -> list[Sentence]:
        """Do the load, and return its queries. Inside another load it is part of that one."""
        if self.loading:
            load()
            return []
        runtime = self.runtime
        restore, files, modules = runtime.checkpoint(), dict(self.files), dict(self.modules)
        self.loading, self.errors, self.queries, self.main = True, [], [], None
        runtime.extension(CompleteTables).clear()
        try:
            load()
            if self.errors:
                raise LoadError(self.errors)
        except BaseException:
            restore()
            self.files, self.modules = files, modules
            raise
        finally:
            self.loading = False
            runtime.extension(CompleteTables).clear()
        if self.main is not None:
            machine = Machine(runtime, monitor)
            goal, machine.where = self.main
            if machine.once(goal):
                raise Halt(0)
            monitor.warn("the main goal failed", machine.where)
            raise Halt(1)
        return self.queries

    def find(self, name: str) -> str:
        """The file that a name means: beside the file being read, with or without its extension."""
        name = os.path.expanduser(name)
        beside = os.path.dirname(self.reading[-1].sources[-1].name) if self.reading else ""
        for folder in (beside, ""):
            for extension in ("", *EXTENSIONS):
                if os.path.isfile(path := os.path.join(folder, name + extension)):
                    return path
        return os.path.join(beside, name)

    def is_loaded(self, path: str) -> bool:
        return os.path.realpath(path) in self.files

    def load_file(self, path: str, monitor: Monitor, request: Import, where: Position | None = None) -> None:
        """Unless the file declares a module, its clauses go to the one that makes the request."""
        stamp = _stamp(path)
        source = read_source(path)
        identity = os.path.realpath(path)
        if any(load.identity == identity for load in self.reading):
            return
        self.files[identity] = {identity: stamp}
        self.names[identity] = path
        self.modules[identity] = request.module
        FileLoad(self, identity, monitor, request, where).load(source)

    def load_text(self, source: Source, monitor: Monitor) -> None:
        FileLoad(self, None, monitor, Import(), None).load(source)

    def import_loaded(self, path: str, machine: Machine, request: Import) -> None:
        """A file that declares no module offers all its predicates."""
        identity = os.path.realpath(path)
        module = machine.database.module(self.modules[identity])
        if module.file == identity:
            request.take(machine, module.name, list(module.exports))
        elif module.name not in (USER, request.module):
            procedures = module.procedures.values()
            keys = [own.key for own in procedures if any(clause.file == identity for clause in own.store.all)]
            request._replace(selection=("except", NIL)).take(machine, module.name, keys)

    def reload_changed(self, monitor: Monitor) -> None:
        for identity in list(self.files):
            if any(_stamp(path) != stamp for path, stamp in self.files[identity].items()):
                name = self.names[identity]
                path = name if os.path.realpath(name) == identity else identity
                self.load_file(path, monitor, Import(self.modules[identity], NIL))


def _stamp(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


class FileLoad:
    """The loading of one file, with what it includes. A text that is no file has no `identity`."""

    def __init__(
        self, loader: Loader, identity: str | None, monitor: Monitor, request: Import, where: Position | None
    ) -> None:
        self.loader = loader
        self.runtime = loader.runtime
        self.database = loader.runtime.database
        self.identity = identity
        self.monitor = monitor
        self.sources: list[Source] = []  # innermost include last
        self.initializations: list[tuple[Term, Position | None]] = []
        self.request = request
        self.where = where  # of the request
        self.module = request.module
        self.declared: tuple[Module, Position | None] | None = None  # by module/2
        self.test_unit: Term = None  # between begin_tests/1 and end_tests/1
        self._claims = Claims(self.runtime, monitor)
        self._committed: dict[Procedure, None] = {}  # the predicates that have => rules
        # For each open `:- if`: "taking" this branch, "seeking" one to take, or "done".
        self._conditions: list[tuple[str, Position]] = []

    def load(self, source: Source) -> None:
        flags = self.runtime.flags
        quoting = {name: flags[name] for name in ("double_quotes", "back_quotes")}
        self._forget_earlier_load()
        outer = self.runtime.source_module
        self.loader.reading.append(self)
        self.runtime.set_source_module(self.module)
        try:
            self._read(source)
        finally:
            self.loader.reading.pop()
            self.runtime.set_source_module(outer)
        if self.declared is not None:
            self._end_module(*self.declared)
        if self.loader.reading:  # the outermost file's quoting holds for its queries
            flags.update(quoting)
        for procedure in self._committed:
            head = general_head(procedure.key)
            unmatched = ("throw", existence_error("matching_rule", head, "no => rule matches this call").ball)
            procedure.store.add(Clause(head, unmatched, None, self.identity))
            procedure.unlink()
        for _, where in self._conditions:
            self.loader.errors.append(error("conditional_compilation", "this :- if has no :- endif", where))
        for goal, place in self.initializations:
            if not self.loader.errors:
                self._guarded(place, self._run, goal, place, "the initialization goal")

    def begin_module(self, name: str, where: Position | None) -> Module:
        """The rest of the file belongs to the module, which exports nothing yet."""
        if name in TAGS or name == LIBRARY:
            self.monitor.warn(
                f"the prefix {name}: is CHAL's own, so this module is named {name}_module", where
            )
            name += "_module"
        module = self.database.modules.setdefault(name, Module(name, name))
        if module.file == self.identity:
            module.exports, module.operators, module.exported_operators = [], [], []
        elif module.file is not None:
            self.monitor.warn(
                f"{module.file} declares the module {name} too, so the two files share it", where
            )
        module.is_declared, module.file = True, self.identity
        self.module, self.declared = name, (module, where)
        self.database.source_modules[self.sources[-1].name] = name
        self.runtime.set_source_module(name)
        if self.identity is not None:
            self.loader.modules[self.identity] = name
        return module

    def _end_module(self, module: Module, where: Position | None) -> None:
        machine = self._machine()
        machine.where = self.where or where
        self.request.take(machine, module.name, list(module.exports))
        for name, arity in module.exports if not self.loader.errors else ():
            if self.database.seen((name, arity), module.name) is None:
                self.monitor.warn(
                    f"module {module.name} exports {name}/{arity}, but does not define it", where
                )

    def include(self, path: str) -> None:
        identity = os.path.realpath(path)
        if any(os.path.realpath(source.name) == identity for source in self.sources):
            raise permission_error("include", "source_sink", path, f"{path} includes itself")
        if self.identity is not None:
            self.loader.files[self.identity][identity] = _stamp(path)
        self._read(read_source(path))

    def _forget_earlier_load(self) -> None:
        for procedure in self.database.own_procedures() if self.identity is not None else ():
            earlier = [clause for clause in procedure.store.all if clause.file == self.identity]
            if earlier and len(earlier) == procedure.store.all.size and not procedure.dynamic:
                self.database.abolish(procedure)
            elif earlier:
                for clause in earlier:
                    procedure.store.remove(clause)
                procedure.unlink()

    def _read(self, source: Source) -> None:
        self.database.notice(source.text)
        reader = Reader(source, self.runtime.operators, self.runtime.flags)
        self.sources.append(source)
        self.database.source_modules[source.name] = self.module
        try:
            while self._read_sentence(reader):
                self.monitor.poll()
        finally:
            self.sources.pop()

    def _read_sentence(self, reader: Reader) -> bool:
        reader.operators = self.runtime.operators
        try:
            sentence = reader.read()
        except PrologError as fault:
            if self._is_taking():
                self.loader.errors.append(fault)
            return True
        if sentence is None or (type(sentence.term) is str and sentence.term == "end_of_file"):
            return False
        self._guarded(sentence.position, self._take, sentence)
        return True

    def _guarded(self, where: Position | None, action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except PrologError as fault:
            fault.where = fault.where or where
            self.loader.errors.append(fault)
        except RecursionError:
            message = "this clause is nested too deeply; split it up"
            self.loader.errors.append(error(("resource_error", "nesting"), message, where))

    def _is_taking(self) -> bool:
        return not self._conditions or self._conditions[-1][0] == "taking"

    def _take(self, sentence: Sentence) -> None:
        term = sentence.term
        if has_functor(term, ":-", 1) and key_of(term[1]) in _CONDITIONALS:
            self._branch(term[1], sentence.position)
        elif self._is_taking():
            for message, where in sentence.warnings:
                self.monitor.warn(message, where)
            for expanded in self._expansions(sentence):
                self.take_expanded(expanded)

    def _branch(self, directive: Term, where: Position) -> None:
        name = key_of(directive)[0]
        if name == "if":
            state = "seeking" if self._is_taking() else "done"
        elif self._conditions:
            state, where = self._conditions.pop()
            state = "seeking" if state == "seeking" else "done"
        else:
            raise error("conditional_compilation", f"this :- {name} has no :- if before it")
        if name != "endif":
            self._conditions.append((state, where))
            if state == "seeking" and (
                name == "else" or self._machine().once((":", self.module, directive[1]))
            ):
                self._conditions[-1] = ("taking", where)

    def _expansions(self, sentence: Sentence) -> list[Sentence]:
        expands = any(self.database.held(key, module) for key in EXPANDERS for module in {self.module, USER})
        terms = expanded_terms(self._machine(), sentence.term) if expands else None
        if terms is None:
            return [sentence]
        return [Sentence(term, {}, sentence.position, sentence.text) for term in terms]

    def take_expanded(self, sentence: Sentence) -> None:
        term = sentence.term
        if has_functor(term, "?-", 1):
            self.loader.queries.append(_body_of(sentence, self.module))
        elif has_functor(term, ":-", 1):
            goals = [without_module(goal, USER)[0] for goal in operands(",", term[1])]
            names = {key_of(goal)[0] for goal in goals if type(goal) in (str, tuple)}
            if not self.loader.errors or names <= _SYNTAX_DIRECTIVES:
                goal = _body_of(sentence, self.module)
                declares = not names.isdisjoint(_DECLARATIONS)
                self._run(self._machine().located(goal), goal.position, "the directive", declares)
        elif has_functor(term, "-->", 2):
            self._add_clause(translate_rule(term), sentence)
        elif has_functor(term, "=>", 2):
            self._committed[self._add_clause(committed_rule(term), sentence)] = None
        elif self.test_unit is not None and is_test(term):
            self._add_test(sentence)
        else:
            self._add_clause(term, sentence)

    def _add_test(self, sentence: Sentence) -> None:
        for key in (TEST, TEST_BODY):
            self.database.declare(self.database.define(key), "multifile")
        number = self.database.define(TEST).store.generation
        for clause in test_clauses(
            sentence.term, self.test_unit, str(sentence.position), number, self.module
        ):
            self._add_clause(clause, sentence)

    def _machine(self) -> Machine:
        return Machine(self.runtime, self.monitor)

    def _run(self, goal: Term, where: Position | None, what: str, declares: bool = False) -> None:
        machine = self._machine()
        machine.where = where
        try:
            if not machine.once(goal):
                self.monitor.warn(f"{what} failed", where)
        except PrologError as fault:
            if declares or self.monitor.report is None:
                raise
            self.monitor.report(fault)

    def _add_clause(self, term: Term, sentence: Sentence) -> Procedure:
        term, context = without_module(term, self.module)
        head, body = split_clause(term)
        head, module = without_module(head, context)
        procedure = self._claims.procedure(key_of(_checked_head(head)), module, sentence.position)
        if type(body) is str and body == "true":
            clause = Clause(head, body, None, self.identity)
        else:
            body = body_for(self.database, procedure, to_body(body), context)
            clause = Clause(head, body, sentence, self.identity)
        self._claims.claim(procedure, sentence.position)
        procedure.store.add(clause)
        if procedure.linked and not procedure.dynamic:
            procedure.unlink()
        return procedure


def _body_of(sentence: Sentence, module: str) -> Sentence:
    """The goal of a directive or a query, as a sentence."""
    text = sentence.text[2:].strip() if sentence.text.startswith((":-", "?-")) else sentence.text
    goal = copy(sentence)
    goal.term = sentence.term[1] if module == USER else (":", module, sentence.term[1])
    goal.text = text
    return goal


def _checked_head(head: Term) -> Term:
    if has_functor(head, ",", 2):
        message = "a clause cannot start with a conjunction; is there a full stop in place of a comma above?"
        raise static_procedure((",", 2), message)
    return expect.callable_term(head)


def file_name(specification: Term) -> str:
    """The path that an atom, a string or `Folder/File` spells."""
    parts = [expect.bound(part) for part in operands("/", acyclic(specification))]
    if any(type(part) not in (str, String) for part in parts):
        raise existence_error("source_sink", deref(specification))
    return "/".join(part if type(part) is str else part.text for part in parts)
