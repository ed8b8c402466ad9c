"""The records of --json. Their fields are a promise: add to them, never change them."""

from __future__ import annotations

import json

from chal._base.terms import is_number
from chal._model.solutions import Clash, Move, RequiredEntry, SoftEntry, Solution, Status
from chal._views.notation import Notation, certified_digits
from chal._views.outcome import Clashes, Outcome

Record = dict[str, object]


def end_line(
    query: str, answers: int, status: Status, message: str | None = None, conflict: Record | None = None
) -> str:
    record = {"query": query, "answers": answers, "status": status, "message": message, "conflict": conflict}
    present = {field: value for field, value in record.items() if value is not None}
    return json.dumps({"type": "end", **present}) + "\n"


class JsonStream:
    """Each line is ASCII, so that it means the same in every locale."""

    endings = None

    def __init__(self, notation: Notation) -> None:
        self._notation = notation

    def answer(self, solution: Solution, clashes: Clashes | None) -> str:
        notation, clashes = self._notation, clashes or {}
        record: Record = {
            "type": "answer",
            "bindings": {name: notation.value(value) for name, value in solution.bindings.items()},
            "numeric": [name for name, value in solution.bindings.items() if is_number(value)],
            "constraints": [notation.constraint(term) for term in solution.constraints],
            "hidden": [notation.constraint(term) for term in solution.hidden],
            "soft": [self._soft(entry, clashes.get(index)) for index, entry in enumerate(solution.soft)],
            "cost": {str(level): notation.cost(cost) for level, cost in solution.cost.items()},
            "optimal": solution.optimal,
        }
        if not solution.optimal:
            record["bound"] = {str(level): notation.cost(bound) for level, bound in solution.bound.items()}
        if solution.given:
            record["given"] = list(solution.given)
            record["conditions"] = [notation.constraint(term) for term in solution.conditions]
        if solution.ranges is not None:
            record["ranges"] = {
                name: [
                    "-inf" if low is None else notation.value(low),
                    "inf" if high is None else notation.value(high),
                ]
                for name, (low, high) in solution.ranges.items()
            }
        if (change := solution.change) is not None:
            record["change"] = {"moved": list(change.moved), "lost": change.lost, "gained": change.gained}
        if digits := certified_digits(solution):
            record["digits"] = digits
        if solution.remarks:
            record["remarks"] = solution.remarks
        return json.dumps(record) + "\n"

    def end(self, outcome: Outcome) -> str:
        clash = outcome.clash
        conflict = None if clash is None or clash.missing else self._conflict(clash)
        return end_line(outcome.query, outcome.answers, outcome.status, outcome.message, conflict)

    def _soft(self, entry: SoftEntry, clash: Clash | None) -> Record:
        record: Record = {
            "constraint": self._notation.wish(entry),
            "level": entry.level,
            "weight": self._notation.value(entry.weight),
            "kept": entry.kept,
            **self._origin(entry),
        }
        if entry.name is not None:
            record["name"] = self._notation.value(entry.name)
        if entry.error is not None:
            record["error"] = self._notation.value(entry.error)
        if clash is not None and clash.missing:
            record["unexplained"] = clash.missing
        elif clash is not None:
            record["conflict"] = self._conflict(clash)
        return record

    def _conflict(self, clash: Clash) -> Record:
        required = [
            {
                "constraint": self._notation.constraint(entry.constraint),
                **self._origin(entry),
                **self._move(entry.move),
            }
            for entry in clash.required
        ]
        moves = [{"soft": index, **self._move(move)} for index, move in clash.moves.items()]
        extras = ({"moves": moves} if moves else {}) | ({"minimal": False} if clash.is_rough else {})
        return {"soft": clash.soft, "required": required, **extras}

    def _move(self, move: Move | None) -> Record:
        return {} if move is None else {"move": self._notation.value(move.distance), "attained": move.enough}

    def _origin(self, entry: SoftEntry | RequiredEntry) -> Record:
        source: Record = {"source": "<unknown>:0" if entry.where is None else str(entry.where)}
        return source if entry.name is None else {**source, "name": self._notation.value(entry.name)}
