"""The option lists that input and output predicates take."""

from __future__ import annotations

from collections.abc import Collection

from chal._base import expect
from chal._base.errors import PrologError, domain_error
from chal._base.terms import NIL, Term, deref, split_list


class OptionList:
    """Options written `name(Value)` or `name = Value`. Of two with one name, the first counts.

    An option outside `known`, or a wrong value, is a domain error, as in ISO. Without `known`, options
    that nobody asks for are ignored.
    """

    def __init__(self, options: Term, domain: str, known: Collection[str] | None = None) -> None:
        self.domain = domain
        self.values: dict[str, Term] = {}
        items, tail = split_list(NIL if options is None else options)
        items = [expect.bound(item) for item in items]
        expect.proper_list(tail)
        for item in items:
            option = item
            if type(item) is tuple and len(item) == 3 and item[0] == "=":
                option = (deref(item[1]), item[2])
            if type(option) is not tuple or len(option) != 2 or type(option[0]) is not str:
                raise domain_error(domain, item)
            if known is not None and option[0] not in known:
                message = f"there is no option {option[0]}; the options are {', '.join(sorted(known))}"
                raise domain_error(domain, item, message)
            self.values.setdefault(option[0], deref(option[1]))

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def get(self, name: str, default: Term = None) -> Term:
        """An option's value, which must be bound."""
        return expect.bound(self.values[name]) if name in self.values else default

    def choice(self, name: str, allowed: Collection[str], default: str) -> str:
        value = self.get(name, default)
        if type(value) is not str or value not in allowed:
            raise self.refusal(name, f"one of {', '.join(allowed)}")
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, ("true", "false"), "true" if default else "false") == "true"

    def natural(self, name: str, default: int) -> int:
        value = self.get(name, default)
        if type(value) is not int or value < 0:
            raise self.refusal(name, "an integer that is not negative")
        return value

    def refusal(self, name: str, expected: str) -> PrologError:
        return domain_error(self.domain, (name, self.values[name]), f"the option {name} takes {expected}")
