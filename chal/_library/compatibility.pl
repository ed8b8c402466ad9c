% Older names.

%! writef(+Format)
%! writef(+Format, +Arguments)
%  Write Format, with the next argument for each `%w` or `%d`, and a line end for each `\n` or `\l`.
writef(Format) :- writef(Format, []).
writef(Format, Arguments) :- string_chars(Format, Chars), write_parts(Chars, Arguments).

write_parts([], _) :- !.
write_parts(['%', Letter|Chars], [Argument|Arguments]) :-
    memberchk(Letter-Directive, [w-"~w", d-"~w", p-"~p", s-"~s"]), !,
    format(Directive, [Argument]),
    write_parts(Chars, Arguments).
write_parts([\, Letter|Chars], Arguments) :- memberchk(Letter, [n, l]), !, nl, write_parts(Chars, Arguments).
write_parts([Char|Chars], Arguments) :- put_char(Char), write_parts(Chars, Arguments).

%! string_to_list(?String, ?Codes)
%  Another name for string_codes/2.
string_to_list(String, Codes) :- string_codes(String, Codes).

%! get_flag(+Key, -Value)
%! set_flag(+Key, +Value)
%  Read or replace the value that flag/3 keeps under Key.
get_flag(Key, Value) :- flag(Key, Value, Value).
set_flag(Key, Value) :- flag(Key, _, Value).
