"""What --report and --search-tree gather while queries run, and write at the end."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from chal._base.search_tree import SearchTree
from chal._cli.arguments import Arguments
from chal._cli.output_file import OutputFile
from chal._views.notation import Notation

if TYPE_CHECKING:
    from chal._views.digest import Digest


class Pictures:
    def __init__(self, arguments: Arguments) -> None:
        report, tree, files = arguments.report, arguments.search_tree, list(arguments.files)
        self._title = ", ".join(map(os.path.basename, files)) or "CHAL"
        self._report_file = None if report is None else OutputFile(report, files)
        self._tree_file = None if tree is None else OutputFile(tree, [*files, *filter(None, [report])])
        self._digests: list[Digest] = []
        self._notation: Notation | None = None
        self.search_tree = None if tree is None else SearchTree()

    def start_query(self, notation: Notation) -> Digest | None:
        """Where the query's answers are to go, if there will be a report."""
        self._notation = notation
        if self._report_file is None:
            return None
        from chal._views.digest import Digest

        self._digests.append(Digest(notation))
        return self._digests[-1]

    def write(self) -> list[str]:
        """Write the files, and give what the user should be told."""
        if self._notation is None:
            files = [file for file in (self._report_file, self._tree_file) if file is not None]
            return [f"no query was run, so {file.name} was not written." for file in files]
        if self._report_file is not None:
            from chal._views.report import report_page

            self._report_file.write(report_page(self._title, self._digests))
        if self._tree_file is not None and self.search_tree is not None:
            from chal._views.tree_picture import tree_picture

            self._tree_file.write(tree_picture(self.search_tree, self._notation))
            if not self.search_tree.roots:
                return [f"nothing was labelled, so {self._tree_file.name} shows no tree."]
        return []
