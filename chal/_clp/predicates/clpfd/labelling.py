"""Integer labelling: label/1, labeling/2 and indomain/1."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from chal._base import expect
from chal._base.errors import instantiation_error
from chal._base.search_tree import SearchNode
from chal._base.terms import NIL, Term, Var, deref, make_list
from chal._clp.predicates.clpfd.strategy import Brancher, Strategy, read_strategy
from chal._clp.predicates.clpfd.variables import integer_store, var_of
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.settling import Settlement, settle
from chal._model.integer.constraints import IntegerObjective
from chal._model.integer.intervals import INF
from chal._model.unknowns import INTEGER, Unknown
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, search
from chal._theories.integer.kernel import IntVar
from chal._theories.integer.search import DepthFirst

PLAIN_BUDGET = 30  # failures before a known solution of the kept wishes is followed instead
SMALL_GAINS = 8  # improvements in a row before branch and bound tries to halve the gap


@search("indomain(?X)")
def indomain(machine: Machine, variable: Term) -> Iterator[object]:
    """X takes each value of its finite domain in turn, from the least."""
    return labeling(machine, NIL, make_list([variable]))


@search("label(+Xs)")
def label(machine: Machine, variables: Term) -> Iterator[object]:
    """Like labeling/2 with no options: from left to right, and the least value first."""
    return labeling(machine, NIL, variables)


@search("labeling(+Options, +Xs)")
def labeling(machine: Machine, options: Term, variables: Term) -> Iterator[object]:
    """Gives the integer variables Xs each assignment in turn; with soft constraints, best ones only.

    Options choose the next variable (leftmost, ff, ffc, min, max), the order of values (up, down) and
    how a domain is split (step, enum, bisect). min(Expr) and max(Expr) sort the solutions by Expr.
    """
    strategy = read_strategy(options)
    items = expect.proper_list(variables)
    for item in items:
        if type(item) is not Var:
            expect.integer(item)
    for settlement in settle(machine):
        open_variables = [item for item in map(deref, items) if type(item) is Var]
        if not (open_variables or settlement.wished or strategy.objectives):
            yield LAST
            return
        yield from _Labelling(machine, open_variables, strategy, settlement).solutions()


class _Labelling:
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
        self.names: list[tuple[Term, IntVar]] = []
        if machine.monitor.search_tree is not None:
            unknowns = [unknown for unknown in map(self.state.unknown_of, variables) if unknown is not None]
            self.names = list(zip(map(self.state.namer(), unknowns), self.int_vars, strict=True))
        self.preferred: Mapping[IntVar, int] = {} if settlement.proven else self._by_var(settlement.witness)
        self._is_guided = bool(self.preferred)
        self._examined = len(self.store.network.fixed)

    def _finite_var(self, variable: Var) -> IntVar:
        var = var_of(self.machine, variable)
        if var is None or not var.is_finite:
            raise instantiation_error("labelling needs a finite domain for each variable, as from X in 1..9")
        return var

    def _by_var(self, solution: Mapping[Unknown, int]) -> dict[IntVar, int]:
        return {var: solution[name] for var in self.int_vars for name in var.names if name in solution}

    def solutions(self) -> Iterator[bool]:
        tree, trail = self.machine.monitor.search_tree, self.machine.trail
        mark = trail.mark()
        goals = [self._goal(objective) for objective in self.strategy.objectives]
        int_vars = [goal for goal in goals if goal is not None]
        if len(int_vars) == len(goals):
            for node in self._sorted(int_vars, None if tree is None else tree.grow(None)):
                if node is not None and self.store.solution_value is not None:
                    node.value = self.store.solution_value()
                elif node is not None and int_vars:
                    node.value = (
                        int_vars[0].low if self.strategy.objectives[0][0] == "min" else -int_vars[0].low
                    )
                yield self.state.publish()
        trail.undo(mark)

    def _goal(self, option: Term) -> IntVar | None:
        """The variable that is to be least."""
        objective = self.state.read_expression(option[1], INTEGER)
        assert isinstance(objective, IntegerObjective)
        return self.store.var_of((objective if option[0] == "min" else -objective).numerator)

    def _sorted(self, goals: Sequence[IntVar], root: SearchNode | None) -> Iterator[SearchNode | None]:
        if not goals:
            yield from self._assignments(root)
            return
        goal, trail = goals[0], self.machine.trail
        while (least := self._least(goal)) is not None:
            mark = trail.mark()
            if self.store.attempt(goal.fix, least):
                yield from self._sorted(goals[1:], root)
            trail.undo(mark)
            if not self.store.attempt(goal.at_least, least + 1):
                return

    def _least(self, goal: IntVar) -> int | None:
        """Branch and bound. No solution is below `floor`, and only those up to `limit` are looked for."""
        floor, limit = goal.low, goal.high
        best = None

        def tighten() -> None:
            goal.within(floor, limit)

        while best is None or floor < best:
            gains = 0
            with self.machine.trail.tentatively():
                for _ in self._assignments(None, tighten) if self.store.attempt(tighten) else ():
                    if goal.bits != 1:
                        raise instantiation_error("label every variable of the expression in min() or max()")
                    best, limit, gains = goal.low, goal.low - 1, gains + 1
                    if best == floor or gains == SMALL_GAINS:
                        break
                else:
                    if best is None:
                        return None
                    floor = limit + 1
            assert best is not None
            limit = best - 1 if floor is INF else (floor + best - 1) // 2
        return best

    def _assignments(
        self, root: SearchNode | None, tighten: Callable[[], None] | None = None
    ) -> Iterator[SearchNode | None]:
        """Keeps to the strategy's order unless that flounders among the kept wishes."""
        wished, trail = self.settlement.wished, self.machine.trail
        strategy = self.strategy
        if tighten is not None and not all(var.bits for var in self.int_vars):
            strategy = strategy._replace(splitting="bisect")  # the least value does not depend on the order
        walk = DepthFirst(self.store.network, Brancher(self.int_vars, strategy, self.preferred, trail))
        walk.follow = self._wake_goals
        walk.tighten = tighten
        walk.budget = PLAIN_BUDGET if wished and not self._is_guided else None
        if root is not None:
            walk.record(self.names, root)
            drawn = len(root.children)
        for _ in walk:
            if not wished or self.store.solvable():
                walk.budget = None
                yield walk.node
            else:
                walk.reject()
        if walk.gave_up and (self.settlement.witness or self.store.solvable()):
            self.preferred = self._by_var(self.settlement.witness or self.store.solution())
            self._is_guided = True
            if root is not None:
                del root.children[drawn:]
            yield from self._assignments(root, tighten)

    def _wake_goals(self) -> Iterable[object]:
        """If a newly fixed variable has goals waiting, as from freeze/2 or dif/2, bind it and run them."""
        fixed = self.store.network.fixed
        for place in range(self._examined, len(fixed)):
            for unknown in fixed[place].names:
                variable = deref(unknown.term)
                if type(variable) is Var and variable.attrs is not None and len(variable.attrs) > 1:
                    return self.machine.solve("true") if self.state.publish() else ()
        if self._examined != len(fixed):
            self.machine.trail.set_attribute(self, "_examined", len(fixed))
        return (True,)
