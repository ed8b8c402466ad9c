import random
from pathlib import Path

import pytest

import chal
from chal._base.errors import PrologError
from chal._base.monitor import Monitor
from chal._base.terms import Var, make_list, split_list
from chal._prolog.engine.machine import Machine
from chal._syntax.messages import describe_error
from tests.support import error_of, holds, loaded, solutions

CLEAN = 'name,hours,cost\nCafé talk,2,1234.5\n"Lee, J",-3,0.25\n'
ROWS = "[row(name,hours,cost),row('Café talk',2,1234.5),row('Lee, J',-3,0.25)]"


def read(content, options="[]"):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    [solution] = solutions(f"csv_read_file('t.csv', Rows, {options})")
    return solution["Rows"]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        CLEAN.replace("é", "e\u0301").replace(" talk", "\xa0talk"),
        "name\thours\tcost\r\nCafé talk\t2\t1234,5\r\nLee, J\t-3\t0,25".encode("utf-16"),
        "name;hours;cost\nCafé talk;2;1.234,5\nLee, J;−3;0,25\n",
        "name;hours;cost\nCafé talk;2;1\xa0234,5\nLee, J;-3;,25\n",
        'sep=|\nname|hours|cost\nCafé talk|2|"1,234.5"\nLee, J|-3|2.5E-1\n',
        '\nname , hours,cost,\n\n Café talk, 2 ,1234.5\xa0,\n  \n "Lee, J" ,-3,.25,\n,,,\n,,,\n',
        '"name","hours","cost"\n"Café talk","2","1234.5"\n"Lee, J","-3","0.25"\n',
    ],
)
def test_spreadsheet_forms_read_the_same(content):
    assert read(content) == ROWS


@pytest.mark.parametrize(
    "content, options, expected",
    [
        ("a;1,5\nb;2,5\n", "[]", "[row(a,1.5),row(b,2.5)]"),
        ("a;b\n1.234;0,5\n", "[]", "[row(a,b),row(1234,0.5)]"),
        ("a;b\nx;1.234\n", "[decimal(comma)]", "[row(a,b),row(x,1234)]"),
        ("a;b\nx;1.234\n", "[separator(0';)]", "[row(a,b),row(x,1.234)]"),
        ("who,days\nann,1;2\n", "[]", "[row(who,days),row(ann,'1;2')]"),
        ("who\nann;bob\n", "[]", "[row(who),row('ann;bob')]"),
        ('a,"1,2"\nb,"3,4"\n', "[text([2])]", "[row(a,'1,2'),row(b,'3,4')]"),
        ("Month\n01\n12\n", "[numbers([month])]", "[row('Month'),row(1),row(12)]"),
        ("ann,\nbob,red\ncy,5\n", "[skip_lines(0)]", "[row(ann,''),row(bob,red),row(cy,5)]"),
        ('a,2.5,"1,200"\nb,"1,250.5",3\n', "[]", "[row(a,2.5,1200),row(b,1250.5,3)]"),
        ('a,2.5,"1,200"\n', "[]", "[row(a,2.5,1200)]"),
        ("0,5;0.5\n1.234;1.234\n", "[]", "[row(0.5,0.5),row(1234,1.234)]"),
        ('a,"two\n\nlines",0x10,\n', "[]", "[row(a,'two\\n\\nlines','0x10','')]"),
        ("A, 1\n", "[functor(f), convert(false), strip(false), case(down)]", "[f(a,' 1')]"),
        ("# note\na,b\nc\n", "[skip_header('#'), match_arity(false)]", "[row(a,b),row(c)]"),
        ("Жук\n".encode("cp1251"), "[encoding(cp1251)]", "[row('Жук')]"),
        ("", "[]", "[]"),
    ],
)
def test_detection_and_options(content, options, expected):
    assert read(content, options) == expected


@pytest.mark.parametrize(
    "content, line, cause",
    [
        ("a;b\nx;1,234\n", 2, "decimal(comma)"),
        ("a;b\nx;1.234\n", 2, "decimal(comma)"),
        ('a,b\nx,7\ny,"1,234"\n', 3, "decimal(point)"),
        ("a,b;c\nd,e;f\n", 1, "separator(0';)"),
        ("a,b\n\n1,2\n1,2,3\n", 4, "3 fields, where 2"),
        ('a,b\n1,"2\n3,4\n', 2, "never closed"),
        ("Price list,\nitem,price\ntea,2\n", 1, "skip_lines(1)"),
        ('a,b\n"2,5",1.234\n', 2, "decimal(point)"),
        ("a;b;c\n2,5;2.5;1.234\n", 2, "decimal(point)"),
        ("Report,\n,\na,b\n1,2\n", 1, "skip_lines(2)"),
    ],
)
def test_doubt_gets_a_message(content, line, cause):
    with pytest.raises(PrologError) as caught:
        read(content)
    message = describe_error(caught.value, loaded().operators)
    assert message.startswith(f"t.csv:{line}:") and cause in message


@pytest.mark.filterwarnings("ignore:.*may be a list")
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "fields, expected",
    [
        (["01234", "90210"], ["01234", "90210"]),
        (["+441632960000"], ["+441632960000"]),
        (["08", "2.5", "0"], [8, 2.5, 0]),
        (["192.168.100.200"], ["192.168.100.200"]),
        (["1.10", "1.2.3"], ["1.10", "1.2.3"]),
        (["12E3", "12A3"], ["12E3", "12A3"]),
        (["1,2", "1,2,3", "4"], ["1,2", "1,2,3", 4]),
        (["555 123 456", "555 0199"], ["555 123 456", "555 0199"]),
        (["2,5", "3,75"], [2.5, 3.75]),
        (["1.234.567", "2,5"], [1234567, 2.5]),
        (["1,200", "2.5", "none", "1.2.2031"], [1200, 2.5, "none", "1.2.2031"]),
    ],
)
def test_the_column_decides(fields, expected, separator):
    Path("t.csv").write_text("".join(f'x{separator}"{field}"\n' for field in ["heading", *fields]))
    rows = chal.loads("").query_once("csv_read_file('t.csv', [_|_Rows]), maplist(arg(2), _Rows, L)")["L"]
    assert repr(rows) == repr(expected)


def test_a_heading_with_a_leading_zero_leaves_its_column_alone():
    assert read("who,01\nann,8\nbob,12\n") == "[row(who,'01'),row(ann,8),row(bob,12)]"


@pytest.mark.parametrize(
    "content, cause, line",
    [
        (b"a\n$12\n", "read as text", 2),
        ("a\nЖуки\n".encode("cp1251"), "1252", 2),
        (b'a,b\nx,"1,2"\n', "text([2])", 2),
        (b"a;b\nx;555 123 456\n", "text([2])", 2),
        (b"a\n007\n12\n", "numbers([1])", 2),
        (b"Guests,\nname,table\nann,red\n", "skip_lines(1)", 1),
    ],
)
def test_likely_misreadings_get_a_warning(content, cause, line):
    Path("t.csv").write_bytes(content)
    monitor, warnings = Monitor(), []
    monitor.warn = lambda message, where: warnings.append((cause in message, where.line))
    assert Machine(loaded(), monitor).once(("csv_read_file", "t.csv", Var()))
    assert warnings == [(True, line)]


def test_text_is_written_as_text():
    assert holds("""csv_write_file('t.csv', [row('=1+2', '007', 7, -, 'a "b"', "s", -1.5)])""")
    assert Path("t.csv").read_bytes() == b'\'=1+2,\'007,7,-,"a ""b""",s,-1.5\r\n'


def test_a_refused_table_leaves_the_file_alone():
    Path("t.csv").write_text("kept")
    assert error_of("csv_write_file('t.csv', [row(a), row(_)])") == "instantiation_error"
    assert (
        error_of("csv_write_file('t.csv', [row(é)], [encoding(ascii)])") == "representation_error(encoding)"
    )
    assert Path("t.csv").read_text() == "kept"


PIECES = [*"ab1,;.\"' \t\n=-@é\xa0", "234", "sep=", "e5"]
NUMBERS = [0, -7, 10**25, 1.234, -0.5, 1e-9, 2.5e22, 100.0]


@pytest.mark.parametrize("options", [[], [("separator", ord(";")), ("decimal", "comma")], [("separator", 9)]])
def test_written_tables_read_back(options):
    rng, machine = random.Random(4), Machine(loaded(), Monitor())

    def field():
        return (
            rng.choice(NUMBERS) if rng.random() < 0.3 else "".join(rng.choices(PIECES, k=rng.randint(0, 3)))
        )

    for _ in range(500):
        width = rng.randint(1, 3)
        rows, result = [("row", *(field() for _ in range(width))) for _ in range(rng.randint(1, 4))], Var()
        assert machine.once(("csv_write_file", "t.csv", make_list(rows), make_list(options)))
        assert machine.once(("csv_read_file", "t.csv", result, make_list(options))), rows
        assert repr(split_list(result)[0]) == repr(rows), Path("t.csv").read_text()
