% Lists.

%! prefix(?Prefix, ?List)
%  List starts with Prefix.
prefix(Prefix, List) :- append(Prefix, _, List).

%! nextto(?Left, ?Right, ?List)
%  Right comes straight after Left in List.
nextto(Left, Right, [Left, Right|_]).
nextto(Left, Right, [_|Rest]) :- nextto(Left, Right, Rest).

%! selectchk(?Item, +List, -Rest)
%  Rest is List without the first item that unifies with Item.
selectchk(Item, List, Rest) :- select(Item, List, Found), !, Rest = Found.

%! select(?Old, ?OldList, ?New, ?NewList)
%  NewList is OldList with New in place of one occurrence of Old.
select(Old, [Old|Rest], New, [New|Rest]).
select(Old, [Item|Olds], New, [Item|News]) :- select(Old, Olds, New, News).

%! selectchk(?Old, ?OldList, ?New, ?NewList)
%  The first solution of select/4.
selectchk(Old, Olds, New, News) :- select(Old, Olds, New, News), !.

%! nth0(?Index, ?List, ?Item, ?Rest)
%  Item is at position Index of List, counting from 0, and Rest is the other items.
nth0(Index, List, Item, Rest) :- take_out(Index, 0, List, Item, Rest).

%! nth1(?Index, ?List, ?Item, ?Rest)
%  Item is at position Index of List, counting from 1, and Rest is the other items.
nth1(Index, List, Item, Rest) :- take_out(Index, 1, List, Item, Rest).

take_out(Index, Base, List, Item, Rest) :-
    (   var(Index)
    ->  take_any(List, Item, Rest, Base, Index)
    ;   must_be(nonneg, Index),
        Before is Index - Base,
        take_after(Before, List, Item, Rest)
    ).

take_any([Item|Rest], Item, Rest, Index, Index).
take_any([Other|List], Item, [Other|Rest], Here, Index) :-
    There is Here + 1,
    take_any(List, Item, Rest, There, Index).

take_after(0, List, Item, Rest) :- !, List = [Item|Rest].
take_after(Before, [Other|List], Item, [Other|Rest]) :-
    Before > 0,
    Fewer is Before - 1,
    take_after(Fewer, List, Item, Rest).

%! same_length(?A, ?B)
%  The lists A and B are equally long.
same_length([], []).
same_length([_|As], [_|Bs]) :- same_length(As, Bs).

%! proper_length(@List, -Length)
%  List is a proper list with Length items.
proper_length(List, Length) :- is_list(List), length(List, Length).

%! permutation(?List, ?Permuted)
%  Permuted has the items of List in some order.
permutation(List, Permuted) :-
    (   is_list(List) -> same_length(List, Permuted)
    ;   is_list(Permuted) -> same_length(Permuted, List)
    ;   must_be(list_or_partial_list, List),
        must_be(list_or_partial_list, Permuted),
        same_length(List, Permuted)
    ),
    permute(List, Permuted).

permute([], []).
permute([First|Others], [Item|Permuted]) :- select(Item, [First|Others], Rest), permute(Rest, Permuted).

%! flatten(+Nested, -Flat)
%  Flat lists the items of Nested and of the lists inside it, at any depth.
flatten(Nested, Flat) :- leaves(Nested, Leaves, []), Flat = Leaves.

leaves(Term, Leaves, Tail) :-
    (   var(Term) -> Leaves = [Term|Tail]
    ;   Term == [] -> Leaves = Tail
    ;   Term = [First|Rest] -> leaves(First, Leaves, Middle), leaves(Rest, Middle, Tail)
    ;   Leaves = [Term|Tail]
    ).

%! clumped(+Items, -Counts)
%  Counts has `Item-Count` for each run of identical items.
clumped([], []).
clumped([Item|Items], [Item-Count|Counts]) :- run(Items, Item, 1, Count, Rest), clumped(Rest, Counts).

run([Next|Items], Item, Seen, Count, Rest) :-
    Next == Item, !,
    More is Seen + 1,
    run(Items, Item, More, Count, Rest).
run(Rest, _, Count, Count, Rest).

%! max_member(-Greatest, +List)
%  Greatest is the last item of List in the standard order of terms.
max_member(Greatest, List) :- sort(0, @>=, List, [Greatest|_]).

%! min_member(-Least, +List)
%  Least is the first item of List in the standard order of terms.
min_member(Least, List) :- msort(List, [Least|_]).

%! max_member(:AtMost, -Greatest, +List)
%  Greatest is the greatest item of List, where `call(AtMost, A, B)` says that A is at most B.
max_member(AtMost, Greatest, [First|Rest]) :- extreme(Rest, max, AtMost, First, Greatest).

%! min_member(:AtMost, -Least, +List)
%  Least is the least item of List, where `call(AtMost, A, B)` says that A is at most B.
min_member(AtMost, Least, [First|Rest]) :- extreme(Rest, min, AtMost, First, Least).

extreme([], _, _, Best, Best).
extreme([Item|Items], Side, AtMost, SoFar, Best) :-
    (   ( Side == max -> call(AtMost, Item, SoFar) ; call(AtMost, SoFar, Item) )
    ->  extreme(Items, Side, AtMost, SoFar, Best)
    ;   extreme(Items, Side, AtMost, Item, Best)
    ).

%! delete(+List, @Item, -Rest)
%  Rest is List without the items that unify with Item. Nothing is bound.
delete([], _, []).
delete([First|Others], Item, Rest) :-
    (   First \= Item -> Rest = [First|Kept] ; Rest = Kept ),
    delete(Others, Item, Kept).

%! is_set(@Term)
%  Term is a proper list with no two items identical.
is_set(List) :- is_list(List), sort(List, Set), same_length(List, Set).

%! subtract(+Set, +Unwanted, -Rest)
%  Rest is Set without the items that memberchk/2 finds in Unwanted.
subtract([], _, []).
subtract([Item|Items], Unwanted, Rest) :-
    (   memberchk(Item, Unwanted) -> Rest = Kept ; Rest = [Item|Kept] ),
    subtract(Items, Unwanted, Kept).

%! intersection(+A, +B, -Both)
%  Both has the items of A that memberchk/2 finds in B.
intersection([], _, []).
intersection([Item|Items], Others, Both) :-
    (   memberchk(Item, Others) -> Both = [Item|Rest] ; Both = Rest ),
    intersection(Items, Others, Rest).

%! union(+A, +B, -Either)
%  Either has the items of A that are not in B, and then B.
union(A, B, Either) :- subtract(A, B, Only), append(Only, B, Either).

%! subset(+Subset, +Set)
%  memberchk/2 finds every item of Subset in Set.
subset([], _) :- !.
subset([Item|Items], Set) :- memberchk(Item, Set), subset(Items, Set).
