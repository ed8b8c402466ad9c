"""The sentences that open a query's HTML: how many answers there are, and whether that is all."""

from __future__ import annotations

from chal._views.digest import Digest
from chal._views.markup import Markup, markup, tag
from chal._views.notation import counted
from chal._views.tables import code, notice

_CUT_SHORT = {
    "limit": "Cut short: the search stopped here, and there may be more answers.",
    "timeout": "Cut short: time ran out, and there may be more answers.",
    "error": "Cut short: the query stopped.",
}


def overview(digest: Digest) -> Markup:
    outcome, groups = digest.outcome, digest.trade_offs
    tally = counted(outcome.answers, "answer") if outcome.answers else "No answer"
    if len(groups) > 1:
        tally += f" in {counted(len(groups), 'trade-off')}"
    comparator = None
    if groups.wishes():
        comparator = markup(", judged by ", code(groups.listed[0].first.comparator))
    notices = []
    if outcome.status in _CUT_SHORT:
        notices.append("\n".join(filter(None, [_CUT_SHORT[outcome.status], outcome.message])))
    if not digest.all_proven:
        notices.append("The last answer is the best that was found in time. It is not proven optimal.")
    return markup(tag("p", tag("b", tally), comparator, "."), map(notice, notices))
