"""Substitutes into constraints, and takes out of them what the domains already say."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.trail import Trail
from chal._model.integer.constraints import ALWAYS, NEVER, Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import Leaf, Operation, Sum, Truth, applied, combination
from chal._model.integer.global_constraints import Global
from chal._model.integer.intervals import INF, SUP
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.integer.complete_search import CompleteSearch, nearest_to_zero
from chal._theories.integer.constraint_graph import ConstraintGraph
from chal._theories.integer.kernel import IntVar, Network
from chal._theories.integer.posting import ConstraintCompiler, CustomConstraint
from chal._theories.integer.residuals.writing import spelled_out

BUDGET = 30  # failures of a search for a counterexample
MOST_ITEMS = 12  # of a global constraint whose negation is worth posting


def substituted(expression: Sum, replace: Callable[[Unknown], Sum | Unknown | int]) -> Sum:
    def of_leaf(leaf: Leaf) -> Sum | Leaf | int:
        if isinstance(leaf, Operation):
            return applied(leaf.name, *[substituted(argument, replace) for argument in leaf.arguments])
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            condition = normal_form(with_unknowns(leaf.condition, replace))
            return Truth(condition) if condition.unknowns else int(condition.holds({}))
        return replace(leaf) if isinstance(leaf, Unknown) else leaf

    return combination(
        [*((factor, of_leaf(leaf)) for factor, leaf in expression.terms), (1, expression.constant)]
    )


def with_members(
    constraint: IntegerConstraint, change: Callable[[Member], IntegerConstraint]
) -> IntegerConstraint:
    """The constraint with each of its members changed. Global constraints stay as they are."""
    if isinstance(constraint, Member):
        return change(constraint)
    if isinstance(constraint, Not):
        return Not(with_members(constraint.part, change))
    if isinstance(constraint, Connective):
        return Connective(constraint.kind, [with_members(part, change) for part in constraint.parts])
    return constraint


def with_unknowns(
    constraint: IntegerConstraint, replace: Callable[[Unknown], Sum | Unknown | int]
) -> IntegerConstraint:
    return with_members(
        constraint, lambda member: Member(substituted(member.expression, replace), member.values)
    )


def can_substitute(part: object, unknown: Unknown) -> bool:
    """Whether `with_unknowns` reaches every use of the unknown: it enters no global constraint and no Let."""
    if isinstance(part, Member):
        inner: Iterable[object] = [part.expression]
    elif isinstance(part, Connective | Not):
        inner = basic_parts(part)
    elif isinstance(part, Sum):
        inner = [leaf for _, leaf in part.terms]
    elif isinstance(part, Operation | Truth):
        inner = part.arguments if isinstance(part, Operation) else [part.condition]
    else:
        return unknown not in getattr(part, "unknowns", ())
    return all(can_substitute(each, unknown) for each in inner)


def basic_parts(constraint: IntegerConstraint) -> Iterator[IntegerConstraint]:
    if isinstance(constraint, Not):
        yield from basic_parts(constraint.part)
    elif isinstance(constraint, Connective):
        for part in constraint.parts:
            yield from basic_parts(part)
    else:
        yield constraint


def conjuncts(constraint: IntegerConstraint) -> Iterator[IntegerConstraint]:
    if isinstance(constraint, Connective) and constraint.kind == "and":
        for part in constraint.parts:
            yield from conjuncts(part)
    else:
        yield constraint


class Simplifier:
    """Judges constraints by the domains of some variables alone, in a network of its own."""

    def __init__(self, var: Callable[[Unknown], IntVar], monitor: Monitor) -> None:
        self.var = var
        self.network = Network(Trail(), monitor)
        self.compiler = ConstraintCompiler(self.network)
        self.complete = CompleteSearch(self.compiler, ConstraintGraph(self.network.trail))

    def simplified(self, constraint: IntegerConstraint) -> list[IntegerConstraint]:
        """Equivalent constraints in normal form, without those that the domains already imply."""
        self.network.monitor.poll()
        normal = normal_form(constraint)
        if not isinstance(normal, Member):
            normal = normal_form(with_members(normal, self._decided))
        return [part for part in conjuncts(normal) if not self.is_entailed(part)]

    def writable(self, normal: IntegerConstraint) -> list[IntegerConstraint]:
        parts = list(conjuncts(with_members(normal, spelled_out)))
        return parts if len(parts) == 1 else [part for part in parts if not self.is_entailed(part)]

    def _decided(self, member: Member) -> IntegerConstraint:
        return ALWAYS if self.is_entailed(member) else NEVER if self.is_entailed(member.negated()) else member

    def is_entailed(self, constraint: IntegerConstraint) -> bool:
        """True only if it holds for all values of the domains."""
        parts = list(basic_parts(constraint))
        if any(isinstance(part, CustomConstraint) for part in parts):
            return False
        try:
            if not all(map(constraint.holds, self._corners(constraint))):
                return False
            if any(isinstance(part, Global) and len(part.items) > MOST_ITEMS for part in parts):
                return False
            return not self._may_hold(Not(constraint))
        except PrologError:  # a power too large to work out
            return False

    def _corners(self, constraint: IntegerConstraint) -> Iterator[dict[Unknown, int]]:
        """A few assignments, which refute most constraints without any propagation."""
        ends = {}
        for unknown in constraint.unknowns:
            var = self.var(unknown)
            ends[unknown] = [
                nearest_to_zero(var) if end in (INF, SUP) else end for end in (var.low, var.high)
            ]
        for first, stride in ((0, 0), (1, 0), (0, 1), (1, 1)):
            yield {unknown: ends[unknown][(first + stride * place) % 2] for place, unknown in enumerate(ends)}

    def _may_hold(self, constraint: IntegerConstraint) -> bool:
        with self.network.trail.tentatively():
            copies: dict[IntVar, IntVar] = {}
            for unknown in constraint.unknowns:
                var = self.var(unknown)
                copy = copies.setdefault(var, IntVar(self.network, var.intervals()))
                copy.names.append(unknown)
                self.network.trail.set_item(self.compiler.int_vars, unknown, copy)
            if not self.network.absorb(self.compiler.require, constraint):
                return False
            search = self.complete.search(list(copies.values()), BUDGET)
            return any(True for _ in search) or search.gave_up
