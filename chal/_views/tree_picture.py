"""The labelling tree as SVG.

As in Delgado et al.'s figure for soft constraints in Mozart, circles are choices and diamonds are
solutions; crossed squares are failures. A small tree grows downwards. A large one grows to the right,
with a row for each leaf, so that it can be read by scrolling down.
"""

from __future__ import annotations

from collections import Counter

from chal._base.search_tree import SearchNode, SearchTree
from chal._syntax.width import columns
from chal._views.markup import Markup, markup, number, tag
from chal._views.notation import Notation, counted
from chal._views.wrapping import shortened

_MOST_LEAVES_ACROSS = 16
_LETTER = 7.3  # the width of one, in pixels
_LINE = 16
_MARGIN = 24
_HEADER = 104
_LONGEST_CHOICE = 24
_LONGEST_CAPTION = 90
_STYLE = Markup(
    "text{font:12px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1c2430}"
    ".note{font:13px system-ui,sans-serif}.title{font:600 16px system-ui,sans-serif}.value{font-weight:700}"
    ".label{paint-order:stroke;stroke:#fff;stroke-width:5px;stroke-linejoin:round;text-anchor:middle}"
    ".edge{fill:none;stroke:#8792a2;stroke-width:1.2}.choice{fill:#2f6fb5}.solution{fill:#1a7f4b}"
    ".failure{fill:#fff;stroke:#b42318;stroke-width:1.6}"
    ".unfinished{fill:#fff;stroke:#667;stroke-dasharray:3 2}"
)
_SHAPES = {
    "choice": "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0",
    "solution": "m0-10l10 10l-10 10l-10-10z",
    "failure": "m-6-6h12v12h-12zl12 12m0-12l-12 12",
    "unfinished": "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
}
Place = tuple[float, float]


def tree_picture(tree: SearchTree, notation: Notation) -> str:
    depths = _depths(tree)
    drawing = _Drawing(depths, notation)
    kinds = Counter(map(_kind, depths))
    tally = ", ".join(counted(kinds[kind], kind) for kind in ("choice", "solution", "failure"))
    if tree.size > tree.limit:
        extent = f"Cut short: the first {tree.limit:,} of {tree.size:,} nodes are drawn, with {tally}."
    elif depths:
        extent = f"{counted(len(depths), 'node')}: {tally}. At most {tree.limit:,} nodes are drawn."
    else:
        extent = "Nothing was labelled, so there is no tree."
    legend = [
        markup(
            _shape(kind, (_MARGIN + 8 + 104 * index, 76)), _text(kind, _MARGIN + 24 + 104 * index, 80, "note")
        )
        for index, kind in enumerate(_SHAPES)
        if kind != "unfinished" or kinds[kind]
    ]
    width, height = max(drawing.width, 2 * _MARGIN + len(extent) * 7), drawing.height
    picture = tag(
        "svg",
        tag("title", "Search tree"),
        tag("style", _STYLE),
        tag("rect", width="100%", height="100%", fill="#fff"),
        _text("Search tree", _MARGIN, 30, "title"),
        _text(extent, _MARGIN, 52, "note"),
        legend,
        map(drawing.edges, depths),
        map(drawing.node, depths),
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {number(width)} {number(height)}",
        role="img",
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{picture}\n'


def _depths(tree: SearchTree) -> dict[SearchNode, int]:
    """Every node with its depth, in the order of the search."""
    depths = {}
    pending = [(root, 0) for root in reversed(tree.roots)]
    while pending:
        node, depths[node] = pending.pop()
        pending += [(child, depths[node] + 1) for child in reversed(node.children)]
    return depths


def _kind(node: SearchNode) -> str:
    if node.outcome == "open":
        return "choice" if node.children else "unfinished"
    return node.outcome


def _shape(kind: str, place: Place, tip: str = "") -> Markup:
    path = f"M{number(place[0])} {number(place[1])}{_SHAPES[kind]}"
    return tag("path", tag("title", tip) if tip else None, d=path, class_=kind)


def _text(text: str, x: float, y: float, kind: str | None) -> Markup:
    return tag("text", text, x=x, y=y, class_=kind)


class _Drawing:
    def __init__(self, depths: dict[SearchNode, int], notation: Notation) -> None:
        self._notation = notation
        self._choices = {
            node: "" if node.choice is None else shortened(notation.constraint(node.choice), _LONGEST_CHOICE)
            for node in depths
        }
        leaves = [node for node in depths if not node.children]
        captions = {leaf: self._caption(leaf) for leaf in leaves}
        self._downwards = len(leaves) <= _MOST_LEAVES_ACROSS and all(len(c) <= 10 for c in captions.values())
        self._places: dict[SearchNode, Place] = {}
        self.width = self.height = 0.0
        if self._downwards:
            self._lay_out_downwards(depths, captions)
        else:
            self._lay_out_sideways(depths, captions)

    def edges(self, parent: SearchNode) -> Markup:
        x, y = self._places[parent]
        lines, labels = [], []
        for child in parent.children:
            to_x, to_y = self._places[child]
            if self._downwards:
                route, label = f"L{number(to_x)} {number(to_y - 29)}", (to_x, to_y - 14)
            else:
                route, label = f"V{number(to_y)}H{number(to_x)}", ((x + to_x) / 2, to_y - 5)
            lines.append(tag("path", d=f"M{number(x)} {number(y)}{route}", class_="edge"))
            labels.append(_text(self._choices[child], *label, "label"))
        return markup(lines, labels)

    def node(self, node: SearchNode) -> Markup:
        x, y = self._places[node]
        caption = self._caption(node)
        shape = _shape(_kind(node), (x, y), ", ".join(caption))
        if node.children or not caption:
            return shape
        if not self._downwards:
            return markup(shape, _text(shortened(", ".join(caption), _LONGEST_CAPTION), x + 16, y + 4, None))
        kinds = ["label value" if node.value is not None else "label"] + ["label"] * len(caption)
        rows = [_text(line, x, y + 26 + _LINE * row, kinds[row]) for row, line in enumerate(caption)]
        return markup(shape, rows)

    def _caption(self, node: SearchNode) -> list[str]:
        write = self._notation.value
        value = [] if node.value is None else [f"value {write(node.value)}"]
        return value + [f"{write(name)} = {write(chosen)}" for name, chosen in node.assignment]

    def _lay_out_downwards(
        self, depths: dict[SearchNode, int], captions: dict[SearchNode, list[str]]
    ) -> None:
        across: dict[SearchNode, float] = {}
        widest_choice = max(map(columns, self._choices.values()), default=0)
        self.width, self.height = _MARGIN, _HEADER
        for leaf, caption in captions.items():
            room = max([widest_choice, *map(columns, caption)]) * _LETTER + 22
            across[leaf] = self.width + room / 2
            self.width += room
        self.width += _MARGIN
        for node, depth in reversed(depths.items()):
            if node.children:
                across[node] = (across[node.children[0]] + across[node.children[-1]]) / 2
            y = _HEADER + 16 + 76 * depth
            self._places[node] = across[node], y
            self.height = max(self.height, y + 16 + _LINE * len(captions.get(node, ())) + _MARGIN)

    def _lay_out_sideways(self, depths: dict[SearchNode, int], captions: dict[SearchNode, list[str]]) -> None:
        step = max(map(columns, self._choices.values())) * _LETTER + 36
        y = _HEADER + 16
        for node, depth in depths.items():
            x = _MARGIN + 8 + step * depth
            self._places[node] = x, y
            if not node.children:
                letters = min(columns(", ".join(captions[node])), _LONGEST_CAPTION)
                self.width = max(self.width, x + 16 + letters * _LETTER + _MARGIN)
                y += 24
        self.height = y + _MARGIN
