"""CP-SAT's model, written through its protocol buffer: `cp_model` would load pandas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model_helper

from chal._base.errors import undecided
from chal._model.integer.bounds import Bounds
from chal._model.integer.expressions import Sum, as_sum
from chal._model.integer.intervals import Intervals, intersection, shifted
from chal._model.unknowns import Unknown

LARGEST = 2**56  # CP-SAT computes in 64 bits, and needs room above what a sum can reach
# Where sums reach 2**32, presolve's search for one linear constraint within another can lose solutions.
LARGEST_TO_COMPARE = 2**30
HAS_LARGE_SUMS = "large sums"  # the name of such a model

Terms = list[tuple[int, int]]  # coefficients and variables


class CpModel:
    """Variables are numbered from 0. A literal is a 0/1 variable, or `~variable` for its negation.

    A *flat* sum is linear, over the problem's unknowns and those that `new_unknown` made.
    """

    def __init__(self) -> None:
        self.proto: Any = cp_model_helper.CpModelProto()
        self.domains: dict[Unknown, Intervals] = {}
        self.variables: dict[Unknown, int] = {}
        self.unknowns: list[Unknown] = []
        self._bounds: list[Bounds] = []
        self.sequences = ""  # "jobs" if it has some on a time line, or else "tour" if it has one
        self.inputs: dict[Unknown, Sequence[Unknown]] = {}  # what each new unknown is defined from
        self.true = self.variables[self.new_unknown(1, 1)]

    def copy(self) -> CpModel:
        """A model that takes constraints of its own on the variables so far, but no new variables."""
        other = object.__new__(CpModel)
        vars(other).update(vars(self), proto=cp_model_helper.CpModelProto())
        other.proto.copy_from(self.proto)
        return other

    def declare(self, unknown: Unknown, domain: Intervals) -> None:
        _check_size(max(-domain[0][0], domain[-1][1]))
        self.domains[unknown] = domain
        self.variables[unknown] = len(self.unknowns)
        self.unknowns.append(unknown)
        self._bounds.append((domain[0][0], domain[-1][1]))
        self.proto.variables.add().domain.extend([bound for pair in domain for bound in pair])

    def new_unknown(self, low: int, high: int, inputs: Sequence[Unknown] = ()) -> Unknown:
        unknown = Unknown(-2 - len(self.unknowns), "")
        self.declare(unknown, ((low, high),))
        self.inputs[unknown] = inputs
        return unknown

    def new_literal(self, inputs: Sequence[Unknown]) -> int:
        return self.variables[self.new_unknown(0, 1, inputs)]

    def set_domain(self, variable: int, domain: Intervals) -> None:
        """For the solver only: `domains` stays as it is."""
        listed = self.proto.variables[variable].domain
        listed.clear()
        listed.extend(domain[0] if len(domain) == 1 else [bound for pair in domain for bound in pair])

    def set_hint(self, values: Mapping[int, int]) -> None:
        self.proto.clear_solution_hint()
        if values:
            self.proto.solution_hint.vars.extend(list(values))
            self.proto.solution_hint.values.extend(list(values.values()))

    def set_objective(self, flat: Sum) -> None:
        """Without its constant."""
        self.proto.clear_objective()
        self._write_terms(self.proto.objective, self.numbered(flat))

    def numbered(self, flat: Sum) -> Terms:
        variables: dict[Any, int] = self.variables
        return [(coefficient, variables[unknown]) for coefficient, unknown in flat.terms]

    def value_of(self, literal: int) -> Sum:
        return as_sum(self.unknowns[literal]) if literal >= 0 else Sum(((-1, self.unknowns[~literal]),), 1)

    def bounds(self, flat: Sum) -> Bounds:
        low, high = self._reach(self.numbered(flat))
        return low + flat.constant, high + flat.constant

    def _reach(self, terms: Terms) -> Bounds:
        low = high = 0
        for coefficient, variable in terms:
            least, most = self._bounds[variable]
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
        return low, high

    def add(self, when: Sequence[int] = ()) -> Any:
        """An empty constraint, which has to hold when all these literals do."""
        constraint = self.proto.constraints.add()
        if when:
            constraint.enforcement_literal.extend(when)
        return constraint

    def add_clause(self, literals: Iterable[int], when: Sequence[int] = ()) -> None:
        self.add(when).bool_or.literals.extend(list(literals))

    def add_linear(self, flat: Sum, values: Intervals, when: Sequence[int] = ()) -> None:
        terms = self.numbered(flat)
        reach = (self._reach(terms),)
        values = intersection(shifted(values, -flat.constant) if flat.constant else values, reach)
        if not values:
            self.add_clause((), when)
        elif values != reach:
            linear = self.add(when).linear
            self._write_terms(linear, terms)
            linear.domain.extend([bound for pair in values for bound in pair])

    def _write_terms(self, target: Any, terms: Terms) -> None:
        bounds = self._bounds
        size = sum([abs(factor) * max(-bounds[one][0], bounds[one][1], 1) for factor, one in terms])
        if size > LARGEST_TO_COMPARE:
            _check_size(size)
            self.proto.name = HAS_LARGE_SUMS
        target.vars.extend([variable for _, variable in terms])
        target.coeffs.extend([coefficient for coefficient, _ in terms])

    def write(self, target: Any, flat: Sum) -> None:
        _check_size(abs(flat.constant))
        self._write_terms(target, self.numbered(flat))
        target.offset = flat.constant

    def write_all(self, targets: Any, flats: Iterable[Sum]) -> None:
        for flat in flats:
            self.write(targets.add(), flat)

    def affine(self, flat: Sum) -> Sum:
        """An equal sum with at most one variable, which is all that many constraints take."""
        if len(flat.terms) <= 1:
            return flat
        total = as_sum(self.new_unknown(*self.bounds(flat), flat.unknowns))
        self.add_linear(flat.minus(total), ((0, 0),))
        return total


def _check_size(number: int) -> None:
    if number > LARGEST:
        raise undecided("these numbers are too large for CP-SAT")
