"""Runs a goal and gives the best answers of the hierarchy that it posts."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from chal._base.errors import TimeUp, undecided
from chal._base.terms import Term
from chal._base.walks import term_variables
from chal._clp.required.state import ConstraintState
from chal._clp.wishes.frames import Frame, Wishes
from chal._hierarchy.comparators import check_across
from chal._hierarchy.questions import BEST, Question
from chal._prolog.engine.machine import Machine
from chal._prolog.engine.registry import LAST

if TYPE_CHECKING:
    from chal._clp.wishes.solving import PostedHierarchy
    from chal._hierarchy.kept_set import KeptSet
    from chal._hierarchy.selection import Extent

_REJECTED = (
    "a goal suspended by freeze/2 or when/2 rejected a best set of wishes. The solver cannot see inside such "
    "goals, so it cannot tell what is best. State the condition as a constraint, or with chal:require/1"
)


class Best:
    """One call of chal:best.

    Answers that differ in no name, no variable of `shown` and no older variable count as one.
    A question counts moves in the names and the `places`.
    """

    def __init__(
        self,
        machine: Machine,
        comparator: str,
        across: bool,
        shown: Term,
        question: Question = BEST,
        places: Mapping[str, Term] = {},
    ) -> None:
        question._replace(slack=None).check(comparator, across)  # an inner call may bring its own comparator
        if across:
            check_across(comparator)
        self._machine = machine
        self._state = machine.extension(ConstraintState)
        self._wishes = machine.extension(Wishes)
        self._shown = shown
        self._extent: Extent = "points" if question.wants_points else "regions"
        self._older_unknowns = self._state.unknowns.count
        self._older_disjunctions = len(self._state.disjunctive)
        self._outer = self._wishes.frame
        self.frame = Frame(self._wishes, comparator, across)
        self.frame.inquiry = self._outer.inquiry
        if question.changes_model:
            from chal._clp.wishes.inquiry import Inquiry

            self.frame.inquiry = Inquiry(machine, question, places)

    def answers(self, goal: Term) -> Generator[bool, None, None]:
        """For each answer, whether it is known to be the last. It keeps the rules of a `search`."""
        trail = self._machine.trail
        inquiry = None if self.frame.inquiry is self._outer.inquiry else self.frame.inquiry
        self._enter(self.frame)
        for hierarchy, kept_sets, last_success in self._successes(goal):
            for last in self._answers_of(hierarchy, kept_sets):
                mark = trail.mark()
                self._enter(self._outer)
                if inquiry is not None:
                    inquiry.check(is_answer=True)
                yield last and last_success
                trail.undo(mark)
        if inquiry is not None:
            inquiry.check(is_answer=False)

    def _enter(self, frame: Frame) -> None:
        trail, inquiry = self._machine.trail, frame.inquiry
        trail.set_attribute(self._wishes, "frame", frame)
        trail.set_attribute(
            self._state, "divert", inquiry.divert if inquiry and inquiry.question.relax else None
        )

    def _successes(self, goal: Term) -> Iterator[tuple[PostedHierarchy | None, Iterable[KeptSet], bool]]:
        if self.frame.across:
            from chal._clp.wishes.across import winners

            yield from winners(self._machine, goal, self.frame, self._read)
            return
        for outcome in self._machine.solve(goal):
            hierarchy = self._read()
            yield hierarchy, hierarchy.kept_sets if hierarchy else (), outcome is LAST

    def _read(self) -> PostedHierarchy | None:
        posted, disjunctive = self.frame.posted, self._state.disjunctive[self._older_disjunctions :]
        if self.frame.inquiry is not None:
            return self.frame.inquiry.hierarchy(self.frame, posted, disjunctive, None)
        if not (posted or disjunctive or self.frame.unplanned):
            return None
        from chal._clp.wishes.solving import PostedHierarchy

        return PostedHierarchy(
            self._machine, posted, self.frame.comparator, disjunctive, self.frame.unplanned
        )

    def _answers_of(self, hierarchy: PostedHierarchy | None, kept_sets: Iterable[KeptSet]) -> Iterator[bool]:
        if hierarchy is None:
            yield True
            return
        machine, mark = self._machine, self._machine.trail.mark()
        unknowns = self._state.unknowns
        shown = ("shown", self._shown, *unknowns.declared_variables)
        reachable = set(map(unknowns.of, term_variables(shown)))

        def visible(unknown: Any) -> bool:
            return unknown in reachable or not unknown.is_variable or unknown.index <= self._older_unknowns

        is_plain = self._extent == "regions" and self.frame.inquiry is None
        for kept_set in kept_sets:
            woke = answered = False
            for cases in kept_set.answers(visible, self._extent):
                if hierarchy.impose(kept_set, cases, split=True):
                    woke |= bool(machine.woken)
                    for last_plan in hierarchy.runs(kept_set):
                        for last in self._after_waking():
                            answered = True
                            yield last and last_plan and is_plain and kept_set.is_only_answer
                machine.monitor.poll()
            if (
                woke
                and not answered
                and any(selection.kept or selection.bounds for selection in kept_set.selections)
            ):
                raise undecided(_REJECTED)
            if not kept_set.proven and machine.monitor.overtime:
                raise TimeUp("time ran out")
        machine.trail.undo(mark)

    def _after_waking(self) -> Iterator[bool]:
        """Run the goals that an answer's bindings woke. Any wishes that they post are a new hierarchy."""
        for outcome in self._machine.solve("true") if self._machine.woken else (LAST,):
            hierarchy = self._read() if self.frame.posted or self.frame.unplanned else None
            for last in self._answers_of(hierarchy, hierarchy.kept_sets if hierarchy else ()):
                yield last and outcome is LAST
