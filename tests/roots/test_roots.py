from fractions import Fraction
from itertools import islice, product
from random import Random

import pytest

from chal._base.monitor import Monitor
from chal._base.terms import Named, operands
from chal._base.walks import substituted
from chal._model.real import closed_forms
from chal._model.root import Root
from chal._model.solutions import Solution
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._theories.real.roots import points
from chal._theories.real.roots.splitting import split_roots
from tests.views.built import algebra


def goals(text):
    if not text:
        return []
    sentence = read_goal(text, Operators())
    names = {variable: Named(name) for name, variable in sentence.names.items()}
    return list(operands(",", substituted(sentence.term, names.__getitem__)))


def split(text, hidden="", bindings=None):
    solution = Solution(bindings or {}, goals(text), goals(hidden), [], [], {}, True, "", True, dict)
    return split_roots(solution._replace(**algebra(solution.constraints, solution.hidden)), Monitor())


def shown(text, hidden=""):
    return [", ".join(map(str, answer.bindings.values())) for answer in split(text, hidden)]


def number(value):
    return (
        complex(value.digits.replace("*I", "j").replace(" ", ""))
        if isinstance(value, Root)
        else complex(value)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("alg:x^2 = 2", ["-sqrt(2)", "sqrt(2)"]),
        ("alg:4*x^2 = 1", ["-1/2", "1/2"]),
        ("alg:x^3 = 1", ["1", "-1/2 - sqrt(3)*I/2", "-1/2 + sqrt(3)*I/2"]),
        ("{x^3 = 2}", ["2**(1/3)"]),
        ("alg:(x^2 - 2)^3 * (x - 1)^2 = 0", ["-sqrt(2)", "1", "sqrt(2)"]),
        ("alg:x^2 = 2, alg:x > 0", ["sqrt(2)"]),
        ("alg:x^4 = 4, alg:x^2 =\\= 2", ["-sqrt(2)*I", "sqrt(2)*I"]),
        ("{x^2 = 2}, {y^2 = 2}, {x*y >= 2}", ["-sqrt(2), -sqrt(2)", "sqrt(2), sqrt(2)"]),
        ("{x^2 = 2}, {y^2 = 2}, {x < y}", ["-sqrt(2), sqrt(2)"]),
        ("{x^2 = 2}, {10^90*x > 10^90*x^2 - 10^90*585786437626905/10^15}", ["sqrt(2)"]),
        ("alg:x^2 = 0, alg:x*y = 0, alg:y^2 = 0", ["0, 0"]),
        ("alg:y^4 = 4, alg:x = y^2 + 1, {x > 0}", ["3, -sqrt(2)", "3, sqrt(2)"]),
        (
            "alg:y^2 = x - 2, {x^2 = 2}, {x > 0}",
            ["sqrt(2), -I*sqrt(2 - sqrt(2))", "sqrt(2), I*sqrt(2 - sqrt(2))"],
        ),
        ("{x^5 - x = 1}", ["1.16730397826142"]),
        ("{(x^2 - 2)^2 + (y - 1)^2 = 0}", ["-sqrt(2), 1", "sqrt(2), 1"]),
        ("{x^2 >= 2}, {x^2 =< 2}", ["-sqrt(2)", "sqrt(2)"]),
    ],
)
def test_points(text, expected):
    assert shown(text) == expected


def test_digits_of_each_part_are_significant():
    assert [answer.bindings["x"].digits for answer in split("alg:x^2 + x = -1")] == [
        "-0.500000000000000 - 0.866025403784439*I",
        "-0.500000000000000 + 0.866025403784439*I",
    ]
    assert next(split("alg:x^2 = -2")).bindings["x"].digits == "-1.41421356237310*I"
    assert (
        next(split("alg:(x - 1/10^100)^2 = -1"))
        .bindings["x"]
        .digits.startswith("1.00000000000000e-100 - 1.0")
    )


def test_no_root_of_a_high_degree_is_left_out():
    roots = [number(answer.bindings["x"]) for answer in split("alg:x^60 + x = 3")]
    assert len(set(roots)) == 60
    assert all(abs(root**60 + root - 3) < 1e-10 for root in roots)


def test_systems_with_known_points(monkeypatch):
    """Grids of multiple roots, which are in no shape position, in skewed coordinates."""
    monkeypatch.setattr(points, "closed_form", lambda *_: None)
    for seed in range(25):
        random = Random(seed)
        squares = [random.sample([-3, -1, 0, 1, 2, 4], random.randint(1, 2)) for _ in "uv"]
        skew, slant = random.choice([(0, 0), (1, 0), (1, -1), (2, 1)])
        forms = [f"(x + {skew}*y)", f"(y + {slant}*x)"]
        equations = [
            "alg:" + "*".join(f"({form}^2 - ({square}))^{random.randint(1, 2)}" for square in own) + " = 0"
            for form, own in zip(forms, squares, strict=True)
        ]
        grid = product(
            *({sign * complex(square) ** 0.5 for square in own for sign in (1, -1)} for own in squares)
        )
        expected = [
            ((u - skew * v) / (1 - skew * slant), (v - slant * u) / (1 - skew * slant)) for u, v in grid
        ]
        if seed % 2:
            equations.append("{x >= 0}")
            expected = [(x, y) for x, y in expected if abs(x.imag) < 1e-9 and x.real > -1e-9]
        found = [tuple(map(number, answer.bindings.values())) for answer in split(", ".join(equations))]
        assert len(found) == len(expected)
        assert all(any(abs(x - u) + abs(y - v) < 1e-9 for u, v in found) for x, y in expected)


def test_values_go_wherever_the_variable_stands():
    first, second = split(
        "alg:4*X^2 = 1, alg:_H = 2*X, bool:a = b", bindings={"L": ("f", Named("_H")), "c(1)": 0}
    )
    assert first.bindings == {"L": ("f", -1), "X": Fraction(-1, 2), "c(1)": 0}
    assert list(first.bindings) == ["L", "X", "c(1)"]
    assert first.constraints == goals("bool:a = b")
    assert (first.last, second.last) == (False, True)


@pytest.mark.parametrize("text", ["alg:x*y = 1", "{x > 0}", "alg:x^2 = 2, {y > x}", "{x^2 + y^2 = 1}"])
def test_an_infinite_answer_stays_whole(text):
    (answer,) = split(text)
    assert answer.constraints == goals(text)
    assert "finitely many" in answer.remarks[0]


def test_hidden_constraints_rule_points_out():
    assert shown("{x^2 = 2}", hidden="{_T^2 + _U^2 = x}") == ["sqrt(2)"]


def test_independent_equations_are_split_lazily():
    assert len(list(islice(split(", ".join(f"alg:x({place})^2 = 1" for place in range(60))), 5))) == 5


def test_digits_stand_in_when_sympy_takes_too_long(monkeypatch):
    monkeypatch.setattr(closed_forms, "MOST_CALLS", 0)
    assert shown("{x^3 + x = 1}") == ["0.682327803828019"]
