% Character codes and lists of them.

%! is_alnum(?Code)
%! is_alpha(?Code)
%! is_csym(?Code)
%! is_csymf(?Code)
%! is_digit(?Code)
%! is_graph(?Code)
%! is_lower(?Code)
%! is_punct(?Code)
%! is_space(?Code)
%! is_upper(?Code)
%! is_white(?Code)
%  Code is of the type that code_type/2 calls by the name after `is_`.
is_alnum(Code) :- code_type(Code, alnum).
is_alpha(Code) :- code_type(Code, alpha).
is_csym(Code) :- code_type(Code, csym).
is_csymf(Code) :- code_type(Code, csymf).
is_digit(Code) :- code_type(Code, digit).
is_graph(Code) :- code_type(Code, graph).
is_lower(Code) :- code_type(Code, lower).
is_punct(Code) :- code_type(Code, punct).
is_space(Code) :- code_type(Code, space).
is_upper(Code) :- code_type(Code, upper).
is_white(Code) :- code_type(Code, white).

%! to_lower(+Code, -Lower)
%! to_upper(+Code, -Upper)
%  The second code is the first in lower or upper case, or else the same.
to_lower(Code, Lower) :- recased(downcase_atom, Code, Lower).
to_upper(Code, Upper) :- recased(upcase_atom, Code, Upper).

:- meta_predicate recased(2, +, -).
recased(Change, Code, Result) :-
    char_code(Char, Code),
    call(Change, Char, Changed),
    ( atom_codes(Changed, [One]) -> Result = One ; Result = Code ).

%! format_to_chars(+Format, +Arguments, -Codes)
%! write_to_chars(@Term, -Codes)
%! with_output_to_chars(:Goal, -Codes)
%  Codes is what format/2, write/1 or Goal writes.
format_to_chars(Format, Arguments, Codes) :- format(codes(Codes), Format, Arguments).
write_to_chars(Term, Codes) :- format(codes(Codes), "~w", [Term]).
with_output_to_chars(Goal, Codes) :- with_output_to(codes(Codes), Goal).

%! read_from_chars(+Codes, -Term)
%! read_term_from_chars(+Codes, -Term, +Options)
%  Read Term from Codes, as read_term/2 does.
read_from_chars(Codes, Term) :- read_term_from_chars(Codes, Term, []).
read_term_from_chars(Codes, Term, Options) :- text_to_string(Codes, Text), term_string(Term, Text, Options).
