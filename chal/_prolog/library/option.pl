% Pairs and options.

%! option(?Option, +Options)
%! option(?Option, +Options, +Default)
%  Option, such as `depth(D)`, unifies with the first option of that name, which may be written `depth = D`.
%  If there is none, its value is Default.
option(Option, Options) :- find(Option, Options, Found, _), !, Option = Found.
option(Option, Options, Default) :- select_option(Option, Options, _, Default).

%! select_option(?Option, +Options, -Rest)
%! select_option(?Option, +Options, -Rest, +Default)
%  Like option/2,3, and Rest is the other options.
select_option(Option, Options, Rest) :- find(Option, Options, Found, Others), !, Option-Rest = Found-Others.
select_option(Option, Options, Rest, Default) :-
    (   find(Option, Options, Found, Others)
    ->  Option-Rest = Found-Others
    ;   arg(1, Option, Default), Rest = Options
    ).

find(Option, Options, Found, Rest) :-
    must_be(list, Options),
    functor(Option, Name, Arity),
    functor(Found, Name, Arity),
    select(Given, Options, Rest),
    normal(Given, Found).

normal(Given, Option) :- ( Given = (Name = Value) -> Option =.. [Name, Value] ; Option = Given ).

%! merge_options(+New, +Old, -Merged)
%  Merged has New, and the options of Old whose names are not in New, sorted by name.
merge_options(New, Old, Merged) :-
    append(New, Old, All),
    by_name(All, Pairs),
    sort(1, @<, Pairs, Sorted),
    pairs_values(Sorted, Merged).

by_name([], []).
by_name([Given|Options], [Name-Option|Pairs]) :-
    normal(Given, Option),
    functor(Option, Name, _),
    by_name(Options, Pairs).
