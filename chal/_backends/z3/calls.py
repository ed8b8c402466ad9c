"""Calls Z3 within the monitor's deadline. Importing this module imports Z3, so do that on first need."""

from __future__ import annotations

from typing import Any

import z3

from chal._base.monitor import Monitor

PATIENCE_SECONDS = 10.0  # Z3's count of its effort stands still in parts of its nonlinear solver


def check(
    solver: Any, monitor: Monitor, *assumptions: Any, effort: int = 0, patience: float | None = None
) -> bool | None:
    """Whether the solver's formulas can hold; None if Z3 gives up. It keeps to the monitor's deadline.

    `effort` limits Z3's resource count, which unlike time is the same on every run. 0 is no limit.
    `patience` is the seconds to allow where there is no deadline.
    """
    monitor.poll()
    monitor.counts["Z3 calls"] += 1
    limits = [
        limit for limit in (monitor.remaining(), PATIENCE_SECONDS if effort else None) if limit is not None
    ]
    solver.set(
        rlimit=min(effort, 2**31),
        timeout=min(int(min(limits, default=patience or 1e9) * 1000) + 1, 2**32 - 1),
    )
    result = solver.check(*assumptions)
    if result != z3.unknown:
        return bool(result == z3.sat)
    if "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt
    monitor.poll()
    return None
