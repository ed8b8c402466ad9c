import pytest

from tests.support import error_of, output_of


@pytest.mark.parametrize(
    "goal, expected",
    [
        (
            "format('~w ~q ~a ~s~i ~k~n', ['A b', 'A b', 'A', `cd`, x, [1+'B']])",
            "A b 'A b' A cd [+(1,'B')]\n",
        ),
        (
            "format('~2d ~D ~2D ~I ~3d', [5, 1234567, -1234567, 1000, -5])",
            "0.05 1,234,567 -12,345.67 1_000 -0.005",
        ),
        ("format('~2f ~0f ~f ~2f', [3.14159, 5r2, 1, 10**22])", "3.14 3 1.000000 10000000000000000000000.00"),
        ("format('~e ~2e ~1e ~g', [1.5, 1r3, 999, 0.5])", "1.500000e+00 3.33e-01 1.0e+03 0.5"),
        ("format('~8r ~16R ~2r', [-64, 255, 1025])", "-100 FF 10000000001"),
        ("format('~3c~*c~~', [0'a, 2, 0'b])", "aaabb~"),
        ("format('~t~w~4|~w~t~4+~`-t~11|', [a, b])", "   ab   ---"),
        ("format('~ta~t~4|x~nabcdef~3|y~3+z')", " a  x\nabcdefy  z"),
        ("write(abc), format('~t~w~6|~N~N', x)", "abc  x\n"),
        ("format('a~@~W', [write(b), 'C'+1, [quoted(true), ignore_ops(true)]])", "ab+('C',1)"),
        ("format(codes(C, `!`), '~w', x), format(atom(A), '~s', [C]), writeq(A)", "'x!'"),
        ("with_output_to(string(S), (write(a), tab(1+1), print('B'))), writeq(S)", "\"a  'B'\""),
        ("catch(with_output_to(atom(_), (write(a), throw(x))), x, write(b))", "b"),
        ("write_canonical(f(X, _, X, '$VAR'(1), \"s\"))", "f(A,_,A,'$VAR'(1),\"s\")"),
        (
            "write_term([a,b,c,d], [max_depth(3)]), write_term(+, [fullstop(true), nl(true)])",
            "[a,b|...]+ .\n",
        ),
        ("write_term(f(X, 'Y'), [variable_names(['X'=X]), spacing(next_argument)])", "f(X, Y)"),
        ("print('$VAR'('Name')), writeq('$VAR'(27))", "NameB1"),
        ("term_to_atom(T, 'p(X, Y, X)'), T = p(1, 2, Z), term_string(Z-'A', S), write(S)", "1-'A'"),
        ("op(200, xf, !), atom_to_term('N! + 1', T, ['N'=3]), writeq(T)", "3!+1"),
        ("forall(current_op(P, T, -), write(P-T))", "200-fy500-yfx"),
        ("format_time(user_output, '%d/%m/%Y', date(2024, 2, 29))", "29/02/2024"),
        (
            "message_to_string(error(type_error(atom, 1), _), C), format(C)",
            "expected an atom, but found 1",
        ),
    ],
)
def test_output(goal, expected):
    assert output_of(goal) == expected


@pytest.mark.parametrize(
    "goal, expected",
    [
        ("format('~w')", "format('not enough arguments')"),
        ("format(a, [b])", "format('too many arguments')"),
        ("format('~d', [1.5])", "format_argument_type(d,1.5)"),
        ("format('~z', [1])", "existence_error(format_character,z)"),
        ("format('~*c', [99999999999, 0'a])", "resource_error(memory)"),
        ("write_term(a, [quoted(true)|_])", "instantiation_error"),
        ("write_term(a, [loud(true)])", "domain_error(write_option,loud(true))"),
        ("term_to_atom(_, 'a b')", "syntax_error(operator_expected)"),
        ("op(1201, xfx, a)", "domain_error(operator_priority,1201)"),
        ("op(200, yfy, a)", "domain_error(operator_specifier,yfy)"),
        ("op(200, xfx, [a, 1])", "type_error(atom,1)"),
        ("op(200, xfx, ',')", "permission_error(modify,operator,',')"),
        ("op(200, xf, +)", "permission_error(create,operator,+)"),
        ("current_op(_, _, 1)", "type_error(atom,1)"),
        ("listing(nothing)", "existence_error(procedure,nothing)"),
    ],
)
def test_errors(goal, expected):
    assert error_of(goal) == expected


def test_print_asks_portray():
    assert output_of("print([a, secret(1)])", "portray(secret(_)) :- write(hidden).") == "[a,hidden]"


def test_listing_keeps_the_authors_names():
    program = ":- dynamic p/1.\n\np(1).\np(Size) :-\n    q(Size, _).\n\n"
    assert output_of("listing(p/1)", program) == program


def test_print_message(capsys):
    program = "message(late(N)) --> ['~d late'-[N], nl, 'sorry']."
    output_of(
        "print_message(warning, late(2)), print_message(silent, x),"
        "print_message(informational, format(a, []))",
        program,
    )
    assert capsys.readouterr().err == "warning: 2 late\nwarning: sorry\n% a\n"


def test_print_term_breaks_only_what_is_too_wide():
    text = """\
plan('Ann',
     days = [ mon(1,2),
              tue
            ],
     [a,b]).
"""
    options = "[right_margin(22), fullstop(true), nl(true)]"
    assert output_of(f"print_term(plan('Ann', days = [mon(1, 2), tue], [a, b]), {options})") == text
