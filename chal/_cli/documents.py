"""What --report, --table and --search-tree gather while queries run, and write at the end."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from chal._base.search_tree import SearchTree
from chal._cli.arguments import Arguments
from chal._cli.output_file import OutputFile
from chal._model.solutions import Solution
from chal._views.notation import Notation

if TYPE_CHECKING:
    from chal._views.digest import Digest


class Documents:
    def __init__(self, arguments: Arguments) -> None:
        names, files = [arguments.report, arguments.table, arguments.search_tree], arguments.files
        self._title = ", ".join(map(os.path.basename, files)) or "CHAL"
        self._report_file, self._table_file, self._tree_file = (
            None if name is None else OutputFile(name, [*files, *filter(None, names[:place])])
            for place, name in enumerate(names)
        )
        self._answers: list[Solution] = []
        self._digests: list[Digest] = []
        self._notation: Notation | None = None
        self.search_tree = None if self._tree_file is None else SearchTree()

    def start_query(self, notation: Notation) -> Digest | None:
        """Where the query's answers are to go, if there will be a report."""
        self._notation = notation
        if self._report_file is None:
            return None
        from chal._views.digest import Digest

        self._digests.append(Digest(notation))
        return self._digests[-1]

    def add(self, solution: Solution) -> None:
        if self._table_file is not None:
            self._answers.append(solution)

    def write(self) -> list[str]:
        """Write the files, and give what the user should be told."""
        if (notation := self._notation) is None:
            files = filter(None, (self._report_file, self._table_file, self._tree_file))
            return [f"no query was run, so {file.name} was not written." for file in files]
        notes = []
        if self._report_file is not None:
            from chal._views.report import report_page

            self._report_file.write(report_page(self._title, self._digests))
        if self._tree_file is not None and self.search_tree is not None:
            from chal._views.tree_picture import tree_picture

            self._tree_file.write(tree_picture(self.search_tree, notation))
            if not self.search_tree.roots:
                notes.append(f"nothing was labelled, so {self._tree_file.name} shows no tree.")
        if (table := self._table_file) is not None and not self._answers:
            notes.append(f"there is no answer, so {table.name} was not written.")
        elif table is not None:
            from chal._formats.plans import plan_table

            table.write(plan_table(table.name, self._answers, notation.operators, notation.decimals))
            if not any(answer.bindings for answer in self._answers):
                advice = "Name the unknowns with unknown/2, or ask for them in the query"
                notes.append(f"no answer shows a value, so {table.name} has no plan. {advice}.")
        return notes
