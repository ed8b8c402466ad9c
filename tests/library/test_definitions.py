"""The library's algorithms beside their definitions, on seeded random inputs."""

import itertools
import random

import pytest

from tests.support import answers, loaded

PROGRAM = """
apply_edit(put(K, V), Old, New) :- put_assoc(K, Old, V, New).
apply_edit(del(K), Old, New) :- ( del_assoc(K, Old, _, New) -> true ; New = Old ).

balanced(t, 0).
balanced(t(_, _, H, L, R), H) :- balanced(L, A), balanced(R, B), abs(A - B) =< 1, H is max(A, B) + 1.
"""


@pytest.fixture(scope="module")
def ask():
    runtime = loaded(PROGRAM)
    return lambda goal: list(answers(runtime, goal))


def listed(items):
    return f"[{','.join(map(str, items))}]"


def test_assoc_is_a_balanced_dictionary(ask):
    chance = random.Random(1)
    for _ in range(30):
        model, edits = {}, []
        for value in range(chance.randrange(120)):
            key = chance.randrange(40)
            if chance.random() < 0.6:
                model[key] = value
                edits.append(f"put({key},{value})")
            else:
                model.pop(key, None)
                edits.append(f"del({key})")
        goal = f"foldl(apply_edit, {listed(edits)}, t, _A), balanced(_A, _), assoc_to_list(_A, L)"
        assert ask(goal) == [{"L": listed(f"{key}-{model[key]}" for key in sorted(model))}]


def test_ordered_sets_are_sets(ask):
    chance = random.Random(2)
    for _ in range(40):
        a, b = (set(chance.sample(range(8), chance.randrange(6))) for _ in "ab")
        for name, expected in {
            "union": a | b,
            "intersection": a & b,
            "subtract": a - b,
            "symdiff": a ^ b,
        }.items():
            assert ask(f"ord_{name}({sorted(a)}, {sorted(b)}, L)") == [{"L": listed(sorted(expected))}]


def test_heaps_and_predsort_sort(ask):
    chance = random.Random(3)
    for size in range(25):
        items = [chance.randrange(15) for _ in range(size)]
        pairs = listed(f"{item}-x" for item in items)
        goal = f"list_to_heap({pairs}, _H), heap_to_list(_H, _P), pairs_keys(_P, L)"
        assert ask(goal) == [{"L": listed(sorted(items))}]
        assert ask(f"predsort(compare, {items}, L)") == [{"L": listed(sorted(set(items)))}]


def test_sub_atom_gives_the_same_parts_in_every_mode(ask):
    text = "abab"
    spans = itertools.combinations_with_replacement(range(len(text) + 1), 2)
    parts = [(start, end - start, len(text) - end, f"'{text[start:end]}'") for start, end in spans]
    figures = ["_", 0, 1, 2, 5]
    for given in itertools.product(figures, figures, figures, ["_", "''", "'ab'", "'b'"]):
        fitting = [part for part in parts if all(g in ("_", p) for g, p in zip(given, part, strict=True))]
        goal = "f(B,L,_A,_S) = f({},{},{},{}), sub_atom(abab, B, L, _A, _S)".format(*given)
        assert ask(goal) == [{"B": str(part[0]), "L": str(part[1])} for part in fitting]


def test_dif_agrees_with_comparing_afterwards(ask):
    chance = random.Random(4)

    def term(depth):
        return (
            f"f({term(depth - 1)},{term(depth - 1)})"
            if chance.random() < depth / 2
            else chance.choice("XYZWa")
        )

    for _ in range(150):
        left, right = term(2), term(2)
        steps = ", ".join(f"{chance.choice('XYZW')} = {term(1)}" for _ in range(chance.randrange(1, 6)))
        assert len(ask(f"\\+ (dif({left}, {right}), {steps})")) == len(
            ask(f"\\+ ({steps}, {left} \\== {right})")
        )
