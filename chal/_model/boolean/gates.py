"""Boolean formulas as graphs of immutable gates, and the constructors that keep them simplified."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

from chal._model.unknowns import Unknown

Kind = Literal["not", "and", "or", "xor", "card"]

# Merging a wide input into its parent would make a long chain of gates quadratic to build.
WIDEST_MERGED = 32
LARGEST_SIZE = 10**12


class Gate:
    """A `card` gate holds if the number of true inputs is in `counts`. No input is a constant.

    `size` is the number of leaves that the formula has when it is written out.
    """

    __slots__ = ("counts", "inputs", "kind", "size")

    def __init__(self, kind: Kind, inputs: Iterable[Node], counts: tuple[int, ...] = ()) -> None:
        self.kind = kind
        self.inputs: tuple[Node, ...] = tuple(inputs)
        self.counts = counts
        self.size: int = min(sum(map(size_of, self.inputs)), LARGEST_SIZE)


Node: TypeAlias = Gate | Unknown


def size_of(node: Node) -> int:
    return node.size if isinstance(node, Gate) else 1


ONE = Gate("and", ())
ZERO = Gate("or", ())


def constant(value: object) -> Gate:
    return ONE if value else ZERO


def signed(node: Node) -> tuple[Node, bool]:
    """The node without its negation, and whether it had none."""
    if isinstance(node, Gate) and node.kind == "not":
        return node.inputs[0], False
    return node, True


def not_(node: Node) -> Node:
    if node is ONE or node is ZERO:
        return constant(node is ZERO)
    core, positive = signed(node)
    return Gate("not", (core,)) if positive else core


def with_sign(node: Node, positive: object) -> Node:
    return node if positive else not_(node)


def _merged(kind: Kind, node: Node) -> Sequence[Node]:
    if isinstance(node, Gate) and node.kind == kind and len(node.inputs) <= WIDEST_MERGED:
        return node.inputs
    return (node,)


def _junction(kind: Kind, nodes: Iterable[Node], neutral: Gate, absorbing: Gate) -> Node:
    inputs: dict[Node, Node] = {}
    for node in nodes:
        for part in _merged(kind, node):
            core, positive = signed(part)
            if part is absorbing or signed(inputs.setdefault(core, part))[1] != positive:
                return absorbing
    if len(inputs) > 1:
        return Gate(kind, inputs.values())
    return next(iter(inputs.values()), neutral)


def and_(nodes: Iterable[Node]) -> Node:
    return _junction("and", nodes, ONE, ZERO)


def or_(nodes: Iterable[Node]) -> Node:
    return _junction("or", nodes, ZERO, ONE)


def xor(nodes: Iterable[Node]) -> Node:
    """The inputs keep their order, so that `a = f` can be written with `a` on the left again."""
    inputs: dict[Node, None] = {}
    positive = True
    for node in nodes:
        core, sign = (ZERO, False) if node is ONE else signed(node)
        positive = positive == sign
        for part in () if core is ZERO else _merged("xor", core):
            if part in inputs:
                del inputs[part]
            else:
                inputs[part] = None
    return with_sign(Gate("xor", inputs) if len(inputs) > 1 else next(iter(inputs), ZERO), positive)


def equal(left: Node, right: Node) -> Node:
    return xor((left, right, ONE))


def implies(premise: Node, conclusion: Node) -> Node:
    return or_((not_(premise), conclusion))


def card(counts: Iterable[int], nodes: Sequence[Node]) -> Node:
    inputs = [node for node in nodes if node is not ONE and node is not ZERO]
    known, width = nodes.count(ONE), len(inputs)
    possible = sorted({count - known for count in counts if 0 <= count - known <= width})
    if len(possible) in (0, width + 1):
        return constant(possible)
    if len(possible) == width and (missing := sum(range(width + 1)) - sum(possible)) in (0, width):
        return or_(with_sign(node, missing == 0) for node in inputs)
    if possible in ([0], [width]):
        return and_(with_sign(node, possible[0]) for node in inputs)
    return Gate("card", inputs, tuple(possible))


def runs(counts: Sequence[int]) -> list[tuple[int, int]]:
    """Sorted counts as inclusive ranges."""
    ranges: list[tuple[int, int]] = []
    for count in counts:
        ranges.append((ranges.pop()[0] if ranges and ranges[-1][1] == count - 1 else count, count))
    return ranges


def inputs_of(node: Node) -> Sequence[Node]:
    return node.inputs if isinstance(node, Gate) else ()


def postorder(roots: Iterable[Node], below: Callable[[Node], Sequence[Node]] = inputs_of) -> Iterator[Node]:
    """Each node once, after all that are below it, from left to right."""
    seen: set[Node] = set()
    path: list[Node] = []
    pending = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if node not in seen:
                seen.add(node)
                if children := below(node):
                    path.append(node)
                    pending.append(iter(children))
                    break
                yield node
        else:
            pending.pop()
            if path:
                yield path.pop()


_CONSTRUCTORS: dict[str, Callable[[Iterable[Node]], Node]] = {"and": and_, "or": or_, "xor": xor}


def substituted(roots: Sequence[Node], definitions: Mapping[Unknown, Node]) -> list[Node]:
    """The formulas with unknowns replaced. Definitions may use one another, but not in a cycle."""

    def below(node: Node) -> Sequence[Node]:
        if isinstance(node, Gate):
            return node.inputs
        return (definitions[node],) if node in definitions else ()

    images: dict[Node, Node] = {}
    for node in postorder(roots, below):
        inputs = tuple(images[child] for child in below(node))
        if not isinstance(node, Gate):
            images[node] = inputs[0] if inputs else node
        elif inputs == node.inputs:
            images[node] = node
        elif node.kind == "card":
            images[node] = card(node.counts, inputs)
        else:
            images[node] = not_(inputs[0]) if node.kind == "not" else _CONSTRUCTORS[node.kind](inputs)
    return [images[root] for root in roots]


def factors(root: Node) -> Iterator[Node]:
    """Formulas whose conjunction is the given one, none of them a conjunction itself."""
    seen: set[tuple[Node, bool]] = set()
    pending = [root]
    while pending:
        node = pending.pop()
        core, positive = key = signed(node)
        if key not in seen:
            seen.add(key)
            if isinstance(core, Gate) and core.kind == ("and" if positive else "or"):
                pending += (with_sign(part, positive) for part in reversed(core.inputs))
            else:
                yield node
