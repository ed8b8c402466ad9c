% Sorting.

%! predsort(:Compare, +List, -Sorted)
%  Sort by `call(Compare, Order, A, B)`, where Order is `<`, `>` or `=`. Of equal items the first stays.
predsort(Compare, List, Sorted) :-
    must_be(list, List),
    length(List, Length),
    sort_prefix(Length, Compare, List, _, Result),
    !,
    Sorted = Result.

sort_prefix(0, _, Rest, Rest, []) :- !.
sort_prefix(1, _, [Item|Rest], Rest, [Item]) :- !.
sort_prefix(Length, Compare, List, Rest, Sorted) :-
    Half is Length // 2,
    Others is Length - Half,
    sort_prefix(Half, Compare, List, Middle, Left),
    sort_prefix(Others, Compare, Middle, Rest, Right),
    merge(Left, Right, Compare, Sorted).

merge([], Right, _, Right) :- !.
merge(Left, [], _, Left) :- !.
merge([A|As], [B|Bs], Compare, Merged) :-
    call(Compare, Order, A, B),
    (   Order = (<) -> Merged = [A|Rest], Left = As, Right = [B|Bs]
    ;   Order = (>) -> Merged = [B|Rest], Left = [A|As], Right = Bs
    ;   Order = (=) -> Merged = Rest, Left = [A|As], Right = Bs
    ),
    !,
    merge(Left, Right, Compare, Rest).
