"""Taking terms apart and building them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.terms import CONS, Term, Var, deref, make_list
from chal._base.walks import copy_term, is_ground, term_variables, variant_key
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.mutation import changeable
from chal._prolog.builtins.residuals import constrained_copy, residual_goals
from chal._prolog.engine.frames import Frame
from chal._prolog.engine.interpreter import calling
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin, choices, control

_DOT = (".", 2)


def _compound(machine: Machine, name: Term, arguments: list[Term]) -> Term:
    """As in the reader, ISO's `'.'/2` is a list cell."""
    return changeable(machine, (CONS if (expect.atom(name), len(arguments)) == _DOT else name, *arguments))


def _skeleton(machine: Machine, name: Term, arity: int) -> Term:
    return _compound(machine, name, [Var() for _ in range(expect.affordable(expect.arity(arity)))])


def _name(machine: Machine, term: tuple[Term, ...], wanted: Term) -> str:
    """A list cell is called `'.'` under the flag iso, and for whoever asks for that name."""
    if term[0] == CONS and len(term) == 3 and (wanted == "." or machine.runtime.flags["iso"] == "true"):
        return "."
    return term[0]


@builtin("functor(?Term, ?Name, ?Arity)", protected=True)
def functor(machine: Machine, term: Term, name: Term, arity: Term) -> bool:
    """Term has this name and number of arguments. An unbound Term is built with fresh arguments."""
    if type(term) is tuple:
        return machine.unify(name, _name(machine, term, name)) and machine.unify(arity, len(term) - 1)
    if type(term) is not Var:
        return machine.unify(name, term) and machine.unify(arity, 0)
    expect.bound(arity)
    if type(expect.bound(name)) is tuple:
        raise type_error("atomic", name)
    return machine.unify(term, _skeleton(machine, name, arity) if expect.natural(arity) else name)


@control("arg(?Index, +Compound, ?Argument)", protected=True)
def arg(machine: Machine, continuation: Frame, index: Term, term: Term, argument: Term) -> Frame | None:
    """Argument is at position Index of Compound, counting from 1."""
    if type(term) is tuple and type(index) is int and 0 < index < len(term):
        return continuation if machine.unify(argument, term[index]) else None
    expect.compound(term)
    if machine.runtime.flags["iso"] == "true":
        expect.bound(index)
    if expect.optional_natural(index) is None:
        return calling(machine, ("$any_argument", index, term, argument), continuation)
    return None


@choices("'$any_argument'(-Index, +Compound, ?Argument)")
def any_argument(machine: Machine, index: Term, term: Term, argument: Term) -> Iterator[object]:
    """arg/3 with an unbound Index."""
    places = (("-", place, term[place]) for place in range(1, len(term)))
    return alternatives(machine, ("-", index, argument), places)


@builtin("'=..'(?Term, ?List)", protected=True)
def univ(machine: Machine, term: Term, parts: Term) -> bool:
    """List is the name of Term followed by its arguments."""
    if type(term) is not Var:
        given = expect.list_or_partial_list(parts)
        if type(term) is not tuple:
            return machine.unify(parts, make_list([term]))
        name = _name(machine, term, given[0] if given else None)
        return machine.unify(parts, make_list([name, *map(deref, term[1:])]))
    items = expect.proper_list(parts)
    if not items:
        raise domain_error("non_empty_list", parts)
    if len(items) > 1:
        return machine.unify(term, _compound(machine, items[0], items[1:]))
    if type(expect.bound(items[0])) is tuple:
        raise type_error("atomic", items[0])
    return machine.unify(term, items[0])


@builtin("compound_name_arguments(?Compound, ?Name, ?Arguments)")
def compound_name_arguments(machine: Machine, term: Term, name: Term, arguments: Term) -> bool:
    """Compound has this name and list of arguments."""
    if type(term) is Var:
        return machine.unify(term, _compound(machine, name, expect.proper_list(arguments)))
    return machine.unify(name, expect.compound(term)[0]) and machine.unify(
        arguments, make_list(map(deref, term[1:]))
    )


@builtin("compound_name_arity(?Compound, ?Name, ?Arity)")
def compound_name_arity(machine: Machine, term: Term, name: Term, arity: Term) -> bool:
    """Like functor/3, for compounds only."""
    if type(term) is Var:
        return machine.unify(term, _skeleton(machine, name, expect.natural(arity)))
    return functor(machine, expect.compound(term), name, arity)


@builtin("copy_term(@Term, -Copy)", protected=True)
@builtin("duplicate_term(@Term, -Copy)")
def copy_with_constraints(machine: Machine, term: Term, result: Term) -> bool:
    """Copy is Term with fresh variables, which are under the same constraints."""
    return machine.unify(result, changeable(machine, constrained_copy(machine, term)))


@builtin("copy_term(@Term, -Copy, -Goals)")
def copy_with_goals(machine: Machine, term: Term, result: Term, goals: Term) -> bool:
    """Copy is Term with fresh, unconstrained variables. Calling Goals would put the constraints back."""
    return machine.unify(
        ("-", result, goals), copy_term(("-", term, make_list(residual_goals(machine, term))))
    )


@builtin("copy_term_nat(@Term, -Copy)")
def copy_term_nat(machine: Machine, term: Term, result: Term) -> bool:
    """Copy is Term with fresh, unconstrained variables."""
    return machine.unify(result, copy_term(term))


@builtin("term_variables(@Term, -Variables)", protected=True)
def term_variables_(machine: Machine, term: Term, variables: Term) -> bool:
    """Variables lists the unbound variables of Term, from left to right, each once."""
    expect.list_or_partial_list(variables)
    return machine.unify(variables, make_list(term_variables(term)))


@builtin("term_variables(@Term, -Variables, ?Tail)")
def term_variables_onto(machine: Machine, term: Term, variables: Term, tail: Term) -> bool:
    """Like term_variables/2, but the list ends in Tail."""
    return machine.unify(variables, make_list(term_variables(term), tail))


@builtin("term_singletons(@Term, -Variables)")
def term_singletons(machine: Machine, term: Term, variables: Term) -> bool:
    """Variables lists the variables that occur just once in Term."""
    visits: Counter[int] = Counter()
    pending = [term]
    while pending:
        part = deref(pending.pop())
        visits[id(part)] += 1
        if type(part) is tuple and visits[id(part)] <= 2:  # a third visit would show nothing new
            pending += part[1:]
    return machine.unify(variables, make_list(each for each in term_variables(term) if visits[id(each)] == 1))


@builtin("numbervars(?Term)")
@builtin("numbervars(?Term, +Start, -End)")
def numbervars(machine: Machine, term: Term, start: Term = 0, end: Term = None) -> bool:
    """Bind the variables of Term to `'$VAR'(N)`, from Start or 0. print/1 writes those as A, B, ..."""
    variables = term_variables(term)
    for number, variable in enumerate(variables, expect.integer(start)):
        machine.bind(variable, ("$VAR", number))
    return end is None or machine.unify(end, start + len(variables))


@builtin("term_size(@Term, -Cells)")
def term_size(machine: Machine, term: Term, result: Term) -> bool:
    """Cells counts the compounds in Term and their arguments. A shared compound counts once."""
    sizes: dict[int, int] = {}
    pending = [term]
    while pending:
        part = deref(pending.pop())
        if type(part) is tuple and id(part) not in sizes:
            sizes[id(part)] = len(part)
            pending += part[1:]
    return machine.unify(result, sum(sizes.values()))


@builtin("term_hash(@Term, -Hash)")
def term_hash(machine: Machine, term: Term, result: Term) -> bool:
    """Hash is an integer below 2^24 that is the same on every run. It stays unbound unless Term is ground."""
    from zlib import crc32

    if not is_ground(term):
        return True
    # Big integers have no repr, and their hash is the same on every run.
    parts = [hash(part) if type(part) is int else part for part in variant_key(term)]
    return machine.unify(result, crc32(ascii(parts).encode()) & 0xFFFFFF)
