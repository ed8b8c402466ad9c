"""Loading programs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator

from chal._base import expect
from chal._base.errors import domain_error, existence_error, permission_error
from chal._base.source import Position
from chal._base.terms import CONS, NIL, Term
from chal._base.walks import copy_term
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.predicate_patterns import matching_heads, predicate_pattern
from chal._prolog.engine.database import LIBRARIES, LIBRARY, USER
from chal._prolog.engine.expansion import goal_options_in
from chal._prolog.engine.goals import general_head, has_functor, without_module
from chal._prolog.engine.importing import Import
from chal._prolog.engine.loader import FileLoad, Loader, file_name
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import library_keys
from chal._prolog.engine.registry import builtin, choices, rewrite
from chal._syntax.reader import Sentence
from chal._syntax.writer import format_term


def _transact(machine: Machine, action: Callable[[Loader], None]) -> bool:
    loader = machine.runtime.extension(Loader)
    for query in loader.transact(lambda: action(loader), machine.monitor):
        asker = Machine(machine.runtime, machine.monitor)
        if not asker.once(asker.located(query)):
            machine.monitor.warn("the query failed", query.position)
    return True


def _load(
    machine: Machine, files: Term, again: bool, selection: Term = "all", reexports: bool = False
) -> bool:
    database = machine.database
    files, module = without_module(files, USER)
    request = Import(database.context(module), selection, reexports)
    is_list = has_functor(files, CONS, 2) or (type(files) is str and files == NIL)
    names = []
    for file in expect.proper_list(files) if is_list else [files]:
        if not has_functor(file, "library", 1):
            names.append(file_name(file))
        elif (name := file_name(file[1])) in LIBRARIES:
            request.take(machine, LIBRARY, [] if request == Import() else library_keys(database, name))
            if name == "record":
                machine.runtime.add_operator((1150, "fx", name), request.module)
        else:
            machine.monitor.warn(
                f"CHAL has no library({name}), so calls of its predicates are errors", machine.where
            )
            database.absent_libraries[name] = None

    def load(loader: Loader) -> None:
        for path in map(loader.find, names):
            if again or not loader.is_loaded(path):
                loader.load_file(path, machine.monitor, request, machine.where)
            else:
                loader.import_loaded(path, machine, request)

    return not names or _transact(machine, load)


@builtin("consult(:Files)")
@builtin("load_files(:Files)")
@builtin("load_files(:Files, +Options)")
def consult(machine: Machine, files: Term, options: Term = NIL) -> bool:
    """Load a file or a list of files. The extension `.chal` or `.pl` may be left out.

    Loading a file again replaces its clauses. If it has errors, the program stays as it was.
    """
    return _load(machine, files, again=True)


@builtin("'[|]'(:File, +Files)")
def consult_list(machine: Machine, file: Term, files: Term) -> bool:
    """`[file1, file2]` as a goal consults the files."""
    file, module = without_module(file, USER)
    return _load(machine, (":", module, (CONS, file, files)), again=True)


@builtin("ensure_loaded(:Files)")
@builtin("use_module(:Files)")
@builtin("use_module(:File, +Imports)")
@builtin("autoload(:Files)")
@builtin("autoload(:File, +Imports)")
def use_module(machine: Machine, files: Term, imports: Term = "all") -> bool:
    """Load the files that are not loaded yet, and import what they export.

    Imports is a list of `Name/Arity`, `Name/Arity as NewName` and `op(Priority, Type, Name)`, or
    `except(List)` for all the others. A `library(Name)` needs no import, and an absent one is a warning.
    """
    return _load(machine, files, False, imports)


@builtin("reexport(:Files)")
@builtin("reexport(:File, +Imports)")
def reexport(machine: Machine, files: Term, imports: Term = "all") -> bool:
    """Like use_module/1,2, and export what is imported."""
    return _load(machine, files, False, imports, reexports=True)


@builtin("exists_source(+File)")
def exists_source(machine: Machine, file: Term) -> bool:
    """use_module/1 would find File, which may be `library(Name)`."""
    if has_functor(file, "library", 1):
        return file_name(file[1]) in LIBRARIES
    return os.path.isfile(machine.runtime.extension(Loader).find(file_name(file)))


@builtin("make")
def make(machine: Machine) -> bool:
    """Load again the files that have changed."""
    return _transact(machine, lambda loader: loader.reload_changed(machine.monitor))


@builtin("include(+File)")
def include(machine: Machine, file: Term) -> bool:
    """As a directive: read File's text as if it stood here."""
    loader = machine.runtime.extension(Loader)
    if not loader.reading:
        raise permission_error("include", "source_sink", file, "include/1 is a directive; use consult/1")
    loader.reading[-1].include(loader.find(file_name(file)))
    return True


@builtin("begin_tests(+Unit)")
@builtin("begin_tests(+Unit, +Options)")
def begin_tests(machine: Machine, unit: Term, options: Term = NIL) -> bool:
    """As a directive: the clauses of test/1 and test/2 up to end_tests/1 are tests, for run_tests/0,1.

    Options: `setup(Goal)`, `cleanup(Goal)`, `condition(Goal)` and `blocked(Reason)`.
    """
    expect.proper_list(options)
    load = _file_load(machine, "begin_tests", unit)
    load.test_unit = copy_term(("-", expect.atom(unit), goal_options_in(load.module, options)))
    return True


@builtin("end_tests(+Unit)")
def end_tests(machine: Machine, unit: Term) -> bool:
    """As a directive: end the tests that begin_tests/1 began."""
    load = _file_load(machine, "end_tests", unit)
    if load.test_unit is None or load.test_unit[1] != expect.atom(unit):
        raise existence_error("test_unit", unit, "this end_tests has no begin_tests of the same name")
    load.test_unit = None
    return True


@builtin("compile_aux_clauses(+Clauses)")
def compile_aux_clauses(machine: Machine, clauses: Term) -> bool:
    """As a directive, or in an expansion: add the clauses as if they stood in the file here."""
    load = _file_load(machine, "compile_aux_clauses", clauses)
    for clause in expect.proper_list(clauses):
        text = format_term(clause, machine.runtime.operators)
        machine.database.notice(text)
        load.take_expanded(
            Sentence(copy_term(clause), {}, machine.where or Position(load.sources[-1], 1, 1), text)
        )
    return True


def _file_load(machine: Machine, directive: str, argument: Term) -> FileLoad:
    reading = machine.runtime.extension(Loader).reading
    if not reading:
        raise permission_error("call", "directive", (directive, argument), f"{directive} belongs in a file")
    return reading[-1]


@rewrite("initialization(:Goal)")
@rewrite("initialization(:Goal, +When)")
def initialization(machine: Machine, goal: Term, when: Term = "after_load") -> Term:
    """Run Goal once the file is loaded. When may be `now`, or `main` to halt after running it."""
    if expect.atom(when) not in ("now", "after_load", "main", "program"):
        raise domain_error("initialization_type", when)
    loader = machine.runtime.extension(Loader)
    if when == "now" or not loader.reading:
        return ("once", goal)
    if when == "main":
        loader.main = copy_term(expect.callable_term(goal)), machine.where
    else:
        loader.reading[-1].initializations.append((copy_term(expect.callable_term(goal)), machine.where))
    return "true"


@choices("source_file(?File)")
def source_file(machine: Machine, file: Term) -> Iterator[object]:
    """File is the absolute name of a file that has been loaded."""
    return alternatives(machine, file, list(machine.runtime.extension(Loader).files))


@choices("source_file(:Head, ?File)")
def source_file_of(machine: Machine, head: Term, file: Term) -> Iterator[object]:
    """File has clauses for the predicate of Head."""
    pattern = predicate_pattern(head)
    found = [
        ("-", (":", module, general_head(procedure.key)), name)
        for module, procedure in matching_heads(machine, *pattern)
        for name in dict.fromkeys(clause.file for clause in procedure.store.all if clause.file)
    ]
    return alternatives(machine, ("-", (":", pattern[1], pattern[0]), file), found)


@choices("prolog_load_context(?Key, ?Value)")
def prolog_load_context(machine: Machine, key: Term, value: Term) -> Iterator[object]:
    """While a file loads: Value is its `source`, the `file` being read, its `directory`, or its `module`."""
    reading = machine.runtime.extension(Loader).reading
    if not reading or not reading[-1].sources:
        return
    paths = [os.path.abspath(source.name) for source in reading[-1].sources]
    folder, module = os.path.dirname(paths[-1]), reading[-1].module
    context = {"source": paths[0], "file": paths[-1], "directory": folder, "module": module}
    for name, setting in context.items():
        yield machine.unify(key, name) and machine.unify(value, setting)
