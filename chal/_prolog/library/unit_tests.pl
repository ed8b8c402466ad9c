% Unit tests.

% Loading stores each test between begin_tests/1 and end_tests/1 as a '$test'/6 and a '$test_body'/2.

%! run_tests
%! run_tests(+Which)
%  Run the tests, report on standard error, and fail if any does. Which is a Unit, `Unit:Name` or a list.
%
%  A test is `test(Name) :- Body` or `test(Name, Options) :- Body`. Options: `true(Check)` or just Check,
%  `fail`, `throws(Ball)`, `error(Formal)`, `all(X == List)`, `set(X == List)`, `forall(Generator)`,
%  `setup(Goal)`, `cleanup(Goal)`, `condition(Goal)`, `blocked(Reason)`, `fixme(Reason)` and `nondet`.
run_tests :- findall(Unit, stored(Unit-_, _, _, _, _), All), list_to_set(All, Units), run_tests(Units).
run_tests(Which) :-
    must_be(nonvar, Which),
    ( is_list(Which) -> List = Which ; List = [Which] ),
    findall(Result, ( member(Each, List), selection_result(Each, Result) ), Results),
    maplist(occurrences(Results), [passed, failed, skipped], Counts),
    format(user_error, "% ~d passed, ~d failed, ~d skipped~n", Counts),
    \+ memberchk(failed, Results).

occurrences(Results, Result, Count) :- aggregate_all(count, member(Result, Results), Count).

stored(Unit, Name, Options, Place, '$test_body'(Number, Variables)) :-
    current_predicate('$test'/6),
    '$test'(Unit, Name, Given, Place, Number, Variables),
    ( is_list(Given) -> Options = Given ; Options = [Given] ).

selection_result(Which, Result) :-
    ( Which = Unit:Name -> true ; Unit = Which ),
    ( \+ stored(Unit-_, Name, _, _, _) -> existence_error(unit_test, Which) ; true ),
    once(stored(Unit-Options, _, _, _, _)),
    guarded(Options, findall(Each, test_result(Unit, Name, Each), Results), Ran),
    (   Ran == passed -> member(Result, Results)
    ;   reported(Ran, Unit, begin_tests, Result)
    ).

test_result(Unit, Name, Result) :-
    stored(Unit-_, Name, Options, Place, Body),
    catch(( memberchk(forall(Each), Options) -> call(Each) ; true ), Ball, true),
    (   nonvar(Ball) -> Verdict = threw(Ball)
    ;   guarded(Options, verdict(Options, Body, Judged), Ran),
        ( Ran == passed -> Verdict = Judged ; Verdict = Ran )
    ),
    reported(Verdict, Place, Name, Result).

:- meta_predicate guarded(+, 0, -), outcome(0, -).

% Run Goal between the setup and the cleanup, unless the options rule it out.
guarded(Options, _, skipped) :-
    (   memberchk(blocked(_), Options)
    ;   memberchk(fixme(_), Options)
    ;   memberchk(condition(Condition), Options), \+ outcome(Condition, passed)
    ), !.
guarded(Options, Goal, Outcome) :-
    ( memberchk(setup(Setup), Options) -> true ; Setup = true ),
    ( memberchk(cleanup(Cleanup), Options) -> true ; Cleanup = true ),
    outcome(setup_call_cleanup(Setup, once(Goal), Cleanup), Outcome).

outcome(Goal, Outcome) :-
    (   catch(Goal, Ball, true)
    ->  ( var(Ball) -> Outcome = passed ; Outcome = threw(Ball) )
    ;   Outcome = failed
    ).

verdict(Options, Body, Verdict) :-
    member(Option, Options), collects(Option, Check, Arrange), !,
    Check =.. [Relation, Template, Wanted],
    findall(Template, Body, Found),
    maplist(Arrange, [Found, Wanted], [Left, Right]),
    Compared =.. [Relation, Left, Right],
    checked([Compared], Verdict).
verdict(Options, Body, Verdict) :-
    outcome(Body, Outcome),
    (   member(Option, Options), expects(Option, Expected)
    ->  (   subsumes_term(Expected, Outcome) -> Verdict = passed
        ;   Outcome == passed -> Verdict = succeeded
        ;   Verdict = Outcome
        )
    ;   Outcome == passed
    ->  convlist(check, Options, Checks), checked(Checks, Verdict)
    ;   Verdict = Outcome
    ).

collects(all(Check), Check, =).
collects(set(Check), Check, sort).

expects(fail, failed).
expects(false, failed).
expects(throws(Ball), threw(Ball)).
expects(error(Formal), threw(error(Formal, _))).
expects(error(Formal, Context), threw(error(Formal, Context))).

check(true(Check), Check).
check(Check, Check) :- functor(Check, Relation, 2), memberchk(Relation, [=, ==, =:=, =@=]).

checked([], passed).
checked([Check|Checks], Verdict) :- ( call(Check) -> checked(Checks, Verdict) ; Verdict = untrue(Check) ).

reported(Verdict, _, _, Verdict) :- memberchk(Verdict, [passed, skipped]), !.
reported(Verdict, Place, Name, failed) :-
    complaint(Verdict, Text),
    format(user_error, "~w: test ~q: ~w~n", [Place, Name, Text]).

complaint(failed, "it failed").
complaint(succeeded, "it succeeded, but should not have").
complaint(untrue(Check), Text) :- format(string(Text), "~W does not hold", [Check, [quoted(true), max_depth(20)]]).
complaint(threw(Ball), Text) :-
    (   Ball = error(_, _) -> message_to_string(Ball, Text)
    ;   format(string(Text), "it threw ~q", [Ball])
    ).
