import pytest

SCRIPT = """
:- initialization(main, main).
opt_type(n, count, natural).
opt_type(v, verbose, boolean).
opt_type(verbose, verbose, boolean).
opt_type(day_name, day, oneof([mon, tue])).
opt_type(json, json, boolean).
opt_help(count, "how many").
main(Words) :- argv_options(Words, Files, Options), print(Files-Options).
"""


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        ("-vn3 a.csv -2", "['a.csv','-2']-[verbose(true),count(3)]"),
        ("-n 3 --day-name tue --no-verbose", "[]-[count(3),day(tue),verbose(false)]"),
        ("--json --verbose=off -- -n", "['-n']-[json(true),verbose(false)]"),
    ],
)
def test_a_program_gets_its_arguments(chal, words, printed):
    result = chal("--args", *words.split(), program=SCRIPT)
    assert (result.status, result.out.strip()) == (0, printed)


@pytest.mark.parametrize(
    ("word", "status", "message"),
    [
        ("-n0", 1, "natural, not 0"),
        ("-n", 1, "needs a value"),
        ("--zip", 1, "no option --zip"),
        ("-h", 0, "how many"),
    ],
)
def test_wrong_options_and_help(chal, word, status, message):
    result = chal("--args", word, program=SCRIPT)
    assert (result.status, result.out) == (status, "") and message in result.err


@pytest.mark.parametrize(("ending", "status"), [("true", 0), ("halt(5)", 5)])
def test_at_halt(chal, ending, status):
    program = ":- at_halt(write(c)).\n:- at_halt((write(d), halt)).\n:- at_halt(write(c))."
    result = chal("-g", f"consult(p), at_halt(write(b)), at_halt(write(a)), {ending}", program=program)
    assert result.status == status and result.out.rstrip().endswith("abcdc")


def test_an_error_at_halt_does_not_stop_the_other_goals(chal):
    result = chal("-g", "at_halt(write(last)), at_halt(nope)")
    assert result.status == 2 and "nope/0" in result.err and "last" in result.out
