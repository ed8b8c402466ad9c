"""A problem file, and a run of it that needs no Prolog."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import partial
from importlib import import_module

from chal._base.errors import LoadError, PrologError, TimeUp, error, undecided
from chal._base.monitor import Monitor
from chal._base.source import Source
from chal._formats import COMPRESSIONS, READERS, endings
from chal._formats.instance import Instance
from chal._hierarchy.answers import failure, solutions
from chal._hierarchy.comparators import comparator_name, comparator_named
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.questions import BEST, Question
from chal._model.constraints import Model
from chal._model.solutions import Clash, Solution
from chal._syntax.decoding import decode, read_bytes


class ProblemFile:
    """It stands where a query would, and its path is the query's text."""

    warnings = ()

    def __init__(self, path: str, instance: Instance) -> None:
        self.text = path
        self._instance = instance

    def run(self, comparator: str | None, monitor: Monitor, question: Question = BEST) -> FileRun:
        name = comparator_name(comparator or self._instance.comparator)
        return FileRun(self._instance, name, monitor, question)


def read_problem(path: str, monitor: Monitor) -> ProblemFile:
    """It raises LoadError."""
    ending, compression = endings(path)
    try:
        data = read_bytes(path)
        source = Source(path, decode(_decompressed(data, path, compression) if compression else data))
    except PrologError as fault:
        raise LoadError([fault]) from None
    return ProblemFile(path, import_module(f"chal._formats.{READERS[ending]}").read(source, monitor))


def _decompressed(data: bytes, path: str, ending: str) -> bytes:
    try:
        return import_module(COMPRESSIONS[ending]).decompress(data)
    except Exception as fault:  # each library has errors of its own
        raise error(("syntax_error", "problem_file"), f"{path} is no whole {ending} file: {fault}") from None


class FileRun:
    """Iterating gives the best answers lazily, as a run of a query does."""

    level_names: dict[int, str] = {}

    def __init__(self, instance: Instance, comparator: str, monitor: Monitor, question: Question) -> None:
        self.clashed = False
        if instance.measured is not None and comparator_named(comparator).is_metric:
            instance = instance._replace(model=instance.measured)
        self._instance = instance
        self._monitor = monitor
        self._comparator = comparator_named(comparator)
        self._question = question
        self._solutions = self._solve()

    def __iter__(self) -> Iterator[Solution]:
        return self._solutions

    def _solve(self) -> Generator[Solution, None, None]:
        instance, self.clashed = self._instance, True
        for solution in solutions(
            instance.model, self._comparator, self._monitor, self._question, extent=instance.extent
        ):
            self.clashed = False
            if instance.measured is not None:
                solution = solution._replace(explain=partial(self._explain_rows, solution))
            lost = sum(entry.weight for entry in solution.soft if not entry.kept)
            if instance.upper_bound is None or lost < instance.upper_bound:
                yield solution._replace(cost=solution.cost or {0: 0})
            elif not solution.optimal:
                if self._monitor.is_out_of_time():
                    raise TimeUp("time ran out")
                raise undecided(
                    "no solution within the gap is under the file's upper bound. Use a smaller gap"
                )
            elif self._comparator.name == instance.comparator:
                return  # every other best answer costs as much

    def _explain_rows(self, solution: Solution, only: tuple[int, ...] | None = None) -> dict[int, Clash]:
        """If the missed rows clash only with one another, the first gets a clash that has others of them."""
        clashes, model = solution.explain(only), self._instance.model
        if clashes or only is not None or all(entry.kept for entry in solution.soft):
            return clashes
        rows = {wish.source: place for place, wish in enumerate(model.wishes) if wish.quantity is None}
        everything = Model([*model.required, *(model.wishes[place] for place in rows.values())], ())
        clash = Explainer(everything, self._monitor).failure()
        if clash is None or clash.missing:
            return {}
        members = [rows[entry.where] for entry in clash.required if entry.where in rows]
        missed = next(place for place in members if not solution.soft[place].kept)
        bounds = [entry for entry in clash.required if entry.where not in rows]
        return {missed: Clash([place for place in members if place != missed], bounds)}

    def close(self) -> None:
        self._solutions.close()

    def failure(self) -> Clash | None:
        return failure(self._instance.model, self._comparator, self._monitor, self._question)
