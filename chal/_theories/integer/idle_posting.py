"""Posts constraints that need no propagation yet, which most in a large model do not."""

from __future__ import annotations

from chal._model.integer.constraints import IntegerConstraint, Member
from chal._model.integer.intervals import EVERYTHING, INF, SUP
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown
from chal._theories.integer.posting import ConstraintCompiler
from chal._theories.integer.precedences import PrecedenceTrees
from chal._theories.integer.propagators.binary import Precedes
from chal._theories.integer.propagators.linear import LONGEST, Linear


class IdlePosting:
    def __init__(self, compiler: ConstraintCompiler) -> None:
        self._compiler = compiler
        self._network = compiler.network
        self._trees = PrecedenceTrees(compiler.network)

    def posts(self, member: Member) -> bool:
        """Whether it was such a constraint. If not, it is left to the caller."""
        return (
            self._posts_first_domain(member)
            or self._posts_idle_sum(member)
            or (len(member.unknowns) == 2 and self._posts_link(normal_form(member)))
        )

    def _posts_first_domain(self, member: Member) -> bool:
        """If it only confines an unknown that has no variable yet, make the variable with those values."""
        (terms, constant), values = member.expression, member.values
        if constant or len(terms) != 1 or not values or values[0][0] == values[-1][1]:
            return False
        factor, unknown = terms[0]
        if factor != 1 or not isinstance(unknown, Unknown) or unknown in self._compiler.int_vars:
            return False
        self._compiler.declare(unknown, values)
        return True

    def _posts_idle_sum(self, member: Member) -> bool:
        """If it is a short linear constraint on narrow domains that prunes nothing yet, post it asleep."""
        (terms, least), int_vars = member.expression, self._compiler.int_vars
        is_difference = len(terms) == 2 and terms[0][0] == -terms[1][0]
        if is_difference or len(member.values) != 1 or len(terms) > LONGEST:
            return False
        self._network.catch_up()
        most, widest, weighted = least, 0, []
        for factor, leaf in terms:
            var = int_vars.get(leaf) if isinstance(leaf, Unknown) else None
            if var is None or var.bits <= 1 or len(var.names) > 1:
                return False
            width = abs(factor) * (var.high - var.low)
            bottom = factor * (var.low if factor > 0 else var.high)
            least, most = least + bottom, most + bottom + width
            if width > widest:
                widest = width
            weighted.append(var.alone if factor == 1 else (factor, var))
        ((low, high),), constant = member.values, member.expression.constant
        if low <= least and most <= high:
            return True
        if high < least + widest or low > most - widest or not terms:
            return False
        if low is not INF and high is not SUP and (len(terms) == 2 or abs(terms[0][0]) != 1):
            return False  # more than bounds may follow
        self._network.runs += 1
        self._network.post(Linear(weighted, low - constant, high - constant), awake=False)
        return True

    def _posts_link(self, normal: IntegerConstraint) -> bool:
        """If it is a precedence whose propagation can wait, post it."""
        if type(normal) is not Member or len(normal.values) != 1 or len(normal.expression.terms) != 2:
            return False
        ((_, first), (factor, second)), (low, high) = normal.expression.terms, normal.values[0]
        if factor != -1 or normal.expression.terms[0][0] != 1 or (low is INF) == (high is SUP):
            return False
        if not (isinstance(first, Unknown) and isinstance(second, Unknown)):
            return False
        int_vars, declare = self._compiler.int_vars, self._compiler.declare
        left, right = (int_vars.get(unknown) or declare(unknown, EVERYTHING) for unknown in (first, second))
        return self._trees.add(Precedes(high, left, right) if low is INF else Precedes(-low, right, left))
