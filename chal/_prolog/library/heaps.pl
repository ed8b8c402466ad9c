% Heaps.

% These are pairing heaps (Fredman, Sedgewick, Sleator and Tarjan, "The pairing heap").
% A heap is heap(Tree, Size). A tree is nil or t(Key, Priority, Subtrees), with its least priority at the top.

%! empty_heap(?Heap)
%  Heap is empty.
empty_heap(heap(nil, 0)).

%! singleton_heap(?Heap, ?Priority, ?Key)
%  Heap has just this entry.
singleton_heap(heap(t(Key, Priority, []), 1), Priority, Key).

%! heap_size(+Heap, -Size)
%  Heap has Size entries.
heap_size(heap(_, Size), Size).

%! add_to_heap(+Heap, +Priority, ?Key, -Larger)
%  Larger is Heap with one more entry.
add_to_heap(Heap, Priority, Key, Larger) :-
    singleton_heap(One, Priority, Key),
    merge_heaps(Heap, One, Larger).

%! min_of_heap(+Heap, -Priority, -Key)
%  This entry has the least priority, in the standard order of terms.
min_of_heap(heap(t(Key, Priority, _), _), Priority, Key).

%! get_from_heap(+Heap, -Priority, -Key, -Rest)
%  Like min_of_heap/3, and Rest has the other entries.
get_from_heap(heap(t(Key, Priority, Subtrees), Size), Priority, Key, heap(Tree, Fewer)) :-
    Fewer is Size - 1,
    pair_up(Subtrees, Tree).

%! delete_from_heap(+Heap, -Priority, +Key, -Rest)
%  Rest is Heap without the first entry whose key is identical to Key.
delete_from_heap(Heap, Priority, Key, Rest) :-
    get_from_heap(Heap, Least, First, Others),
    (   First == Key
    ->  Priority = Least, Rest = Others
    ;   delete_from_heap(Others, Priority, Key, Fewer), add_to_heap(Fewer, Least, First, Rest)
    ).

%! merge_heaps(+A, +B, -Both)
%  Both has the entries of A and B.
merge_heaps(heap(A, M), heap(B, N), heap(Tree, Size)) :- Size is M + N, link(A, B, Tree).

%! list_to_heap(+Pairs, -Heap)
%  Heap has the `Priority-Key` pairs.
list_to_heap(Pairs, Heap) :- empty_heap(Empty), add_all(Pairs, Empty, Heap).

add_all([], Heap, Heap).
add_all([Priority-Key|Pairs], Old, Heap) :- add_to_heap(Old, Priority, Key, New), add_all(Pairs, New, Heap).

%! heap_to_list(+Heap, -Pairs)
%  Pairs has `Priority-Key` for each entry, least first.
heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, Priority, Key, Rest)
    ->  Pairs = [Priority-Key|Others], heap_to_list(Rest, Others)
    ;   Pairs = []
    ).

link(nil, Tree, Tree) :- !.
link(Tree, nil, Tree) :- !.
link(A, B, Tree) :-
    A = t(KeyA, PriorityA, UnderA),
    B = t(KeyB, PriorityB, UnderB),
    (   PriorityA @< PriorityB
    ->  Tree = t(KeyA, PriorityA, [B|UnderA])
    ;   Tree = t(KeyB, PriorityB, [A|UnderB])
    ).

pair_up([], nil).
pair_up([A|Others], Tree) :-
    (   Others = [B|Rest] -> link(A, B, Pair), pair_up(Rest, Later), link(Pair, Later, Tree) ; Tree = A ).
