"""The REPL: queries, `why.`, and the commands that keep a standing hierarchy."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from contextlib import closing, suppress

from chal._base.errors import Halt
from chal._base.terms import CONS, Term
from chal._cli import status
from chal._cli.arguments import did_you_mean
from chal._cli.standing import Item, Standing, new_item
from chal._cli.status import CommandError
from chal._cli.typed_text import COMMAND, piped_entries
from chal._cli.workspace import Workspace
from chal._syntax.reader import Sentence
from chal._views.explanations import explanation, failure_explanation

_COMMANDS = {
    "require": ("CONSTRAINT", "require it in later queries"),
    "prefer": ("CONSTRAINT, LEVEL, WEIGHT", "wish for it (level 0, weight 1 if left out)"),
    "assume": ("GOAL", "run it first, such as to post a model"),
    "list": ("", "show what stands, with numbers"),
    "remove": ("N ...", "take these away"),
    "clear": ("", "take everything away"),
    "solve": ("", "show the best answers of what stands"),
    "why": ("", "explain the last answer, as why. does"),
    "help": ("", "show this"),
}
_BANNER = "CHAL. End a query with a full stop. Try help. or :help, and leave with halt. or Ctrl-D."
# These are about the session, so the standing hierarchy does not apply to them.
_HOUSEKEEPING = ("help", "make", "halt", "consult", "listing", CONS)


def converse(workspace: Workspace, result: int) -> int:
    """Give the exit status. From a pipe every query counts toward it; at a terminal none does."""
    if not sys.stdin.isatty():
        workspace.echoes = True
        return max(result, _Repl(workspace, None).run(piped_entries(workspace.runtime)))
    from chal._cli.terminal import Terminal

    workspace.echoes, workspace.hint = False, "why."
    workspace.watchdog.set_interactive()
    workspace.least_status, workspace.errors_count = status.ANSWERED, False
    terminal = Terminal(workspace.runtime, [f":{name}" for name in _COMMANDS])
    workspace.tell(_BANNER)
    repl = _Repl(workspace, terminal.wants_more)
    while True:
        with suppress(KeyboardInterrupt):
            repl.run(terminal.entries())
            return status.ANSWERED


class _Repl:
    def __init__(self, workspace: Workspace, wants_more: Callable[[], bool] | None) -> None:
        self._workspace = workspace
        self._wants_more = wants_more
        self._standing = Standing(workspace.read)
        self._queries = 0

    def run(self, entries: Iterable[str]) -> int:
        result = status.ANSWERED
        for entry in entries:
            try:
                result = max(result, self._perform(entry))
            except Halt:
                raise
            except (Exception, KeyboardInterrupt) as stop:
                result = max(result, self._workspace.fail_before_query(entry, stop))
            if result == status.INTERRUPTED and self._wants_more is None:
                break
        return result

    def _perform(self, entry: str) -> int:
        if command := COMMAND.match(entry):
            return self._command(command[1], command[2].strip())
        self._queries += 1
        query = self._workspace.read(entry, f"<query {self._queries}>")
        if self._means(query.term, "why"):
            return self._why()
        if not any(self._means(query.term, name) for name in _HOUSEKEEPING):
            return self._ask(self._standing.before(query.text) if self._standing.items else query)
        latest = self._workspace.latest
        result = self._ask(query)
        self._workspace.latest = latest
        return result

    def _means(self, goal: Term, name: str) -> bool:
        """Whether the goal is ours of that name. A program's own predicate comes first."""
        called, arity = (goal[0], len(goal) - 1) if type(goal) is tuple else (goal, 0)
        if type(called) is not str or called != name or name == "why" and arity:
            return False
        return not self._workspace.runtime.database.is_own((name, arity))

    def _ask(self, query: Sentence) -> int:
        return self._workspace.ask(query, self._wants_more)

    def _command(self, verb: str, text: str) -> int:
        standing = self._standing
        if verb not in _COMMANDS:
            guess = did_you_mean(f":{verb}", [f":{name}" for name in _COMMANDS])
            raise CommandError(f"there is no command :{verb}. {guess}See :help.")
        if verb in ("require", "prefer", "assume"):
            if not text:
                raise CommandError(f"write :{verb} {_COMMANDS[verb][0]}")
            sentence = self._workspace.read(text, f"<:{verb}>")
            return self._add(new_item(verb, sentence, self._workspace.runtime.operators))
        if verb == "remove":
            self._say(f"removed: {item.command}" for item in standing.remove(_words(text)))
        elif _words(text):
            raise CommandError(f":{verb} takes nothing after it.")
        elif verb == "solve":
            return self._ask(standing.before("true"))
        elif verb == "why":
            return self._why()
        elif verb == "help":
            self._say(f":{name} {usage}".ljust(34) + what for name, (usage, what) in _COMMANDS.items())
        else:
            if verb == "clear":
                standing.items.clear()
            self._say([f"{n}: {item.command}" for n, item in standing.items.items()] or ["nothing stands"])
        return status.ANSWERED

    def _add(self, item: Item) -> int:
        """The item is tried with the others first, so that what stands always has an answer."""
        workspace, monitor = self._workspace, self._workspace.new_monitor()
        run = workspace.new_run(self._standing.before(item.goal), monitor)
        with workspace.working(monitor, "checking"), closing(run):
            holds = next(iter(run), None) is not None
            clash = None if holds else run.failure()
        if holds:
            self._say([f"{self._standing.add(item)}: {item.command}"])
            return status.ANSWERED
        reason = ["it fails"] if clash is None else failure_explanation(clash, workspace.notation_of(run))
        self._say([f"refused: {reason[0]}", *reason[1:]])
        return status.NO_ANSWER

    def _why(self) -> int:
        workspace, trial = self._workspace, self._workspace.latest
        if trial is None:
            self._say(["there is no answer or failure to explain yet"])
            return status.ANSWERED
        trial.monitor.deadline = workspace.new_monitor().deadline
        with workspace.working(trial.monitor, "explaining"):
            if trial.solution is not None:
                lines = explanation(trial.solution, trial.solution.explain(), trial.notation)
                lines = lines or ["the last answer dropped no wish"]
            elif trial.status != status.NO_ANSWER:
                lines = ["the last query was stopped before it had an answer"]
            elif (clash := trial.run.failure()) is not None:
                lines = failure_explanation(clash, trial.notation)
            else:
                lines = ["the last query failed as plain Prolog: no required constraints clashed"]
        self._say(lines)
        return status.ANSWERED

    def _say(self, lines: Iterable[str]) -> None:
        console = self._workspace.console
        text = "".join(console.page().comment(line, "% ") for line in lines)
        (console.tell if self._workspace.arguments.json else console.show)(text)


def _words(text: str) -> list[str]:
    return text.removesuffix(".").replace(",", " ").split()
