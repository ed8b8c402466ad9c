"""The unknowns of a plan, as people count them: each name, and each place in a list, such as `Xs[2]`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from chal._base.terms import CONS, NIL, Named, Term, is_number, split_list
from chal._base.walks import is_cyclic, variant_key
from chal._model.root import Root
from chal._syntax.operators import Operators
from chal._syntax.writer import format_term

_DEEPEST = 4  # lists within lists
_OPERATORS = Operators()


def places(bindings: Mapping[str, Term]) -> dict[str, Term]:
    """The value at each place. In a list such as `[ann-1, bob-2]` a place goes by its key, `Xs[ann]`, so that
    it stays the same when another leaves the list.
    """
    return {
        place_name(name, path): value for name, whole in bindings.items() for path, value in paths_in(whole)
    }


def place_name(name: str, path: Sequence[Term]) -> str:
    steps = (str(step) if type(step) is int else format_term(step, _OPERATORS) for step in path)
    return name + "".join(f"[{step}]" for step in steps)


def paths_in(term: Term, path: tuple[Term, ...] = ()) -> Iterator[tuple[tuple[Term, ...], Term]]:
    is_list = type(term) is tuple and term[0] == CONS and len(path) < _DEEPEST and not is_cyclic(term)
    items, tail = split_list(term) if is_list else ([], None)
    if tail != NIL:
        yield path, term
        return
    keys = {variant_key(item[1]) for item in items if _has_key(item)}
    for step, item in (item[1:] for item in items) if len(keys) == len(items) else enumerate(items, 1):
        yield from paths_in(item, (*path, step))


def is_known(term: Term) -> bool:
    """Whether it has no variable and no unknown in it."""
    pending = [term]
    for part in pending:
        if type(part) is tuple:
            pending += part[1:]
        elif isinstance(part, Named) and not isinstance(part, Root):
            return False
    return True


def _has_key(item: Term) -> bool:
    """A number is no key, since it may be the value of an unknown, as in `Start-End`."""
    is_pair = type(item) is tuple and len(item) == 3 and item[0] in ("-", "=")
    return is_pair and is_known(item[1]) and not _has_only_numbers(item[1])


def _has_only_numbers(term: Term) -> bool:
    return is_number(term) or (type(term) is tuple and all(map(is_number, term[1:])))
