"""The command and the REPL in a real terminal."""

import os
import sys

import pytest

pexpect = pytest.importorskip("pexpect")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


@pytest.fixture
def terminal(tmp_path):
    children = []

    def spawn(*words):
        env = {**os.environ, "TERM": "xterm", "XDG_STATE_HOME": str(tmp_path)}
        command = ["-m", "chal", *words]
        children.append(pexpect.spawn(sys.executable, command, cwd=tmp_path, env=env, encoding="utf-8"))
        return children[-1]

    yield spawn
    for child in children:
        child.close(force=True)


def enter(child, keys, *expected):
    """Type at the next prompt, which is ready once it has switched bracketed paste on."""
    child.expect_exact("\x1b[?2004h")
    child.send(keys)
    for text in expected:
        child.expect_exact(text)


def status_of(child):
    child.expect(pexpect.EOF)
    child.close()
    return child.exitstatus


def test_a_conversation(terminal, tmp_path):
    (tmp_path / "pets.chal").write_text("pet_name(rex).\n")
    child = terminal()
    enter(child, "between(1, 9,\rX).\r", "X = 1 ;")
    enter(child, ";", "X = 2 ;")
    enter(child, " ", "X = 3 ;")
    enter(child, "\r", "% 3 answers; there may be more")
    enter(child, "nope.\r", "unknown predicate")
    enter(child, "[pets].\r", "true")
    enter(child, "pet_n\t", "ame")
    child.send("(N).\r")
    child.expect_exact("N = rex")
    enter(child, "member(X, [1,2]), soft(X = 3, 0).\r", "X = 1 ;")
    enter(child, "a", "X = 2", "why. shows")
    enter(child, "why.\r", "% drops")
    enter(child, "half a query\x03")
    enter(child, "repeat, fail.\r", "% solving: ")
    child.sendintr()
    child.expect_exact("interrupted")
    enter(child, "\x04")
    assert status_of(child) == 0
    assert "why." in (tmp_path / "chal" / "history").read_text()


def test_the_tracer_waits_for_keys(terminal):
    child = terminal("-g", "trace, member(X, [1, 2]), X > 1", "--timeout", "60")
    for port, key in ("Call: (1) member", "h"), ("creep", ""), ("Call", "s"), ("Exit", " "), ("1>1", "a"):
        child.expect_exact(port)
        child.send(key)
    child.expect_exact("aborted")
    assert status_of(child) == 2


def test_a_terminal_gets_a_hint(terminal):
    child = terminal("-g", "{X > 1}, {X < 0}")
    child.expect_exact("--explain shows which")
    assert status_of(child) == 1
