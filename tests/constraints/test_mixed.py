"""Integers beside reals."""

import random
from fractions import Fraction
from itertools import product

import pytest

import chal
from chal._base.monitor import Monitor
from chal._clp.run import Options, Run
from chal._hierarchy.questions import Question
from chal._prolog.loading import new_runtime
from chal._syntax.reader import read_goal
from tests.constraints.answers import ask, form, forms, refusal, table


@table(r"""
    N in 0..9, {X = 5*N/2}                                        ==> N in 0..9, {X = 5*N/2}
    {X = 5*N/2}, N in 0..9, N #> 8                                ==> X = 45/2, N = 9
    N in 0..9, {X = 5*N/2}, X = 5                                 ==> N = 2, X = 5
    N in 0..9, {X = 5*N/2}, X = 6                                 ==> false
    N in 0..9, {2*N = X, X > 4, X < 6}                            ==> false
    N in 0..9, {2*N =< 7}                                         ==> N in 0..3
    N in 0..9, {X = N/2, X > 1, X < 2}, Y is 2*X                  ==> N = 3, X = 3/2, Y = 3
    N #>= 0, {X = 2*N, X < 5}, label([N])         ==> N = 0, X = 0 | N = 1, X = 2 | N = 2, X = 4
    _N in 0..2, {X = _N/2}, findall(X, label([_N]), Xs), _N = 0   ==> X = 0, Xs = [0, Fraction(1, 2), 1]
    [N,M] ins 0..99, {X = 2*N - 2*M, X > 0, X < 2}                ==> false
    [N,M] ins 0..99, {6*N + 10*M + X = 23, X >= 0, X < 3/2}       ==> N = 2, M = 1, X = 1
    {X >= 1/2, X =< 3/2}, N in 0..5, X = N                        ==> X = 1, N = 1
    {X >= 0}, N in 0..1, N = X, label([X])                        ==> X = 0, N = 0 | X = 1, N = 1
    N in 0..9, alg:x = N/3, N #= 2                                ==> N = 2, x = 2/3
    N in -9..9, {X*N = 3, X = 3/4}                                ==> N = 4, X = 3/4
    _N in 0..9, {_X = 3*_N, _X >= 4}, inf(_X, I), sup(_X/2, S)    ==> I = 6, S = 27/2
    _N in 0..9, {_X = 2*_N, _X > 2}, entailed(_X >= 4)            ==> true
    N in 0..9, {X = 2*N}, soft(X = 5, 0), soft(X = 8, 1)          ==> N = 4, X = 8
    N in 0..9, {X >= 0}, soft(X = N/2, 0), soft(N = 3, 0)         ==> N = 3, X = 3/2
    N in 0..9, soft(M = N + 1, 0), soft(2*M = 7, 1), N = 1        ==> N = 1, M = 2
    {2*N > 0, 2*N < 2}, soft(N #> 0, 0)                           ==> {N > 0}, {N < 1}
    N in 0..9, {X = 5*N/2, X >= 6}, soft(minimize(X), 0)          ==> N = 3, X = 15/2
    N in 0..9, {x >= 0, 2*N + x =< 7}, soft(maximize(3*N + x), 0) ==> N = 3, x = 1
    N in 0..9, {X >= 0, 2*N + X =< 7}, soft(maximize(N), 0)       ==> N = 3, {X >= 0}, {X =< 1}
    [N,M] ins 0..2, {X = N + M, 2*X >= 5}, soft(minimize(X), 0), label([N,M])
        ==> N = 1, M = 2, X = 3 | N = 2, M = 1, X = 3
    [N,M] ins 1..9, N*M #= 12, {X = N + M/3}, soft(minimize(X), 0)     ==> N = 2, M = 6, X = 4
    N in 0..9, {X = N - 7/3}, soft(minimize(X*X), 0)              ==> N = 2, X = -1/3
    N in 0..9, require(({X = N + 1/2} ; {X = N + 1/3})), {X > 3, X < 7/2}   ==> N = 3, X = 10/3
    B in 0..1, {X >= 1r1000000000000, X =< 10^12*B}, soft(minimize(B + X), 0) ==> B = 1, X = 1/1000000000000
    [N,M] ins 0..9, {X = N - M/2, X >= 7/2}, once(labeling([max(M)], [N,M]))  ==> N = 8, M = 9, X = 7/2
    [N,M] ins 0..9, {X >= 0}, soft(minimize(sum([N,M]) + X), 0)   ==> N = 0, M = 0, X = 0
    {_X > 1, _Y > _X}, bb_inf([_X], _Y, I, V)                     ==> I = 2, V = [2]
    {_X >= 1/2}, bb_inf([2*_X + 1/2], _X, I, V)                   ==> I = 3/4, V = [2]
""")
def test_goals(goal, expected):
    assert forms(goal) == expected


def test_an_internal_integer_is_not_taken_for_a_real():
    [answer] = ask("_N in 0..9, {X = _N/2}")
    assert form(answer) == "{X >= 0}, {X =< 9/2}"
    assert len(answer.hidden) == 2


def test_objectives_without_an_optimum():
    assert "unbounded" in refusal("N #>= 0, {X = N/2}, soft(maximize(X), 0)")
    assert "not attained" in refusal("N in 0..3, {X > N}, soft(minimize(X), 0)")


def test_other_domains_still_do_not_mix():
    assert "one domain" in refusal("N in 0..1, bool:N = a")


def solutions(goal, **options):
    runtime = new_runtime()
    return list(Run(runtime, read_goal(goal, runtime.operators), Options(**options), Monitor()))


def test_a_clash_names_what_makes_an_unknown_whole():
    [answer] = solutions("N in 0..9, {X = 2*N}, {Y >= 0}, soft(X = 5, 0)")
    assert [entry.constraint[0] for entry in answer.explain()[0].required] == ["in", "{}"]


def test_a_hierarchy_mixes_them_too():
    hierarchy = chal.Hierarchy(comparator="weighted_sum_metric")
    hierarchy.require("{Weight = 5*Packs/2}")
    whole = hierarchy.require("Packs in 0..9")
    hierarchy.prefer("Weight = 7", level=0)
    assert [(dict(one), one.cost) for one in hierarchy.answers()] == [
        ({"Packs": 3, "Weight": Fraction(15, 2)}, {0: Fraction(1, 2)})
    ]
    with pytest.raises(chal.Conflict):
        hierarchy.require("Weight = 6")
    hierarchy.remove(whole)
    assert [dict(one) for one in hierarchy.answers()] == [{"Packs": Fraction(14, 5), "Weight": 7}]


COSTS = {
    "satisfied_count": lambda errors: sum(error > 0 for _, error in errors),
    "weighted_sum_predicate": lambda errors: sum(weight for weight, error in errors if error),
    "weighted_sum_metric": lambda errors: sum(weight * error for weight, error in errors),
    "worst_case_metric": lambda errors: max(weight * error for weight, error in errors),
    "least_squares": lambda errors: sum(weight * error**2 for weight, error in errors),
}


@pytest.mark.parametrize("is_linear", [True, False])
@pytest.mark.parametrize("comparator", COSTS)
def test_labelling_gives_just_the_best_assignments(comparator, is_linear):
    """The reals follow from the integers here, so all points can be listed."""
    for seed in range(8):
        rng = random.Random(seed)
        a, b = (Fraction(rng.randint(-5, 5), rng.randint(1, 3)) for _ in range(2))
        goal = f"[N,M] ins 0..4, {{X = ({a})*N + M/2, Y = N + ({b})*M}}" + (
            "" if is_linear else r", N*M #\= 2"
        )
        wishes = [
            (rng.choice("XYXYN"), rng.choice(["=", "=<", ">="]), rng.randint(-3, 6), level, rng.randint(1, 3))
            for level in (0, 0, 0, 1, 1)
        ]
        goal += "".join(", soft({} {} {}, {}, {})".format(*wish) for wish in wishes)
        costs = {}
        for n, m in product(range(5), repeat=2):
            point, errors = {"N": n, "X": a * n + Fraction(m, 2), "Y": n + b * m}, {0: [], 1: []}
            for name, relation, target, level, weight in wishes:
                over = point[name] - target
                errors[level].append(
                    (weight, {"=": abs(over), "=<": max(over, 0), ">=": max(-over, 0)}[relation])
                )
            if is_linear or n * m != 2:
                costs[n, m] = [COSTS[comparator](errors[level]) for level in (0, 1)]
        least = min(costs.values())
        answers = ask(goal + ", label([N,M])", comparator=comparator)
        assert sorted((one["N"], one["M"]) for one in answers) == [
            at for at in costs if costs[at] == least
        ], goal
        assert all(list(one.cost.values()) == least for one in answers), goal
        for one in solutions(goal, comparator=comparator, question=Question(pick=True)):
            assert costs[one.bindings["N"], one.bindings["M"]] == least, goal
        covered = set()
        for one in ask(goal, comparator=comparator):
            stated = [
                *one.constraints,
                *one.hidden,
                *(f"{{{name} = {value}}}" for name, value in one.items()),
            ]
            covered |= {(at["N"], at["M"]) for at in ask(", ".join([*stated, "label([N,M])"]))}
        assert covered == {at for at in costs if costs[at] == least}, goal
