"""Semirings: the predicates that choose one, and post soft constraints."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.terms import CONS, NIL, Term, deref, make_list, operands
from chal._base.walks import is_cyclic, resolved
from chal._clp.predicates.semiring.callbacks import Callbacks
from chal._clp.predicates.semiring.state import SoftState
from chal._clp.required.state import ConstraintState
from chal._model.expressions import read_relation
from chal._model.formula import Formula, all_of, any_of, negation
from chal._model.integer.constraints import as_constraint
from chal._model.integer.reading.operands import is_compound
from chal._model.integer.vocabulary import GOALS, RELATIONS
from chal._model.unknowns import INTEGER
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin
from chal._semirings.algebra import NAMED, Custom, ProductSemiring, Semiring
from chal._semirings.functions import Computed, EqualPairs, LessThan, PreferenceTable, Row, Valued
from chal._semirings.restrictions import Filtered


@builtin("semiring(+Semiring)")
def semiring(machine: Machine, written: Term) -> bool:
    """Chooses the values of later soft constraints, and how they combine.

    Semiring is classical, fuzzy, probabilistic, weighted, product(Semirings), or
    custom(Plus, Times, Zero, One), where Plus and Times name predicates of arity 3.
    """
    if is_cyclic(written):
        raise type_error("acyclic_term", written)
    machine.extension(SoftState).choose(resolved(written), _read_semiring(machine, written))
    return True


def _read_semiring(machine: Machine, written: Term) -> Semiring:
    written = expect.bound(written)
    if type(written) is str and written in NAMED:
        return NAMED[written]
    if is_compound(written, "product", 1) and (parts := expect.proper_list(written[1])):
        return ProductSemiring([_read_semiring(machine, part) for part in parts])
    if is_compound(written, "custom", 4):
        plus, times = map(
            machine.extension(Callbacks).operation, map(machine.in_calling_module, written[1:3])
        )
        return Custom(plus, times, *written[3:])
    message = f"a semiring is {', '.join(NAMED)}, product([S1, S2, ...]) or custom(Plus, Times, Zero, One)"
    raise domain_error("semiring", written, message)


@builtin("min_level(+Level)")
def min_level(machine: Machine, level: Term) -> bool:
    """Rejects assignments whose combined value is not at least as good as Level, and prunes by it."""
    soft = machine.extension(SoftState)
    return soft.raise_level(soft.semiring.read(level))


@builtin("softness(+Degree)")
def softness(machine: Machine, degree: Term) -> bool:
    """Sets what each unit of violation costs in later soft_lt/2 and soft_all_different/1. It starts at 1."""
    machine.extension(SoftState).soften(degree)
    return True


@builtin("soft_lt(?X, ?Y)")
def soft_lt(machine: Machine, left: Term, right: Term) -> bool:
    """Prefers X < Y. The violation is max(0, 1 + X - Y)."""
    soft = machine.extension(SoftState)
    chosen, items = soft.semiring, soft.operands(make_list([left, right]))
    return soft.add(LessThan(chosen, _with_softness(soft, ("soft_lt", *items)), items, soft.softness))


@builtin("soft_all_different(+Xs)")
def soft_all_different(machine: Machine, variables: Term) -> bool:
    """Prefers the Xs to differ. The violation is the number of equal pairs."""
    soft = machine.extension(SoftState)
    chosen, items = soft.semiring, soft.operands(variables)
    goal = _with_softness(soft, ("soft_all_different", make_list(items)))
    return soft.add(EqualPairs(chosen, goal, items, soft.softness))


def _with_softness(soft: SoftState, goal: Term) -> Term:
    return (",", ("softness", soft.softness), goal)


@builtin("soft_distance(?X, ?Y, +Op, +N, +Value)")
def soft_distance(
    machine: Machine, left: Term, right: Term, relation: Term, distance: Term, value: Term
) -> bool:
    """Has the semiring's one if abs(X - Y) Op N holds, and otherwise Value. Op is #=, #> or the like."""
    if expect.atom(relation) not in RELATIONS:
        raise domain_error(
            "integer_relation", relation, f"the relation has to be one of {' '.join(RELATIONS)}"
        )
    return valued(machine, (relation, ("abs", ("-", left, right)), distance), value)


@builtin("valued(+Constraint, +Value)")
def valued(machine: Machine, constraint: Term, value: Term) -> bool:
    """Has the semiring's one if the integer constraint holds, and otherwise Value."""
    soft, state = machine.extension(SoftState), machine.extension(ConstraintState)
    otherwise = soft.semiring.read(value)
    closed = state.close(expect.bound(constraint))
    goal = ("valued", closed, soft.semiring.term(otherwise))
    return soft.add(Valued(soft.semiring, goal, as_constraint(_read_constraint(state, closed)), otherwise))


def _read_constraint(state: ConstraintState, goal: Term) -> Formula:
    for name, join in ((",", all_of), (";", any_of)):
        if is_compound(goal, name, 2):
            return join([_read_constraint(state, part) for part in operands(name, goal)])
    if is_compound(goal, "\\+", 1):
        return negation(_read_constraint(state, goal[1]))
    if type(goal) is tuple and len(goal) == 3 and f"#{goal[0]}" in RELATIONS:
        goal = (f"#{goal[0]}", *goal[1:])
    if type(goal) is not tuple or (goal[0], len(goal) - 1) not in GOALS:
        message = "valued/2 takes an integer constraint, such as X #< Y or X in 1..3"
        raise domain_error("integer_constraint", state.thaw(goal), message)
    return read_relation(INTEGER, goal, state)


@builtin("preference(?Xs, +Table)")
@builtin("preference(?Xs, +Table, +Default)")
def preference(machine: Machine, variables: Term, table: Term, default: Term = None) -> bool:
    """Gives values by a table: preference(X, [1-0.3, 3-0.7]), or preference([X,Y], [[1,2]-0.5]).

    What is not listed has the value Default, or else the semiring's one.
    """
    soft = machine.extension(SoftState)
    chosen, items = soft.semiring, soft.operands(_as_list(variables))
    rows: dict[Row, object] = {}
    for pair in map(expect.bound, expect.proper_list(table)):
        if not is_compound(pair, "-", 2):
            raise type_error("pair", pair, "each entry of a table is Tuple-Value, such as 3-0.7 or [1,2]-0.5")
        row, value = tuple(map(expect.integer, expect.proper_list(_as_list(pair[1])))), chosen.read(pair[2])
        if len(row) != len(items):
            raise domain_error("tuple", pair[1], f"each tuple of this table needs {len(items)} values")
        if rows.setdefault(row, value) != value:
            raise domain_error("tuple", pair[1], "this table lists one tuple twice, with different values")
    otherwise = chosen.one if default is None else chosen.read(default)
    shown = items[0] if variables is not _as_list(variables) else make_list(items)
    goal = ("preference", shown, resolved(table), *([] if default is None else [resolved(default)]))
    return soft.add(PreferenceTable(chosen, goal, items, rows, otherwise))


def _as_list(term: Term) -> Term:
    term = deref(term)
    return term if is_compound(term, CONS, 2) or (type(term) is str and term == NIL) else make_list([term])


@builtin("valued_by(+Xs, :Pred)")
@builtin("valued_by(+Xs, :Pred, :Filter)")
def valued_by(machine: Machine, variables: Term, predicate: Term, pruner: Term = None) -> bool:
    """Has the value that call(Pred, Values, Value) gives for the values of the Xs, or zero if that fails.

    call(Filter, Domains, Narrowed) is your own pruning: Domains has a list of values for each of the Xs,
    and Narrowed has those to keep.
    """
    soft, callbacks = machine.extension(SoftState), machine.extension(Callbacks)
    chosen, items = soft.semiring, soft.operands(_as_list(variables))
    compute = callbacks.valuation(predicate, chosen)
    goal: Term = ("valued_by", make_list(items), resolved(predicate))
    if pruner is not None:
        goal = (*goal, resolved(pruner))
        if not machine.extension(ConstraintState).post_formula(
            Filtered(items, callbacks.narrowing(pruner)), goal
        ):
            return False
    return soft.add(Computed(chosen, goal, items, compute))
