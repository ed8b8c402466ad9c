"""What loading makes of a sentence before it is stored: the program's own expansions, and the built-in."""

from __future__ import annotations

from chal._base.errors import resource_error
from chal._base.terms import NIL, Term, Var, deref, joined, make_list, operands, split_list
from chal._base.walks import copy_term, resolved, term_variables, variant_key
from chal._prolog.engine.database import USER
from chal._prolog.engine.dcg import translate_rule
from chal._prolog.engine.goals import (
    GOAL_ARGUMENTS,
    Key,
    acyclic,
    general_head,
    has_functor,
    key_of,
    map_goals,
    split_clause,
)
from chal._prolog.engine.machine import Machine

EXPANDERS = (("term_expansion", 2), ("goal_expansion", 2))
TEST = ("$test", 6)
TEST_BODY = ("$test_body", 2)
_DEEPEST_EXPANSION = 100


def expanders(machine: Machine, key: Key) -> list[str]:
    """The modules whose hook rewrites what is being loaded: its own module's first, and then the user's."""
    modules = dict.fromkeys((machine.runtime.source_module, USER))
    hooks = dict.fromkeys(machine.database.held(key, module) for module in modules)
    return [hook.module for hook in hooks if hook is not None]


def after_term_expansion(machine: Machine, term: Term) -> Term | None:
    """The term or list that term_expansion/2 makes of the term; None if it leaves it alone."""
    expanded = None
    for module in expanders(machine, EXPANDERS[0]):
        before = [term] if expanded is None else _sentences(expanded)
        results = [Var() for _ in before]
        changed = [
            machine.once((":", module, ("term_expansion", *pair)))
            for pair in zip(before, results, strict=True)
        ]
        after = [new if done else old for old, new, done in zip(before, results, changed, strict=True)]
        if any(changed):
            expanded = (
                after[0]
                if len(after) == 1
                else make_list(each for part in after for each in _sentences(part))
            )
    return expanded


def _sentences(expanded: Term) -> list[Term]:
    items, tail = split_list(expanded)
    return items if type(tail) is str and tail == NIL else [deref(expanded)]


def expanded_terms(machine: Machine, term: Term) -> list[Term] | None:
    """What the program's term_expansion/2 and then its goal_expansion/2 give; None if they change nothing."""
    working = copy_term(term)
    result = after_term_expansion(machine, working)
    rewritten = result is not None
    terms = [copy_term(acyclic(each)) for each in (_sentences(result) if rewritten else [working])]
    if not expanders(machine, EXPANDERS[1]):
        return terms if rewritten else None
    rules = [translate_rule(each) if has_functor(each, "-->", 2) else each for each in terms]
    before = variant_key(make_list(rules))
    rules = [with_goals_expanded(machine, rule) for rule in rules]
    if not rewritten and variant_key(make_list(rules)) == before:
        return None
    return [copy_term(acyclic(rule)) for rule in rules]


def with_goals_expanded(machine: Machine, sentence: Term) -> Term:
    if has_functor(sentence, ":-", 2) or has_functor(sentence, ":-", 1) or has_functor(sentence, "?-", 1):
        return (*sentence[:-1], expanded_body(machine, sentence[-1]))
    return sentence


def expanded_body(machine: Machine, body: Term, ancestors: tuple[object, ...] = ()) -> Term:
    """The body under goal_expansion/2. A goal that turns up again inside its own expansion is left alone."""
    modules = expanders(machine, EXPANDERS[1])
    if not modules:
        return body
    if len(ancestors) > _DEEPEST_EXPANSION:
        raise resource_error("nesting", "goal_expansion/2 keeps rewriting its own result; make it stop")

    def expand(goal: Term, parent: Term, index: int) -> Term:
        if type(goal) is not str and type(goal) is not tuple:
            return goal
        shape, result = variant_key(goal), Var()
        hooks = ((":", module, ("goal_expansion", goal, result)) for module in modules)
        if shape not in ancestors and any(map(machine.once, hooks)):
            return expanded_body(machine, resolved(result), (*ancestors, shape))
        whole_goals = GOAL_ARGUMENTS.get(key_of(goal))
        if (
            whole_goals is None
            or machine.database.resolve(key_of(goal), machine.runtime.source_module).entry is None
        ):
            return goal
        return tuple(
            expanded_body(machine, part, ancestors) if at in whole_goals else part
            for at, part in enumerate(goal)
        )

    return map_goals(body, expand)


def committed_rule(rule: Term) -> Term:
    """The clause for `Head, Guard => Body`, whose head matches a call without binding it."""
    head, *guards = operands(",", rule[1])
    if type(head) is not tuple:
        return (":-", head, joined(",", [*guards, "!", rule[2]]))
    call = general_head(key_of(head))
    matching: list[Term] = []
    seen: set[Var] = set()
    pending = list(zip(head[:0:-1], call[:0:-1], strict=True))
    while pending:
        pattern, actual = pending.pop()
        if type(pattern) is Var and pattern not in seen:
            seen.add(pattern)
            matching.append(("=", pattern, actual))
        elif type(pattern) is tuple:
            shape = general_head(key_of(pattern))
            matching += [("nonvar", actual), ("=", actual, shape)]
            pending += zip(pattern[:0:-1], shape[:0:-1], strict=True)
        else:
            matching.append(("==", actual, pattern))
    return (":-", call, joined(",", [*matching, *guards, "!", rule[2]]))


def is_test(clause: Term) -> bool:
    head = split_clause(clause)[0]
    return has_functor(head, "test", 1) or has_functor(head, "test", 2)


def test_clauses(clause: Term, unit: Term, place: str, identity: Term, module: str) -> tuple[Term, Term]:
    """A fact that describes the test, and the rule that runs it. `library/unit_tests.pl` reads them."""
    head, body = split_clause(clause)
    options = head[2] if len(head) == 3 else NIL
    shared = make_list(term_variables(head))
    call = (TEST_BODY[0], identity, shared)
    fact = (TEST[0], unit, head[1], goal_options_in(module, options), place, identity, shared)
    return (":", USER, fact), (":-", (":", USER, call), body)


def goal_options_in(module: str, options: Term) -> Term:
    """The options of a test or a unit, with the module on their goals."""

    def prefixed(option: Term) -> Term:
        has_goal = any(
            has_functor(option, name, 1) for name in ("setup", "cleanup", "condition", "forall", "true")
        )
        return (option[0], (":", module, option[1])) if has_goal else option

    return options if module == USER else make_list(map(prefixed, _sentences(options)))
