% Graphs.

% A graph is an ordered set of Vertex-Neighbours, where Neighbours is an ordered set too.

%! vertices_edges_to_ugraph(+Vertices, +Edges, -Graph)
%  Graph has the `From-To` edges, their ends, and Vertices: a sorted list of `Vertex-Neighbours`.
vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    pairs_keys_values(Edges, Froms, Tos),
    ord_union([Vertices, Froms, Tos], All),
    sort(Edges, Sorted),
    group_pairs_by_key(Sorted, Groups),
    rows(All, Groups, Graph).

rows([], _, []).
rows([Vertex|Vertices], Groups, [Vertex-Neighbours|Graph]) :-
    (   Groups = [From-Tos|Rest], From == Vertex -> Neighbours = Tos ; Neighbours = [], Rest = Groups ),
    rows(Vertices, Rest, Graph).

%! vertices(+Graph, -Vertices)
%  Vertices are those of Graph.
vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).

%! edges(+Graph, -Edges)
%  Edges has `From-To` for each edge of Graph.
edges([], []).
edges([From-Tos|Graph], Edges) :- edges_from(Tos, From, Edges, Rest), edges(Graph, Rest).

edges_from([], _, Tail, Tail).
edges_from([To|Tos], From, [From-To|Edges], Tail) :- edges_from(Tos, From, Edges, Tail).

%! neighbours(+Vertex, +Graph, -Neighbours)
%! neighbors(+Vertex, +Graph, -Neighbours)
%  Edges lead from Vertex to Neighbours.
neighbours(Vertex, [From-Tos|Graph], Neighbours) :-
    (   From == Vertex -> Neighbours = Tos ; neighbours(Vertex, Graph, Neighbours) ).
neighbors(Vertex, Graph, Neighbours) :- neighbours(Vertex, Graph, Neighbours).

%! add_vertices(+Graph, +Vertices, -Larger)
%! add_edges(+Graph, +Edges, -Larger)
%! ugraph_union(+Graph, +Other, -Larger)
%  Larger is Graph with these vertices, these edges, or all of the other graph.
add_vertices(Graph, Vertices, Larger) :- extend(Graph, Vertices, [], Larger).
add_edges(Graph, Edges, Larger) :- extend(Graph, [], Edges, Larger).
ugraph_union(Graph, Other, Larger) :- parts(Other, Vertices, Edges), extend(Graph, Vertices, Edges, Larger).

parts(Graph, Vertices, Edges) :- vertices(Graph, Vertices), edges(Graph, Edges).

extend(Graph, NewVertices, NewEdges, Larger) :-
    parts(Graph, OldVertices, OldEdges),
    append(NewVertices, OldVertices, Vertices),
    append(NewEdges, OldEdges, Edges),
    vertices_edges_to_ugraph(Vertices, Edges, Larger).

%! del_vertices(+Graph, +Vertices, -Smaller)
%! del_edges(+Graph, +Edges, -Smaller)
%  Smaller is Graph without these vertices and their edges, or without these edges.
del_vertices(Graph, Vertices, Smaller) :- sort(Vertices, Unwanted), without(Graph, Unwanted, Smaller).
del_edges(Graph, Edges, Smaller) :-
    parts(Graph, Vertices, Old),
    sort(Edges, Unwanted),
    ord_subtract(Old, Unwanted, Kept),
    vertices_edges_to_ugraph(Vertices, Kept, Smaller).

without([], _, []).
without([From-Tos|Graph], Unwanted, Smaller) :-
    (   ord_memberchk(From, Unwanted)
    ->  Smaller = Rest
    ;   ord_subtract(Tos, Unwanted, Kept), Smaller = [From-Kept|Rest]
    ),
    without(Graph, Unwanted, Rest).

%! transpose_ugraph(+Graph, -Reversed)
%  Reversed is Graph with every edge turned round.
transpose_ugraph(Graph, Reversed) :-
    parts(Graph, Vertices, Edges),
    transpose_pairs(Edges, Turned),
    vertices_edges_to_ugraph(Vertices, Turned, Reversed).

%! reachable(+Vertex, +Graph, -Vertices)
%  Vertices has Vertex and all that a path from it reaches.
reachable(Vertex, Graph, Vertices) :- list_to_assoc(Graph, Index), reach([Vertex], Index, Vertices).

reach(Starts, Index, Vertices) :-
    empty_assoc(None),
    visit(Starts, Index, None, Seen),
    assoc_to_keys(Seen, Vertices).

visit([], _, Seen, Seen).
visit([Vertex|Others], Index, Before, Seen) :-
    (   get_assoc(Vertex, Before, _)
    ->  visit(Others, Index, Before, Seen)
    ;   put_assoc(Vertex, Before, seen, After),
        get_assoc(Vertex, Index, Neighbours),
        append(Neighbours, Others, Pending),
        visit(Pending, Index, After, Seen)
    ).

%! transitive_closure(+Graph, -Closure)
%  Closure has an edge wherever Graph has a path.
transitive_closure(Graph, Closure) :- list_to_assoc(Graph, Index), closure(Graph, Index, Closure).

closure([], _, []).
closure([From-Tos|Graph], Index, [From-All|Closure]) :-
    reach(Tos, Index, All),
    closure(Graph, Index, Closure).

%! top_sort(+Graph, -Vertices)
%  Vertices are in an order in which every edge leads forwards. It fails if Graph has a cycle.
top_sort(Graph, Vertices) :-
    transpose_ugraph(Graph, Reversed),
    in_degrees(Reversed, Degrees, Sources),
    list_to_assoc(Degrees, Waiting),
    list_to_assoc(Graph, Index),
    release(Sources, Index, Waiting, Sorted),
    same_length(Graph, Sorted),
    Vertices = Sorted.

in_degrees([], [], []).
in_degrees([Vertex-Froms|Graph], [Vertex-Degree|Degrees], Sources) :-
    length(Froms, Degree),
    (   Degree =:= 0 -> Sources = [Vertex|Rest] ; Sources = Rest ),
    in_degrees(Graph, Degrees, Rest).

release([], _, _, []).
release([Vertex|Others], Index, Before, [Vertex|Sorted]) :-
    get_assoc(Vertex, Index, Neighbours),
    count_down(Neighbours, Before, After, Others, Ready),
    release(Ready, Index, After, Sorted).

count_down([], Waiting, Waiting, Ready, Ready).
count_down([Vertex|Vertices], Before, Waiting, Earlier, Ready) :-
    get_assoc(Vertex, Before, Degree),
    Lower is Degree - 1,
    put_assoc(Vertex, Before, Lower, After),
    (   Lower =:= 0 -> Later = [Vertex|Earlier] ; Later = Earlier ),
    count_down(Vertices, After, Waiting, Later, Ready).
