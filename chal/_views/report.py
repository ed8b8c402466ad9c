"""The page of --report. It has no script, and its security policy lets it fetch nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from chal._views.citations import Citations
from chal._views.digest import Digest
from chal._views.explanations import Cited, Reason, culprits, failure_heading, score
from chal._views.handout import Handout, is_plan
from chal._views.markup import Content, Markup, markup, tag
from chal._views.notation import counted
from chal._views.overview import overview
from chal._views.plane.axes import axes_of
from chal._views.styles import COMPONENTS, PAGE
from chal._views.tables import TradeOffGrid, answers_table, code, cut_short, goal_list, notice, quiet
from chal._views.text import caveats
from chal._views.tradeoffs import TradeOff

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)
_MOST_PLANS = 5
_OPEN_CARDS = 3
_MOST_REASONS = 200
_OPEN_REASONS = 3


def report_page(title: str, digests: Sequence[Digest]) -> str:
    citations = Citations()
    sections = [_Section(digest, citations, f"q{index}") for index, digest in enumerate(digests)]
    handouts = [tag("section", section.handouts(len(sections) > 1)) for section in sections if section.plans]
    details = markup((tag("section", section.parts()) for section in sections), citations.listing())
    if handouts:
        is_open = len(handouts) < len(sections)
        summary = tag("summary", "The solver's view")
        details = tag("details", summary, details, class_="solver", open="" if is_open else None)
    head = tag("head", _HEAD, tag("title", f"{title}: best answers"), tag("style", COMPONENTS, PAGE))
    body = tag("body", tag("main", tag("h1", title), handouts, details), class_="chal")
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


class _Section:
    """All about one query. `prefix` starts its ids."""

    def __init__(self, digest: Digest, citations: Citations, prefix: str) -> None:
        self._digest = digest
        self._notation = digest.notation
        self._citations = citations
        self._prefix = prefix
        # One answer of each trade-off comes before the second of any.
        ranked = [(rank, *found) for found in digest.answers.items() for rank in range(len(found[1]))]
        chosen = sorted(ranked, key=lambda one: one[:2])[:_MOST_PLANS]
        self.plans = [(number, answers[rank]) for rank, number, answers in chosen]
        if self.plans and not is_plan(self.plans[0][1], self._notation):
            self.plans = []

    def handouts(self, names_query: bool) -> Iterator[Content]:
        digest, total = self._digest, self._digest.outcome.answers
        for count, (number, solution) in enumerate(self.plans, 1):
            first = digest.answers[number][0]
            # Under a metric comparator, another answer of the trade-off may miss a wish by another amount.
            is_alike = all(own.error == its.error for own, its in zip(solution.soft, first.soft, strict=True))
            reasons = digest.reasons.get(number) if is_alike else None
            query = [" ", quiet(code(f"?- {digest.outcome.query}."))] if names_query else None
            yield tag(
                "article",
                tag("h2", f"Plan {count} of {total:,}" if total > 1 else "The plan", query),
                tag("pre", digest.printed[number]) if solution is first and digest.printed[number] else None,
                Handout(solution, reasons, self._notation, f"{self._prefix}-p{count}").parts(),
            )
        yield cut_short(len(self.plans), total, "plans are laid out; the rest are in the solver's view")

    def parts(self) -> Iterator[Content]:
        digest, outcome = self._digest, self._digest.outcome
        yield tag("h2", code(f"?- {outcome.query}."))
        yield overview(digest)
        if outcome.clash is not None:
            yield tag("h3", "Why there is no answer")
            yield tag("p", failure_heading(outcome.clash).capitalize())
            yield self._culprits(culprits(outcome.clash, [], self._notation))
        if not digest.answers:
            return
        groups = digest.trade_offs.listed
        if any(group.first.soft or group.first.cost for group in groups):
            yield tag("h3", "Trade-offs" if len(groups) > 1 else "Wishes")
            yield TradeOffGrid(
                digest.trade_offs, self._notation, self._citations.link, f"{self._prefix}-t"
            ).html()
        if outcome.answers > 1:
            yield tag("h3", f"What all answers {'' if outcome.status == 'complete' else 'so far '}agree on")
            yield self._agreement()
        yield self._regions()
        yield tag("h3", "Answers" if outcome.answers > 1 else "Answer")
        yield map(self._card, groups)

    def _agreement(self) -> Iterator[Markup]:
        digest = self._digest
        yield (
            goal_list(digest.agreed)
            if digest.agreed
            else tag("p", "No value or constraint is in every answer.")
        )
        wishes, total = digest.trade_offs.wishes(), len(digest.trade_offs)
        if wishes:
            kept = sum(wish.kept_in == total for wish in wishes)
            dropped = sum(wish.dropped_in == total for wish in wishes)
            fates = {
                "always kept": kept,
                "always dropped": dropped,
                "kept by some answers only": len(wishes) - kept - dropped,
            }
            counts = [f"{counted(n, 'wish is', 'wishes are')} {fate}" for fate, n in fates.items() if n]
            yield tag("p", "; ".join(counts) + ".")

    def _regions(self) -> Markup | None:
        solutions = self._digest.listed()
        if len(given := solutions[0].given) == 1:
            from chal._views.plane.graphs import graphs

            if figures := graphs(solutions, self._digest.outcome.answers, given[0], self._prefix):
                return markup(tag("h3", "As a function of ", code(given[0])), figures)
        axes = axes_of(solutions)
        if axes is None:
            return None
        from chal._views.plane.picture import regions_figure

        figure = regions_figure(solutions, self._digest.outcome.answers, axes, self._notation, self._prefix)
        return markup(tag("h3", "Regions"), figure) if figure else None

    def _card(self, group: TradeOff) -> Markup:
        digest = self._digest
        listed, kept = digest.answers[group.number], score(group.first, self._notation)
        # An answer's own goals may all be agreed ones; then it reads better whole.
        repeats = digest.outcome.answers > 1 and len(self._notation.goals(group.first)) > len(digest.agreed)
        agreed = digest.agreed if repeats else []
        name = f"Trade-off {group.number}" if len(digest.trade_offs) > 1 else counted(group.answers, "answer")
        facts = [counted(group.answers, "answer")] * (len(digest.trade_offs) > 1) + [kept] * bool(kept)
        printed = digest.printed[group.number]
        says = self._notation.goals(group.first) or caveats(group.first, self._notation)
        is_only_printed = printed and group.answers == 1 and not says
        contents = tag(
            "div",
            tag("p", "Besides what all answers agree on:", class_="quiet") if agreed else None,
            None if is_only_printed else answers_table(listed, self._notation, agreed),
            cut_short(len(listed), group.answers, "answers are shown; --json gives them all"),
            [tag("h4", "What the program printed", _of_first(group)), tag("pre", printed)]
            if printed
            else None,
            self._reasons(group),
            id=f"{self._prefix}-t{group.number}",
        )
        heading = tag("summary", tag("b", name), " ", quiet("; ".join(facts)))
        return tag(
            "details", heading, contents, class_="card", open="" if group.number <= _OPEN_CARDS else None
        )

    def _reasons(self, group: TradeOff) -> Markup | None:
        if all(entry.kept for entry in group.first.soft):
            return None
        reasons = self._digest.reasons.get(group.number)
        if reasons is None:
            return notice("Cut short: there was no time or room to explain this trade-off; try --explain.")
        items = (self._reason(each, len(reasons) <= _OPEN_REASONS) for each in reasons[:_MOST_REASONS])
        return markup(
            tag("h4", "Why wishes were dropped", _of_first(group)),
            tag("ul", items, class_="reasons"),
            cut_short(_MOST_REASONS, len(reasons), "dropped wishes are explained"),
        )

    def _reason(self, reason: Reason, is_open: bool) -> Markup:
        heading = markup(self._cited(reason.wish), " ", tag("b", reason.verdict))
        if not reason.culprits:
            return tag("li", heading)
        summary = tag("summary", heading, " ", counted(len(reason.culprits), "constraint"))
        return tag(
            "li", tag("details", summary, self._culprits(reason.culprits), open="" if is_open else None)
        )

    def _culprits(self, blamed: list[Cited]) -> Markup:
        return tag("ul", (tag("li", self._cited(culprit)) for culprit in blamed))

    def _cited(self, cited: Cited) -> Markup:
        link = None if cited.where is None else self._citations.link(cited.where)
        return markup(code(cited.text), " ", quiet(cited.role, link and ", ", link))


def _of_first(group: TradeOff) -> Markup | None:
    return quiet(" (for the first answer)") if group.answers > 1 else None
