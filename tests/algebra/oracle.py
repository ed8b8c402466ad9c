"""Random constraints, and what Z3 says about them when it is given their text directly."""

from fractions import Fraction

import z3

from chal._base.terms import Named
from tests.algebra.bench import parse

_OPERATIONS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b=None: -a if b is None else a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "abs": lambda a: z3.If(a < 0, -a, a),
    "max": lambda a, b: z3.If(a < b, b, a),
    "min": lambda a, b: z3.If(a < b, a, b),
    "=": lambda a, b: a == b,
    "=\\=": lambda a, b: a != b,
    "<": lambda a, b: a < b,
    ">": lambda a, b: a > b,
    "=<": lambda a, b: a <= b,
    ">=": lambda a, b: a >= b,
    ",": z3.And,
    "{}": lambda a: a,
}
RELATIONS = ["=", "=<", "=<", ">=", ">=", "<", ">", "=\\="]


def to_z3(term):
    """Every unknown is real."""
    if isinstance(term, int | Fraction):
        return z3.RealVal(str(term))
    if isinstance(term, str | Named):
        return z3.Real(term if isinstance(term, str) else term.name)
    if term[0] == "^":
        return z3.Product(*[to_z3(term[1])] * term[2])
    if term[0] == ":":
        return to_z3(term[2])
    return _OPERATIONS[term[0]](*map(to_z3, term[1:]))


def meaning(*goals):
    return z3.And(*(to_z3(parse(goal) if isinstance(goal, str) else goal) for goal in goals), True)


def model_of(*formulas, logic="QF_NRA"):
    solver = z3.SolverFor(logic)
    solver.add(*formulas)
    verdict = solver.check()
    assert verdict != z3.unknown
    return solver.model() if verdict == z3.sat else None


def satisfiable(*formulas, logic="QF_NRA"):
    return model_of(*formulas, logic=logic) is not None


def fixed_values(formula, names, logic="QF_NRA"):
    model = model_of(formula, logic=logic)
    values = {name: model.eval(z3.Real(name), model_completion=True) for name in names}
    return {
        name: value.as_fraction()
        for name, value in values.items()
        if z3.is_rational_value(value) and not satisfiable(formula, z3.Real(name) != value, logic=logic)
    }


def linear_form(random, names):
    chosen = random.sample(names, random.randint(1, min(3, len(names))))
    return " + ".join(f"{random.choice([-2, -1, -1, 1, 1, 2])}*{name}" for name in chosen)


def linear_goal(random, names, relations=RELATIONS):
    return f"{{{linear_form(random, names)} {random.choice(relations)} {random.randint(-2, 2)}}}"


def polynomial(random, names):
    monomials = ("*".join(random.choices(names, k=random.randint(1, 2))) for _ in range(random.randint(1, 2)))
    terms = [f"{random.choice([-2, -1, 1, 1])}*{monomial}" for monomial in monomials]
    return " + ".join([*terms, str(random.choice([0, 0, 0, 1, -1, -4, 2]))])
