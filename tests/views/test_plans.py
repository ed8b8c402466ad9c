"""Large answers as text, as a page to hand over, and as spreadsheets."""

import openpyxl
import pytest

from chal import loads
from tests.cli.conftest import chal  # noqa: F401
from tests.views.test_report import HOSTILE, Parsed

DUTIES = """
:- comparator(weighted_sum_predicate).
person(P) :- member(P, [zed, 'Zoë B', al, bo, cy]).
day(D) :- member(D, [mon, tue, wed, thu, fri]).
duty(P, D, X) :- unknown(duty(P, D), X), X in 0..9.
wish(P, D, Value, Weight) :- duty(P, D, X), soft(X #= Value, 0, Weight).
duties :-
    foreach((person(P), day(D)), named(usual(P, D), wish(P, D, 1, 2))),
    named(course(al), wish(al, tue, 7, 3)),
    named(ill(bo), (duty(bo, fri, X), X #< 1)),
    unknowns(duty, Xs), label(Xs).
"""


@pytest.fixture
def duties(chal):  # noqa: F811
    return lambda *words, **more: chal(*words, program=DUTIES, **more)


def test_a_large_answer_is_a_grid_and_a_score_by_rule(duties):
    assert duties("-g", "duties").out == (
        "duty(_,_)  mon  tue  wed  thu  fri\n"
        "  zed        1    1    1    1    1\n"
        "  Zoë B      1    1    1    1    1\n"
        "  al         1    7    1    1    1\n"
        "  bo         1    1    1    1    0\n"
        "  cy         1    1    1    1    1\n"
        "true.\n"
        "    % keeps 24 of 26 at level 0; cost 4 at level 0\n"
        "    % usual/2: keeps 23 of 25, cost 4\n"
        "    %   drops usual(al,tue), usual(bo,fri)\n"
    )


def test_a_wide_grid_goes_on_below(chal, monkeypatch):  # noqa: F811
    monkeypatch.setenv("COLUMNS", "40")
    lines = chal(
        "-g", "foreach((between(1, 30, _I), _J is 31 - _I), unknown(x(_I), _J)), Y = 1"
    ).out.splitlines()
    assert max(map(len, lines)) < 40 and lines.pop() == "Y = 1."
    indexes = [int(word) for line in lines[::2] for word in line.split()[1:]]
    assert indexes == [31 - int(word) for line in lines[1::2] for word in line.split()] == [*range(1, 31)]


def test_families_of_one_index_share_a_table():
    program = loads("job(I) :- End is I + 10, unknown(start(I), I), unknown(end(I), End).")
    lines = str(program.query_once("foreach(between(1, 13, _I), job(_I))")).splitlines()
    assert [line.split() for line in lines[:14:13]] == [["start(_)", "end(_)"], ["13", "13", "23"]]


def test_things_that_share_places_are_listed_by_place():
    goal = "findall(g(a,_I)-_T, (between(1, 25, _I), _T is _I // 13), Seats), soft(_X #= 1, 0)"
    lines = str(loads("").query_once(goal)).splitlines()
    assert lines[0] == "Seats[_]" and lines[2].strip() == "g(a,12)" and lines[3].startswith("  1:  g(a,13),")


@pytest.mark.parametrize(
    "goal",
    [
        "findall([_I, _I], between(1, 30, _I), L)",  # no wishes, so no plan
        "numlist(1, 30, L), soft(_X #= 1, 0)",
        "findall([_I, _I], between(1, 30, _I), _Rows), L = [odd|_Rows], soft(_X #= 1, 0)",
    ],
)
def test_other_lists_stay_lists(goal):
    assert str(loads("").query_once(goal)).startswith("L = [")


@pytest.mark.parametrize(
    ("comparator", "line"),
    [
        ("weighted_sum_metric", "low/1: keeps 0 of 4, cost 20"),
        ("least_squares", "low/1: keeps 0 of 4, cost 60"),
        ("weighted_sum_predicate", "low/1: keeps 0 of 4, cost 8"),
        ("worst_case_metric", "low/1: keeps 0 of 4"),
    ],
)
def test_a_family_has_its_share_of_a_cost_that_is_a_sum(comparator, line):
    goal = "{X = 5}, foreach(between(1, 4, _I), named(low(_I), soft(X =< _I, 0, 2)))"
    assert f"    % {line}" in str(loads("").query_once(goal, comparator=comparator)).splitlines()


def test_decimals_mark_what_they_round_and_leave_json_exact(chal):  # noqa: F811
    goal = "{3*X = -8, 2*Y = 5, 3*Z > 1}, L = [1r8, -1r1000, 7]"
    assert (
        chal("-g", goal, "--decimals", "2").out == "X = ~-2.67, Y = 2.5, L = [~0.13,~0.00,7], {Z > ~0.33}.\n"
    )
    assert chal("-g", goal, "--decimals", "0").out.startswith("X = ~-3, Y = ~3,")
    assert chal("-g", goal, "--decimals", "2", "--json").records[0]["bindings"]["X"] == "-8/3"
    assert chal("-g", "{X*X = 2, X > 0}", "--pick", "--decimals", "3").out == "X = ~1.414.\n"
    assert chal("-g", "{X*X = 2, X > 0}", "--pick", "--decimals", "30").out == "X = ~1.41421356237310.\n"


def test_the_report_has_the_plan_then_the_score_then_the_reasons(duties, tmp_path):
    duties("-g", "duties", "--report", "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    parsed = Parsed(page)
    pieces = "|al|1|7| |1|1|", "|usual/2|0|23 of 25|4|", "usual(bo,fri)", "ill(bo)", "The solver's view"
    places = [parsed.text.index(piece) for piece in pieces]
    assert places == sorted(places) and page.count('class="marked"') == 2
    assert {link.removeprefix("#") for link in parsed.values("href")} <= set(parsed.values("id"))


def test_the_report_marks_places_in_lists_and_keeps_text_as_text(chal, tmp_path):  # noqa: F811
    program = f"""
    off(Rows, P) :- member(P-[_, X], Rows), named(off(P), soft(X #= 0, 1)).
    go(Rows) :- Rows = [al-[1, _], '{HOSTILE}'-[0, _]], pairs_values(Rows, Grid), append(Grid, Xs),
        Xs ins 0..1, scalar_product([0, 1, 0, 1], Xs, #>, 0),
        off(Rows, al), nth1(2, Xs, Al), soft(Al #< 1, 0), off(Rows, '{HOSTILE}'),
        label(Xs), unknown(note('{HOSTILE}'), '{HOSTILE}').
    """
    chal("-g", "go(Rows)", "--report", "r.html", program=program)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert not Parsed(page).tags & {"script", "img"} and HOSTILE in Parsed(page).text
    assert '<td>0</td><td class="marked">1<' in page and page.count('class="marked"') == 1


def test_rules_of_one_family_share_a_line_of_a_clash(chal):  # noqa: F811
    goal = "named(low(x), {X =< 1}), named(low(y), {Y =< 1}), named(sum, soft(X + Y >= 3, 0))"
    assert "low(x), low(y)  (required" in chal("-g", goal, "--explain").out


def test_a_wish_about_a_total_marks_the_row_that_its_name_mentions(duties, tmp_path):
    total = "unknowns(duty(cy, _), Xs), sum(Xs, #=, Sum), named(hours(cy), soft(Sum #> 99, 1))"
    duties(
        "-g", f"foreach(day(D), duty(cy, D, _)), {total}, duties".replace("Sum", "_Sum"), "--report", "r.html"
    )
    assert '<th scope="row" class="marked">cy<' in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_a_table_is_read_back_and_renewed(duties, name):
    assert duties("-g", "duties", "--table", name).status == 0
    late = "duty(cy, mon, _X), _X #> 8, duties"
    assert duties("-g", late, "--near", name, "--table", name).out.startswith("duty(cy,mon) = 9 (was 1).")
    assert "nothing moves" in duties("-g", late, "--near", name).out


def test_the_repl_writes_a_table(duties, tmp_path):
    duties(stdin="duties.\n:keep usual(al,tue) --table plan.xlsx\n")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["duty"].values)
    assert (rows[0], rows[3]) == (("duty(_,_)", "mon", "tue", "wed", "thu", "fri"), ("al", 1, 1, 1, 1, 1))


def test_a_table_is_not_lost_to_a_query_with_no_answer(chal, tmp_path):  # noqa: F811
    chal("-g", "{3*X >= 1, 3*X =< 1}", "--table", "plan.csv", "--decimals", "1")
    assert "was not written" in chal("-g", "fail", "--table", "plan.csv").err
    assert (tmp_path / "plan.csv").read_text() == "answer,unknown,value\n1,X,~0.3\n"
    assert ".xlsx or .csv" in chal("-g", "true", "--table", "plan.xls").err
    assert "has no plan" in chal("-g", "true", "--table", "plan.csv").err


def test_diverse_asks_for_more_than_an_outer_once_gives(chal):  # noqa: F811
    assert chal("-g", "once((X in 1..9, label([X])))", "--diverse", "3", "--json").records[-1]["answers"] == 3
