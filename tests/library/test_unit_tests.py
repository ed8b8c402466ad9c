import pytest

from tests.support import error_of, holds


def unit(tests):
    return f":- begin_tests(sums).\n{tests}\n:- end_tests(sums).\ntest(ordinary)."


@pytest.mark.parametrize(
    ("options", "passing", "failing"),
    [
        ("[]", "true", "fail"),
        ("nondet", "member(_, [1, 2])", "throw(oops)"),
        ("X == 2", "X is 1 + 1", "X is 1 + 2"),
        ("[true(X > 1)]", "X = 2", "X = 1"),
        ("fail", "fail", "true"),
        ("throws(oops)", "throw(oops)", "throw(other)"),
        ("error(type_error(_, _))", "_ is a", "true"),
        ("all(X == [1, 2])", "member(X, [1, 2])", "member(X, [2, 1])"),
        ("set(X == [1, 2])", "member(X, [2, 1, 2])", "X = 1"),
        ("forall(member(X, [1, 2]))", "X > 0", "X < 2"),
        ("[setup(X = 1), cleanup(true)]", "X == 1", "var(X)"),
    ],
)
def test_options(options, passing, failing):
    assert holds("run_tests", unit(f"test(one, {options}) :- {passing}."))
    assert not holds("run_tests", unit(f"test(one, {options}) :- {failing}."))


def test_the_report(capsys):
    program = unit("test(a).\ntest(b, X == 1) :- X = 2.\ntest(c, blocked(later)) :- fail.")
    assert not holds("run_tests(sums)", program)
    assert (
        capsys.readouterr().err
        == "test.chal:3: test b: 2==1 does not hold\n% 1 passed, 1 failed, 1 skipped\n"
    )
    assert holds("run_tests(sums:a), findall(X, test(X), [ordinary])", program)
    assert error_of("run_tests(products)", program) == "existence_error(unit_test,products)"
