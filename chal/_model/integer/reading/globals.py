"""Reads the goals that take lists."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise

from chal._base.errors import domain_error, type_error
from chal._base.terms import Term, make_list
from chal._base.walks import variant_key
from chal._model.integer import global_constraints as kinds
from chal._model.integer.constraints import NEVER, Connective, IntegerConstraint, comparison
from chal._model.integer.expressions import Operand, as_sum
from chal._model.integer.reading.operands import (
    Resolve,
    is_compound,
    known,
    read_integer,
    read_integers,
    read_list,
    read_operand,
    read_operands,
    read_relation_name,
)
from chal._model.integer.vocabulary import RELATIONS
from chal._model.unknowns import unknowns_in

LONG_CHAIN = 64

Constraints = Iterator[IntegerConstraint]


def _chain(goal: Term, resolve: Resolve) -> Constraints:
    items = read_operands(goal[1], resolve)
    relation = read_relation_name(goal[2], [name for name in RELATIONS if name != "#\\="], "chain_relation")
    links = list(enumerate(pairwise(items), 1))
    if len(links) > LONG_CHAIN:
        # Each link moves the bounds of the pieces that it joins, so join pieces of like length.
        links.sort(key=lambda link: link[0] & -link[0])
    for _, (left, right) in links:
        yield comparison(left, relation, right)


def _different(goal: Term, resolve: Resolve) -> Constraints:
    kind = kinds.AllDistinct if goal[0] == "all_distinct" else kinds.AllDifferent
    yield kind(goal, read_operands(goal[1], resolve))


def _element(goal: Term, resolve: Resolve) -> Constraints:
    items = read_operands(goal[2], resolve)
    yield kinds.Element(goal, read_operand(goal[1], resolve), items, read_operand(goal[3], resolve))


def _tuples_in(goal: Term, resolve: Resolve) -> Constraints:
    by_length: dict[int, dict[tuple[int, ...], None]] = {}
    for row in map(read_integers, read_list(goal[2])):
        by_length.setdefault(len(row), {})[tuple(row)] = None
    for term in read_list(goal[1]):
        items = read_operands(term, resolve)
        yield kinds.TuplesIn((goal[0], make_list([term]), goal[2]), items, by_length.get(len(items), {}))


def _cardinality(goal: Term, resolve: Resolve) -> Constraints:
    items = read_operands(goal[1], resolve)
    counts: dict[int, Operand] = {}
    for pair in read_list(goal[2]):
        if not is_compound(known(pair), "-", 2):
            raise domain_error("gcc_pair", pair, "expected Key-Count")
        if read_integer(pair[1]) in counts:
            raise domain_error("gcc_unique_key_pairs", goal[2], f"the key {pair[1]} comes twice")
        counts[pair[1]] = read_operand(pair[2], resolve)
    yield kinds.Cardinality(goal[:3], items, counts)
    for option in read_list(goal[3]) if len(goal) == 4 else ():
        if is_compound(known(option), "cost", 2):
            matrix = [read_integers(row) for row in read_list(option[2])]
            if len(matrix) != len(items) or any(len(row) != len(counts) for row in matrix):
                raise domain_error(
                    "gcc_cost_matrix", option[2], "give a row for each variable, a column for each key"
                )
            written = (*goal[:3], make_list([option]))
            yield kinds.CardinalityCost(
                written, items, list(counts), matrix, read_operand(option[1], resolve)
            )


def _nvalue(goal: Term, resolve: Resolve) -> Constraints:
    yield kinds.NValue(goal, read_operand(goal[1], resolve), read_operands(goal[2], resolve))


def _one_after_the_other(first: Sequence[Operand], second: Sequence[Operand]) -> IntegerConstraint:
    """Each is a start and a length."""
    orders = ((first, second), (second, first))
    return Connective(
        "or", [comparison(as_sum(one[0]).plus(one[1]), "#=<", other[0]) for one, other in orders]
    )


def _serialized(goal: Term, resolve: Resolve) -> Constraints:
    starts, durations = read_operands(goal[1], resolve), read_integers(goal[2])
    if len(starts) != len(durations) or any(duration < 0 for duration in durations):
        yield NEVER
        return
    for first, second in combinations(zip(starts, durations, strict=True), 2):
        yield _one_after_the_other(first, second)


def _disjoint2(goal: Term, resolve: Resolve) -> Constraints:
    rectangles = []
    for term in read_list(goal[1]):
        if type(known(term)) is not tuple or len(term) != 5:
            raise type_error("rectangle", term, "a rectangle is written like r(X, Width, Y, Height)")
        rectangles.append([read_operand(argument, resolve) for argument in term[1:]])
    for first, second in combinations(rectangles, 2):
        yield Connective("or", [_one_after_the_other(first[axis:], second[axis:]) for axis in (0, 2)])


def _cumulative(goal: Term, resolve: Resolve) -> Constraints:
    options = read_list(goal[2]) if len(goal) == 3 else []
    if len(options) > 1 or not all(is_compound(known(option), "limit", 1) for option in options):
        raise domain_error("cumulative_options_empty_or_limit", goal[2], "the only option is limit(N)")
    tasks, written = [], []
    for term in read_list(goal[1]):
        if not is_compound(known(term), "task", 5):
            raise type_error("task", term, "a task is written task(Start, Duration, End, Use, Name)")
        tasks.append(kinds.Task(*[read_operand(argument, resolve) for argument in term[1:5]]))
        # A name means nothing, and one with a variable in it would be no integer unknown.
        written.append((*term[:5], len(tasks)) if unknowns_in(term[5]) else term)
    goal = (goal[0], make_list(written), *goal[2:])
    yield kinds.Cumulative(goal, tasks, read_integer(options[0][1]) if options else 1)


def _circuit(goal: Term, resolve: Resolve) -> Constraints:
    yield kinds.HamiltonianCircuit(goal, read_operands(goal[1], resolve))


def _lex_chain(goal: Term, resolve: Resolve) -> Constraints:
    rows = [read_operands(row, resolve) for row in read_list(goal[1])]
    for first, second in pairwise(rows):
        if len(first) != len(second):
            raise domain_error("lists_of_equal_length", goal[1])
        yield kinds.LexOrder((goal[0], make_list(map(make_list, (first, second)))), first, second)


def _automaton(goal: Term, resolve: Resolve) -> Constraints:
    yield kinds.Automaton(goal, read_operands(goal[1], resolve), *read_automaton(goal[2], goal[3]))


def read_automaton(nodes: Term, arc_list: Term) -> tuple[set[int], set[int], list[kinds.Arc]]:
    """The sources, sinks and arcs, with a number for each node."""
    numbers: dict[object, int] = {}

    def state(name: Term) -> int:
        return numbers.setdefault(variant_key(known(name)), len(numbers))

    ends: dict[str, set[int]] = {"source": set(), "sink": set()}
    for node in read_list(nodes):
        if not any(is_compound(known(node), name, 1) for name in ends):
            raise domain_error("automaton_node", node, "expected source(Node) or sink(Node)")
        ends[node[0]].add(state(node[1]))
    arcs = []
    for arc in read_list(arc_list):
        if not is_compound(known(arc), "arc", 3):
            raise domain_error("automaton_arc", arc, "expected arc(Node, Integer, Node)")
        arcs.append(kinds.Arc(state(arc[1]), read_integer(arc[2]), state(arc[3])))
    return ends["source"], ends["sink"], arcs


READERS: dict[str, Callable[[Term, Resolve], Constraints]] = {
    "all_different": _different,
    "all_distinct": _different,
    "automaton": _automaton,
    "chain": _chain,
    "circuit": _circuit,
    "cumulative": _cumulative,
    "disjoint2": _disjoint2,
    "element": _element,
    "global_cardinality": _cardinality,
    "lex_chain": _lex_chain,
    "nvalue": _nvalue,
    "serialized": _serialized,
    "tuples_in": _tuples_in,
}
