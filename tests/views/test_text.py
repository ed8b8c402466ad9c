from fractions import Fraction

import pytest

from chal._base.terms import make_list
from chal._model.root import Root
from chal._model.solutions import Clash, RequiredEntry
from chal._syntax.operators import Operators
from chal._syntax.reader import read_goal
from chal._syntax.width import columns
from chal._views.outcome import Outcome
from chal._views.text import TextStream
from chal._views.wrapping import Page
from tests.views.built import at, notation, solution, term, wish


def listing(solutions, status="complete", page=None, clashes=None, clash=None):
    stream = TextStream(notation(), page or Page())
    text = "".join(stream.answer(each, clashes) for each in solutions)
    return text + stream.end(Outcome("go", len(solutions), status, None, clash))


@pytest.mark.parametrize(
    ("solutions", "status", "expected"),
    [
        ([], "complete", "false.\n"),
        ([], "timeout", ""),
        ([], "error", ""),
        ([solution(last=True)], "complete", "true.\n"),
        ([solution({"X": 1}), solution({"X": 2}, last=True)], "complete", "X = 1 ;\nX = 2.\n% 2 answers\n"),
        ([solution({"X": 1})], "limit", "X = 1 ;\n% 1 answer; there may be more\n"),
        ([solution({"X": term("(a :- b)")}, last=True)], "complete", "X = (a:-b).\n"),
        ([solution({"X": Fraction(-8, 3)}, ["{Y > 4}"], last=True)], "complete", "X = -8/3, {Y > 4}.\n"),
    ],
)
def test_plain_prolog_has_no_comparator_noise(solutions, status, expected):
    assert listing(solutions, status) == expected


def test_answers_are_grouped_and_summed_up():
    first = [wish("alg:x = 1"), wish("alg:x = 2", False), wish("alg:y > 0", level=1)]
    second = [wish("alg:x = 1", False), wish("alg:x = 2"), wish("alg:y > 0", level=1)]
    answers = [solution({"x": 1, "y": 1}, soft=first), solution({"x": 1, "y": 2}, soft=list(first))]
    assert listing([*answers, solution({"x": 2}, soft=second, last=True)]) == (
        "x = 1, y = 1 ;\n"
        "    % keeps 1 of 2 at level 0, 1 of 1 at level 1\n"
        "    % drops alg:x = 2\n"
        "x = 1, y = 2 ;\n"
        "\n"
        "x = 2.\n"
        "    % keeps 1 of 2 at level 0, 1 of 1 at level 1 (trade-off 2)\n"
        "    % drops alg:x = 1\n"
        "\n"
        "% 3 answers in 2 trade-offs\n"
        "%   trade-off           1  2\n"
        "%   answers             2  1\n"
        "%   level 0: alg:x = 1  +  -\n"
        "%   level 0: alg:x = 2  -  +\n"
        "%   + kept, - dropped\n"
    )


def test_the_summary_of_thousands_of_trade_offs_fits_a_screen():
    pairs = [(wish(f"alg:x{n} = 1"), wish(f"alg:x{n} = 1", False)) for n in range(11)]
    answers = [solution(soft=[pair[k >> n & 1] for n, pair in enumerate(pairs)]) for k in range(2048)]
    closing = listing(answers, page=Page(60, True)).rpartition("\n\n")[2].splitlines()
    assert closing[0] == "% 2,048 answers in 2,048 trade-offs"
    assert len(closing) < 20 and max(map(len, closing)) <= 60
    assert "not shown: 2,040 trade-offs" in closing[-1]


def test_caveats_are_shown():
    values = {"x": Root("sqrt(2)", "1.41421356237310"), "y": Fraction(10000, 3001)}
    answer = solution(values, hidden=[term("alg:X*T = 1")], remarks=["a graded basis"], optimal=False)
    assert listing([answer], "timeout").splitlines() == [
        "x = sqrt(2), y = 10000/3001 ;",
        "    % x is about 1.41421356237310",
        "    % y is about 3.332222592",
        "    % hidden constraints remain: alg:X*T = 1",
        "    % a graded basis",
        "    % the best found, not proven optimal",
        "% 1 answer; time ran out",
    ]


def test_explanations_cite_each_constraint():
    soft = [wish("alg:a = 1", line=2), wish("alg:b = 3", False, 1, 5, 4), wish("1 = 2", False, 1, line=5)]
    clashes = {1: Clash([0], [RequiredEntry(term("alg:b = a + 1"), at(3))]), 2: Clash([], [])}
    assert listing([solution(soft=soft, last=True)], clashes=clashes).splitlines()[2:] == [
        "    % drops alg:b = 3  (level 1, weight 5, f.chal:4)",
        "    %   which clashes with",
        "    %     alg:b = a + 1  (required, f.chal:3)",
        "    %     alg:a = 1  (kept at level 0, f.chal:2)",
        "    % drops 1 = 2  (level 1, f.chal:5)",
        "    %   which can never hold",
    ]


def test_a_metric_explanation_says_by_how_much():
    answer = solution(soft=[wish("A = 2", False, error=Fraction(2, 3))], comparator="least_squares")
    assert "which is missed by 2/3" in listing([answer], clashes={})


def test_a_failure_is_explained():
    clash = Clash([], [RequiredEntry(term("{X >= 3}"), at(1)), RequiredEntry(term("{X =< 2}"), at(3))])
    assert listing([], clash=clash).splitlines()[2:] == [
        "    %   {X >= 3}  (required, f.chal:1)",
        "    %   {X =< 2}  (required, f.chal:3)",
    ]


@pytest.mark.parametrize("width", [30, 47, 80])
def test_wrapped_text_fits_and_reads_back(width):
    values = {"L": make_list([*range(60), "a, b c", "日本語"] * 2), "N": 1}
    constraint = "alg:" + " + ".join(f"x{n}" for n in range(40)) + " = 1"
    answer = solution(values, [constraint], last=True)
    wrapped = listing([answer], page=Page(width, True))
    assert max(map(columns, wrapped.splitlines())) <= width
    read = [
        notation().value(term(read_goal(text, Operators()).text)) for text in (wrapped, listing([answer]))
    ]
    assert read[0] == read[1]
