"""Turns constraints into variables and propagators."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from chal._base.terms import Term
from chal._model.integer import intervals as sets
from chal._model.integer.constraints import DIFFERENCES, Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import (
    DIVISIONS,
    LEAST_ARGUMENT,
    Leaf,
    Let,
    Operand,
    Operation,
    Sum,
    Truth,
)
from chal._model.integer.global_constraints import Cumulative, Decomposed, Global
from chal._model.integer.intervals import EVERYTHING, SUP, Intervals
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.integer.kernel import IntVar, Network, Propagator
from chal._theories.integer.posting_globals import post_global
from chal._theories.integer.propagators import linear, nonlinear
from chal._theories.integer.propagators.binary import ArcConsistency
from chal._theories.integer.propagators.logic import LazyReified, Literal, ReifiedClause, opposite

ZERO = DIFFERENCES["#="]
BOOLEAN = ((0, 1),)


class CustomConstraint(IntegerConstraint):
    """The base for a constraint that brings its own propagators.

    Pass its unknowns to `IntegerConstraint.__init__`, define `holds` and the two methods below, and give it
    to `IntegerStore.add`. The back ends see it only if it also has a `decomposition`.
    """

    __slots__ = ()

    def propagators(self, compiler: ConstraintCompiler) -> Iterable[Propagator]:
        """New propagators on the compiler's variables. It may also narrow those, or raise Wipeout."""
        raise NotImplementedError

    def residual(self) -> Term | None:
        """The goal, with Unknown leaves, that an answer shows while it is open; None for nothing."""
        raise NotImplementedError


class ConstraintCompiler:
    """Holds the variable of each unknown. Its methods may raise Wipeout, and leave propagators to be run.

    Invariant: every helper variable is a total function of the unknowns, so fixing those fixes it too.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.trail = network.trail
        self.int_vars: dict[Unknown, IntVar] = {}
        self._locals: dict[Unknown, IntVar] = {}  # of the steps of each Let
        self._helpers: dict[Hashable, IntVar] = {}
        self._literals: dict[Hashable, Literal] = {}

    def var(self, operand: Operand) -> IntVar:
        if self.network.postponed:
            self.network.catch_up()
        if isinstance(operand, int):
            return IntVar(self.network, ((operand, operand),))
        return self.int_vars.get(operand) or self._locals.get(operand) or self.declare(operand, EVERYTHING)

    def declare(self, unknown: Unknown, values: Intervals) -> IntVar:
        """The first variable of an unknown, with two values or more."""
        var = self.int_vars[unknown] = IntVar(self.network, values)
        var.names.append(unknown)
        self.trail.entries.append((self.int_vars.pop, unknown))
        return var

    def merge(self, kept: IntVar, absorbed: IntVar) -> None:
        """Make two open variables equal, and let one stand for the unknowns of both in later constraints."""
        for unknown in absorbed.names:
            self.trail.set_item(self.int_vars, unknown, kept)
            self.trail.append(kept.names, unknown)
        self.trail.set_attribute(absorbed, "names", [])
        if absorbed.watchers[0] or absorbed.ranges != EVERYTHING:
            linear.impose(self.network, [(1, kept), (-1, absorbed)], ZERO)
            self.trail.set_attribute(self, "_helpers", {})
            self.trail.set_attribute(self, "_literals", {})

    def require(self, constraint: IntegerConstraint) -> None:
        normal = normal_form(constraint)
        self._require(normal)
        if len(normal.unknowns) <= 2 and _is_weakly_propagated(normal):
            self._enumerate(constraint, normal.unknowns)

    def var_of(self, expression: Sum) -> IntVar:
        """A variable that equals the expression, which from now on has to have a value."""
        return self._sum(expression, None)

    def truth(self, constraint: IntegerConstraint) -> IntVar:
        """A variable that is 1 if the constraint holds, and 0 if not."""
        var, true = self._literal(normal_form(constraint))
        return var if true else linear.total_of(self.network, [(-1, var)], 1)

    def _require(self, normal: IntegerConstraint) -> None:
        if isinstance(normal, Member):
            self._require_member(normal)
        elif isinstance(normal, Connective) and normal.kind == "and":
            for part in normal.parts:
                self._require(part)
        elif isinstance(normal, Connective) and normal.kind == "iff":
            simpler, other = sorted(normal.parts, key=lambda part: len(part.unknowns))
            self._tie(other, self._literal(simpler))
        elif isinstance(normal, Decomposed):
            self.require(normal.decomposition())
        elif isinstance(normal, Global):
            for part in normal.task_constraints() if isinstance(normal, Cumulative) else ():
                self.require(part)
            post_global(normal, self.var, self.network)
        elif isinstance(normal, CustomConstraint):
            for propagator in normal.propagators(self):
                self.network.post(propagator)
        else:
            self._tie(normal, (self.var(1), 1))

    def _require_member(self, member: Member) -> None:
        terms = member.expression.terms
        if len(terms) == 2 and member.values == ZERO and terms[0][0] == 1 == -terms[1][0]:
            first, second = terms[0][1], terms[1][1]
            if isinstance(first, Unknown) and isinstance(second, Operation) and second not in self._helpers:
                self._operate(second, self.var(first), None)  # `Z #= X*Y` needs no helper
                return
        linear.impose(self.network, self._terms(member.expression, None), member.values)

    def _enumerate(self, constraint: IntegerConstraint, unknowns: Sequence[Unknown]) -> None:
        """Make a constraint on one or two unknowns domain-consistent, if their domains are small."""
        if not unknowns or not is_cheap_to_test(constraint):
            return
        first, second = unknowns[0], unknowns[-1]
        left, right = self.var(first), self.var(second)
        assignment = dict.fromkeys(constraint.unknowns, 0)  # the others make no difference

        def allows(left_value: int, right_value: int) -> bool:
            assignment[second] = right_value
            assignment[first] = left_value
            return constraint.holds(assignment)

        self.network.post(ArcConsistency(left, right if second is not first else self.var(0), allows))

    def _literal(self, normal: IntegerConstraint) -> Literal:
        if isinstance(normal, Not):
            return opposite(self._literal(normal.part))
        key: Hashable = normal
        if isinstance(normal, Member):
            key = (normal.expression, normal.values)
            (coefficient, leaf), *others = normal.expression.terms
            if not others and coefficient == 1 and isinstance(leaf, Unknown):
                var = self.var(leaf)
                at_zero, at_one = sets.contains(normal.values, 0), sets.contains(normal.values, 1)
                if var.low >= 0 and var.high <= 1 and at_zero != at_one:
                    return var, int(at_one)
        literal = self._literals.get(key)
        if literal is None:
            literal = IntVar(self.network, BOOLEAN), 1
            self._tie(normal, literal)
            self.trail.set_item(self._literals, key, literal)
        return literal

    def _tie(self, normal: IntegerConstraint, literal: Literal) -> None:
        """Make the literal true exactly if the constraint holds."""
        if isinstance(normal, Not):
            self._tie(normal.part, opposite(literal))
        elif isinstance(normal, Member):
            conditions: list[Literal] = []
            terms = self._terms(normal.expression, conditions)
            if conditions:
                conditions.append(self._test(terms, normal.values))
                self.network.post(ReifiedClause([opposite(part) for part in conditions], opposite(literal)))
            else:
                self._tie_sum(terms, normal.values, literal)
        elif isinstance(normal, Connective):
            parts = [self._literal(part) for part in normal.parts]
            if normal.kind == "or":
                self.network.post(ReifiedClause(parts, literal))
            elif normal.kind == "and":
                self.network.post(ReifiedClause([opposite(part) for part in parts], opposite(literal)))
            else:
                (left, left_true), (right, right_true) = parts
                equal = literal if left_true == right_true else opposite(literal)
                self._tie_sum([(1, left), (-1, right)], ZERO, equal)
        elif isinstance(normal, Decomposed):
            self._tie(normal_form(normal.decomposition()), literal)
        else:
            self._defer(normal, literal)

    def _tie_sum(self, terms: linear.Terms, values: Intervals, literal: Literal) -> None:
        terms, values = linear.collected(terms, values if literal[1] else sets.complement(values))
        self.network.post(linear.ReifiedLinear(linear.shortened(self.network, terms), values, literal[0]))

    def _test(self, terms: linear.Terms, values: Intervals) -> Literal:
        literal = IntVar(self.network, BOOLEAN), 1
        self._tie_sum(terms, values, literal)
        return literal

    def _defer(self, constraint: IntegerConstraint, literal: Literal) -> None:
        int_vars = {unknown: self.var(unknown) for unknown in constraint.unknowns}

        def holds() -> bool:
            return constraint.holds({unknown: var.low for unknown, var in int_vars.items()})

        def post(is_true: bool) -> None:
            if is_true:
                self._require(constraint)
            elif (decomposition := constraint.decomposition()) is not None:
                self._tie(normal_form(decomposition), literal)
            else:
                self.network.post(LazyReified(list(int_vars.values()), literal, holds, None))

        self.network.post(LazyReified(list(int_vars.values()), literal, holds, post))

    # Below, `conditions` collects the literals under which an expression has a value. If it is None,
    # they are required instead.

    def _terms(self, expression: Sum, conditions: list[Literal] | None) -> linear.Terms:
        return [(coefficient, self._leaf(leaf, conditions)) for coefficient, leaf in expression.terms]

    def _sum(self, expression: Sum, conditions: list[Literal] | None) -> IntVar:
        return linear.total_of(self.network, self._terms(expression, conditions), expression.constant)

    def _leaf(self, leaf: Leaf, conditions: list[Literal] | None) -> IntVar:
        if isinstance(leaf, Unknown):
            return self.var(leaf)
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            return self.truth(leaf.condition)
        if isinstance(leaf, Let):
            for local, expression in leaf.steps:
                if local not in self._locals:
                    self.trail.set_item(self._locals, local, self._sum(expression, []))
            return self._locals[local]
        result = self._helpers.get(leaf)
        if result is None:
            result = IntVar(self.network)
            self._operate(leaf, result, conditions)
        return result

    def _operate(self, operation: Operation, result: IntVar, conditions: list[Literal] | None) -> None:
        name, post = operation.name, self.network.post
        known = len(conditions or ())
        arguments = [self._sum(argument, conditions) for argument in operation.arguments]
        if name == "*" and arguments[0] is arguments[1]:
            post(nonlinear.Power(arguments[0], self.var(2), result))
        elif name == "*":
            post(nonlinear.Multiplication(arguments[0], arguments[1], result))
        elif name == "abs":
            post(nonlinear.Absolute((arguments[0], result)))
        elif name in ("min", "max"):
            post(nonlinear.MinMax(1 if name == "max" else -1, [*dict.fromkeys(arguments), result]))
        elif name == "^":
            post(
                nonlinear.Power(arguments[0], self._exponent(arguments[0], arguments[1], conditions), result)
            )
        elif name in DIVISIONS:
            self._divide(
                name, arguments[0], self._guarded(arguments[1], DIFFERENCES["#\\="], conditions), result
            )
        else:
            if name in LEAST_ARGUMENT:
                arguments = [self._guarded(arguments[0], ((LEAST_ARGUMENT[name], SUP),), conditions)]
            post(nonlinear.FunctionPropagator(name, [*arguments, result]))
        if len(conditions or ()) == known:
            self.trail.set_item(self._helpers, operation, result)

    def _guarded(self, var: IntVar, allowed: Intervals, conditions: list[Literal] | None) -> IntVar:
        """A safe argument for a partial function: `var` where that is in `allowed`, and 1 elsewhere."""
        if conditions is None:
            var.restrict(allowed)
        if conditions is None or not sets.intersection(var.intervals(), sets.complement(allowed)):
            return var
        conditions.append(self._test([(1, var)], allowed))
        guarded = IntVar(self.network, allowed)
        for value, terms, total in ((1, [(1, guarded), (-1, var)], 0), (0, [(1, guarded)], 1)):
            case = [(conditions[-1][0], 1 - value), self._test(terms, ((total, total),))]
            self.network.post(ReifiedClause(case, (self.var(1), 1)))
        return guarded

    def _exponent(self, base: IntVar, exponent: IntVar, conditions: list[Literal] | None) -> IntVar:
        """Only 1 and -1 have negative powers, and those equal the positive ones."""
        if exponent.low >= 0 or (1 not in base and -1 not in base):
            return self._guarded(exponent, DIFFERENCES["#>="], conditions)
        has_value = IntVar(self.network, BOOLEAN if conditions is not None else ((1, 1),)), 1
        cases = [self._test([(1, exponent)], DIFFERENCES["#>="]), self._test([(1, base)], ((-1, -1), (1, 1)))]
        self.network.post(ReifiedClause(cases, has_value))
        if conditions is not None:
            conditions.append(has_value)
        magnitude = IntVar(self.network, DIFFERENCES["#>="])
        self.network.post(nonlinear.Absolute((exponent, magnitude)))
        return magnitude

    def _divide(self, name: str, dividend: IntVar, divisor: IntVar, result: IntVar) -> None:
        """dividend = quotient·divisor + remainder."""
        network, truncates = self.network, name in ("//", "rem")
        quotient, remainder = (
            (result, IntVar(network)) if name in ("//", "div") else (IntVar(network), result)
        )
        network.post(nonlinear.Quotient(truncates, dividend, divisor, quotient))
        network.post(nonlinear.Remainder(truncates, dividend, divisor, remainder))
        if divisor.bits == 1:
            multiple = (divisor.low, quotient)
        else:
            multiple = (1, IntVar(network))
            network.post(nonlinear.Multiplication(quotient, divisor, multiple[1]))
        linear.impose(network, [multiple, (1, remainder), (-1, dividend)], ZERO)


def _is_weakly_propagated(normal: IntegerConstraint) -> bool:
    """Whether a constraint on two unknowns at most is neither linear nor a link between two domains."""
    if isinstance(normal, Connective):
        mentions = sum(len(part.unknowns) for part in normal.parts)
        return mentions > len(normal.unknowns) or any(map(_is_weakly_propagated, normal.parts))
    return isinstance(normal, Not) or (isinstance(normal, Member) and not normal.expression.is_linear)


def is_cheap_to_test(part: object) -> bool:
    """False if trying values could build an enormous integer, or run a constraint of unknown cost."""
    if isinstance(part, Member):
        return is_cheap_to_test(part.expression)
    if isinstance(part, Not):
        return is_cheap_to_test(part.part)
    if isinstance(part, Connective):
        return all(map(is_cheap_to_test, part.parts))
    if isinstance(part, Sum):
        return all(is_cheap_to_test(leaf) for _, leaf in part.terms)
    if isinstance(part, Operation):
        last = part.arguments[-1]
        if part.name in ("^", "<<", ">>") and (last.terms or abs(last.constant) > 64):
            return False
        return all(map(is_cheap_to_test, part.arguments))
    return isinstance(part, Unknown)
