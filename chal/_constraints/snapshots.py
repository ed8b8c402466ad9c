"""Saves what a goal's success has done, to do it again after backtracking without running the goal."""

from __future__ import annotations

from chal._base.terms import Term, Var
from chal._base.walks import compare, resolved
from chal._constraints.frames import Wishes
from chal._constraints.log import entries_since
from chal._constraints.residuals import foreign_goals
from chal._constraints.state import ConstraintState
from chal._domains.stores import fact
from chal._engine.machine import Machine


class Checkpoint:
    """The state before the goal runs."""

    def __init__(self, machine: Machine) -> None:
        state, wishes = machine.extension(ConstraintState), machine.extension(Wishes)
        self.mark = machine.trail.mark()
        self.log = state.log
        self.attached = len(state.unknowns.attached)
        self.verdicts = len(wishes.verdicts)


class Snapshot:
    """Bindings, constraints and wishes. Backtracking unbinds variables but keeps them, so they are reused."""

    def __init__(self, machine: Machine, start: Checkpoint, goal: Term) -> None:
        self._machine = machine
        state, wishes = machine.extension(ConstraintState), machine.extension(Wishes)
        bound = [entry for entry in machine.trail.entries[start.mark :] if type(entry) is Var]
        self._bindings = [(variable, variable.ref) for variable in bound]
        self._attached = [(unknown.term, unknown) for unknown in state.unknowns.attached[start.attached :]]
        self._entries = entries_since(state.log, start.log)
        self._values = []
        for variable in bound:
            if (unknown := state.unknowns.of(variable)) is not None:
                if unknown.domain is not None and unknown.value is not None:
                    self._values.append((unknown, unknown.domain, unknown.value))
                if type(variable.ref) is Var and state.unknowns.of(variable.ref) is unknown:
                    self._attached.append((variable.ref, unknown))
        self._goal = goal, [unknown.term for _, unknown in self._attached]
        self._suspended = [resolved(found) for found in self._foreign_goals()]
        self._frame = wishes.frame
        self._posted, self._labelled = list(wishes.posted), wishes.frame.labelled
        self._verdicts = wishes.verdicts[start.verdicts :]

    def _foreign_goals(self) -> list[Term]:
        return foreign_goals(self._machine, ("goal", self._goal[0], *self._goal[1]))

    def restore(self) -> bool:
        """Call it with the trail back at the checkpoint."""
        machine, trail = self._machine, self._machine.trail
        state, wishes = machine.extension(ConstraintState), machine.extension(Wishes)
        for variable, unknown in self._attached:
            state.unknowns.attach(variable, unknown)
        for variable, value in self._bindings:
            variable.ref = value  # the hooks ran the first time
            trail.entries.append(variable)
        trail.set_attribute(wishes, "posted", list(self._posted))
        trail.set_attribute(self._frame, "labelled", self._labelled)
        for verdict in self._verdicts:
            trail.append(wishes.verdicts, verdict)
        for unknown, domain, value in self._values:
            state.resolve(unknown, domain)
            if not state.stores.add(domain, fact(domain, unknown, value)):
                return False
        if any(state.record(entry, replaying=True) is None for entry in self._entries):
            return False
        present = self._foreign_goals()
        missing = [goal for goal in self._suspended if all(compare(goal, other) for other in present)]
        return all(map(machine.once, missing)) and state.publish(check=False)
