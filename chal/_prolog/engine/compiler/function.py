"""Writes one Python function: from a node of a plan up to the calls that leave it.

A try does not push its choice point at once. Unifications, tests and deterministic builtins run first,
and if one fails, the alternative follows in the same function. The choice point is pushed only if
those pass and no cut comes next.
"""

from __future__ import annotations

from collections.abc import Callable

from chal._base.terms import Var
from chal._prolog.engine.compiler.block import Block, Knowledge, dereferencing
from chal._prolog.engine.compiler.inline import is_inline, write_inline, write_position
from chal._prolog.engine.compiler.plan import Node
from chal._prolog.engine.compiler.selection import ClauseSelection
from chal._prolog.engine.determinism import determinism_error
from chal._prolog.engine.goals import key_of
from chal._prolog.engine.library import deterministic_builtin
from chal._prolog.engine.procedures import Procedure

DEEPEST_INDENT = 20
SiteNamer = Callable[[Node, list[Var], Node | None], str]


class Function:
    """`site` names the function that resumes at a node, given the variables that its frame holds
    and any call that returns to it.

    `budget` is the number of operations after which further branches get functions of their own. A
    call of `loops_on` jumps back to the start.
    """

    def __init__(self, block: Block, site: SiteNamer, budget: int, loops_on: Procedure | None) -> None:
        self.block = block
        self.planner = block.planner
        self.site = site
        self.budget = budget
        self.loops_on = loops_on
        self.looped = False
        self.selection = ClauseSelection(block)
        self.deferred: tuple[Node, Knowledge, str] | None = None  # a try, what held at it, and its mark

    def source(self, header: str, node: Node | None, parameters: list[str]) -> str:
        self.block.indent = 2
        self._write_path(node)
        frame = "".join(f" {name}," for name in ["K", *parameters])
        lines = [header, f" _,{frame} = F", " for _ in m.laps:" if self.looped else " if True:"]
        lines += ["  " + dereferencing(name) for name in self.selection.inspected]
        lines += self.block.lines
        if self.looped:
            lines.append(f" return (call,{frame})")
        return "\n".join(lines)

    def _write_path(self, node: Node | None) -> None:
        """Write every way on from the node. Each ends by leaving the function or the lap."""
        block = self.block
        while True:
            node = self._write_steps(node)
            if node is None:
                return block.write("return K")
            if node.kind == "fail":
                return block.write("return None")
            if node.kind == "goal":
                return self._write_call(node)
            if node.kind != "try":
                self._write_cut(node)
                node = node.next
            elif node.alternative is None:
                block.known.fresh_levels.append(node.variable)
                node = node.next
            elif self.budget < 0 or block.indent > DEEPEST_INDENT:
                return block.write(f"return {self._resumption(node)}")
            else:
                self._write_try(node)
                node = node.alternative

    def _write_steps(self, node: Node | None) -> Node | None:
        """Write the operations that need no frame and no choice point, and return the next."""
        block = self.block
        while node is not None:
            self.budget -= 1
            if node.kind == "match":
                if not block.is_new(node.term) or self.planner.is_needed(node.term, node.next):
                    block.match(block.known.names[node.variable], node.term)
            elif node.kind != "goal":
                self._write_wake(node)
                break
            elif is_inline(key_of(node.term)):
                self._write_wake(node)
                write_inline(block, node.term, node.where)
            elif (
                function := deterministic_builtin(self.planner.database, self.planner.callee(node))
            ) is not None:
                self._write_wake(node)
                arguments = [block.dereference(part) for part in _arguments(node)]
                write_position(block, node.where)
                block.write("m.check_clock()")
                block.require(f"{block.constant(function)}({', '.join(['m', *arguments])})")
                block.note_binding()
            else:
                break
            node = node.next
        return node

    def _write_wake(self, node: Node) -> None:
        """If attribute hooks are due, leave them to the machine, which then resumes at the node."""
        block = self.block
        if not block.known.may_have_woken:
            return
        block.known.may_have_woken = False
        known = block.known.copy()
        with block.under("if m.woken:"):
            if self.deferred is not None:
                self._write_push(node, "True")
            block.write(f"return {self._resumption(node)}")
        block.known = known

    def _write_try(self, node: Node) -> None:
        """Write the first branch, and leave the block ready for the alternative."""
        block = self.block
        before = block.known.copy()
        block.known.fresh_levels.append(node.variable)
        suits = self.selection.may_start(node.clause) if node.clause else None
        mark = block.temporary()
        self.deferred = node, before, mark
        with block.under(f"if {suits or True}:"):
            start, bindings = len(block.lines), block.bindings
            block.write("passed = False")
            block.failure = "break"
            with block.under("while True:"):
                neck = self._write_steps(node.next)
                block.write("passed = True; break")
            block.failure = "return None"
            may_bind = block.bindings > bindings
            early = [f"{mark} = len(m.entries)"] if may_bind else []
            with block.under("if passed:"):
                self._write_neck(node, neck, early)
            block.lines[start:start] = [" " * block.indent + line for line in early]
            if may_bind:
                block.write(f"if len(m.entries) > {mark}: m.trail.undo({mark})")
        block.known = before

    def _write_neck(self, node: Node, neck: Node | None, early: list[str]) -> None:
        """Settle the deferred choice point, and go on. `early` has what must run before the branch."""
        assert self.deferred is not None
        if neck is not None and neck.kind == "fail":
            self.deferred = None
            return self.block.write("pass")
        if neck is not None and neck.kind == "soft cut" and neck.variable is node.variable:
            neck = neck.next
        elif (
            neck is None
            or neck.kind != "cut"
            or (neck.term is not None and neck.variable is not node.variable)
        ):
            if not early:
                self.block.write(f"{self.deferred[2]} = len(m.entries)")
            condition = self.selection.has_rival(node) if node.clause else "True"
            if "argument_of" in condition:  # the head may bind what this looks at
                early.append(f"rival = {condition}")
                condition = "rival"
            self._write_push(neck, condition)
        self.deferred = None
        return self._write_path(neck)

    def _write_push(self, following: Node | None, condition: str) -> None:
        assert self.deferred is not None
        node, before, mark = self.deferred
        assert node.alternative is not None
        block = self.block
        self._store_levels(following)
        known, block.known = block.known, before.copy()
        with block.under(f"if {condition}:"):
            block.write(f"m.choices.append(({mark}, {self._resumption(node.alternative)}))")
        block.known = known
        known.fresh_levels = []

    def _store_levels(self, node: Node | None) -> None:
        known = self.block.known
        for level in list(known.fresh_levels):
            if self.planner.is_needed(level, node):
                known.fresh_levels.remove(level)
                self.block.write(f"{self.block.declare(level)} = len(m.choices)")

    def _write_cut(self, node: Node) -> None:
        block = self.block
        if node.variable in block.known.fresh_levels:
            return
        level = block.known.names[node.variable]
        if node.kind == "soft cut":
            block.write(f"m.cut_softly({level})")
        elif node.term is not None:
            known = block.known.copy()
            with block.under(f"if len(m.choices) > {level} + 1:"):
                write_position(block, node.where)
                error = block.constant(determinism_error)
                block.write(f"raise {error}(m, {block.build(node.term)}, 'nondet')")
            block.known = known
            block.write("m.choices.pop()")
        else:
            block.write(f"if len(m.choices) > {level}: m.cut({level})")
            block.known.dereferenced.clear()  # a clean-up handler may have run

    def _resumption(self, node: Node, call: Node | None = None) -> str:
        """An expression for the frame that goes on at the node."""
        self._store_levels(node)
        names = self.block.known.names
        held = sorted((each for each in names if self.planner.is_needed(each, node)), key=self.planner.number)
        return f"({', '.join([self.site(node, held, call), 'K', *(names[each] for each in held)])})"

    def _is_plain_rule(self, procedure: Procedure) -> bool:
        """Whether a call of it raises no error of its own, and so needs no position."""
        return procedure.defined and procedure.entry is None and procedure.builtin is None

    def _continuation(self, call: Node) -> str:
        node = call.next
        if node is None:
            self.planner.procedure.last_calls.add(self.planner.callee(call))
            return "K"
        if node.kind == "goal" and node.next is None and not is_inline(key_of(node.term)):
            callee = self.planner.callee(node)
            simple = all(type(part) is not tuple for part in _arguments(node))
            if simple and self._is_plain_rule(callee) and not callee.dynamic:
                callee.returns_from.add(self.planner.call_site(call))
                self.planner.procedure.last_calls.add(callee)
                return self._call_frame(callee, "K", [self.block.build(part) for part in _arguments(node)])
        return self._resumption(node, call)

    def _call_frame(self, callee: Procedure, continuation: str, arguments: list[str]) -> str:
        return f"({', '.join([f'{self.block.constant(callee)}.code', continuation, *arguments])})"

    def _write_call(self, node: Node) -> None:
        block = self.block
        callee = self.planner.callee(node)
        arguments = [block.build(part) for part in _arguments(node)]
        continuation = self._continuation(node)
        if callee is self.loops_on:
            self.looped = True
            targets = ["K", *self.selection.arguments]
            changes = [
                pair for pair in zip(targets, [continuation, *arguments], strict=True) if pair[0] != pair[1]
            ]
            if changes:
                block.write(" = ".join(", ".join(side) for side in zip(*changes, strict=True)))
            if block.known.may_have_woken:
                block.write("if m.woken: break")
            return block.write("continue")
        if not self._is_plain_rule(callee):
            write_position(block, node.where)
        return block.write(f"return {self._call_frame(callee, continuation, arguments)}")


def _arguments(node: Node) -> tuple[object, ...]:
    return node.term[1:] if type(node.term) is tuple else ()
