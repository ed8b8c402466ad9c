"""Time, statistics and debugging."""

from __future__ import annotations

import os
import sys
import time

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.terms import Term, is_number, make_list
from chal._prolog.builtins.text import atomic_text
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin

_STARTED = time.time()
SECONDS_BETWEEN_POLLS = 0.05


class Readings(dict[str, int]):
    """What statistics/2 last gave for each clock, in milliseconds."""

    def __init__(self, runtime: object) -> None:
        super().__init__()


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


@builtin("statistics(+Key, -Value)")
def statistics(machine: Machine, key: Term, value: Term) -> bool:
    """Key is `cputime` (seconds), `inferences` (a rough count for this query) or `memory` (`[Peak, 0]`).

    The keys `runtime`, `walltime` (milliseconds) and `real_time` (seconds) give `[Total, SinceLastAsked]`.
    """
    match expect.atom(key):
        case "cputime" | "process_cputime":
            return machine.unify(value, time.process_time())
        case "inferences":
            return machine.unify(value, machine.steps)
        case "memory":
            return machine.unify(value, make_list([_peak_bytes(), 0]))
        case "runtime":
            now = int(1000 * time.process_time())
        case "system_time":
            now = int(1000 * os.times().system)
        case "walltime":
            now = int(1000 * (time.time() - _STARTED))
        case "real_time":
            now = int(time.time())
        case _:
            raise domain_error(
                "statistics_key", key, "help(statistics/2) lists the keys that statistics/2 knows"
            )
    readings = machine.runtime.extension(Readings)
    before = readings.get(key, int(_STARTED) if key == "real_time" else 0)
    readings[key] = now
    return machine.unify(value, make_list([now, now - before]))


@builtin("get_time(-Seconds)")
def get_time(machine: Machine, seconds: Term) -> bool:
    """Seconds have passed since the start of 1970, in UTC."""
    return machine.unify(seconds, time.time())


@builtin("sleep(+Seconds)")
def sleep(machine: Machine, seconds: Term) -> bool:
    """Wait for this long."""
    if not is_number(expect.bound(seconds)):
        raise type_error("float", seconds)
    start = time.monotonic()
    while (waited := time.monotonic() - start) < seconds:
        time.sleep(max(0.0, min(seconds, waited + SECONDS_BETWEEN_POLLS) - waited))
        machine.monitor.poll()
    return True


@builtin("getenv(+Name, -Value)")
def getenv(machine: Machine, name: Term, value: Term) -> bool:
    """The environment variable Name is set to the atom Value."""
    text = os.environ.get(atomic_text(name))
    return text is not None and machine.unify(value, text)


@builtin("setenv(+Name, +Value)")
@builtin("unsetenv(+Name)")
def setenv(machine: Machine, name: Term, value: Term = None) -> bool:
    """Set an environment variable of this process, or remove it."""
    key = atomic_text(name)
    try:
        if value is None:
            os.environ.pop(key, None)
        else:
            os.environ[key] = atomic_text(value)
    except (ValueError, OSError):
        message = "an environment variable needs a name without =, and can hold no zero character"
        raise domain_error("environment_variable", name, message) from None
    if key == "TZ" and hasattr(time, "tzset"):
        time.tzset()
    return True


@builtin("garbage_collect")
def garbage_collect(machine: Machine) -> bool:
    """Succeed. Memory is reclaimed as soon as it is out of use."""
    return True
