% Pairs and options.

%! pairs_keys_values(?Pairs, ?Keys, ?Values)
%  Pairs is the list of `Key-Value` from Keys and Values.
pairs_keys_values(Pairs, Keys, Values) :-
    (   nonvar(Pairs) -> unzip(Pairs, Keys, Values)
    ;   nonvar(Keys) -> zip(Keys, Values, Pairs)
    ;   same_length(Values, Keys), zip(Keys, Values, Pairs)
    ).

unzip([], [], []).
unzip([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- unzip(Pairs, Keys, Values).

zip([], [], []).
zip([Key|Keys], [Value|Values], [Key-Value|Pairs]) :- zip(Keys, Values, Pairs).

%! pairs_keys(?Pairs, ?Keys)
%  Keys are the keys of Pairs.
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).

%! pairs_values(?Pairs, ?Values)
%  Values are the values of Pairs.
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

%! group_pairs_by_key(+Pairs, -Groups)
%  Groups has `Key-Values` for each run of pairs with identical keys.
group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    values_of(Pairs, Key, Values, Rest),
    group_pairs_by_key(Rest, Groups).

values_of([Other-Value|Pairs], Key, Values, Rest) :-
    Other == Key, !,
    Values = [Value|More],
    values_of(Pairs, Key, More, Rest).
values_of(Rest, _, [], Rest).

%! transpose_pairs(+Pairs, -Transposed)
%  Swap each key with its value, and sort by the new keys.
transpose_pairs(Pairs, Transposed) :-
    unzip(Pairs, Keys, Values),
    zip(Values, Keys, Swapped),
    keysort(Swapped, Transposed).

%! map_list_to_pairs(:Function, +List, -Pairs)
%  Pairs has `Key-Item` for each item of List, where `call(Function, Item, Key)`.
map_list_to_pairs(Function, List, Pairs) :- maplist(Function, List, Keys), zip(Keys, List, Pairs).
