"""Loads program texts: all of a load takes effect, or none of it."""

from __future__ import annotations

import os
from collections.abc import Callable
from copy import copy

from chal._base import expect
from chal._base.errors import Halt, LoadError, PrologError, error, existence_error, permission_error
from chal._base.monitor import Monitor
from chal._base.source import Position, Source
from chal._base.terms import CONS, String, Term, deref, operands
from chal._prolog.engine.attributes import HOOKS, hook_name
from chal._prolog.engine.clauses import Clause
from chal._prolog.engine.database import USER, Procedure, static_procedure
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
    Key,
    acyclic,
    general_head,
    has_functor,
    key_of,
    split_clause,
    to_body,
    without_module,
)
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.runtime import Runtime
from chal._prolog.engine.tabling import CompleteTables
from chal._syntax.decoding import read_source
from chal._syntax.reader import Reader, Sentence

EXTENSIONS = (".chal", ".pl", ".pro", ".prolog")
_CONDITIONALS = {("if", 1), ("elif", 1), ("else", 0), ("endif", 0)}
# After an error only these directives still run, since they decide how the rest is read.
_SYNTAX_DIRECTIVES = {"op", "module", "use_module", "ensure_loaded", "include", "set_prolog_flag", "levels"}
# An error in one of these fails the load, since the program would mean something else without it.
_DECLARATIONS = _SYNTAX_DIRECTIVES | {
    "comparator", "precedence", "dynamic", "discontiguous", "multifile", "table", "initialization",
    "consult", "load_files", "reexport", "autoload", CONS,
}  # fmt: skip


class Loader:
    """What a program has loaded, and the load that is under way."""

    def __init__(self, runtime: Runtime) -> None:
        self.runtime = runtime
        self.files: dict[str, dict[str, object]] = {}  # by real path: the stamp of each file that it read
        self.names: dict[str, str] = {}  # by real path: the name that it was loaded under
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
        restore, files = runtime.checkpoint(), dict(self.files)
        self.loading, self.errors, self.queries, self.main = True, [], [], None
        runtime.extension(CompleteTables).clear()
        try:
            load()
            if self.errors:
                raise LoadError(self.errors)
        except BaseException:
            restore()
            self.files = files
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

    def load_file(self, path: str, monitor: Monitor) -> None:
        stamp = _stamp(path)
        source = read_source(path)
        identity = os.path.realpath(path)
        if any(load.identity == identity for load in self.reading):
            return
        self.files[identity] = {identity: stamp}
        self.names[identity] = path
        FileLoad(self, identity, monitor).load(source)

    def load_text(self, source: Source, monitor: Monitor) -> None:
        FileLoad(self, None, monitor).load(source)

    def reload_changed(self, monitor: Monitor) -> None:
        for identity in list(self.files):
            if any(_stamp(path) != stamp for path, stamp in self.files[identity].items()):
                name = self.names[identity]
                self.load_file(name if os.path.realpath(name) == identity else identity, monitor)


def _stamp(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


class FileLoad:
    """The loading of one file, with what it includes. A text that is no file has no `identity`."""

    def __init__(self, loader: Loader, identity: str | None, monitor: Monitor) -> None:
        self.loader = loader
        self.runtime = loader.runtime
        self.database = loader.runtime.database
        self.identity = identity
        self.monitor = monitor
        self.sources: list[Source] = []  # innermost include last
        self.initializations: list[tuple[Term, Position | None]] = []
        self.module = USER
        self.test_unit: Term = None  # between begin_tests/1 and end_tests/1
        self._claimed: set[Key] = set()
        self._committed: dict[Procedure, None] = {}  # the predicates that have => rules
        self._scattered: set[Key] = set()
        self._previous: Key | None = None
        # For each open `:- if`: "taking" this branch, "seeking" one to take, or "done".
        self._conditions: list[tuple[str, Position]] = []

    def load(self, source: Source) -> None:
        flags = self.runtime.flags
        quoting = {name: flags[name] for name in ("double_quotes", "back_quotes")}
        self._forget_earlier_load()
        self.loader.reading.append(self)
        try:
            self._read(source)
        finally:
            self.loader.reading.pop()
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
        try:
            while self._read_sentence(reader):
                self.monitor.poll()
        finally:
            self.sources.pop()

    def _read_sentence(self, reader: Reader) -> bool:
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
            if state == "seeking" and (name == "else" or self._machine().once(directive[1])):
                self._conditions[-1] = ("taking", where)

    def _expansions(self, sentence: Sentence) -> list[Sentence]:
        expands = any(map(self.database.is_own, EXPANDERS))
        terms = expanded_terms(self._machine(), sentence.term) if expands else None
        if terms is None:
            return [sentence]
        return [Sentence(term, {}, sentence.position, sentence.text) for term in terms]

    def take_expanded(self, sentence: Sentence) -> None:
        term = sentence.term
        if has_functor(term, "?-", 1):
            self.loader.queries.append(_body_of(sentence))
        elif has_functor(term, ":-", 1):
            goals = [without_module(goal, USER)[0] for goal in operands(",", term[1])]
            names = {key_of(goal)[0] for goal in goals if type(goal) in (str, tuple)}
            if not self.loader.errors or names <= _SYNTAX_DIRECTIVES:
                goal = _body_of(sentence)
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
        for clause in test_clauses(sentence.term, self.test_unit, str(sentence.position), number):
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
        term, module = without_module(term, self.module)
        head, body = split_clause(term)
        head, module = without_module(head, module)
        if key_of(_checked_head(head)) in HOOKS and module != USER:
            head = (hook_name(module, head[0]), *head[1:])
        is_fact = type(body) is str and body == "true"
        clause = Clause(
            head, body if is_fact else to_body(body), None if is_fact else sentence, self.identity
        )
        procedure = self.database.define(key_of(head))
        if procedure.key != self._previous:
            self._claim(procedure, sentence.position)
            self._previous = procedure.key
        procedure.store.add(clause)
        if procedure.linked and not procedure.dynamic:
            procedure.unlink()
        return procedure

    def _claim(self, procedure: Procedure, where: Position | None) -> None:
        """Begin a run of clauses. The first run replaces a definition from elsewhere."""
        key = procedure.key
        name = f"{key[0]}/{key[1]}"
        shared = procedure.declarations & {"dynamic", "multifile"} or key in EXPANDERS
        if key not in self._claimed:
            self._claimed.add(key)
            if procedure.builtin is not None:
                message = f"{name} is a level's name, or is defined in Python; rename your predicate"
                raise static_procedure(key, message)
            if procedure.store.all.size and not shared:
                self.monitor.warn(f"{name} is defined again, and its earlier clauses are dropped", where)
                for clause in list(procedure.store.all):
                    procedure.store.remove(clause)
        elif not shared and "discontiguous" not in procedure.declarations and key not in self._scattered:
            self._scattered.add(key)
            message = (
                f"the clauses of {name} are not together; move them, or declare :- discontiguous {name}."
            )
            self.monitor.warn(message, where)


def _body_of(sentence: Sentence) -> Sentence:
    """The goal of a directive or a query, as a sentence."""
    text = sentence.text[2:].strip() if sentence.text.startswith((":-", "?-")) else sentence.text
    goal = copy(sentence)
    goal.term, goal.text = sentence.term[1], text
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
