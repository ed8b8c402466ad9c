import math
import random
from itertools import pairwise

import pytest

from chal._views.plane.axes import axes_of
from chal._views.plane.picture import regions_figure
from chal._views.plane.region import PlaneRegion
from chal._views.plane.tracing import Window, trace
from tests.views.built import notation, solution, wish

WINDOW = Window(-5.0, -5.0, 10.0, 10.0)


def traced(*constraints, **bindings):
    return trace(PlaneRegion(solution(bindings, constraints), ("X", "Y")), WINDOW)


def dots(found):
    return {(round(x * 10 - 5, 3), round(y * 10 - 5, 3)): belongs for (x, y), belongs in found.dots}


def covers(found, point):
    x, y = WINDOW.unit(point)
    return any(
        all((b[0] - a[0]) * (y - a[1]) >= (b[1] - a[1]) * (x - a[0]) for a, b in pairwise([*area, area[0]]))
        for area in found.areas
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_ink_covers_just_the_points_that_satisfy_the_answer(seed):
    chance = random.Random(seed)
    monomials = ["1", "X", "Y", "X*X", "X*Y", "Y*Y"][: 6 if seed % 3 == 0 else 3]
    sums = [" + ".join(f"({chance.randint(-4, 4) or 1})*{m}" for m in monomials) for _ in range(2)]
    found = traced(*(f"{{{text} >= 0}}" for text in sums))
    for _ in range(100):
        x, y = chance.uniform(-5, 5), chance.uniform(-5, 5)
        least = min(eval(text, {"X": x, "Y": y}) for text in sums)
        if abs(least) > 0.2:
            assert covers(found, (x, y)) == (least > 0)


def test_a_segment_has_its_ends_marked_in_or_out():
    found = traced("{Y = X}", "{X >= 1}", "{X < 3}")
    assert not found.areas and len(found.lines) == 1
    assert dots(found) == {(1, 1): True, (3, 3): False}


def test_points_are_found_exactly():
    assert dots(traced(X=1, Y=-2)) == {(1, -2): True}
    assert dots(traced("alg:X = Y", "alg:Y^2 = 2")) == {(1.414, 1.414): True, (-1.414, -1.414): True}
    assert dots(traced("{(X - 1)^2 + Y^2 = 0}")) == {(1, 0): True}


def test_a_circle_is_one_closed_line_and_a_strict_border_is_left_out():
    [(line, belongs)] = traced("{X^2 + Y^2 < 9}").lines
    assert line[0] == line[-1] and not belongs
    assert all(math.dist(point, (0.5, 0.5)) == pytest.approx(0.3, abs=0.002) for point in line)


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ([solution({}, ["{Y > X}"])], ("X", "Y")),
        ([solution({"k": 1, "a": 2}, ["{b > 0}"]), solution({"k": 1, "a": 3, "b": 0})], ("a", "b")),
        ([solution({"a": 1, "b": 2}, soft=[wish("alg:a = 1")])], ("a", "b")),
        ([solution({"a": 1, "b": 0}, soft=[wish("bool:a = 1")])], None),
        ([solution({"X": 1}, ["Y in 1..3"])], None),
        ([solution({"X": 1, "Y": 2})], None),
        ([solution({}, ["{X > Y + Z}"])], None),
    ],
)
def test_only_two_real_unknowns_are_drawn(answers, expected):
    assert axes_of(answers) == expected


def test_the_key_says_what_is_not_in_the_picture():
    answers = [solution({}, [text]) for text in ("{X*Y >= 1}", "alg:X^2 + Y^2 = -1", "{X^40 > Y}")]
    figure = regions_figure(answers, 50, ("X", "Y"), notation(), "q")
    assert figure.count("no real point in view") == figure.count("cannot be drawn") == 1
    assert "3 of 50 answers" in figure
