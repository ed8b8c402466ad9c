"""What --table writes, --near reads."""

from fractions import Fraction

import openpyxl
import pytest

import chal
from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._formats.plans import plan_table, read_plan
from chal._hierarchy.questions.places import places
from chal._syntax.operators import Operators

GOAL = """
    unknown(shift(ann, 1), 2), unknown(shift(ann, 2), 0), unknown(shift('Zoë B', 2), 1),
    unknown(room('=1+1'), 'Room 7'), unknown(room('3'), '09:30'), unknown(x(1, a, f(b)), "text"),
    unknown(n, 8r3), Half = 1r2, Xs = [5, [6, 7]], Seats = [ann-1, bob-t(2)], Tag = '007', Low = -3,
    named(w(1), soft(1 = 2, 0)), member(K, [1, 2])
"""


def written(tmp_path, name, decimals=None):
    answers = [answer._solution for answer in chal.loads("").query(GOAL)]
    (tmp_path / name).write_bytes(plan_table(name, answers, Operators(), decimals))
    return tmp_path / name, places(answers[0].bindings)


def read(path):
    return places(read_plan(str(path), Operators(), Monitor()).bindings)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_the_first_answer_comes_back(tmp_path, name):
    path, expected = written(tmp_path, name)
    assert {"Xs[2][1]": 6, "Seats[ann]": 1, "K": 1}.items() <= expected.items()
    assert read(path) == expected
    assert read(written(tmp_path, name, 2)[0])["n"].value == Fraction(267, 100)


def test_a_workbook_that_was_edited(tmp_path):
    path, expected = written(tmp_path, "plan.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["shift"]
    assert [[cell.value for cell in row] for row in sheet.rows][0] == ["shift(_,_)", 1, 2]
    sheet.insert_rows(1, 2)
    sheet["A1"], sheet["C5"], sheet["B4"], sheet["A9"] = "Week 12", "0", None, "ask Ann"
    sheet.title = "This week"
    book.move_sheet(sheet, 9)
    book.create_sheet("notes", 0)["A1"] = "agreed on Monday"
    book.save(path)
    del expected["shift(ann,1)"]
    assert read(path) == {**expected, "shift('Zoë B',2)": 0}


def test_a_csv_file_that_was_sorted_and_saved_with_semicolons(tmp_path):
    path = tmp_path / "plan.csv"
    text = "Answer;Unknown;Value;note\r\n2;x;9\r\n1;x;2,5;moved\r\n;;\r\n1;slot( a, 1 );3\r\n1;y;\r\n"
    path.write_bytes(text.encode("utf-16"))
    assert read(path) == {"x": Fraction(5, 2), "slot(a,1)": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no answer"),
        ("name,hours\nann,3\n", "holds no answer"),
        ('{"type": "end", "answers": 0}\n', "holds no answer"),
        ('{"type": "answer", "bindi', "is no answer"),
        ("answer,unknown,value\n1,x,1\n1,x,2\n", "x has another value"),
        ("answer,unknown,value\n1,x(1,2),3\n", "has 4 fields"),
    ],
)
def test_files_that_hold_no_plan(tmp_path, text, message):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(PrologError) as caught:
        read(tmp_path / "plan")
    assert message in caught.value.ball[2][2].text
