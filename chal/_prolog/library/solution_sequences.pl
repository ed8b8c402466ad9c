% Sequences of solutions.

%! call_nth(:Goal, ?Number)
%  This is solution number Number of Goal, counting from 1.
call_nth(Goal, Number) :-
    '$counter'(Counter),
    (   var(Number)
    ->  call(Goal), '$next'(Counter, Number)
    ;   must_be(nonneg, Number), Number > 0, call(Goal), '$next'(Counter, Number), !
    ).

%! limit(+Count, :Goal)
%  The first Count solutions of Goal. Count may be `infinite`.
limit(Count, Goal) :- Count == infinite, !, call(Goal).
limit(Count, Goal) :-
    Count > 0,
    call_nth(Goal, Number),
    (   Number >= Count -> ! ; true ).

%! offset(+Count, :Goal)
%  The solutions of Goal after the first Count.
offset(Count, Goal) :-
    (   Count < 0 -> domain_error(not_less_than_zero, Count) ; true ),
    call_nth(Goal, Number),
    Number > Count.

%! distinct(:Goal)
%! distinct(?Witness, :Goal)
%  The solutions of Goal, less those that repeat an earlier value of Witness, or of Goal as a whole.
distinct(Goal) :- distinct(Goal, Goal).
distinct(Witness, Goal) :- '$memory'(Seen), call(Goal), '$is_new'(Seen, Witness).

%! order_by(+Keys, :Goal)
%  The solutions of Goal, sorted by a list of `asc(Term)` and `desc(Term)`.
order_by(Keys, Goal) :-
    must_be(list, Keys),
    term_variables(Goal, Variables),
    findall(Keys-Variables, Goal, Rows),
    sort_rows(Keys, [1], Rows, Sorted),
    member(_-Variables, Sorted).

% Stable sorts, the last key first. Path leads from a row to the list of its remaining keys.
sort_rows([], _, Rows, Rows).
sort_rows([Key|Keys], Path, Rows, Sorted) :-
    (   subsumes_term(asc(_), Key) -> Order = (@=<)
    ;   subsumes_term(desc(_), Key) -> Order = (@>=)
    ;   domain_error(order_specifier, Key)
    ),
    append(Path, [2], ToLater),
    sort_rows(Keys, ToLater, Rows, ByLater),
    append(Path, [1], ToKey),
    sort(ToKey, Order, ByLater, Sorted).

%! group_by(+By, ?Template, :Goal, -Bag)
%  Like bagof/3, but it groups by the variables of By only.
group_by(By, Template, Goal, Bag) :-
    term_variables(By, Kept),
    term_variables(Kept-Goal, All),
    append(Kept, Others, All),
    bagof(Template, Others^Goal, Bag).
