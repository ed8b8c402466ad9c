"""An incremental SAT solver that heeds the deadline."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from chal._base.errors import undecided
from chal._base.monitor import Monitor

# Native calls are cut into slices, and the monitor is polled between them. MiniSat looks at these budgets
# at every decision; Glucose does so only at restarts, which can be many seconds apart.
_PROPAGATIONS = 2_000_000
_CONFLICTS = 5_000


class Sat:
    """Variables are numbered from 1, and a literal is a variable or its negative."""

    def __init__(self, monitor: Monitor) -> None:
        from pysat.solvers import Minisat22

        self.monitor = monitor
        self.variables = 0
        self._solver = Minisat22()
        self._most_work: int | None = None

    def allow(self, work: int | None) -> None:
        """After so many more conflicts and new variables, `solve` raises Undecided. None is no limit."""
        self._most_work = work and self._work() + work

    def _work(self) -> int:
        return self._solver.accum_stats()["conflicts"] + self.variables

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def add_clause(self, literals: Iterable[int]) -> None:
        self._solver.add_clause(list(literals))

    def prefer(self, literals: Iterable[int]) -> None:
        """Have the next search try these literals before their negations."""
        self._solver.set_phases(list(literals))

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        self.monitor.counts["SAT calls"] += 1
        while True:
            self.monitor.poll()
            if self._most_work and self._work() > self._most_work:
                raise undecided("the SAT solver gave up")
            self._solver.prop_budget(_PROPAGATIONS)
            self._solver.conf_budget(_CONFLICTS)
            # Otherwise PySAT takes over SIGINT, and leaves it blocked after Ctrl-C. Python's own handler
            # acts when the slice ends.
            verdict = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if verdict is not None:
                return verdict

    def model(self) -> list[int]:
        """After True from `solve`: the true literal of variable v is at index v - 1."""
        model = self._solver.get_model()
        # The solver leaves out the last variables if no clause has them.
        return model + [-variable for variable in range(len(model) + 1, self.variables + 1)]

    def core(self) -> list[int]:
        """After False from `solve`: assumptions that cannot hold together."""
        return self._solver.get_core() or []
