"""The Boolean store."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from chal._base.errors import type_error
from chal._base.monitor import Monitor
from chal._base.terms import Term
from chal._base.trail import Trail
from chal._model.boolean.circuit import EVERYWHERE, Circuit, circuits_of
from chal._model.boolean.gates import ONE, Node, constant, not_, substituted
from chal._model.boolean.proposition import Proposition, node_of
from chal._model.formula import Atomic, Formula, Objective, atomics, conjuncts
from chal._model.unknowns import Unknown
from chal._theories.boolean.deciders import Assignment, Decider
from chal._theories.boolean.samples import UNUSED_POINTS, Samples
from chal._theories.contract import Minimum, Projection

WIDEST_PROPAGATED = 16
NO_OBJECTIVE = "an objective is a number, and Boolean unknowns are none; give each a weighted wish instead"


class _Group:
    """Circuits that are connected by their unknowns. Both lists only grow, until that is undone."""

    __slots__ = ("circuits", "decider", "reasons", "spare", "unblamed", "unknowns")

    def __init__(self) -> None:
        self.circuits: list[Circuit] = []
        self.reasons: list[int] = []
        self.unblamed = 0  # how many circuits at the start have no reason
        self.unknowns: list[Unknown] = []
        self.spare = UNUSED_POINTS  # sample points that show nothing that others do not
        self.decider: Decider | None = None


class BooleanStore:
    """Consistent after every successful `add`. Each group of unknowns has a solver of its own, which is
    asked only what the samples cannot show.

    Every undetermined unknown varies in the samples or is one of their suspects, and every determined
    one is a suspect or is in `_fixed`.
    """

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self._trail = trail
        self._monitor = monitor
        self._groups: dict[Unknown, _Group] = {}
        self._uses: dict[Unknown, list[Circuit]] = {}
        self._samples = Samples()
        self._fixed: dict[Unknown, Node] = {}  # what take_determined has given out
        self._universal: dict[Unknown, None] = {}
        self._refuted: _Group | int | None = None  # the group to find a conflict in, or the conflict

    def add(self, formula: Formula, reason: int = 0) -> bool:
        circuits: list[Circuit] = []
        for part in conjuncts(formula):
            circuits += part.circuits if isinstance(part, Proposition) else circuits_of([node_of(part)])
        for atomic in atomics(formula):
            assert isinstance(atomic, Proposition)
            for unknown in atomic.universal:
                self._trail.set_item(self._universal, unknown, None)
        if not self._add_circuits(circuits, reason):
            return False
        self._refuted = None
        return not self._universal or self._leaves_atoms_free(circuits)

    def solvable(self) -> bool:
        return True

    def conflict(self) -> int | None:
        group = self._refuted
        if not isinstance(group, _Group):
            return group
        assert group.decider is not None
        core = group.decider.core(group.circuits, group.unknowns)
        blamed = 0
        for circuit, reason in zip(group.circuits, group.reasons, strict=True):
            if circuit in core:
                core.remove(circuit)
                blamed |= reason
        return blamed

    def entails(self, atomic: Atomic) -> bool:
        assert isinstance(atomic, Proposition)
        columns = self._samples.columns
        for circuit in atomic.circuits:
            if all(unknown in columns for unknown in circuit.unknowns) and ~circuit.evaluate(columns):
                return False
        with self._trail.tentatively():
            return not self._add_circuits(circuits_of([not_(atomic.root)]), 0)

    def take_determined(self) -> list[tuple[Unknown, Term]]:
        samples = self._samples
        found: list[Unknown] = []
        while samples.suspects:
            doubted: dict[_Group, list[Unknown]] = {}
            for unknown in list(samples.suspects):
                if unknown in self._fixed or not samples.is_constant(unknown):
                    del samples.suspects[unknown]
                elif self._is_forced(unknown):
                    found += self._fix([unknown])
                elif samples.vary(unknown, self._uses[unknown]):
                    del samples.suspects[unknown]
                else:
                    doubted.setdefault(self._groups[unknown], []).append(unknown)
            for group, unknowns in doubted.items():
                found += self._fix(self._backbone(group, unknowns))
        found.sort(key=lambda unknown: unknown.index)
        return [(unknown, int(self._fixed[unknown] is ONE)) for unknown in found]

    def project(self, visible: Sequence[Unknown], as_basis: bool = False) -> Projection:
        circuits = self.circuits_about(unknown for unknown in visible if unknown not in self._fixed)
        if not circuits:
            return Projection([], [], [])
        from chal._theories.boolean.projection import project

        return project(circuits, visible, as_basis, self._monitor)

    def point(self, unknowns: Sequence[Unknown]) -> dict[Unknown, Term]:
        values, trail = {}, self._trail
        with trail.tentatively():
            for unknown in (unknown for unknown in unknowns if unknown not in self.universal):
                mark = trail.mark()
                values[unknown] = int(not self.add(Proposition(not_(unknown))))
                if values[unknown]:
                    trail.undo(mark)
        return values

    def constant(self, objective: Objective) -> None:
        raise TypeError(NO_OBJECTIVE)

    def minimum(self, expression: Objective) -> Minimum:
        raise type_error("evaluable", "bool", NO_OBJECTIVE)

    @property
    def universal(self) -> Collection[Unknown]:
        return self._universal

    def circuits_about(self, unknowns: Iterable[Unknown]) -> list[Circuit]:
        """All that bears on these unknowns, with the values of the determined ones put in."""
        groups = dict.fromkeys(self._groups[unknown] for unknown in unknowns if unknown in self._groups)
        return self._simplified([circuit for group in groups for circuit in group.circuits])

    def _simplified(self, circuits: list[Circuit]) -> list[Circuit]:
        fixed = self._fixed
        if not fixed:
            return circuits
        result = []
        for circuit in circuits:
            if any(unknown in fixed for unknown in circuit.unknowns):
                result += circuits_of(substituted([circuit.root], fixed))
            else:
                result.append(circuit)
        return result

    def _add_circuits(self, circuits: list[Circuit], reason: int) -> bool:
        unsolved: list[Unknown] = []  # once the solver is needed, it is asked once for all the rest
        for circuit in circuits:
            self._monitor.poll()
            if not circuit.unknowns:
                self._refuted = reason
                return False
            fresh = [unknown for unknown in circuit.unknowns if unknown not in self._groups]
            group = self._join(circuit, fresh)
            failing = (
                EVERYWHERE if unsolved else self._samples.fit(circuit, fresh, self._uses, len(group.unknowns))
            )
            self._attach(group, circuit, reason)
            if failing == EVERYWHERE:
                unsolved.append(circuit.unknowns[0])
            elif failing:
                self._samples.replace(failing, group.unknowns)
                group.spare |= failing
        for group in dict.fromkeys(self._groups[unknown] for unknown in unsolved):
            solution = self._solve(group)
            if solution is None:
                self._refuted = group
                return False
            self._samples.record(EVERYWHERE, solution)
            group.spare = EVERYWHERE << 1
        return True

    def _join(self, circuit: Circuit, fresh: list[Unknown]) -> _Group:
        """The one group of the circuit's unknowns: the largest of theirs takes in the others."""
        groups = self._groups
        others = dict.fromkeys(groups[unknown] for unknown in circuit.unknowns if unknown in groups)
        group = max(others, key=lambda other: len(other.circuits) + len(other.unknowns), default=_Group())
        absorbed = [other for other in others if other is not group]
        if absorbed or fresh:
            self._trail.on_undo(self._split, group, len(group.circuits), len(group.unknowns), absorbed, fresh)
            for other in absorbed:
                if group.unblamed == len(group.circuits):
                    group.unblamed += other.unblamed
                group.circuits += other.circuits
                group.reasons += other.reasons
                group.unknowns += other.unknowns
                group.spare &= other.spare
                groups.update(dict.fromkeys(other.unknowns, group))
            group.unknowns += fresh
            for unknown in fresh:
                groups[unknown] = group
                self._uses[unknown] = []
            self._samples.start(fresh)
        return group

    def _split(
        self, group: _Group, circuits: int, unknowns: int, absorbed: list[_Group], fresh: list[Unknown]
    ) -> None:
        del group.circuits[circuits:], group.reasons[circuits:], group.unknowns[unknowns:]
        group.unblamed = min(group.unblamed, circuits)
        for other in absorbed:
            self._groups.update(dict.fromkeys(other.unknowns, other))
        for unknown in fresh:
            del self._groups[unknown], self._uses[unknown]
            self._samples.forget(unknown)

    def _attach(self, group: _Group, circuit: Circuit, reason: int) -> None:
        if not reason and group.unblamed == len(group.circuits):
            group.unblamed += 1
        group.circuits.append(circuit)
        group.reasons.append(reason)
        for unknown in circuit.unknowns:
            self._uses[unknown].append(circuit)
        self._trail.on_undo(self._detach, group)

    def _detach(self, group: _Group) -> None:
        group.reasons.pop()
        for unknown in group.circuits.pop().unknowns:
            self._uses[unknown].pop()
        group.unblamed = min(group.unblamed, len(group.circuits))

    def _solve(self, group: _Group, unlike: Assignment | None = None) -> Assignment | None:
        if group.decider is None:
            group.decider = Decider(self._monitor)
        return group.decider.solve(group.circuits, group.unknowns, unlike, group.unblamed)

    def _leaves_atoms_free(self, circuits: list[Circuit]) -> bool:
        from chal._theories.boolean.counting import count_models

        groups = dict.fromkeys(self._groups[circuit.unknowns[0]] for circuit in circuits)
        return all(
            count_models(group.circuits, (), self._universal, self._monitor)
            for group in groups
            if any(unknown in self._universal for unknown in group.unknowns)
        )

    def _is_forced(self, unknown: Unknown) -> bool:
        """Whether a recent circuit, whose other unknowns are all fixed, leaves it one value."""
        columns = self._samples.columns
        for circuit in self._uses[unknown][-4:]:
            is_narrow = len(circuit.unknowns) <= WIDEST_PROPAGATED
            if is_narrow and all(other is unknown or other in self._fixed for other in circuit.unknowns):
                flipped = {other: columns[other] for other in circuit.unknowns} | {unknown: ~columns[unknown]}
                if not circuit.evaluate(flipped):
                    return True
        return False

    def _backbone(self, group: _Group, doubted: list[Unknown]) -> list[Unknown]:
        """Those of these unknowns, all constant in the samples, that have no other value."""
        values = {unknown: bool(self._samples.columns[unknown]) for unknown in doubted}
        while values and (solution := self._solve(group, values)) is not None:
            point = group.spare & -group.spare
            group.spare ^= point
            self._samples.record(point, solution)
            values = {
                unknown: value
                for unknown, value in values.items()
                if solution[unknown] == value and not self._samples.vary(unknown, self._uses[unknown])
            }
        return list(values)

    def _fix(self, unknowns: list[Unknown]) -> list[Unknown]:
        if unknowns:
            self._trail.on_undo(self._release, unknowns)
        for unknown in unknowns:
            self._fixed[unknown] = constant(self._samples.columns[unknown])
            del self._samples.suspects[unknown]
        return unknowns

    def _release(self, unknowns: list[Unknown]) -> None:
        for unknown in unknowns:
            del self._fixed[unknown]
            self._samples.suspects[unknown] = None
