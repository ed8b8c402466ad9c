import re
from html.parser import HTMLParser

from chal._model.solutions import Clash, RequiredEntry
from chal._views.notebook import answer_html, answers_html
from chal._views.outcome import Outcome
from chal._views.report import report_page
from tests.views.built import at, digest, notation, solution, term, wish

HOSTILE = '</code><script>alert(1)</script>"><img src=x>'


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data + "|"

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def two_trade_offs():
    def why(dropped):
        return lambda: {dropped: Clash([1 - dropped], [RequiredEntry(term("alg:x > 0"), at(9))])}

    return [
        solution(
            {"x": 1 + kept, "y": 7},
            soft=[wish("alg:x = 1", kept == 0, line=2), wish("alg:x = 2", kept == 1, line=3)],
            cost={0: 1},
            explain=why(1 - kept),
        )
        for kept in (0, 1)
    ]


def test_the_page_has_grid_agreement_reasons_and_source():
    text = Parsed(report_page("f.chal", [digest(two_trade_offs())])).text
    assert "2 answers in 2 trade-offs" in text
    assert "Level 0: cost|1|1|alg:x = 1| |f.chal:2|✓|✗|alg:x = 2| |f.chal:3|✗|✓|" in text
    assert "What all answers agree on|y = 7|" in text
    assert "clashes with| 2 constraints|alg:x > 0| |required, |f.chal:9|" in text
    assert "line 9 <b>" in text and "line 15" not in text
    assert "Cut short" not in text


def test_the_page_is_self_contained_and_its_links_lead_somewhere():
    page = Parsed(report_page("f.chal", [digest(two_trade_offs()), digest(two_trade_offs())]))
    ids = page.values("id")
    assert len(ids) == len(set(ids)) and not page.values("src")
    assert page.values("href") and set(page.values("href")) <= {f"#{name}" for name in ids}


def test_users_text_stays_text():
    answer = solution({"X": HOSTILE}, soft=[wish(f"X = '{HOSTILE}'", False)], remarks=[HOSTILE + "\x00"])
    collected = digest([answer, answer._replace(bindings={"X": 1})])
    collected.outcome = Outcome(HOSTILE, 2, "error", HOSTILE)
    pages = [
        report_page(HOSTILE, [collected]),
        answer_html(answer, notation()),
        answers_html([answer], collected.outcome, notation()),
    ]
    for page in map(Parsed, pages):
        assert not page.tags & {"script", "img"} and HOSTILE in page.text and "\x00" not in page.text


def test_thousands_of_answers_and_hundreds_of_wishes_are_cut_short_and_say_so():
    common = [wish(f"alg:c{n} = 1") for n in range(300)]
    pairs = [(wish(f"alg:x{n} = 1"), wish(f"alg:x{n} = 1", False)) for n in range(7)]
    softs = [common + [pair[k >> n & 1] for n, pair in enumerate(pairs)] for k in range(100)]
    answers = [solution({"X": n}, soft=softs[0]) for n in range(5000)] + [solution(soft=s) for s in softs[1:]]
    page = report_page("big", [digest(answers, "limit")])
    assert len(page) < 400_000
    assert "300 more wishes, kept by every answer" in page
    assert re.findall(r"Cut short: ([^<;]*)", page) == [
        "the search stopped here, and there may be more answers.",
        "the first 60 of 100 trade-offs are shown.",
        "the first 200 of 5,000 answers are shown",
    ]


def test_a_failure_is_explained():
    collected = digest([])
    collected.outcome = Outcome("go", 0, "complete", None, Clash([], [RequiredEntry(term("{X > X}"), at(1))]))
    assert "{X > X}| |required, |f.chal:1" in Parsed(report_page("f", [collected])).text
