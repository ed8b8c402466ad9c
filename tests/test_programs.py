"""The bundled programs give the answers that their comments promise."""

import subprocess
import sys
from cmath import rect, tau
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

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
    for goal in "choice(A, B, C)", "planned_choice(A, B, C)":
        assert [dict(answer) for answer in answers("houria", goal)] == [{"A": 8, "B": 4, "C": 0}]


def test_the_window_shares_out_a_shortfall():
    [answer] = answers("layout", "window(700, S, E, P)", comparator="least_squares")
    assert dict(answer) == {"S": 122, "E": 400, "P": 162}


def test_no_pose_of_the_linkage_is_nearer_than_the_one_that_it_takes():
    [pose] = answers("linkage", "drag(2.5, 5)")
    distances = []
    for step in range(2000):
        crank = rect(1, step * tau / 2000)
        span = 4 - crank
        along = (16 - 9 + abs(span) ** 2) / (2 * abs(span))
        for side in (1, -1):
            coupler = span / abs(span) * complex(along, side * (16 - along**2) ** 0.5)
            distances.append(abs(crank + coupler * (1 + 1j) / 2 - (2.5 + 5j)) ** 2)
    assert pose.optimal
    assert min(distances) - 1e-4 < float(pose.cost[0]) <= min(distances)


def test_the_loan_runs_both_ways():
    assert answers("loan", "loan(12610, 3, 0.05, Payment)")[0]["Payment"] == Fraction(9261, 2)
    [deal] = answers("loan", "deal(Years, Amount, _)", comparator="satisfied_count", across=True)
    assert dict(deal) == {"Years": 3, "Amount": 10000}


TALKS = "title,track,speaker,builds on,would like\nA,t,s,,late\nB,t,s,A,late\nC,t,u,B,morning\n"


def timetable(folder, text):
    (folder / "talks.csv").write_text(text)
    return chal.load(PROGRAMS / "timetable.chal").query_once(f"timetable('{folder}/talks.csv', _)")


@pytest.mark.parametrize(
    "text",
    [
        TALKS,
        TALKS.replace("late", "Late").replace("s,A", "S,a").replace("morning", "MORNING"),
        TALKS.replace("\n", ",note\n"),
        TALKS.replace("builds on,would like", "after,wish"),
        TALKS.replace("A,", "1,").replace(",1,", ",1.0,"),
    ],
)
def test_the_timetable_reads_talks_as_people_write_them(tmp_path, text):
    answer = timetable(tmp_path, text)
    assert (len(answer.kept), len(answer.dropped)) == (5, 2)


@pytest.mark.parametrize(
    "text, cause",
    [
        (TALKS.replace("morning", "evening"), "C would like evening"),
        (TALKS.replace("u,B", "u,Z"), "C builds on Z"),
        (
            TALKS.replace("speaker,", "").replace(",s,", ",").replace(",u,", ","),
            "no column is headed speaker",
        ),
        (TALKS + "D,t,s,,\n" * 7, "s gives 9 talks"),
        (TALKS + "D,,,,\n" * 30, "33 talks do not fit"),
    ],
)
def test_the_timetable_says_what_is_wrong_with_the_talks(tmp_path, text, cause):
    with pytest.raises(chal.ChalError, match=cause):
        timetable(tmp_path, text)


def frequencies(folder, links, row):
    (folder / "v-links.csv").write_text(f"Link,Frequencies,Note\n{links},x\n2,10,y\n")
    (folder / "v-constraints.csv").write_text(f"first,second,relation,distance,cost\n{row}\n")
    return [found["Plan"] for found in answers("frequencies", f"plan('{folder}/v', Plan)")]


def test_frequencies_are_read_as_people_write_them(tmp_path, capsys):
    [plan] = frequencies(tmp_path, "1.0,10 | 20.0", "1,2.0,>,5.0,Required")
    assert list(map(str, plan)) == ["1-20", "2-10"]
    assert frequencies(tmp_path, "1,10", "1,2,>,5,required") == []
    assert "No plan keeps" in capsys.readouterr().err


@pytest.mark.parametrize(
    "links, row, cause",
    [
        ("1,10/20", "1,2,>,5,1", "joined by"),
        ("2,10", "2,2,>,5,1", "more than once"),
        ("1,10", "1,3,>,5,1", "not listed"),
        ("1,10", "1,2,<,5,1", "relation"),
        ("1,10", "1,2,>,5.5,1", "distance"),
        ("1,10", "1,2,>,5,hard", "cost"),
    ],
)
def test_frequencies_say_what_is_wrong_with_a_row(tmp_path, links, row, cause):
    with pytest.raises(chal.ChalError, match=cause):
        frequencies(tmp_path, links, row)


def test_the_diet_meets_every_goal_unless_money_is_short():
    [ample], [short] = answers("diet", "diet(10, List)"), answers("diet", "diet(2.5, List)")
    assert ample.optimal and ample.cost == {0: 0, 1: 0, 2: Fraction(269, 100)}
    assert short.optimal and short["price"] == Fraction(5, 2) and len(short.dropped) == 3


def test_the_seating_plan_keeps_its_rules_and_has_real_alternatives():
    plans = answers("seating", "seating", diverse=3)
    assert len({tuple(plan.dropped) for plan in plans}) == 3
    for plan in plans:
        assert Counter(plan[name] for name in plan) == dict.fromkeys(range(1, 6), 8)
        assert plan["table_of(vera)"] == plan["table_of(walt)"] != plan["table_of(dirk)"] == 1


def test_the_roster_keeps_its_rules_and_lacks_two_heads():
    [answer] = answers("roster", "once(roster(_Rows)), pairs_values(_Rows, Grid)")
    grid = answer["Grid"]
    assert answer.optimal and answer.cost[0] == 35 - sum(shift > 0 for row in grid for shift in row) == 2
    assert all({1, 2, 3} <= set(day) for day in zip(*grid, strict=True))
    assert all(0 in row[day : day + 5] for row in grid for day in range(3))
    assert all(not 0 < row[day + 1] < row[day] for row in grid for day in range(6))
