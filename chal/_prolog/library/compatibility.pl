% Older names, and habits from SWI-Prolog.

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

%! atomic_concat(+A, +B, -Atom)
%  Atom has the text of A followed by that of B.
atomic_concat(A, B, Atom) :- atomic_list_concat([A, B], Atom).

%! abolish(:Name, +Arity)
%  Another form of abolish/1.
abolish(Name, Arity) :- abolish(Name/Arity).

%! prompt(-Old, +New)
%  Old is the empty atom. CHAL shows no prompt when a program reads, and New does not change that.
prompt('', _).

%! get_single_char(-Code)
%  Code is the next on standard input that is not white space. On a terminal it comes after Enter.
get_single_char(Code) :- get(user_input, Code).

%! abort
%  End the query, by throwing `'$aborted'`.
abort :- throw('$aborted').

%! date(-Date)
%  Date is today, as `date(Year, Month, Day)`.
date(date(Year, Month, Day)) :-
    get_time(Now),
    stamp_date_time(Now, date(Year, Month, Day, _, _, _, _, _, _), local).

%! tmp_file_stream(+Encoding, -File, -Stream)
%  Stream writes to a new temporary File. Encoding is `text`, `binary` or an encoding of open/4.
tmp_file_stream(Encoding, File, Stream) :-
    must_be(atom, Encoding),
    ( memberchk(Encoding, [text, binary]) -> Option = type(Encoding) ; Option = encoding(Encoding) ),
    tmp_file(stream, File),
    open(File, write, Stream, [Option]).
