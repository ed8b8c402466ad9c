"""Best answers and wishes: the predicates that post wishes and solve them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.rationals import exact_value
from chal._base.terms import CONS, NIL, Term, Var, deref, is_number, make_list
from chal._base.walks import copy_term, term_variables, variant_key
from chal._clp.required.gathering import Posted
from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import keep_all
from chal._clp.wishes.best import Best
from chal._clp.wishes.frames import Frame, Wishes, methods_in
from chal._clp.wishes.settings import REQUIRED, Settings, level_number, positive_weight
from chal._hierarchy.comparators import comparator_name, comparator_named
from chal._hierarchy.questions import BEST
from chal._model.solutions import Varying, added_costs
from chal._prolog.engine.goals import has_functor
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, builtin, search
from chal._syntax.writer import format_constraint

_LATE_WISH = (
    "this wish comes after labelling, so it starts a new hierarchy and has no say in the values chosen "
    "before it. Post every wish before labelling"
)


@builtin("soft(+Constraint, +Level)")
@builtin("soft(+Constraint, +Level, +Weight)")
def soft(machine: Machine, constraint: Term, level: Term, weight: Term = 1) -> bool:
    """Prefers Constraint: any constraints joined by `,`, `;` and `\\+`, or an objective, `minimize(E)` or
    `maximize(E)`. Under a metric comparator `all_or_nothing(C)` has an error of 0 or 1.
    Level is a natural number, 0 the strongest, or a name from levels/1. Weight is positive.
    The constraint is read when the hierarchy is solved, so later bindings count."""
    if type(level) is str and level == REQUIRED:
        return require(machine, constraint)
    number = level_number(level, machine.runtime.extension(Settings).levels)
    if type(weight) is not int or weight <= 0:
        weight = positive_weight(weight, lambda: _text(machine, constraint))
    wishes = machine.extension(Wishes)
    frame = wishes.frame
    if frame.labelled and (frame.solved or not frame.across) and machine.where not in wishes.warned_at:
        wishes.warned_at.add(machine.where)
        machine.monitor.warn(_LATE_WISH, machine.where)
    wishes.count += 1
    name = machine.extension(ConstraintState).rules.name
    posted = Posted(constraint, number, weight, machine.where, wishes.count, name)
    machine.trail.append(wishes.posted, posted)
    if machine.note is not None:
        place = "" if machine.where is None else f", {machine.where}"
        machine.note("Wish", lambda: f"{_text(machine, constraint)}  (level {level}, weight {weight}{place})")
    return frame.hopeless is None or not frame.hopeless(posted)


def _text(machine: Machine, constraint: Term) -> str:
    state = machine.extension(ConstraintState)
    closed = state.unknowns.close(constraint, machine.where, keep_all)
    return format_constraint(state.namer().shown(closed), machine.runtime.operators)


@builtin("require(+Constraint)")
def require(machine: Machine, constraint: Term) -> bool:
    """Requires Constraint as one constraint, checked at once and on later bindings. A `;` in it is no
    choice point, but splits answers as it does in a wish."""
    if (listed := methods_in(constraint)) is not None:
        return methods(machine, listed)
    return machine.extension(ConstraintState).require(constraint)


@builtin("methods(+Methods)")
def methods(machine: Machine, listed: Term) -> bool:
    """Requires a functional constraint on values of any kind, which any one `method(Inputs, Outputs, Goal)`
    of the list satisfies. It can also be a wish of soft/2,3. When the hierarchy is solved, a best plan picks
    the methods, and runs each Goal once to bind its Outputs. A variable bound by then is read-only."""
    wishes, name = machine.extension(Wishes), machine.extension(ConstraintState).rules.name
    wishes.count += 1
    machine.trail.append(
        wishes.unplanned, Posted(("methods", listed), 0, 1, machine.where, wishes.count, name)
    )
    return True


@builtin("given(+Unknowns)")
def given(machine: Machine, inputs: Term) -> bool:
    """Makes a variable or named unknown, or each of a list, an input that no wish may choose. The answers are
    then the cases of the best solution, for all the values that the required constraints allow the inputs."""
    unknowns = machine.extension(ConstraintState).unknowns
    if inputs == NIL or has_functor(inputs, CONS, 2):
        return all(given(machine, deref(item)) for item in expect.proper_list(inputs))
    if type(inputs) not in (Var, str, tuple) and not is_number(inputs):
        raise type_error("unknown", inputs, "given/1 takes variables, and named unknowns such as x or c(1)")
    closed = unknowns.close(inputs, machine.where)
    if not is_number(closed):
        unknown = closed if type(inputs) is Var else unknowns.named(closed)
        machine.trail.append(machine.extension(Wishes).given, (unknown, machine.where))
    return True


@search("best(:Goal)")
@search("best(:Goal, +Options)")
def best(machine: Machine, goal: Term, options: Term = "[]") -> Iterator[object]:
    """Runs Goal, solves the hierarchy that it posted, and gives each best answer with its kept constraints
    now required. Options are `comparator(Name)`, `across(Boolean)`, `cost(Pairs)`, which gives each
    `Level-Figure`, `dropped(List)`, which gives the wishes that were not kept, and `dropped_names(List)`,
    which gives the name of each rule that has such a wish. `pick(true)`, `keep(Name)`, `relax(Name)`,
    `diverse(K)` and `slack(Cost)` ask what the command's flags of those names do."""
    comparator = machine.extension(Wishes).frame.comparator
    across, results, question = None, [], BEST
    for option in expect.proper_list(options):
        match expect.bound(option):
            case ("comparator", name):
                comparator = comparator_name(expect.atom(name))
            case ("across", flag) if expect.bound(flag) in ("true", "false"):
                across = deref(flag) == "true"
            case ("cost" | "dropped" | "dropped_names", _):
                results.append(option)
            case "pick":
                question = question._replace(pick=True)
            case ("pick", flag) if expect.bound(flag) in ("true", "false"):
                question = question._replace(pick=deref(flag) == "true")
            case ("keep", name):
                question = question._replace(keep=[*question.keep, copy_term(name)])
            case ("relax", name):
                question = question._replace(relax=[*question.relax, copy_term(name)])
            case ("diverse", count) if expect.natural(deref(count)):
                question = question._replace(diverse=deref(count))
            case ("slack", cost) if (slack := exact_value(cost)) is not None and slack >= 0:
                question = question._replace(slack=slack)
            case _:
                message = (
                    "the options of best/2 are comparator(Name), across(true), cost(Pairs), dropped(List), "
                    "dropped_names(List), pick(true), keep(Name), relax(Name), diverse(K) with K from 1, and "
                    "slack(Cost) with Cost from 0"
                )
                raise domain_error("best_option", option, message)
    if across is None:
        across = machine.runtime.extension(Settings).across and comparator_named(comparator).is_global
    variables = term_variables(goal) if question.wants_points else []
    call = Best(machine, comparator, across, goal, question, {"Goal": make_list(variables)})
    state, count = machine.extension(ConstraintState), question.diverse or (1 if question.keep else None)
    for number, last in enumerate(islice(call.answers(goal), count), 1):
        if question.wants_points:
            shown = map(
                state.unknown_of, term_variables(("shown", *variables, *state.unknowns.declared_variables))
            )
            state.choose_point([*state.unknowns.names_in_use, *shown])
        if all(machine.unify(result, _outcome(machine, call.frame, name)) for name, result in results):
            yield LAST if last or number == count else True


def _outcome(machine: Machine, frame: Frame, option: str) -> Term:
    state = machine.extension(ConstraintState)

    def figure(cost: Any) -> Term:
        if isinstance(cost, Varying):
            return state.thaw(cost.term())
        return make_list(cost) if isinstance(cost, tuple) else cost

    if option == "cost":
        costs = added_costs(solved.verdict(state).cost for solved in frame.solved)
        return make_list(("-", level, figure(cost)) for level, cost in costs.items())
    pairs = (
        pair
        for solved in frame.solved
        for pair in zip(solved.posted, solved.verdict(state).soft, strict=True)
    )
    dropped = [call for call, entry in pairs if not entry.kept]
    if option == "dropped":
        return make_list(call.term for call in dropped)
    return make_list(
        {variant_key(call.name): call.name for call in dropped if call.name is not None}.values()
    )


@search("undominated(?Template, :Goal, :Better)")
def undominated(machine: Machine, template: Term, goal: Term, better: Term) -> Iterator[object]:
    """Gives the solutions of Goal that no other beats: those whose Template B has no A, from another
    solution, for which `call(Better, A, B)` succeeds."""
    from chal._clp.wishes.snapshots import Checkpoint, Snapshot

    trail, start = machine.trail, Checkpoint(machine)
    solutions = [(copy_term(template), Snapshot(machine, start)) for _ in machine.solve(goal)]
    rivals = list(solutions)

    def beats(winner: Term, loser: Term) -> bool:
        with trail.tentatively():
            return machine.once(("call", better, winner, loser))

    for solution in solutions:
        for place, rival in enumerate(rivals):
            if rival is not solution and beats(rival[0], solution[0]):
                rivals.insert(0, rivals.pop(place))  # what beat one is likely to beat the next
                break
        else:
            if solution[1].restore():
                yield True
            trail.undo(start.mark)
