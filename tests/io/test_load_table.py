from datetime import date, datetime, time, timedelta
from fractions import Fraction
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._prolog.loading import consult, consult_text, new_runtime
from chal._syntax.messages import describe_error
from chal._tables.grid import Dialect
from chal._tables.reading import read_table
from chal._tables.writing import workbook_bytes
from tests.support import answers, solutions

STAFF = [["Name", "Hours"], ["ann", 37.5], ["bob", 20]]
FACTS = "[t(ann,37.5),t(bob,20)]"


def save(content, change=lambda sheet: None):
    """Text as CSV, and rows as a workbook. Gives the file's name."""
    if isinstance(content, str):
        Path("t.csv").write_text(content, encoding="utf-8")
        return "t.csv"
    book = openpyxl.Workbook()
    for row in content:
        book.active.append(row)
    change(book.active)
    book.save("t.xlsx")
    return "t.xlsx"


def load(name, options="[]"):
    """The facts as text, and all errors and warnings."""
    runtime, monitor, messages = new_runtime(), Monitor(), []
    monitor.warn = lambda message, where: messages.append(f"{where}: {message}")
    monitor.report = lambda error: messages.append(describe_error(error, runtime.operators))
    consult_text(runtime, f":- load_table('{name}', t, {options}).", "p.chal", monitor)
    [found] = answers(runtime, "findall(_F, (current_predicate(t/_N), functor(_F, t, _N), _F), Facts)")
    return found["Facts"], "\n".join(messages)


@pytest.mark.parametrize("options", ["[]", "[columns([name, 'HOURS'])]"])
@pytest.mark.parametrize(
    "content",
    [
        "Name;Hours\nann;37,5\nbob;20,0\n",
        "Staff,\nName,Hours\nann,37.5\n,\nbob,２０\n",
        "Staff\nWeek 12\n\nName,Hours\nann,37.5\nbob,20\n",
        ",,\n,Name,Hours\n,ann,37.5\n,bob,20\n",
        STAFF,
        [[], [None, "Staff"], [], *([None, *row] for row in STAFF), [None, " "]],
        [["Name", "Hours"], [" ann\xa0", "37.5"], [], ["bob", "20"]],
    ],
)
def test_forms_of_one_table_read_the_same(content, options):
    assert load(save(content), options) == (FACTS, "")


def test_columns_are_picked_by_heading_or_number():
    name = save([["Team", "Full name", "x", 7], ["red", "ann", "#REF!", 1], [None, None, "a note"]])
    assert load(name, "[columns([full_name, 7, 1])]") == ("[t(ann,1,red)]", "")


def test_a_matrix_may_have_an_empty_corner_and_numbers_for_headings():
    assert load(save([[None, 1, 2], ["ann", "early", None], ["bob", None, "late"]])) == (
        "[t(ann,early,''),t(bob,'',late)]",
        "",
    )


@pytest.mark.parametrize(
    "cells, expected",
    [
        ([date(2031, 3, 9), datetime(2031, 3, 9, 8, 29, 59, 900_000)], "'2031-03-09'),t('2031-03-09 08:30'"),
        ([time(9), time(9, 5, 7), timedelta(hours=37.5)], "'09:00'),t('09:05:07'),t('37:30'"),
        ([True, 2.0, 1e20], "true),t(2),t(100000000000000000000"),
        (["01234", 90210], "'01234'),t('90210'"),
        (["'x", "a_x000D_\nb"], "'\\'x'),t('a\\nb'"),
    ],
)
def test_cells_read_as_they_are_shown(cells, expected):
    assert load(save([["value"], *([cell] for cell in cells)])) == (f"[t({expected})]", "")


def test_zeros_that_a_format_adds_make_a_code():
    name = save([["zip"], [1234]], lambda sheet: setattr(sheet["A2"], "number_format", "00000"))
    assert load(name) == ("[t('01234')]", "")


def test_merged_cells():
    rows = [["Staff"], ["Team", "Hours"], [None, "least", "most"], ["red", 1, 2], [None, 3], ["Note"]]
    areas = ["A1:C1", "A2:A3", "B2:C2", "A4:A5", "B5:C5", "A6:C6"]
    name = save(rows, lambda sheet: list(map(sheet.merge_cells, areas)))
    facts, messages = load(name, "[columns([team, least, most])]")
    assert facts == "[t(red,1,2),t(red,3,3)]" == load(name)[0]
    assert messages == "t.xlsx[Sheet]:6: this row is one merged cell, so it is skipped"


@pytest.mark.parametrize(
    "stored, expected, cause",
    [
        ("><f>1</f><v>0.30000000000000004</v>", "[t(a,0.3)]", ""),
        (' t="str"><f>1</f><v></v>', "[t(a,'')]", ""),
        ("><f>1</f><v>0</v>", "[]", "B2 has not been calculated"),
        ("><f>1</f><v/>", "[]", "B2 has not been calculated"),
        (' t="e"><f>1</f><v>#DIV/0!</v>', "[]", "B2 holds the error #DIV/0!"),
    ],
)
def test_a_formula_gives_what_was_saved_for_it(stored, expected, cause):
    with ZipFile(save([["x", "y"], ["a", 77]])) as old, ZipFile("new.xlsx", "w") as new:
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b' t="n"><v>77</v>', stored.encode()))
    facts, messages = load("new.xlsx")
    assert facts == expected and cause in messages and bool(cause) == bool(messages)


@pytest.mark.parametrize(
    "content, options, cause",
    [
        (STAFF, "[columns([name, hour])]", "no column is headed hour; the headings are Name, Hours"),
        (STAFF, "[sheet(staff)]", "no sheet staff; it has Sheet"),
        (STAFF, "[colums([name])]", "no option colums"),
        ([*STAFF, ["cy", 1, "a note"]], "[]", "column 3 has no heading"),
        ([*STAFF, ["Total", 57.5]], "[]", "looks like a total"),
        ([STAFF[0], [None, "h"], *STAFF[1:]], "[]", "row of units"),
        (STAFF + STAFF, "[]", "repeats the heading"),
        ([], "[]", "is empty"),
        ("a,A\n1,2\n", "[columns([a])]", "more than one column"),
        ("a,b\n1,2,5\n", "[]", "3 fields, where 2"),
        ("ann,3\nbob,4\n", "[]", "taken as the heading"),
        ("name,\nann,red\nbob,blue\n", "[]", "skipped as a title"),
        ("PK\x03\x04 and no more", "[]", "is damaged"),
    ],
)
def test_doubt_gets_a_message(content, options, cause):
    assert cause in load(save(content), options)[1]


def test_a_table_is_found_beside_the_program_and_replaced_on_reloading():
    Path("folder").mkdir()
    runtime = new_runtime()
    for name in "ab":
        Path(f"folder/{name}.csv").write_text(f"x\n{name}\n")
        Path("folder/p.chal").write_text(f":- load_table('{name}.csv', t).\n" * 2)
        consult(runtime, "folder/p.chal", Monitor())
        assert list(answers(runtime, "t(X)")) == [{"X": name}]


def test_sheets_add_up_and_an_empty_one_defines_its_predicate():
    Path("t.xlsx").write_bytes(workbook_bytes([("A", [["x"], [1]]), ("B", [["x"], [2]]), ("C", [["x"]])]))
    goal = "forall(member(_S, [a, 2, 'A']), load_table('t.xlsx', t, [sheet(_S)])), setof(_X, t(_X), L)"
    assert solutions(goal + ", aggregate_all(count, t(_), N)") == [{"L": "[1,2]", "N": "2"}]
    assert solutions("load_table('t.xlsx', t, [sheet(c)]), t(_)") == []


def test_the_headings_choose_the_sheet():
    Path("t.xlsx").write_bytes(workbook_bytes([("Notes", [["Week 12"]]), ("Staff", STAFF)]))
    assert load("t.xlsx", "[columns([name, hours])]") == (FACTS, "")
    assert "sheet(Name): Notes, Staff" in load("t.xlsx")[1]


def test_a_written_workbook_keeps_text_and_exact_numbers():
    texts = ["=1+2", "#N/A", "007", "7", "'a", "a\x01b", "_x0001_", "<&>é"]
    numbers = [7, -0.07, Fraction(1, 8), Fraction(1, 3), 10**15 + 1, 10**400, 0.1 + 0.2]
    Path("t.xlsx").write_bytes(workbook_bytes([("s", [["text"] * 8, texts]), ("n", [["n"] * 7, numbers])]))
    book = openpyxl.load_workbook("t.xlsx")
    assert [cell.data_type for cell in book["s"][2]] == ["s"] * 8
    assert "".join(cell.data_type for cell in book["n"][2]) == "nnnssss"
    for layout, expected in (Dialect(convert=False), texts), (Dialect(sheet="n"), numbers):
        assert [cell.value for cell in read_table("t.xlsx", Monitor(), layout).rows[0]] == expected


def test_sheets_get_legal_names():
    names = ["shift/2", "SHIFT:2", "'x'", "", "history", "a" * 40, "a" * 41]
    Path("t.xlsx").write_bytes(workbook_bytes((name, []) for name in names))
    expected = ["shift_2", "SHIFT_2 (2)", "x", "Sheet", "history (2)", "a" * 31, "a" * 27 + " (2)"]
    assert openpyxl.load_workbook("t.xlsx").sheetnames == expected


def test_text_is_never_cut_short():
    with pytest.raises(PrologError):
        workbook_bytes([("s", [["x" * 40_000]])])
