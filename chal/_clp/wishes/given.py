"""The unknowns of a running query that are inputs."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown
from chal._clp.wishes.frames import Wishes
from chal._model.unknowns import Unknown
from chal._prolog.engine.machine import Machine


def given_unknowns(machine: Machine) -> list[Any]:
    """What each stands for by now, if that is still open."""
    unknowns = machine.extension(ConstraintState).unknowns
    found = (unknowns.close(unknown) for unknown, _ in machine.extension(Wishes).given)
    return list(dict.fromkeys(one for one in found if type(one) is LiveUnknown and one.value is None))


def warn_of_unused(machine: Machine, used: Collection[Unknown]) -> None:
    """A given name that no constraint has is likely to be misspelt."""
    wishes = machine.extension(Wishes)
    for unknown, where in wishes.given:
        if not (unknown.sort or unknown.is_variable or unknown in used or where in wishes.warned_at):
            wishes.warned_at.add(where)
            machine.monitor.warn(f"{unknown.name} is given, but no constraint mentions it", where)
