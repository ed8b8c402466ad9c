"""Saves what a goal's success has done, to do it again after backtracking without running the goal."""

from __future__ import annotations

from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown
from chal._model.expressions import fact
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.redo import Changes


class Checkpoint:
    """The state before the goal runs."""

    def __init__(self, machine: Machine) -> None:
        self.mark = machine.trail.mark()
        self.stored = len(machine.extension(ConstraintState).stored)


class Snapshot:
    """The trail can make every change again except those inside the stores, which are filled anew."""

    def __init__(self, machine: Machine, start: Checkpoint) -> None:
        self._machine = machine
        self._changes = Changes(machine.trail.entries[start.mark :])
        self._stored = machine.extension(ConstraintState).stored[start.stored :]

    def restore(self) -> bool:
        """Call it with the trail back at the checkpoint."""
        state = self._machine.extension(ConstraintState)
        self._machine.trail.redo(self._changes)
        # Labelling fixes values without posting them.
        values = [
            (holder.sort, fact(holder.sort, holder, value))
            for holder, name, value in self._changes.attributes.values()
            if type(holder) is LiveUnknown and name == "value" and holder.sort is not None
        ]
        added = all(state.stores.add(sort, formula) for sort, formula in values + self._stored)
        return added and state.publish(check=False)
