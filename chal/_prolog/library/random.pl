% Random numbers.

%! random(-Float)
%  Float is between 0 and 1.
random(Float) :- Float is random_float.

%! random_between(+Low, +High, -Integer)
%  Integer is from Low to High, both included. It fails if High is less than Low.
random_between(Low, High, Integer) :-
    must_be(integer, Low), must_be(integer, High),
    High >= Low,
    Integer is Low + random(High - Low + 1).

%! random(+Low, +High, -Number)
%  Number is at least Low and less than High. It is an integer if both are.
random(Low, High, Number) :-
    (   integer(Low), integer(High)
    ->  High > Low, Number is Low + random(High - Low)
    ;   Number is Low + (High - Low) * random_float
    ).

%! maybe
%! maybe(+Probability)
%! maybe(+Times, +OutOf)
%  Succeed by chance: half the time, with Probability, or Times in OutOf.
maybe :- maybe(1, 2).
maybe(Probability) :- must_be(between(0.0, 1.0), Probability), random_float < Probability.
maybe(Times, OutOf) :- random(OutOf) < Times.

%! random_member(-Item, +List)
%  Item is one of List.
random_member(Item, List) :- random_index(List, Index), nth0(Index, List, Item).

%! random_select(-Item, +List, -Rest)
%  Item is one of List, and Rest is the others. Given Rest, it puts Item in at a random place.
random_select(Item, List, Rest) :-
    (   is_list(Rest), \+ is_list(List) -> random_index([Item|Rest], Index) ; random_index(List, Index) ),
    nth0(Index, List, Item, Rest).

random_index(List, Index) :- must_be(list, List), length(List, Length), Length > 0, Index is random(Length).

%! random_permutation(?List, ?Shuffled)
%  Shuffled has the items of List in a random order.
random_permutation(List, Shuffled) :-
    (   is_list(Shuffled), \+ is_list(List)
    ->  shuffle(Shuffled, List)
    ;   must_be(list, List), shuffle(List, Shuffled)
    ).

shuffle(List, Shuffled) :- with_keys(List, Pairs), keysort(Pairs, Sorted), pairs_values(Sorted, Shuffled).

with_keys([], []).
with_keys([Item|Items], [Key-Item|Pairs]) :- Key is random(1 << 60), with_keys(Items, Pairs).

%! randseq(+Count, +High, -List)
%! randset(+Count, +High, -Set)
%  Count different integers from 1 to High, in a random order or sorted.
randseq(Count, High, List) :- randset(Count, High, Set), shuffle(Set, List).
randset(Count, High, Set) :-
    must_be(nonneg, Count),
    Count =< High,
    First is High - Count + 1,
    empty_assoc(None),
    sample(First, High, None, Chosen),
    assoc_to_keys(Chosen, Set).

% Floyd's sampling (Bentley and Floyd, "A sample of brilliance"): Before is a fair sample of 1 to Top - 1.
sample(Top, High, Chosen, Chosen) :- Top > High, !.
sample(Top, High, Before, Chosen) :-
    Pick is 1 + random(Top),
    (   get_assoc(Pick, Before, _) -> New = Top ; New = Pick ),
    put_assoc(New, Before, chosen, After),
    Next is Top + 1,
    sample(Next, High, After, Chosen).
