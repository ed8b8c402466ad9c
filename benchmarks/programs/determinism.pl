% One small goal in a loop, as it is and under $/1.

run(plain(Times), Total) :- plain(Times, 0, Total).
run(checked(Times), Total) :- checked(Times, 0, Total).

plain(0, Total, Total) :- !.
plain(N, Sum, Total) :- add([N, 1], Sum, Next), M is N - 1, plain(M, Next, Total).

checked(0, Total, Total) :- !.
checked(N, Sum, Total) :- $(add([N, 1], Sum, Next)), M is N - 1, checked(M, Next, Total).

add([], Sum, Sum).
add([X|Xs], Before, Sum) :- Next is Before + X, add(Xs, Next, Sum).
