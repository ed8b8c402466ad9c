% Grammar rules for text.

%! eos//
%  The input has ended.
eos([], []).

%! remainder(-Codes)//
%  Codes is all the remaining input.
remainder(Codes, Codes, []).

%! string(-Codes)//
%  Any codes, as few as possible first.
string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

%! string_without(+Stops, -Codes)//
%  All codes up to the first that is in Stops, a string or a list of codes.
string_without(Stops, Codes) --> { string_codes(Stops, Ends) }, until(Ends, Codes).

until(Ends, [Code|Codes]) --> [Code], { \+ memberchk(Code, Ends) }, !, until(Ends, Codes).
until(_, []) --> [].

one(Type, Code) --> [Code], { code_type(Code, Type) }.

run(Type, [Code|Codes]) --> one(Type, Code), !, run(Type, Codes).
run(_, []) --> [].

%! blank//
%! blanks//
%  One character of white space; all that there are.
blank --> [Code], { nonvar(Code), code_type(Code, space) }.
blanks --> blank, !, blanks.
blanks --> [].

%! white//
%! whites//
%  One space or tab; all that there are.
white --> [Code], { nonvar(Code), code_type(Code, white) }.
whites --> white, !, whites.
whites --> [].

%! nonblank(-Code)//
%! nonblanks(-Codes)//
%  One visible character; all that there are.
nonblank(Code) --> one(graph, Code).
nonblanks(Codes) --> run(graph, Codes).

%! eol//
%  A line end, or the end of the input.
eol --> ( "\n" ; "\r\n" ; eos ), !.

%! blanks_to_nl//
%  White space up to and including a line end, or to the end of the input.
blanks_to_nl --> ( eol -> [] ; blank, blanks_to_nl ).

%! alpha_to_lower(?Code)//
%  A letter, of which Code is the lower case.
alpha_to_lower(Lower) -->
    [Code],
    {   var(Code) -> Code = Lower
    ;   code_type(Code, upper(Small)) -> Lower = Small
    ;   code_type(Code, alpha), Lower = Code
    }.

%! digit(?Code)//
%! digits(?Codes)//
%  One decimal digit; all that there are.
digit(Code) --> one(digit, Code).
digits(Codes) --> run(digit, Codes).

%! xdigit(-Weight)//
%! xdigits(-Weights)//
%! xinteger(?Integer)//
%  One hexadecimal digit; all that there are; the number that one or more spell.
xdigit(Weight) --> one(xdigit(Weight), _).
xdigits([Weight|Weights]) --> xdigit(Weight), !, xdigits(Weights).
xdigits([]) --> [].
xinteger(Integer) --> { integer(Integer) }, !, { format(codes(Codes), "~16r", [Integer]) }, string(Codes).
xinteger(Integer) --> xdigits([Weight|Weights]), { hexadecimal(Weights, Weight, Integer) }.

hexadecimal([], Value, Value).
hexadecimal([Weight|Weights], High, Value) :- Next is 16 * High + Weight, hexadecimal(Weights, Next, Value).

%! integer(?Integer)//
%! number(?Number)//
%! float(?Float)//
%  A decimal number with an optional sign. float//1 gives a float however the number is written.
integer(Integer) --> { nonvar(Integer) }, !, atom(Integer).
integer(Integer) --> signed(Codes), { number_codes(Integer, Codes) }.
number(Number) --> { nonvar(Number) }, !, atom(Number).
number(Number) -->
    signed(Whole),
    (   ".", digits([Digit|Digits]) -> { Fraction = [0'., Digit|Digits] } ; { Fraction = [] } ),
    (   ( "e" ; "E" ), signed(Power) -> { Exponent = [0'e|Power] } ; { Exponent = [] } ),
    { append([Whole, Fraction, Exponent], Codes), number_codes(Number, Codes) }.
float(Float) --> { nonvar(Float) }, !, atom(Float).
float(Float) --> number(Number), { Float is float(Number) }.

signed(Codes) -->
    (   "-" -> { Codes = [0'-, Digit|Digits] } ; ( "+" -> [] ; [] ), { Codes = [Digit|Digits] } ),
    digits([Digit|Digits]).

%! atom(+Atomic)//
%  The text of Atomic.
atom(Atomic) --> { nonvar(Atomic), atom_codes(Atomic, Codes) }, string(Codes).

%! csym(?Code)//
%! prolog_var_name(-Name)//
%  A letter, digit or `_`; the name of a variable.
csym(Code) --> one(csym, Code).
prolog_var_name(Name) --> one(prolog_var_start, First), run(csym, Rest), { atom_codes(Name, [First|Rest]) }.
