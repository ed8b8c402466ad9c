import codecs
import unicodedata

import pytest

from chal._base.errors import PrologError
from chal._syntax.decoding import decode, read_source
from chal._syntax.messages import describe_error
from chal._syntax.operators import Operators

TEXT = "% „Gruß“\ngröße(café, 3).\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_decomposed_accents_and_other_scripts():
    assert decode(unicodedata.normalize("NFD", TEXT).encode()) == TEXT
    assert decode(codecs.BOM_UTF16_BE + "名前('Ж').".encode("utf-16-be")) == "名前('Ж')."


def test_two_encodings_in_one_file():
    assert decode("é\n".encode() + "é\n".encode("cp1252") + "äöü".encode() + b"\xe9") == "é\né\näöüé"


def test_files_that_are_no_programs(tmp_path):
    (tmp_path / "picture").write_bytes(b"\x89PNG\0\0\0\r")
    for name, cause in [
        ("none", "no such file"),
        ("a/b", "no folder"),
        ("", "a folder"),
        ("picture", "not a text"),
    ]:
        with pytest.raises(PrologError) as caught:
            read_source(tmp_path / name)
        assert cause in describe_error(caught.value, Operators())
