"""The operator table."""

from __future__ import annotations

from collections.abc import Iterator

from chal._base.terms import Term

TYPES = ("xfx", "xfy", "yfx", "fy", "fx", "xf", "yf")

TAGS = ("alg", "bool")
TAG_OPERAND_PRIORITY = 700
_CONNECTIVES = ("/\\", "\\/", "xor")

_DEFAULTS = (
    (1200, "xfx", ":- --> =>"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous initialization meta_predicate module_transparent multifile"),
    (1150, "fx", "public volatile thread_local thread_initialization table"),
    (1105, "xfy", "|"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *-> <->"),
    (1000, "xfy", ","),
    (900, "fy", "\\+"),
    (800, "xfx", ":="),
    (760, "yfx", "#<==>"),
    (750, "xfy", "#==>"),
    (750, "yfx", "#<=="),
    (740, "yfx", "#\\/"),
    (730, "yfx", "#\\"),
    (720, "yfx", "#/\\"),
    (710, "fy", "#\\"),
    (700, "xfx", "< = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is >:< :<"),
    (700, "xfx", "#= #\\= #< #> #=< #>= in ins in_set"),
    (600, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/ #"),
    (450, "xfx", ".."),
    (400, "yfx", "* / // mod rdiv << >> rem div xor"),
    (300, "fy", "~"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
    (1, "fx", "$"),
)


class Operator:
    """`left` and `right` are the highest priorities that its operands may have."""

    __slots__ = ("left", "priority", "right", "type")

    def __init__(self, priority: int, type: str) -> None:
        self.priority = priority
        self.type = type
        self.left = priority if type[0] == "y" else priority - 1
        self.right = priority if type[-1] == "y" else priority - 1


class Operators:
    """It starts with the operators of SWI-Prolog, library(clpfd), library(clpb) and `bool:`."""

    def __init__(self) -> None:
        self.prefix: dict[str, Operator] = {}
        self.infix: dict[str, Operator] = {}
        self.postfix: dict[str, Operator] = {}
        for priority, type, names in _DEFAULTS:
            for name in names.split():
                self.add(priority, type, name)

    def add(self, priority: int, type: str, name: str) -> None:
        """Priority 0 removes the operator."""
        table = self.infix if len(type) == 3 else self.prefix if type[0] == "f" else self.postfix
        if priority:
            table[name] = Operator(priority, type)
        else:
            table.pop(name, None)

    def copy(self) -> Operators:
        twin = Operators()
        twin.prefix, twin.infix, twin.postfix = dict(self.prefix), dict(self.infix), dict(self.postfix)
        return twin

    def __contains__(self, name: str) -> bool:
        return name in self.infix or name in self.prefix or name in self.postfix

    def __iter__(self) -> Iterator[tuple[int, str, str]]:
        """Each operator's priority, type and name."""
        for table in (self.prefix, self.infix, self.postfix):
            for name, operator in table.items():
                yield operator.priority, operator.type, name


def is_connective(term: Term) -> bool:
    return type(term) is tuple and len(term) == 3 and term[0] in _CONNECTIVES


def mixes_connectives(name: str, operand: Term) -> bool:
    """Whether the operator and its operand's are two Boolean connectives, which people rank wrongly."""
    return name in _CONNECTIVES and is_connective(operand) and operand[0] != name
