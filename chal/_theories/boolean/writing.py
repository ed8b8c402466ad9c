"""From formulas to `bool:` goals that people can read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

from chal._base.terms import Term, make_list
from chal._model.boolean.gates import Gate, Node, not_, postorder, runs, signed, with_sign, xor
from chal._model.unknowns import Unknown

_FUNCTORS = {"and": "/\\", "or": "\\/", "xor": "xor"}


def equation(left: Term, right: Term) -> Term:
    return (":", "bool", ("=", left, right))


def nested(functor: str, terms: Iterable[Term]) -> Term:
    """Nested to the left, as the connectives associate, so that no brackets are needed."""
    return reduce(lambda left, right: (functor, left, right), terms)


def goal_of(root: Node) -> Term:
    core, positive = signed(root)
    if isinstance(core, Gate) and core.kind == "xor":
        left = next((node for node in core.inputs if isinstance(node, Unknown)), core.inputs[0])
        right = xor(node for node in core.inputs if node is not left)
        return equation(_term_of(left), _term_of(with_sign(right, not positive)))
    if isinstance(core, Gate) and core.kind == "or" and positive:
        premises = [not_(node) for node in core.inputs if not signed(node)[1]]
        conclusions = [node for node in core.inputs if signed(node)[1]]
        if not conclusions:
            return equation(_junction("and", premises), 0)
        if premises:
            return equation(("->", _junction("and", premises), _junction("or", conclusions)), 1)
    return equation(_term_of(core), int(positive))


def _junction(kind: str, nodes: Sequence[Node]) -> Term:
    return nested(_FUNCTORS[kind], map(_term_of, nodes))


def _term_of(root: Node) -> Term:
    terms: dict[Node, Term] = {}
    for node in postorder((root,)):
        if not isinstance(node, Gate):
            terms[node] = node
            continue
        inputs = [terms[part] for part in node.inputs]
        if node.kind == "not":
            terms[node] = ("~", inputs[0])
        elif node.kind == "card":
            counts = [low if low == high else ("-", low, high) for low, high in runs(node.counts)]
            terms[node] = ("card", make_list(counts), make_list(inputs))
        else:
            terms[node] = nested(_FUNCTORS[node.kind], inputs) if inputs else int(node.kind == "and")
    return terms[root]
