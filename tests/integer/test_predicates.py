"""library(clpfd), as programs use it."""

import pytest

import chal
from chal._base.monitor import Monitor
from chal._base.search_tree import SearchTree
from chal._prolog.engine.machine import Machine
from chal._syntax.reader import read_goal
from tests.support import error_of, holds, loaded, output_of, solutions

PROGRAM = """
:- use_module(library(clpfd)).
factorial(0, 1).
factorial(N, F) :- N #> 0, M #= N - 1, F #= N*G, factorial(M, G).
size([], 0).
size([_|Xs], N) :- N #> 0, N #= M + 1, size(Xs, M).
queens(N, Qs) :- length(Qs, N), Qs ins 1..N, safe(Qs).
safe([]).
safe([Q|Qs]) :- foldl(spares(Q), Qs, 1, _), safe(Qs).
spares(P, Q, D, E) :- P #\\= Q, abs(P - Q) #\\= D, E #= D + 1.
nest(X, Inner, abs(Inner - X)).
imply(B, Inner, B #==> Inner).
"""


def values(goal, name="X"):
    return [solution[name] for solution in solutions(goal, PROGRAM)]


def answers(goal):
    return list(chal.loads(PROGRAM).query(goal))


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("X #= 7 // -2 + 7 div -2 + 7 mod -2 + 7 rem -2", "-7"),
        ("3 #= X + 1", "2"),
        ("#(X) #= 2^70 - (1 << 70) + popcount(7)", "3"),
        ("2^X #= 1024", "10"),
        ("X^3 #= -27", "-3"),
        ("X*10^30 #= 10^32", "100"),
        ("X + Y #= 4, X = Y", "2"),
        ("X #<==> (A #= B), A = B", "1"),
        ("X #<==> (_ #= 1 // 0)", "0"),
        ("X #<==> (_ #= 1 mod Y), Y = 0", "0"),
        ("X #<==> all_different([1, Y]), Y = 1", "0"),
        ("factorial(X, 120)", "5"),
        ("factorial(20, X)", "2432902008176640000"),
        ("numlist(1, 400, L), size(L, X)", "400"),
        ("Y in 0..10, Y mod 3 #= 1, fd_dom(Y, X)", "1\\/4\\/7\\/10"),
        ("Y #> 3, fd_inf(Y, A), fd_sup(Y, B), fd_size(Y, C), X = [A,B,C]", "[4,sup,sup]"),
        ("Y in 1..3, Y #\\= _, fd_degree(Y, X)", "1"),
        ("length(L, 99), chain(L, #<), L = [1|_], last(L, 99), nth1(50, L, X)", "50"),
        ("length(L, 300), L ins 0..1, sum(L, #>=, 300), last(L, X)", "1"),
        ("length(L, 300), L ins 0..1, X #<==> sum(L, #>, 0), last(L, 1)", "1"),
        ("zcompare(X, Y, 3), Y #> 5", ">"),
        ("zcompare(O, X, 3), O = (=)", "3"),
        ("transpose([[1,2],[3,4],[5,6]], X)", "[[1,3,5],[2,4,6]]"),
        ("list_to_fdset([5,1,2], S), fdset_del_element(S, 1, T), X in_set T, X #< 4", "2"),
        ("range_to_fdset(1..4, S), fdset_complement(S, T), fdset_parts(T, _, X, _)", "0"),
        ("X #= sum([1, 2*Y, sum([Y])]), Y = 2", "7"),
        ("sum([A + 1, A*A], #=, X), A = 3", "13"),
        ("scalar_product([2, 3], [A - 1, abs(A)], #=, X), A = -1", "-1"),
        ("X #= (A #> 1) + (A in 0..2) + (A #= 0), A = 2", "2"),
        ("count(1, [1, X, 2], #>=, 2)", "1"),
        ("X in 1..2, count(1, [1, X], #<, 2)", "2"),
        ("count(X, [1, 2, 2], #=, 2), X in 1..2, indomain(X)", "2"),
        ("X in 1..3, among(0, [X], [1, 3])", "2"),
        ("nvalue(1, [4, X, _])", "4"),
        ("X in 1..2, nvalue(2, [1, X])", "2"),
        ("A in 1..2, B in 3..4, nvalue(X, [A, B])", "2"),
        ("A in 0..3, maximum(7, [A, X + 2])", "5"),
        ("minimum(X, [3, A]), A #> 5", "3"),
        ("[A, X] ins 0..1, sliding_sum(1, 1, 2, [1, A, X])", "1"),
        ("bin_packing([X, _], [5, 3], [3, _])", "2"),
        ("[X, A, B] ins 1..3, value_precede_chain([1, 2, 3], [X, A, B])", "1"),
        ("[A, X] ins 1..3, value_precede_chain([1, 2, 3], [A, X, 3])", "2"),
        ("X #<==> count(1, [A, _], #>, 0), A = 1", "1"),
        ("X #<==> count(0, [1 // A], #=, 0), A = 0", "0"),
        ("assertz(count(a, b, c, own)), count(a, b, c, X)", "own"),
        ("length(L, 1000), foldl(nest, L, 0, E), X #= E, maplist(=(1), L)", "0"),
        ("length(L, 1000), foldl(imply, L, X, G), G, maplist(=(1), L)", "1"),
        (
            "automaton([3,9,4], V, [0,1,1], [source(s),sink(s)],"
            "          [arc(s,0,s), arc(s,1,s,[C+V])], [C], [0], [X])",
            "13",
        ),
    ],
)
def test_the_one_value(goal, expected):
    assert values(goal) == [expected]


@pytest.mark.parametrize(
    "goal",
    [
        "X #\\= Y, X = Y",
        "all_different([X, Y]), X = Y",
        "X #> Y, Y #> X, X #> 0",
        "[X, Y] ins 1..1000000000, X #> Y, Y #> X",
        "2*_ + 2*_ #= 1",
        "length(L, 3), L ins 1..2, all_distinct(L)",
        "X - Y #> 0 #/\\ X - Y #< 0",
        "_ #= 2^(-1)",
        "_ in 3..1",
        "fd_var(_)",
        "factorial(_, 100)",
    ],
)
def test_failure(goal):
    assert not holds(goal, PROGRAM)


@pytest.mark.parametrize(
    ("goal", "formal"),
    [
        ("_ #= 1.5", "domain_error(clpfd_expression,1.5)"),
        ("_ #= 4/2", "domain_error(clpfd_expression,4/2)"),
        ("_ #= a + 1", "domain_error(clpfd_expression,a)"),
        ("_ #= #(a)", "type_error(integer,a)"),
        ("_ #= 2^(10^10)", "resource_error(memory)"),
        ("_ in 1..a", "domain_error(clpfd_domain,1..a)"),
        ("_ in 1.._", "instantiation_error"),
        ("X in 1..3, X = a", "type_error(integer,a)"),
        ("2 #\\/ _", "domain_error(clpfd_reifiable_expression,2)"),
        ("all_different(a)", "type_error(list,a)"),
        ("sum([_], is, 1)", "domain_error(scalar_product_relation,is)"),
        ("count(1, [_], =, 1)", "domain_error(count_relation,=)"),
        ("sliding_sum(0, 1, 0, [_])", "domain_error(positive_integer,0)"),
        ("bin_packing([_], [1, 2], [_])", "domain_error(bin_packing_sizes,[1,2])"),
        ("_ #= sum([1|_])", "instantiation_error"),
        ("chain([_], #\\=)", "domain_error(chain_relation,#\\=)"),
        ("global_cardinality([_], [a])", "domain_error(gcc_pair,a)"),
        ("X #> 0, label([X])", "instantiation_error"),
        ("label([a])", "type_error(integer,a)"),
        ("labeling([fast], [])", "domain_error(labeling_option,fast)"),
        ("labeling([ff,ff], [])", "domain_error(nonrepeating_labeling_options,[ff,ff])"),
        ("labeling([up,down], [])", "domain_error(consistent_labeling_options,[up,down])"),
        ("X in 1..2, labeling([min(_)], [X])", "instantiation_error"),
    ],
)
def test_errors(goal, formal):
    assert error_of(goal) == formal


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ("", "11 12 21 22 31 32"),
        ("ff", "11 21 31 12 22 32"),
        ("ffc, enum", "11 21 31 12 22 32"),
        ("down, bisect", "32 31 22 21 12 11"),
        ("down, enum", "32 31 22 21 12 11"),
        ("min", "11 12 21 31 22 32"),
        ("max(B), min(A)", "12 22 32 11 21 31"),
        ("min(abs(A - 2))", "21 22 11 12 31 32"),
    ],
)
def test_labelling_order(options, order):
    assert values(f"A in 1..3, B in 1..2, labeling([{options}], [A,B]), X is 10*A + B") == order.split()


@pytest.mark.parametrize(
    ("goal", "value"),
    [
        ("X in 0..5, soft(sum([X, X, 1]) = 7, 0)", 3),
        ("X in 0..5, soft(sum([X, X]) > 9, 0)", 5),
        ("X in 0..5, soft(maximize(sum([X, sum([]), 2])), 0)", 5),
        ("X in 1..5, soft(minimize(sum([X #> 1, X #< 1])), 0)", 1),
        ("{X >= 2, Y >= 1}, soft(minimize(sum([X, Y])), 0)", 2),
        ("X = 1, soft(minimize(sum([X, X #> 0])), 0)", 1),
        ("X = 1, soft(minimize(sum([X, 2])), 0)", 1),
        (
            "X in 0..3, length(_L, 300), maplist(=(X), _L), foldl(nest, _L, 3, _E), soft(_E #= 3, 0), X #< 3",
            0,
        ),
    ],
)
def test_sums_and_deep_terms_in_wishes(goal, value):
    assert [answer["X"] for answer in answers(goal)] == [value]


def test_a_hierarchy_decides_bit_operations():
    hierarchy = chal.Hierarchy()
    hierarchy.require("X in 0..3")
    hierarchy.require("Y in 0..3")
    with pytest.raises(chal.Conflict):
        hierarchy.require("X /\\ Y #> X")


def test_queens():
    assert len(values("queens(6, X), label(X)")) == 4
    assert values("queens(8, X), once(labeling([ff], X))") == ["[1,5,8,6,3,7,2,4]"]


def test_branch_and_bound_halves_a_wide_gap():
    assert values("[X,Y] ins 1..1000000000, X + Y #= 1000000007, once(labeling([min(Y - X)], [X]))") == [
        "1000000000"
    ]


def test_labelling_wakes_goals_on_the_way():
    goal = "[X,Y] ins 1..3, dif(X, 2), freeze(X, (write(x(X)), Y #< X)), label([X,Y]), write(Y), fail ; true"
    assert output_of(goal) == "x(1)x(3)12"


def test_labelling_checks_the_wishes_that_it_leaves_open():
    goal = (
        "X in 0..1, [_A,_B,_C] ins 1..2, _A #\\= _B, _B #\\= _C, soft(X #= 0 #==> _A #\\= _C, 0), label([X])"
    )
    assert [answer["X"] for answer in answers(goal)] == [1]


def test_labelling_follows_a_witness_when_search_flounders():
    goal = """X in 0..1, length(_Ps, 12), _Ps ins 1..12, all_different(_Ps),
              maplist({X}/[P]>>(P #< 12 + X), _Ps), soft(X #>= 0, 0), once(label([X|_Ps]))"""
    assert [answer["X"] for answer in answers(goal)] == [1]


@pytest.mark.parametrize(
    ("goal", "constraints", "hidden"),
    [
        ("X #= Y + 2, Y in 1..3", ["X in 3..5", "Y in 1..3", "X #= Y + 2"], False),
        ("X in 1..2, Y in 3..4, X #< Y, all_different([X,Y])", ["X in 1..2", "Y in 3..4"], False),
        ("X #< Y, X #=< Y, Y #> X", ["X #< Y"], False),
        ("abs(X - Y) #\\= 2", ["abs(X - Y) #\\= 2"], False),
        ("X #< _H, _H #< Y", ["X + 2 #=< Y"], False),
        ("X #= _A + 1, _A #= _B, _B #= Y + 1", ["X #= Y + 2"], False),
        ("_B #<==> X #> Y, _B #\\/ X #= Z", ["X #> Y #\\/ X #= Z"], False),
        (
            "cumulative([task(A,1,B,1,_), task(0,1,1,1,first)]), A #>= -1",
            [
                "A in -1 \\/ 1..sup",
                "B in 0 \\/ 2..sup",
                "cumulative([task(A, 1, B, 1, 1), task(0, 1, 1, 1, first)])",
            ],
            False,
        ),
        ("among(N, [X, Y], [2]), Y = 2", ["N in 1..2", "among(N, [X, 2], [2])"], False),
        ("(X #> 1) + (Y #> 1) + (Z #> 1) #= 2, Z = 3", ["(X #>= 2) + (Y #>= 2) #= 1"], False),
        ("X #= 2*_H", ["X in inf..sup"], True),
    ],
)
def test_residual_constraints(goal, constraints, hidden):
    (answer,) = answers(goal)
    assert (list(answer.constraints), bool(answer.hidden)) == (constraints, hidden)


def test_the_search_tree():
    runtime, monitor = loaded(), Monitor()
    monitor.search_tree = SearchTree()
    goal = read_goal("L = [X,Y], L ins 1..3, X #< Y, labeling([max(X)], L)", runtime.operators)
    assert len(list(Machine(runtime, monitor).solve(goal.term))) == 3
    pending, leaves = list(monitor.search_tree.roots), []
    for node in pending:
        pending += node.children
        if node.outcome == "solution":
            assert len({name.name for name, _ in node.assignment}) == 2
            leaves.append(([value for _, value in node.assignment], node.value))
    assert sorted(leaves) == [([1, 2], 1), ([1, 3], 1), ([2, 3], 2)]


@pytest.mark.parametrize("relation", ["#\\=", "#<", "#=<", "#>", "#>="])
@pytest.mark.parametrize(
    "form", ["X {} Y", "X + 1 {} Y - 1", "X {} Y + 2", "X - Y {} -1", "abs(X - Y) {} 2", "abs(X - Y) {} -1"]
)
def test_the_short_cut_for_differences_agrees_with_the_reader(form, relation):
    constraint, domains = form.format(relation), "X in 0..4, Y in 1..3"
    for rest in ("true", "label([Y, X])", "X = Y, label([X])"):
        short, read = answers(f"{domains}, {constraint}, {rest}"), answers(f"{constraint}, {domains}, {rest}")
        assert list(map(str, short)) == list(map(str, read))


@pytest.mark.parametrize("relation", ["#=", "#\\=", "#<", "#>="])
@pytest.mark.parametrize(
    "form",
    [
        "X + Y {} 4",
        "2*X + 2*Y - 4*Z {} 1",
        "X + (3 - Y) {} Z + X",
        "sum([X, Y + 1, Z, X], {}, 8)",
        "scalar_product([2, -1, 3], [X, Y, Z], {}, Y)",
    ],
)
def test_the_short_cut_for_sums_agrees_with_the_reader(form, relation):
    constraint = form.format(relation)
    for before in ("true", "Z = 1", "X = Z", "X = 1, Y = 3, Z = 0"):
        start = f"X in 0..4, Y in 1..3, Z in 0..2, {before}"
        for rest in ("true", "label([Y, X, Z])"):
            short, read = (
                answers(f"{start}, {constraint}, {rest}"),
                answers(f"{start}, ({constraint}) #/\\ 1, {rest}"),
            )
            assert list(map(str, short)) == list(map(str, read))


@pytest.mark.parametrize("top", [60, 5000])
def test_a_long_all_different_prunes_wakes_and_undoes(top):
    goal = f"""length(L, 60), L ins 1..{top}, all_different(L), L = [A, B, C|_], last(L, Z), W #=< Z,
        V #>= Z, (A = 7, fail ; A = 1), B = 3, C = {top},
        fd_dom(Z, D), fd_sup(W, H), fd_inf(V, F), X = [D, H, F]"""
    assert values(goal) == [f"[2\\/4..{top - 1},{top - 1},2]"]


def test_a_long_chain_keeps_every_link():
    assert values("length(L, 200), L ins 1..200, chain(L, #<), numlist(1, 200, M), L == M, X = yes") == [
        "yes"
    ]


@pytest.mark.parametrize("count", [13, 14])
def test_wishes_to_differ_pair_by_pair_are_counted_like_pigeons(count):
    program = chal.loads(
        "apart([]). apart([X|Xs]) :- maplist(other(X), Xs), apart(Xs). other(X, Y) :- soft(X #\\= Y, 0)."
    )
    answer = program.query_once(f"length(Xs, {count}), Xs ins 1..12, apart(Xs), label(Xs)")
    assert len(set(answer["Xs"])) == 12 and len(answer.dropped) <= 3


def test_a_difference_survives_the_comparison_of_derivations():
    goal = "[X, Y] ins 1..2, member(L, [0, 1]), X #\\= Y, soft(X #= Y, L)"
    [answer] = chal.loads("").query(goal, comparator="satisfied_count", across=True)
    assert answer["L"] == 1 and "X #\\= Y" in answer.constraints
