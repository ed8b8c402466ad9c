"""Runs the examples in the README and the docs.

A `prolog` block adds to its page's program, or is a file of its own if its first line is `% name.chal`.
A `chal` block is a transcript of queries of that program, and a `console` block one of commands. A `python`
block is a doctest if it has prompts, and is simply run otherwise. In output, `...` matches anything.
"""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
INDEX = ROOT / "docs/README.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.M | re.S)
FILE_NAME = re.compile(r"% ([\w.]+\.(?:chal|pl))\n")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def run_chal(arguments, queries=""):
    done = subprocess.run(
        [sys.executable, "-m", "chal", *arguments],
        input=queries,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
    )
    return done.stdout


def exchanges(block, prompt):
    """Each line that starts with the prompt, with its continuation lines, and the output that follows."""
    for chunk in re.split(f"^{re.escape(prompt)}", block, flags=re.M)[1:]:
        command, output = re.match(r"(.*\n(?: {3}[^ %].*\n)*)((?s:.*))", chunk).groups()
        yield command.strip(), output


def assert_shows(actual, expected):
    def words(text):
        return " ".join(text.split())

    pattern = ".*".join(re.escape(part.strip()) for part in words(expected).split("..."))
    assert re.fullmatch(pattern, words(actual)), f"expected:\n{expected}\ngot:\n{actual}"


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (tmp_path / "programs").symlink_to(ROOT / "programs")
    program, names = tmp_path / "page.chal", {}
    program.write_text("")
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "prolog":
            named = FILE_NAME.match(block)
            target = tmp_path / named[1] if named else program
            target.write_text(("" if named else program.read_text("utf-8")) + block, encoding="utf-8")
            assert run_chal([target.name, "-g", "true"]).endswith("true.\n"), block
        elif language == "chal":
            for query, output in exchanges(block, "?- "):
                assert_shows(run_chal([program.name, "-g", query]), output)
        elif language == "console":
            for command, output in exchanges(block, "$ "):
                name, *arguments = shlex.split(command)
                assert name.endswith("chal")
                assert_shows(run_chal(arguments), output)
        elif language == "python" and ">>>" in block:
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "python":
            exec(block, names)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """The file and the anchor of each relative link."""
    for path, anchor in re.findall(r"\]\((?=[\w.#])([\w./-]*)(?:#([\w-]+))?\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name} has no #{anchor}"


def test_the_index_lists_every_page():
    assert set(PAGES) - {target for target, _ in links(INDEX)} == {INDEX}


def test_the_command_page_has_every_option():
    option = re.compile(r"--[a-z][a-z-]+")
    page = (ROOT / "docs/command.md").read_text(encoding="utf-8")
    assert set(option.findall(page)) == set(option.findall(run_chal(["--help"])))
