"""What Python gets out of an answer: records, tables, pickles, conflicts and notebook displays."""

import json
import pickle
import subprocess
import sys
from datetime import date
from fractions import Fraction
from pathlib import Path

import numpy
import pandas
import pytest

import chal

ROOT = Path(__file__).parents[2]
ROSTER = """
import chal
h = chal.Hierarchy("weighted_sum_predicate")
shift = h.integer("shift", 0, 1, index=[["ann", "<Bo>"], range(2)])
cover = h.require([sum(shift[:, day]) == 1 for day in range(2)], name="cover")
h.prefer(shift["ann", 1] == 0, "weak", 3, name=("day_off", "ann", 1))
h.prefer(shift["<Bo>", 1] == 0, "weak", 2, name=("day_off", "<Bo>", 1))
h.prefer(shift["ann", 0] == 1, 3)
answer = h.solve()
"""


@pytest.fixture
def roster():
    names = {}
    exec(compile(ROSTER, "roster.py", "exec"), names)
    return names


def test_a_dropped_wish_has_a_name_and_a_conflict(roster):
    (wish,) = roster["answer"].dropped
    assert (wish.name, str(wish.name), wish.source) == (
        ("day_off", "<Bo>", 1),
        "day_off('<Bo>',1)",
        "roster.py:7",
    )
    assert [(one.name, one.level) for one in wish.conflict] == [("cover", None), (("day_off", "ann", 1), 2)]
    assert wish.conflict.soft == ["shift(ann, 1) #= 0"]
    assert roster["answer"].kept[0].conflict is None


def test_records_and_tables(roster):
    answer = roster["answer"]
    record = json.loads(json.dumps(answer.to_dict()))
    assert (record["bindings"]["shift(ann,0)"], record["cost"]) == ("1", {"2": "2", "3": "0"})
    expected = pandas.DataFrame([[1, 0], [0, 1]], index=["ann", "<Bo>"], columns=[0, 1])
    assert answer.to_pandas(roster["shift"]).equals(expected)
    assert answer.to_pandas("shift").loc[expected.index].equals(expected)
    assert answer.to_pandas().to_dict() == dict(answer)


def test_any_key_can_be_an_index():
    hierarchy, day = chal.Hierarchy(), date(2027, 1, 4)
    flow = hierarchy.real("flow", 2, 2, index=[[("a", "b"), ("b", "c")]])
    work = hierarchy.integer("work", pandas.Series({day: 5}), 5, index=[day])
    answer = hierarchy.solve()
    assert answer.to_pandas(flow)["b", "c"] == answer["flow(b,c)"] == 2
    assert answer[work] == {day: 5} and answer[sum(flow) / 8 + work[day]] == Fraction(11, 2)


def test_an_answer_can_be_pickled(roster):
    copy = pickle.loads(pickle.dumps(roster["answer"]))
    assert copy == roster["answer"] and copy[roster["shift"]["ann", 0]] == 1
    assert str(copy) == str(roster["answer"]) and copy.explain() == roster["answer"].explain()
    assert pickle.loads(pickle.dumps(copy.dropped))[0].conflict.required[0].name == "cover"
    answer = chal.loads("").query_once('numlist(1, 20000, L), T = f(X, "s", 1r3), {Y > 0}')
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_a_refusal_can_cross_to_another_process(roster):
    with pytest.raises(chal.Conflict) as caught:
        roster["h"].require(sum(roster["shift"][:, 0]) == 2, name="both")
    assert caught.value.constraints[0] is roster["cover"][0]
    assert [one.name for one in pickle.loads(pickle.dumps(caught.value)).constraints] == ["cover", "both"]


def test_a_failed_query_says_why():
    program = chal.loads("p(X) :- named(big, {X > 3}), {Y = 1}, {X < Y + 2}.")
    conflict = program.query("p(X)").conflict
    assert [(one, one.name) for one in conflict] == [
        ("{X > 3}", "big"),
        ("{Y = 1}", None),
        ("{X < Y + 2}", None),
    ]
    answers = program.query("p(X) ; true")
    assert answers.conflict is None and len(list(answers)) == 1


@pytest.mark.parametrize(
    ("value", "term"),
    [
        (numpy.array([[1, 2], [3, 4]]), "[[1,2],[3,4]]"),
        (numpy.array([0.1], dtype="float32"), "[0.1]"),
        ([numpy.int64(2), numpy.bool_(True), numpy.str_("a")], "[2,true,a]"),
        (pandas.Series([1.5, 2.0], index=["a", "b"]), "[1.5,2.0]"),
        (pandas.DataFrame({"who": ["ann"], "hours": [3], "rate": [0.5]}), "[[ann,3,0.5]]"),
        ({"a": [1], "b": {}}, "[a-[1],b-[]]"),
    ],
)
def test_inputs_take_arrays_tables_and_dicts(value, term):
    assert chal.loads("").query_once(f"X == {term}", inputs={"X": value})


def test_a_small_model_loads_neither_numpy_nor_pandas():
    script = ROSTER + "import sys; answer.to_dict(); assert not {'numpy', 'pandas'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT, timeout=100)


def test_a_kernel_displays_tables(tmp_path, monkeypatch):
    manager = pytest.importorskip("jupyter_client.manager")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    kernel, client = manager.start_new_kernel(startup_timeout=120, cwd=str(ROOT))

    def shown(cell):
        messages = []
        reply = client.execute_interactive(cell, timeout=120, output_hook=messages.append)
        assert reply["content"]["status"] == "ok"
        return next(one["content"]["data"] for one in messages if one["msg_type"] == "execute_result")

    try:
        for cell in (ROSTER + "h", "answer", "answer.dropped[0].conflict", "h.answers()"):
            html = shown(cell)["text/html"]
            assert "<table" in html and "&lt;Bo&gt;" in html and "<Bo>" not in html
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def test_questions_take_handles_wishes_names_and_answers(roster):
    hierarchy, shift, answer = roster["h"], roster["shift"], roster["answer"]
    (wish,) = answer.dropped
    for rule in (wish, wish.name, [("day_off", "<Bo>", 1)], "day_off('<Bo>',_)"):
        assert hierarchy.solve(keep=rule).cost == {2: 3, 3: 0}
    with pytest.raises(chal.Conflict) as caught:
        hierarchy.solve(keep="day_off")
    assert {str(one.name) for one in caught.value} == {"cover", str(wish.name), "day_off(ann,1)"}
    assert hierarchy.solve(keep="day_off", relax=roster["cover"]).cost[-1] == 1
    hours = hierarchy.parameter("hours", 1)
    answer = hierarchy.solve()
    hierarchy.prefer(shift["ann", 0] == 0, 0)
    hours.value = 2
    assert hierarchy.solve(near=answer, max_moves=0)[shift] == answer[shift]


@pytest.mark.parametrize("comparator", ["weighted_sum_metric", "weighted_sum_predicate"])
@pytest.mark.parametrize("kind", ["real", "integer"])
def test_given_parameters_give_the_answer_for_each_value(comparator, kind):
    hierarchy = chal.Hierarchy(comparator)
    room, size = hierarchy.parameter("room", 2), getattr(hierarchy, kind)("size", 0, 9)
    hierarchy.require([size <= room, room <= 6])
    hierarchy.prefer(size == 4)
    hierarchy.prefer(chal.minimize(size), 1)
    cases = list(hierarchy.answers(given=[room]))
    for room.value in range(7):
        best = hierarchy.solve()[size]
        holding = [case for case in cases if case.range(room)[0] <= room.value <= case.range(room)[1]]
        assert any(case.range(size)[0] <= best <= case.range(size)[1] for case in holding)
    assert [case.range(size) for case in cases if case.range(room)[1] == 6] == [(4, 4)]


def test_a_point_gives_every_declared_unknown_a_value():
    hierarchy = chal.Hierarchy()
    (first, second, idle), free = hierarchy.boolean("b", index=range(3)), hierarchy.real("x")
    hierarchy.require(first ^ second)
    region = next(hierarchy.answers())
    assert idle not in region and region.range(free + 1) == (-numpy.inf, numpy.inf)
    for point in (region.pick(), hierarchy.solve()):
        assert point[first + second] == 1 and list(point) == ["b(0)", "b(1)", "b(2)", "x"]
