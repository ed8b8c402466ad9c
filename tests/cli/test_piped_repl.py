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
