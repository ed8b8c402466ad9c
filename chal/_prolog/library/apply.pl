% Calling a goal on each item of a list.

% Each helper takes a list first, so that indexing leaves no choice point.

%! maplist(:Goal, ?As)
%! maplist(:Goal, ?As, ?Bs)
%! maplist(:Goal, ?As, ?Bs, ?Cs)
%! maplist(:Goal, ?As, ?Bs, ?Cs, ?Ds)
%! maplist(:Goal, ?As, ?Bs, ?Cs, ?Ds, ?Es)
%! maplist(:Goal, ?As, ?Bs, ?Cs, ?Ds, ?Es, ?Fs)
%  Goal holds for the first items of the lists, for their second items, and so on.
maplist(Goal, As) :- '$lifted'(Goal, Call), map(As, Call).
maplist(Goal, As, Bs) :- '$lifted'(Goal, Call), map(As, Bs, Call).
maplist(Goal, As, Bs, Cs) :- '$lifted'(Goal, Call), map(As, Bs, Cs, Call).
maplist(Goal, As, Bs, Cs, Ds) :- '$lifted'(Goal, Call), map(As, Bs, Cs, Ds, Call).
maplist(Goal, As, Bs, Cs, Ds, Es) :- '$lifted'(Goal, Call), map(As, Bs, Cs, Ds, Es, Call).
maplist(Goal, As, Bs, Cs, Ds, Es, Fs) :- '$lifted'(Goal, Call), map(As, Bs, Cs, Ds, Es, Fs, Call).

map([], _).
map([A|As], Goal) :- call(Goal, A), map(As, Goal).

map([], [], _).
map([A|As], [B|Bs], Goal) :- call(Goal, A, B), map(As, Bs, Goal).

map([], [], [], _).
map([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), map(As, Bs, Cs, Goal).

map([], [], [], [], _).
map([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :- call(Goal, A, B, C, D), map(As, Bs, Cs, Ds, Goal).

map([], [], [], [], [], _).
map([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], Goal) :- call(Goal, A, B, C, D, E), map(As, Bs, Cs, Ds, Es, Goal).

map([], [], [], [], [], [], _).
map([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs], Goal) :-
    call(Goal, A, B, C, D, E, F),
    map(As, Bs, Cs, Ds, Es, Fs, Goal).

%! foldl(:Goal, ?As, +Start, -End)
%! foldl(:Goal, ?As, ?Bs, +Start, -End)
%! foldl(:Goal, ?As, ?Bs, ?Cs, +Start, -End)
%! foldl(:Goal, ?As, ?Bs, ?Cs, ?Ds, +Start, -End)
%  Thread a value through the lists from the left, by `call(Goal, A, ..., Before, After)`.
foldl(Goal, As, Start, End) :- '$lifted'(Goal, Call), fold(As, Call, Start, End).
foldl(Goal, As, Bs, Start, End) :- '$lifted'(Goal, Call), fold(As, Bs, Call, Start, End).
foldl(Goal, As, Bs, Cs, Start, End) :- '$lifted'(Goal, Call), fold(As, Bs, Cs, Call, Start, End).
foldl(Goal, As, Bs, Cs, Ds, Start, End) :- '$lifted'(Goal, Call), fold(As, Bs, Cs, Ds, Call, Start, End).

fold([], _, End, End).
fold([A|As], Goal, Start, End) :- call(Goal, A, Start, Next), fold(As, Goal, Next, End).

fold([], [], _, End, End).
fold([A|As], [B|Bs], Goal, Start, End) :- call(Goal, A, B, Start, Next), fold(As, Bs, Goal, Next, End).

fold([], [], [], _, End, End).
fold([A|As], [B|Bs], [C|Cs], Goal, Start, End) :-
    call(Goal, A, B, C, Start, Next),
    fold(As, Bs, Cs, Goal, Next, End).

fold([], [], [], [], _, End, End).
fold([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Start, End) :-
    call(Goal, A, B, C, D, Start, Next),
    fold(As, Bs, Cs, Ds, Goal, Next, End).
