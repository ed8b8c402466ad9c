% Prints the seconds that SWI-Prolog takes on the full input, and then the result.

measure(Clock) :-
    small(Small),
    \+ \+ run(Small, _),
    full(Input),
    now(Clock, Start),
    once(run(Input, Result)),
    now(Clock, End),
    Seconds is End - Start,
    format('~9f~n~q~n', [Seconds, Result]).

now(wall, Seconds) :- get_time(Seconds).
now(cpu, Seconds) :- statistics(cputime, Seconds).
