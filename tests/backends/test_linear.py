"""The linear back end. Z3, which is exact too, checks each claim that it makes."""

import random
import subprocess
import sys
from fractions import Fraction

import pytest
import z3

from chal._backends.contract import Goal, NoOptimum, Problem
from chal._backends.linear.search import LinearSolver
from chal._base.monitor import Monitor
from chal._base.terms import joined
from chal._model.deviations import deviation_of, total_error
from chal._model.expressions import Literally, read, read_objective
from chal._model.formula import satisfies
from chal._model.unknowns import INTEGER, REAL, Unknown

TINY = Fraction(1, 10**12)
IN_Z3 = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "abs": lambda a: z3.If(a < 0, -a, a),
    "max": lambda a, b: z3.If(a < b, b, a),
    "=": lambda a, b: a == b,
    "=\\=": lambda a, b: a != b,
    "=<": lambda a, b: a <= b,
    ">=": lambda a, b: a >= b,
    "<": lambda a, b: a < b,
    ";": z3.Or,
}


class Case:
    """A problem over some integers and some reals, stated as expressions."""

    def __init__(self, integers, reals):
        self.integers = [Unknown(place + 1, f"n{place}") for place in range(integers)]
        self.unknowns = self.integers + [Unknown(place + 1001, f"x{place}") for place in range(reals)]
        self.required, self.wishes, self.objectives = [], [], []

    def objective(self, expression):
        self.objectives.append((expression, read_objective(REAL, expression, Literally())))

    def norm(self, norm, weighted):
        deviations = [(deviation_of((REAL, relation), Literally()), weight) for relation, weight in weighted]
        errors = [("*", weight, deviation.spelled_out()) for deviation, weight in deviations]
        expression = joined("+" if norm == "sum" else "max", errors)
        self.objectives.append((expression, total_error(norm, deviations, [], Literally())))

    def solver(self, monitor=None):
        def formulas(relations):
            return [read((REAL, ("{}", relation)), Literally()) for relation in relations]

        whole = [read((INTEGER, ("in", one, ("..", "inf", "sup"))), Literally()) for one in self.integers]
        objectives = [objective for _, objective in self.objectives]
        problem = Problem(formulas(self.required) + whole, formulas(self.wishes), objectives)
        return LinearSolver(problem, monitor or Monitor())

    def in_z3(self, term):
        if isinstance(term, Unknown):
            return z3.ToReal(z3.Int(term.name)) if term in self.integers else z3.Real(term.name)
        return IN_Z3[term[0]](*map(self.in_z3, term[1:])) if type(term) is tuple else z3.RealVal(str(term))

    def cost(self, goal):
        parts = [z3.If(self.in_z3(self.wishes[wish]), 0, self.in_z3(w)) for wish, w in goal.weights.items()]
        parts += [self.in_z3(term) for term, objective in self.objectives if objective is goal.objective]
        return z3.Sum([z3.RealVal(0), *parts])

    def is_possible(self, assume, *more):
        oracle = z3.Solver()
        oracle.add(*map(self.in_z3, self.required + [self.wishes[wish] for wish in assume]), *more)
        return oracle.check() == z3.sat

    def check(self, solver, goals, assume=frozenset()):
        """Check the claims for each prefix of the goals, and say how the last one ended."""
        optimal = []
        for length in range(min(1, len(goals)), len(goals) + 1):
            cost = self.cost(goals[length - 1]) if length else None
            try:
                result = solver.search(goals[:length], assume).next()
            except NoOptimum as missing:
                assert missing.goal == length - 1
                infimum = self.in_z3(missing.infimum if missing.reason == "unattained" else -(10**30))
                assert self.is_possible(assume, *optimal, cost < infimum + self.in_z3(TINY**3))
                assert missing.reason == "unbounded" or not self.is_possible(
                    assume, *optimal, cost <= infimum
                )
                return missing.reason
            if result.status == "infeasible":
                assert result.core <= assume and not self.is_possible(result.core)
                if result.is_irreducible:
                    assert all(self.is_possible(result.core - {wish}) for wish in result.core)
                break
            assert result.status == "optimal" and result.satisfied >= assume
            assert all(satisfies(result.values, solver.problem.wishes[wish]) for wish in result.satisfied)
            point = [self.in_z3(("=", unknown, value)) for unknown, value in result.values.items()]
            if length:
                assert not self.is_possible(assume, *optimal, cost < self.in_z3(result.costs[-1]))
                optimal.append(cost == self.in_z3(result.costs[-1]))
            assert self.is_possible(assume, *optimal, *point)
            for unknown, whole in result.forced.items():
                assert not self.is_possible(assume, *optimal, self.in_z3(("=\\=", unknown, whole)))
        return result.status


def form(rng, unknowns, length, factors=(-3, -2, -1, 1, 1, 2, 5, Fraction(1, 2))):
    return joined("+", [("*", rng.choice(factors), one) for one in rng.sample(unknowns, length)])


def small_case(rng):
    case = Case(rng.randint(0, 2), rng.randint(2, 3))

    def relation(operators=("=<", "=<", ">=", ">=", "=", "<", "=\\=")):
        return (rng.choice(operators), form(rng, case.unknowns, rng.randint(1, 2)), rng.randint(-4, 6))

    for unknown in case.unknowns:
        if unknown in case.integers or rng.random() < 0.6:
            case.required += [(">=", unknown, -4), (rng.choice(["=<", "=<", "<"]), unknown, 5)]
    case.required += [relation() for _ in range(rng.randint(0, 3))]
    case.wishes = [relation() for _ in range(rng.randint(2, 5))] + [(";", relation(), relation())]
    case.objective(form(rng, case.unknowns, 2))
    case.objective(("-", ("abs", form(rng, case.unknowns, 2)), ("max", *rng.sample(case.unknowns, 2))))
    case.norm(rng.choice(["sum", "max"]), [(relation(("=", "=<")), rng.randint(1, 3)) for _ in range(4)])
    return case


def test_small_problems_of_every_kind():
    endings = set()
    for seed in range(50):
        rng = random.Random(seed)
        case = small_case(rng)
        solver, wishes = case.solver(), range(len(case.wishes))
        for _ in range(2):
            objectives = rng.sample([None, *solver.problem.objectives], rng.randint(0, 3))
            goals = [
                Goal({wish: rng.randint(1, 4) for wish in wishes if rng.random() < share}, objective)
                for objective in objectives
                for share in [rng.choice([0, 0, 0.5]) if objective else 0.8]
            ]
            endings.add(case.check(solver, goals, frozenset(wish for wish in wishes if rng.random() < 0.3)))
        assert not solver.relaxation.monitor.counts["HiGHS calls"]
    assert endings == {"optimal", "infeasible", "unbounded", "unattained"}


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_margins_that_floats_cannot_see(seed):
    """Many rows pass through one point, or miss it by a hair."""
    rng = random.Random(seed)
    case = Case(0, 20)
    for unknown in case.unknowns:
        case.required += [(">=", unknown, -9), ("=<", unknown, 9)]
    case.wishes = [
        (rng.choice(["=<", "=<", "<"]), form(rng, case.unknowns, 4), rng.randint(-1, 5) * TINY)
        for _ in range(70)
    ]
    case.objective(form(rng, case.unknowns, 20, (1, -1, 1 + TINY, TINY)))
    solver = case.solver()
    case.check(solver, [], frozenset(range(70)))
    case.check(solver, [Goal({}, solver.problem.objectives[0])], frozenset(range(25)))
    assert solver.relaxation.monitor.counts["HiGHS calls"]


def fixed_charges(rng, big, sites=8, customers=6):
    """Open some sites to serve all customers. A site that is a millionth open looks shut to floats."""
    case = Case(sites, sites * customers)
    opened, flows = case.integers, case.unknowns[sites:]
    case.required = [(">=", one, 0) for one in case.unknowns] + [("=<", one, 1) for one in opened]
    for site in range(sites):
        sent = joined("+", flows[site::sites])
        case.required += [("=<", sent, ("*", big, opened[site])), ("=<", sent, 10)]
    for customer in range(customers):
        served = joined("+", flows[customer * sites :][:sites])
        case.required.append((">=", served, 5 + rng.choice([0, TINY])))
    charges = [("*", rng.randint(20, 40), one) for one in opened]
    case.objective(joined("+", charges + [("*", rng.randint(1, 9), one) for one in flows]))
    return case


@pytest.mark.parametrize("big", [12, 10**20])
def test_big_m_does_not_leak(big):
    case = fixed_charges(random.Random(0), big)
    solver = case.solver()
    assert case.check(solver, [Goal({}, solver.problem.objectives[0])]) == "optimal"
    assert solver.relaxation.monitor.counts["HiGHS calls"]


def knapsacks(rng, reals):
    case = Case(11, reals)
    for unknown in case.unknowns:
        case.required += [(">=", unknown, 0), ("=<", unknown, 2)]
    for _ in range(3):
        case.required.append(("=<", form(rng, case.unknowns, len(case.unknowns), range(20, 90)), 300))
    case.objective(joined("+", [form(rng, case.integers, 11, range(-70, -50)), *case.unknowns[11:]]))
    return case


@pytest.mark.parametrize("reals", [0, 1])
def test_problems_that_need_cuts_or_cp_sat(reals):
    """A subset sum, whose relaxation says little. The real column is what the subset lacks."""
    rng, case = random.Random(2), Case(13, reals)
    sizes = [rng.randint(10**5, 10**6) for _ in case.integers]
    total, room = (
        joined("+", [("*", *pair) for pair in zip(sizes, case.integers, strict=True)]),
        sum(sizes) // 2,
    )
    case.required = [(">=", one, 0) for one in case.unknowns] + [("=<", one, 1) for one in case.integers]
    case.required.append(("=", ("+", total, case.unknowns[-1]), room) if reals else ("=<", total, room))
    case.objective(case.unknowns[-1] if reals else ("-", room, total))
    sums = {0}
    for size in sizes:
        sums |= {before + size for before in sums}
    monitor = Monitor()
    result = case.solver(monitor).search([Goal({}, case.objectives[0][1])]).next()
    assert (result.status, result.costs) == ("optimal", (min(room - one for one in sums if one <= room),))
    assert monitor.counts["CP-SAT calls"] == 1 - reals


@pytest.mark.parametrize("reals", [0, 1])
def test_a_gap_leaves_a_true_bound(reals):
    case, monitor = knapsacks(random.Random(1), reals), Monitor()
    goals = [Goal({}, case.objectives[0][1])]
    (least,) = case.solver().search(goals).next().costs
    monitor.gap = Fraction(1, 5)
    result = case.solver(monitor).search(goals).next()
    assert result.status == "feasible"
    assert result.costs[0] * Fraction(6, 5) <= result.bound[0] <= least <= result.costs[0]


@pytest.mark.parametrize(
    "modules", ["highspy, chal._backends.cpsat.calls", "chal._backends.cpsat.calls, highspy"]
)
def test_highs_and_or_tools_load_in_either_order(modules):
    subprocess.run([sys.executable, "-c", f"import {modules}; highspy.Highs()"], check=True)


def test_a_core_of_plain_rows_is_irreducible():
    for seed in range(10):
        rng, case = random.Random(seed), Case(0, 5)
        case.wishes = [(rng.choice(["=<", "=", "<"]), form(rng, case.unknowns, 3), -1) for _ in range(20)]
        solver, everything = case.solver(), frozenset(range(20))
        assert solver.search((), everything).next().is_irreducible
        case.check(case.solver(), [], everything)
