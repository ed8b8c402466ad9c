"""One store for each domain in use, on one trail."""

from __future__ import annotations

from collections.abc import Mapping

from chal._base.monitor import Monitor
from chal._base.terms import Rational, Term
from chal._base.trail import Trail
from chal._model.formula import Atomic, Formula, Unknown, atomics
from chal._theories.contract import Domain, Projection, Store


def native_domain(formula: Formula) -> Domain | None:
    """The domain whose store takes the formula whole, if there is one."""
    if isinstance(formula, Atomic):
        return formula.domain
    domains = {atomic.domain for atomic in atomics(formula)}
    domain = domains.pop() if len(domains) == 1 else None
    return domain if domain is not None and domain.takes_formulas else None


class LiteralScope:
    """The scope of terms whose leaves are already the unknowns that they stand for."""

    def resolve(self, leaf: Term, domain: Domain) -> Unknown | Rational:
        return leaf


def fact(domain: Domain, unknown: Unknown, value: Term) -> Formula:
    """The constraint that the unknown has this value."""
    return domain.read(domain.equation(unknown, value), LiteralScope())


class Stores:
    """Domains share no unknown, so constraints are consistent when those of each store are."""

    def __init__(self, trail: Trail, monitor: Monitor) -> None:
        self.trail = trail
        self._monitor = monitor
        self.by_domain: dict[Domain, Store] = {}
        self._failed: Store | None = None

    def of(self, domain: Domain) -> Store:
        store = self.by_domain.get(domain)
        if store is None:
            store = self.by_domain[domain] = domain.new_store(self.trail, self._monitor)
        return store

    def add(self, domain: Domain, formula: Formula, reason: int = 0) -> bool:
        self._failed = self.of(domain)
        return self._failed.add(formula, reason)

    def solvable(self) -> bool:
        self._failed = next((store for store in self.by_domain.values() if not store.solvable()), None)
        return self._failed is None

    def conflict(self) -> int | None:
        return None if self._failed is None else self._failed.conflict()

    def project(self, visible: Mapping[Unknown, Domain], as_basis: bool = False) -> Projection:
        """What all the stores say of some undetermined unknowns, ranked greatest first."""
        whole = Projection([], [], [])
        for domain in dict.fromkeys(visible.values()):
            found = self.of(domain).project(
                [unknown for unknown in visible if visible[unknown] is domain], as_basis
            )
            whole.constraints.extend(found.constraints)
            whole.hidden.extend(found.hidden)
            whole.remarks.extend(remark for remark in found.remarks if remark not in whole.remarks)
        return whole
