import pytest


def answers(result):
    return [line for line in result.out.splitlines() if line and not line.startswith("?- ")]


def test_queries_may_span_and_share_lines(chal):
    result = chal(stdin="X =\n'a. b'. Y = 0'.. % done.\n/* c. */ member(Z, [1,2]).\nW = 1")
    assert answers(result)[1:] == ["X = 'a. b'.", "Y = 46.", "Z = 1 ;", "Z = 2.", "% 2 answers", "W = 1."]


def test_an_error_never_ends_it(chal):
    result = chal(stdin="nope.\nf(.\n:wat\nX = 1.\n")
    assert (result.status, answers(result)) == (2, ["X = 1."])


def test_halt(chal):
    assert chal(stdin="halt(4).\nX = 1.\n").status == 4


def test_a_query_can_read_what_follows_it(chal):
    assert answers(chal(stdin="read(X).\nhello.\nY = 2.\n")) == ["X = hello.", "Y = 2."]


def test_interactive_goes_on_after_the_queries(chal):
    assert answers(chal("-i", program="p(1).\n?- p(X).", stdin="p(Y).")) == ["X = 1.", "Y = 1."]


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("alg:x = 1, soft(alg:x = 2, 0).", "alg:x = 1  (required, <query 1>:1)"),
        ("{X > 1}, {X < 0}.", "cannot hold together"),
        ("fail.", "no required constraints clashed"),
        ("true.", "dropped no wish"),
        ("", "no answer or failure to explain"),
    ],
)
def test_why(chal, query, reason):
    assert reason in chal(stdin=f"{query}\nwhy.\n").out


def test_the_programs_own_why_comes_first(chal):
    assert answers(chal(program="why :- write(mine).", stdin="why.")) == ["mine", "true."]


def test_later_queries_see_what_stands(chal):
    script = """
        :require X + Y = 10
        :prefer X = 3, weak, 2.
        :prefer Y = 4
        {Z = X * Y}.
        :remove 3
        :list
        :solve
        :clear
        X = 5.
    """
    lines = answers(chal(stdin=script))
    assert [line.rstrip(" ;.") for line in lines if not line.startswith((" ", "% 1 answer"))] == [
        "% 1: require X + Y = 10",
        "% 2: prefer X = 3  (level weak, weight 2)",
        "% 3: prefer Y = 4  (level 0)",
        "X = 6, Y = 4, Z = 24",
        "% removed: prefer Y = 4  (level 0)",
        "% 1: require X + Y = 10",
        "% 2: prefer X = 3  (level weak, weight 2)",
        "X = 3, Y = 7",
        "% nothing stands",
        "X = 5",
    ]


def test_a_required_constraint_that_cannot_hold_is_refused(chal):
    result = chal(stdin=":require alg:a = 1\n:require alg:b = 2\n:require alg:a = 3\n:list\n")
    assert answers(result)[2:] == [
        "% refused: these required constraints cannot hold together:",
        "%   alg:a = 1  (required, <what-if>:1)",
        "%   alg:a = 3  (required, <what-if>:3)",
        "% 1: require alg:a = 1",
        "% 2: require alg:b = 2",
    ]


@pytest.mark.parametrize(
    "command", [":prefer alg:x = 1, -1", ":require", ":require f(", ":remove 1", ":lsit"]
)
def test_a_bad_command_changes_nothing(chal, command):
    result = chal(stdin=f"{command}\n:list\n")
    assert (result.status, result.out) == (2, "% nothing stands\n")


def test_a_model_can_stand(chal):
    result = chal(program="model :- alg:a + b = 3.", stdin=":assume model\n:prefer alg:a = 1\n:solve\n")
    assert "a = 1, b = 2" in result.out


@pytest.mark.parametrize(
    ("typed", "listed"),
    [
        ("X = 1, Y = 2", "X = 1, Y = 2  (level 0)"),
        ("X = 1 ; X = 2, weak", "X = 1 ; X = 2  (level weak)"),
        ("X = 1, Y = 2, 1, 1/2 % why", "X = 1, Y = 2  (level 1, weight 1/2)"),
        ("X = f(_, 'a, 1')", "X = f(_, 'a, 1')  (level 0)"),
    ],
)
def test_the_level_and_weight_come_last(chal, typed, listed):
    assert chal(stdin=f":prefer {typed}\n").out == f"% 1: prefer {listed}\n"


def test_a_what_if_keeps_its_meaning_when_the_syntax_changes(chal):
    script = ':assume X = "a" - 1\nop(0, yfx, -), set_prolog_flag(double_quotes, codes).\nY = X ; Y = 2.\n'
    assert answers(chal(stdin=script))[-3:-1] == ['X = -("a",1), Y = -("a",1) ;', 'X = -("a",1), Y = 2.']


def test_explanations_cite_what_ifs_by_number_and_the_query_by_its_own_name(chal):
    script = ":require Z = 0\n:assume true, {X > 2}\n:remove 1\ntrue,\n{X < 1}.\nwhy.\n"
    out = chal(stdin=script).out
    assert "{X > 2}  (required, <what-if>:2)" in out and "{X < 1}  (required, <query 1>:2)" in out


WISHES = ":prefer X = 1\n:prefer X = 2, 0, 5\n"


def values(result):
    return [record["bindings"] for record in result.records if record["type"] == "answer"]


def test_the_comparator_can_change(chal):
    script = WISHES + ":comparator weighted-sum-predicate\n:solve\n:undo\n:comparator\n:solve\n"
    result = chal("--json", stdin=script)
    assert values(result) == [{"X": "2"}, {"X": "1"}, {"X": "2"}]
    assert "% comparator locally_predicate_better" in result.err


@pytest.mark.parametrize("name", ["least_square", "least_squares"])
def test_a_comparator_that_cannot_solve_what_stands_is_refused(chal, name):
    result = chal(stdin=f":prefer {{X > 1}}\n:comparator {name}\n:comparator\n")
    assert (result.status, answers(result)[1:]) == (2, ["% comparator locally_predicate_better"])


def test_undo_takes_back_each_change_in_turn(chal):
    script = WISHES + ":remove 1\n:clear\n:undo\n:undo\n:undo\n:prefer X = 3\n:list\n:undo\n:undo\n:undo\n"
    assert answers(chal(stdin=script))[4:] == [
        "% undone: clear",
        "% undone: remove 1",
        "% undone: 2: prefer X = 2  (level 0, weight 5)",
        "% 3: prefer X = 3  (level 0)",
        "% 1: prefer X = 1  (level 0)",
        "% 3: prefer X = 3  (level 0)",
        "% undone: 3: prefer X = 3  (level 0)",
        "% undone: 1: prefer X = 1  (level 0)",
        "% there is nothing to undo",
    ]


def test_a_saved_program_gives_the_same_answers(chal, tmp_path):
    (tmp_path / "plans").mkdir()
    program = ":- levels([must, may]).\nmodel(X, Y) :- {X + Y = 1r3}, may alg:z = 1."
    script = (
        WISHES + ":assume model(X, Y)\n:comparator weighted_sum_predicate\n:solve\n:save 'plans/a b.chal'.\n"
    )
    before = values(chal("--json", program=program, stdin=script))
    assert values(chal("--json", "plans/a b.chal")) == before == [{"X": "2", "Y": "-5/3", "z": "1"}]


@pytest.mark.parametrize("script", [WISHES + ":save p.chal", WISHES + ":save no/q.chal", ":save q.chal"])
def test_a_refused_save_changes_no_file(chal, tmp_path, script):
    assert chal(program="p.", stdin=script).status == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"p.chal": "p."}
