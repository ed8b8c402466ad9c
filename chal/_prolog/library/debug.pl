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
    statistics(cputime, Cpu),
    get_time(Wall),
    (   catch(Goal, Error, true)
    *-> report(Cpu, Wall), ( var(Error) -> true ; throw(Error) )
    ;   report(Cpu, Wall), fail
    ).

report(CpuBefore, WallBefore) :-
    statistics(cputime, CpuAfter),
    get_time(WallAfter),
    Cpu is CpuAfter - CpuBefore,
    Wall is WallAfter - WallBefore,
    format(user_error, "% ~3f CPU in ~3f seconds~n", [Cpu, Wall]).

%! statistics
%  Write the time and memory used so far to standard error.
statistics :-
    statistics(cputime, Cpu),
    statistics(memory, [Bytes|_]),
    Megabytes is Bytes // 1000000,
    format(user_error, "% ~3f seconds of CPU time, at most ~D MB of memory~n", [Cpu, Megabytes]).

%! '$'(:Goal)
%  Call Goal, and raise a `determinism_error` if it fails or leaves a choice point.
$(Goal) :-
    (   call_cleanup(Goal, Finished = true), ( Finished == true -> Outcome = det ; Outcome = nondet )
    ->  true
    ;   Outcome = fail
    ),
    (   Outcome == det -> true
    ;   format(string(Message), "~p must succeed exactly once, without a choice point", [Goal]),
        throw(error(determinism_error(Goal, det, Outcome, guard), context(_, Message)))
    ).
