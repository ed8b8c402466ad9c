import random
from pathlib import Path

import pytest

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
        ('a,"1,2"\nb,"3,4"\n', "[]", "[row(a,'1,2'),row(b,'3,4')]"),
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
        ("Report,\n,\na,b\n1,2\n", 1, "skip_lines(2)"),
    ],
)
def test_doubt_gets_a_message(content, line, cause):
    with pytest.raises(PrologError) as caught:
        read(content)
    message = describe_error(caught.value, loaded().operators)
    assert message.startswith(f"t.csv:{line}:") and cause in message


@pytest.mark.parametrize(
    "content, cause", [(b"a\n$12\n", "read as text"), ("a\nЖуки\n".encode("cp1251"), "1252")]
)
def test_likely_misreadings_get_a_warning(content, cause):
    Path("t.csv").write_bytes(content)
    monitor, warnings = Monitor(), []
    monitor.warn = lambda message, where: warnings.append((cause in message, where.line))
    assert Machine(loaded(), monitor).once(("csv_read_file", "t.csv", Var()))
    assert warnings == [(True, 2)]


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
