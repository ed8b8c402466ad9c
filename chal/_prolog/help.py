"""Getting help.

The text comes from the predicates' own signatures and comments, and a file's first line is their topic.
`python -m chal._prolog.help > docs/predicates.md` writes the reference page.
"""

from __future__ import annotations

import re
import sys
import textwrap
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import NamedTuple

from chal._base import expect
from chal._base.evaluables import is_evaluable
from chal._base.terms import String, Term
from chal._prolog.builtins.text import atomic_text
from chal._prolog.catalogue import catalogue
from chal._prolog.engine.goals import Key, has_functor
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.procedures import LibraryEntry
from chal._prolog.engine.registry import BUILTINS, rewrite

WIDTH = 78

OVERVIEW = """\
CHAL is Prolog with required and preferred constraints. End each query with a full stop.

  alg:x*y = 6                   exact algebra over the complex numbers
  {X > 0, X*X = 2}              real numbers, with inequalities
  bool:(a \\/ ~b) = 1            Booleans
  X in 1..9, X #< Y             integers; label([X, Y]) searches
  soft(alg:x = 1, Level)        a wish; level 0 is the strongest
  soft(minimize(X), Level)      an objective

  ; or space                    the next answer
  Enter                         no more answers
  Ctrl-C                        stop a query
  [file].                       load a program
  make.                         load changed files again
  why.                          explain the last answer or failure
  help(Name).  apropos(Word).   look up predicates
  halt.  or Ctrl-D              leave
"""

REFERENCE_HEAD = """\
# Predicates

`help(Name)` shows the same text, and `apropos(Word)` searches it. Every predicate is there without
`use_module/1`, and a program may define its own in place of any but the ISO built-ins. This page is made by
`python -m chal._prolog.help > docs/predicates.md`.

An argument marked `+` must be given, `-` is a result, `?` may be either, `@` is not bound any further, and
`:` is a goal. `//` marks a grammar rule.
"""


class Article(NamedTuple):
    """The predicates that share one text."""

    keys: list[Key]
    headings: list[str]
    paragraphs: list[str]


def _public() -> dict[Key, LibraryEntry]:
    return {key: entry for key, entry in catalogue().items() if not key[0].startswith("$")}


def _text(key: Key, entry: LibraryEntry) -> str:
    if entry.in_prolog:
        return entry.text
    import_module(entry.home)
    return BUILTINS[key].function.__doc__ or ""


@cache
def _topic(home: str) -> str:
    """A file's first words, up to a full stop or a colon, are the heading of its predicates."""
    if home.endswith(".pl"):
        with open(home, encoding="utf-8") as file:
            header = file.readline()
    else:
        header = import_module(home).__doc__ or home
    return header.splitlines()[0].partition(". ")[0].partition(": ")[0].strip("% .")


def _heading(signature: str) -> str:
    """A signature as one would write the goal: `'=='(@A, @B)` is `@A == @B`."""
    infix = re.fullmatch(r"(?:'([^\w']+)'|(is|in|ins))\(([^,]+), ([^,]+)\)", signature)
    return f"{infix[3]} {infix[1] or infix[2]} {infix[4]}" if infix else signature


def _articles(entries: Iterable[tuple[Key, LibraryEntry]]) -> list[Article]:
    articles: dict[tuple[str, str], Article] = {}
    for key, entry in entries:
        text = _text(key, entry)
        paragraphs = [" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.strip()]
        article = articles.setdefault((entry.home, text), Article([], [], paragraphs))
        article.keys.append(key)
        article.headings.append(_heading(entry.signature))
    return list(articles.values())


def all_names() -> list[str]:
    """The names of the library's predicates, sorted. It imports none of them."""
    return sorted({name for name, _ in _public()})


def describe(name: str, arity: int | None = None) -> str | None:
    """The help for a predicate, or for all of that name; None if there is none."""
    found = [(key, entry) for key, entry in _public().items() if key[0] == name and arity in (None, key[1])]
    pages = [
        "\n".join([*article.headings, *map(_indented, article.paragraphs)]) for article in _articles(found)
    ]
    if any(is_evaluable(name, count) for count in (range(4) if arity is None else [arity])):
        pages.append(f"{name}\n{_indented('An arithmetic function, for is/2 and the comparisons.')}")
    return "\n\n".join(pages) or None


def _indented(paragraph: str) -> str:
    indent = " " * 4
    return textwrap.fill(
        paragraph, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def apropos(word: str) -> list[str]:
    """One line for each predicate whose name, text or topic has the word; those with it in the name first."""
    word = word.lower()
    named, mentioning = [], []
    for key, entry in _public().items():
        text = " ".join(_text(key, entry).split())
        line = f"{f'{key[0]}/{key[1]}':<23} {textwrap.shorten(text, WIDTH - 24, placeholder=' ...')}"
        if word in key[0].lower():
            named.append(line)
        elif word in f"{text} {_topic(entry.home)}".lower():
            mentioning.append(line)
    return sorted(named) + sorted(mentioning)


def reference() -> str:
    """The Markdown of docs/predicates.md."""
    parts: dict[str, dict[str, list[tuple[Key, LibraryEntry]]]] = {"Constraints": {}, "Prolog": {}}
    for key, entry in _public().items():
        part = "Constraints" if entry.home.startswith("chal._clp") else "Prolog"
        parts[part].setdefault(_topic(entry.home), []).append((key, entry))
    blocks = [REFERENCE_HEAD.rstrip()]
    for part, topics in parts.items():
        blocks.append(f"## {part}")
        for topic in sorted(topics, key=str.lower):
            blocks += [f"### {topic}", "\n".join(map(_item, _articles(topics[topic])))]
    return "\n\n".join(blocks) + "\n"


def _item(article: Article) -> str:
    headings = ", ".join(f"`{heading}`" for heading in article.headings)
    return f"- {headings}<br>\n  {' '.join(article.paragraphs)}"


def _show(text: str) -> Term:
    return (":", "chal", ("writeln", String(text.rstrip())))


@rewrite("help")
@rewrite("help(+Name)")
def help_(machine: Machine, subject: Term = None) -> Term:
    """Show a short guide, or the help for Name, `Name/Arity` or `Name//Arity`."""
    if subject is None:
        return _show(OVERVIEW)
    arity = None
    if has_functor(subject, "/", 2) or has_functor(subject, "//", 2):
        subject, arity = subject[1], expect.natural(subject[2]) + 2 * (subject[0] == "//")
    elif type(subject) is tuple:
        subject, arity = subject[0], len(subject) - 1
    name = atomic_text(subject)
    return _show(describe(name, arity) or describe(name) or _not_found(name))


def _not_found(name: str) -> str:
    from difflib import get_close_matches

    close = get_close_matches(name, all_names())
    advice = f"Did you mean {' or '.join(close)}?" if close else "apropos(Word) searches all the help."
    return f"There is no help for {name}. {advice}"


@rewrite("apropos(+Word)")
def apropos_(machine: Machine, word: Term) -> Term:
    """List the predicates whose name or help mentions Word."""
    text = atomic_text(word)
    return _show("\n".join(apropos(text)) or f"No help mentions {text}.")


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
