"""What the leaves of a constraint stand for while a domain reads it."""

from __future__ import annotations

from collections.abc import Callable

from chal._base.terms import Rational, Term
from chal._clp.required.unknowns import LiveUnknown, Unknowns, two_domains
from chal._model.formula import Unknown
from chal._theories.contract import Domain


class TrialScope:
    """Reads constraints that may never be required, so the domains that they give unknowns stay here."""

    def __init__(self, unknowns: Unknowns, name_of: Callable[[LiveUnknown], str]) -> None:
        self._unknowns = unknowns
        self._name_of = name_of
        self.domains: dict[LiveUnknown, Domain] = {}

    def resolve(self, leaf: Term, domain: Domain) -> Unknown | Rational:
        unknown = leaf if type(leaf) is LiveUnknown else self._unknowns.named(leaf)
        home = unknown.domain or self.domains.setdefault(unknown, domain)
        if home is not domain:
            raise two_domains(self._name_of(unknown), home, domain)
        return unknown if unknown.value is None else unknown.value


class BlamingScope:
    """Reads constraints for an explanation, where no value may be taken for granted."""

    def __init__(self, unknowns: Unknowns) -> None:
        self._unknowns = unknowns

    def resolve(self, leaf: Term, domain: Domain) -> Unknown | Rational:
        return leaf if type(leaf) is LiveUnknown else self._unknowns.named(leaf)
