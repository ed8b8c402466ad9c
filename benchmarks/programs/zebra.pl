% The zebra puzzle, searched to the end: unification and backtracking.

run(Times, Streets) :-
    forall(between(2, Times, _), findall(Street, street(Street), _)),
    findall(Street, street(Street), Streets).

% house(Colour, Owner, Pet, Drink, Smoke)
street(Street) :-
    Street = [house(_, norwegian, _, _, _), _, house(_, _, _, milk, _), _, _],
    among(house(red, english, _, _, _), Street),
    among(house(_, spanish, dog, _, _), Street),
    among(house(green, _, _, coffee, _), Street),
    among(house(_, ukrainian, _, tea, _), Street),
    left_of(house(ivory, _, _, _, _), house(green, _, _, _, _), Street),
    among(house(_, _, snails, _, old_gold), Street),
    among(house(yellow, _, _, _, kools), Street),
    beside(house(_, _, _, _, chesterfield), house(_, _, fox, _, _), Street),
    beside(house(_, _, _, _, kools), house(_, _, horse, _, _), Street),
    among(house(_, _, _, juice, lucky_strike), Street),
    among(house(_, japanese, _, _, parliament), Street),
    beside(house(_, norwegian, _, _, _), house(blue, _, _, _, _), Street),
    among(house(_, _, zebra, _, _), Street),
    among(house(_, _, _, water, _), Street).

among(House, [House|_]).
among(House, [_|Houses]) :- among(House, Houses).

left_of(Left, Right, [Left, Right|_]).
left_of(Left, Right, [_|Houses]) :- left_of(Left, Right, Houses).

beside(One, Other, Street) :- left_of(One, Other, Street).
beside(One, Other, Street) :- left_of(Other, One, Street).
