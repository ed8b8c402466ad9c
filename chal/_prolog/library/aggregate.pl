% All solutions.

%! aggregate_all(+Summary, :Goal, -Result)
%  Result sums up the solutions of Goal. Summary is `count`, `sum(X)`, `max(X)`, `min(X)`, `max(X, Witness)`,
%  `min(X, Witness)`, `bag(X)`, `set(X)`, or a compound of these such as `r(count, sum(X))`.
%  With no solutions, `max` and `min` fail.
aggregate_all(Summary, Goal, Count) :-
    Summary == count, !,
    '$counter'(Counter),
    (   call(Goal), '$next'(Counter, _), fail
    ;   '$next'(Counter, Next), Count is Next - 1
    ).
aggregate_all(Summary, Goal, Result) :-
    plan(Summary, Item, Plan),
    findall(Item, Goal, Items),
    summarise(Plan, Items, Result).

%! aggregate_all(+Summary, ?Key, :Goal, -Result)
%  Like aggregate_all/3, but solutions that agree on Key and on what is summed up count once.
aggregate_all(Summary, Key, Goal, Result) :-
    plan(Summary, Item, Plan),
    findall(Key-Item, Goal, Pairs),
    sort(Pairs, Distinct),
    pairs_values(Distinct, Items),
    summarise(Plan, Items, Result).

%! aggregate(+Summary, :Goal, -Result)
%  Like aggregate_all/3, but with one Result for each group of solutions, as in bagof/3.
aggregate(Summary, Goal, Result) :-
    plan(Summary, Item, Plan),
    bagof(Item, Goal, Items),
    summarise(Plan, Items, Result).

%! aggregate(+Summary, ?Key, :Goal, -Result)
%  Like aggregate_all/4, but with one Result for each group of solutions, as in setof/3.
aggregate(Summary, Key, Goal, Result) :-
    plan(Summary, Item, Plan),
    setof(Key-Item, Goal, Pairs),
    pairs_values(Pairs, Items),
    summarise(Plan, Items, Result).

% plan(+Summary, -Item, -Plan): collect Item from each solution, and then summarise by Plan.
plan(Summary, _, _) :- var(Summary), !, instantiation_error(Summary).
plan(count, 1, sum) :- !.
plan(count(X), X, count) :- !.
plan(sum(X), X, sum) :- !.
plan(bag(X), X, bag) :- !.
plan(set(X), X, set) :- !.
plan(max(X), X-[], extreme(>, Best, Best-_)) :- !.
plan(min(X), X-[], extreme(<, Best, Best-_)) :- !.
plan(max(X, W), X-W, extreme(>, max(Best, Witness), Best-Witness)) :- !.
plan(min(X, W), X-W, extreme(<, min(Best, Witness), Best-Witness)) :- !.
plan(Summary, Items, each(Name, Plans)) :-
    (   compound(Summary) -> true ; domain_error(aggregate_template, Summary) ),
    Summary =.. [Name|Parts],
    plan_each(Parts, Items, Plans).

plan_each([], [], []).
plan_each([Part|Parts], [Item|Items], [Plan|Plans]) :- plan(Part, Item, Plan), plan_each(Parts, Items, Plans).

summarise(count, Items, Count) :- length(Items, Count).
summarise(sum, Items, Sum) :- sum_list(Items, Sum).
summarise(bag, Bag, Bag).
summarise(set, Items, Set) :- sort(Items, Set).
summarise(extreme(Order, Result, Pair), [X-W|Items], Result) :-
    value(X, Value),
    extreme(Items, Order, Value-W, Found),
    Pair = Found.
summarise(each(Name, Plans), Rows, Result) :- summarise_each(Plans, Rows, Results), Result =.. [Name|Results].

summarise_each([], _, []).
summarise_each([Plan|Plans], Rows, [Result|Results]) :-
    first_column(Rows, Column, Others),
    summarise(Plan, Column, Result),
    summarise_each(Plans, Others, Results).

first_column([], [], []).
first_column([[Item|Row]|Rows], [Item|Items], [Row|Others]) :- first_column(Rows, Items, Others).

extreme([], _, Best, Best).
extreme([X-W|Items], Order, Old-Witness, Best) :-
    value(X, New),
    (   compare(Order, New, Old), \+ ( number(New), number(Old), New =:= Old )
    ->  extreme(Items, Order, New-W, Best)
    ;   extreme(Items, Order, Old-Witness, Best)
    ).

% What is no arithmetic expression is compared in the standard order of terms.
value(X, Value) :-
    (   number(X) -> Value = X ; catch(Value is X, error(type_error(_, _), _), Value = X) ).

%! foreach(:Generator, :Goal)
%  Call the conjunction of Goal's instances, one for each solution of Generator.
%  Unlike forall/2 it keeps the bindings and constraints on Goal's other variables.
foreach(Generator, Goal) :-
    term_variables(Generator, Generated),
    term_variables(Generated-Goal, All),
    append(Generated, Shared, All),
    findall(Generated, Generator, Instances),
    call_each(Instances, Generated-Shared-Goal, Shared).

call_each([], _, _).
call_each([Values|Instances], Pattern, Shared) :-
    copy_term_nat(Pattern, Values-Shared-Goal),
    call(Goal),
    call_each(Instances, Pattern, Shared).
