"""The program that hosts toulbar2. It runs as a process of its own, and imports nothing of CHAL.

toulbar2 keeps global state, prints, takes over signals and cannot be interrupted from Python. So this
process forks once for each job, and kills the fork when told to or when its input closes.

Input: pickled jobs, each after its length in eight bytes; a length of 0 stops the job that is running.
Output: toulbar2's own, in which a line of values follows each `New solution` line; then `exhausted` if the
search was complete; then `end`.
"""

from __future__ import annotations

import os
import pickle
import select
import signal
from collections import Counter
from itertools import product
from typing import Any


def _post_table(network: Any, sizes: list[int], scope: tuple[int, ...], costs: list[int]) -> None:
    if len(scope) <= 3:
        post = (network.postUnaryConstraint, network.postBinaryConstraint, network.postTernaryConstraint)
        post[len(scope) - 1](*scope, costs)
        return
    usual, count = Counter(costs).most_common(1)[0]
    table = network.postNaryConstraintBegin(scope, usual, len(costs) - count, True)
    for cell, cost in zip(product(*(range(sizes[variable]) for variable in scope)), costs, strict=True):
        if cost != usual:
            network.postNaryConstraintTuple(table, cell, cost)
    network.postNaryConstraintEnd(table)


def _post(network: Any, job: dict[str, Any]) -> None:
    for variable, size in enumerate(job["sizes"]):
        network.makeEnumeratedVariable(f"x{variable}", 0, size - 1)
    for scope, costs in job["tables"]:
        _post_table(network, job["sizes"], scope, costs)
    for scope, text in job["knapsacks"]:
        network.postKnapsackConstraint(scope, text, kp=True)
    for scope in job["distinct"]:
        network.postAllDifferentConstraint(scope, "0 0")
    for scope, text in job["quotas"]:
        network.postGlobalCardinalityConstraint(scope, text)
    # Posting a table moves its least cost into an offset, which only this way to set the limit allows for.
    network.updateDUb(job["limit"])
    network.enforceUb()
    network.sortConstraints()


def _solve(toulbar2: Any, job: dict[str, Any]) -> None:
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


def _serve(toulbar2: Any) -> None:
    while header := _receive(8):
        length = int.from_bytes(header)
        if not length:
            continue
        job = _receive(length)
        finished, running = os.pipe()
        fork = os.fork()
        if not fork:
            try:
                _solve(toulbar2, pickle.loads(job))
            finally:
                os._exit(0)
        os.close(running)
        select.select([0, finished], [], [])
        os.kill(fork, signal.SIGKILL)
        os.waitpid(fork, 0)
        os.close(finished)
        os.write(1, b"\nend\n")


if __name__ == "__main__":
    from pytoulbar2 import pytb2

    try:
        _serve(pytb2)
    finally:
        os._exit(0)  # our parent is waiting
