"""The program that hosts toulbar2. It runs as a process of its own, and imports nothing of CHAL.

toulbar2 keeps global state, prints, takes over signals and cannot be interrupted from Python. So this
process forks once for each job, and kills the fork when told to or when its input closes. Its argument is the
folder of toulbar2's extension module, and it imports little else, since its start-up time counts.

Input: marshalled jobs, each after its length in eight bytes; a length of 0 stops the job that is running.
Output: toulbar2's own, in which a line of values follows each `New solution` line; then `exhausted` if the
search was complete; then `end`.
"""

import marshal
import os
import select
import sys
from itertools import product
from math import prod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SIGKILL = 9


def _post(network: "Any", job: "dict[str, Any]") -> None:
    sizes, limit = job["sizes"], job["limit"]
    for variable, size in enumerate(sizes):
        network.makeEnumeratedVariable(f"x{variable}", 0, size - 1)
    tables: dict[tuple[int, ...], list[int]] = {}
    for scope, cells, price in job["prices"]:
        costs = tables.get(scope) or tables.setdefault(scope, [0] * prod([sizes[one] for one in scope]))
        for cell in cells:
            costs[cell] += price
    for scope, costs in tables.items():
        if len(scope) <= 3:
            post = (network.postUnaryConstraint, network.postBinaryConstraint, network.postTernaryConstraint)
            post[len(scope) - 1](*scope, costs)
        else:
            rows = product(*(range(sizes[variable]) for variable in scope))
            _post_rows(network, scope, [(row, cost) for row, cost in zip(rows, costs, strict=True) if cost])
    for scope in job["clauses"]:
        _post_rows(network, scope, [((0,) * len(scope), limit)])
    # Posting a table moves its least cost into an offset, which only this way to set the limit allows for.
    network.updateDUb(limit)
    network.enforceUb()
    network.sortConstraints()


def _post_rows(network: "Any", scope: tuple[int, ...], rows: list[tuple[tuple[int, ...], int]]) -> None:
    table = network.postNaryConstraintBegin(scope, 0, len(rows), True)
    for row, cost in rows:
        network.postNaryConstraintTuple(table, row, cost)
    network.postNaryConstraintEnd(table)


def _solve(toulbar2: "Any", job: "dict[str, Any]") -> None:
    toulbar2.option.showSolutions = 1
    for name, value in job["options"].items():
        setattr(toulbar2.option, name, value)
    solver = toulbar2.Solver()
    toulbar2.check()
    try:
        _post(solver.wcsp, job)
    except toulbar2.Contradiction:
        pass
    else:
        solver.solve()
    if not toulbar2.option.limited:
        os.write(1, b"\nexhausted\n")


def _receive(count: int) -> bytes:
    """So many bytes of input, or fewer if it closes. Nothing is buffered, which `select` relies on."""
    data = bytearray()
    while len(data) < count and (chunk := os.read(0, min(count - len(data), 1 << 20))):
        data += chunk
    return bytes(data)


def _serve(toulbar2: "Any") -> None:
    toulbar2.init()
    while header := _receive(8):
        length = int.from_bytes(header)
        if not length:
            continue
        job = _receive(length)
        finished, running = os.pipe()
        fork = os.fork()
        if not fork:
            try:
                _solve(toulbar2, marshal.loads(job))
            finally:
                os._exit(0)
        os.close(running)
        select.select([0, finished], [], [])  # this process has few files open, however many its parent has
        os.kill(fork, _SIGKILL)
        os.waitpid(fork, 0)
        os.close(finished)
        os.write(1, b"\nend\n")


if __name__ == "__main__":
    sys.path.append(sys.argv[1])
    _serve(__import__("pytb2"))
