% The first placement of N queens, most constrained first.

:- use_module(library(clpfd)).

run(N, Rows) :-
    length(Rows, N),
    Rows ins 1..N,
    peaceful(Rows),
    labeling([ff], Rows).

peaceful([]).
peaceful([Row|Rows]) :- out_of_reach(Rows, Row, 1), peaceful(Rows).

out_of_reach([], _, _).
out_of_reach([Other|Others], Row, Columns) :-
    Row #\= Other,
    abs(Row - Other) #\= Columns,
    Further is Columns + 1,
    out_of_reach(Others, Row, Further).
