"""Integer constraints on lists."""

from __future__ import annotations

from chal._base.terms import Term
from chal._clp.predicates.clpfd.relations import post_integral
from chal._clp.predicates.clpfd.sums import post_sum
from chal._clp.predicates.clpfd.variables import post
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import builtin


@builtin("all_different(+Xs)")
def all_different(machine: Machine, items: Term) -> bool:
    """No two of the integers Xs are equal. It prunes only when one of them becomes known."""
    return post(machine, "all_different", items)


@builtin("all_distinct(+Xs)")
def all_distinct(machine: Machine, items: Term) -> bool:
    """Like all_different/1, but it removes every value that is in no solution of this constraint."""
    return post(machine, "all_distinct", items)


@builtin("sum(+Xs, +Relation, ?Total)")
def sum_of(machine: Machine, *arguments: Term) -> bool:
    """The sum of the expressions Xs stands in Relation (#=, #<, ...) to the expression Total."""
    holds = post_sum(machine, None, *arguments)
    return post_integral(machine, "sum", *arguments) if holds is None else holds


@builtin("scalar_product(+Factors, +Xs, +Relation, ?Total)")
def scalar_product(machine: Machine, *arguments: Term) -> bool:
    """Like sum/3, with each of Xs multiplied by the integer at its place in Factors."""
    holds = post_sum(machine, *arguments)
    return post_integral(machine, "scalar_product", *arguments) if holds is None else holds


@builtin("element(?Place, +Xs, ?X)")
def element(machine: Machine, *arguments: Term) -> bool:
    """X is the member of the integers Xs at Place, counting from 1."""
    return post(machine, "element", *arguments)


@builtin("tuples_in(+Tuples, +Rows)")
def tuples_in(machine: Machine, *arguments: Term) -> bool:
    """Each list in Tuples is one of Rows, which are lists of integers."""
    return post(machine, "tuples_in", *arguments)


@builtin("global_cardinality(+Xs, +Pairs)")
@builtin("global_cardinality(+Xs, +Pairs, +Options)")
def global_cardinality(machine: Machine, *arguments: Term) -> bool:
    """Pairs are Key-Count: each of Xs is a Key, and each Key occurs Count times.

    With the option cost(Cost, Matrix), Cost adds up one entry from each variable's row of Matrix: the
    one in the column of its key.
    """
    return post(machine, "global_cardinality", *arguments)


@builtin("serialized(+Starts, +Durations)")
def serialized(machine: Machine, *arguments: Term) -> bool:
    """Tasks with these starts and these known durations do not overlap."""
    return post(machine, "serialized", *arguments)


@builtin("disjoint2(+Rectangles)")
def disjoint2(machine: Machine, rectangles: Term) -> bool:
    """No two of the rectangles overlap. Each is a term such as r(X, Width, Y, Height)."""
    return post(machine, "disjoint2", rectangles)


@builtin("cumulative(+Tasks)")
@builtin("cumulative(+Tasks, +Options)")
def cumulative(machine: Machine, *arguments: Term) -> bool:
    """Tasks never use more than a limit at one time: 1, or N with the option limit(N).

    Each is task(Start, Duration, End, Use, Name), with a positive Duration.
    """
    return post(machine, "cumulative", *arguments)


@builtin("circuit(+Successors)")
def circuit(machine: Machine, successors: Term) -> bool:
    """The I-th of Successors is the node after node I on one tour through all nodes, counting from 1."""
    return post(machine, "circuit", successors)


@builtin("lex_chain(+Lists)")
def lex_chain(machine: Machine, lists: Term) -> bool:
    """The equally long lists of integers are in lexicographic order. Neighbours may be equal."""
    return post(machine, "lex_chain", lists)


@builtin("chain(+Xs, +Relation)")
def chain(machine: Machine, *arguments: Term) -> bool:
    """Each of the integers Xs stands in Relation (#=, #<, #=<, #> or #>=) to the next."""
    return post(machine, "chain", *arguments)


@builtin("automaton(+Xs, +Nodes, +Arcs)")
def automaton(machine: Machine, *arguments: Term) -> bool:
    """The integers Xs label a path from a source to a sink.

    Nodes are source(Node) and sink(Node), and Arcs are arc(Node, Integer, Node).
    """
    return post(machine, "automaton", *arguments)
