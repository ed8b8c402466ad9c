"""named/2, unknown/2 and unknowns/2."""

from tests.constraints.answers import forms, refusal, table


@table(r"""
unknown(n, _A), unknown(n, _B), _A == _B, _A #= 3                ==> n = 3
_X in 1..3, unknown(n, _X), _X #> 1                              ==> n in 2..3
{x > 0}, unknown(x, _X), unknown(y, _Y), {y = x + 1}, _X = 2     ==> x = 2, y = 3
{x = 2}, unknown(x, _X), Y is _X + 1                             ==> Y = 3, x = 2
unknown(k, 3), {k + Z = 5}                                       ==> Z = 2, k = 3
unknown(b, _B), bool:(b \/ c), _B = 0                            ==> b = 0, c = 1
unknown(c(1), _C), soft(_C = red, 0)                             ==> c(1) = red
unknown(n, _N), soft((_N #= 1 ; _N #= 2), 0)                     ==> n = 1 | n = 2
(unknown(a, 1) ; unknown(b, 2))                                  ==> a = 1 | b = 2
unknown(c(2), 5), unknown(d, 6), unknown(c(1), 7), unknowns(c(_), L)
    ==> L = [5, 7], c(1) = 7, c(2) = 5, d = 6
best(named(a, (soft(X = 1, 0), named(b(_Y), soft(X = 2, 0)), _Y = 7)), [dropped_names(L)])
    ==> X = 1, L = [<Term b(7)>] | X = 2, L = ['a']
best(((named(a, fail) ; true), soft(1 = 2, 0)), [dropped_names(L)]) ==> L = []
""")
def test_names(goal, expected):
    assert forms(goal) == expected


@table("""
unknown(c(_), X)                    ==> must have no variable
unknown(3, X)                       ==> an atom or a compound
unknown(x, red), {x > 0}            ==> x has a value that is no number
""")
def test_bad_names(goal, expected):
    assert expected in refusal(goal)
