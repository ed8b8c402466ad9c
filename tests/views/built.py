"""Solutions built by hand, so that the views are tested without a solver."""

from chal._base.folding import fold
from chal._base.source import Position, Source
from chal._base.terms import Named
from chal._base.walks import resolved
from chal._model.formula import conjuncts
from chal._model.solutions import SoftEntry, Solution
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._views.digest import Digest
from chal._views.notation import Notation
from chal._views.outcome import Outcome
from chal._views.plane.axes import is_algebraic
from tests.algebra.bench import Bench

SOURCE = Source("f.chal", "\n".join(f"line {number} <b>" for number in range(1, 21)))


def notation():
    return Notation(Operators())


def term(text):
    sentence = read_goal(text, Operators())
    for name, variable in sentence.names.items():
        variable.ref = Named(name)
    return resolved(sentence.term)


def at(line):
    return Position(SOURCE, line, 1)


def wish(text, kept=True, level=0, weight=1, line=1, error=None):
    return SoftEntry(term(text), level, weight, kept, at(line), error)


def algebra(constraints, hidden=()):
    """The fields of a solution that have its algebraic goals as data."""
    bench = Bench()

    def relations(goals):
        named = (fold(one, lambda node: node[1:] if type(node) is tuple else None, build) for one in goals)
        return [part for goal in named if is_algebraic(goal) for part in conjuncts(bench.read(goal))]

    def build(node, parts):
        return (node[0], *parts) if parts else bench.resolve(node.name) if isinstance(node, Named) else node

    found = {"relations": relations(constraints), "hidden_relations": relations(hidden)}
    return {**found, "labels": {unknown.index: name for name, unknown in bench.unknowns.items()}}


def solution(bindings=None, constraints=(), **fields):
    plain = Solution(
        bindings or {},
        list(map(term, constraints)),
        [],
        [],
        [],
        {},
        True,
        "locally_predicate_better",
        False,
        dict,
    )
    return plain._replace(**{**algebra(plain.constraints), **fields})


def digest(solutions, status="complete"):
    collected = Digest(notation())
    count = 0
    for count, each in enumerate(solutions, 1):  # noqa: B007
        collected.add(each)
    collected.explain()
    collected.outcome = Outcome("go", count, status)
    return collected
