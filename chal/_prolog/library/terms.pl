% Taking terms apart and building them.

%! sub_term(?Part, +Term)
%  Part is Term or a part of it, at any depth.
sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

%! contains_term(?Part, +Term)
%! free_of_term(?Part, +Term)
%  Some part of Term unifies with Part; none does.
contains_term(Part, Term) :- sub_term(Part, Term), !.
free_of_term(Part, Term) :- \+ sub_term(Part, Term).

%! sub_var(@Part, +Term)
%! contains_var(@Part, +Term)
%! free_of_var(@Part, +Term)
%  Some part of Term is identical to Part; for free_of_var/2, none is.
sub_var(Part, Term) :- sub_term(Found, Term), Found == Part, !.
contains_var(Part, Term) :- sub_var(Part, Term).
free_of_var(Part, Term) :- \+ sub_var(Part, Term).

%! occurrences_of_term(@Part, +Term, -Count)
%! occurrences_of_var(@Part, +Term, -Count)
%  Count parts of Term unify with Part; Count parts are identical to it.
occurrences_of_term(Part, Term, Count) :- aggregate_all(count, sub_term(Part, Term), Count).
occurrences_of_var(Part, Term, Count) :- aggregate_all(count, (sub_term(Found, Term), Found == Part), Count).

%! variant(@A, @B)
%! subsumes_chk(@General, @Specific)
%  Other names for =@=/2 and subsumes_term/2.
variant(A, B) :- A =@= B.
subsumes_chk(General, Specific) :- subsumes_term(General, Specific).

%! subsumes(?General, @Specific)
%  Like subsumes_term/2, and then unify the two.
subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.

%! mapargs(:Goal, +Compound, -Mapped)
%  Like maplist/3, over the arguments of two compounds of the same name.
mapargs(Goal, Compound, Mapped) :-
    compound_name_arguments(Compound, Name, Arguments),
    same_length(Arguments, Results),
    compound_name_arguments(Mapped, Name, Results),
    maplist(Goal, Arguments, Results).

%! mapsubterms(:Goal, +Term, -Mapped)
%  Replace each outermost part of Term for which `call(Goal, Part, New)` succeeds.
mapsubterms(Goal, Term, Mapped) :-
    (   call(Goal, Term, Mapped) -> true
    ;   compound(Term) -> mapargs(mapsubterms(Goal), Term, Mapped)
    ;   Mapped = Term
    ).

%! varnumbers(+Term, -Copy)
%  The reverse of numbervars/1: Copy has a fresh variable for each distinct `'$VAR'(N)`.
varnumbers(Term, Copy) :- mapsubterms(numbered(_), Term, Copy).

% Table is an open list of Number-Variable.
numbered(Table, Term, Variable) :-
    nonvar(Term), Term = '$VAR'(Number), integer(Number),
    memberchk(Number-Variable, Table).

%! nonground(@Term, -Variable)
%  Variable is the first unbound variable of Term.
nonground(Term, Variable) :- term_variables(Term, [Variable|_]).

%! same_functor(?A, ?B)
%  A and B have the same name and arity. One of them must be bound.
same_functor(A, B) :-
    ( nonvar(A) -> Known = A, Other = B ; Known = B, Other = A ),
    functor(Known, Name, Arity),
    functor(Other, Name, Arity).

%! foldsubterms(:Goal, @Term, +Start, -End)
%  Thread a value by `call(Goal, Subterm, Before, After)`. Where that fails, go into the arguments.
foldsubterms(Goal, Term, Start, End) :-
    (   nonvar(Term), call(Goal, Term, Start, Next)
    ->  End = Next
    ;   compound(Term)
    ->  Term =.. [_|Arguments], foldl(foldsubterms(Goal), Arguments, Start, End)
    ;   End = Start
    ).

%! numbervars(?Term, +Start, -End, +Options)
%  Like numbervars/3. With `singletons(true)`, a variable that occurs once is bound to `'$VAR'('_')`.
numbervars(Term, Start, End, Options) :-
    (   option(singletons(true), Options)
    ->  term_singletons(Term, Singletons), maplist(=('$VAR'('_')), Singletons)
    ;   true
    ),
    numbervars(Term, Start, End).
