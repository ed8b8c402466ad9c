from pathlib import Path

from chal._prolog.catalogue import catalogue
from chal._prolog.engine.library import load_definition
from chal._prolog.help import all_names, apropos, describe, reference
from tests.support import loaded, output_of

REFERENCE = Path(__file__).parents[2] / "docs" / "predicates.md"


def test_the_reference_page_is_current():
    current = REFERENCE.read_text(encoding="utf-8") == reference()
    assert current, "run: python -m chal._prolog.help > docs/predicates.md"


def test_every_public_predicate_has_text():
    public = [key for key in catalogue() if not key[0].startswith("$")]
    assert [key for key in public if "\n    " not in describe(*key).split("\n\n")[0]] == []


def test_every_documented_predicate_in_prolog_has_clauses():
    database = loaded().database
    procedures = [database.from_library(key) for key, entry in catalogue().items() if entry.in_prolog]
    for procedure in procedures:
        load_definition(database, procedure)
    assert [procedure.key for procedure in procedures if not procedure.store.all.size] == []


def test_describe():
    assert describe("append", 3) == "append(?Front, ?Back, ?Whole)\n    Whole is Front followed by Back."
    assert describe("==").startswith("@A == @B\n")
    assert "arithmetic function" in describe("sqrt")
    assert describe("append", 9) is None


def test_names_and_search():
    assert "maplist" in all_names()
    assert not any(name.startswith("$") for name in all_names())
    assert any(line.startswith("keysort/2 ") for line in apropos("SORT"))


def test_the_help_predicates():
    assert "halt." in output_of("help")
    assert output_of("help(blanks//0)").startswith("blanks//\n")
    assert "Did you mean append" in output_of("help(apend)")
    assert "nth1/3" in output_of("apropos(nth)")
