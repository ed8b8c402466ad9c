from fractions import Fraction

import pytest

import chal

SUM = """
sum :- alg:c = a + b,
       chal:soft(alg:c = 7, 0),
       chal:soft(alg:a = 2, 1, 3),
       chal:soft(alg:b = 3, 1).
"""


@pytest.fixture
def program():
    return chal.loads(SUM + "area(H, A, S) :- alg:A*H = 2*S.")


def test_every_exported_name_exists():
    assert all(getattr(chal, name).__doc__ for name in chal.__all__)
    assert [name for name in dir(chal) if not name.startswith("_")] == sorted(chal.__all__)


def test_an_answer(program):
    answer = program.query_once("sum", comparator="weighted_sum_predicate")
    assert dict(answer) == {"a": 2, "b": 5, "c": 7}
    assert (answer.kept, answer.dropped) == (["alg:c = 7", "alg:a = 2"], ["alg:b = 3"])
    assert (answer.kept[1].level, answer.kept[1].weight, answer.kept[1].source) == (1, 3, "<string>:4")
    assert (answer.cost, answer.optimal, answer.constraints) == ({0: 0, 1: 1}, True, [])
    assert "alg:c = a + b  (required, <string>:2)" in answer.explain()
    assert repr(answer) == "<Answer a = 2, b = 5, c = 7>"
    assert "drops alg:b = 3" in str(answer) and "alg:b = 3" in answer._repr_html_()


def test_an_answer_without_values_is_true(program):
    assert program.query_once("true") and program.query_once("fail") is None


def test_a_missing_value(program):
    answer = program.query_once("{X > 0}, Y = 1")
    assert answer.get("X") is None and "X" not in answer
    with pytest.raises(chal.ChalError, match="no value to X; it has values for Y"):
        answer["X"]


def test_inputs_are_terms_and_never_text(program):
    assert program.query_once("area(3, H, S)", inputs={"H": Fraction(1, 2)})["S"] == Fraction(3, 4)
    hostile = "a'), halt. %"
    assert program.query_once("atom_length(A, N)", inputs={"A": hostile})["N"] == len(hostile)


def test_to_sympy(program):
    import sympy

    relations = program.query_once("alg:x^2 = 2, alg:y = 3").to_sympy()
    x, y = sympy.symbols("x y")
    assert sympy.solve(relations, [x, y]) == [(-sympy.sqrt(2), 3), (sympy.sqrt(2), 3)]


def test_open_queries_do_not_disturb_each_other(program):
    one, other = (program.query(f"between(1, inf, N), alg:x = {k}*N") for k in (2, 3))
    assert [next(answers)["x"] for answers in (one, other, one, other)] == [2, 3, 4, 6]


def test_programs_share_nothing(program):
    program.query_once("assertz(fact(1)), op(700, xfx, likes)")
    for goal in ("fact(_)", "X = (a likes b)"):
        with pytest.raises(chal.ChalError):
            chal.loads("").query_once(goal)


def test_query_once_runs_clean_up(program):
    program.query_once("setup_call_cleanup(true, member(_, [1,2]), assertz(cleaned))")
    assert program.query_once("cleaned")


def test_load_and_a_failed_reload(tmp_path):
    path = tmp_path / "p.chal"
    path.write_text("p(1).\n?- halt.")
    program = chal.load(path)
    path.write_text("p(2).\np(3 .")
    with pytest.raises(chal.ChalError, match=r"p\.chal:2:\d+: syntax error"):
        program.consult(path)
    assert list(program.query("p(X)")) == [{"X": 1}]


def test_warnings_are_pythons():
    with pytest.warns(UserWarning, match="singleton"):
        chal.loads("p(X).")


def test_answers_before_a_timeout_stand_and_can_be_explained(program):
    answers = program.query("sum ; repeat, fail", timeout=1)
    first, _ = next(answers), next(answers)
    with pytest.raises(chal.ChalError, match="time ran out"):
        next(answers)
    assert "clashes" in first.explain()


def test_displaying_answers_uses_none_up(program):
    answers = program.query("sum")
    assert "2 answers in 2 trade-offs" in answers._repr_html_()
    assert len(list(answers)) == 2
    assert "Cut short" in program.query("between(1, inf, X)")._repr_html_()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda p: p.query("sum("), "syntax error"),
        (lambda p: p.query_once("summ"), "sum/0"),
        (lambda p: p.query_once("throw(ball)"), "ball"),
        (lambda p: p.query_once("halt(3)"), "halted"),
        (lambda p: p.query(3), "a goal is a str"),
        (lambda p: p.query("sum", comparator="least_sqares"), "least_squares"),
        (lambda p: p.query("sum", timeout="1"), "number of seconds"),
        (lambda p: p.query("X = 1", inputs={"Y": 1}), "no variable Y"),
        (lambda p: p.query("X = 1", inputs={"X": None}), "NoneType is no Prolog term"),
        (lambda p: p.define("f", 0, print), "arity"),
        (lambda p: p.define("is", 2, print), "built in"),
        (lambda p: chal.load("missing.chal"), "missing.chal"),
        (lambda p: chal.load(None), "a path is"),
    ],
)
def test_every_error_is_a_readable_chal_error(program, misuse, message):
    with pytest.raises(chal.ChalError, match=message):
        misuse(program)


def test_defined_functions(program):
    program.define("price", 2, {"tea": Fraction(5, 2)}.get)
    program.define("letter", 2, iter)
    assert program.query_once("price(tea, P), alg:T = 2*P")["T"] == 5
    assert program.query_once("price(gin, P)") is None
    assert [answer["L"] for answer in program.query("letter(abc, L)")] == ["a", "b", "c"]
    with pytest.raises(chal.ChalError, match="no value"):
        program.query_once("price(_, P)")


def test_an_exception_in_a_function_is_chained_and_can_be_caught(program):
    program.define("inverse", 2, lambda number: 1 / number)
    with pytest.raises(chal.ChalError, match="inverse/2 raised ZeroDivisionError") as raised:
        program.query_once("inverse(0, X)")
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
    caught = program.query_once("catch(inverse(0, _), error(python_error(Kind, _), _), true)")
    assert caught["Kind"] == "ZeroDivisionError"
