% Symbolic derivatives: clause selection, cuts and building terms.

run(Times, Derivatives) :-
    forall(between(2, Times, _), derivatives(_)),
    derivatives(Derivatives).

derivatives([A, B, C, D]) :-
    slope(x*x*x*x*x*x*x*x*x*x, x, A),
    slope(x/x/x/x/x/x/x/x/x/x, x, B),
    slope(log(log(log(log(log(exp(exp(exp(exp(exp(x)))))))))), x, C),
    slope((x + 1)*(x^2 - 2)*(x^3 + y), x, D).

slope(F + G, X, DF + DG) :- !, slope(F, X, DF), slope(G, X, DG).
slope(F - G, X, DF - DG) :- !, slope(F, X, DF), slope(G, X, DG).
slope(F * G, X, DF*G + F*DG) :- !, slope(F, X, DF), slope(G, X, DG).
slope(F / G, X, (DF*G - F*DG) / G^2) :- !, slope(F, X, DF), slope(G, X, DG).
slope(F ^ N, X, N * F^M * DF) :- !, M is N - 1, slope(F, X, DF).
slope(exp(F), X, exp(F) * DF) :- !, slope(F, X, DF).
slope(log(F), X, DF / F) :- !, slope(F, X, DF).
slope(X, X, 1) :- !.
slope(_, _, 0).
