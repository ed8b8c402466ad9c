% Lists.

%! member(?Item, ?List)
%  Item is in List.
member(Item, [First|Rest]) :- member_from(Rest, Item, First).

% Indexing on the rest leaves no choice point at the last item.
member_from(_, Item, Item).
member_from([Next|Rest], Item, _) :- member_from(Rest, Item, Next).

%! memberchk(?Item, ?List)
%  Item unifies with an item of List. Only the first such item is tried.
memberchk(Item, List) :-
    '$seek'(Item, List, [First|Rest]),
    (   Item = First -> true ; memberchk(Item, Rest) ).

%! append(?Front, ?Back, ?Whole)
%  Whole is Front followed by Back.
append([], Back, Back).
append([Item|Front], Back, [Item|Whole]) :- append(Front, Back, Whole).

%! append(+Lists, ?Whole)
%  Whole is all of Lists, one after another.
append(Lists, Whole) :-
    (   is_list(Lists) -> append_all(Lists, Whole) ; must_be(list, Lists) ).

append_all([], []).
append_all([List|Lists], Whole) :- append(List, Rest, Whole), append_all(Lists, Rest).

%! select(?Item, ?List, ?Rest)
%  Rest is List without one occurrence of Item.
select(Item, [First|Tail], Rest) :- select_from(Tail, First, Item, Rest).

select_from(Tail, Item, Item, Tail).
select_from([Next|Tail], First, Item, [First|Rest]) :- select_from(Tail, Next, Item, Rest).

%! reverse(?List, ?Reversed)
%  Reversed has the items of List in the opposite order.
reverse(List, Reversed) :-
    (   '$reversed'(List, Result) -> Reversed = Result ; reverse_onto(List, [], Reversed, Reversed) ).

% The last argument shrinks with the list, so that the search ends when only the result is known.
reverse_onto([], Reversed, Reversed, []).
reverse_onto([Item|Items], Seen, Reversed, [_|Bound]) :- reverse_onto(Items, [Item|Seen], Reversed, Bound).

%! nth0(?Index, ?List, ?Item)
%  Item is at position Index of List, counting from 0.
nth0(Index, List, Item) :-
    (   var(Index)
    ->  List = [First|Rest], position(Rest, First, Item, 0, Index)
    ;   '$skip'(Index, List, [Item|_])
    ).

%! nth1(?Index, ?List, ?Item)
%  Item is at position Index of List, counting from 1.
nth1(Index, List, Item) :-
    (   var(Index)
    ->  List = [First|Rest], position(Rest, First, Item, 1, Index)
    ;   '$skip'(Index, [_|List], [Item|_]), Index > 0
    ).

position(_, Item, Item, Index, Index).
position([Next|Rest], _, Item, Here, Index) :- There is Here + 1, position(Rest, Next, Item, There, Index).

%! last(?List, ?Last)
%  Last is the last item of List.
last([First|Rest], Last) :- last_from(Rest, First, Last).

last_from([], Last, Last).
last_from([Next|Rest], _, Last) :- last_from(Rest, Next, Last).
