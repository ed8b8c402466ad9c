"""The MaxSAT Evaluations' `.wcnf` format: with a `p` line, or with `h` before each hard clause."""

from __future__ import annotations

from collections import defaultdict

from chal._base.source import Source
from chal._base.terms import Term, Var
from chal._formats.statement import MOST_VARIABLES, Clause, Statement, Words


def read_wcnf(source: Source) -> Statement:
    words = Words(source, comment="c")
    count, announced, top, is_weighted = None, 0, None, True
    if words.peek() == "p":
        words.word("p")
        kind = words.word("`wcnf`")
        if kind not in ("wcnf", "cnf"):
            raise words.fault(f"CHAL lacks the keyword `{kind[:40]}`: the line should start with `p wcnf`")
        is_weighted = kind == "wcnf"
        count = words.integer("the number of variables", 0, MOST_VARIABLES)
        announced = words.integer("the number of clauses")
        top = None if words.is_at_line_end() else words.integer("the weight of a hard clause", 1)
    elif not source.text.strip():
        words.word("a `p` line or a clause")
    variables: dict[int, Var] = defaultdict(Var)
    clauses: list[Clause] = []
    limit = MOST_VARIABLES if count is None else count
    while words.peek() is not None or len(clauses) < announced:
        weight: int | None = 1
        if words.peek() == "h":
            words.word("h")
            weight = None
        elif is_weighted or words.peek() is None:
            of_all = f" of {announced}" if len(clauses) < announced else ""
            weight = words.integer(f"the weight of clause {len(clauses) + 1}{of_all}")
            weight = None if top is not None and weight >= top else weight
        literals = []
        while literal := words.integer("a literal or the 0 that ends a clause", -limit, limit):
            literals.append(variables[literal] if literal > 0 else ("~", variables[-literal]))
        clauses.append(Clause((":", "bool", _disjunction(literals)), weight, words.line))
    numbers = range(1, (count or max(variables, default=0)) + 1)
    weighty = [clause for clause in clauses if clause.weight != 0]
    return Statement({number: variables[number] for number in numbers}, weighty, "labeling", None)


def _disjunction(literals: list[Term]) -> Term:
    result = literals[0] if literals else 0
    for literal in literals[1:]:
        result = ("\\/", result, literal)
    return result
