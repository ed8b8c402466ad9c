% Association lists.

% The interface of library(rbtrees), on the balanced trees of assoc.pl.

%! rb_new(-Tree)
%! rb_empty(?Tree)
%! rb_lookup(+Key, -Value, +Tree)
%! rb_in(?Key, ?Value, +Tree)
%! rb_insert(+Tree, +Key, ?Value, -Changed)
%! rb_delete(+Tree, +Key, -Rest)
%! rb_delete(+Tree, +Key, -Value, -Rest)
%! rb_min(+Tree, -Key, -Value)
%! rb_max(+Tree, -Key, -Value)
%! rb_del_min(+Tree, -Key, -Value, -Rest)
%! rb_del_max(+Tree, -Key, -Value, -Rest)
%! rb_visit(+Tree, -Pairs)
%! rb_keys(+Tree, -Keys)
%! rb_map(+Tree, :Goal, -Mapped)
%! list_to_rbtree(+Pairs, -Tree)
%! ord_list_to_rbtree(+Pairs, -Tree)
%  The operations on association lists, under the names that library(rbtrees) gives them.
rb_new(Tree) :- empty_assoc(Tree).
rb_empty(Tree) :- empty_assoc(Tree).
rb_lookup(Key, Value, Tree) :- get_assoc(Key, Tree, Value).
rb_in(Key, Value, Tree) :- gen_assoc(Key, Tree, Value).
rb_insert(Tree, Key, Value, Changed) :- put_assoc(Key, Tree, Value, Changed).
rb_delete(Tree, Key, Rest) :- del_assoc(Key, Tree, _, Rest).
rb_delete(Tree, Key, Value, Rest) :- del_assoc(Key, Tree, Value, Rest).
rb_min(Tree, Key, Value) :- min_assoc(Tree, Key, Value).
rb_max(Tree, Key, Value) :- max_assoc(Tree, Key, Value).
rb_del_min(Tree, Key, Value, Rest) :- del_min_assoc(Tree, Key, Value, Rest).
rb_del_max(Tree, Key, Value, Rest) :- del_max_assoc(Tree, Key, Value, Rest).
rb_visit(Tree, Pairs) :- assoc_to_list(Tree, Pairs).
rb_keys(Tree, Keys) :- assoc_to_keys(Tree, Keys).
rb_map(Tree, Goal, Mapped) :- map_assoc(Goal, Tree, Mapped).
list_to_rbtree(Pairs, Tree) :- sort(1, @<, Pairs, Distinct), list_to_assoc(Distinct, Tree).
ord_list_to_rbtree(Pairs, Tree) :- list_to_assoc(Pairs, Tree).

%! rb_insert_new(+Tree, +Key, ?Value, -Changed)
%  Like rb_insert/4, but it fails if Tree has Key.
rb_insert_new(Tree, Key, Value, Changed) :- \+ get_assoc(Key, Tree, _), put_assoc(Key, Tree, Value, Changed).

%! rb_update(+Tree, +Key, ?New, -Changed)
%! rb_update(+Tree, +Key, -Old, ?New, -Changed)
%  Like rb_insert/4, but it fails unless Tree has Key.
rb_update(Tree, Key, New, Changed) :- get_assoc(Key, Tree, _, Changed, New).
rb_update(Tree, Key, Old, New, Changed) :- get_assoc(Key, Tree, Old, Changed, New).

%! rb_size(+Tree, -Size)
%  Tree has Size keys.
rb_size(Tree, Size) :- assoc_to_list(Tree, Pairs), length(Pairs, Size).

%! rb_fold(:Goal, +Tree, +Start, -End)
%  Like foldl/4, over the `Key-Value` pairs of Tree.
rb_fold(Goal, Tree, Start, End) :- assoc_to_list(Tree, Pairs), foldl(Goal, Pairs, Start, End).
