"""Tells whether a derivation may be cut off at a wish without changing the goal's other successes.

It may if nothing can notice the failure: no cut, condition or negation commits on a goal that posts a
wish, and nothing has a side effect. Whatever this check does not understand counts against it.
"""

from __future__ import annotations

from chal._base.terms import Term, deref
from chal._clp.wishes.settings import Settings
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import Key, is_located
from chal._prolog.engine.procedures import Procedure
from chal._prolog.engine.runtime import Runtime

_HARMLESS = frozenset(
    """= \\= == \\== @< @> @=< @>= < > =< >= =:= =\\= =.. {} true fail false is var nonvar atom number integer
    atomic compound is_list functor arg copy_term compare dif between succ plus length member memberchk append
    select selectchk permutation nth0 nth1 last reverse msort sort keysort sum_list sumlist max_list min_list
    numlist subtract pairs_keys_values atom_length atom_concat require sat in ins #= #\\= #< #> #=< #>= #<==>
    #==> #<== #\\/ #/\\ #\\ all_different all_distinct sum scalar_product element tuples_in methods unknown
    unknowns""".split()  # noqa: SIM905
)


class _Unsafe(Exception):
    pass


def can_cut_off(runtime: Runtime, goal: Term) -> bool:
    check = _Check(runtime)
    try:
        known = -1
        while known < len(check.wishing):  # until it has learned every predicate that posts wishes
            known = len(check.wishing)
            check.visited.clear()
            check.posts(goal)
    except (_Unsafe, RecursionError):
        return False
    return True


class _Check:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.database
        self._labels = runtime.extension(Settings).levels
        self._module = USER
        self.wishing: set[Procedure] = set()
        self.visited: set[Procedure] = set()

    def posts(self, goal: Term, before: bool = False) -> bool:
        """Whether a wish may have been posted in this clause after the goal, given whether one was before."""
        goal = deref(goal)
        if is_located(goal):
            return self.posts(goal[2], before)
        match goal:
            case (",", first, second):
                return self.posts(second, self.posts(first, before))
            case (";", first, second):
                return self.posts(first, before) | self.posts(second, before)
            case ("->" | "*->", condition, then):
                return self.posts(then, self._never_posts(condition) or before)
            case ("\\+" | "once", inner) | ("findall", _, inner, _):
                return self._never_posts(inner) or before
            case ("named", _, inner) if self._database.resolve(("named", 2), self._module).entry is not None:
                return self.posts(inner, before)
            case "!":
                if before:
                    raise _Unsafe
                return False
            case (":", module, _):
                if deref(module) in ("alg", "bool"):
                    return before
                inner, module = self._database.split(goal, self._module)
                if inner is goal:
                    raise _Unsafe
                return self._posts_in(module, inner, before)
        if type(goal) not in (str, tuple):
            raise _Unsafe
        return self._calls((goal, 0) if type(goal) is str else (goal[0], len(goal) - 1)) or before

    def _posts_in(self, module: str, goal: Term, before: bool = False) -> bool:
        outer, self._module = self._module, module
        posts = self.posts(goal, before)
        self._module = outer
        return posts

    def _never_posts(self, goal: Term) -> bool:
        if self.posts(goal):
            raise _Unsafe
        return False

    def _calls(self, key: Key) -> bool:
        procedure = self._database.resolve(key, self._module)
        if procedure.entry is not None or not procedure.defined:
            if key[0] != "soft" and key[0] not in _HARMLESS:
                raise _Unsafe
            return key[0] == "soft"
        if procedure.builtin is not None and key[1] == 1 and (key[0] in self._labels or key[0] == "required"):
            return key[0] != "required"
        if procedure.builtin is not None or "tabled" in procedure.declarations:
            raise _Unsafe
        if procedure not in self.visited:
            self.visited.add(procedure)
            # Every clause has to be checked.
            if any([self._posts_in(procedure.module, clause.body) for clause in procedure.store.all]):  # noqa: C419
                self.wishing.add(procedure)
        return procedure in self.wishing
