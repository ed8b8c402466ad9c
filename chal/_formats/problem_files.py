"""Turns a `.wcsp` or `.wcnf` file into a query."""

from __future__ import annotations

from chal._base.errors import LoadError, PrologError
from chal._base.source import Position
from chal._base.terms import Named, Term, Var, joined, make_list
from chal._base.walks import substituted
from chal._formats.statement import Clause
from chal._prolog.engine.goals import AT
from chal._prolog.engine.runtime import Runtime
from chal._syntax.decoding import read_source
from chal._syntax.reader import Sentence


def is_problem_file(path: str) -> bool:
    return path.lower().endswith((".wcsp", ".wcnf"))


def problem_query(runtime: Runtime, path: str) -> Sentence:
    """A query that posts the file's constraints, its wishes at level 0, and labels every variable."""
    from chal._formats.wcnf import read_wcnf
    from chal._formats.wcsp import read_wcsp

    try:
        source = read_source(path)
    except PrologError as error:
        raise LoadError([error]) from None
    statement = (read_wcsp if path.lower().endswith(".wcsp") else read_wcnf)(source)
    names = {f"x({number})": variable for number, variable in statement.variables.items()}
    shown = {variable: Named(name) for name, variable in names.items()}
    clauses, goals = statement.clauses, []
    if all(clause.weight is None for clause in clauses):
        clauses.append(Clause(("#=", 0, 0), 1, 1))  # without a wish there would be no cost to report
    for constraint, weight, line in clauses:
        goal = constraint if weight is None else _library("soft", constraint, 0, weight)
        goals.append((AT, Position(source, line, 1, substituted(goal, shown.__getitem__)), goal))
    labelling = _library(statement.labelling, make_list(names.values()))
    query = (",", _library("maplist", "call", make_list(goals)), labelling)
    if statement.upper_bound is not None:
        query = _below(statement.upper_bound, query)
    return Sentence(query, names, Position(source, 1, 1), path)


def _library(*goal: Term) -> Term:
    return (":", "chal", goal)


def _below(bound: int, query: Term) -> Term:
    """The query, unless its best answers cost `bound` or more."""
    costs, cost = Var(), Var()
    reaches = (",", ("=", costs, make_list([("-", 0, cost)])), (">=", cost, bound))
    is_affordable = ("\\+", reaches) if bound else "fail"
    best = _library("best", query, make_list([("cost", costs)]))
    return ("call", joined(",", [best, (";", ("->", is_affordable, "true"), (",", "!", "fail"))]))
