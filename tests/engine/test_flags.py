import pytest

from tests.engine.test_loading import warnings_of
from tests.support import error_of, holds, solutions

RULES = "same(X, X).\nwrap(X, f(X)).\nloop :- X = [a|X].\n:- dynamic pair/2.\npair(X, g(X))."
CYCLES = [
    "X = f(X)",
    "f(X, Y) = f(g(Y), g(X))",
    "same(X, f(X))",
    "wrap(X, X)",
    "loop",
    "clause(pair(X, X), _)",
]


@pytest.mark.parametrize("goal", CYCLES)
def test_occurs_check(goal):
    assert holds(goal, RULES)
    assert not holds(goal, ":- set_prolog_flag(occurs_check, true).\n" + RULES)
    assert not holds(f"\\+ \\+ ({goal}), set_prolog_flag(occurs_check, true), {goal}", RULES)
    assert error_of(f"set_prolog_flag(occurs_check, error), {goal}", RULES).startswith("occurs_check(")


def test_occurs_check_leaves_finite_terms_alone():
    goal = "set_prolog_flag(occurs_check, true), wrap(a, X), same(X, f(Y)), Z \\= f(Z)"
    assert solutions(goal, RULES) == [{"X": "f(a)", "Y": "a"}]


def test_the_iso_flag():
    assert solutions("X is 2 ^ -1, functor([a], N, _)") == [{"X": "0.5", "N": "'[|]'"}]
    assert error_of("set_prolog_flag(iso, true), _ is 2 ^ -1") == "type_error(float,2)"
    assert solutions("set_prolog_flag(iso, true), [a] =.. L") == [{"L": "['.',a,[]]"}]


@pytest.mark.parametrize(
    "goal",
    ["findall(X, between(1, inf, X), _)", "between(1, inf, X), assertz(seen(X)), fail", "natural(_)"],
)
def test_endless_collecting_ends(goal):
    program = """
        :- set_prolog_flag(stack_limit, 4000000).
        :- table natural/1.
        natural(0).
        natural(N) :- natural(M), N is M + 1.
    """
    assert error_of(goal, program) == "resource_error(memory)"


def test_the_flags_of_swi_prolog():
    assert holds("current_prolog_flag(version, V), V >= 90000")
    ((_, warning),) = warnings_of(
        ":- set_prolog_flag(clpfd_monotonic, true), set_prolog_flag(optimise, true)."
    )
    assert "clpfd_monotonic" in warning


def test_the_program_may_supply_what_is_undefined():
    program = """
        exception(undefined_global_variable, count, retry) :- nb_setval(count, 7).
        exception(undefined_global_variable, none, fail).
        exception(undefined_predicate, late/1, retry) :- assertz(late(8)).
    """
    assert solutions("nb_getval(count, X), \\+ b_getval(none, _), late(Y)", program) == [{"X": "7", "Y": "8"}]
    assert error_of("nb_getval(other, _)", program) == "existence_error(variable,other)"
