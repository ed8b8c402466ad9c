"""Finds the goals that an error came through, in the continuation of the step that raised it.

Running keeps no record for this. The compiler notes, once, which calls return to each step. Where several
could have, and for last calls and interpreted goals, nothing is said.
"""

from __future__ import annotations

from chal._base.source import Position
from chal._prolog.engine.frames import Frame
from chal._prolog.engine.procedures import CallSite, Procedure, called_procedure

MOST_FRAMES = 100_000


def callers(frame: Frame | None) -> list[Position]:
    """The distinct goals that are waiting for the frame, innermost first."""
    found: dict[Position, None] = {}
    known: dict[tuple[Procedure, Procedure | None], CallSite | None] = {}
    inner = None if frame is None else called_procedure(frame) or getattr(frame[0], "owner", None)
    for _ in range(MOST_FRAMES):
        if frame is None or (frame := frame[1]) is None:
            break
        site: CallSite | None = getattr(frame[0], "returns_from", None)
        if (following := called_procedure(frame)) is not None:
            if (following, inner) not in known:
                sites = [each for each in following.returns_from if _may_lead(each.callee, inner)]
                known[following, inner] = sites[0] if len({str(each.where) for each in sites}) == 1 else None
            site = known[following, inner]
        inner = None if site is None else site.caller
        if site is not None and site.where is not None:
            found[site.where] = None
    return list(found)


def _may_lead(start: Procedure, end: Procedure | None) -> bool:
    """Whether last calls may lead from one procedure to the other."""
    reached, pending = {start}, [start]
    while pending and end is not None:
        procedure = pending.pop()
        if procedure is end or procedure.dynamic or (procedure.builtin and procedure.meta):
            return True
        pending += procedure.last_calls - reached
        reached |= procedure.last_calls
    return end is None
