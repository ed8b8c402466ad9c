"""Formulas as clauses (Tseitin, "On the Complexity of Derivation in Propositional Calculus")."""

from __future__ import annotations

from collections.abc import Sequence

from chal._backends.sat.solver import Sat
from chal._model.boolean.gates import Gate, Node, inputs_of, postorder, runs, signed
from chal._model.unknowns import Unknown


class Encoder:
    """A gate's literal is defined in both directions, so defining one rules out no assignment."""

    def __init__(self, sat: Sat) -> None:
        self.sat = sat
        self.variables: dict[Unknown, int] = {}
        self._literals: dict[Node, int] = {}

    def literal(self, root: Node) -> int:
        literals = self._literals
        if root not in literals:
            for node in postorder((root,), lambda node: () if node in literals else inputs_of(node)):
                if node in literals:
                    continue
                if isinstance(node, Gate):
                    literals[node] = self._gate(node, [literals[part] for part in node.inputs])
                else:
                    literals[node] = self.variables[node] = self.sat.new_variable()
        return literals[root]

    def clause(self, root: Node) -> list[int]:
        """Literals of which one is true exactly if the formula is."""
        core, positive = signed(root)
        if isinstance(core, Gate) and core.kind == ("or" if positive else "and"):
            return [self.literal(node) if positive else -self.literal(node) for node in core.inputs]
        return [self.literal(root)]

    def assignment(self, unknowns: Sequence[Unknown]) -> dict[Unknown, bool]:
        """Part of the solver's latest model."""
        model, variables = self.sat.model(), self.variables
        return {unknown: model[variables[unknown] - 1] > 0 for unknown in unknowns}

    def _gate(self, gate: Gate, inputs: list[int]) -> int:
        if gate.kind == "not":
            return -inputs[0]
        if gate.kind == "and":
            return self._all(inputs)
        if gate.kind == "or":
            return -self._all([-literal for literal in inputs])
        if gate.kind == "xor":
            return self._parity(inputs)
        return self._cardinality(gate.counts, inputs)

    def _all(self, inputs: Sequence[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        output = self.sat.new_variable()
        for literal in inputs:
            self.sat.add_clause((-output, literal))
        self.sat.add_clause((output, *(-literal for literal in inputs)))
        return output

    def _parity(self, inputs: Sequence[int]) -> int:
        total = inputs[0]
        for literal in inputs[1:]:
            output = self.sat.new_variable()
            for first, second in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                self.sat.add_clause((first * total, second * literal, -first * second * output))
            total = output
        return total

    def _cardinality(self, counts: Sequence[int], inputs: list[int]) -> int:
        width = len(inputs)
        ranges = runs(counts)
        steps = [step for low, high in ranges for step in (low, high + 1) if 0 < step <= width]
        if steps[0] + steps[-1] > width + 1:  # counting the false inputs takes a shorter counter
            mirrored = [width - count for count in reversed(counts)]
            return self._cardinality(mirrored, [-literal for literal in inputs])
        more_than = self._unary_count(inputs, steps[-1])
        return -self._all(
            [
                -self._all(
                    [*(more_than[low - 1 : low] if low else ()), *(-x for x in more_than[high : high + 1])]
                )
                for low, high in ranges
            ]
        )

    def _unary_count(self, inputs: list[int], limit: int) -> list[int]:
        """Literal k holds exactly if more than k inputs do, for k below the limit.

        Bailleux and Boufkhad, "Efficient CNF Encoding of Boolean Cardinality Constraints". PySAT's
        totalizer has only the clauses for an upper bound.
        """
        if len(inputs) == 1:
            return inputs
        half = len(inputs) // 2
        left, right = self._unary_count(inputs[:half], limit), self._unary_count(inputs[half:], limit)
        outputs = [self.sat.new_variable() for _ in range(min(len(inputs), limit))]
        for in_left in range(len(left) + 1):
            self.sat.monitor.poll()
            for in_right in range(min(len(right), len(outputs) - in_left) + 1):
                total = in_left + in_right
                if total:
                    reached = (
                        side[count - 1] for side, count in ((left, in_left), (right, in_right)) if count
                    )
                    self.sat.add_clause((outputs[total - 1], *(-literal for literal in reached)))
                if total < len(outputs):
                    exceeded = left[in_left : in_left + 1] + right[in_right : in_right + 1]
                    self.sat.add_clause((-outputs[total], *exceeded))
        return outputs
