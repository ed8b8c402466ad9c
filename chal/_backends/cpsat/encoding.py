"""Integer constraints as a CP-SAT model.

Invariant: whatever defines a literal or a helper variable can be met under every assignment of the unknowns,
so only `require` rules anything out. A definition goes one way wherever that is enough (Feydy, Somogyi and
Stuckey, "Half Reification and Flattening"), which makes a convex term its epigraph.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from chal._backends.cpsat.global_constraints import post_disjunctions, post_native, with_tables
from chal._backends.cpsat.model import CpModel
from chal._backends.cpsat.operations import conditions_of, rewritten
from chal._base.errors import undecided
from chal._base.monitor import Monitor
from chal._model.components import reachable
from chal._model.integer import intervals as sets
from chal._model.integer.bounds import lone_unknown, operation_bounds
from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import Leaf, Let, Operation, Sum, Truth, as_sum, combination
from chal._model.integer.intervals import INF, SUP, Intervals
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown

# How a flat sum may differ from the expression that it stands for. It can always be equal.
OVER, EXACT, UNDER = 1, 0, -1

MOST_SECANTS = 100  # a square of more values than this is a product
NATURAL = ((0, SUP),)


class Encoding:
    def __init__(self, domains: Mapping[Unknown, Intervals], monitor: Monitor) -> None:
        self.model = CpModel()
        self._monitor = monitor
        self._literals: dict[tuple[object, bool], int] = {}  # each implies that a constraint holds, or fails
        self._truths: dict[object, int] = {}
        self._leaves: dict[tuple[Leaf, int], Sum] = {}
        for unknown, domain in domains.items():
            self.model.declare(unknown, domain)

    def require(self, constraints: Sequence[IntegerConstraint]) -> None:
        """They are in normal form."""
        for constraint in post_disjunctions(self.model, with_tables(constraints, self.model.domains)):
            self._post(constraint, True, ())

    def literal(self, constraint: IntegerConstraint, holds: bool = True) -> int:
        """A literal that can be true exactly where the constraint holds, or else where it fails."""
        return self._literal(normal_form(constraint), holds)

    def flat(self, expression: Sum, side: int = EXACT) -> Sum:
        """The expression as a linear sum, which is arbitrary where the expression has no value."""
        if expression.is_linear:
            return expression
        parts = [
            (coefficient, self._leaf(leaf, side if coefficient > 0 else -side))
            for coefficient, leaf in expression.terms
            if coefficient
        ]
        return combination([*parts, (1, expression.constant)])

    def _literal(self, constraint: IntegerConstraint, holds: bool) -> int:
        if isinstance(constraint, Not):
            return self._literal(constraint.part, not holds)
        key = _key(constraint)
        if key in self._truths or (isinstance(constraint, Member) and lone_unknown(constraint.expression)):
            return self._truth(constraint) if holds else ~self._truth(constraint)
        if (key, holds) not in self._literals:
            literal = self.model.new_literal(constraint.unknowns)
            self._post(constraint, holds, (literal,))
            self._literals[key, holds] = literal
        return self._literals[key, holds]

    def _truth(self, constraint: IntegerConstraint) -> int:
        """A literal that is true if and only if the constraint holds."""
        if isinstance(constraint, Not):
            return ~self._truth(constraint.part)
        key, model = _key(constraint), self.model
        if key in self._truths:
            return self._truths[key]
        if isinstance(constraint, Member) and (unknown := lone_unknown(constraint.expression)):
            domain = model.domains[unknown]
            inside = sets.intersection(domain, constraint.values)
            if inside in ((), domain):
                return model.true if inside else ~model.true
            if domain == ((0, 1),):
                return model.variables[unknown] if inside[0][0] else ~model.variables[unknown]
            if constraint.values[0][0] is INF:  # so that a constraint and its negation share a literal
                return ~self._truth(constraint.negated())
        if isinstance(constraint, Connective) and constraint.kind != "iff":
            for part in _operands(constraint):  # so that the two directions share the parts' literals
                self._truth(part)
        literal = model.new_literal(constraint.unknowns)
        self._post(constraint, True, (literal,))
        self._post(constraint, False, (~literal,))
        self._truths[key] = literal
        return literal

    def _post(self, constraint: IntegerConstraint, holds: bool, when: Sequence[int]) -> None:
        """When all these literals are true, the constraint, which is in normal form, holds or fails."""
        self._monitor.poll()
        if isinstance(constraint, Member):
            self._post_member(constraint, holds, when)
        elif isinstance(constraint, Not):
            self._post(constraint.part, not holds, when)
        elif isinstance(constraint, Connective):
            self._post_connective(constraint, holds, when)
        elif (rest := post_native(self.model, constraint, holds, when, self._equality)) is not None:
            for part in rest:
                self._post(normal_form(part), True, when)
        elif (simpler := constraint.decomposition()) is not None:
            self._post(normal_form(simpler), holds, when)
        else:
            raise undecided("CP-SAT cannot take a constraint that a program defines")

    def _equality(self, operand: Unknown | int, value: int) -> int:
        return self._truth(normal_form(Member(as_sum(operand), ((value, value),))))

    def _post_connective(self, connective: Connective, holds: bool, when: Sequence[int]) -> None:
        if connective.kind == "iff":
            one, other = map(self._truth, connective.parts)
            other = other if holds else ~other
            self.model.add_clause((~one, other), when)
            self.model.add_clause((one, ~other), when)
        elif (connective.kind == "or") == holds:
            self.model.add_clause([self._literal(part, holds) for part in _operands(connective)], when)
        else:
            for part in _operands(connective):
                if isinstance(part, Connective | Not) or _key(part) in self._truths:  # it may be shared
                    self.model.add_clause([self._literal(part, holds)], when)
                else:
                    self._post(part, holds, when)

    def _post_member(self, member: Member, holds: bool, when: Sequence[int]) -> None:
        expression = member.expression
        values = member.values if holds else sets.complement(member.values)
        if not expression.is_linear:
            conditions = [self._truth(normal_form(condition)) for condition in conditions_of(expression)]
            if holds:
                for condition in conditions:
                    self.model.add_clause([condition], when)
            else:
                when = [*when, *conditions]
            side = EXACT if len(values) != 1 else (values[0][0] is INF) - (values[0][1] is SUP)
            expression = self.flat(expression, side)
        self.model.add_linear(expression, values, when)

    def _leaf(self, leaf: Leaf, side: int) -> Sum:
        if isinstance(leaf, Unknown):
            return as_sum(leaf)
        if isinstance(leaf, Truth):
            assert isinstance(leaf.condition, IntegerConstraint)
            normal = normal_form(leaf.condition)
            if side == EXACT:
                return self.model.value_of(self._truth(normal))
            return self.model.value_of(
                ~self._literal(normal, False) if side == OVER else self._literal(normal, True)
            )
        if isinstance(leaf, Let):
            for local, expression in leaf.steps:
                if local not in self.model.variables:
                    flat = self.flat(expression)
                    self.model.declare(local, (self.model.bounds(flat),))
                    self.model.inputs[local] = flat.unknowns
                    self.model.add_linear(flat.minus(local), ((0, 0),))
            return as_sum(local)
        found = self._leaves.get((leaf, EXACT)) or self._leaves.get((leaf, side))
        if found is None:
            found = self._leaves[leaf, side] = self._operation(leaf, side)
        return found

    def _operation(self, operation: Operation, side: int) -> Sum:
        name, arguments = operation
        model = self.model
        if name in ("abs", "min") and (simpler := rewritten(name, arguments, ())):
            return self.flat(simpler, side)
        if name == "max" and side == OVER:
            return self._above([self.flat(argument, OVER) for argument in arguments])
        if name == "^" and arguments[1] == as_sum(2) and side == OVER:
            base = self.flat(arguments[0], OVER)
            if model.bounds(base)[0] >= 0 or arguments[0].is_linear:
                return self._above_square(model.affine(base))
        flats = [self.flat(argument) for argument in arguments]
        bounds = list(map(model.bounds, flats))
        if simpler := rewritten(name, flats, bounds):
            return self.flat(simpler)
        is_square = name == "*" and flats[0] == flats[1]
        low, high = operation_bounds(name, bounds)
        result = as_sum(model.new_unknown(max(low, 0) if is_square else low, high, _unknowns_of(flats)))
        if name != "max":
            flats = [model.affine(flats[0])] * 2 if is_square else list(map(model.affine, flats))
        native = getattr(
            model.add(), {"max": "lin_max", "*": "int_prod", "//": "int_div", "rem": "int_mod"}[name]
        )
        model.write(native.target, result)
        model.write_all(native.exprs, flats)
        return result

    def _above(self, flats: Sequence[Sum], least: int = INF) -> Sum:
        """A sum that is no less than any of these, and can be the greatest of them."""
        bounds = list(map(self.model.bounds, flats))
        low, high = operation_bounds("max", bounds)
        for flat, (own_low, _) in zip(flats, bounds, strict=True):
            if all(other is flat or top <= own_low for other, (_, top) in zip(flats, bounds, strict=True)):
                return flat
        result = as_sum(self.model.new_unknown(max(low, least), high, _unknowns_of(flats)))
        for flat in flats:
            self.model.add_linear(result.minus(flat), NATURAL)
        return result

    def _above_square(self, base: Sum) -> Sum:
        """On integers, a square is the greatest of the lines through its neighbouring points."""
        low, high = self.model.bounds(base)
        if not 0 < high - low <= MOST_SECANTS:
            return self._leaf(Operation("*", (base, base)), EXACT)
        return self._above([base.times(2 * k + 1).minus(k * (k + 1)) for k in range(low, high)], 0)


def _unknowns_of(flats: Iterable[Sum]) -> list[Unknown]:
    return [unknown for flat in flats for unknown in flat.unknowns]


def _operands(connective: Connective) -> list[IntegerConstraint]:
    """Its parts, with those of its own kind opened: `A #\\/ B #\\/ C` is one clause."""

    def inner(part: IntegerConstraint) -> Sequence[IntegerConstraint]:
        return part.parts if isinstance(part, Connective) and part.kind == connective.kind else ()

    return [part for part in reachable(connective.parts, inner) if not inner(part)]


def _key(constraint: IntegerConstraint) -> object:
    return (constraint.expression, constraint.values) if isinstance(constraint, Member) else constraint
