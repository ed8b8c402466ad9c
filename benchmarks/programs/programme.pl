% The greatest profit from amounts that are not negative. A row is a list of Factor*Column, and its bound.

:- use_module(library(clpq)).

run(programme(Profits, Rows), Best) :-
    foldl(amount, Profits, Amounts, 0, Profit),
    Columns =.. [columns|Amounts],
    maplist(row(Columns), Rows),
    sup(Profit, Best).

amount(Profit, Amount, Sum, Sum + Profit*Amount) :- {Amount >= 0}.

row(Columns, Terms =< Bound) :-
    foldl(term(Columns), Terms, 0, Sum),
    {Sum =< Bound}.

term(Columns, Factor*Column, Sum, Sum + Factor*Amount) :- arg(Column, Columns, Amount).
