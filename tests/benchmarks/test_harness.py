"""The benchmark harness runs, and notices wrong answers. No time is asserted."""

import re
from functools import partial

import pytest

from benchmarks import harness
from benchmarks.__main__ import main, report
from benchmarks.families import all_benchmarks, growth, hierarchies, prolog
from benchmarks.ideals import fingerprint
from benchmarks.model import (
    Benchmark,
    Measurement,
    Over,
    Result,
    Scale,
    Settings,
    Side,
    Skipped,
    Target,
    faster,
    under,
)
from benchmarks.peers.frequencies import Instance
from benchmarks.stopwatch import Stopwatch
from benchmarks.table import rows, verdict


def answering(label, result, **options):
    """A side that runs a Prolog program with this result."""
    text = f"run(_, {result}). small(0). full(0)."
    return Side(label, partial(prolog.chal_result, text, str), **options)


def reported(capsys, chal, *peers, limit=60):
    status = report([Benchmark("trial", "some work", chal, peers)], Settings(limit), judged=True)
    return status, *capsys.readouterr()


def test_the_command_runs_a_benchmark_and_skips_one_without_its_data(capsys):
    assert main(["--quick", "meeting", "celar"]) == 0
    header, _, meeting, *celar = capsys.readouterr().out.splitlines()
    assert re.fullmatch(r"\| meeting \|.*s \|.* \d+ MB \| \d+ MB \|", meeting)
    assert meeting.count("|") == header.count("|")
    assert celar and all("skipped (needs --data)" in row and "sub2" not in row for row in celar)


def test_a_disagreement_is_loud_and_sets_the_status(capsys):
    status, table, errors = reported(
        capsys, answering("CHAL", 1), answering("right", 1), answering("wrong", 2)
    )
    assert status == 1
    assert ["ANSWERS DISAGREE" in row for row in table.splitlines()[2:]] == [False, True]
    assert errors.strip() == "DISAGREEMENT in trial: wrong has '2', but CHAL has '1'"


def test_a_known_answer_is_checked_without_a_peer(capsys):
    status, table, errors = reported(capsys, answering("CHAL", 1, expected="2"))
    assert status == 1 and "ANSWERS DISAGREE" in table and "the known answer has '2'" in errors


def test_a_crash_sets_the_status(capsys):
    status, table, errors = reported(capsys, answering("CHAL", "("))
    assert status == 1 and "FAILED" in table and "syntax error" in errors.lower()


def test_missing_and_endless_peers_are_reported_and_are_no_fault(capsys):
    endless = Side("endless", partial(growth.counted, "loop", -1))
    missing = answering("one", 2, module="no_such_module"), answering("two", 2, executable="no-such-command")
    status, table, errors = reported(capsys, endless, *missing, limit=0.1)
    assert (status, errors) == (0, "")
    assert "over 0.1 s" in table
    assert "skipped (no no_such_module)" in table and "skipped (no no-such-command)" in table


def test_profile_shows_chal_alone(capfd):
    assert main(["--quick", "--profile", "nrev"]) == 0
    table, errors = capfd.readouterr()
    assert "SWI-Prolog" not in table and "query_once" in errors


def test_names(capsys):
    names = [benchmark.name for benchmark in all_benchmarks(Scale())]
    assert len(set(names)) == len(names)
    assert main(["--list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == names
    with pytest.raises(SystemExit, match="2"):
        main(["nothing"])


def took(seconds, memory=100, cost=None):
    return Measurement(None, seconds, memory, cost)


@pytest.mark.parametrize(
    ("target", "chal", "peer", "expected"),
    [
        (faster(10), took(1), took(11), "yes"),
        (faster(10), took(1), took(9), "**no**"),
        (faster(10), took(1), Over(60), "yes"),
        (faster(10), took(7), Over(60), "unknown"),
        (faster(10), Over(60), took(9), "**no**"),
        (faster(10), Over(60), Over(60), "unknown"),
        (faster(10), took(1), Skipped("absent"), ""),
        (under(5), took(6), None, "**no**"),
        (under(5), Over(1), None, "unknown"),
        (Target("", ratio=1.5, seconds=3), took(5.9), took(2), "yes"),
        (Target("", memory_ratio=1.2), took(1, memory=130), took(1), "**no**"),
        (Target("", cost=10, memory=100), took(60, cost=10), None, "yes"),
        (Target("", cost=10, memory=100), took(60, cost=11), None, "**no**"),
    ],
)
def test_verdicts(target, chal, peer, expected):
    assert verdict(target, chal, peer) == expected


def test_a_row_has_the_ratio_and_the_memory():
    benchmark = Benchmark("name", "work", Side("CHAL", print), (Side("peer", print, faster(10)),))
    result = Result(benchmark, took(0.05, 30 << 20), (Over(60),))
    assert harness.faults(result) == []
    assert list(rows(result, judged=True)) == [
        "| name | work | 50.0 ms | peer | over 60 s | over 1200× faster | 10 times faster | yes | 30 MB |  |"
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_z3_drivers_agree_with_chal(seed):
    wishes = hierarchies.random_wishes(seed, 12, 3, ("=", ">="))
    watch = Stopwatch(Settings(limit=0))
    assert hierarchies.z3_all_best(wishes, watch) == hierarchies.chal_all_best(wishes, watch)
    assert hierarchies.z3_optimum(wishes, watch) == hierarchies.chal_optimum(wishes, watch)


def test_a_fingerprint_depends_on_the_ideal_and_not_on_the_order():
    graded = fingerprint(["x", "y"], ["x^2 + y - 1", "y^2 - x"])
    assert graded == fingerprint(["x", "y"], ["x - (y^2)", "2*y^4 + 2*y - 2"])
    assert graded != fingerprint(["x", "y"], ["x^2 + y - 1/2", "y^2 - x"])


def test_frequency_plans_are_costed(tmp_path):
    (tmp_path / "tiny-links.csv").write_text("link,frequencies\n1,1|5\n2,1|5\n3,2|9\n")
    (tmp_path / "tiny-constraints.csv").write_text(
        "first,second,relation,distance,cost\n1,2,=,4,required\n2,3,>,3,10\n"
    )
    instance = Instance(str(tmp_path / "tiny"))
    plans = [1, 5, 9], [1, 5, 2], [1, 1, 9], [1, 5, 10]
    assert list(map(instance.cost, plans)) == [0, 10, float("inf"), float("inf")]
