"""Calls the user's own predicates: semiring operations, valuations and filters."""

from __future__ import annotations

from collections.abc import Callable

from chal._base import expect
from chal._base.errors import PrologError, domain_error, error
from chal._base.terms import CONS, NIL, Term, Var, deref, make_list
from chal._base.walks import copy_term
from chal._model.integer.intervals import Intervals, of_values
from chal._model.integer.reading.operands import is_compound, read_domain
from chal._prolog.engine.machine import Machine
from chal._semirings.algebra import Operation, Semiring, Value
from chal._semirings.functions import NoValue, Row
from chal._semirings.restrictions import Narrowing


class Callbacks:
    """They run in the midst of propagation, so they get a machine, and thus stores, of their own."""

    def __init__(self, machine: Machine) -> None:
        self._runtime, self._monitor = machine.runtime, machine.monitor
        self._machine: Machine | None = None

    def operation(self, predicate: Term) -> Operation:
        call = self._function(predicate)

        def apply(left: Term, right: Term) -> Term:
            if (result := call(left, right)) is None:
                message = "an operation of the custom semiring failed: it needs a result for any two values"
                raise error(("semiring_operation_failed", predicate, left, right), message)
            return result

        return apply

    def valuation(self, predicate: Term, semiring: Semiring) -> Callable[[Row], Value]:
        """A tuple for which the predicate fails has the value zero."""
        call = self._function(predicate)

        def compute(row: Row) -> Value:
            try:
                result = call(make_list(row))
                return semiring.zero if result is None else semiring.read(result)
            except PrologError as fault:
                if _depends_on_the_tuple(fault):
                    raise NoValue(fault.ball, fault.where) from None
                raise

        return compute

    def narrowing(self, predicate: Term) -> Narrowing:
        call = self._function(predicate)

        def narrow(domains: list[list[int]]) -> list[Intervals] | None:
            if (result := call(make_list(map(make_list, domains)))) is None:
                return None
            narrowed = expect.proper_list(result)
            if len(narrowed) != len(domains):
                raise domain_error(
                    "domains", result, "a filter has to give one list of values for each variable"
                )
            return list(map(_read_values, narrowed))

        return narrow

    def _function(self, predicate: Term) -> Callable[..., Term]:
        """It gives the last argument of the predicate's first solution, or None if there is none."""
        predicate = copy_term(expect.callable_term(predicate))

        def call(*arguments: Term) -> Term:
            machine = self._machine = self._machine or Machine(self._runtime, self._monitor)
            result = Var()
            with machine.trail.tentatively():
                return copy_term(result) if machine.once(("call", predicate, *arguments, result)) else None

        return call


def _depends_on_the_tuple(fault: PrologError) -> bool:
    formal: Term = deref(fault.ball[1]) if is_compound(fault.ball, "error", 2) else None
    return is_compound(formal, "evaluation_error", 1) or (
        is_compound(formal, "domain_error", 2) and formal[1] == "semiring_value"
    )


def _read_values(term: Term) -> Intervals:
    if is_compound(term, CONS, 2) or (type(term) is str and term == NIL):
        return of_values(map(expect.integer, expect.proper_list(term)))
    return read_domain(term)
