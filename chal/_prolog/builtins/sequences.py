"""Sequences of solutions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from itertools import count

from chal._base import expect
from chal._base.terms import NIL, Term, make_list
from chal._base.walks import copy_term, variant_key
from chal._prolog.builtins.residuals import constrained_copy
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST, builtin, search


@builtin("'$counter'(-Counter)")
def counter(machine: Machine, result: Term) -> bool:
    """Counter is an opaque value that backtracking does not set back."""
    return machine.unify(result, count(1))


@builtin("'$next'(+Counter, ?Number)")
def next_number(machine: Machine, numbers: Iterator[int], number: Term) -> bool:
    """This is call number Number with Counter."""
    return machine.unify(number, next(numbers))


@builtin("'$memory'(-Memory)")
def memory(machine: Machine, result: Term) -> bool:
    """Memory is an opaque set of terms that backtracking does not empty."""
    return machine.unify(result, set())


@builtin("'$is_new'(+Memory, @Term)")
def is_new(machine: Machine, seen: set[object], term: Term) -> bool:
    """Memory held no variant of Term, and now does."""
    size = len(seen)
    seen.add(variant_key(term))
    return len(seen) > size


@search("findnsols(+Count, ?Template, :Goal, -Chunk)")
@search("findnsols(+Count, ?Template, :Goal, -Chunk, ?Tail)")
def findnsols(
    machine: Machine, size: Term, template: Term, goal: Term, result: Term, tail: Term = NIL
) -> Iterator[object]:
    """Like findall/3, but it gives the solutions in lists of at most Count, one list after another."""
    chunk: list[Term] = []
    if expect.natural(size):
        # The goal is a copy so that its bindings stay out of the caller's sight.
        _, template, goal = constrained_copy(machine, ("-", template, goal))
        with closing(machine.solve(goal)) as solutions:
            for outcome in solutions:
                chunk.append(copy_term(template))
                if len(chunk) == size and outcome is not LAST:
                    mark = machine.trail.mark()
                    yield machine.unify(result, make_list(chunk, tail))
                    machine.trail.undo(mark)
                    chunk = []
    yield machine.unify(result, make_list(chunk, tail)) and LAST
