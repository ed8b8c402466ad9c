"""Best answers and wishes: what a program declares of levels, the comparator and precedence."""

from __future__ import annotations

from collections.abc import Callable

from chal._base import expect
from chal._base.errors import domain_error, instantiation_error, type_error
from chal._base.rationals import exact_value
from chal._base.terms import Rational, Term, Var
from chal._base.walks import is_ground, resolved
from chal._hierarchy.comparators import DEFAULT, check_across, comparator_name
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import Builtin, builtin
from chal._prolog.engine.runtime import Declarations, Runtime
from chal._syntax.writer import format_term

REQUIRED = "required"
STOCK_LEVELS = {"strong": 0, "medium": 1, "weak": 2}


class Settings(Declarations):
    def __init__(self, runtime: Runtime) -> None:
        self.levels = STOCK_LEVELS
        self.comparator = DEFAULT
        self.across = False
        self.precedence: dict[str, int] = {}  # by the unknown's name as it is written


def level_number(level: Term, levels: dict[str, int]) -> int:
    if type(level) is int and level >= 0:
        return level
    if type(level) is str and level in levels:
        return levels[level]
    message = f"a level is a natural number, 0 the strongest, or one of the names {', '.join(levels)}"
    if type(level) is Var:
        raise instantiation_error(f"the level of this wish is not known yet: {message}")
    raise domain_error(
        "level", level, f"{level} is no level: {message}" if type(level) in (str, int) else message
    )


def positive_weight(weight: Term, constraint: Callable[[], str]) -> Rational:
    value = exact_value(weight)
    if value is not None and value > 0:
        return value
    message = f"the weight of {constraint()} must be a positive number"
    raise (
        domain_error("positive_weight", weight, message)
        if is_ground(weight)
        else instantiation_error(message)
    )


@builtin("levels(+Names)")
def levels(machine: Machine, names: Term) -> bool:
    """Names the levels 0, 1, 2 and so on, and makes each name a prefix operator that posts a wish, as in
    `strong X = 2*Y`. The name `required` takes no number, and requires its constraint."""
    listed = [expect.atom(name) for name in expect.proper_list(names)]
    if len(set(listed)) < len(listed) or REQUIRED in listed[1:]:
        raise domain_error(
            "level_names", names, "list each level once, strongest first; required can only be first"
        )
    runtime = machine.runtime
    numbered = [name for name in listed if name != REQUIRED]
    runtime.extension(Settings).levels = {name: number for number, name in enumerate(numbered)}
    for name in listed:
        runtime.add_operator((900, "fy", name))
        runtime.define(name, 1, Builtin(f"{name}(+Constraint)", "rewrite", _label(name), False))
    return True


def _label(level: str) -> Term:
    return lambda machine, constraint: (":", "chal", ("soft", constraint, level))


@builtin("comparator(+Name)")
@builtin("comparator(+Name, +across)")
def comparator(machine: Machine, name: Term, across: Term = None) -> bool:
    """Sets the program's comparator, which the flag -c and the options of best/2 override. With `across`,
    the hierarchies of all the successes of a goal compete."""
    chosen = comparator_name(expect.atom(name))
    if across is not None and expect.atom(across) != "across":
        raise domain_error("across", across, "the second argument of comparator/2 can only be across")
    if across is not None:
        check_across(chosen)
    settings = machine.runtime.extension(Settings)
    settings.comparator, settings.across = chosen, across is not None
    return True


@builtin("precedence(+Unknowns)")
def precedence(machine: Machine, unknowns: Term) -> bool:
    """Ranks named unknowns, greatest first. An answer gives the greater in terms of the lesser. Those not
    listed come after, by name."""
    names = expect.proper_list(unknowns)
    for name in names:
        if type(name) not in (str, tuple) or not is_ground(name):
            raise type_error("unknown", name, "precedence/1 takes named unknowns, such as x or c(1)")
    texts = dict.fromkeys(format_term(resolved(name), machine.runtime.operators) for name in names)
    machine.runtime.extension(Settings).precedence = {text: rank for rank, text in enumerate(texts)}
    return True
