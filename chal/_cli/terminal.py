"""The REPL's line editor, on prompt_toolkit: history, completion, colour and multi-line queries."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from prompt_toolkit import Application, PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.formatted_text.utils import split_lines
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, Layout, Window
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.output import create_output

from chal._cli.typed_text import split_entries
from chal._prolog.engine.runtime import Runtime
from chal._prolog.help import all_names
from chal._syntax.grammar import PATTERNS

_COLOURS = {
    "LAYOUT": "ansibrightblack",
    "NUMBER": "ansimagenta",
    "VARIABLE": "ansicyan",
    "QUOTED": "ansigreen",
    "STRING": "ansigreen",
    "BACK_QUOTED": "ansigreen",
    "NAME": "",
}
_TOKEN = re.compile(
    r"(?P<TAG>\A:\w+|\b(?:alg|bool|chal):)|"
    + "|".join(f"(?P<{kind}>{PATTERNS[kind]})" for kind in _COLOURS)
    + r"|[\s\S]"
)
_CHOICES = "; or space: next answer   a: all   Enter: stop"
_KEYS = {"next": (";", " ", "n", "tab"), "all": ("a",), "stop": ("enter", ".", "q", "c-c", "c-d")}


class Terminal:
    def __init__(self, runtime: Runtime, commands: Sequence[str]) -> None:
        # Nothing here needs the cursor's position, and some terminals never say it.
        os.environ.setdefault("PROMPT_TOOLKIT_NO_CPR", "1")
        self._runtime = runtime
        self._output = create_output(always_prefer_tty=True)
        self._wants_all = False
        keys = KeyBindings()
        keys.add("enter")(self._enter)
        self._toplevel: PromptSession[str] = PromptSession(
            [("bold", "?- ")],
            multiline=True,
            prompt_continuation="|  ",
            history=_history(),
            completer=_Names(runtime, commands),
            complete_while_typing=False,
            lexer=_Colours(),
            key_bindings=keys,
            enable_suspend=True,
            output=self._output,
        )

    def entries(self) -> Iterator[str]:
        """Until Ctrl-D. Ctrl-C raises KeyboardInterrupt."""
        with suppress(EOFError):
            while True:
                for entry in split_entries(self._toplevel.prompt(handle_sigint=False), self._runtime)[0]:
                    self._wants_all = False
                    yield entry

    def wants_more(self) -> bool:
        """Wait for a key that says whether to look for another answer."""
        if self._wants_all:
            return True
        keys = KeyBindings()
        for choice, names in _KEYS.items():
            for name in names:
                keys.add(name)(_choosing(choice))
        line = Window(FormattedTextControl([("ansibrightblack", _CHOICES)], show_cursor=False), height=1)
        question: Application[str] = Application(
            Layout(line), key_bindings=keys, erase_when_done=True, output=self._output
        )
        choice = question.run(handle_sigint=False)
        self._wants_all = choice == "all"
        return choice != "stop"

    def _enter(self, event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if split_entries(buffer.text, self._runtime)[1]:
            buffer.newline(copy_margin=False)
        else:
            buffer.validate_and_handle()


def _choosing(choice: str) -> Callable[[KeyPressEvent], None]:
    return lambda event: event.app.exit(result=choice)


def _history() -> History:
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    path = os.path.join(state, "chal", "history")
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except OSError:
        return InMemoryHistory()
    return FileHistory(path)


class _Names(Completer):
    """Predicates, commands, and file names inside quotes."""

    def __init__(self, runtime: Runtime, commands: Sequence[str]) -> None:
        self._runtime = runtime
        self._commands = commands

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        before = document.text_before_cursor
        if before.count("'") % 2:
            yield from PathCompleter().get_completions(Document(before.rpartition("'")[2]), complete_event)
        elif word := re.search(r"\A:\w*\Z|\w+\Z", before):
            own = (procedure.key[0] for procedure in self._runtime.database.own_procedures())
            for name in sorted({*self._commands, *all_names(), *own, "why"}):
                if name.startswith(word[0]):
                    yield Completion(name, -len(word[0]))


class _Colours(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        tokens: StyleAndTextTuples = [
            ("bold" if match.lastgroup == "TAG" else _COLOURS.get(match.lastgroup or "", ""), match[0])
            for match in _TOKEN.finditer(document.text)
        ]
        return list(split_lines(tokens)).__getitem__
