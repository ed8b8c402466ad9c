"""The bundled programs give the answers that their comments promise."""

import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import chal

PROGRAMS = Path(__file__).parent.parent / "programs"
RADII = [f"r{number}" for number in range(1, 9)]


def answers(name, goal, **options):
    return list(chal.load(PROGRAMS / f"{name}.chal").query(goal, **options))


def test_the_meeting_moves_when_the_vice_president_is_away():
    [first], [second] = answers("meeting", "meeting"), answers("meeting", "meeting, bool:v(3) = 0")
    assert [first[f"c({day})"] for day in (1, 2, 3)] == [0, 0, 1]
    assert [second[f"c({day})"] for day in (1, 2, 3)] == [0, 1, 0]
    assert second.dropped == ["bool:(c(2) -> m(2)) = 1"]


def test_the_meeting_needs_no_heavy_library():
    script = (
        "import sys, runpy\n"
        "sys.argv = ['chal', '--example', 'meeting']\n"
        "try: runpy.run_module('chal', run_name='__main__')\n"
        "finally: print(sorted({'sympy', 'prompt_toolkit', 'z3', 'flint'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "c(3) = 1" in output
    assert output.endswith("[]\n")


def test_the_gearbox_has_131_designs_in_10_trade_offs():
    designs = answers("gear", "gear")
    sizes = Counter(tuple(design.kept) for design in designs)
    assert sorted(sizes.values()) == [1, 2] + [16] * 8
    assert [designs[0][radius] for radius in RADII] == [3, 4, 3, 2, 2, Fraction(16, 5), 2, Fraction(4, 5)]


def test_two_levels_give_the_two_designs_of_the_paper():
    designs = answers("gear", "gear_figure_2")
    assert sorted([design[radius] for radius in RADII[4:]] for design in designs) == [
        [1, 2, 2, 1],
        [2, 4, 4, 2],
    ]


def test_buildable_gears_are_positive():
    [design] = answers("gear_positive", "buildable", comparator="satisfied_count")
    assert [design[radius] for radius in RADII[:4]] == [3, 4, 3, 2]


def test_herons_formula():
    import sympy

    [answer] = answers("triangle", "triangle(a, b, c, s)")
    formula = answer.to_sympy()[0]  # the hidden constraints follow
    a, b, c, s = sorted(formula.free_symbols, key=str)
    half = (a + b + c) / 2
    assert sympy.expand(formula.lhs - formula.rhs - (s**2 - half * (half - a) * (half - b) * (half - c))) == 0


def test_the_adder_is_diagnosed():
    broken = [
        sorted(name for name in found if found[name] == 0)
        for found in answers("circuit", "adder(suspect, 1, 0, 1, 1, 0)")
    ]
    assert sorted(broken) == [["ok(carry)", "ok(sum)"], ["ok(half_sum)"], ["ok(later_carry)", "ok(sum)"]]


def test_hourias_example_has_one_winner():
    assert [dict(answer) for answer in answers("houria", "choice(A, B, C)")] == [{"A": 8, "B": 4, "C": 0}]


def test_the_window_shares_out_a_shortfall():
    [answer] = answers("layout", "window(700, S, E, P)", comparator="least_squares")
    assert dict(answer) == {"S": 122, "E": 400, "P": 162}


def test_the_loan_runs_both_ways():
    assert answers("loan", "loan(12610, 3, 0.05, Payment)")[0]["Payment"] == Fraction(9261, 2)
    [deal] = answers("loan", "deal(Years, Amount, _)", comparator="satisfied_count", across=True)
    assert dict(deal) == {"Years": 3, "Amount": 10000}
