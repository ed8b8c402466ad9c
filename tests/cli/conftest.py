import io
import json
from typing import NamedTuple

import pytest

from chal._cli.main import main


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def chal(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder. `program` is saved and loaded as p.chal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)

    def run(*words, program=None, stdin=""):
        if program is not None:
            (tmp_path / "p.chal").write_text(program, encoding="utf-8")
            words = ("p.chal", *words)
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin))
        return Result(main(words), *capsys.readouterr())

    return run
