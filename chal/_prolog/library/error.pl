% Checking arguments.

%! must_be(+Type, @Term)
%  Raise the fitting error unless Term is of Type. See is_of_type/2.
must_be(Type, Term) :-
    (   is_of_type(Type, Term) -> true ; complain(Type, Term) ).

complain(var, Term) :- !, uninstantiation_error(Term).
complain(_, Term) :- var(Term), !, instantiation_error(Term).
complain(ground, Term) :- !, instantiation_error(Term).
complain(acyclic, Term) :- !, domain_error(acyclic_term, Term).
complain(Type, Term) :-
    item_type(Type, ItemType), !,
    (   is_list(Term)
    ->  member(Item, Term), \+ is_of_type(ItemType, Item), !, complain(ItemType, Item)
    ;   is_of_type(list_or_partial_list, Term)
    ->  instantiation_error(Term)
    ;   type_error(list, Term)
    ).
complain(list_or_partial_list, Term) :- !, type_error(list, Term).
complain(Type, Term) :- type_error(Type, Term).

item_type(list, any).
item_type(proper_list, any).
item_type(list(Type), Type).
item_type(chars, char).
item_type(codes, code).

%! is_of_type(+Type, @Term)
%  Term is of Type: the name of a type test such as `integer`, or `any`, `boolean`, `nonneg`,
%  `positive_integer`, `negative_integer`, `between(Low, High)`, `oneof(List)`, `list`, `list(Type)`,
%  `list_or_partial_list`, `pair`, `char`, `code`, `chars`, `codes`, `text` or `acyclic`.
is_of_type(Type, _) :- var(Type), !, instantiation_error(Type).
is_of_type(any, _) :- !.
is_of_type(atom, X) :- !, atom(X).
is_of_type(symbol, X) :- !, atom(X).
is_of_type(atomic, X) :- !, atomic(X).
is_of_type(constant, X) :- !, atomic(X).
is_of_type(callable, X) :- !, callable(X).
is_of_type(compound, X) :- !, compound(X).
is_of_type(var, X) :- !, var(X).
is_of_type(nonvar, X) :- !, nonvar(X).
is_of_type(ground, X) :- !, ground(X).
is_of_type(acyclic, X) :- !, acyclic_term(X).
is_of_type(number, X) :- !, number(X).
is_of_type(integer, X) :- !, integer(X).
is_of_type(float, X) :- !, float(X).
is_of_type(rational, X) :- !, rational(X).
is_of_type(string, X) :- !, string(X).
is_of_type(boolean, X) :- !, ( X == true -> true ; X == false ).
is_of_type(bool, X) :- !, is_of_type(boolean, X).
is_of_type(nonneg, X) :- !, integer(X), X >= 0.
is_of_type(positive_integer, X) :- !, integer(X), X > 0.
is_of_type(negative_integer, X) :- !, integer(X), X < 0.
is_of_type(between(Low, High), X) :-
    !,
    (   integer(Low), integer(High) -> integer(X) ; number(X) ),
    X >= Low,
    (   High == infinite -> true ; X =< High ).
is_of_type(oneof(Values), X) :- !, nonvar(X), \+ \+ memberchk(X, Values).
is_of_type(pair, X) :- !, nonvar(X), X = _-_.
is_of_type(char, X) :- !, atom(X), atom_length(X, 1).
is_of_type(code, X) :- !, integer(X), X >= 0, X =< 0x10ffff.
is_of_type(text, X) :- !, ( atom(X) ; string(X) ; is_of_type(chars, X) ; is_of_type(codes, X) ), !.
is_of_type(list_or_partial_list, X) :- !, catch(\+ \+ length(X, _), error(type_error(_, _), _), fail).
is_of_type(Type, X) :-
    (   item_type(Type, ItemType)
    ->  is_list(X),
        (   ItemType == any -> true ; \+ ( member(Item, X), \+ is_of_type(ItemType, Item) ) )
    ;   existence_error(type, Type)
    ).

%! instantiation_error(@Term)
%! uninstantiation_error(@Term)
%! type_error(+Type, @Term)
%! domain_error(+Domain, @Term)
%! existence_error(+Kind, @Term)
%! permission_error(+Action, +Kind, @Term)
%! representation_error(+Limit)
%! resource_error(+Resource)
%! syntax_error(+Fault)
%  Throw the ISO error of this name.
instantiation_error(_) :- throw(error(instantiation_error, _)).
uninstantiation_error(Term) :- throw(error(uninstantiation_error(Term), _)).
type_error(Type, Term) :- throw(error(type_error(Type, Term), _)).
domain_error(Domain, Term) :- throw(error(domain_error(Domain, Term), _)).
existence_error(Kind, Term) :- throw(error(existence_error(Kind, Term), _)).
permission_error(Action, Kind, Term) :- throw(error(permission_error(Action, Kind, Term), _)).
representation_error(Limit) :- throw(error(representation_error(Limit), _)).
resource_error(Resource) :- throw(error(resource_error(Resource), _)).
syntax_error(Fault) :- throw(error(syntax_error(Fault), _)).
