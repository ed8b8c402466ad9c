"""Every back end against brute force, on seeded problems."""

import random
from fractions import Fraction
from itertools import product

import pytest

from chal._backends.contract import Goal, NoOptimum, Problem
from chal._backends.table import open_solver
from chal._base.errors import Undecided
from chal._base.monitor import Monitor
from chal._model.boolean import gates
from chal._model.boolean.proposition import Proposition
from chal._model.expressions import Literally, read_objective
from chal._model.formula import AllOf, AnyOf, satisfies, unknowns_of
from chal._model.integer.constraints import IntegerObjective, Member, comparison
from chal._model.integer.expressions import FUNCTIONS, LEAST_ARGUMENT, applied, as_sum, combination
from chal._model.unknowns import INTEGER
from tests.integer import random_goals
from tests.integer.random_goals import UNKNOWNS, read

SEEDS = 60
WEIGHTS = [1, 1, 2, 3, 7, Fraction(1, 2), Fraction(5, 3)]


def cost_of(goal, problem, point):
    """None where the objective has no value."""
    try:
        value = goal.objective.value(point) if goal.objective else 0
    except ZeroDivisionError:
        return None
    return value + sum(w for wish, w in goal.weights.items() if not satisfies(point, problem.wishes[wish]))


def kept_at(problem, point):
    return frozenset(place for place, wish in enumerate(problem.wishes) if satisfies(point, wish))


def check_search(solver, problem, solutions, goals, assume):
    """The optimum or the core, and then every set of weighted wishes that an optimum keeps."""
    search = solver.search(goals, assume, solutions[0] if solutions else {})
    best, costs = [point for point in solutions if kept_at(problem, point) >= assume], []
    if not best:
        result = search.next()
        assert result.status == "infeasible" and result.core <= assume
        assert not any(kept_at(problem, point) >= result.core for point in solutions)
        return
    for place, goal in enumerate(goals):
        priced = [(cost, point) for point in best if (cost := cost_of(goal, problem, point)) is not None]
        if not priced:
            with pytest.raises(NoOptimum) as raised:
                search.next()
            assert (raised.value.goal, raised.value.reason) == (place, "undefined")
            return
        costs.append(min(cost for cost, _ in priced))
        best = [point for cost, point in priced if cost == costs[-1]]
    weighted = frozenset(wish for goal in goals for wish in goal.weights)
    expected = {kept_at(problem, point) & weighted for point in best}
    while (result := search.next()).status != "infeasible":
        assert (result.status, list(result.costs)) == ("optimal", costs)
        assert any(result.values.items() <= point.items() for point in best)
        assert result.satisfied == kept_at(problem, result.values)
        expected.remove(result.satisfied & weighted)
        search.block(weighted - result.satisfied, weighted & result.satisfied)
    assert not expected


def check(name, make, values, weights=WEIGHTS, least_share=1.0):
    """A back end may decline a problem, but has to take its share of them."""
    taken = 0
    for seed in range(SEEDS):
        rng = random.Random(seed)
        problem = make(rng)
        points = (dict(zip(UNKNOWNS, row, strict=True)) for row in product(values, repeat=len(UNKNOWNS)))
        solutions = [point for point in points if all(satisfies(point, part) for part in problem.required)]
        solver = open_solver(problem, Monitor(), only=name)
        wishes = range(len(problem.wishes))
        try:
            for _ in range(2):
                objectives = [*problem.objectives, None, None]
                goals = [
                    Goal({wish: rng.choice(weights) for wish in wishes if rng.random() < 0.5}, objective)
                    for objective in rng.sample(objectives, rng.randint(0, len(objectives)))
                ]
                assume = frozenset(wish for wish in wishes if rng.random() < 0.2)
                check_search(solver, problem, solutions, goals, assume)
            taken += 1
        except Undecided:
            pass
        except BaseException as failure:
            failure.add_note(f"seed {seed}")
            raise
        finally:
            assert not solver.monitor.counts["wrong solutions from a back end"], f"seed {seed}"
    assert taken >= least_share * SEEDS


def integer_problem(rng, constraint, objectives=()):
    required = [read(goal) for goal in random_goals.random_domains(rng, -2, 3)]
    required += [constraint(rng) for _ in range(rng.randint(0, 1))]
    wishes = [constraint(rng) for _ in range(rng.randint(2, 4))]
    wishes.append(rng.choice([AllOf, AnyOf])([constraint(rng), constraint(rng)]))
    return Problem(required, wishes, objectives)


def logic(rng):
    return integer_problem(rng, lambda rng: read(random_goals.random_logic(rng)))


def global_constraints(rng):
    def constraint(rng):
        goal = random_goals.random_global(rng)
        return read(goal if rng.random() < 0.8 else ("#\\", goal))

    return integer_problem(rng, constraint)


def deep_terms(rng):
    deep = read(
        random_goals.random_deep(rng) if rng.random() < 0.15 else random_goals.random_sum_of_truths(rng)
    )
    problem = integer_problem(rng, lambda rng: read(random_goals.random_linear(rng)))
    return problem._replace(wishes=[deep, *problem.wishes[:1]])


def objectives(rng):
    expressions = [random_goals.random_expression(rng, 2) for _ in range(2)]
    stated = [read_objective(INTEGER, expression, Literally()) for expression in expressions]
    return integer_problem(rng, lambda rng: read(random_goals.random_linear(rng)), stated)


def linear_sum(rng):
    return combination([(rng.choice([1, 1, -1, 2]), one) for one in rng.sample(UNKNOWNS, 2)]).plus(
        rng.randint(-2, 2)
    )


def errors(rng):
    """Objectives as the metric comparators make them."""
    terms = [
        applied("abs", linear_sum(rng)) if rng.random() < 0.5 else applied("max", as_sum(0), linear_sum(rng))
        for _ in range(3)
    ]
    norms = [
        combination((rng.randint(1, 9), term) for term in terms),
        combination((rng.randint(1, 9), applied("*", term, term)) for term in terms),
        applied("max", *(term.times(rng.randint(1, 3)) for term in terms)),
    ]
    stated = [IntegerObjective(norm, rng.randint(1, 2)) for norm in rng.sample(norms, 2)]
    return integer_problem(rng, lambda rng: comparison(rng.choice(norms), "#=<", rng.randint(0, 9)), stated)


def functions(rng):
    def constraint(rng):
        name = rng.choice(sorted(FUNCTIONS))
        arguments = [linear_sum(rng), as_sum(rng.choice(UNKNOWNS))]
        expression = applied(name, *arguments[: 1 if name == "abs" or name in LEAST_ARGUMENT else 2])
        stated = comparison(expression, rng.choice(["#=", "#<", "#>="]), rng.choice(UNKNOWNS))
        return stated if rng.random() < 0.7 else stated.negated()

    return integer_problem(rng, constraint)


def ladders(rng):
    """Many wishes on one sum, and on the differences of pairs."""
    total = linear_sum(rng)
    relation = rng.choice(["#=<", "#>="])
    wishes = [comparison(total, relation, limit) for limit in range(rng.randint(-6, 0), rng.randint(1, 6))]
    apart = [
        comparison(one, "#\\=", other)
        for one, other in product(UNKNOWNS, repeat=2)
        if one.index < other.index
    ]
    required = [Member(as_sum(one), ((0, rng.randint(1, 3)),)) for one in UNKNOWNS]
    return Problem(required + apart, wishes) if rng.random() < 0.3 else Problem(required, wishes + apart)


def propositions(rng):
    def node(depth):
        if not depth:
            return gates.with_sign(rng.choice(UNKNOWNS), rng.random() < 0.5)
        inputs = [node(rng.randrange(depth)) for _ in range(rng.randint(2, 3))]
        join = rng.choice([gates.and_, gates.or_, gates.xor, lambda nodes: gates.card({1, 3}, nodes)])
        return gates.with_sign(join(inputs), rng.random() < 0.7)

    wishes = [Proposition(node(2)) for _ in range(6)]
    wishes.append(rng.choice([AllOf, AnyOf])(wishes[:2]))
    assert any(map(unknowns_of, wishes))
    return Problem([Proposition(node(2)) for _ in range(rng.randint(0, 2))], wishes)


INTEGER_CASES = [
    *(("cp-sat", kind, 1) for kind in (logic, global_constraints, objectives, errors, functions, ladders)),
    *(("z3", kind, 0.9) for kind in (global_constraints, errors, ladders)),
    *(("z3", kind, 0.3) for kind in (logic, objectives)),
    *((name, deep_terms, 0.5) for name in ("cp-sat", "z3")),
    *(("toulbar2", kind, 0.3) for kind in (logic, ladders)),
    *(("linear", kind, 0.2) for kind in (logic, objectives, ladders)),
]


@pytest.mark.parametrize(("name", "make", "least_share"), INTEGER_CASES)
def test_integer_problems(name, make, least_share):
    check(name, make, range(-2, 4), least_share=least_share)


@pytest.mark.parametrize(
    ("name", "least_share"), [("maxsat", 1), ("cp-sat", 1), ("toulbar2", 0.3), ("z3", 1)]
)
def test_boolean_problems(name, least_share):
    check(name, propositions, (0, 1), least_share=least_share)


@pytest.mark.parametrize(("name", "bits"), [("cp-sat", 52), ("", 90)])
def test_weights_that_floats_cannot_tell_apart(name, bits):
    check(name, ladders, range(4), [2**bits // 16 + extra for extra in range(3)])
