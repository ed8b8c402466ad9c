"""The entry point: sets the process up, and runs the command under its watchdog."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic

from chal._base.errors import PrologError
from chal._cli import status
from chal._cli.arguments import HELP, Arguments, own_words, parse
from chal._cli.console import Console, describe_fault, process_console
from chal._cli.status import CommandError
from chal._cli.watchdog import Death, Watchdog

# Solvers allocate millions of objects that live long and form few cycles.
_GC_THRESHOLDS = 100_000, 20, 50


def main(words: Sequence[str] | None = None) -> int:
    """Run the command and give its exit status. Given `words`, it leaves the process as it finds it."""
    started = monotonic()
    owns_process = words is None
    words = sys.argv[1:] if words is None else words
    as_json = "--json" in own_words(words)
    console = process_console(as_json) if owns_process else Console(sys.stdout, sys.stderr)
    watchdog = Watchdog()

    def work() -> int:
        return _guarded(words, console, watchdog, started)

    if not owns_process:
        return work()
    gc.set_threshold(*_GC_THRESHOLDS)
    sys.set_int_max_str_digits(0)
    # A profiler or debugger would lose sight of a forked worker.
    result = work() if sys.getprofile() or sys.gettrace() else watchdog.supervise(work)
    if isinstance(result, Death):
        with suppress(OSError):
            _close_output(result, console, as_json)
        return result.status
    return result


def _guarded(words: Sequence[str], console: Console, watchdog: Watchdog, started: float) -> int:
    """Nothing escapes from here as a traceback."""
    try:
        result = _perform(parse(words), console, watchdog, started)
        console.show("")
        sys.stdout.flush()
        sys.stderr.flush()
        return result
    except BrokenPipeError:
        # The reader has what it wanted. Later flushes must not complain either.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), console.answers.fileno())
        return status.ANSWERED
    except KeyboardInterrupt:
        result, message = status.INTERRUPTED, "interrupted"
    except CommandError as error:
        result, message = status.ERROR, str(error)
    except PrologError as error:  # from ending a line that the program left open
        from chal._syntax.messages import describe_ball
        from chal._syntax.operators import Operators

        result, message = status.ERROR, describe_ball(error.ball, Operators())
    except Exception as fault:
        result, message = status.ERROR, describe_fault(fault)
    with suppress(OSError):
        _close_output(watchdog.death(result, message), console, "--json" in own_words(words))
    return result


def _perform(arguments: Arguments, console: Console, watchdog: Watchdog, started: float) -> int:
    if arguments.help:
        console.show(HELP)
    elif arguments.version:
        from importlib.metadata import version

        console.show(f"chal {version('chal')}\n")
    elif arguments.example == "":
        from chal._cli.examples import example_listing

        console.show(example_listing(console.page()))
    else:
        from chal._cli.command import run_command

        return run_command(arguments, console, watchdog, started)
    return status.ANSWERED


def _close_output(death: Death, console: Console, as_json: bool) -> None:
    with suppress(OSError):  # standard output may be the very trouble
        console.show("")
    print(f"chal: {death.message}", file=console.messages, flush=True)
    if as_json and death.query is not None:
        from chal._views.json_lines import end_line

        if death.status == status.TIME_UP:
            console.show(end_line(death.query, death.answers, "timeout"))
        else:
            console.show(end_line(death.query, death.answers, "error", death.message))
