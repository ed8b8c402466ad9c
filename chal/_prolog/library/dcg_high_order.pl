% Grammar rules for text.

%! sequence(:Element, ?List)//
%! sequence(:Element, :Separator, ?List)//
%! sequence(:Start, :Element, :Separator, :End, ?List)//
%  `call(Element, Item)` for each item of List, as many as possible first, between Start and End.
sequence(Element, [Item|Items]) --> call(Element, Item), sequence(Element, Items).
sequence(_, []) --> [].

sequence(Element, Separator, [Item|Items]) --> call(Element, Item), separated(Element, Separator, Items).
sequence(_, _, []) --> [].

sequence(Start, Element, Separator, End, Items) --> Start, sequence(Element, Separator, Items), End, !.

separated(Element, Separator, [Item|Items]) -->
    Separator, !, call(Element, Item), separated(Element, Separator, Items).
separated(_, _, []) --> [].

%! optional(:Match, :Otherwise)//
%  Match if it matches, and else Otherwise.
optional(Match, Otherwise) --> ( Match -> [] ; Otherwise, ! ).

%! phrase_from_file(:Rule, +File)
%  Rule matches the character codes of File.
phrase_from_file(Rule, File) :- read_file_to_codes(File, Codes, []), phrase(Rule, Codes).
