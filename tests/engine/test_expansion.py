import pytest

from tests.support import error_of, holds, solutions

DOUBLING = "goal_expansion(double(X, Y), Y is 2 * X).\n"


@pytest.mark.parametrize(
    "rule",
    [
        "p(Y) :- double(2, Y).",
        "p(Y) :- ( fail ; findall(Z, double(2, Z), [Y]) ).",
        "p(Y) :- phrase(q(Y), []).\nq(Y) --> { double(2, Y) }.",
        ":- double(2, Y), assertz(p(Y)).",
        "goal_expansion(four(Y), double(2, Y)).\np(Y) :- four(Y).",
        "term_expansion(make_p, (p(Y) :- double(2, Y))).\nmake_p.",
    ],
)
def test_goals_are_expanded(rule):
    assert solutions("p(Y)", DOUBLING + rule) == [{"Y": "4"}]


def test_a_goal_may_turn_up_in_its_own_expansion():
    program = "goal_expansion(q(X), (X = 1, q(X))).\nq(_).\np(X) :- q(X)."
    assert solutions("p(X), expand_goal(q(a), G)", program) == [{"X": "1", "G": "a=1,q(a)"}]


def test_an_endless_expansion_is_an_error():
    assert error_of("expand_goal(q(a), _)", "goal_expansion(q(X), q(f(X))).") == "resource_error(nesting)"


def test_each_module_has_its_own_attribute_hooks():
    program = """
        least:attr_unify_hook(Low, X) :- X >= Low.
        most:attr_unify_hook(High, X) :- X =< High.
        most:attribute_goals(X) --> { get_attr(X, most, High) }, [X =< High].
    """
    bounded = "put_attr(X, least, 2), put_attr(X, most, 3), "
    assert solutions(bounded + "between(1, 5, N), X = N", program) == [{"X": n, "N": n} for n in "23"]
    assert holds(bounded + "copy_term(X, Y, G), G == [Y =< 3, put_attr(Y, least, 2)]", program)


def test_a_module_file_owns_the_hooks_in_it():
    program = ":- module(odd, []).\nattr_unify_hook(_, X) :- X mod 2 =:= 1.\nuser:attr_unify_hook(_, _)."
    goal = "put_attr(X, odd, yes), put_attr(X, other, yes), member(X, [2, 3])"
    assert solutions(goal, program) == [{"X": "3"}]
