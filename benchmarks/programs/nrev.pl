% Naive reverse: 496 inferences each time.

run(Times, Reversed) :-
    numlist(1, 30, List),
    forall(between(2, Times, _), nrev(List, _)),
    nrev(List, Reversed).

nrev([], []).
nrev([Item|Items], Reversed) :- nrev(Items, Rest), joined(Rest, [Item], Reversed).

joined([], List, List).
joined([Item|Items], List, [Item|Rest]) :- joined(Items, List, Rest).
