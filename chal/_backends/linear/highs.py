"""HiGHS's floating-point proposals. Nothing that comes from here is believed without an exact check."""

from __future__ import annotations

from array import array
from math import inf, isfinite
from threading import Event
from typing import Any, NamedTuple

from flint import fmpq

from chal._backends.linear.deltas import parts
from chal._backends.linear.programme import Box, Programme, Vector
from chal._backends.native import run_stoppably
from chal._base.monitor import Monitor
from chal._model.real.polynomials import Number

LARGEST = 1e14  # HiGHS refuses entries that are much larger
_SLICE = 2000  # simplex iterations between two looks at the clock
_MOST_SLICES = 500


def approximate(value: Number) -> float:
    standard = parts(value)[0]
    try:
        return max(-LARGEST, min(LARGEST, float(standard)))
    except OverflowError:
        return LARGEST if standard > 0 else -LARGEST


class Proposal(NamedTuple):
    values: dict[int, float]  # of the columns; empty if no solution was found
    bound: float  # HiGHS found that nothing costs less


class Highs:
    """A copy of a programme in HiGHS, which follows it as it grows."""

    def __init__(self, programme: Programme, monitor: Monitor, is_for_search: bool = False) -> None:
        import highspy

        self._library: Any = highspy
        self._highs: Any = highspy._core._Highs()  # without the wrapper's callbacks, which form a cycle
        self._programme = programme
        self._monitor = monitor
        self.columns: list[int] = []
        self.rows: list[int] = []
        self.places: dict[int, int] = {}  # of each variable, among the columns or among the rows
        self.column_ends, self.row_ends = ((array("d"), array("d")) for _ in range(2))  # lower, upper
        self._size = 0
        self._box = Box()
        self._cost: Vector = {}
        self._set(output_flag=False, parallel="off", small_matrix_value=1e-12)
        if not is_for_search:  # a basis is wanted, and one that is as nearly right as can be
            self._set(presolve="off", simplex_iteration_limit=_SLICE)
            self._set(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _load(self, cost: Vector, box: Box) -> None:
        """Pass on what has changed since the last call."""
        highs, places, rows = self._highs, self.places, self._programme.rows
        if added := [one for one in range(self._size, len(self._programme)) if rows.get(one) != {}]:
            self._size = len(self._programme)
            for variable in added:
                listed = self.rows if variable in rows else self.columns
                places[variable] = len(listed)
                listed.append(variable)
                lowers, uppers = self.row_ends if variable in rows else self.column_ends
                lowers.append(-inf)
                uppers.append(inf)
            forms = [rows[variable] for variable in added if variable in rows]
            count, starts, indexes, factors = len(added) - len(forms), [], list[int](), list[float]()
            for form in forms:
                starts.append(len(indexes))
                indexes += map(places.__getitem__, form)
                factors += map(approximate, form.values())
            highs.addVars(count, [-inf] * count, [inf] * count)
            highs.addRows(
                len(forms), [-inf] * len(forms), [inf] * len(forms), len(indexes), starts, indexes, factors
            )
        if cost is not self._cost:
            costs = [approximate(cost[column]) if column in cost else 0.0 for column in self.columns]
            highs.changeColsCost(len(costs), list(range(len(costs))), costs)
        changed: set[int] = set()
        for new, old in ((box.lower, self._box.lower), (box.upper, self._box.upper)):
            changed.update(old.keys() - new.keys(), [one for one in new if new[one] is not old.get(one)])
        for variable in sorted(changed):
            low = approximate(box.lower[variable]) if variable in box.lower else -inf
            high = approximate(box.upper[variable]) if variable in box.upper else inf
            place, ends = places[variable], self.row_ends if variable in rows else self.column_ends
            if (low, high) != (ends[0][place], ends[1][place]):
                ends[0][place], ends[1][place] = low, high
                (highs.changeRowBounds if variable in rows else highs.changeColBounds)(place, low, high)
        self._cost, self._box = cost, Box(box)

    def relax(self, cost: Vector, box: Box) -> float | None:
        """The least cost if integers may be fractions: infinite if infeasible, and None if there is none."""
        self._load(cost, box)
        self._monitor.counts["HiGHS calls"] += 1
        statuses = self._library.HighsModelStatus
        for _ in range(_MOST_SLICES):
            self._monitor.poll()
            self._highs.run()
            if (status := self._highs.getModelStatus()) != statuses.kIterationLimit:
                break
        if status == statuses.kOptimal:
            return self._highs.getObjectiveValue()
        return inf if status == statuses.kInfeasible else None

    def values(self) -> dict[int, float]:
        return dict(zip(self.columns, self._highs.getSolution().col_value, strict=True))

    def duals(self, is_infeasible: bool) -> list[float]:
        """Multiples of the rows that should prove the last result of `relax`."""
        return self._highs.getDualRay()[2].tolist() if is_infeasible else self._highs.getSolution().row_dual

    def ray(self) -> Vector:
        pairs = zip(self.rows, self.duals(True), strict=False)
        return {row: fmpq(*dual.as_integer_ratio()) for row, dual in pairs if dual and isfinite(dual)}

    def basis(self) -> tuple[set[int], set[int]]:
        """The basic variables, and those at their upper bounds."""
        basis, kinds = self._highs.getBasis(), self._library.HighsBasisStatus
        statuses = list(
            zip(self.columns + self.rows, map(int, basis.col_status + basis.row_status), strict=False)
        )
        basic, upper = int(kinds.kBasic), int(kinds.kUpper)
        return {one for one, kind in statuses if kind == basic}, {
            one for one, kind in statuses if kind == upper
        }

    def search(self, cost: Vector, constant: Number, box: Box) -> Proposal:
        """Search among whole numbers."""
        highs = self._highs
        self._load(cost, box)
        places = [self.places[column] for column in self._programme.integers]
        highs.changeColsIntegrality(
            len(places), places, [int(self._library.HighsVarType.kInteger)] * len(places)
        )
        highs.changeObjectiveOffset(approximate(constant))  # a gap is a share of the whole cost
        gap, remaining = float(self._monitor.gap or 0), self._monitor.remaining()
        # Some time is kept back to make the solution exact.
        self._set(mip_rel_gap=gap, mip_abs_gap=0.0, time_limit=inf if remaining is None else 0.9 * remaining)
        self._set(threads=1)
        stopped = Event()

        def heed(kind: int, message: str, progress: Any, request: Any, _: object) -> None:
            request.user_interrupt = stopped.is_set()

        def run() -> None:
            highs.run()
            highs.resetThreadScheduler(False)  # or the thread's end can hang on Windows

        highs.setCallback(heed, None)
        highs.startCallback(self._library.cb.HighsCallbackType.kCallbackMipInterrupt)
        self._monitor.counts["HiGHS calls"] += 1
        run_stoppably(run, stopped.set, lambda: False)
        values = self.values() if highs.getSolution().value_valid else {}
        return Proposal(values, highs.getInfo().mip_dual_bound - approximate(constant))
