"""Domains that constraints imply, by interval arithmetic. It is much lighter, and weaker, than propagation.

>>> from chal._model.integer.constraints import comparison
>>> x, y = Unknown(1, "X"), Unknown(2, "Y")
>>> implied_domains([comparison(y, "#=", as_sum(x).times(3)), Member(as_sum(x), ((1, 2),))], [x, y])[y]
((3, 6),)
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Sequence

from chal._model.integer import intervals as sets
from chal._model.integer.constraints import Connective, IntegerConstraint, Member, Not
from chal._model.integer.expressions import Leaf, Let, Operand, Operation, Sum, Truth, as_sum
from chal._model.integer.global_constraints import (
    AllDifferent,
    Automaton,
    Cumulative,
    HamiltonianCircuit,
    LexOrder,
    NValue,
    TuplesIn,
)
from chal._model.integer.intervals import EVERYTHING, INF, SUP, Intervals
from chal._model.integer.normal_form import normal_form
from chal._model.unknowns import Unknown

Bounds = tuple[int, int]
Domains = Mapping[Unknown, Intervals]

WIDE = 2**31  # only a domain with more values than this is worth narrowing by arithmetic
MOST_NARROWINGS = 4  # of one domain, since bounds can creep for ever
LONGEST_BOUND = 4096  # in bits; a longer one counts as infinite


def implied_domains(
    constraints: Iterable[IntegerConstraint], unknowns: Iterable[Unknown]
) -> dict[Unknown, Intervals] | None:
    """For each unknown, a set that has its value in every solution; None if there plainly is no solution."""
    domains = dict.fromkeys(unknowns, EVERYTHING)
    relations = []
    for constraint in conjuncts_of(constraints):
        if isinstance(constraint, Member) and (unknown := lone_unknown(constraint.expression)):
            domains[unknown] = sets.intersection(domains[unknown], constraint.values)
        else:
            relations.append(constraint)
    if not all(domains.values()):
        return None
    users: dict[Unknown, list[IntegerConstraint]] = {
        unknown: [] for unknown, domain in domains.items() if _is_wide(domain)
    }
    for constraint in relations if users else ():
        for unknown in constraint.unknowns:
            if unknown in users:
                users[unknown].append(constraint)
    narrowings = dict.fromkeys(users, 0)
    pending = deque(dict.fromkeys(constraint for own in users.values() for constraint in own))
    waiting = set(pending)
    while pending:
        waiting.remove(constraint := pending.popleft())
        if not any(_is_wide(domains[unknown]) for unknown in constraint.unknowns):
            continue
        for unknown, values in _implied(constraint, domains).items():
            narrowed = sets.intersection(domains[unknown], values)
            if not narrowed:
                return None
            if unknown in users and narrowed != domains[unknown]:
                narrowings[unknown] += 1
                was_infinite = sets.size(domains[unknown]) is SUP
                domains[unknown] = narrowed
                if narrowings[unknown] <= MOST_NARROWINGS or (was_infinite and sets.size(narrowed) < SUP):
                    pending += (user for user in users[unknown] if user not in waiting)
                    waiting.update(users[unknown])
    return domains


def conjuncts_of(constraints: Iterable[IntegerConstraint]) -> list[IntegerConstraint]:
    """Constraints in normal form that say as much together, none of them a conjunction."""
    found = []
    pending = list(map(normal_form, constraints))[::-1]
    while pending:
        constraint = pending.pop()
        if isinstance(constraint, Connective) and constraint.kind == "and":
            pending += reversed(constraint.parts)
        else:
            found.append(constraint)
    return found


def lone_unknown(expression: Sum) -> Unknown | None:
    """The unknown that the expression is, if it is no more than that."""
    if len(expression.terms) != 1 or expression.constant:
        return None
    coefficient, leaf = expression.terms[0]
    return leaf if coefficient == 1 and isinstance(leaf, Unknown) else None


def bounds_of(expression: Sum, domains: Domains) -> Bounds:
    """Bounds on the expression, wherever it has a value."""
    low = high = expression.constant
    for coefficient, leaf in expression.terms:
        least, most = _term_bounds(coefficient, leaf, domains)
        low, high = low + least, high + most
    return low, high


def operation_bounds(name: str, arguments: Sequence[Bounds]) -> Bounds:
    (low, high), (least, most) = arguments[0], arguments[-1]
    magnitude, other = max(-low, high), max(-least, most)
    if name in ("min", "max"):
        lows, highs = zip(*arguments, strict=True)
        return (min(lows), min(highs)) if name == "min" else (max(lows), max(highs))
    if name == "abs":
        return max(low, -high, 0), magnitude
    if name == "*":
        corners = (low * least, low * most, high * least, high * most)
        return _shortened(min(corners), max(corners))
    if name in ("//", "div") and low >= 0 and least > 0:
        return 0 if most is SUP else low // most, high // least
    if name == "mod":
        return min(least + 1, 0), max(most - 1, 0)
    if name == "rem":
        return min(0, max(low, 1 - other)), max(0, min(high, other - 1))
    if name in ("//", "div"):
        return -magnitude, magnitude
    if magnitude is SUP or other is SUP:
        return 0 if name == "^" and least == most and most % 2 == 0 else INF, SUP
    if name == "^":
        top = max(magnitude, 1) ** max(most, 0) if most * magnitude.bit_length() < LONGEST_BOUND else SUP
        return 0 if low >= 0 or (least == most and most % 2 == 0) else -top, top
    if name in ("<<", ">>"):
        places = max(most if name == "<<" else -least, 0)
        top = magnitude << places if places < LONGEST_BOUND else SUP
    else:
        top = 1 << max(magnitude, other).bit_length()
    return 0 if min(low, least) >= 0 else -top, top


def _shortened(low: int, high: int) -> Bounds:
    return (
        INF if low is INF or low.bit_length() > LONGEST_BOUND else low,
        SUP if high is SUP or high.bit_length() > LONGEST_BOUND else high,
    )


def _is_wide(domain: Intervals) -> bool:
    return domain[-1][1] > domain[0][0] + WIDE


def _term_bounds(coefficient: int, leaf: Leaf, domains: Domains) -> Bounds:
    if isinstance(leaf, Unknown):
        domain = domains[leaf]
        low, high = domain[0][0], domain[-1][1]
    elif isinstance(leaf, Truth):
        low, high = 0, 1
    elif isinstance(leaf, Let):
        known = {unknown: domains[unknown] for unknown in leaf.unknowns}
        for local, expression in leaf.steps:
            low, high = bounds_of(expression, known)
            known[local] = ((low, high),)
    else:
        low, high = operation_bounds(leaf.name, [bounds_of(argument, domains) for argument in leaf.arguments])
    return (
        (low * coefficient, high * coefficient)
        if coefficient > 0
        else (high * coefficient, low * coefficient)
    )


def _implied(constraint: IntegerConstraint, domains: Domains) -> dict[Unknown, Intervals]:
    """Sets that one constraint, in normal form, keeps some of its unknowns in."""
    if isinstance(constraint, Member):
        return _implied_by_sum(constraint, domains)
    if isinstance(constraint, Connective):
        if constraint.kind == "iff" or not constraint.parts:
            return {}
        found = [_implied(part, domains) for part in constraint.parts]
        if constraint.kind == "and":
            return _meet(pair for part in found for pair in part.items())
        return {
            unknown: sets.union(pair for part in found for pair in part[unknown])
            for unknown in found[0]
            if all(unknown in part for part in found)
        }
    if isinstance(constraint, TuplesIn):
        columns = zip(*constraint.rows, strict=True)
        return _meet(zip(constraint.items, map(sets.of_values, columns), strict=False))
    if isinstance(constraint, HamiltonianCircuit):
        return _meet((item, sets.span(1, len(constraint.items))) for item in constraint.items)
    if isinstance(constraint, NValue):
        return _meet([(constraint.count, sets.span(0, len(constraint.items)))])
    if isinstance(constraint, Automaton):
        labels = sets.of_values(arc.label for arc in constraint.arcs)
        return _meet((item, labels) for item in constraint.items)
    if isinstance(constraint, Not | AllDifferent | LexOrder):
        return {}
    if isinstance(constraint, Cumulative):
        return _implied(normal_form(Connective("and", constraint.task_constraints())), domains)
    simpler = constraint.decomposition()
    return {} if simpler is None else _implied(normal_form(simpler), domains)


def _meet(pairs: Iterable[tuple[Operand, Intervals]]) -> dict[Unknown, Intervals]:
    found: dict[Unknown, Intervals] = {}
    for operand, values in pairs:
        if isinstance(operand, Unknown):
            found[operand] = sets.intersection(found.get(operand, EVERYTHING), values)
    return found


def _implied_by_sum(member: Member, domains: Domains) -> dict[Unknown, Intervals]:
    """Each term lies within the allowed values, less what the other terms can add up to."""
    (terms, constant), values = member.expression, member.values
    if unknown := lone_unknown(member.expression):
        return {unknown: values}
    if not values:
        return {}
    own = [_term_bounds(coefficient, leaf, domains) for coefficient, leaf in terms]
    lows, highs = _sums_of_others([low for low, _ in own]), _sums_of_others([high for _, high in own])
    found: list[tuple[Operand, Intervals]] = []
    for (coefficient, leaf), low, high in zip(terms, lows, highs, strict=True):
        if coefficient and not isinstance(leaf, Truth):
            least = INF if high is SUP else values[0][0] - constant - high
            most = SUP if low is INF else values[-1][1] - constant - low
            allowed = sets.divided(sets.span(least, most), coefficient)
            if isinstance(leaf, Unknown):
                found.append((leaf, allowed))
            elif isinstance(leaf, Operation) and leaf.name == "abs" and allowed:
                found += _implied(normal_form(Member(as_sum(leaf), allowed)), domains).items()
    return _meet(found)


def _sums_of_others(numbers: list[int]) -> list[int]:
    """For each number the sum of all the others. Those that are infinite have one sign."""
    infinite = [place for place, number in enumerate(numbers) if isinstance(number, float)]
    total = sum(number for number in numbers if not isinstance(number, float))
    if not infinite:
        return [total - number for number in numbers]
    return [total if infinite == [place] else numbers[infinite[0]] for place in range(len(numbers))]
