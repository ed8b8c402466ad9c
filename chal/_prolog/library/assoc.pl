% Association lists.

% These are AVL trees (Adelson-Velsky and Landis, "An algorithm for the organization of information").
% A tree is t or t(Key, Value, Height, Left, Right). Keys rise from left to right in the standard order,
% and the heights of two sibling trees differ by at most one.

%! empty_assoc(?Assoc)
%  Assoc has no keys.
empty_assoc(t).

%! is_assoc(@Term)
%  Term is an association list.
is_assoc(Term) :-
    acyclic_term(Term),
    balanced(Term, _),
    assoc_to_keys(Term, Keys),
    is_ordset(Keys).

balanced(Tree, 0) :- Tree == t, !.
balanced(Tree, Height) :-
    nonvar(Tree), Tree = t(_, _, Stored, Left, Right),
    balanced(Left, LeftHeight),
    balanced(Right, RightHeight),
    abs(LeftHeight - RightHeight) =< 1,
    Height is max(LeftHeight, RightHeight) + 1,
    Stored == Height.

check(Assoc) :- nonvar(Assoc), ( Assoc == t ; Assoc = t(_, _, _, _, _) ), !.
check(Assoc) :- must_be(nonvar, Assoc), type_error(assoc, Assoc).

%! get_assoc(+Key, +Assoc, -Value)
%  Assoc has Value for Key.
get_assoc(Key, Assoc, Value) :- check(Assoc), find(Assoc, Key, Value).

find(t(Here, Found, _, Left, Right), Key, Value) :-
    compare(Order, Key, Here),
    (   Order == (<) -> find(Left, Key, Value)
    ;   Order == (>) -> find(Right, Key, Value)
    ;   Value = Found
    ).

%! get_assoc(+Key, +Assoc, -Old, -Changed, +New)
%  Assoc has Old for Key, and Changed has New instead.
get_assoc(Key, Assoc, Old, Changed, New) :- get_assoc(Key, Assoc, Old), insert(Assoc, Key, New, Changed).

%! put_assoc(+Key, +Assoc, +Value, -Changed)
%  Changed is Assoc with Value for Key.
put_assoc(Key, Assoc, Value, Changed) :- check(Assoc), insert(Assoc, Key, Value, Changed).

insert(t, Key, Value, t(Key, Value, 1, t, t)).
insert(t(K, V, Height, Left, Right), Key, Value, Tree) :-
    compare(Order, Key, K),
    (   Order == (<) -> insert(Left, Key, Value, Grown), balance(K, V, Grown, Right, Tree)
    ;   Order == (>) -> insert(Right, Key, Value, Grown), balance(K, V, Left, Grown, Tree)
    ;   Tree = t(K, Value, Height, Left, Right)
    ).

%! del_assoc(+Key, +Assoc, ?Value, -Rest)
%  Assoc has Value for Key, and Rest has its other keys.
del_assoc(Key, t(K, V, _, Left, Right), Value, Rest) :-
    compare(Order, Key, K),
    (   Order == (<) -> del_assoc(Key, Left, Value, Shrunk), balance(K, V, Shrunk, Right, Rest)
    ;   Order == (>) -> del_assoc(Key, Right, Value, Shrunk), balance(K, V, Left, Shrunk, Rest)
    ;   Value = V,
        (   del_min_assoc(Right, Next, Its, Shrunk) -> balance(Next, Its, Left, Shrunk, Rest) ; Rest = Left )
    ).

%! min_assoc(+Assoc, -Key, -Value)
%! max_assoc(+Assoc, -Key, -Value)
%  Key is the least or greatest key of Assoc, and Value is its value.
min_assoc(t(K, V, _, Left, _), Key, Value) :-
    ( Left == t -> Key-Value = K-V ; min_assoc(Left, Key, Value) ).
max_assoc(t(K, V, _, _, Right), Key, Value) :-
    ( Right == t -> Key-Value = K-V ; max_assoc(Right, Key, Value) ).

%! del_min_assoc(+Assoc, -Key, -Value, -Rest)
%! del_max_assoc(+Assoc, -Key, -Value, -Rest)
%  Like min_assoc/3 and max_assoc/3, and Rest has the other keys.
del_min_assoc(Assoc, Key, Value, Rest) :- min_assoc(Assoc, Key, Value), del_assoc(Key, Assoc, _, Rest).
del_max_assoc(Assoc, Key, Value, Rest) :- max_assoc(Assoc, Key, Value), del_assoc(Key, Assoc, _, Rest).

height(t, 0).
height(t(_, _, Height, _, _), Height).

node(K, V, Left, Right, t(K, V, Height, Left, Right)) :-
    height(Left, L), height(Right, R), Height is max(L, R) + 1.

% Like node/5, for subtrees whose heights may differ by two.
balance(K, V, Left, Right, Tree) :-
    height(Left, L), height(Right, R),
    (   L > R + 1 -> lift_left(Left, K, V, Right, Tree)
    ;   R > L + 1 -> lift_right(Right, K, V, Left, Tree)
    ;   Height is max(L, R) + 1, Tree = t(K, V, Height, Left, Right)
    ).

lift_left(t(LK, LV, _, Outer, Inner), K, V, Right, Tree) :-
    height(Outer, O), height(Inner, I),
    (   O >= I
    ->  node(K, V, Inner, Right, B), node(LK, LV, Outer, B, Tree)
    ;   Inner = t(IK, IV, _, IL, IR),
        node(LK, LV, Outer, IL, A), node(K, V, IR, Right, B), node(IK, IV, A, B, Tree)
    ).

lift_right(t(RK, RV, _, Inner, Outer), K, V, Left, Tree) :-
    height(Outer, O), height(Inner, I),
    (   O >= I
    ->  node(K, V, Left, Inner, A), node(RK, RV, A, Outer, Tree)
    ;   Inner = t(IK, IV, _, IL, IR),
        node(K, V, Left, IL, A), node(RK, RV, IR, Outer, B), node(IK, IV, A, B, Tree)
    ).

%! list_to_assoc(+Pairs, -Assoc)
%! ord_list_to_assoc(+Pairs, -Assoc)
%  Assoc has the `Key-Value` pairs. It is an error if a key comes twice.
list_to_assoc(Pairs, Assoc) :-
    keysort(Pairs, Sorted),
    sort(1, @<, Sorted, Distinct),
    length(Sorted, Size),
    (   length(Distinct, Size) -> build(Size, Sorted, [], Assoc) ; domain_error(unique_key_pairs, Pairs) ).
ord_list_to_assoc(Pairs, Assoc) :- list_to_assoc(Pairs, Assoc).

build(0, Rest, Rest, Tree) :- !, Tree = t.
build(Size, Pairs, Rest, Tree) :-
    Before is Size // 2,
    After is Size - 1 - Before,
    build(Before, Pairs, [K-V|Later], Left),
    build(After, Later, Rest, Right),
    node(K, V, Left, Right, Tree).

%! assoc_to_list(+Assoc, -Pairs)
%! assoc_to_keys(+Assoc, -Keys)
%! assoc_to_values(+Assoc, -Values)
%  The `Key-Value` pairs, the keys or the values of Assoc, in the order of the keys.
assoc_to_list(Assoc, Pairs) :- check(Assoc), in_order(Assoc, Pairs, []).
assoc_to_keys(Assoc, Keys) :- assoc_to_list(Assoc, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Assoc, Values) :- assoc_to_list(Assoc, Pairs), pairs_values(Pairs, Values).

in_order(t, Tail, Tail).
in_order(t(K, V, _, Left, Right), Pairs, Tail) :-
    in_order(Left, Pairs, [K-V|Rest]),
    in_order(Right, Rest, Tail).

%! gen_assoc(?Key, +Assoc, ?Value)
%  Assoc has Value for Key. Keys come in ascending order.
gen_assoc(Key, Assoc, Value) :-
    (   ground(Key) -> get_assoc(Key, Assoc, Value) ; assoc_to_list(Assoc, Pairs), member(Key-Value, Pairs) ).

%! map_assoc(:Goal, +Assoc)
%! map_assoc(:Goal, +Assoc, -Mapped)
%  Call Goal on each value. Mapped has the same keys, with the values from `call(Goal, Old, New)`.
map_assoc(Goal, Assoc) :- assoc_to_values(Assoc, Values), maplist(Goal, Values).
map_assoc(Goal, Assoc, Mapped) :- check(Assoc), map(Assoc, Goal, Mapped).

map(t, _, t).
map(t(K, Old, Height, L, R), Goal, t(K, New, Height, Left, Right)) :-
    map(L, Goal, Left), call(Goal, Old, New), map(R, Goal, Right).
