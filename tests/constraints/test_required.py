"""Required constraints: the tags, real against complex, unification, chal:require and the basis."""

from tests.constraints.answers import ask, forms, refusal, table


@table(r"""
    alg:x \= 1, alg:x^2 = 1                      ==> x = -1
    alg:x**2 = 4, alg:x < 0                      ==> x = -2
    alg:x^(-1) = 2                               ==> x = 1/2
    alg:e = 2, alg:pi = 3                        ==> e = 2, pi = 3
    alg:c(10) = 1, alg:c(2) = 0                  ==> c(2) = 0, c(10) = 1
    alg:(x = 1, y = 2 ; x = 2)                   ==> x = 1, y = 2 | x = 2
    alg:x = 0.1 + 0.2                            ==> x = 3/10
    alg:x/y = 0                                  ==> x = 0, alg:y =\= 0
    alg:x/y = 1, alg:x = 0                       ==> false
    {X = 0/0}                                    ==> false
    {abs(X) = 3}                                 ==> X = -3 | X = 3
    {X = max(Y, 2), X = 3}                       ==> X = 3, Y = 3
    {X >= 1, X =\= 1}                            ==> {X > 1}
    {X > 0, X > 1, X =\= 0, X =\= 5}             ==> {X > 1}, {X =\= 5}
    bool:(a -> b), bool:a                        ==> a = 1, b = 1
    bool:(a \/ ~a)                               ==> true
""")
def test_tagged_constraints(goal, expected):
    assert forms(goal) == expected


@table(r"""
    alg:x^2 = -1                                 ==> alg:x^2 = -1
    {X*X = -1}                                   ==> false
    {X*X + Y*Y = 0}                              ==> X = 0, Y = 0
    alg:X^3 = 1, alg:X > 0                       ==> X = 1
    alg:x^2 = -1, alg:y = x, alg:y > 0           ==> false
    alg:X^2 = -1, {Y > 0}, X = Y                 ==> false
    alg:x^2 = -1, soft(\+ alg:x > 0, 0)          ==> alg:x^2 = -1
    alg:x^4 = 1, soft(minimize(x), 0)            ==> x = -1
""")
def test_an_unknown_is_complex_until_something_makes_it_real(goal, expected):
    assert forms(goal) == expected


@table(r"""
    alg:X + Y = 1, X = a                                  ==> X = a, alg:Y = 1 - a
    alg:X + Y = 1, X = 0.25                               ==> X = 0.25, Y = 3/4
    alg:X + Y = 1, f(X, Y) = f(1, 1)                      ==> false
    alg:(X - Y)^2 = 0, alg:(X + Y - 2)^3 = 0, Z is X + Y  ==> X = 1, Y = 1, Z = 2
    {X^2 + Y^2 = 2, X + Y >= 2}, Z is X + Y               ==> X = 1, Y = 1, Z = 2
    bool:(X xor Y), X = Y                                 ==> false
    bool:(X xor Y), X = 0                                 ==> X = 0, Y = 1
    freeze(X, Y = woken), {2*X = 2}                       ==> X = 1, Y = woken
    {X > 0}, dif(X, 1), alg:X = 1                         ==> false
    {X = Y}, dif(X, Y)                                    ==> false
    {X > 0}, copy_term(X, Y), Y = -1                      ==> false
    catch((alg:X > 0, X = "s"), error(type_error(_, _), _), X = caught)  ==> X = caught
    catch((bool:(X \/ _), X = 2), error(type_error(_, _), _), X = caught)  ==> X = caught
""")
def test_unification_and_constraints_agree(goal, expected):
    assert forms(goal) == expected


@table(r"""
    require((X = 1 ; X = 2))                                   ==> X = 1 | X = 2
    findall(x, require((_X = 1 ; _X = 2)), _L), length(_L, N)  ==> N = 1
    require((X = 1 ; X = 2)), X = 3, throw(late)               ==> false
    require((X = 1 ; X = 2)), {X > 2}, throw(late)             ==> false
    require((X = a ; Y = b)), X = c, Y = d, throw(late)        ==> false
    require((X = a ; X = b)), dif(X, a)                        ==> X = b
    require(X = 1), Y is X + 1                                 ==> X = 1, Y = 2
    require((X = 1 ; X = 2)), {X > 1}, integer(X)              ==> X = 2
    require((max(-Y, Y) = 1 ; abs(2*Y) = 2, Y =< 2))           ==> Y = -1 | Y = 1
    require((X > 1 ; X > 2))                                   ==> {X > 1}
    require((X = 1 ; Y = 1)), require((X = 1 ; Y = 2))         ==> X = 1
    require((_X = 1, Y = 1 ; _X = 2, Y = 1))                   ==> Y = 1
    require(\+ (X > 1, X < 3))                                 ==> {X =< 1} | {X >= 3}
    X in 0..3, require((X #< 3 ; X #< 2)), label([X])          ==> X = 0 | X = 1 | X = 2
""")
def test_require(goal, expected):
    assert forms(goal) == expected


@table(r"""
    {X > _T, _T > Y}                             ==> {X > Y}
    {X >= _T, _T >= 0, _T =\= 0}                 ==> {X > 0}
    alg:X = _T^2, alg:Y = _T^3                   ==> alg:X^3 = Y^2
    alg:X*_T = 0, alg:_T =\= 0                   ==> X = 0
    bool:X = _A /\ _B, bool:Y = _A \/ _B         ==> bool:(X -> Y) = 1
""")
def test_internal_variables_are_eliminated(goal, expected):
    assert forms(goal) == expected
    assert not ask(goal)[0].hidden


def test_what_elimination_would_lose_is_shown_as_hidden():
    [answer] = ask("alg:X*_T = 1")
    assert (answer.constraints, answer.hidden) == ([], ["alg:_T*X = 1"])


@table("""
    [s, a, b]  ==> alg:s = a + b
    [b, a, s]  ==> alg:b = s - a
""")
def test_precedence_decides_what_is_solved_for(goal, expected):
    assert forms("alg:s = a + b", f":- precedence({goal}).") == expected


def test_basis():
    [answer] = ask("basis(Before), alg:x^2 + y^2 = 1, alg:x = y, basis(After)")
    assert answer["Before"] == []
    assert list(map(str, answer["After"])) == ["alg:x=y", "alg:y^2=1/2"]


@table(r"""
    alg:sin(x) = 1                   ==> sin/1
    alg:x = abs(y)                   ==> braces
    alg:x = "text"                   ==> "text"
    alg:x^0.5 = 2                    ==> exponent
    alg:x^10001 = 1                  ==> 10,000
    alg:x = 1, bool:x                ==> both algebraic and bool:
    {X > 0}, bool:(Y \/ a), X = Y    ==> both algebraic and bool:
    X = X + 1, alg:X = 1             ==> cyclic
    require(minimize(X))             ==> whole wish
""")
def test_refusals(goal, expected):
    assert expected in refusal(goal)
