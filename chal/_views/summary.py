"""The small grid that closes a text listing: trade-offs against the wishes on which they differ."""

from __future__ import annotations

from chal._syntax.width import columns
from chal._views.notation import Notation, counted
from chal._views.tradeoffs import TradeOff, TradeOffs, WishColumn
from chal._views.wrapping import shortened

SUMMARY_COLUMNS = 12
_ROWS = 12
_LEAST_LABEL = 24


def summary(trade_offs: TradeOffs, notation: Notation, width: int) -> list[str]:
    """At most a screenful, however many answers there were."""
    cell = 2 + max(len(str(max(group.number, group.answers))) for group in trade_offs.listed)
    groups = trade_offs.listed[: max(2, (width - _LEAST_LABEL) // cell)]
    wishes = trade_offs.wishes()
    differing = [wish for wish in wishes if len({_mark(group, wish) for group in groups}) > 1]
    several_levels = len({wish.entry.level for wish in wishes}) > 1
    rows = [
        ("trade-off", [str(group.number) for group in groups]),
        ("answers", [str(group.answers) for group in groups]),
    ]
    for wish in differing[:_ROWS]:
        level = f"{notation.level(wish.entry.level)}: " if several_levels else ""
        rows.append((level + wish.text, [_mark(group, wish) for group in groups]))
    room = min(max(columns(label) for label, _ in rows), max(width - 2 - cell * len(groups), 10))
    lines = []
    for label, cells in rows:
        label = shortened(label, room)
        padding = " " * (room - columns(label))
        lines.append(f"  {label}{padding}{''.join(text.rjust(cell) for text in cells)}".rstrip())
    if differing:
        lines.append("  + kept, - dropped")
    left_out = []
    if len(trade_offs) > len(groups):
        left_out.append(counted(len(trade_offs) - len(groups), "trade-off"))
    if len(differing) > _ROWS:
        left_out.append(counted(len(differing) - _ROWS, "wish", "wishes"))
    if left_out:
        lines.append(f"  not shown: {' and '.join(left_out)}; try --report")
    return lines


def _mark(group: TradeOff, wish: WishColumn) -> str:
    entry = group.entries.get(wish)
    return "" if entry is None else "+" if entry.kept else "-"
