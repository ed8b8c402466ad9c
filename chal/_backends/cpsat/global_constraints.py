"""CP-SAT's own global constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import permutations, product
from math import prod

from chal._backends.cpsat.model import LARGEST, CpModel
from chal._backends.cpsat.neighbourhoods import defined_by
from chal._model.components import cliques
from chal._model.integer.bounds import Domains
from chal._model.integer.constraints import NEVER, IntegerConstraint, Member
from chal._model.integer.expressions import Operand, Sum, as_sum
from chal._model.integer.global_constraints import (
    AllDifferent,
    Automaton,
    Cumulative,
    Element,
    HamiltonianCircuit,
    NValue,
    TuplesIn,
)
from chal._model.integer.intervals import INF, SUP, members, size, span, union
from chal._model.unknowns import Unknown

MOST_VALUES_PER_ITEM = 10  # beyond which nvalue/2 is smaller pair by pair than value by value

MOST_ROWS = 1000

Job = tuple[Unknown, int]  # a start and a duration


def post_native(
    model: CpModel,
    constraint: IntegerConstraint,
    holds: bool,
    when: Sequence[int],
    equality: Callable[[Operand, int], int],
) -> list[IntegerConstraint] | None:
    """Post that the constraint holds, or fails, and give what else that takes. None if CP-SAT lacks it.

    `equality` gives the literal that an operand has a value.
    """
    if not constraint.unknowns:
        return [] if constraint.holds({}) == holds else [NEVER]
    if isinstance(constraint, TuplesIn):
        rows = [row for row in constraint.rows if max(map(abs, row)) <= LARGEST]
        if not rows:
            return [NEVER] if holds else []
        table = model.add(when).table
        model.write_all(table.exprs, map(as_sum, constraint.items))
        table.values.extend([value for row in rows for value in row])
        table.negated = not holds
        return []
    if isinstance(constraint, NValue):
        values = union(model.bounds(as_sum(item)) for item in constraint.items)
        if size(values) <= MOST_VALUES_PER_ITEM * len(constraint.items):
            counted = constraint.decomposition_over(members(values))
            return [counted if holds else counted.negated()]
    if not holds:
        return None
    if isinstance(constraint, AllDifferent):
        model.write_all(model.add(when).all_diff.exprs, map(as_sum, constraint.items))
        return []
    if isinstance(constraint, Element) and constraint.items and not when:
        element = model.add().element
        model.write(element.linear_index, as_sum(constraint.place).minus(1))
        model.write(element.linear_target, as_sum(constraint.result))
        model.write_all(element.exprs, map(as_sum, constraint.items))
        return []
    if isinstance(constraint, HamiltonianCircuit) and len(constraint.items) > 1:
        arcs = list(permutations(range(len(constraint.items)), 2))
        literals = [equality(constraint.items[tail], head + 1) for tail, head in arcs]
        model.sequences = model.sequences or "tour"
        circuit = model.add(when).circuit
        circuit.tails.extend([tail for tail, _ in arcs])
        circuit.heads.extend([head for _, head in arcs])
        circuit.literals.extend(literals)
        return [Member(as_sum(item), span(1, len(constraint.items))) for item in constraint.items]
    if isinstance(constraint, Cumulative):
        return _post_cumulative(model, constraint, when)
    return _post_automaton(model, constraint) if isinstance(constraint, Automaton) and not when else None


def _interval(model: CpModel, start: Sum, length: Sum, end: Sum, when: Sequence[int] = ()) -> int:
    model.sequences = "jobs"
    interval = model.add(when).interval
    model.write(interval.start, start)
    model.write(interval.size, length)
    model.write(interval.end, end)
    return len(model.proto.constraints) - 1


def _post_cumulative(
    model: CpModel, constraint: Cumulative, when: Sequence[int]
) -> list[IntegerConstraint] | None:
    def natural(operand: Operand) -> Sum:
        """CP-SAT refuses a duration or a use whose domain has negative numbers."""
        low, high = model.bounds(as_sum(operand))
        if low >= 0:
            return as_sum(operand)
        copy = as_sum(model.new_unknown(0, max(high, 0), constraint.unknowns))
        model.add_linear(copy.minus(operand), span(0, 0), when)
        return copy

    intervals = [
        _interval(model, as_sum(start), natural(duration), as_sum(end), when)
        for start, duration, end, _ in constraint.tasks
    ]
    uses = [natural(task.use) for task in constraint.tasks]
    cumulative = model.add().cumulative
    cumulative.intervals.extend(intervals)
    model.write_all(cumulative.demands, uses)
    model.write(cumulative.capacity, as_sum(max(constraint.limit, 0)))
    return constraint.task_constraints()


def _post_automaton(model: CpModel, constraint: Automaton) -> list[IntegerConstraint] | None:
    arcs = constraint.arcs
    is_deterministic = len(constraint.sources) == 1 and len({arc[:2] for arc in arcs}) == len(arcs)
    if not (is_deterministic and arcs and constraint.sinks) or any(abs(arc.label) > LARGEST for arc in arcs):
        return None
    automaton = model.add().automaton
    model.write_all(automaton.exprs, map(as_sum, constraint.items))
    automaton.starting_state = min(constraint.sources)
    automaton.final_states.extend(sorted(constraint.sinks))
    automaton.transition_tail.extend([arc.origin for arc in arcs])
    automaton.transition_label.extend([arc.label for arc in arcs])
    automaton.transition_head.extend([arc.target for arc in arcs])
    return []


def with_tables(constraints: Sequence[IntegerConstraint], domains: Domains) -> list[IntegerConstraint]:
    """Equations such as `Slot #= 6*Period + Room` become tables, if they bear on an `all_different`.

    CP-SAT reasons about its items value by value, and an equation would pass on only their bounds.
    """
    distinct = {item for part in constraints if isinstance(part, AllDifferent) for item in part.unknowns}

    def as_table(constraint: IntegerConstraint) -> TuplesIn | None:
        unknowns = constraint.unknowns
        if not isinstance(constraint, Member) or len(unknowns) > 3 or distinct.isdisjoint(unknowns):
            return None
        result, (terms, _) = defined_by(constraint), constraint.expression
        if result is None or (len(unknowns) < 3 and constraint.expression.is_linear):
            return None
        sign = next(coefficient for coefficient, leaf in terms if leaf is result)
        definition = (
            as_sum(constraint.values[0][0]).minus(constraint.expression.plus(result, -sign)).times(sign)
        )
        inputs = definition.unknowns
        cells = prod(size(domains[one]) for one in inputs)
        if result in inputs or cells > MOST_ROWS or not definition.is_total:
            return None
        points = product(*(members(domains[one]) for one in inputs))
        rows = [(*point, definition.value(dict(zip(inputs, point, strict=True)))) for point in points]
        if len(inputs) > 1 and len({row[-1] for row in rows}) < cells:  # no one unknown names the row
            return None
        return TuplesIn(None, (*inputs, result), dict.fromkeys(rows))

    return (
        [as_table(constraint) or constraint for constraint in constraints] if distinct else list(constraints)
    )


def post_disjunctions(model: CpModel, constraints: Iterable[IntegerConstraint]) -> list[IntegerConstraint]:
    """Post each clique of `X + D #=< Y #\\/ Y + E #=< X` as one constraint, and give the other constraints.

    These are in normal form, where `X #\\= Y` is the same with durations of 1.
    """
    rest: list[IntegerConstraint] = []
    pairs: dict[tuple[Job, Job], IntegerConstraint] = {}
    for constraint in constraints:
        if pair := disjoint_jobs(constraint):
            pairs[pair] = constraint
        else:
            rest.append(constraint)
    for jobs in cliques(pairs, 3):
        for one, other in permutations(jobs, 2):
            pairs.pop((one, other), None)
        if all(duration == 1 for _, duration in jobs):
            model.write_all(model.add().all_diff.exprs, [as_sum(start) for start, _ in jobs])
        else:
            intervals = [
                _interval(model, as_sum(start), as_sum(duration), as_sum(start).plus(duration))
                for start, duration in jobs
            ]
            model.add().no_overlap.intervals.extend(intervals)
    return [*rest, *pairs.values()]


def disjoint_jobs(constraint: IntegerConstraint) -> tuple[Job, Job] | None:
    """The two jobs that a constraint in normal form keeps apart, if that is what it says."""
    if isinstance(constraint, Member) and len(constraint.values) == 2:
        (low, before), (after, high) = constraint.values
        match constraint.expression.terms:
            case ((1, Unknown() as one), (-1, Unknown() as other)):
                if low is INF and high is SUP and before < 0 < after:
                    return (one, -before), (other, after)
    return None
