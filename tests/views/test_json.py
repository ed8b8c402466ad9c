import json
from fractions import Fraction

from chal._base.terms import make_list
from chal._model.root import Root
from chal._model.solutions import Clash, RequiredEntry
from chal._views.json_lines import JsonStream
from chal._views.outcome import Outcome
from tests.views.built import at, notation, solution, term, wish


def record(answer, clashes=None):
    line = JsonStream(notation()).answer(answer, clashes)
    assert line.isascii() and line.count("\n") == 1
    return json.loads(line)


def test_an_answer_has_exactly_the_promised_fields():
    bindings = {"X": Fraction(8, 3), "c(1)": 0, "L": make_list(["é", Fraction(8, 3), "a\nb"])}
    answer = solution(bindings, ["alg:y^2 = 2", "N in 1..3"], soft=[wish("alg:x = 1", line=12)], cost={0: 2})
    assert record(answer) == {
        "type": "answer",
        "bindings": {"X": "8/3", "c(1)": "0", "L": "[é,8r3,'a\\nb']"},
        "numeric": ["X", "c(1)"],
        "constraints": ["alg:y^2 = 2", "N in 1..3"],
        "hidden": [],
        "soft": [{"constraint": "alg:x = 1", "level": 0, "weight": "1", "kept": True, "source": "f.chal:12"}],
        "cost": {"0": "2"},
        "optimal": True,
    }


def test_errors_conflicts_and_pair_costs():
    answer = solution(
        soft=[wish("A = 1", error=0), wish("A = 2", False, error=1)], cost={0: (Fraction(3, 2), 2)}
    )
    found = record(answer, {1: Clash([0], [RequiredEntry(term("{A < 9}"), at(3))])})
    assert found["cost"] == {"0": "[3/2,2]"}
    assert [entry["error"] for entry in found["soft"]] == ["0", "1"]
    assert "conflict" not in found["soft"][0]
    required = [{"constraint": "{A < 9}", "source": "f.chal:3"}]
    assert found["soft"][1]["conflict"] == {"soft": [0], "required": required}


def test_a_root_has_its_digits():
    found = record(solution({"x": Root("sqrt(2)", "1.41421356237310")}))
    assert (found["bindings"], found["digits"]) == ({"x": "sqrt(2)"}, {"x": "1.41421356237310"})


def test_the_end_record():
    stream = JsonStream(notation())
    plain = {"type": "end", "query": "go", "answers": 2, "status": "complete"}
    assert json.loads(stream.end(Outcome("go", 2, "complete"))) == plain
    assert json.loads(stream.end(Outcome("go", 0, "error", "no")))["message"] == "no"
