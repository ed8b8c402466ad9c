"""DIMACS `.cnf`, and the MaxSAT Evaluations' `.wcnf`, with or without a `p` line."""

from __future__ import annotations

from functools import cache, reduce

from chal._base.monitor import Monitor
from chal._base.source import Source
from chal._base.terms import Rational, Term
from chal._formats import endings
from chal._formats.instance import MOST_VARIABLES, Instance, model_of, numbered_unknown, priced
from chal._formats.words import Words
from chal._model.boolean.gates import ONE, ZERO, Gate, not_, or_, with_sign
from chal._model.boolean.proposition import Proposition
from chal._model.constraints import Constraint
from chal._model.formula import FALSE, TRUE, unknowns_of


def read(source: Source, monitor: Monitor) -> Instance:
    words, is_weighted = Words(source, comment="c"), endings(source.name)[0] == ".wcnf"
    count = declared = top = None
    if words.peek() == "p":
        words.word("p")
        kind = words.word("`wcnf` or `cnf`")
        if kind not in ("wcnf", "cnf"):
            raise words.fault(
                f"CHAL lacks the keyword `{kind[:40]}`: the line should start `p wcnf` or `p cnf`"
            )
        is_weighted = kind == "wcnf"
        count = words.integer("the number of variables", 0, MOST_VARIABLES)
        declared = words.integer("the number of clauses")
        top = None if words.is_at_line_end() else words.cost("the weight of a hard clause")
    limit = MOST_VARIABLES if count is None else count
    unknown = cache(numbered_unknown)
    constraints: list[Constraint] = []
    clauses = highest = 0
    while words.peek() not in (None, "%") or clauses < (declared or 0):  # SATLIB ends its files with a %
        monitor.poll()
        if clauses == declared:
            words.word("a clause")
            raise words.fault(f"the `p` line declares {declared} clauses, but the file has more")
        clauses += 1
        weight: Rational | None = 1
        if words.peek() == "h":
            words.word("h")
            weight = None
        elif is_weighted:
            weight = words.cost(f"the weight of clause {clauses}" + (f" of {declared}" if declared else ""))
            weight = None if top is not None and weight >= top else weight
        literals = []
        while literal := words.integer("a literal or the 0 that ends a clause", -limit, limit):
            literals.append(literal)
        highest = max([highest, *map(abs, literals)])
        if weight != 0:
            root = or_(with_sign(unknown(abs(literal)), literal > 0) for literal in literals)
            formula = TRUE if root is ONE else FALSE if root is ZERO else Proposition(root)
            terms: list[Term] = [
                unknown(literal) if literal > 0 else ("~", unknown(-literal)) for literal in literals
            ]
            written = reduce(lambda left, right: ("\\/", left, right), terms) if terms else 0
            constraints.append(priced(formula, (":", "bool", written), words.position(), weight))
    used = {one for constraint in constraints for one in unknowns_of(constraint.formula)}
    for one in map(unknown, range(1, (count or highest) + 1)):
        if one not in used:  # it has a value all the same
            constraints.append(Constraint(Proposition(Gate("or", (one, not_(one))))))
    return Instance(model_of(constraints))
