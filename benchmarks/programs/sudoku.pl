% A sudoku, searched to the end. The hard one was found by hill climbing on the size of the search tree.

:- use_module(library(clpfd)).

run(Name, Solutions) :- findall(Rows, (grid(Name, Rows), sudoku(Rows)), Found), sort(Found, Solutions).

sudoku(Rows) :-
    append(Rows, Cells),
    Cells ins 1..9,
    transpose(Rows, Columns),
    boxes(Rows, Boxes),
    append([Rows, Columns, Boxes], Groups),
    maplist(all_distinct, Groups),
    labeling([ff], Cells).

boxes([], []).
boxes([[], [], []|Rows], Boxes) :- boxes(Rows, Boxes).
boxes([[A, B, C|Top], [D, E, F|Middle], [G, H, I|Bottom]|Rows], [[A, B, C, D, E, F, G, H, I]|Boxes]) :-
    boxes([Top, Middle, Bottom|Rows], Boxes).

grid(easy, [[_, _, _, _, _, _, _, _, _],
            [_, _, _, _, _, _, _, _, _],
            [7, 8, 9, 1, 2, 3, 4, 5, 6],
            [2, 3, 4, 5, 6, 7, 8, 9, 1],
            [5, 6, 7, 8, 9, 1, 2, 3, 4],
            [8, 9, 1, 2, 3, 4, 5, 6, 7],
            [3, 4, 5, 6, 7, 8, 9, 1, 2],
            [6, 7, 8, 9, 1, 2, 3, 4, 5],
            [9, 1, 2, 3, 4, 5, 6, 7, 8]]).
grid(hard, [[_, 7, _, _, _, 5, 6, _, 4],
            [_, _, _, 6, _, _, 1, _, 9],
            [_, _, _, 2, _, _, _, _, _],
            [_, 9, 3, _, _, _, 2, _, _],
            [8, _, _, _, _, _, _, _, _],
            [_, 6, 7, _, _, 8, _, 9, _],
            [_, 3, 2, _, _, _, _, 6, _],
            [_, _, _, _, 5, 7, _, 8, _],
            [_, _, _, _, _, _, 9, 1, _]]).
