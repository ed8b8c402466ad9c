% Time, statistics and debugging.

%! assertion(:Goal)
%  Raise an `assertion_error` unless Goal succeeds. Nothing is bound.
assertion(Goal) :-
    (   \+ \+ catch(Goal, error(_, _), fail)
    ->  true
    ;   format(string(Message), "the assertion ~p does not hold", [Goal]),
        throw(error(assertion_error(fail, Goal), context(_, Message)))
    ).

%! debug(+Topic)
%! nodebug(+Topic)
%  Switch the messages of debug/3 on or off for Topic.
debug(Topic) :- nodebug(Topic), recordz('$debug_topic', Topic).
nodebug(Topic) :- ( recorded('$debug_topic', Topic, Reference), '$erase_record'(Reference), fail ; true ).

%! debugging(?Topic)
%  Messages are on for Topic.
debugging(Topic) :- recorded('$debug_topic', Topic).

%! debug(+Topic, +Format, +Arguments)
%  If messages are on for Topic, write one to standard error, as format/2 would.
debug(Topic, Format, Arguments) :-
    (   \+ debugging(Topic) -> true ; format(user_error, "% ~@~n", [format(Format, Arguments)]) ).

%! time(:Goal)
%  Call Goal, and write the time that each solution or its failure took to standard error.
time(Goal) :-
    call_time(Goal, [cpu(Cpu), _, wall(Wall)], Result),
    format(user_error, "% ~3f CPU in ~3f seconds~n", [Cpu, Wall]),
    call(Result).

%! call_time(:Goal, -Time)
%! call_time(:Goal, -Time, -Result)
%  Call Goal. Time is `[cpu(Seconds), inferences(Count), wall(Seconds)]`, from the call to each solution.
%  With Result it also succeeds if Goal does not: Result is `true`, `false` or `throw(Error)`.
call_time(Goal, Time) :- call_time(Goal, Time, Result), call(Result).
call_time(Goal, Time, Result) :-
    clocks(CpuBefore, CountBefore, WallBefore),
    (   catch(Goal, Error, true)
    *-> ( var(Error) -> Outcome = true ; Outcome = throw(Error) )
    ;   Outcome = false
    ),
    clocks(CpuAfter, CountAfter, WallAfter),
    Cpu is CpuAfter - CpuBefore,
    Count is CountAfter - CountBefore,
    Wall is WallAfter - WallBefore,
    Time-Result = [cpu(Cpu), inferences(Count), wall(Wall)]-Outcome.

clocks(Cpu, Count, Wall) :- statistics(cputime, Cpu), statistics(inferences, Count), get_time(Wall).

%! statistics
%  Write the time and memory used so far to standard error.
statistics :-
    statistics(cputime, Cpu),
    statistics(memory, [Bytes|_]),
    Megabytes is Bytes // 1000000,
    format(user_error, "% ~3f seconds of CPU time, at most ~D MB of memory~n", [Cpu, Megabytes]).
