"""A predicate, of the program or of the library."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from chal._base.errors import PrologError, permission_error
from chal._base.source import Position
from chal._base.terms import Term
from chal._prolog.engine.clauses import ClauseStore
from chal._prolog.engine.frames import Frame, Step
from chal._prolog.engine.goals import Key, indicator
from chal._prolog.engine.registry import Builtin

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

# The library's predicates that ask which module calls them, though no argument is marked `:`.
_CONTEXTUAL = (("context_module", 1), ("listing", 0), ("main", 0))


class LibraryEntry(NamedTuple):
    """Where the library defines a predicate."""

    signature: str
    home: str  # the name of a Python module, or the path of a Prolog file
    protected: bool
    text: str  # the help of a predicate in Prolog; one in Python has a docstring

    @property
    def in_prolog(self) -> bool:
        return self.home.endswith(".pl")

    @property
    def meta(self) -> tuple[int, ...] | None:
        modes = self.signature[self.signature.rfind("(") + 1 :].split(",") if ")" in self.signature else []
        return tuple(at for at, mode in enumerate(modes, 1) if mode.strip().startswith(":")) or None


class Procedure:
    """One predicate. `code` is the step that calls it: `call` until the machine has linked it."""

    __slots__ = (
        "builtin", "code", "declarations", "defined", "entry", "key", "last_calls", "linked", "meta",
        "module", "modes", "returns_from", "store",
    )  # fmt: skip

    def __init__(self, key: Key, module: str, entry: LibraryEntry | None = None) -> None:
        self.key = key
        self.module = module  # where its clauses' goals are looked up
        self.entry = entry
        self.builtin: Builtin | None = None
        self.store = ClauseStore()
        self.defined = entry is not None
        self.declarations: frozenset[str] = frozenset()  # dynamic, discontiguous, multifile, tabled
        self.modes: tuple[Term, ...] | None = None  # of a table that keeps only the best answers
        # The arguments, from 1, that are passed with the caller's module. None if that does not matter.
        self.meta = None if entry is None else () if key in _CONTEXTUAL else entry.meta
        # The compiled goals whose continuation is a call of this procedure.
        self.returns_from: set[CallSite] = set()
        self.last_calls: set[Procedure] = set()  # what its compiled clauses end in
        self.unlink()

    @property
    def dynamic(self) -> bool:
        return "dynamic" in self.declarations

    def unlink(self) -> None:
        self.linked = False
        self.code: Step = self.call

    def call(self, machine: Machine, frame: Frame) -> Frame | None:
        if not self.linked:
            self.code = machine.link(self)
            vars(self.code)["procedure"] = self
            self.linked = True
        return self.code(machine, frame)


class CallSite(NamedTuple):
    caller: Procedure
    callee: Procedure
    where: Position | None


def called_procedure(frame: Frame) -> Procedure | None:
    """The procedure that the frame enters, if it is a call."""
    owner = getattr(frame[0], "procedure", None) or getattr(frame[0], "__self__", None)
    return owner if type(owner) is Procedure else None


def static_procedure(key: Key, message: str) -> PrologError:
    return permission_error("modify", "static_procedure", indicator(key), message)
