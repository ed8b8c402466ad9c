"""The integer store: propagation when a constraint is added, complete search when it is asked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from chal._backends.contract import NoOptimum
from chal._base.errors import TimeUp, Undecided
from chal._base.monitor import Monitor
from chal._base.terms import Rational, Term, rational
from chal._base.trail import Trail
from chal._model.formula import AllOf, Atomic, Formula, Objective
from chal._model.integer.constraints import (
    IntegerConstraint,
    IntegerObjective,
    Member,
    as_constraint,
    comparison,
    has_value,
)
from chal._model.integer.expressions import Operand, Sum
from chal._model.integer.intervals import INF
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.contract import Minimum, Projection
from chal._theories.integer.complete_search import CompleteSearch, NeedsBackEnd, nearest_to_zero, whole_values
from chal._theories.integer.constraint_graph import ConstraintGraph
from chal._theories.integer.idle_posting import IdlePosting
from chal._theories.integer.kernel import IntVar, Network
from chal._theories.integer.posting import ZERO, ConstraintCompiler, CustomConstraint
from chal._theories.integer.propagators.binary import NotEqual, difference

FAR = 1 << 64  # a fall beyond which an objective is suspected of having no minimum


class IntegerStore:
    """The theories' Store for integers. Labelling and the semirings also search in it.

    To add a new kind of constraint, subclass `posting.CustomConstraint` and `kernel.Propagator`. To search,
    give `network` to `search.DepthFirst`. `solvable` knows the constraints that came through `add` and the
    variables' domains; it does not know a propagator that was posted straight to the network.
    """

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self.monitor = monitor
        self.network = Network(trail, monitor)
        self.compiler = ConstraintCompiler(self.network)
        self.graph = ConstraintGraph(trail)
        self.complete = CompleteSearch(self.compiler, self.graph)
        # What labelling writes on a solution's node in the search tree. Set it through the trail.
        self.solution_value: Callable[[], Term] | None = None
        self._idle = IdlePosting(self.compiler)
        self._reported = 0  # how many of the network's fixed variables `take_determined` has seen
        self._clash: Iterable[Unknown] = ()
        self._clash_reason = 0

    def var(self, operand: Operand) -> IntVar:
        """The variable of an unknown, which changes if the unknown is later made equal to another."""
        return self.compiler.var(operand)

    def var_of(self, expression: Sum) -> IntVar | None:
        """A variable that follows the expression; None if that can have no value."""
        made: list[IntVar] = []
        if not expression.is_total and not self.add(has_value(expression)):
            return None
        return made[0] if self.network.absorb(lambda: made.append(self.compiler.var_of(expression))) else None

    def attempt(self, narrow: Callable[..., object], *arguments: object) -> bool:
        """Call a function that narrows variables or posts propagators, and propagate."""
        return self.network.attempt(narrow, *arguments)

    def add(self, formula: Formula, reason: int = 0) -> bool:
        if isinstance(formula, AllOf):
            for part in formula.parts:
                self.monitor.poll()
                if not self.add(part, reason):
                    return False
            return True
        constraint = formula if isinstance(formula, IntegerConstraint) else as_constraint(formula)
        self._clash = unknowns = constraint.unknowns
        self._clash_reason = reason
        self.graph.append(constraint, reason)
        if type(constraint) is Member and self._idle.posts(constraint):
            return True
        if not self.network.absorb(self._post, constraint, unknowns):
            return False
        return not (self.network.stalled and self.complete.has_linear_clash(unknowns))

    def add_not_equal(self, member: Member, first: Unknown, second: Unknown, offsets: Sequence[int]) -> bool:
        """Add that `first - second` is none of the offsets, if that does nothing until one is fixed."""
        int_vars = self.compiler.int_vars
        left, right = int_vars.get(first), int_vars.get(second)
        if left is None or right is None or left is right or left.bits == 1 or right.bits == 1:
            return False
        self.graph.append(member, 0)
        self.network.post_sleeping(NotEqual(offsets, left, right))
        return True

    def _post(self, constraint: IntegerConstraint, unknowns: Sequence[Unknown]) -> None:
        """Domains and differences of two unknowns are the bulk of most models, and take a short cut."""
        self.network.posting_for = int_vars = list(map(self.compiler.var, unknowns))
        normal = normal_form(constraint)
        if type(normal) is Member and len(terms := normal.expression.terms) == len(int_vars) <= 2:
            (first_factor, first), (last_factor, last) = terms[0], terms[-1]
            if isinstance(first, Unknown) and isinstance(last, Unknown):
                left, right = int_vars[0], int_vars[-1]
                if first is last:
                    return left.restrict(normal.values)
                if first_factor == -last_factor and left is not right and left.bits != 1 != right.bits:
                    if normal.values == ZERO:
                        return self._alias(left, right)
                    if first is not unknowns[0]:
                        left, right = right, left
                    return self.network.post(difference(normal.values)(left, right))
        return self.compiler.require(constraint)

    def _alias(self, kept: IntVar, absorbed: IntVar) -> None:
        """Merge two variables, and post again what mentions both: `X #\\= Y` fails as `X #\\= X`."""
        if len(kept.names) + len(kept.watchers[0]) < len(absorbed.names) + len(absorbed.watchers[0]):
            kept, absorbed = absorbed, kept
        constraints, int_vars = self.graph.constraints, self.compiler.int_vars
        places = sorted({place for name in absorbed.names for place in self.graph.places.get(name, ())})
        shared = [
            constraints[place]
            for place in places[:-1]  # the last is the equation itself
            if any(int_vars[unknown] is kept for unknown in constraints[place].unknowns)
        ]
        self.compiler.merge(kept, absorbed)
        for constraint in shared:
            if not isinstance(constraint, CustomConstraint):
                self.compiler.require(constraint)

    def solvable(self) -> bool:
        clash = self.complete.unsolvable()
        if clash is not None:
            self._clash, self._clash_reason = clash, 0
        return clash is None

    def solution(self) -> dict[Unknown, int]:
        """Right after `solvable` said True: a value for each unknown that has a constraint."""
        return {unknown: self.complete.solution[unknown] for unknown in self.graph.places}

    def conflict(self) -> int | None:
        reasons = self._clash_reason
        for place in self.graph.component(self._clash).places:
            reasons |= self.graph.reasons[place]
        return reasons

    def entails(self, atomic: Atomic) -> bool:
        with self.trail.tentatively():
            return not (self.add(atomic.negated()) and self.solvable())

    def take_determined(self) -> list[tuple[Unknown, Term]]:
        fresh = self.network.fixed[self._reported :]
        if fresh:
            self.trail.set_attribute(self, "_reported", len(self.network.fixed))
        return [(unknown, var.low) for var in fresh for unknown in var.names]

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        from chal._theories.integer.residuals.projection import project

        self.network.catch_up()
        return project(self.complete, visible)

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        if not self.solvable():
            return {}
        found = self.solution()
        return {one: found[one] if one in found else nearest_to_zero(self.var(one)) for one in unknowns}

    def constant(self, objective: Objective) -> Rational | None:
        int_vars = {unknown: self.var(unknown) for unknown in objective.unknowns}
        if all(var.low == var.high for var in int_vars.values()):
            return objective.value({unknown: var.low for unknown, var in int_vars.items()})
        if not (point := self.point(list(int_vars))):
            return None
        equation = objective.compared("=", value := objective.value(point))
        return value if isinstance(equation, Atomic) and self.entails(equation) else None

    def minimum(self, expression: Objective) -> Minimum:
        """It raises NoOptimum, for the reason `undefined`, if no solution gives the objective a value."""
        assert isinstance(expression, IntegerObjective)
        try:
            return Minimum(rational(Fraction(self.least(expression.numerator), expression.denominator)), True)
        except NoOptimum as lack:
            if lack.reason == "undefined" and self.solvable():
                raise
            return Minimum(None, False)

    def least(self, expression: Sum) -> int:
        """The least value over the solutions. It raises NoOptimum if there is no value, or no least one.

        It gallops down from a solution's value and then bisects, until a step needs the back ends, which
        then take over. Invariant: no solution is below `floor`, and one is at `best`.
        """
        with self.trail.tentatively():
            var = self.var_of(expression) if self.add(has_value(expression)) else None
            if var is None or not self.solvable():
                raise NoOptimum(0, "undefined")
            floor, best = var.low, expression.value(self.complete.solution)
            step, short = 1, True
            while floor < best:
                limit = best - step if floor is INF else (floor + best) // 2
                step <<= 16
                try:
                    if floor is INF and step > FAR:
                        raise NeedsBackEnd
                    with self.trail.tentatively():
                        may_hold = self.add(comparison(expression, "#=<", limit))
                        if may_hold and self.complete.unsolvable(short) is None:
                            best = expression.value(self.complete.solution)
                        else:
                            floor = limit + 1
                except NeedsBackEnd:
                    try:
                        return self._least_by_back_ends(expression)
                    except Undecided:
                        if floor is INF and step > FAR:
                            raise
                        short = False
            return best

    def _least_by_back_ends(self, expression: Sum) -> int:
        result = self.complete.optimum(expression)
        if result.status != "optimal":
            raise TimeUp("time ran out")
        return expression.value(whole_values(result))
