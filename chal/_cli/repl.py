"""The REPL: queries, `why.`, and the commands that keep what-ifs."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from typing import NamedTuple

from chal._base.errors import Halt, PrologError
from chal._base.terms import CONS, Term, joined, operands
from chal._cli import status
from chal._cli.arguments import did_you_mean, parse
from chal._cli.documents import Documents
from chal._cli.output_file import OutputFile
from chal._cli.status import CommandError
from chal._cli.typed_text import COMMAND, piped_entries
from chal._cli.what_ifs import WhatIf, WhatIfQuery, new_what_if, shared_goals
from chal._cli.workspace import Workspace
from chal._clp.wishes.settings import Settings
from chal._hierarchy.comparators import check_across, comparator_name
from chal._prolog.engine.loader import Loader
from chal._syntax.layout import format_clause
from chal._syntax.operators import Operators
from chal._syntax.reader import Sentence
from chal._views.explanations import explanation, failure_explanation

_COMMANDS = {
    "require": ("CONSTRAINT", "require it in later queries"),
    "prefer": ("CONSTRAINT, LEVEL, WEIGHT", "wish for it (level 0, weight 1 if left out)"),
    "assume": ("GOAL", "run it first, such as to post a model"),
    "remove": ("N ...", "take these away"),
    "clear": ("", "take everything away"),
    "comparator": ("NAME", "solve by this one; alone, show which is in use"),
    "undo": ("", "take back the last of the changes above"),
    "list": ("", "show what stands, with numbers"),
    "save": ("FILE", "write what stands as a program"),
    "solve": ("", "show the best answers of what stands"),
    "why": ("[NAME]", "explain the last answer as why. does, or just these wishes"),
    "pick": ("", "ask the last query again, for one point of each answer"),
    "ranges": ("", "for the least and greatest value of each open number"),
    "keep": ("NAME", "for what it would take to keep these wishes"),
    "relax": ("NAME", "with these required rules as wishes"),
    "near": ("FILE", "for the best answer that is nearest to this plan"),
    "diverse": ("K", "for K best answers that are far apart"),
    "slack": ("COST", "for the runners-up too; flags may follow any of these"),
    "help": ("", "show this"),
}
_QUESTIONS = ("pick", "ranges", "keep", "relax", "near", "diverse", "slack")
_BANNER = "CHAL. End a query with a full stop. Try help. or :help, and leave with halt. or Ctrl-D."
# These are about the session, so the what-ifs do not apply to them.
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


class _Step(NamedTuple):
    """What stands after a change."""

    change: str
    what_ifs: dict[int, WhatIf]
    comparator: str | None


class _Repl:
    def __init__(self, workspace: Workspace, wants_more: Callable[[], bool] | None) -> None:
        self._workspace = workspace
        self._wants_more = wants_more
        self._steps = [_Step("", {}, workspace.arguments.comparator)]
        self._number = 1  # of the next what-if. None is used twice, so each stays as the user knows it
        self._queries = 0

    @property
    def _what_ifs(self) -> dict[int, WhatIf]:
        return self._steps[-1].what_ifs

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
            return self._ask(WhatIfQuery(self._what_ifs, query))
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
        if verb not in _COMMANDS:
            guess = did_you_mean(f":{verb}", [f":{name}" for name in _COMMANDS])
            raise CommandError(f"there is no command :{verb}. {guess}See :help.")
        if verb in _QUESTIONS:
            return self._ask_again(verb, text)
        usage, words = _COMMANDS[verb][0], text.removesuffix(".").replace(",", " ").split()
        if words and not usage:
            raise CommandError(f":{verb} takes nothing after it.")
        if not words and verb in ("require", "prefer", "assume", "save"):
            raise CommandError(f"write :{verb} {usage}")
        match verb:
            case "require" | "prefer" | "assume":
                return self._add(verb, text)
            case "comparator":
                return self._change_comparator("_".join(words))
            case "solve":
                return self._ask(self._all_what_ifs())
            case "why":
                return self._why(text.removesuffix("."))
            case "remove":
                self._remove(words)
            case "clear":
                self._clear()
            case "undo":
                self._undo()
            case "list":
                self._list()
            case "save":
                self._save(os.path.expanduser(text.removesuffix(".").strip("'\"")))
            case "help":
                self._say(f":{name} {usage}".ljust(34) + what for name, (usage, what) in _COMMANDS.items())
        return status.ANSWERED

    def _ask_again(self, verb: str, text: str) -> int:
        """The last query with this flag, and any that follow, as in `:near old.csv --max-moves 3`."""
        workspace, before = self._workspace, self._workspace.arguments
        if workspace.latest is None or workspace.latest.query is None:
            raise CommandError(f":{verb} is about the last query, and there has been none.")
        words = []
        for flag in re.split(r"\s+(?=--[a-z])", f"--{verb} {text.removesuffix('.')}".strip()):
            name, _, value = flag.partition(" ")
            value = value.strip().strip("'\"") if name in ("--near", "--table", "--report") else value.strip()
            words.append(f"{name}={value}" if value else name)
        if _COMMANDS[verb][0] and "=" not in words[0]:
            raise CommandError(f"write :{verb} {_COMMANDS[verb][0]}")
        asked, unset = parse(words)._asdict(), parse([])._asdict()
        workspace.arguments = before._replace(
            **{key: value for key, value in asked.items() if value != unset[key]}
        )
        documents = workspace.documents
        try:
            own = {key: asked[key] for key in ("report", "table", "search_tree")}
            if any(own.values()):
                workspace.documents = Documents(workspace.arguments._replace(**own))
            result = workspace.ask(workspace.latest.query, self._wants_more)
            if workspace.documents is not documents:
                workspace.write_documents()
            return result
        finally:
            workspace.arguments, workspace.documents = before, documents

    def _all_what_ifs(self) -> Sentence:
        return WhatIfQuery(self._what_ifs, self._workspace.read("true"))

    def _list(self) -> None:
        self._say([f"{n}: {each.command}" for n, each in self._what_ifs.items()] or ["nothing stands"])

    def _add(self, verb: str, text: str) -> int:
        workspace = self._workspace
        sentence = workspace.read(text, f"<:{verb}>")
        what_if = new_what_if(verb, sentence, workspace.runtime.operators)
        workspace.runtime.database.notice(text)
        change, what_ifs = f"{self._number}: {what_if.command}", {**self._what_ifs, self._number: what_if}
        result = self._try(self._steps[-1]._replace(change=change, what_ifs=what_ifs))
        self._number += result == status.ANSWERED
        return result

    def _change_comparator(self, name: str) -> int:
        if not name:
            self._say([f"comparator {', '.join(self._comparator())}"])
            return status.ANSWERED
        name = comparator_name(name)
        return self._try(_Step(f"comparator {name}", self._what_ifs, name))

    def _comparator(self) -> list[str]:
        """The arguments of comparator/1,2 that say how queries are solved now."""
        arguments, settings = self._workspace.arguments, self._workspace.runtime.extension(Settings)
        comparator = comparator_name(arguments.comparator or settings.comparator)
        with suppress(PrologError):
            check_across(comparator)
            if arguments.across or settings.across:
                return [comparator, "across"]
        return [comparator]

    def _try(self, step: _Step) -> int:
        """A step is taken only if it leaves an answer."""
        workspace, monitor, before = self._workspace, self._workspace.new_monitor(), self._steps
        holds = False
        try:
            self._set_steps([*before, step])
            run = workspace.new_run(self._all_what_ifs(), monitor)
            with workspace.working(monitor, "checking"), closing(run):
                holds = next(iter(run), None) is not None
                clash = None if holds else run.failure()
        finally:
            if not holds:
                self._set_steps(before)
        if holds:
            self._say([step.change])
            return status.ANSWERED
        reason = ["it fails"] if clash is None else failure_explanation(clash, workspace.notation_of(run))
        self._say([f"refused: {reason[0]}", *reason[1:]])
        return status.NO_ANSWER

    def _set_steps(self, steps: list[_Step]) -> None:
        self._steps = steps
        self._workspace.arguments = self._workspace.arguments._replace(comparator=steps[-1].comparator)

    def _remove(self, words: list[str]) -> None:
        known = {str(number): what_if for number, what_if in self._what_ifs.items()}
        if not words or not all(word in known for word in words):
            raise CommandError(
                f":remove takes the numbers of what-ifs, which are: {', '.join(known) or 'none'}."
            )
        left = {number: what_if for number, what_if in self._what_ifs.items() if str(number) not in words}
        self._steps.append(self._steps[-1]._replace(change=f"remove {' '.join(words)}", what_ifs=left))
        self._say(f"removed: {known[word].command}" for word in dict.fromkeys(words))

    def _clear(self) -> None:
        self._steps.append(self._steps[-1]._replace(change="clear", what_ifs={}))
        self._list()

    def _undo(self) -> None:
        *earlier, last = self._steps
        if earlier:
            self._set_steps(earlier)
        self._say([f"undone: {last.change}" if earlier else "there is nothing to undo"])

    def _save(self, name: str) -> None:
        """The program loads the files that are loaded now, and asks the what-ifs as one query."""
        if not self._what_ifs:
            raise CommandError("nothing stands, so there is nothing to save. See :help.")
        files = self._workspace.runtime.extension(Loader).files
        output = OutputFile(name, [path for read in files.values() for path in read], is_program=True)
        folder = os.path.dirname(os.path.realpath(name))
        directives: list[Term] = [("ensure_loaded", os.path.relpath(path, folder)) for path in files]
        directives.append(("comparator", *self._comparator()))
        goals, names = shared_goals(self._what_ifs, {})
        operators = Operators()  # those that were declared at the prompt would be missing
        clauses = [format_clause((":-", directive), operators) for directive in directives]
        body = joined(",", operands(",", joined(",", goals)))
        query = format_clause(("?-", body), operators, {v: name for name, v in names.items()})
        output.write("".join([*clauses, "\n", query]))
        self._say([f"saved {name}"])

    def _why(self, name: str = "") -> int:
        workspace, trial = self._workspace, self._workspace.latest
        if trial is None:
            self._say(["there is no answer or failure to explain yet"])
            return status.ANSWERED
        trial.monitor.deadline = workspace.new_monitor().deadline
        with workspace.working(trial.monitor, "explaining"):
            if trial.solution is not None:
                solution = workspace.asking_why(trial.solution, [name] if name else [])
                lines = explanation(solution, solution.explain(), trial.notation)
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
