import pytest

from chal._base.errors import LoadError, PrologError
from chal._base.monitor import Monitor
from chal._prolog.loading import consult, new_runtime, reload_changed
from tests.support import answers

SHAPES = """
    :- module(shapes, [kind/1, size/1, op(700, xfx, is_a)]).
    :- op(200, xfy, privately).
    kind(X) :- helper(X).
    helper(round).
    size(a privately b).
"""


class Files:
    def __init__(self, folder):
        self.folder, self.runtime, self.monitor, self.warnings = folder, new_runtime(), Monitor(60), []
        self.monitor.warn = lambda message, where: self.warnings.append(message)

    def write(self, **texts):
        for name, text in texts.items():
            (self.folder / f"{name}.pl").write_text(text)

    def load(self, main, **others):
        self.write(main=main, **others)
        consult(self.runtime, self.folder / "main", self.monitor)
        return self

    def values(self, goal):
        return [answer.get("X") for answer in answers(self.runtime, goal)]


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


def test_each_module_has_its_own_predicates_and_operators(files):
    files.load(":- use_module(shapes). helper(square). fact(a is_a b).", shapes=SHAPES)
    assert files.values("kind(X) ; helper(X) ; shapes:helper(X)") == ["round", "square", "round"]
    assert files.values("size(X) ; fact(X)") == ["privately(a,b)", "a is_a b"]
    assert files.values("shapes:current_op(X, _, privately) ; current_op(X, _, privately)") == ["200"]
    assert not files.warnings


# Each goal finds h/1 of its own module. Compiled, interpreted and called, it must give `own`.
GOALS = [
    "h(X)",
    "G = h(X), G",
    "G = h, call(G, X)",
    "findall(Y, h(Y), [X])",
    "G = h(Y), findall(Y, G, [X])",
    "setof(Y, Z^(h(Y), Z = 1), [X])",
    "aggregate_all(max(Y), h(Y), X)",
    "maplist(h, [X])",
    "apply:maplist(h, [X])",
    "call(chal:maplist(h), [X])",
    "M = chal, M:findall(Y, h(Y), [X])",
    "chal:once(h(X))",
    "maplist([Y]>>h(Y), [X])",
    "foldl([_, _, Y]>>(h(Y), a(1) = a(1)), [1], _, X)",
    "forall(h(Y), Y == own), \\+ h(other), X = own",
    "catch(throw(a), _, h(X))",
    "freeze(Y, h(X)), Y = 1",
    "( h(X) -> true | X = no )",
    "phrase((word(X), []), [a])",
    "apply(h, [X])",
    "setup_call_cleanup(true, h(X), true)",
    "$(h(X))",
    "clause(h(X), true)",
    "twice(id, h(X), G), call(m:G)",
    "through(h(X))",
    "G = h(X), through(chal:once(G))",
    "context_module(M), M:h(X)",
    "strip_module(h(X), M, G), M:G",
    "assertz((made(Y) :- h(Y))), made(X), retract((made(_) :- h(_)))",
    "tabled(X)",
    "best(h(X))",
]
META = """
    :- module(meta, [twice/3, through/1, prefix/2]).
    :- meta_predicate twice(2, ?, ?), through(0), prefix(:, -), count(+, :, -).
    twice(G, A, C) :- call(G, A, B), call(G, B, C).
    through(G) :- findall(G, G, [G]).
    prefix(M:G, P) :- count(3, M:G, P).
    count(0, G, G).
    count(N, G, P) :- N > 0, M is N - 1, H = G, count(M, H, P).
    h(meta). id(_, meta).
"""


@pytest.mark.parametrize("goal", GOALS)
def test_a_goal_keeps_its_module(files, goal):
    module = f"""
        :- module(m, [compiled/1, asserted/1]).
        :- use_module(meta).
        :- table tabled/1.
        h(own). id(X, X). tabled(X) :- h(X). word(own) --> [a].
        compiled(X) :- {goal}.
        :- assertz((asserted(X) :- {goal})).
    """
    main = ":- use_module(m). :- table tabled/1. h(other). id(_, other). tabled(other). word(other) --> [a]."
    files.load(main, m=module, meta=META)
    assert files.values(f"tabled(_), ( compiled(X) ; asserted(X) ; m:({goal}) )") == ["own"] * 3


def test_a_goal_inside_an_argument_keeps_its_module(files):
    module = """
        :- module(m, [shown/1, combined/1]).
        shown(X) :- format(atom(X), '~@', [show]).
        combined(X) :- semiring(custom(best, both, 0, 1)), A in 1..1, valued(A #> 1, 1r2), valuation(X).
        show :- write(own).
        best(A, B, C) :- C is max(A, B).
        both(A, B, C) :- C is A * B.
    """
    files.load(":- use_module(m). show. best(_, _, 0). both(_, _, 0).", m=module)
    assert files.values("shown(X) ; combined(X)") == ["own", "1r2"]


def test_a_meta_argument_has_one_prefix(files):
    files.load(":- use_module(meta). p(X) :- prefix(a, X). p(X) :- G = b:c:d, prefix(G, X).", meta=META)
    assert files.values("p(X) ; call(prefix, e, X)") == ["user:a", "c:d", "user:e"]


def test_a_cut_passes_through_a_prefix(files):
    files.load("p(X) :- m:(member(X, [1, 2]), !). p(3). q(X) :- G = !, member(X, [1, 2]), m:G.")
    assert files.values("p(X) ; q(X) ; member(X, [4, 5]), m:!") == ["1", "1", "2", "4"]


@pytest.mark.parametrize(
    ("imports", "visible"),
    [
        ("[]", []),
        ("[size/1]", ["size"]),
        ("[kind/1 as sort_of]", ["sort_of"]),
        ("except([size/1])", ["kind", "op"]),
        ("except([kind/1 as sort_of, op(_, _, is_a)])", ["size", "sort_of"]),
        ("[op(_, _, _)]", ["op"]),
    ],
)
@pytest.mark.parametrize("main", [":- use_module(shapes, {}).", ":- use_module(front)."])
def test_import_lists(files, main, imports, visible):
    front = f":- module(front, []). :- reexport(shapes, {imports})."
    files.load(main.format(imports), shapes=SHAPES, front=front)
    goal = "member(X, [kind, size, sort_of]), current_predicate(X/1) ; current_op(_, _, is_a), X = op"
    assert (files.values(goal), files.warnings) == (visible, [])
    assert "sort_of" not in visible or files.values("sort_of(X)") == ["round"]


def test_a_name_that_is_taken_gets_a_warning(files):
    other = ":- module(other, [kind/1, missing/0]). kind(other)."
    files.load(":- use_module([shapes, other]). size(mine).", shapes=SHAPES, other=other)
    assert files.values("kind(X) ; size(X) ; other:kind(X)") == ["round", "mine", "other"]
    assert [
        word in text for word, text in zip(("kind/1", "missing/0", "size/1"), files.warnings, strict=True)
    ] == [True] * 3


def test_modules_may_import_each_other(files):
    even = ":- module(even, [even/1]). :- use_module(odd). even(0). even(s(N)) :- odd(N)."
    odd = ":- module(odd, [odd/1]). :- use_module(even). odd(s(N)) :- even(N)."
    files.load(":- use_module(even). :- even(s(s(0))).", even=even, odd=odd)
    assert not files.warnings


def test_a_hidden_predicate_is_taken_from_the_one_module_that_defines_it(files):
    files.load(":- use_module(shapes). p(X) :- helper(X). :- p(_), p(_).", shapes=SHAPES)
    assert files.values("p(X)") == ["round"] and len(files.warnings) == 1
    assert files.values("current_predicate(helper/1)") == []
    files.values("assertz(other:helper(flat))")
    with pytest.raises(PrologError) as failure:
        files.values("p(X)")
    assert "shapes and other" in failure.value.ball[2][2].text
    assert files.values("assertz(helper(mine)), p(X)") == ["mine"]


STORE = ":- module(store, [put/1, got/1]). {} put(X) :- assertz(item(X)). got(X) :- item(X). :- put(1)."


@pytest.mark.parametrize(
    ("inside", "outside", "is_shared"),
    [("", "", True), ("", ":- dynamic item/1.", True), (":- dynamic item/1.", "", True),
     (":- dynamic item/1.", ":- dynamic item/1.", False)],
)  # fmt: skip
@pytest.mark.parametrize("main", [":- use_module(store). {}", "{} :- use_module(store)."])
def test_a_dynamic_predicate_is_shared_unless_both_declare_it(files, main, inside, outside, is_shared):
    files.load(main.format(outside) + " item(2).", store=STORE.format(inside))
    found = files.values("assertz(item(3)), put(4), ( got(X) ; X = and ; item(X) )")
    assert found == ([*"1234", "and", *"1234"] if is_shared else [*"14", "and", *"23"])
    assert files.values("retract(item(3)), retractall(item(2)), got(X)") == ["1", "4"]


def test_prefixes_alone_keep_facts_apart(files):
    files.load("")
    files.values("assertz(a:f(1)), assertz(b:f(2)), retractall(c:f(_)), \\+ retract(d:f(_))")
    assert files.values("member(_M, [a, b, c]), _M:f(X)") == ["1", "2"]


def test_a_clause_for_another_module_runs_in_its_own(files):
    plugin = ":- module(plugin, []). :- multifile user:hook/1. user:hook(X) :- h(X), !. h(plugin)."
    files.load(":- multifile hook/1. hook(main). h(main). :- use_module(plugin). hook(cut).", plugin=plugin)
    assert files.values("hook(X)") == ["main", "plugin"]


def test_an_imported_library_comes_before_the_users_predicate(files):
    text = ":- module({0}, [{0}/1]). {1} {0}(X) :- last([1], X)."
    files.load(
        "last(_, mine). :- use_module([a, b]), use_module(library(lists), [last/2 as final]).",
        a=text.format("a", ":- use_module(library(lists))."),
        b=text.format("b", ":- use_module(library(clpfd))."),
    )
    assert files.values("a(X) ; b(X) ; final([2], X)") == ["1", "mine", "2"]


def test_a_module_may_bear_the_name_of_a_library(files):
    files.load(
        ":- use_module(lists). h(main).", lists=":- module(lists, [p/1]). p(L) :- maplist(h, [L]). h(own)."
    )
    assert files.values("p(X) ; lists:h(X) ; lists:last([1], X)") == ["own", "own", "1"]


def test_a_plain_file_joins_the_module_that_loads_it(files):
    files.load(
        ":- use_module(m), ensure_loaded(plain). :- p(1).",
        m=":- module(m, []). :- ensure_loaded(plain).",
        plain="p(1).",
    )
    assert files.values("predicate_property(p(_), imported_from(X))") == ["m"] and not files.warnings


def test_expansion_is_local_to_its_module(files):
    files.load(
        ":- use_module(m). p(a). term_expansion(x, y).",
        m=":- module(m, []). term_expansion(p(a), p(b)). p(a).",
    )
    assert files.values("p(X) ; m:p(X)") == ["a", "b"]


def test_reloading_renews_a_module_and_a_failed_load_leaves_none(files):
    files.load(":- use_module(shapes). helper(square). p(X) :- kind(X).", shapes=SHAPES)
    assert files.values("p(X)") == ["round"]
    files.write(shapes=":- module(shapes, []). :- use_module(new). oops(.", new=":- module(new, []). n.")
    with pytest.raises(LoadError):
        reload_changed(files.runtime, files.monitor)
    assert files.values("p(X) ; current_module(X)") == ["round", "user", "shapes"]
    files.write(shapes=":- module(shapes, [kind/1, added/1]). kind(flat). added(1).")
    reload_changed(files.runtime, files.monitor)
    assert files.values("current_predicate(added/1), ( p(X) ; added(X) )") == ["flat", "1"]


def test_unit_tests_run_in_their_module(files):
    tests = ":- begin_tests(u). test(a, [forall(h(X))]) :- h(X), X == own. :- end_tests(u)."
    files.load(":- use_module(m). h(other).", m=f":- module(m, []). h(own). {tests}")
    assert files.values("run_tests") == [None]


def test_asking_about_modules_and_clauses(files, capsys):
    files.load(":- use_module(shapes). helper(square). helper(f(g(1))).", shapes=SHAPES)
    assert files.values("current_predicate(X:helper/1)") == ["user", "shapes"]
    assert files.values("module_property(shapes, exports(X))") == ["[kind/1,size/1]"]
    assert files.values("source_file(kind(_), _F), source_file(_F), file_base_name(_F, X)") == ["'shapes.pl'"]
    assert files.values(
        "nth_clause(helper(_), 2, _R), ( clause(helper(X), true, _R) ; nth_clause(_, X, _R) )"
    ) == ["f(g(1))", "2"]
    assert files.values("current_functor(g, X)") == ["1"]
    assert files.values("catch(shapes:nothing, error(X, _), true)") == [
        "existence_error(procedure,shapes:nothing/0)"
    ]
    files.values("listing(shapes:helper), shapes:listing(kind/1)")
    assert capsys.readouterr().out == "helper(round).\n\nkind(X) :-\n    helper(X).\n\n"
