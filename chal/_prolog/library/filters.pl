% Calling a goal on each item of a list.

%! include(:Test, +List, -Passed)
%  Passed has the items for which `call(Test, Item)` succeeds.
include(Test, List, Passed) :- '$lifted'(Test, Call), divide(List, Call, Passed, _).

%! exclude(:Test, +List, -Failed)
%  Failed has the items for which `call(Test, Item)` fails.
exclude(Test, List, Failed) :- '$lifted'(Test, Call), divide(List, Call, _, Failed).

%! partition(:Test, +List, -Passed, -Failed)
%  include/3 and exclude/3 in one pass.
partition(Test, List, Passed, Failed) :- '$lifted'(Test, Call), divide(List, Call, Passed, Failed).

divide([], _, [], []).
divide([Item|Items], Test, Passed, Failed) :-
    (   call(Test, Item)
    ->  Passed = [Item|Rest], divide(Items, Test, Rest, Failed)
    ;   Failed = [Item|Rest], divide(Items, Test, Passed, Rest)
    ).

%! partition(:Compare, +List, -Less, -Equal, -Greater)
%  Divide List by whether `call(Compare, Item, Order)` gives `<`, `=` or `>`.
partition(Compare, List, Less, Equal, Greater) :-
    '$lifted'(Compare, Call),
    divide(List, Call, Less, Equal, Greater).

divide([], _, [], [], []).
divide([Item|Items], Compare, Less, Equal, Greater) :-
    call(Compare, Item, Order),
    (   Order == (<) -> Less = [Item|Rest], divide(Items, Compare, Rest, Equal, Greater)
    ;   Order == (=) -> Equal = [Item|Rest], divide(Items, Compare, Less, Rest, Greater)
    ;   Order == (>) -> Greater = [Item|Rest], divide(Items, Compare, Less, Equal, Rest)
    ;   must_be(oneof([<, =, >]), Order)
    ).

%! convlist(:Goal, +As, -Bs)
%  Like maplist/3, but items for which Goal fails are left out.
convlist(Goal, As, Bs) :- '$lifted'(Goal, Call), convert(As, Call, Bs).

convert([], _, []).
convert([A|As], Goal, Converted) :-
    (   call(Goal, A, B) -> Converted = [B|Bs] ; Converted = Bs ),
    convert(As, Goal, Bs).

%! scanl(:Goal, +List, +Start, -Values)
%  Like foldl/4, but Values lists Start and every value after it.
scanl(Goal, List, Start, [Start|Values]) :- '$lifted'(Goal, Call), scan(List, Call, Start, Values).

scan([], _, _, []).
scan([Item|Items], Goal, Before, [After|Values]) :-
    call(Goal, Item, Before, After),
    scan(Items, Goal, After, Values).
