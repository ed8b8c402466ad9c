import pytest

from chal._base.monitor import Monitor
from chal._prolog.loading import consult
from tests.support import answers, error_of, holds, loaded, solutions

PROGRAM = """
:- use_module(library(record)).
:- record point(x:integer = 0, y), line(from:point, label = none).
"""


@pytest.mark.parametrize(
    ("goal", "value"),
    [
        ("make_point([y(2)], V)", "point(0,2)"),
        ("make_point([z(1), x(3), y(2)], _P, _Rest), V = _P-_Rest", "point(3,2)-[z(1)]"),
        ("default_line(_L), line_label(_L, V)", "none"),
        ("findall(_F-_X, point_data(_F, point(1, 2), _X), V)", "[x-1,y-2]"),
        ("set_y_of_point(5, point(1, 2), V)", "point(1,5)"),
        ("set_point_fields([x(3), y(4)], point(1, 2), V)", "point(3,4)"),
        (
            "include(is_line, [_, line(point(1, 2), a), line(point(a, 2), a), point(1, 2)], V)",
            "[line(point(1,2),a)]",
        ),
        ("make_point([y(2)], V), (set_x_of_point(7, V), fail ; set_y_of_point(8, V))", "point(0,8)"),
        ("make_point([y(2)], V), (nb_set_x_of_point(7, V), fail ; true)", "point(7,2)"),
    ],
)
def test_access_by_name(goal, value):
    assert solutions(goal, PROGRAM) == [{"V": value}]


def test_fields_are_checked():
    assert error_of("make_point([x(a)], _)", PROGRAM) == "type_error(integer,a)"
    assert error_of("make_line([from(1)], _)", PROGRAM) == "type_error(point,1)"
    assert not holds("make_point([z(1)], _)", PROGRAM)


def test_record_is_no_operator_without_the_library():
    assert solutions("X = record(a)") == [{"X": "record(a)"}]


def test_loading_again_replaces_the_clauses(tmp_path):
    runtime, path = loaded(), tmp_path / "p.chal"
    for default in "01":
        path.write_text(PROGRAM.replace("= 0", f"= {default}"))
        consult(runtime, path, Monitor(60))
    assert list(answers(runtime, "make_point([y(2)], P)")) == [{"P": "point(1,2)"}]
