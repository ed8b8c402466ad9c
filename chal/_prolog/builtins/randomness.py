"""Random numbers."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term
from chal._prolog.builtins.text import atomic_text
from chal._prolog.engine.arithmetic import random_source
from chal._prolog.engine.goals import has_functor
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("set_random(+Option)")
def set_random(machine: Machine, option: Term) -> bool:
    """`seed(N)` makes the program's random numbers the same on every run; `seed(random)` ends that."""
    if not has_functor(expect.bound(option), "seed", 1):
        raise domain_error("random_option", option)
    seed = atomic_text(option[1])
    machine.runtime.extension(random_source).seed(None if seed == "random" else seed)
    return True
