"""What the command does: load the files, answer the queries, and perhaps go on to the REPL."""

from __future__ import annotations

from typing import TYPE_CHECKING

from chal._base.errors import Halt
from chal._cli import status
from chal._cli.arguments import Arguments
from chal._cli.console import Console
from chal._cli.watchdog import Watchdog
from chal._cli.workspace import Workspace
from chal._formats import is_problem_file
from chal._prolog.loading import consult
from chal._syntax.reader import Sentence

if TYPE_CHECKING:
    from chal._formats.problem_files import ProblemFile


def run_command(arguments: Arguments, console: Console, watchdog: Watchdog, started: float) -> int:
    if arguments.example:
        from chal._cli.examples import example_path

        arguments = arguments._replace(files=[example_path(arguments.example), *arguments.files])
    deadline = None if arguments.timeout is None else started + arguments.timeout
    workspace = Workspace(arguments, console, watchdog, deadline)
    try:
        try:
            result = _answer_all(workspace)
        except Halt as halt:
            result = halt.status
        result = workspace.run_halt_hooks() or result
    finally:
        workspace.finish()
    workspace.write_documents()
    return max(result, workspace.least_status)


def _answer_all(workspace: Workspace) -> int:
    arguments = workspace.arguments
    first_goal = "".join(arguments.goals[:1])
    workspace.watchdog.open_query(first_goal)
    try:
        queries = _load(workspace)
    except (Exception, KeyboardInterrupt) as stop:
        result = workspace.fail_before_query(first_goal, stop)
        return _converse(workspace, result) if arguments.interactive and result == status.ERROR else result
    workspace.watchdog.close_query()
    result = status.ANSWERED
    for query in arguments.goals or queries:
        workspace.echoes = len(arguments.goals) != 1
        result = max(result, _answer(workspace, query))
        if result >= status.TIME_UP:
            break
    if arguments.interactive or not (arguments.goals or queries):
        return _converse(workspace, result)
    return result


def _load(workspace: Workspace) -> list[Sentence | ProblemFile]:
    arguments, runtime, monitor = workspace.arguments, workspace.runtime, workspace.new_monitor()
    queries: list[Sentence | ProblemFile] = []
    with workspace.working(monitor, "loading"):
        if arguments.comparator is not None:
            from chal._hierarchy.comparators import comparator_name

            comparator_name(arguments.comparator)
        for path in arguments.files:
            if is_problem_file(path):
                from chal._formats.problem_files import read_problem

                queries.append(read_problem(path, monitor))
                if arguments.diverse is None and arguments.slack is None:
                    workspace.arguments = arguments._replace(max_answers=arguments.max_answers or 1)
            else:
                queries += consult(runtime, path, monitor)
    return queries


def _answer(workspace: Workspace, query: Sentence | ProblemFile | str) -> int:
    if isinstance(query, str):
        try:
            query = workspace.read(query)
        except Exception as error:
            return workspace.fail_before_query(str(query), error)
    return workspace.ask(query)


def _converse(workspace: Workspace, result: int) -> int:
    from chal._cli.repl import converse

    workspace.deadline = None
    return converse(workspace, result)
