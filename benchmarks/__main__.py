"""Run CHAL and each installed peer on the same problems, check their answers, and print a table.

The exit status is 1 if answers disagree or a side crashes. A missed target only shows in the table.
"""

from __future__ import annotations

import argparse
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import harness, table
from benchmarks.families import all_benchmarks
from benchmarks.model import Benchmark, Scale, Settings


def main(words: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(words)
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    if options.limit <= 0:
        parser.error("--limit takes a positive number of seconds")
    known = all_benchmarks(Scale(options.quick, options.data and options.data.resolve()))
    for name in options.names:
        if not any(benchmark.name.startswith(name) for benchmark in known):
            parser.error(f"no benchmark's name starts with {name}; --list shows them")
    chosen = [
        benchmark
        for benchmark in known
        if benchmark.name.startswith(tuple(options.names) or "")
        and (not benchmark.long or options.long or options.list or benchmark.name in options.names)
    ]
    if options.list:
        for benchmark in chosen:
            print(f"{benchmark.name:28}{benchmark.work}{' (long)' if benchmark.long else ''}")
        return 0
    if options.profile:
        chosen = [benchmark._replace(peers=()) for benchmark in chosen]
    repeats = 1 if options.quick or options.profile else options.repeats
    settings = Settings(options.limit, repeats, options.cpu, options.profile)
    return report(chosen, settings, judged=not (options.quick or options.profile))


def report(benchmarks: Sequence[Benchmark], settings: Settings, judged: bool) -> int:
    """Print each row as it comes, and give the exit status."""
    print(table.HEADER, flush=True)
    faults = []
    for benchmark in benchmarks:
        result = harness.run(benchmark, settings)
        print(*table.rows(result, judged), sep="\n", flush=True)
        faults += harness.faults(result)
    for fault in faults:
        print(f"\n{fault}", file=sys.stderr)
    return 1 if faults else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="run only the benchmarks whose names start so")
    add("--list", action="store_true", help="show the benchmarks, and run none")
    add("--quick", action="store_true", help="small problems, once each, to see that answers agree")
    add("--long", action="store_true", help="include the long ones, which otherwise need their full name")
    add("--data", type=Path, metavar="DIR", help="the folder of the public instances")
    add("--limit", type=float, default=60, metavar="SECONDS", help="stop a side after so long (60)")
    add("--repeats", type=int, default=3, metavar="N", help="take the best of N runs of short work (3)")
    add(
        "--cpu",
        action="store_true",
        help="report CPU time, which other load affects less; limits stay on the clock",
    )
    add("--profile", action="store_true", help="run only CHAL's side, under cProfile")
    return parser


if __name__ == "__main__":
    # Unwinding stops the side that is running, which no signal to our process group reaches.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
