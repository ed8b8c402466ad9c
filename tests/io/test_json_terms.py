import io
import json
import random

import pytest

from tests.support import answers, error_of, holds, loaded, output_of, solutions


def random_value(rng, depth):
    leaves = [None, True, False, 0, -7, 10**30, 1.5, 1e-7, "", "true", "[]", 'é"\\\n</😀', "{[" * 20]
    if depth == 0 or rng.random() < 0.3:
        return rng.choice(leaves)
    items = [random_value(rng, depth - 1) for _ in range(rng.randint(0, 3))]
    return (
        items if rng.random() < 0.5 else dict(zip(rng.sample(["a", "1", "[]", '"'], 3), items, strict=False))
    )


def test_values_from_a_pipe_are_written_back_the_same(monkeypatch):
    rng = random.Random(1)
    values = [random_value(rng, 3) for _ in range(200)]
    text = "".join(json.dumps(value, indent=rng.choice([None, 1])) + rng.choice(" \n") for value in values)
    monkeypatch.setattr("sys.stdin", io.StringIO(text))
    copy = "json_read(user_input, T), json_write(current_output, T), write(',')"
    written = output_of(
        f"forall(between(1, 200, _), ({copy})), json_read(user_input, end, [end_of_file(end)])"
    )
    assert json.dumps(json.loads(f"[{written[:-1]}]")) == json.dumps(values)


def test_reading_waits_for_no_line_after_the_value(monkeypatch):
    monkeypatch.setattr("sys.stdin", pipe := io.StringIO("[1,\n2]\nlater\n"))
    assert solutions("json_read(user_input, T)") == [{"T": "[1,2]"}]
    assert pipe.read() == "later\n"


@pytest.mark.parametrize(
    ("options", "term"),
    [
        ("[]", "json([a=[x,@(null),@(true)],a=1.0])"),
        ("[string(string), null(nil), true(1)]", 'json([a=["x",nil,1],a=1.0])'),
    ],
)
def test_terms(options, term):
    assert solutions(f"""atom_json_term('{{"a": ["x", null, true], "a": 1.0}}', T, {options})""") == [
        {"T": term}
    ]


def test_layout():
    term = "json([a = [1, 2], b-[json([c(aaaaaaaa)]), 1r4]])"
    lines = ["{", '  "a": [1, 2],', '  "b": [', '    {"c": "aaaaaaaa"},', "    0.25", "  ]", "}"]
    assert output_of(f"json_write(current_output, {term}, [width(24)])").splitlines() == lines
    assert "\n" not in output_of("numlist(1, 99, L), json_write(current_output, L, [width(0)])")


@pytest.mark.parametrize("text", ["", "[1,", "[1,]", "[1] x", "NaN", "1e999", r'"\\ud800"', "{a: 1}"])
def test_bad_json_is_a_syntax_error(text):
    assert error_of(f"atom_json_term('{text}', _, [])").startswith("syntax_error(json(")


def test_a_syntax_error_says_where():
    goal = r"catch(atom_json_term('[1,\n 2 3]', _, []), error(_, context(_, Message)), true)"
    assert "line 2, column 4" in next(answers(loaded(), goal))["Message"]


@pytest.mark.parametrize("goal", ["T = f(x)", "T = [_]", "T = json([a])", "T is inf", "T = [a|b]", "T = [T]"])
def test_other_terms_are_refused(goal):
    assert error_of(f"{goal}, atom_json_term(_, T, [])")
    assert not holds(f"{goal}, is_json_term(T)")
