"""Everything that belongs to one program."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from chal._engine.database import Database, Entry
from chal._engine.flags import default_flags
from chal._engine.goals import Key
from chal._engine.registry import Builtin
from chal._syntax.operators import Operators

Extension = TypeVar("Extension")


class Runtime:
    def __init__(self, catalogue: Mapping[Key, Entry]) -> None:
        self.operators = Operators()
        self.flags = default_flags()
        self.database = Database(catalogue)
        self.extensions: dict[Any, Any] = {}

    def extension(self, kind: Callable[[Runtime], Extension]) -> Extension:
        """The program's one `kind(runtime)`, made on first use."""
        if kind not in self.extensions:
            self.extensions[kind] = kind(self)
        return self.extensions[kind]

    def define(self, name: str, arity: int, builtin: Builtin) -> None:
        """Give the program a predicate written in Python, in place of any that it has."""
        self.database.abolish(self.database.define((name, arity)))
        self.database.define((name, arity)).builtin = builtin
