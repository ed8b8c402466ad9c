"""Control."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat as forever

from chal._base import expect
from chal._base.errors import Halt, PrologError
from chal._base.terms import NIL, Term, Var, deref, joined, make_list
from chal._base.walks import Renaming, copy_term
from chal._prolog.builtins.residuals import residual_goals
from chal._prolog.engine.catching import Catch, enter_catch
from chal._prolog.engine.database import LIBRARY, USER
from chal._prolog.engine.determinism import determinism_error
from chal._prolog.engine.frames import FAIL, Frame
from chal._prolog.engine.goals import TAGS, extended, has_functor, to_goal
from chal._prolog.engine.interpreter import calling, commit, run_body
from chal._prolog.engine.limits import BYTES_PER_SOLUTION, check_count
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.modules import call_frame, qualified
from chal._prolog.engine.registry import LAST, builtin, choices, control, rewrite

_SPECIAL_PREFIXES = frozenset((LIBRARY, *TAGS))


@builtin("true", protected=True)
@builtin("otherwise")
def true(machine: Machine) -> bool:
    """Succeed."""
    return True


@builtin("fail", protected=True)
@builtin("false", protected=True)
def fail(machine: Machine) -> bool:
    """Fail."""
    return False


@builtin("'!'", protected=True)
def cut(machine: Machine) -> bool:
    """Commit to this clause, and to the choices made since it was entered."""
    return True  # within a body it never gets here, and under call/1 there is nothing to cut


@rewrite("','(:First, :Second)", protected=True)
def conjunction(machine: Machine, first: Term, second: Term) -> Term:
    """First holds, and then Second."""
    return (",", first, second)


@rewrite("';'(:Either, :Or)", protected=True)
@rewrite("'|'(:Either, :Or)")
def disjunction(machine: Machine, first: Term, second: Term) -> Term:
    """Either holds, or Or does. `(If -> Then ; Else)` runs Else only if If has no solution."""
    return (";", first, second)


@rewrite("'->'(:If, :Then)", protected=True)
def if_then(machine: Machine, condition: Term, then: Term) -> Term:
    """Run Then for the first solution of If."""
    return ("->", condition, then)


@rewrite("'*->'(:If, :Then)", protected=True)
def if_then_softly(machine: Machine, condition: Term, then: Term) -> Term:
    """Run Then for every solution of If. `(If *-> Then ; Else)` runs Else only if there is none."""
    return ("*->", condition, then)


@control("call(:Goal)", protected=True)
@control("call(:Goal, ?A)", protected=True)
@control("call(:Goal, ?A, ?B)", protected=True)
@control("call(:Goal, ?A, ?B, ?C)", protected=True)
@control("call(:Goal, ?A, ?B, ?C, ?D)", protected=True)
@control("call(:Goal, ?A, ?B, ?C, ?D, ?E)", protected=True)
@control("call(:Goal, ?A, ?B, ?C, ?D, ?E, ?F)", protected=True)
@control("call(:Goal, ?A, ?B, ?C, ?D, ?E, ?F, ?G)", protected=True)
@control("call(:Goal, ?A, ?B, ?C, ?D, ?E, ?F, ?G, ?H)")
@control("call(:Goal, ?A, ?B, ?C, ?D, ?E, ?F, ?G, ?H, ?I)")
@control("call(:Goal, ?A, ?B, ?C, ?D, ?E, ?F, ?G, ?H, ?I, ?J)")
def call(machine: Machine, continuation: Frame, goal: Term, *extra: Term) -> Frame | None:
    """Run Goal with the other arguments added to it. A cut inside it goes no further."""
    if not extra:
        return run_body(machine, calling(machine, goal, continuation))
    database, module = machine.database, USER
    is_prefixed = type(goal) is tuple and goal[0] == ":" and len(goal) == 3 and type(goal[1]) is str
    if is_prefixed and goal[1] in database.modules and goal[1] not in _SPECIAL_PREFIXES:
        _, module, goal = goal  # the usual closure, without the cost of `split`
    if type(goal) is not str and (type(goal) is not tuple or goal[0] == ":"):
        goal, module = database.split(goal, module)
        if has_functor(expect.callable_term(goal), ":", 2):
            tagged = (":", goal[1], extended(expect.callable_term(goal[2]), extra))
            return calling(machine, tagged, continuation, module)
    if type(goal) is str:
        name, arguments = goal, extra
    else:
        name, arguments = goal[0], goal[1:] + extra
    callee = database.resolve((name, len(arguments)), module)
    if callee.meta is None:
        return (callee.code, continuation) + arguments
    return call_frame(database, callee, (name, *arguments), continuation, module)


@rewrite("apply(:Goal, +Arguments)")
def apply(machine: Machine, goal: Term, arguments: Term) -> Term:
    """Run Goal with the list of Arguments added to it."""
    goal, module = machine.database.split(goal, USER)
    extra = tuple(expect.proper_list(arguments))
    return (":", module, extended(expect.callable_term(goal), extra) if extra else goal)


@control("':'(+Module, :Goal)", protected=True)
def in_module(machine: Machine, continuation: Frame, module: Term, goal: Term) -> Frame:
    """Run Goal in Module. `chal:Goal` means the library's predicate, even if the program has its own.

    `alg:Constraint` and `bool:Constraint` post an algebraic and a Boolean constraint.
    """
    if expect.atom(module) in TAGS:
        return calling(machine, (TAGS[module], goal), continuation)
    return calling(machine, (":", module, goal), continuation)


@builtin("'$qualified'(+Module, ?Term, -Qualified)")
def qualified_argument(machine: Machine, module: Term, term: Term, result: Term) -> bool:
    """Qualified is Term as Module passes it to a predicate that meta_predicate/1 declares."""
    return machine.unify(result, qualified(machine.database, term, module))


@control("'$'(:Goal)")
def determinate(machine: Machine, continuation: Frame, goal: Term) -> Frame:
    """Call Goal, and raise a `determinism_error` if it fails or leaves a choice point."""
    machine.choices.append((len(machine.entries), (_undetermined, continuation, goal, machine.where)))
    return calling(
        machine, goal, (_check_determinism, continuation, goal, len(machine.choices), machine.where)
    )


def _undetermined(machine: Machine, frame: Frame) -> None:
    _, _, goal, machine.where = frame
    raise determinism_error(machine, goal, "fail")


def _check_determinism(machine: Machine, frame: Frame) -> Frame:
    _, continuation, goal, height, machine.where = frame
    if len(machine.choices) > height:
        raise determinism_error(machine, goal, "nondet")
    machine.choices.pop()
    return continuation


@builtin("'$undetermined'(+Goal, +Outcome)")
def undetermined(machine: Machine, goal: Term, outcome: Term) -> bool:
    """Raise the error of $/1."""
    raise determinism_error(machine, goal, outcome)


@control("'\\+'(:Goal)", protected=True)
@control("not(:Goal)")
def negation(machine: Machine, continuation: Frame, goal: Term) -> Frame:
    """Goal has no solution."""
    height = len(machine.choices)
    machine.choices.append((len(machine.entries), continuation))
    return calling(machine, goal, (commit, (FAIL[0], continuation), height))


@control("once(:Goal)", protected=True)
def once(machine: Machine, continuation: Frame, goal: Term) -> Frame:
    """The first solution of Goal."""
    return calling(machine, goal, (commit, continuation, len(machine.choices)))


@rewrite("ignore(:Goal)")
def ignore(machine: Machine, goal: Term) -> Term:
    """The first solution of Goal, or success if there is none."""
    return (";", ("->", to_goal(goal), "true"), "true")


@rewrite("forall(:Condition, :Test)")
def forall(machine: Machine, condition: Term, test: Term) -> Term:
    """Test holds for every solution of Condition."""
    return ("\\+", (",", ("call", condition), ("\\+", test)))


@control("catch(:Goal, ?Catcher, :Recovery)", protected=True)
@control("catch_with_backtrace(:Goal, ?Catcher, :Recovery)")
def catch(machine: Machine, continuation: Frame, goal: Term, catcher: Term, recovery: Term) -> Frame:
    """Run Goal. If it throws a term that unifies with Catcher, undo it and run Recovery."""
    return enter_catch(machine, continuation, goal, Catch(catcher, recovery))


@builtin("throw(+Ball)", protected=True)
def throw(machine: Machine, ball: Term) -> bool:
    """Pass a copy of Ball to the innermost catch/3 that takes it."""
    raise PrologError(expect.bound(ball))


@control("findall(?Template, :Goal, -List)", protected=True)
@control("findall(?Template, :Goal, -List, ?Tail)")
def findall(
    machine: Machine, continuation: Frame, template: Term, goal: Term, result: Term, tail: Term = None
) -> Frame:
    """List has a copy of Template for each solution of Goal, in order, and ends in Tail or `[]`."""
    body = to_goal(goal)
    if tail is None:
        expect.list_or_partial_list(result)
    found: list[Term] = []
    constraints: list[Term] = []
    finish = (_give_found, continuation, found, constraints, result, tail, machine.where)
    machine.choices.append((len(machine.entries), finish))
    return (
        run_body,
        (_collect, continuation, found, constraints, template),
        body,
        len(machine.choices),
        USER,
    )


def _collect(machine: Machine, frame: Frame) -> None:
    _, _, found, constraints, template = frame
    template = deref(template)
    if type(template) is tuple or type(template) is Var:
        machine.check_clock()
        renaming = Renaming()
        template = copy_term(template, renaming)
        if renaming and (constrained := [variable for variable in renaming if variable.attrs]):
            constraints += copy_term(("goals", *residual_goals(machine, ("v", *constrained))), renaming)[1:]
    found.append(template)
    if not len(found) % 1024:
        check_count(len(found), BYTES_PER_SOLUTION, machine.runtime.flags, "the number of solutions")


def _give_found(machine: Machine, frame: Frame) -> Frame | None:
    _, continuation, found, constraints, result, tail, machine.where = frame
    items = make_list(found, NIL if tail is None else tail)
    if constraints:
        return calling(machine, joined(",", [*constraints, ("=", result, items)]), continuation)
    return continuation if machine.unify(result, items) else None


@choices("repeat", protected=True)
def repeat(machine: Machine) -> Iterator[object]:
    """Succeed again and again."""
    return forever(True)


@choices("between(+Low, +High, ?Value)")
def between(machine: Machine, low: Term, high: Term, value: Term) -> Iterator[object]:
    """Value is an integer from Low to High, which may be `inf`."""
    number = expect.integer(low)
    last = float("inf") if type(high) is str and high in ("inf", "infinite") else expect.integer(high)
    if type(value) is not Var:
        if number <= expect.integer(value) <= last:
            yield LAST
        return
    while number <= last:
        machine.bind(value, number)
        yield LAST if number == last else True
        number += 1


@builtin("'='(?A, ?B)", protected=True)
def unify(machine: Machine, left: Term, right: Term) -> bool:
    """Unify A and B."""
    return machine.unify(left, right)


@builtin("'\\='(@A, @B)", protected=True)
def does_not_unify(machine: Machine, left: Term, right: Term) -> bool:
    """A and B do not unify."""
    mark = len(machine.entries)
    unifies = machine.unify(left, right) and (not machine.woken or machine.once("true"))
    if len(machine.entries) > mark:
        machine.trail.undo(mark)
    return not unifies


@builtin("halt", protected=True)
@builtin("halt(+Status)", protected=True)
def halt(machine: Machine, status: Term = 0) -> bool:
    """End the program, with the exit status Status or 0."""
    raise Halt(expect.integer(status))
