% Ordered sets.

% An ordered set is a list as sort/2 gives it.

%! list_to_ord_set(+List, -Set)
%  Set has the items of List.
list_to_ord_set(List, Set) :- sort(List, Set).

%! is_ordset(@Term)
%  Term is a sorted list without duplicates.
is_ordset(Term) :- is_list(Term), sort(Term, Sorted), Sorted == Term.

%! ord_empty(?Set)
%  Set is empty.
ord_empty([]).

%! ord_memberchk(@Item, +Set)
%  Set has an item identical to Item.
ord_memberchk(Item, [First|Rest]) :-
    (   Item @> First -> ord_memberchk(Item, Rest) ; Item == First ).

%! ord_add_element(+Set, +Item, -Larger)
%! ord_insert(+Set, +Item, -Larger)
%  Larger is Set with Item.
ord_add_element(Set, Item, Larger) :- ord_union(Set, [Item], Larger).
ord_insert(Set, Item, Larger) :- ord_union(Set, [Item], Larger).

%! ord_del_element(+Set, +Item, -Smaller)
%  Smaller is Set without Item.
ord_del_element(Set, Item, Smaller) :- ord_subtract(Set, [Item], Smaller).

%! ord_selectchk(+Item, +Set, -Smaller)
%  Item is in Set, and Smaller is the rest.
ord_selectchk(Item, Set, Smaller) :- ord_memberchk(Item, Set), ord_subtract(Set, [Item], Smaller).

%! ord_union(+Sets, -Union)
%! ord_union(+A, +B, -Union)
%! ord_union(+A, +B, -Union, -New)
%  Union has the items of all the sets. New has those of B that are not in A.
ord_union(Sets, Union) :- append(Sets, Items), sort(Items, Union).
ord_union(A, B, Union) :- merge(A, B, keep(yes, yes, yes), Union).
ord_union(A, B, Union, New) :- ord_union(A, B, Union), ord_subtract(B, A, New).

%! ord_intersection(+Sets, -Common)
%! ord_intersection(+A, +B, -Common)
%! ord_intersection(+A, +B, -Common, -OnlyB)
%  Common has the items that are in all the sets. OnlyB has the other items of B.
ord_intersection([], []).
ord_intersection([Set|Sets], Common) :- foldl(ord_intersection, Sets, Set, Common).
ord_intersection(A, B, Common) :- merge(A, B, keep(no, yes, no), Common).
ord_intersection(A, B, Common, OnlyB) :- ord_intersection(A, B, Common), ord_subtract(B, A, OnlyB).

%! ord_subtract(+A, +B, -OnlyA)
%  OnlyA has the items of A that are not in B.
ord_subtract(A, B, OnlyA) :- merge(A, B, keep(yes, no, no), OnlyA).

%! ord_symdiff(+A, +B, -Difference)
%  Difference has the items that are in just one of A and B.
ord_symdiff(A, B, Difference) :- merge(A, B, keep(yes, no, yes), Difference).

%! ord_subset(+A, +B)
%  Every item of A is in B.
ord_subset(A, B) :- ord_subtract(A, B, []).

%! ord_disjoint(+A, +B)
%  A and B have no item in common.
ord_disjoint(A, B) :- ord_intersection(A, B, []).

%! ord_intersect(+A, +B)
%  A and B have an item in common.
ord_intersect(A, B) :- \+ ord_disjoint(A, B).

%! ord_seteq(+A, +B)
%  A and B have the same items.
ord_seteq(A, B) :- A == B.

% keep(OnlyA, Both, OnlyB) says which items go into the result.
merge([], Bs, keep(_, _, OnlyB), Merged) :- ( OnlyB == yes -> Merged = Bs ; Merged = [] ).
merge([A|As], Others, Keep, Merged) :-
    Keep = keep(OnlyA, Both, OnlyB),
    (   Others == []
    ->  ( OnlyA == yes -> Merged = [A|As] ; Merged = [] )
    ;   Others = [B|Bs],
        compare(Order, A, B),
        (   Order == (<) -> take(OnlyA, A, Merged, Rest), merge(As, Others, Keep, Rest)
        ;   Order == (>) -> take(OnlyB, B, Merged, Rest), merge([A|As], Bs, Keep, Rest)
        ;   take(Both, A, Merged, Rest), merge(As, Bs, Keep, Rest)
        )
    ).

take(yes, Item, [Item|Rest], Rest).
take(no, _, Rest, Rest).
