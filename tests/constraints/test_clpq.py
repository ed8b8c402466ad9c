"""Programs written for library(clpq) and library(clpr)."""

from tests.constraints.answers import ask, forms, table

PROGRAM = """
    :- use_module(library(clpr)).
    owed(Sum, 0, _, _, Sum).
    owed(Sum, Years, Rate, Pay, Left) :-
        {Years >= 1, Next = Sum*(1 + Rate) - Pay, Fewer = Years - 1},
        owed(Next, Fewer, Rate, Pay, Left).
"""


@table(r"""
    owed(Sum, 2, 0.1, 121, 0)                                     ==> Sum = 210
    once((owed(1000, Years, 0.1, 400, _Left), {_Left =< 0}))      ==> Years = 4
    owed(100, 2, Rate, 90, 0), {Rate > 0}                         ==> Rate = 1/2
    {_X >= 2, _Y =< 3}, inf(_X - _Y, I)                           ==> I = -1
    {X > 2}, inf(X, I)                                            ==> I = 2, {X > 2}
    {X > 2}, sup(X, _)                                            ==> false
    {_X =< 4, _Y =< _X}, sup(_X + _Y, S, [_X, _Y], V)             ==> S = 8, V = [4, 4]
    {abs(_X) >= 2, _X =< 1}, sup(_X, S)                           ==> S = -2
    {X >= 2}, minimize(2*X + 1)                                   ==> X = 2
    {X > 2}, minimize(X)                                          ==> false
    require((X = 1 ; X = 5)), maximize(X)                         ==> X = 5
    {_X >= 2}, entailed(_X > 1), entailed(_X =\= 0)               ==> true
    {X >= 2}, entailed(X > 2)                                     ==> false
    entailed(X*X >= 0)                                            ==> true
    {_X >= 1.5, _Y >= 0.2}, bb_inf([_X], _X + _Y, I, V)           ==> I = 11/5, V = [2]
    {_X > 1}, bb_inf([_X], _X, I)                                 ==> I = 2
    {2*X = 1}, bb_inf([X], X, _)                                  ==> false
    {X = 1 rdiv 3, Y = pow(X, 2)}                                 ==> X = 1/3, Y = 1/9
""")
def test_goals(goal, expected):
    assert forms(goal, PROGRAM) == expected


def test_dump_projects_and_renames():
    [answer] = ask("{X + Y + _Z =< 3, X >= 1, _Z >= 0}, dump([X, Y], [x, y], Dumped)")
    assert sorted(map(str, answer["Dumped"])) == ["x+y=<3", "x>=1"]
