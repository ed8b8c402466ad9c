"""The search behind labelling: depth first in the store, and pruned by the back ends when it flounders."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from math import inf
from time import monotonic

from chal._backends.contract import NoOptimum
from chal._base.errors import Undecided, instantiation_error
from chal._base.monitor import Monitor
from chal._base.search_tree import SearchNode
from chal._base.terms import Term, Var
from chal._clp.predicates.clpfd.strategy import Brancher, Strategy
from chal._clp.predicates.clpfd.variables import has_waiting_goals, integer_store, var_of
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.settling import Settlement
from chal._model.integer.expressions import as_sum
from chal._model.unknowns import Unknown
from chal._prolog.engine.machine import Machine
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.search import DepthFirst, Level

# In units of `DepthFirst.work`.
PLAIN_BUDGET = 30  # before a known solution of the kept wishes is followed instead of the strategy
BACK_END_BUDGET = 3000  # without a solution, before the back ends are asked; about what asking costs
GUIDED_BUDGET = 300  # the same among optima that the search is unlikely to find alone
WIDE_BUDGET = 500  # the same where a domain is wide, about which search learns little

LEAST_SECONDS = 0.5  # for the back ends, which have to be loaded
FEW_VARIABLES = 50  # with more, the first of the optima can take far longer to find than any one
MANY_VARIABLES = 200  # with more, a known solution is followed from the start


def back_end_budget(int_vars: Sequence[IntVar]) -> int:
    return BACK_END_BUDGET if all(var.bits for var in int_vars) else WIDE_BUDGET


class Assignments:
    """Searches in the store, and binds variables only at a solution or if goals are waiting for them."""

    def __init__(
        self, machine: Machine, variables: Sequence[Var], strategy: Strategy, settlement: Settlement
    ) -> None:
        self.machine = machine
        self.state = machine.extension(ConstraintState)
        self.store = integer_store(machine)
        self.strategy = strategy
        self.settlement = settlement
        self.int_vars = [self._finite_var(variable) for variable in variables]
        self.unknown_of = {var: var.names[0] for var in self.int_vars}
        self._names: list[tuple[Term, IntVar]] = []
        if machine.monitor.search_tree is not None:
            unknowns = [unknown for unknown in map(self.state.unknown_of, variables) if unknown is not None]
            self._names = list(zip(map(self.state.namer(), unknowns), self.int_vars, strict=True))
        self._preferred: dict[IntVar, int] = {}
        self._is_guided = False  # whether known solutions decide the order
        self._examined = len(self.store.network.fixed)
        self._goals_ran_at = -1  # the trail's mark when goals last ran on this path
        self._budget = back_end_budget(self.int_vars) + len(self.store.graph.constraints)
        self._budget_began = 0.0
        self.store.complete.suggest(settlement.witness)
        if settlement.witness and (len(variables) > MANY_VARIABLES or not settlement.proven):
            self._follow(settlement.witness)
            self._budget = GUIDED_BUDGET

    def _finite_var(self, variable: Var) -> IntVar:
        var = var_of(self.machine, variable)
        if var is None or not var.is_finite:
            raise instantiation_error("labelling needs a finite domain for each variable, as from X in 1..9")
        return var

    def _follow(self, solution: Mapping[Unknown, int]) -> None:
        self._is_guided = True
        self._preferred.update(
            (var, solution[name]) for var in self.int_vars for name in var.names if name in solution
        )

    def publish(self, node: SearchNode | None) -> bool:
        """Bind the variables at a solution."""
        if node is not None and self.store.solution_value is not None:
            node.value = self.store.solution_value()
        return self.state.publish()

    def search(self, strategy: Strategy) -> DepthFirst:
        brancher = Brancher(self.int_vars, strategy, self._preferred, self.machine.trail)
        search = DepthFirst(self.store.network, brancher)
        search.follow = self._wake_goals
        return search

    def accepts(self) -> bool:
        """At a solution of the search: whether the kept wishes and the reals can hold on what stays open."""
        if (mixed := self.state.stores.mixed) and mixed.open_unknowns() and not mixed.solvable():
            return False
        return not self.settlement.wished or self.store.solvable()

    def in_order(
        self, root: SearchNode | None, optimum: Mapping[Unknown, int] | None = None
    ) -> Iterator[SearchNode | None]:
        """Keeps to the strategy's order, unless it flounders among optima before it has found one.

        They are those of the kept wishes, or those of a labelling option, of which `optimum` is one.
        """
        search = self.search(self.strategy)
        if self.settlement.wished and not self._is_guided:
            search.budget = PLAIN_BUDGET
        elif optimum and not self._is_guided and len(self.int_vars) > FEW_VARIABLES:
            search.budget = BACK_END_BUDGET
        else:
            self._allow_budget(search)
        if root is not None:
            search.record(self._names, root)
            drawn = len(root.children)
        for _ in search:
            if self.accepts():
                self._allow_budget(search)
                yield search.node
            else:
                search.reject()
        known = optimum or self.settlement.witness
        if search.gave_up and (known or self.store.solvable()):
            self._follow(known or self.store.solution())
            if root is not None:
                del root.children[drawn:]
            yield from self.in_order(root)

    def _allow_budget(self, search: DepthFirst) -> None:
        search.budget, self._budget_began = search.work + self._budget, monotonic()
        if search.prune is None:
            search.prune = lambda path: self._prune(search, path)

    def _prune(self, search: DepthFirst, path: Sequence[Level]) -> int:
        """The back ends do not see goals, so the part of the path above the last goals is left alone."""
        from chal._theories.integer.backjumping import Viable, viable_part

        top = sum(level.mark <= self._goals_ran_at for level in path)
        viable = Viable(0, {}, False)
        if top < len(path):
            viable = viable_part(self.store.complete, path[top:], self.unknown_of, self._share())
            self._learn(search, viable.solution)
        if not viable.is_exact or top + viable.depth == len(path):
            self._budget *= 2
        elif self._is_guided:
            self._budget = GUIDED_BUDGET
        self._allow_budget(search)
        return top + viable.depth

    def _share(self) -> Monitor:
        """The back ends get half the time that the search has just had, or all if they decide the order."""
        monitor = self.machine.monitor
        if self._is_guided:
            return monitor
        share, now = copy(monitor), monotonic()
        share.deadline = min(
            now + max((now - self._budget_began) / 2, LEAST_SECONDS), monitor.deadline or inf
        )
        share.workers = monitor.workers or 1
        return share

    def _learn(self, search: DepthFirst, solution: Mapping[Unknown, int]) -> None:
        """Go for the solution if the order is free. If not, stop trying wide domains value by value."""
        self.store.complete.suggest(solution)
        if self._is_guided:
            self._follow(solution)
        brancher, work = search.branching, search.work - 1
        assert isinstance(brancher, Brancher)

        def leap(var: IntVar, sign: int) -> int | None:
            nonlocal work
            has_failed, work = search.work > work, search.work
            try:
                if has_failed:
                    return sign * self.store.least(as_sum(self.unknown_of[var]).times(sign))
            except NoOptimum:
                return None
            except Undecided:
                brancher.leap = None
            return var.low if sign > 0 else var.high

        brancher.leap = leap

    def _wake_goals(self) -> Iterable[object]:
        """If a newly fixed variable has goals waiting, as from freeze/2 or dif/2, bind it and run them."""
        fixed, trail = self.store.network.fixed, self.machine.trail
        if (mixed := self.state.stores.mixed) and not mixed.pass_values():
            return ()
        for place in range(self._examined, len(fixed)):
            for unknown in fixed[place].names:
                if has_waiting_goals(unknown):
                    trail.set_attribute(self, "_goals_ran_at", trail.mark())
                    return self.machine.solve("true") if self.state.publish() else ()
        if self._examined != len(fixed):
            trail.set_attribute(self, "_examined", len(fixed))
        return (True,)
