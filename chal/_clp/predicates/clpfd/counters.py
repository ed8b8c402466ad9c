"""Integer constraints on lists: automaton/8, whose counters are unrolled into tables and equations."""

from __future__ import annotations

from chal._base import expect
from chal._base.errors import domain_error
from chal._base.terms import Term, Var, joined, make_list
from chal._base.walks import copy_term
from chal._model.integer.reading.globals import read_automaton
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import rewrite


@rewrite("automaton(?Sequence, ?Template, +Xs, +Nodes, +Arcs, +Counters, +Initials, ?Finals)")
def automaton_with_counters(machine: Machine, *arguments: Term) -> Term:
    """Like automaton/3, with counters that go from Initials to Finals.

    An arc may be arc(Node, Integer, Node, Expressions), which gives the counters' next values. These use
    the variables of Counters, and those of Template, which stands for the current member of Sequence.
    """
    sequence, template, signature, nodes, arc_list, counters, values, finals = arguments
    labels = expect.proper_list(signature)
    members = labels if type(sequence) is Var else expect.proper_list(sequence)
    count = len(expect.proper_list(counters))
    plain_arcs, updates = [], []
    for arc in expect.proper_list(arc_list):
        counts = type(arc) is tuple and len(arc) == 5
        if counts and len(expect.proper_list(arc[4])) != count:
            raise domain_error("automaton_arc", arc, "give one expression for each counter")
        plain_arcs.append(arc[:4] if counts else arc)
        updates.append(arc[4] if counts else counters)
    if len(members) != len(labels):
        return "fail"
    sources, sinks, arcs = read_automaton(nodes, make_list(plain_arcs))
    rows = make_list(make_list([*arc, number]) for number, arc in enumerate(arcs, 1))
    state = Var()
    goals = [_one_of(state, sources)]
    for member, label in zip(members, labels, strict=True):
        following, taken = Var(), Var()
        goals.append(("tuples_in", make_list([make_list([state, label, following, taken])]), rows))
        own_template, own_counters, *own_updates = copy_term(("step", template, counters, *updates))[1:]
        goals += [("=", own_template, member), ("=", own_counters, values)]
        results = [Var() for _ in range(count)]
        by_counter = zip(*map(expect.proper_list, own_updates), strict=True)
        for result, expressions in zip(results, by_counter, strict=False):
            candidates = [Var() for _ in expressions]
            goals += [("#=", *pair) for pair in zip(candidates, expressions, strict=True)]
            goals.append(("element", taken, make_list(candidates), result))
        state, values = following, make_list(results)
    return (":", "chal", joined(",", [*goals, _one_of(state, sinks), ("=", values, finals)]))


def _one_of(state: Var, states: set[int]) -> Term:
    return ("in", state, joined("\\/", sorted(states))) if states else "fail"
