"""`.wcsp` and `.wcnf` files, from their text to their optimum."""

import bz2
import gzip
import lzma
import random
from fractions import Fraction
from itertools import combinations, product

import pytest

from chal._base.errors import LoadError, TimeUp
from chal._base.monitor import Monitor
from chal._formats import is_problem_file
from chal._formats.problem_files import read_problem
from chal._prolog.loading import new_runtime
from chal._syntax.messages import describe_error


@pytest.fixture
def solve(tmp_path):
    """Each best answer of a file, as its cost and its values."""

    def run(name, text):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        answers = read_problem(str(tmp_path / name), Monitor()).run(None, Monitor())
        return [(answer.cost[0], answer.bindings) for answer in answers]

    return run


def best_of(costs, first):
    least = min(costs.values(), default=None)
    rows = sorted(row for row, cost in costs.items() if cost == least)
    return [(least, {f"x({number})": value for number, value in enumerate(row, first)}) for row in rows]


def in_order(answers):
    return sorted(answers, key=lambda answer: list(answer[1].values()))


def test_endings():
    assert list(map(is_problem_file, ["a.wcsp", "A.CNF.gz", "a.chal.gz", "wcsp"])) == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("seed", range(25))
def test_wcsp_gives_the_optima_of_its_tables(solve, seed):
    chance = random.Random(seed)
    sizes, bound = [chance.randint(1, 3) for _ in range(4)], chance.choice([4, 9, 100])
    lines, costs = [], dict.fromkeys(product(*map(range, sizes)), 0)
    for _ in range(5):
        scope, default = chance.choices(range(4), k=chance.randint(0, 3)), chance.choice([0, 0, 1, 2])
        rows = [tuple(chance.randrange(sizes[variable]) for variable in scope) for _ in range(2 * len(scope))]
        table = {row: chance.choice([0, 0, 0, 1, 3, 200]) for row in rows}
        lines.append([len(scope), *scope, default, len(table)])
        lines += [[*row, cost] for row, cost in table.items()]
        for point in costs:
            costs[point] += table.get(tuple(point[variable] for variable in scope), default)
    text = "\n".join(" ".join(map(str, line)) for line in [["made_up", 4, 3, 5, bound], sizes, *lines])
    allowed = {point: cost for point, cost in costs.items() if cost < bound}
    assert in_order(solve("p.wcsp", text)) == best_of(allowed, 0), text


def test_wcsp_shared_tables(solve):
    text = "# a triangle\nt 3 2 4 9\n2 2 2\n-2 0 1 0 2\n0 0 2\n1 1 3\n2 1 2 0 -1\n2 0 2 0 -1\n1 0 0 1\n0 1\n"
    assert solve("p.wcsp", text) == [(2, {"x(0)": 1, "x(1)": 0, "x(2)": 0})]


def test_a_shared_table_brings_its_own_default_cost(solve):
    text = "t 2 2 2 99\n2 2\n-1 0 4 1\n0 9\n1 1 0 -1\n"
    assert solve("p.wcsp", text) == [(8, {"x(0)": 1, "x(1)": 1})]


@pytest.mark.parametrize("has_p_line", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_wcnf_gives_the_optima_of_its_clauses(solve, seed, has_p_line):
    chance = random.Random(seed)
    clauses = [
        (chance.choice([0, 1, 2, 2, 5, 50]), chance.sample([-4, -3, -2, -1, 1, 2, 3, 4], 2))
        for _ in range(12)
    ]
    clauses += [(1, [4]), (3, [])]
    costs = {
        point: sum(
            weight
            for weight, literals in clauses
            if not any(point[abs(item) - 1] == (item > 0) for item in literals)
        )
        for point in product((0, 1), repeat=4)
    }
    lines = [["c", "made up"], *([["p", "wcnf", 4, len(clauses), 50]] if has_p_line else [])]
    lines += [
        ["h" if weight == 50 and not has_p_line else weight, *literals, 0] for weight, literals in clauses
    ]
    text = "\n".join(" ".join(map(str, line)) for line in lines)
    allowed = {point: cost for point, cost in costs.items() if cost < 50}
    assert in_order(solve("p.wcnf", text)) == best_of(allowed, 1), text


def test_a_file_with_only_hard_constraints_costs_nothing(solve):
    assert solve("p.wcnf", "h 1 0\nh -1 -2 0\n") == [(0, {"x(1)": 1, "x(2)": 0})]
    assert solve("p.wcsp", "p 1 2 1 1\n2\n1 0 1 1\n1 0\n") == [(0, {"x(0)": 1})]


def test_decimal_weights_plain_clauses_and_an_empty_file(solve):
    assert solve("p.wcnf", "p wcnf 2 3\n0.75 1 0\n2.5 -1 2 0\n1.25 -2 0\n") == [
        (Fraction(3, 4), {"x(1)": 0, "x(2)": 0})
    ]
    assert solve("p.cnf", "p cnf 2 2\n1 0\n-1 2 0\n%\n0\n") == [(0, {"x(1)": 1, "x(2)": 1})]
    assert solve("p.wcnf", "") == [(0, {})]
    assert len(solve("p.cnf", "p cnf 3 1\n1 0\n")) == 4


@pytest.mark.parametrize(("ending", "library"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_files(solve, ending, library):
    data = library.compress(b"3 1 0\n2 -1 0\n")
    assert solve(f"p.wcnf.{ending}", data) == [(2, {"x(1)": 1})]
    with pytest.raises(LoadError):
        solve(f"p.wcnf.{ending}", data[:-9])


def test_a_time_out_at_the_upper_bound_is_not_the_lack_of_a_solution(tmp_path):
    """Any assignment of these 40 variables breaks hundreds of tables, and proving so takes long."""
    chance, pairs = random.Random(1), list(combinations(range(40), 2))
    rows = lambda: " ".join(f"{a} {b} {chance.randint(0, 9)}" for a in range(5) for b in range(5))  # noqa: E731
    tables = "\n".join(f"2 {first} {second} 0 25 {rows()}" for first, second in pairs)
    (tmp_path / "p.wcsp").write_text(f"p 40 5 {len(pairs)} 2400\n{'5 ' * 40}\n{tables}\n")
    problem = read_problem(str(tmp_path / "p.wcsp"), Monitor())
    with pytest.raises(TimeUp):
        next(iter(problem.run(None, Monitor(1))))


@pytest.mark.parametrize(
    ("name", "text", "line", "says"),
    [
        ("p.wcsp", "", 1, "cut off"),
        ("p.wcsp", "p 2 2 2 9\n2 2\n1 0 0 1\n0 3\n", 4, "cut off"),
        ("p.wcsp", "p 2 2 1 9\n2 2\n2 0 1 0 2\n0 1 3\n1", 5, "cut off"),
        ("p.wcsp", "p 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1\n", 3, "lacks the keyword `salldiff`"),
        ("p.wcsp", "p 2 2 1 9\n2 2\n1 2 0 0\n", 3, "at most 1, not 2"),
        ("p.wcsp", "p 2 2 1 9\n2 2\n1 0 0 1\n0.5 1\n", 4, "whole number"),
        ("p.wcsp", "p 2 2 1 9\n2 2\n1 0 0 -1\n", 3, "no shared table 1"),
        ("p.wcsp", "p 2 2 0 9\n2 2\n1 0 0 0\n", 3, "goes on"),
        ("p.wcnf", "p wcnf 3 2 1\n1 0 1 0\n1 2 3 0\n", 3, "declares 2 clauses"),
        ("p.wcnf", "-0.5 1 0\n", 1, "from 0 up"),
        ("p.wcnf", "p wcnf 2 2 9\n3 1 2 0\n", 2, "cut off"),
        ("p.wcnf", "h 1 2 0\n4 -1", 2, "cut off"),
        ("p.wcnf", "p wcnf 2 1 9\n3 1 7 0\n", 2, "at most 2, not 7"),
        ("p.wcnf", "c\np sat 2\n", 2, "lacks the keyword `sat`"),
    ],
)
def test_a_damaged_file_gets_a_message_with_its_line(solve, name, text, line, says):
    with pytest.raises(LoadError) as caught:
        solve(name, text)
    message = describe_error(caught.value, new_runtime().operators)
    assert f"{name}:{line}:" in message and says in message
