"""Results as a Markdown table: a row for each comparison, with its verdict."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.harness import disagreement
from benchmarks.model import MEGABYTE, Failed, Measurement, Outcome, Over, Result, Side, Skipped, Target

HEADER = """\
| Name | Work | CHAL | Beside | Its time | CHAL is | Target | Met | CHAL's memory | Its memory |
|---|---|--:|---|--:|---|---|---|--:|--:|"""


def rows(result: Result, judged: bool) -> Iterator[str]:
    """Unless `judged`, no target is said to be met or missed. Wrong answers always show."""
    benchmark, chal = result.benchmark, result.chal
    pairs: list[tuple[Side, Outcome | None]] = list(zip(benchmark.peers, result.peers, strict=True))
    if benchmark.chal.target or not pairs:
        pairs.insert(0, (benchmark.chal, None))
    wrong = disagreement(benchmark.chal, chal, chal)
    heading = [benchmark.name, benchmark.work]
    for side, peer in pairs:
        if wrong or (peer and disagreement(side, peer, chal)):
            met = "**ANSWERS DISAGREE**"
        else:
            met = verdict(side.target, chal, peer) if judged and side.target else ""
        beside = [side.label, _time(peer), _ratio(chal, peer)] if peer else ["", "", ""]
        target = side.target.text if side.target else ""
        cells = [*heading, _time(chal), *beside, target, met, _memory(chal), _memory(peer)]
        yield f"| {' | '.join(cells)} |"
        heading = ["", ""]


def verdict(target: Target, chal: Outcome, peer: Outcome | None) -> str:
    """A side that ran over gives only a bound on its time, which may not settle the matter."""
    if isinstance(chal, Skipped | Failed) or isinstance(peer, Skipped | Failed):
        return ""
    if target.ratio or target.seconds:
        allowed = target.seconds + (target.ratio * peer.seconds if peer else 0)
        if chal.seconds > allowed:
            return "unknown" if isinstance(peer, Over) else "**no**"
    if isinstance(chal, Over):
        return "unknown"
    if target.memory_ratio or target.memory:
        if isinstance(peer, Over):
            return "unknown"
        if chal.memory > target.memory + (target.memory_ratio * peer.memory if peer else 0):
            return "**no**"
    if target.cost is not None and (chal.cost is None or chal.cost > target.cost):
        return "**no**"
    if target.cost_ratio:
        if not isinstance(peer, Measurement) or chal.cost is None or peer.cost is None:
            return "unknown"
        if chal.cost > target.cost_ratio * peer.cost:
            return "**no**"
    return "yes"


def _time(outcome: Outcome) -> str:
    match outcome:
        case Skipped(reason):
            return f"skipped ({reason})"
        case Over(seconds):
            return f"over {seconds:g} s"
        case Failed():
            return "**FAILED**"
    seconds = outcome.seconds
    text = f"{_figure(seconds)} s" if seconds >= 0.1 else f"{_figure(seconds * 1000)} ms"
    return text if outcome.cost is None else f"{text}, cost {outcome.cost}"


def _ratio(chal: Outcome, peer: Outcome) -> str:
    if isinstance(chal, Skipped | Failed) or isinstance(peer, Skipped | Failed):
        return ""
    if not (chal.seconds and peer.seconds) or (isinstance(chal, Measurement) and chal.cost is not None):
        return ""
    (quick, slow), word = (
        ((chal, peer), "faster") if chal.seconds <= peer.seconds else ((peer, chal), "slower")
    )
    if isinstance(quick, Over):
        return ""
    return f"{'over ' if isinstance(slow, Over) else ''}{_figure(slow.seconds / quick.seconds)}× {word}"


def _memory(outcome: Outcome | None) -> str:
    return f"{outcome.memory / MEGABYTE:.0f} MB" if isinstance(outcome, Measurement) else ""


def _figure(number: float) -> str:
    return f"{number:.{0 if number >= 100 else 1 if number >= 10 else 2}f}"
