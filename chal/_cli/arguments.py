"""The command line."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple, NoReturn

from chal._cli.status import CommandError

HELP = """\
usage: chal [OPTION ...] [FILE ...]

Load the files and print the answers of their ?- queries. With no query
anywhere, go on to the REPL. FILE may also be a problem file: .wcsp, .wcnf,
.cnf, .mps or .lp, plain or compressed.

What to solve:
  -g, --goal GOAL         run GOAL instead of the files' queries; may be repeated
  -i, --interactive       go on to the REPL afterwards
  --example [NAME]        run a bundled program, or list them
  --args WORD ...         give the remaining words to the program, in the flag argv

How to solve it:
  -c, --comparator NAME   locally_predicate_better (the default),
                          regionally_predicate_better, satisfied_count,
                          weighted_sum_predicate, worst_case_predicate,
                          best_case_predicate, weighted_sum_metric,
                          worst_case_metric, least_squares or
                          locally_metric_better
  --across                let the hierarchies of all successes compete
  -n, --max-answers N     stop each query after N answers
  --timeout SECONDS       stop after this long; the answers so far stand
  --gap PERCENT           stop once the cost is this close to its bound
  --workers N             let a search under --timeout or --gap use N cores

Just give me a plan, and how much room is left?
  --pick                  give each answer as one point of it
  --ranges                give the least and greatest value of each open number

Why was this dropped?
  --explain               say why each wish was dropped, or why a query failed
  --why NAME              the same for these wishes alone

What would it take, and what must give?
  --keep NAME             require these wishes, and move as little as that allows
  --relax NAME            make wishes of these required rules, above all others

  NAME is a term such as 'day_off(ann,_)', a family such as day_off, or
  FILE:LINE. Each flag that takes one may be repeated.

Something changed: re-plan
  --near FILE             of the best answers, the nearest to the plan that
                          --json or --table wrote
  --max-moves N|least     move at most N unknowns, or as few as can be

What else is there?
  --diverse K             K best answers, each far from the earlier ones
  --slack COST            also those that cost up to COST more at the weakest level

Hand it over:
  --report FILE.html      write a page of the plan, its score and its reasons
  --table FILE            write the plan as a spreadsheet, .xlsx or .csv
  --decimals N            round text and tables, with ~ before what is rounded

For programs and specialists:
  --json                  write JSON Lines
  --basis                 print Boolean answers as reduced Groebner bases
  --roots                 split an answer with finitely many points into them
  --search-tree FILE.svg  draw the labelling tree
  --stats                 print times and solver calls
  --version, --help

Exit status: 0 every query had an answer, 1 some query had none, 2 an error,
3 time ran out, 130 interrupted.

Try:  chal --example meeting
"""


class Arguments(NamedTuple):
    files: Sequence[str] = ()
    goals: Sequence[str] = ()
    program_words: Sequence[str] = ()
    interactive: bool = False
    example: str | None = None  # empty to list them
    comparator: str | None = None
    across: bool = False
    max_answers: int | None = None
    timeout: float | None = None
    gap: Fraction | None = None  # as a share
    workers: int | None = None
    pick: bool = False
    ranges: bool = False
    keep: Sequence[str] = ()
    relax: Sequence[str] = ()
    near: str | None = None
    max_moves: int | Literal["least"] | None = None
    diverse: int | None = None
    slack: Fraction | None = None
    explain: bool = False
    why: Sequence[str] = ()
    json: bool = False
    basis: bool = False
    roots: bool = False
    report: str | None = None
    table: str | None = None
    decimals: int | None = None
    search_tree: str | None = None
    stats: bool = False
    version: bool = False
    help: bool = False


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CommandError(f"{message}. See chal --help.")


def parse(words: Sequence[str]) -> Arguments:
    # HELP is laid out by hand. With a width given, argparse need not import shutil to find one.
    formatter = partial(argparse.HelpFormatter, width=80)
    parser = _Parser(prog="chal", add_help=False, allow_abbrev=False, formatter_class=formatter)
    options = [
        parser.add_argument("-g", "--goal", dest="goals", action="append", default=[]),
        parser.add_argument("-i", "--interactive", action="store_true"),
        parser.add_argument("-h", "--help", action="store_true"),
        parser.add_argument("-c", "--comparator"),
        parser.add_argument("-n", "--max-answers", type=_count),
        parser.add_argument("--timeout", type=_seconds),
        parser.add_argument("--gap", type=_percentage),
        parser.add_argument("--workers", type=_count),
        parser.add_argument("--example", nargs="?", const=""),
        parser.add_argument("--why", action="append", default=[]),
        parser.add_argument("--keep", action="append", default=[]),
        parser.add_argument("--relax", action="append", default=[]),
        parser.add_argument("--near"),
        parser.add_argument("--max-moves", type=_moves),
        parser.add_argument("--diverse", type=_count),
        parser.add_argument("--slack", type=_cost),
        parser.add_argument("--report"),
        parser.add_argument("--table", type=_table),
        parser.add_argument("--decimals", type=_decimals),
        parser.add_argument("--search-tree"),
    ]
    for flag in ("across", "pick", "ranges", "explain", "json", "basis", "roots", "stats", "version"):
        options.append(parser.add_argument(f"--{flag}", action="store_true"))
    own = own_words(words)
    words, program_words = own, words[len(own) + 1 :]
    end = words.index("--") if "--" in words else len(words)
    found, files = parser.parse_known_args(list(_with_goals_attached(words[:end])))
    for word in files:
        if word.startswith("-"):
            names = [name for option in options for name in option.option_strings]
            raise CommandError(f"there is no option {word}. {did_you_mean(word, names)}See chal --help.")
    found.explain |= bool(found.why)
    found.pick |= found.table is not None
    return Arguments(files=[*files, *words[end + 1 :]], program_words=program_words, **vars(found))


def own_words(words: Sequence[str]) -> Sequence[str]:
    """Those after `--args` are the program's."""
    return words[: words.index("--args")] if "--args" in words else words


def _with_goals_attached(words: Sequence[str]) -> Iterator[str]:
    """A goal such as `-X=1` would otherwise be taken for an option."""
    remaining = iter(words)
    for word in remaining:
        goal = next(remaining, None) if word in ("-g", "--goal") else None
        yield word if goal is None else f"--goal={goal}"


def did_you_mean(word: str, names: Sequence[str]) -> str:
    """A question with a space after it, or nothing if no name is close."""
    from difflib import get_close_matches

    return "".join(f"Did you mean {name}? " for name in get_close_matches(word, names, n=1))


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def _decimals(text: str) -> int:
    if not text.isdecimal() or len(text) > 3:
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 to 999, not {text!r}")
    return int(text)


def _table(text: str) -> str:
    if not text.lower().endswith((".xlsx", ".csv")):
        raise argparse.ArgumentTypeError(f"expected a name that ends in .xlsx or .csv, not {text!r}")
    return text


def _moves(text: str) -> int | str:
    if text != "least" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number from 0, or least, not {text!r}")
    return text if text == "least" else int(text)


def _cost(text: str) -> Fraction:
    if not re.fullmatch(r"\d+/0*[1-9]\d*|\d+\.?\d*|\.\d+", text):
        raise argparse.ArgumentTypeError(f"expected a cost from 0, such as 3, 0.5 or 1/3, not {text!r}")
    return Fraction(text)


def _percentage(text: str) -> Fraction:
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?%?", text):
        raise argparse.ArgumentTypeError(f"expected a percentage, such as 2 or 0.01, not {text!r}")
    return Fraction(text.removesuffix("%")) / 100


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = 0.0
    if not 0 < seconds < float("inf"):
        raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")
    return seconds
