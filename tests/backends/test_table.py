"""What brute force on four unknowns cannot show: larger problems, limits, failures and the choice of row."""

import os
import random
import resource
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations, permutations, product

import pytest

from chal._backends.contract import Goal, NoOptimum, Problem
from chal._backends.table import open_solver
from chal._base.errors import TimeUp, Undecided
from chal._base.monitor import Monitor
from chal._model.boolean import gates
from chal._model.boolean.proposition import Proposition
from chal._model.integer.bounds import implied_domains
from chal._model.integer.constraints import IntegerObjective, Member, as_constraint, comparison
from chal._model.integer.expressions import applied, as_sum, combination
from chal._model.integer.global_constraints import AllDifferent
from chal._model.integer.intervals import contains
from chal._model.unknowns import Unknown
from tests.integer import random_goals


def unknowns(count):
    return [Unknown(index, f"X{index}") for index in range(count)]


def within(items, low, high):
    return [Member(as_sum(item), ((low, high),)) for item in items]


def total(items):
    return combination((1, item) for item in items)


def optimum(problem, weights=None, monitor=None, only=""):
    weights = dict.fromkeys(range(len(problem.wishes)), 1) if weights is None else weights
    goal = Goal(weights, *problem.objectives)
    return open_solver(problem, monitor or Monitor(), only=only).search([goal]).next()


def frequencies(count, values, seed=1):
    """Dense costs on pairs."""
    rng, links = random.Random(seed), unknowns(count)
    pairs = rng.sample(list(combinations(links, 2)), min(8 * count, count * (count - 1) // 2))
    wishes = [comparison(applied("abs", as_sum(a).minus(b)), "#>", rng.randint(1, 4)) for a, b in pairs]
    return Problem(within(links, 1, values), wishes)


def market_split(rows=5, columns=40):
    """Good solutions are easy to find, and the optimum takes hours to prove."""
    rng, bits = random.Random(1), unknowns(columns)
    sums = [combination((rng.randint(1, 99), bit) for bit in bits).minus(25 * columns) for _ in range(rows)]
    misses = total(applied("abs", one) for one in sums).plus(1000)
    return Problem(within(bits, 0, 1), [], [IntegerObjective(misses)])


def test_implied_domains_keep_every_solution():
    narrowed = 0
    for seed in range(300):
        rng = random.Random(seed)
        *bounded, free = random_goals.UNKNOWNS
        kind = rng.choice(
            [random_goals.random_comparison, random_goals.random_logic, random_goals.random_global]
        )
        constraints = [*within(bounded, -1, 2), as_constraint(random_goals.read(kind(rng)))]
        domains = implied_domains(constraints, random_goals.UNKNOWNS)
        narrowed += domains is None or not contains(domains[free], 10**6)
        for row in product(*[range(-1, 3)] * 3, range(-9, 10)):
            point = dict(zip(random_goals.UNKNOWNS, row, strict=True))
            if domains is None or not contains(domains[free], point[free]):
                assert not constraints[-1].holds(point), f"seed {seed}"
    assert narrowed > 50


@pytest.mark.parametrize("seed", range(8))
def test_wishes_that_many_differ_cost_what_brute_force_says(seed):
    rng, items = random.Random(seed), unknowns(6)
    required = [Member(as_sum(item), ((rng.randint(0, 1), rng.randint(2, 3)),)) for item in items]
    wishes = [comparison(one, "#\\=", other) for one, other in combinations(items, 2)]
    required.append(wishes.pop(rng.randrange(len(wishes))))
    weights = {place: rng.randint(2, 4) for place in range(len(wishes))}
    points = (dict(zip(items, row, strict=True)) for row in product(range(4), repeat=6))
    least = min(
        sum(weight for place, weight in weights.items() if not wishes[place].holds(point))
        for point in points
        if all(part.holds(point) for part in required)
    )
    assert optimum(Problem(required, wishes), weights, only="cp-sat").costs == (least,)


@pytest.mark.parametrize("seed", range(5))
def test_jobs_that_are_kept_apart_in_pairs_finish_as_early_as_any_order(seed):
    rng, starts = random.Random(seed), unknowns(5)
    jobs = [(start, rng.randint(1, 5), rng.randint(0, 9)) for start in starts]
    required = [Member(as_sum(start), ((release, 40),)) for start, _, release in jobs]
    for (a, m, _), (b, n, _) in combinations(jobs, 2):
        required.append(random_goals.read(("#\\/", ("#=<", ("+", a, m), b), ("#=<", ("+", b, n), a))))

    def sum_of_starts(order):
        free_at = found = 0
        for _, duration, release in order:
            found += (start := max(free_at, release))
            free_at = start + duration
        return found

    result = optimum(Problem(required, [], [IntegerObjective(total(starts))]))
    assert result.costs == (min(map(sum_of_starts, permutations(jobs))),)


def test_slots_that_differ_keep_their_periods_and_rooms():
    items = unknowns(15)
    slots, periods, rooms = items[:5], items[5:10], items[10:]
    required = [*within(periods, 0, 3), *within(rooms, 0, 1), AllDifferent(None, slots)]
    for slot, period, room in zip(slots, periods, rooms, strict=True):
        required.append(comparison(slot, "#=", as_sum(room).plus(period, 2).plus(7)))
    assert optimum(Problem(required, [], [IntegerObjective(total(periods))])).costs == (0 + 0 + 1 + 1 + 2,)


def test_pigeonholes_are_counted():
    pigeons = unknowns(20)
    apart = [comparison(one, "#\\=", other) for one, other in combinations(pigeons, 2)]
    assert optimum(Problem(within(pigeons, 1, 19) + apart), monitor=Monitor(100)).status == "infeasible"
    result = optimum(Problem(within(pigeons, 1, 8), apart), monitor=Monitor(100))
    assert (result.status, result.costs) == ("optimal", (4 * 3 + 4 * 1,))


def test_maxsat_passes_a_pigeonhole_on():
    cells = iter(unknowns(13 * 12))
    rows = [[next(cells) for _ in range(12)] for _ in range(13)]
    pairs = (pair for column in zip(*rows, strict=True) for pair in combinations(column, 2))
    required = [Proposition(gates.not_(gates.and_(pair))) for pair in pairs]
    result = optimum(
        Problem(required, [Proposition(gates.or_(row)) for row in rows]), monitor=(m := Monitor(100))
    )
    assert (result.status, result.costs) == ("optimal", (1,))
    assert m.counts["SAT calls"] and m.counts["CP-SAT calls"]


def roster(people, days):
    """Everybody works 3 days of 5 and never 4 in a row, and each day needs more than there are."""
    cells = iter(unknowns(people * days + days))
    grid = [[next(cells) for _ in range(days)] for _ in range(people)]
    required = within([cell for row in grid for cell in row], 0, 1)
    for row in grid:
        required.append(comparison(total(row), "#=", 3 * days // 5))
        required += [comparison(total(row[day : day + 4]), "#=<", 3) for day in range(days - 3)]
    wishes = []
    for column, heads in zip(zip(*grid, strict=True), cells, strict=True):
        required.append(comparison(total(column), "#=", heads))
        wishes += [comparison(heads, "#>=", rung) for rung in range(1, 3 * people // 5 + 2)]
    return Problem(required, wishes)


@pytest.mark.parametrize("seconds", [None, 100])
def test_a_large_roster_is_solved_by_blocks_and_neighbourhoods(seconds):
    monitor = Monitor(seconds)
    monitor.workers = 2
    result = optimum(roster(30, 35), monitor=monitor)
    assert (result.status, result.costs) == ("optimal", (35,))
    assert monitor.counts["neighbourhoods searched"] and monitor.counts["CP-SAT calls"] > 8


def test_without_a_deadline_every_run_is_alike():
    first, second = (list(optimum(roster(10, 20)).values.values()) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(
    ("make", "only"), [(market_split, "cp-sat"), (lambda: frequencies(70, 12), "toulbar2")]
)
def test_the_best_so_far_stands_when_time_runs_out(make, only):
    class Impatient(Monitor):
        """Its time runs out once there is a solution, however busy the machine is."""

        def remaining(self):
            return 0 if self.best_cost else 100

        def poll(self):
            if self.best_cost:
                raise TimeUp

    result = optimum(make(), monitor=Impatient(100), only=only)
    assert result.status == "feasible" and result.bound < result.costs


def test_a_search_stops_within_the_gap():
    monitor = Monitor()
    monitor.gap = Fraction(1, 10)
    result = optimum(market_split(), monitor=monitor)
    assert result.status == "feasible" and result.bound == (1000,) and 1000 < result.costs[0] <= 1111


def test_ctrl_c_stops_cp_sat_and_its_threads():
    monitor, before = Monitor(), threading.active_count()

    def interrupt():
        while not monitor.best_cost:
            threading.Event().wait(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    thread = threading.Thread(target=interrupt)
    with pytest.raises(KeyboardInterrupt):
        thread.start()
        optimum(market_split(), monitor=monitor)
    for other in threading.enumerate():
        if other is not threading.current_thread() and not other.daemon:
            other.join(30)
    assert threading.active_count() <= before


def test_dense_costs_go_to_toulbar2_however_many_files_are_open():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 1200), hard))
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1050)]
    try:
        result = optimum(frequencies(6, 7), monitor=(monitor := Monitor()))
    finally:
        for file in files:
            os.close(file)
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    assert set(monitor.counts) == {"toulbar2 calls"}
    assert result.costs == optimum(frequencies(6, 7), only="cp-sat").costs


@pytest.mark.parametrize("output", ["", r"New solution: 0\n0 0 0 0 0 0 0\nexhausted\nend\n"])
def test_a_toulbar2_that_dies_or_lies_is_done_without(output, tmp_path, monkeypatch):
    problem = frequencies(6, 7)
    first, second = problem.wishes[0].unknowns
    problem.required.append(comparison(first, "#<", second))
    expected = optimum(problem).costs
    impostor = tmp_path / "python"
    impostor.write_text(f"#!/bin/sh\nhead -c 8 > /dev/null\nprintf '{output}'\n")
    impostor.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(impostor))
    assert optimum(problem, monitor=(monitor := Monitor())).costs == expected
    assert monitor.counts["toulbar2 calls"] and monitor.counts["CP-SAT calls"]


def test_z3_takes_unbounded_integers_of_any_length():
    x, y = unknowns(2)
    required = [comparison(x, "#>", 10**5000), comparison(y, "#>", as_sum(x).times(3))]
    result = optimum(Problem(required, [], [IntegerObjective(as_sum(y).minus(x))]))
    assert result.values == {x: 10**5000 + 1, y: 3 * 10**5000 + 4}
    with pytest.raises(NoOptimum) as raised:
        optimum(Problem(required, [], [IntegerObjective(as_sum(x).minus(y))]))
    assert raised.value.reason == "unbounded"


def test_threads_can_use_z3_at_once():
    def least_multiple_above(limit):
        x, y = unknowns(2)
        required = [comparison(x, "#=", as_sum(y).times(7)), comparison(x, "#>", limit)]
        return optimum(Problem(required, [], [IntegerObjective(as_sum(x))])).costs

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(least_multiple_above, range(24))) == [(n // 7 * 7 + 7,) for n in range(24)]


def test_what_no_back_end_takes_is_undecided():
    x, y = unknowns(2)
    with pytest.raises(Undecided):
        optimum(Problem([comparison(applied("^", as_sum(x), as_sum(y)), "#=", 8)]))
