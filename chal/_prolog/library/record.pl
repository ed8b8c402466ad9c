% Records: library(record).

%! record(+Declarations)
%  As a directive: `:- record point(x:integer = 0, y).` defines access by name to the fields of point/2.
%  A field may have a type of must_be/2, and a default. `use_module(library(record))` declares the operator.
%
%  To read: `point_x(Point, X)`, `point_data(Field, Point, Value)`, `is_point(Term)`. To build:
%  `default_point(Point)`, `make_point([x(1)], Point)`. For a changed copy: `set_x_of_point(X, Old, New)`,
%  `set_point_field(x(1), Old, New)`, `set_point_fields([x(1)], Old, New)`. To change in place:
%  `set_x_of_point(X, Point)`, `nb_set_x_of_point(X, Point)`. With one more argument, make_point and
%  set_point_fields give the items that name no field.
record(Declarations) :-
    must_be(compound, Declarations),
    (   Declarations = (First, Others)
    ->  record(First), record(Others)
    ;   Declarations =.. [Name|Written],
        maplist(field, Written, Fields),
        findall(Clause, record_clause(Name, Fields, Clause), Clauses),
        compile_aux_clauses(Clauses)
    ).

field(Written, field(Name, Type, Default)) :-
    must_be(nonvar, Written),
    ( Written = (Typed = Default) -> true ; Typed = Written ),
    ( nonvar(Typed), Typed = Name:Type -> true ; Name-Type = Typed-any ),
    must_be(atom, Name).

% The goal whose name is Words, joined by underscores.
goal(Words, Arguments, Goal) :- atomic_list_concat(Words, '_', Name), Goal =.. [Name|Arguments].

% A record is built by =../2 so that setarg/3 can change it.
record_clause(Name, Fields, (Head :- Record =.. [Name|Defaults])) :-
    maplist(arg(3), Fields, Defaults),
    goal([default, Name], [Record], Head).
record_clause(Name, Fields, (Head :- nonvar(Term), Term = Record, Tests)) :-
    same_length(Fields, Values),
    Record =.. [Name|Values],
    foldl(add_test, Fields, Values, true, Tests),
    goal([is, Name], [Term], Head).
record_clause(Name, _, (Head :- Default, Set)) :-
    member(Rest, [[], [_]]),
    goal([make, Name], [Items, Record|Rest], Head),
    goal([default, Name], [Start], Default),
    goal([set, Name, fields], [Items, Start, Record|Rest], Set).
record_clause(Name, _, (Head :- Set)) :-
    goal([set, Name, fields], [Items, Old, New], Head),
    goal([set, Name, fields], [Items, Old, New, []], Set).
record_clause(Name, _, Head) :- goal([set, Name, fields], [[], Record, Record, []], Head).
record_clause(Name, _, (Head :- ( Set -> Rest = Others ; Next = Old, Rest = [Item|Others] ), Continue)) :-
    goal([set, Name, fields], [[Item|Items], Old, New, Rest], Head),
    goal([set, Name, field], [Item, Old, Next], Set),
    goal([set, Name, fields], [Items, Next, New, Others], Continue).
record_clause(Name, Fields, Clause) :-
    member(Kind, [get, data, copy, item, setarg, nb_setarg]),
    nth1(Index, Fields, field(Field, Type, _)),
    same_length(Fields, Values),
    Record =.. [Name|Values],
    check(Type, Value, Check),
    field_clause(Kind, place(Name, Field, Index), Record, Value, Check, Clause).

field_clause(get, place(Name, Field, Index), Record, Value, _, Head) :-
    arg(Index, Record, Value),
    goal([Name, Field], [Record, Value], Head).
field_clause(data, place(Name, Field, Index), Record, Value, _, Head) :-
    arg(Index, Record, Value),
    goal([Name, data], [Field, Record, Value], Head).
field_clause(copy, place(Name, Field, Index), Record, Value, Check, (Head :- Check, New =.. [Name|Changed])) :-
    Record =.. [Name|Values],
    nth1(Index, Values, _, Others),
    nth1(Index, Changed, Value, Others),
    goal([set, Field, of, Name], [Value, Record, New], Head).
field_clause(item, place(Name, Field, _), _, Value, _, (Head :- Set)) :-
    Item =.. [Field, Value],
    goal([set, Name, field], [Item, Old, New], Head),
    goal([set, Field, of, Name], [Value, Old, New], Set).
field_clause(setarg, place(Name, Field, Index), _, Value, Check, (Head :- Check, setarg(Index, Record, Value))) :-
    goal([set, Field, of, Name], [Value, Record], Head).
field_clause(nb_setarg, place(Name, Field, Index), _, Value, Check, (Head :- Check, nb_setarg(Index, Record, Value))) :-
    goal([nb_set, Field, of, Name], [Value, Record], Head).

add_test(field(_, Type, _), Value, Tests, (Tests, Test)) :-
    ( record_test(Type, Value, Test) -> true ; Test = is_of_type(Type, Value) ).

check(Type, Value, Check) :-
    (   Type == any -> Check = true
    ;   record_test(Type, Value, Test) -> Check = ( Test -> true ; must_be(nonvar, Value), type_error(Type, Value) )
    ;   Check = must_be(Type, Value)
    ).

% A type that must_be/2 does not know is the name of a record.
record_test(Type, Value, Test) :-
    atom(Type),
    catch(( is_of_type(Type, _), fail ), error(existence_error(type, _), _), true),
    goal([is, Type], [Value], Test).
