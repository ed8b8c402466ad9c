"""A question, as it is put to a running goal."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from chal._base.errors import domain_error, undecided
from chal._base.terms import Term, Var, deref
from chal._base.walks import term_variables
from chal._clp.required.gathering import Posted
from chal._clp.required.log import Entry
from chal._clp.required.rules import read_name
from chal._clp.required.state import ConstraintState
from chal._clp.required.unknowns import LiveUnknown, thaw
from chal._clp.wishes.frames import Frame, Wishes, methods_in
from chal._clp.wishes.solving import PostedHierarchy
from chal._hierarchy.comparators.base import Comparator
from chal._hierarchy.explanation import Explainer
from chal._hierarchy.kept_set import KeptSet
from chal._hierarchy.questions import RELAXED_LEVEL, Pattern, Plan, Question
from chal._hierarchy.questions.asking import Asking, half_the_time
from chal._hierarchy.questions.names import matches, matching, no_match
from chal._hierarchy.questions.near import Baseline, plan_of
from chal._hierarchy.questions.points import Point
from chal._model.constraints import Model
from chal._model.solutions import Change, Clash, SoftEntry
from chal._model.unknowns import replace_unknowns, unknowns_in
from chal._prolog.engine.machine import Machine

if TYPE_CHECKING:
    from chal._model.constraints import Wish

Labeller = Callable[[], Iterator[object]]
"""The labelling that is settling the hierarchy."""

_BUILD = "Build it before labelling, or name its unknowns with unknown/2"
_METHODS = (
    "the values of methods/1 are known only after a plan has run, so keep, relax, near, diverse and slack "
    "cannot be asked of them. Change the level of the constraint instead"
)
_REJECTED = (
    "the goals after labelling rejected the plan that answers the question. The solver cannot see those "
    "goals, so post every constraint before labelling"
)


class Inquiry:
    """It is shared by the calls of best/2 inside the goal that have no question of their own.

    Each hierarchy is asked where it is solved, so a program that labels, and then prints, prints the answer.
    """

    def __init__(self, machine: Machine, question: Question, shown: Mapping[str, Term]) -> None:
        self.question = question
        self.baseline: Baseline | None = None  # the plan, as the latest hierarchy met it; trailed
        self.refuted: Model | None = None  # the latest model that the question left with no solution
        self._machine = machine
        self._state = machine.extension(ConstraintState)
        self._shown = shown
        self._stand_ins: dict[str, Term] = {}  # for what is not built until after labelling; trailed
        self._is_fixed = False  # whether this derivation has been given a point; trailed
        self._older = self._state.unknowns.count
        self._unmatched = {"wish": list(question.keep), "required rule": list(question.relax)}
        self._names: dict[str, list[Term]] = {kind: [] for kind in self._unmatched}
        self._is_plan_given = question.near is not None
        self._has_read = self._has_point = self._is_answered = False

    def relaxes(self, name: Term) -> bool:
        """Whether what is posted here, under this name, is to be a wish."""
        patterns = [one for one in self.question.relax if matches(one, name, self._machine.where)]
        self._note("required rule", patterns, [name])
        return bool(patterns)

    def divert(self, goal: Term) -> bool:
        """Post a required constraint as a wish, if its rule is relaxed."""
        machine, name = self._machine, self._state.rules.name
        if not self.relaxes(name) or (name is not None and _defines(goal)):
            return False
        wishes = machine.extension(Wishes)
        wishes.count += 1
        machine.trail.append(
            wishes.posted, Posted(thaw(goal), RELAXED_LEVEL, 1, machine.where, wishes.count, name)
        )
        return True

    def _note(self, kind: str, matched: Sequence[Pattern], names: Sequence[Term]) -> None:
        if unmatched := self._unmatched[kind]:
            self._unmatched[kind] = [one for one in unmatched if not any(one is other for other in matched)]
            self._names[kind] += map(read_name, names)

    def check(self, is_answer: bool) -> None:
        """At an answer, or when there is none left: raise what has kept the question from being answered."""
        for kind, patterns in self._unmatched.items():
            if patterns and (is_answer or self._has_read or kind != "wish"):
                raise no_match(patterns[0], self._names[kind], kind)
        self._is_answered |= is_answer
        if is_answer and self._is_plan_given and self.baseline is not None:
            self.baseline.check()
        if self._has_point and not self._is_answered:
            raise undecided(_REJECTED)

    def hierarchy(
        self, frame: Frame, posted: Sequence[Posted], disjunctive: Sequence[Entry], label: Labeller | None
    ) -> PostedHierarchy | None:
        """None if there is nothing to solve."""
        machine, question = self._machine, self.question
        if frame.unplanned or any(methods_in(call.term) is not None for call in posted):
            raise domain_error("question", "methods", _METHODS)
        if posted:
            question.check(frame.comparator, frame.across)
        self._has_read = True
        self._note(
            "wish", [one for one in question.keep if matching([one], posted)], [one.name for one in posted]
        )
        compares = bool(question.near or question.diverse or matching(question.keep, posted))
        if not compares:
            if not (posted or disjunctive):
                return None
            question = Question(slack=question.slack)
        elif question.keep and question.near is None:
            if (plan := self._first_plan(frame, posted, disjunctive, label)) is None:
                return PostedHierarchy(
                    machine, posted, frame.comparator, disjunctive, solve=lambda *_: iter(())
                )
            question = self.question = question._replace(near=plan)
        shown = self._closed(posted) if compares else {}
        starts = self._open_unknowns(shown) if compares else []
        if self._is_fixed and not (starts or posted or disjunctive):
            return None
        machine.trail.set_attribute(self, "_is_fixed", compares)

        def solve(model: Model, comparator: Comparator) -> Iterator[KeptSet]:
            known: Any = {one: (one.sort, one.value) for one in _unknowns(shown) if one.value is not None}
            kept = [model.wishes[place] for place in matching(question.keep, model.wishes)]
            model = model._replace(fixed={**model.fixed, **known})
            asking = Asking(model, comparator, machine.monitor, question, shown, kept)
            if asking.baseline is not None:
                machine.trail.set_attribute(self, "baseline", asking.baseline)
                for name in asking.baseline.unbuilt if self._is_plan_given else ():
                    machine.monitor.warn(
                        f"{name} is not built yet, so it cannot be held near the plan. {_BUILD}",
                        machine.where,
                    )
            return self._noted(asking, compares)

        return PostedHierarchy(machine, posted, frame.comparator, disjunctive, (), starts, solve)

    def _noted(self, asking: Asking, gives_points: bool) -> Iterator[KeptSet]:
        kept_set = None
        for kept_set in asking.kept_sets():
            self._has_point |= gives_points
            yield kept_set
        if kept_set is None:
            self.refuted = asking.model

    def failure(self) -> Clash | None:
        return self.refuted and Explainer(self.refuted, self._machine.monitor).failure()

    def _first_plan(
        self, frame: Frame, posted: Sequence[Posted], disjunctive: Sequence[Entry], label: Labeller | None
    ) -> Plan | None:
        """The first answer that --pick would give, as far as it is known here."""
        machine, state = self._machine, self._state
        shown, wishes = self._closed(posted), machine.extension(Wishes)

        def unlabelled() -> Iterator[object]:
            hierarchy = PostedHierarchy(machine, posted, frame.comparator, disjunctive)
            for kept_set in hierarchy.kept_sets:
                yield hierarchy.impose(kept_set, Point(kept_set).cases, split=True)

        with machine.trail.tentatively(), half_the_time(machine.monitor):
            machine.trail.set_attribute(frame, "inquiry", None)
            machine.trail.set_attribute(wishes, "unproven", wishes.unproven)
            if not any((label or unlabelled)()):
                return None
            roots: dict[Any, Term] = {}
            state.choose_point(_unknowns(shown), roots)
            bindings = {name: self._current(term, roots) for name, term in shown.items()}
            return plan_of(
                bindings, [entry for solved in wishes.solved for entry in solved.verdict(state).soft]
            )

    def _current(self, closed: Term, roots: Mapping[Any, Term] = {}) -> Term:
        return replace_unknowns(
            self._state.close(closed), lambda one: roots.get(one, one) if one.value is None else one.value
        )

    def _closed(self, posted: Sequence[Posted]) -> dict[str, Term]:
        """What answers show, with named unknowns first."""
        state, unknowns = self._state, self._state.unknowns
        terms: dict[str, Term] = {one.name: one for one in unknowns.names_in_use}
        terms |= {text: variable for text, (_, variable) in unknowns.declared.items()}
        terms |= {**self._shown, **self._stand_ins}
        closed = {
            name: unknowns.close(term, None, lambda one: one.sort is not None) for name, term in terms.items()
        }
        wished = set(term_variables(("wishes", *(call.term for call in posted))))
        held = {name: _unknowns({name: term}) for name, term in closed.items()}
        opened = [
            name
            for name in closed
            if any(one.value is None and (one.sort or one.term in wished) for one in held[name])
        ]
        # A total alone, beside a variable that is still blank, says too little of the plan.
        is_total = all(name in self._shown and type(closed[name]) is not tuple for name in opened)
        is_unbuilt = any(one.sort is None and one.term not in wished for one in _unknowns(closed))
        if (not opened or (is_total and is_unbuilt)) and not (self._is_plan_given or self._is_fixed):
            namer = state.namer()
            namer.study(one.first_use for one in unknowns.attached)
            stand_ins = {namer.text(one): one for one in self._open_unknowns({})}
            self._machine.trail.set_attribute(self, "_stand_ins", stand_ins)
            closed |= self._stand_ins
        return closed

    def _open_unknowns(self, shown: Mapping[str, Term]) -> list[LiveUnknown]:
        """Those that an answer is to give a value, so that labelling has no choice left."""
        own = (one for one in self._state.unknowns.attached if one.index > self._older)
        return [one for one in dict.fromkeys([*_unknowns(shown), *own]) if one.sort and one.value is None]

    def change(
        self, bindings: Mapping[str, Term], soft: Sequence[SoftEntry], wishes: Sequence[Wish]
    ) -> Change | None:
        if self.baseline is None:
            return None
        stand_ins = {name: self._current(one) for name, one in self._stand_ins.items()}
        return self.baseline.change({**bindings, **stand_ins}, soft, wishes)


def _unknowns(shown: Mapping[str, Term]) -> list[LiveUnknown]:
    return unknowns_in(("shown", *shown.values()))


def _defines(goal: Term) -> bool:
    """Whether it only says what a new variable is, which can always hold, as in `sum(Xs, #=, Total)`."""
    match goal:
        case ("#=" | "#<==>", left, right):
            sides = [(left, right), (right, left)]
        case ("sum", items, "#=", total):
            sides = [(total, items)]
        case ("scalar_product" | "count", first, items, "#=", total):
            sides = [(total, ("rest", first, items))]
        case _:
            return False
    return any(
        type(new := deref(side)) is Var and not new.attrs and new not in term_variables(rest)
        for side, rest in sides
    )
