"""`.mps` and `.lp` files. HiGHS, which has readers and writers of its own, is the peer."""

import gzip
import random
import re
from fractions import Fraction
from math import inf

import highspy
import pytest

from chal._base.errors import LoadError
from chal._base.monitor import Monitor
from chal._base.source import Source
from chal._formats.lp import read_lp
from chal._formats.mps import read_mps
from chal._formats.problem_files import read_problem
from chal._syntax.messages import describe_error
from chal._syntax.operators import Operators

KILN = """\\ More is ordered than can be made.
Minimize
 obj: x + y
Subject To
 demand: x + y >= 10
 kiln: 2 x <= 6
 mill: 3 y <= 12
End
"""

CARDS = """NAME          CARDS
* Fixed form, with blanks in names.
OBJSENSE
    MAX
ROWS
 N  PROFIT
 N  SPARE
 L  OVEN 1
 G  OVEN 2
 E  UP
 E  DOWN
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    RYE LOAF  PROFIT              3.   OVEN 1              1.
              OVEN 2            1D-1
    COUNT     UP                   1
    MARKER    'MARKER'                 'INTEND'
    DEBT      DOWN      1.0000000001   SPARE                7
RHS
    RHS       PROFIT            -2.5   OVEN 1               4
    RHS       OVEN 2              -1   DOWN                -5
RANGES
    RNG       OVEN 1              -3   OVEN 2              -2
    RNG       UP                   6   DOWN                -1
BOUNDS
 LO BND       COUNT                2
 UP BND       DEBT                -4
ENDATA
"""

FREE = "NAME\nROWS\n N cost\n L cap\nCOLUMNS\n x cost -1 cap 2\nRHS\n rhs cap 4\nBOUNDS\n UP b x 3\nENDATA\n"


@pytest.fixture
def solve(tmp_path):
    def run(name, text, comparator=None):
        (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        return list(read_problem(str(tmp_path / name), Monitor()).run(comparator, Monitor()))

    return run


def dropped(answer):
    return [entry.name for entry in answer.soft if not entry.kept]


def ranges(named):
    return {name: (one.low, one.high) for name, one in named.items()}


def test_an_infeasible_model_gets_its_least_repair_and_its_reason(solve):
    [answer] = solve("p.lp.gz", KILN)
    assert (answer.bindings, answer.cost, dropped(answer)) == ({"x": 3, "y": 4}, {0: 3, 1: 7}, ["demand"])
    assert [answer.soft[index].name for index in answer.explain()[0].soft] == ["kiln", "mill"]


def test_rows_that_are_missed_together_still_have_a_reason(solve):
    rows = "a: x + y >= 2\n b: x - y >= 2\n c: x + 0.5 z <= 0\n d: x - 0.5 z <= 0"
    [answer] = solve("p.lp", f"max x\nst\n {rows}\nbounds\n x free\n y free\n z free\nend")
    assert dropped(answer) == ["c", "d"]
    assert {place: clash.soft for place, clash in answer.explain().items()} == {2: [0, 1, 3]}


def test_the_fewest_rows_to_drop(solve):
    [answer] = solve("p.lp", KILN, "satisfied_count")
    assert (answer.cost, dropped(answer)) == ({0: 1, 1: 0}, ["demand"])


def test_the_habits_of_mps(solve):
    file = read_mps(Source("p.mps", CARDS))
    assert ranges(file.rows) == {"OVEN 1": (1, 4), "OVEN 2": (-1, 1), "UP": (0, 6), "DOWN": (-6, -5)}
    assert ranges(file.columns) == {"RYE LOAF": (0, 1), "COUNT": (2, inf), "DEBT": (-inf, -4)}
    assert file.rows["OVEN 2"].terms == {"RYE LOAF": Fraction(1, 10)}
    [answer] = solve("p.mps", CARDS)
    assert answer.cost == {0: 0, 1: Fraction(11, 2)}
    assert answer.bindings.keys() == {"'RYE LOAF'", "'COUNT'", "'DEBT'"}


def test_the_habits_of_lp():
    text = """MAXIMIZE 2x[1,2] - -y
      + 7 \\ a comment
    s.t.
      -3 <= x[1,2] + y + 1 < 5
      end: y + y - 0.5e1 z => 2
      2nd: st <= 1e30 \\* between *\\
    Bounds
      y free
      -inf <= z <= 4
      1 <= st
    Binary
      x[1,2]
    Semi-Continuous
    End"""
    file = read_lp(Source("p.lp", text))
    assert (file.maximises, file.constant, file.objective.terms) == (True, 7, {"x[1,2]": 2, "y": 1})
    assert ranges(file.rows) == {"c1": (-4, 4), "end": (2, inf), "2nd": (-inf, inf)}
    assert file.rows["end"].terms == {"y": 2, "z": -5}
    assert ranges(file.columns) == {"x[1,2]": (0, 1), "y": (-inf, inf), "z": (-inf, 4), "st": (1, inf)}


def test_numbers_are_the_decimals_as_written(solve):
    [answer] = solve("p.lp", "max x\nst\n 1e-13 x <= 1.00000000000000000001\nend")
    assert answer.bindings == {"x": Fraction(10**20 + 1, 10**7)}


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_what_highs_writes_has_the_same_optimum(solve, tmp_path, ending):
    for seed in range(12):
        rng, highs = random.Random(seed), highspy.Highs()
        highs.silent()
        columns = [
            (highs.addIntegral if seed % 2 and rng.random() < 0.5 else highs.addVariable)(
                *rng.choice([(0, 1), (0, 7), (-3, 4), (-2, 0), (0, inf), (-inf, inf), (-inf, 2)]),
                name=f"x{place}",
            )
            for place in range(6)
        ]
        for column in columns:
            highs.addConstr(-9 <= 2 * column <= 9)
        for _ in range(5):
            total = sum(rng.choice([-1.5, 0.1, 2, 3]) * column for column in rng.sample(columns, 3))
            highs.addConstr(rng.choice([total <= 2.5, total >= -1, total == 0]))
        objective = sum(rng.randint(-5, 5) * column for column in columns) + 4
        (highs.maximize if seed % 3 else highs.minimize)(objective)
        highs.writeModel(str(tmp_path / f"peer.{ending}"))
        [answer] = solve(f"p.{ending}", (tmp_path / f"peer.{ending}").read_text())
        assert answer.optimal and answer.cost[0] == 0
        assert float(answer.cost[1]) == pytest.approx(highs.getObjectiveValue(), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("p.mps", "cap 2", "cap 2,5", "p.mps:6:16: .*found `2,5`"),
        ("p.mps", "cap 2", "cap", "p.mps:6:.*pairs of a row and a number"),
        ("p.mps", "cap 2", "cost 2", "entry in row `cost` already"),
        ("p.mps", "rhs cap", "rhs cup", "p.mps:8:6: .*no row `cup`"),
        ("p.mps", "rhs cap 4", "rhs cap 4\n other cost 1", "second vector"),
        ("p.mps", "b x", "b y", "no column `y`"),
        ("p.mps", "ENDATA", "", "cut off"),
        ("p.mps", "BOUNDS", "BONDS", "`BONDS` is no section"),
        ("p.mps", "UP", "SC", "semi-continuous"),
        ("p.mps", "ENDATA", "QUADOBJ\n x x 1\nENDATA", "quadratic objectives"),
        ("p.mps", "ENDATA", "SOS\n S1 SOS s\nENDATA", "special ordered sets"),
        ("p.lp", "End\n", "", "cut off"),
        ("p.lp", "Subject To", "Subjct To", "p.lp:4:1: .*found `Subjct`"),
        ("p.lp", "2 x <= 6", "2 x y <= 6", "p.lp:6:12: .*found `y`"),
        ("p.lp", "2 x <= 6", "x <= 6 y", "a new line"),
        ("p.lp", "2 x <= 6", "7 <= x <= 6", "no number is within the range of row `kiln`"),
        ("p.lp", "mill:", "kiln:", "row `kiln` already"),
        ("p.lp", "obj: x + y", "obj: x + [ y ^ 2 ] / 2", "quadratic terms"),
        ("p.lp", "2 x <= 6", "y = 1 -> x <= 6", "indicator"),
        ("p.lp", "End", "SOS\n s: S1:: x:1 y:2\nEnd", "section `SOS`"),
        ("p.lp", "End", "General\n x\nBinry\n y\nEnd", "`Binry` is no section"),
        ("p.lp", "Minimize\n obj:", "min:", "lp_solve"),
    ],
)
def test_a_damaged_or_foreign_file_gets_a_message(solve, name, old, new, expected):
    with pytest.raises(LoadError) as caught:
        solve(name, (FREE if name == "p.mps" else KILN).replace(old, new))
    assert re.search(expected, describe_error(caught.value.errors[0], Operators()))
