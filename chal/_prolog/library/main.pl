% Command lines and scripts.

%! main
%  Call the program's main/1 on the flag `argv`, which holds the words after the command's `--args`.
main :- current_prolog_flag(argv, Arguments), main(Arguments).

%! argv_options(:Words, -Positional, -Options)
%! argv_options(:Words, -Positional, -Options, +Settings)
%  Options has `name(Value)` for each `--name=Value` among Words, `name(true)` for `--name` and `name(false)`
%  for `--no-name`. Positional has the other words, and all those after `--`.
%
%  A program may declare its options as `opt_type(Flag, Name, Type)`, and describe them in
%  `opt_help(Name, Text)` and `opt_meta(Name, Placeholder)`. Then `-v`, `-vn3` and `--name Value` work too,
%  `--help` lists the options, and a wrong one halts with status 1. Type is `boolean`, `boolean(Value)`,
%  `integer`, `nonneg`, `natural`, `between(Low, High)`, `number`, `float`, `atom`, `oneof(Atoms)`, `string`,
%  `term`, `file`, `file(Access)`, `directory` or `Type|Type`. Settings: `on_error(error)` to throw in place of
%  halting, `on_error(halt(Status))`, and `options_after_arguments(false)`.
argv_options(Words, Positional, Options) :- argv_options(Words, Positional, Options, []).
argv_options(Qualified, Positional, Options, Settings) :-
    strip_module(Qualified, Module, Given),
    must_be(list, Given),
    maplist(atom_string, Words, Given),
    findall(opt_type(Flag, Name, Type), declared(Module, opt_type(Flag, Name, Type)), Types),
    option(options_after_arguments(Mixed), Settings, true),
    option(on_error(Reaction), Settings, halt(1)),
    Error = error(opt_error(_), _),
    catch(parsed(Words, Types, Mixed, Others, Found), Error, react(Reaction, Error)),
    (   Types \== [], memberchk('$help'(true), Found)
    ->  usage(Module), halt(0)
    ;   Positional-Options = Others-Found
    ).

declared(Module, Fact) :- functor(Fact, Name, Arity), current_predicate(Module:Name/Arity), Module:Fact.

react(Reaction, Error) :-
    (   Reaction = halt(Status) -> print_message(error, Error), halt(Status) ; throw(Error) ).

parsed([], _, _, [], []).
parsed([Word|Words], Types, Mixed, Positional, Options) :-
    (   Word == (--)
    ->  Positional-Options = Words-[]
    ;   word_options(Word, Types, Words, Rest, Options, Later)
    ->  parsed(Rest, Types, Mixed, Positional, Later)
    ;   Mixed == false
    ->  Positional-Options = [Word|Words]-[]
    ;   Positional = [Word|Others], parsed(Words, Types, Mixed, Others, Options)
    ).

word_options(Word, Types, Words, Rest, [Option|Later], Later) :-
    atom_concat(--, Long, Word), !,
    (   sub_atom(Long, Before, 1, After, =)
    ->  sub_atom(Long, 0, Before, _, Written), sub_atom(Long, _, After, 0, Text), Attached = [Text]
    ;   Written = Long, Attached = []
    ),
    (   Attached == [], negated(Types, Written, Option) -> Rest = Words
    ;   underscored(Written, Flag), flag_option(Types, Flag, Attached, Words, Rest, Option)
    ).
word_options(Word, Types, Words, Rest, Options, Later) :-
    Types \== [],
    atom_chars(Word, [-, Letter|Letters]),
    (   atom_number(Word, _) -> memberchk(opt_type(Letter, _, _), Types) ; true ),
    letter_options([Letter|Letters], Types, Words, Rest, Options, Later).

letter_options([], _, Words, Words, Options, Options).
letter_options([Letter|Letters], Types, Words, Rest, [Option|Options], Later) :-
    (   Letters \== [], flag_type(Types, Letter, _, Type), \+ switch(Type, _)
    ->  atom_chars(Text, Letters), flag_option(Types, Letter, [Text], Words, Rest, Option), Options = Later
    ;   flag_option(Types, Letter, [], Words, Remaining, Option),
        letter_options(Letters, Types, Remaining, Rest, Options, Later)
    ).

underscored(Written, Flag) :- atomic_list_concat(Parts, -, Written), atomic_list_concat(Parts, '_', Flag).

negated([], Written, Option) :- atom_concat('no-', Rest, Written), underscored(Rest, Name), Option =.. [Name, false].
negated(Types, Written, Option) :-
    underscored(Written, Whole),
    \+ memberchk(opt_type(Whole, _, _), Types),
    member(Prefix, [no_, no]),
    atom_concat(Prefix, Flag, Whole),
    memberchk(opt_type(Flag, Name, Type), Types),
    switch(Type, On),
    ( On == false -> Off = true ; Off = false ),
    Option =.. [Name, Off].

switch(boolean, true).
switch(boolean(Value), Value).

% Attached is [Text] if the flag's own word has a value, and else [].
flag_option([], Name, Attached, Words, Words, Option) :-
    !,
    (   Attached = [Text] -> converted(number|atom, Text, Value) ; Value = true ),
    Option =.. [Name, Value].
flag_option(Types, Flag, Attached, Words, Rest, Option) :-
    flag_type(Types, Flag, Name, Type),
    (   Attached == [], switch(Type, Value)
    ->  Rest = Words
    ;   append(Attached, Words, [Text|Rest])
    ->  (   converted(Type, Text, Value) -> true
        ;   refuse(value_type(Flag, Type, Text), Flag, "~w takes a value of the type ~w, not ~w", [Type, Text])
        )
    ;   refuse(missing_value(Flag, Type), Flag, "~w needs a value of the type ~w", [Type])
    ),
    Option =.. [Name, Value].

flag_type(Types, Flag, Name, Type) :-
    (   memberchk(opt_type(Flag, Name, Type), Types) -> true
    ;   memberchk(Flag, [h, ?, help]) -> Name = '$help', Type = boolean
    ;   refuse(unknown_option(Flag), Flag, "there is no option ~w; --help lists the options", [])
    ).

refuse(Reason, Flag, Format, Arguments) :-
    spelled(Flag, Spelling, _),
    format(string(Message), Format, [Spelling|Arguments]),
    throw(error(opt_error(Reason), context(_, Message))).

% Joint stands between the flag and its value.
spelled(Flag, Spelling, Joint) :-
    (   atom_length(Flag, 1) -> atom_concat(-, Flag, Spelling), Joint = ' '
    ;   atomic_list_concat(Parts, '_', Flag), atomic_list_concat([-|Parts], -, Spelling), Joint = (=)
    ).

converted(First|Second, Text, Value) :- !, ( converted(First, Text, Value) -> true ; converted(Second, Text, Value) ).
converted(Type, Text, Value) :-
    switch(Type, _), !,
    downcase_atom(Text, Word),
    ( memberchk(Word, [true, on, yes, '1']) -> Value = true ; memberchk(Word, [false, off, no, '0']), Value = false ).
converted(atom, Text, Text) :- !.
converted(file, Text, Text) :- !.
converted(file(Access), Text, Text) :- !, ( Text == (-) -> true ; access_file(Text, Access) ).
converted(directory, Text, Text) :- !, exists_directory(Text).
converted(oneof(Atoms), Text, Text) :- !, memberchk(Text, Atoms).
converted(string, Text, Value) :- !, atom_string(Text, Value).
converted(term, Text, Value) :- !, catch(term_to_atom(Value, Text), error(syntax_error(_), _), fail).
converted(float, Text, Value) :- !, atom_number(Text, Number), Value is float(Number).
converted(natural, Text, Value) :- !, converted(positive_integer, Text, Value).
converted(Type, Text, Value) :- atom_number(Text, Value), is_of_type(Type, Value).

%! argv_usage(:Level)
%  Write the options that opt_type/3 declares to standard error. `opt_help(help(Part), Text)` gives the
%  `header`, the `usage` and the `footer`. Level is ignored.
argv_usage(Level) :- strip_module(Level, Module, _), usage(Module).

usage(Module) :-
    forall(declared(Module, opt_help(help(header), Header)), format(user_error, "~w~n~n", [Header])),
    ( declared(Module, opt_help(help(usage), Usage)) -> true ; Usage = " [options]" ),
    format(user_error, "usage: chal FILE --args~w~n~n", [Usage]),
    findall(Name, declared(Module, opt_type(_, Name, _)), Repeated),
    list_to_set(Repeated, Names),
    maplist(describe(Module), Names),
    forall(declared(Module, opt_help(help(footer), Footer)), format(user_error, "~n~w~n", [Footer])).

describe(Module, Name) :-
    findall(Form, flag_form(Module, Name, Form), Forms),
    atomic_list_concat(Forms, ', ', Flags),
    (   declared(Module, opt_help(Name, Help))
    ->  format(user_error, "  ~w  ~30|~w~n", [Flags, Help])
    ;   format(user_error, "  ~w~n", [Flags])
    ).

flag_form(Module, Name, Form) :-
    declared(Module, opt_type(Flag, Name, Type)),
    spelled(Flag, Spelling, Joint),
    (   switch(Type, _) -> Form = Spelling
    ;   ( declared(Module, opt_meta(Name, Placeholder)) -> true ; upcase_atom(Name, Placeholder) ),
        atomic_list_concat([Spelling, Joint, Placeholder], Form)
    ).
