"""Declaring predicates, and asking about them."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import domain_error, permission_error, type_error, undecided
from chal._base.terms import CONS, NIL, Term, Var, deref, operands
from chal._base.walks import variant_key
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.predicate_patterns import matching, matching_heads, predicate_pattern
from chal._prolog.engine.database import USER, Database
from chal._prolog.engine.goals import (
    Key,
    acyclic,
    general_head,
    has_functor,
    indicated_key,
    indicator,
    is_indicator,
    key_of,
    without_module,
)
from chal._prolog.engine.library import load_definition
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import reached, shared_procedure
from chal._prolog.engine.procedures import Procedure, static_procedure
from chal._prolog.engine.registry import builtin, choices, rewrite
from chal._prolog.engine.tabling import CompleteTables, table_goal


def declared_items(specification: Term, module: str = USER) -> Iterator[tuple[Term, str]]:
    """The members of a list or a conjunction without their `as` options, each with its module."""
    for part in operands(",", acyclic(specification)):
        part, inner = without_module(part, module)
        if has_functor(expect.bound(part), "as", 2):
            yield from declared_items(part[1], inner)
        elif has_functor(part, CONS, 2) or (type(part) is str and part == NIL):
            for item in expect.proper_list(part):
                yield from declared_items(item, inner)
        elif has_functor(part, ",", 2):
            yield from declared_items(part, inner)
        else:
            yield part, inner


def _declare(machine: Machine, specification: Term, declaration: str) -> bool:
    database = machine.database
    for key, module in [indicated_key(*item) for item in declared_items(specification)]:
        if declaration != "dynamic" or not _adopt(database, key, database.context(module)):
            database.declare(database.define(key, module), declaration)
    return True


def _adopt(database: Database, key: Key, module: str) -> bool:
    """The first module to declare a dynamic predicate shares it with one that has only asserted to it."""
    database.module(module).undeclared.discard(key)
    other = database.sole_definition(key)
    if other is None or not other.dynamic or key not in database.module(other.module).undeclared:
        return False
    database.module(other.module).undeclared.remove(key)
    database.link(key, module, other.module)
    return True


@builtin("dynamic(:Predicates)", protected=True)
@builtin("thread_local(:Predicates)")
def dynamic(machine: Machine, predicates: Term) -> bool:
    """The predicates, as in `:- dynamic seen/1, edge/2.`, may be asserted and retracted."""
    return _declare(machine, predicates, "dynamic")


@builtin("discontiguous(:Predicates)", protected=True)
def discontiguous(machine: Machine, predicates: Term) -> bool:
    """The clauses of the predicates need not stand together."""
    return _declare(machine, predicates, "discontiguous")


@builtin("multifile(:Predicates)", protected=True)
def multifile(machine: Machine, predicates: Term) -> bool:
    """Several files may give clauses for the predicates."""
    return _declare(machine, predicates, "multifile")


@builtin("module_transparent(+Predicates)")
@builtin("volatile(+Predicates)")
@builtin("set_test_options(+Options)")
@builtin("public(+Predicates)")
@builtin("mode(+Heads)")
@builtin("det(+Predicates)")
@builtin("encoding(+Encoding)")
@builtin("style_check(+Check)")
def accepted(machine: Machine, argument: Term) -> bool:
    """Accepted so that programs for other systems load. It has no effect."""
    return True


def _mode(term: Term, module: str) -> Term:
    """How a table treats an argument: None if it is part of the answer's identity."""
    term = deref(term)
    if type(term) is Var or (type(term) is str and term in ("index", "+")):
        return None
    if type(term) is str and term in ("min", "max", "first", "-"):
        return "first" if term == "-" else term
    if has_functor(term, "lattice", 1) or has_functor(term, "po", 1):
        order, module = without_module(term[1], module)
        name = (
            indicated_key(order, module)[0][0]
            if is_indicator(order)
            else key_of(expect.callable_term(order))[0]
        )
        return (term[0], (":", module, name))
    message = "an argument of a table is _, min, max, first, lattice(Name/3) or po(Name/2)"
    raise domain_error("table_mode", term, message)


@builtin("table(:Predicates)")
def table(machine: Machine, predicates: Term) -> bool:
    """Remember the answers of the predicates, as in `:- table path/2.`, so that left recursion ends.

    `:- table cost(_, _, min).` keeps only the least third argument for each pair of the others; `max`,
    `first`, `lattice(Name/3)` and `po(Name/2)` work likewise.
    """
    for item, module in declared_items(predicates):
        moded = not is_indicator(item)
        key, module = (key_of(expect.callable_term(item)), module) if moded else indicated_key(item, module)
        procedure = machine.database.define(key, module)
        procedure.modes = tuple(_mode(mode, module) for mode in item[1:]) if moded and key[1] else None
        machine.database.declare(procedure, "tabled")
        procedure.unlink()
    return True


@builtin("abolish_all_tables")
def abolish_all_tables(machine: Machine) -> bool:
    """Forget the answers of every tabled predicate."""
    machine.runtime.extension(CompleteTables).clear()
    return True


@rewrite("tnot(:Goal)")
def tnot(machine: Machine, goal: Term) -> Term:
    """The tabled Goal has no solution. It is an error if that depends on this very negation."""
    inner, module = without_module(goal, USER)
    key = key_of(expect.callable_term(inner))
    if "tabled" not in reached(machine, key, module).declarations:
        message = f"tnot/1 takes a tabled goal; declare :- table {key[0]}/{key[1]}. or use \\+"
        raise permission_error("tnot", "non_tabled_procedure", indicator(key), message)
    return (",", ("\\+", goal), ("$is_complete", goal))


@builtin("'$is_complete'(+Goal)")
def is_complete(machine: Machine, goal: Term) -> bool:
    """Raise an error unless the table of Goal has all its answers."""
    goal, module = without_module(goal, USER)
    procedure = machine.database.resolve(key_of(goal), module)
    if (procedure, variant_key(table_goal(goal, procedure.modes))) not in machine.runtime.extension(
        CompleteTables
    ):
        name, arity = key_of(goal)
        raise undecided(f"{name}/{arity} depends on its own negation; break the loop through tnot/1")
    return True


@builtin("abolish(:Predicate)", protected=True)
def abolish(machine: Machine, predicate: Term) -> bool:
    """Remove the dynamic predicate `Name/Arity` altogether."""
    key, module = indicated_key(predicate, USER)
    procedure = shared_procedure(machine, key, module)
    is_own = procedure.defined and procedure.entry is None
    if machine.database.is_protected(key) or (is_own and not procedure.dynamic):
        raise static_procedure(key, f"{key[0]}/{key[1]} is static, so it cannot be abolished")
    if is_own:
        machine.database.abolish(procedure)
    return True


@choices("current_predicate(:Predicate)", protected=True)
def current_predicate(machine: Machine, predicate: Term) -> Iterator[object]:
    """The program defines the predicate `Name/Arity`, and it is visible here or in the Module of a prefix."""
    term, module = predicate_pattern(predicate)
    name: Term = Var()
    arity: Term = Var()
    if type(term) is not Var:
        if has_functor(term, "/", 2):
            (name, module), arity = predicate_pattern(term[1], module), deref(term[2])
            term = ("/", name, arity)
        is_arity = isinstance(arity, Var) or (isinstance(arity, int) and arity >= 0)
        if not has_functor(term, "/", 2) or type(name) not in (Var, str) or not is_arity:
            raise type_error("predicate_indicator", predicate)
    found = [(":", owner, indicator(each.key)) for owner, each in matching(machine, module, name, arity)]
    return alternatives(machine, (":", module, term), found)


@choices("current_predicate(?Name, :Head)")
def current_head(machine: Machine, name: Term, head: Term) -> Iterator[object]:
    """The program defines the predicate of Head, whose name is Name."""
    head, module = predicate_pattern(head)
    wanted = (name, Var()) if type(head) is Var else key_of(expect.callable_term(head))
    found = [
        ("p", owner, each.key[0], general_head(each.key))
        for owner, each in matching(machine, module, *wanted)
    ]
    return alternatives(machine, ("p", module, name, head), found)


@choices("current_functor(?Name, ?Arity)")
def current_functor(machine: Machine, name: Term, arity: Term) -> Iterator[object]:
    """A predicate, or a compound in one of the program's clauses, has this Name and Arity."""
    procedures = list(machine.database.own_procedures())
    keys = dict.fromkeys([*(procedure.key for procedure in procedures), *machine.database.catalogue])
    pending = [
        part for each in procedures for clause in each.store.all for part in (clause.head, clause.body)
    ]
    while pending:
        if type(term := pending.pop()) is tuple:
            keys[key_of(term)] = None
            pending += term[1:]
    found = [indicator(key) for key in keys if (key[0][:1] != "$" if type(name) is Var else key[0] == name)]
    return alternatives(
        machine, ("/", name, arity), [each for each in found if type(arity) is Var or each[2] == arity]
    )


def _properties(machine: Machine, procedure: Procedure, module: str) -> list[Term]:
    if not procedure.defined:
        return []
    load_definition(machine.database, procedure)
    properties: list[Term] = ["defined", "visible", *sorted(procedure.declarations)]
    if not procedure.dynamic:
        properties.append("static")
    if procedure.entry is not None:
        properties += ["built_in", "system"]
    elif procedure.module != machine.database.context(module):
        properties.append(("imported_from", procedure.module))
    elif procedure.key in machine.database.module(module).exports:
        properties.append("exported")
    if procedure.builtin is not None:
        return [*properties, "foreign"]
    return [*properties, "interpreted", ("number_of_clauses", procedure.store.all.size)]


@choices("predicate_property(:Head, ?Property)")
def predicate_property(machine: Machine, head: Term, wanted: Term) -> Iterator[object]:
    """The predicate of Head has Property.

    The properties are `defined`, `visible`, `static`, `dynamic`, `discontiguous`, `multifile`, `tabled`,
    `built_in`, `system`, `foreign`, `interpreted`, `exported`, `imported_from(Module)` and
    `number_of_clauses(N)`.
    """
    head, module = predicate_pattern(head)
    procedures = matching_heads(machine, head, module)
    if (
        type(head) is not Var
        and type(module) is str
        and (seen := machine.database.seen(key_of(head), module))
    ):
        procedures = [(module, seen)]
    found = [
        ("p", owner, general_head(procedure.key), quality)
        for owner, procedure in procedures
        for quality in _properties(machine, procedure, owner)
        if type(wanted) is Var or key_of(wanted) == key_of(quality)
    ]
    return alternatives(machine, ("p", module, head, wanted), found)
