import pytest

from chal._base.errors import PrologError
from chal._base.source import Source
from chal._base.terms import make_list
from chal._syntax import grammar
from chal._syntax.numbers import parse_number
from chal._syntax.operators import Operators
from chal._syntax.reader import Reader, read_goal
from chal._syntax.writer import format_term

OPERATORS = Operators()
OPERATORS.add(900, "fy", "strong")
OPERATORS.add(200, "fy", "my op")


def canonical(text, flags=None):
    return format_term(read_goal(text, OPERATORS, flags).term, OPERATORS, ignore_ops=True)


def read_all(text):
    reader, results = Reader(Source("f.chal", text), OPERATORS), []
    while True:
        try:
            sentence = reader.read()
        except PrologError as error:
            sentence = error
        if sentence is None:
            return results
        results.append(sentence)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("a - b - c ^ d ^ e", "-(-(a,b),^(c,^(d,e)))"),
        ("[- 1, -1, -(1), a -1, a - -1, -a^2, -2^2]", "[-(1),-1,-(1),-(a,1),-(a,-1),-(^(a,2)),^(-2,2)]"),
        ("a:-(b,c;d)", ":-(a,;(','(b,c),d))"),
        ("\\+ (a,b)", "\\+(','(a,b))"),
        ("\\+(a,b)", "\\+(a,b)"),
        ("f(-, - = -, [-|-], dynamic)", "f(-,=(-,-),[-|-],dynamic)"),
        ("[- = -1, - * -1.5, - = - 1, \\+ - = -1^2]", "[=(-,-1),*(-,-1.5),=(-,-(1)),\\+(=(-,^(-1,2)))]"),
        ("[- = -(1,2), - = alg:x = 1, * -1]", "[=(-,-(1,2)),=(-,:(alg,=(x,1))),-(*,1)]"),
        ("[dynamic in/2, \\+ mod = -1, - = *]", "[dynamic(/(in,2)),\\+(=(mod,-1)),=(-,*)]"),
        ("['my op'-1, 'my op'-a, 'my op' = -1]", "['my op'(-1),'my op'(-(a)),=('my op',-1)]"),
        ("['-'-1, 'dynamic'-1]", "[-(-,1),-(dynamic,1)]"),
        ("f(a :- b, c | d)", "f(:-(a,b),'|'(c,d))"),
        ("x ** -y", "**(x,-(y))"),
        ("[0'a, 0''', 0' , 0'\\n, 0'., 0x1f, 0o17, 0b11, 36'z]", "[97,39,32,10,46,31,15,3,35]"),
        ("[1_000, 1 000, 2r4, 4r2, 1e3, 1.5E-3, 1..2]", "[1000,1000,1r2,2,1000.0,0.0015,..(1,2)]"),
        ("'a\\x41\\\\101\\\\u00e9''\\\n  z'", "'aAAé\\'z'"),
        ('f("a""b", `ab`)', 'f("a\\"b",[97,98])'),
        ("a /* . */ + % .\n b", "+(a,b)"),
        ("'.'(a, [ ])", "[a]"),
        ("größe(名前, हिन्दी, cafe\u0301,\xa0x)", "größe(名前,हिन्दी,café,x)"),
        ("alg:a*b = c", ":(alg,=(*(a,b),c))"),
        ("soft(alg : x = 1, 0)", "soft(:(alg,=(x,1)),0)"),
        ("\\+ alg:x > 0, b", "','(\\+(:(alg,>(x,0))),b)"),
        ("strong alg:x = 1", "strong(:(alg,=(x,1)))"),
        ("c = alg:x = 1", "=(c,:(alg,=(x,1)))"),
        ("alg:(a ; b)", ":(alg,;(a,b))"),
        ("alg:-x = 1", ":(alg,=(-(x),1))"),
        ("bool:~a", ":(bool,~(a))"),
        ("bool:(a <-> b) = 1", ":(bool,=(<->(a,b),1))"),
        ("bool:a -> b", "->(:(bool,a),b)"),
        ("k:v = size:3", "=(:(k,v),:(size,3))"),
        ("f(alg, bool)", "f(alg,bool)"),
    ],
)
def test_terms(text, expected):
    assert canonical(text) == expected


@pytest.mark.parametrize("form, expected", [("codes", "[97]"), ("chars", "[a]"), ("atom", "a")])
def test_double_quotes_flag(form, expected):
    assert canonical('"a"', {"double_quotes": form}) == expected


@pytest.mark.parametrize("text", [":- = :-", "dynamic = a", "a = \\+ b", "2 ** -x", "f(a :- b)"])
def test_the_flag_iso_holds_operators_to_their_priorities(text):
    assert canonical(text)
    with pytest.raises(PrologError):
        canonical(text, {"iso": "true"})


@pytest.mark.parametrize("text", ["(:-) = (:-)", "f(:-, [:-|:-], {-})", "- = -1", "a = (\\+ b)", "- - a"])
def test_the_flag_iso_leaves_other_readings_alone(text):
    assert canonical(text, {"iso": "true"}) == canonical(text)


def test_a_predicate_may_be_called_alg():
    assert [sentence.term for sentence in read_all("alg:-a.\nbool :- b.")] == [
        (":-", "alg", "a"),
        (":-", "bool", "b"),
    ]


def test_positions_and_text():
    _, sentence = read_all("#!/usr/bin/env chal\na.\n  p(X) :-\n     q(X), % why\n  \\+ r. % end")
    body = sentence.term[2]
    places = [sentence.position, sentence.argument_position(body, 1), sentence.argument_position(body, 2)]
    assert [(place.line, place.column) for place in places] == [(3, 3), (4, 6), (5, 3)]
    assert sentence.text == "p(X) :-\n     q(X), % why\n  \\+ r"
    assert list(sentence.names) == ["X"]


def test_every_error_is_found_and_the_clauses_between_are_read():
    text = "a(1).\nb(2 .\nc(3).\nd(4)) .\ne(it's).\nf('x').\ng(1)\nh(1 x).\ni.\nj"
    results = read_all(text)
    assert [each.where.line for each in results if isinstance(each, PrologError)] == [2, 4, 5, 7, 8, 10]
    assert [each.text for each in results if not isinstance(each, PrologError)] == [
        "a(1)",
        "c(3)",
        "f('x')",
        "i",
    ]


def test_a_long_file_without_full_stops_is_not_read_again_for_each_line():
    assert [error.where.line for error in read_all("a(1)\n" * 5000)] == [1]


def test_singletons_are_named():
    rule, query = read_all("p(Width, _Spare, _, N) :- alg:Widht = N.\n?- p(X).")
    [(message, where)] = rule.warnings
    assert "Width, Widht" in message and "Spare" not in message
    assert where.column == 3
    assert query.warnings == []


@pytest.mark.parametrize(
    "text, count",
    [
        ("bool:(a \\/ b /\\ c) = 1", 1),
        ("bool:a xor b /\\ c, bool:(d -> a /\\ b \\/ c)", 2),
        ("bool:(a \\/ (b /\\ c) \\/ d) = 1", 0),
        ("X is 1 \\/ 2 /\\ 3, bool:X", 0),
    ],
)
def test_unbracketed_mixes(text, count):
    assert len(read_goal(text, OPERATORS).warnings) == count


@pytest.mark.parametrize(
    "text, expected",
    [
        (" 12", 12),
        ("-0x10", -16),
        ("+1.5e1", 15.0),
        ("0'a", 97),
        ("12 ", None),
        ("- 1", None),
        ("1.", None),
        ("1r0", None),
        ("٣", None),
        ("", None),
    ],
)
def test_parse_number(text, expected):
    assert parse_number(text) == expected


def test_the_compiled_grammar_follows_its_text(tmp_path):
    source, cache = tmp_path / "g.lark", tmp_path / "cache" / "tables"
    for word in ("yes", "yes", "no"):
        source.write_text(f'start: WORD\nWORD: "{word}"\n')
        assert grammar.load_grammar(source, str(cache))[0] == {"WORD": word}
    cache.write_bytes(cache.read_bytes()[:20])
    assert grammar.load_grammar(source, str(cache))[0] == {"WORD": "no"}
    assert grammar.load_grammar(source, str(source / "unwritable"))[0] == {"WORD": "no"}


def test_lists_are_cells():
    assert read_goal("[a, b | c].", OPERATORS).term == make_list("ab", "c")
