import io
from pathlib import Path

import pytest

from chal._base.errors import PrologError
from tests.support import error_of, holds, output_of, solutions


@pytest.fixture(autouse=True)
def sample(in_scratch_folder):
    Path("f").write_bytes("é(1).\r\nb(X, Y, X). % end\n".encode("utf-16"))
    Path("empty").touch()


@pytest.mark.parametrize(
    "goal",
    [
        "open(f, read, S), peek_char(S, é), get_code(S, 233), get_char(S, '('), character_count(S, 2)",
        "open(f, read, S), read(S, é(1)), read_term(S, b(A, B, _), [variable_names(N), singletons(G)]),"
        "N == ['X'=A, 'Y'=B], G == ['Y'=B], line_count(S, 2), read(S, end_of_file)",
        'open(f, read, S), read_line_to_string(S, "é(1)."), read_line_to_codes(S, [0\'b|_]),'
        "at_end_of_stream(S), read_line_to_string(S, end_of_file)",
        "open(f, read, S), stream_property(S, position(P)), read(S, T), set_stream_position(S, P),read(S, T)",
        "open(empty, read, S), stream_property(S, end_of_stream(at)), get_code(S, -1), get_code(S, -1),"
        "stream_property(S, end_of_stream(past))",
        "open(g, write, S, [type(binary)]), put_byte(S, 255), put_byte(S, 13), close(S),"
        "open(g, read, R, [type(binary)]), get_byte(R, 255), peek_byte(R, 13), get_byte(R, _),"
        "get_byte(R, -1)",
        "open(g, write, _, [alias(out)]), set_output(out), write(a), close(out), \\+ is_stream(out),"
        "current_output(user_output), open(g, append, S), write(S, b), close(S),"
        'read_file_to_string(g, "ab", [])',
        "open(g, write, S), write(S, é), stream_property(S, position(P)), write(S, bc),"
        "set_stream_position(S, P),"
        'write(S, x), close(S), read_file_to_string(g, "éxc", [])',
        "tell(g), portray_clause(a('B')), told, see(g), read(a('B')), seen, seeing(user)",
        'open_string("a b. c.", S), catch(read(S, _), error(syntax_error(_), _), true), read(S, c)',
        'open_string("a b.", S), \\+ read_term(S, _, [syntax_errors(quiet)])',
        'open_string("a , b", S), read_string(S, ",", " ", 0\',, "a"), read_string(S, 2, " b")',
        "char_conversion(x, y), set_prolog_flag(char_conversion, on), current_char_conversion(x, y),"
        "open_string(\"f(x, 'x').\", S), read(S, f(y, x))",
        "read_file_to_terms(f, [é(1), b(_, _, _)], [])",
        "make_directory(d), rename_file(f, 'd/g.pl'), directory_files(d, ['.', '..', 'g.pl']),"
        "\\+ exists_file(f),"
        "absolute_file_name('d/g', P, [file_type(prolog), access(read)]), delete_file(P),"
        "delete_directory(d)",
        "directory_file_path(a, 'b.c', P), file_base_name(P, N), file_directory_name(P, a),"
        "file_name_extension(b, c, N)",
    ],
)
def test_goals_that_hold(goal):
    assert holds(goal)


@pytest.mark.parametrize(
    "goal, expected",
    [
        ("open(_, read, _)", "instantiation_error"),
        ("open(f, read, s)", "uninstantiation_error(s)"),
        ("open(f(x), read, _)", "domain_error(source_sink,f(x))"),
        ("open(f, red, _)", "domain_error(io_mode,red)"),
        ("open(f, read, _, [bar])", "domain_error(stream_option,bar)"),
        ("open(none, read, _)", "existence_error(source_sink,none)"),
        ("open('.', read, _)", "permission_error(open,source_sink,'.')"),
        ("open(f, read, _, [alias(user_input)])", "permission_error(open,source_sink,alias(user_input))"),
        ("open(f, read, S, [alias(a)]), close(S), get_char(a, _)", "existence_error(stream,a)"),
        ("open(f, read, _, [alias(a)]), get_byte(a, _)", "permission_error(input,text_stream,a)"),
        ("open(f, read, _, [alias(a), type(binary)]), read(a, _)", "permission_error(input,binary_stream,a)"),
        (
            "open(empty, read, _, [alias(a), eof_action(error)]), get_char(a, _), get_char(a, _)",
            "permission_error(input,past_end_of_stream,a)",
        ),
        ("open(g, write, S, [encoding(ascii)]), write(S, é)", "representation_error(encoding)"),
        ("get_char(user_output, _)", "permission_error(input,stream,user_output)"),
        ("nl(user_input)", "permission_error(output,stream,user_input)"),
        ("get_char(1)", "type_error(in_character,1)"),
        ("get_code(-2)", "representation_error(in_character_code)"),
        ("put_byte(256)", "type_error(byte,256)"),
        ("close(1)", "domain_error(stream_or_alias,1)"),
        ("current_input(a)", "domain_error(stream,a)"),
        ("stream_property(_, a)", "domain_error(stream_property,a)"),
        ("set_stream_position(user_input, a)", "domain_error(stream_position,a)"),
    ],
)
def test_iso_errors(goal, expected):
    assert error_of(goal) == expected


def test_standard_input_is_read_no_further_than_needed(monkeypatch):
    typed = io.StringIO("f(a,\n'b.\nc'). g.\nrest\n")
    monkeypatch.setattr("sys.stdin", typed)
    assert solutions("read(X), read(Y)") == [{"X": "f(a,'b.\\nc')", "Y": "g"}]
    assert typed.read() == "rest\n"


def test_a_syntax_error_has_its_place_in_the_file():
    Path("g").write_text("a.\nb. c d.\n")
    with pytest.raises(PrologError) as caught:
        output_of("open(g, read, S), read(S, _), read(S, _), read(S, _)")
    where = caught.value.where
    assert (where.line, where.column, where.source.line(2)) == (2, 6, "b. c d.")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_seek_counts_bytes(tmp_path, encoding):
    (tmp_path / "t").write_text("héllo\nwörld", encoding=encoding, newline="")
    start, after, size = (len(text.encode(encoding)) for text in ("héllo\n", "héllo\nwö", "héllo\nwörld"))
    goal = f"""open('{tmp_path}/t', read, _S), seek(_S, {start}, bof, _), read_string(_S, 2, A),
        line_count(_S, Line), seek(_S, 0, current, Here), seek(_S, 0, eof, End), get_char(_S, B),
        seek(_S, 0, bof, _), get_char(_S, C), close(_S)"""
    expected = {"A": '"wö"', "Line": "2", "Here": str(after), "End": str(size), "B": "end_of_file", "C": "h"}
    assert solutions(goal) == [expected]


def test_seek_while_writing(tmp_path):
    goal = f"open('{tmp_path}/t', write, _S), write(_S, héllo), seek(_S, -2, eof, P), write(_S, p), close(_S)"
    assert solutions(goal) == [{"P": "4"}]
    assert (tmp_path / "t").read_text(encoding="utf-8") == "hélpo"


def test_seek_refuses_what_it_cannot_do():
    assert error_of("open_string(abc, S), seek(S, -1, bof, _)") == "domain_error(position,-1)"
    assert error_of("open_string(abc, S), seek(S, 1, top, _)") == "domain_error(seek_method,top)"
    assert error_of("seek(user_input, 0, bof, _)") == "permission_error(reposition,stream,user_input)"
