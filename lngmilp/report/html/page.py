"""A report's blocks as a page: the answer first, the evidence next, the assumptions last."""

from collections.abc import Sequence

from lngmilp.report import words
from lngmilp.report.charts import Bars, Plot, Timetable, Tree
from lngmilp.report.describe import assumptions, provenance
from lngmilp.report.document import (
    Block,
    Bullets,
    Heading,
    Key,
    Note,
    Report,
    Section,
    Table,
    Tiles,
)
from lngmilp.report.html import charts
from lngmilp.report.html.markup import Html, folded, join, key, note, resource, swatch, tag
from lngmilp.report.html.plot import plot
from lngmilp.report.html.tables import table
from lngmilp.report.html.timetable import timetable
from lngmilp.version import __version__

# The browser itself then refuses any request, so a page cannot come to depend on a network.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_BADGES = {
    "optimal": ("Optimal", "good"),
    "feasible": ("Not proven optimal", "unsure"),
    "infeasible": ("Infeasible", "bad"),
    "unknown": ("No answer yet", "unsure"),
}
_MOST_BULLETS = 12
_LENGTHY = 140
"""A headline of more letters is set smaller."""


def page(report: Report) -> bytes:
    """The whole file."""
    about, (badge, tone) = report.about or assumptions.about(report.problem), _BADGES[report.status]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("link", rel="icon", href="data:,"),
        tag("title", f"{report.title}: {about}"),
        tag("style", resource("page.css")),
    )
    answers = [join([tag("dt", asked), tag("dd", told)]) for asked, told in report.answers]
    verdict = tag(
        "div",
        tag("h1", report.headline, class_="lengthy" if report.headline[_LENGTHY:] else None),
        tag("dl", *answers, class_="answers") if answers else "",
        tag("p", tag("span", report.badge or badge, class_="badge"), " ", report.sureness),
        _block(report.settled),
        *(tag("p", text, class_="finding") for text in report.findings if text),
        class_=f"verdict {tone}",
    )
    cautions = [*assumptions.cautions(report.problem)]
    cautions += (f"{words.capital(warning)}." for warning in report.warnings)
    assumed = assumptions.section(report.problem, report.assumed, foresight=report.foresight)
    main = tag(
        "main",
        verdict,
        note(provenance.UNVERIFIED),
        *(tag("p", caution, class_="notice") for caution in cautions),
        *(_section(part) for part in (*report.sections, *report.details()) if "page" in part.media),
        _section(assumed, "assumptions"),
    )
    body = tag(
        "body",
        tag("header", tag("strong", report.title), tag("span", about)),
        main,
        tag("footer", f"Made with lngmilp {__version__}."),
        tag("script", resource("page.js")),
    )
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n".encode(errors="replace")


def _section(section: Section, style: str | None = None) -> Html:
    body = join(map(_block, section.blocks))
    title = tag("h2", section.title) if section.title else ""
    return tag("section", title, body, class_=style) if body else body


def _block(block: Block) -> Html:
    match block:
        case str() if block:
            return tag("p", block)
        case Note(text):
            return note(text)
        case Heading(text):
            return tag("h3", text)
        case Bullets(items) if items:
            return _bullets(items)
        case Tiles(figures) if figures:
            tiles = (
                tag("div", tag("dt", label), tag("dd", value), tag("dd", remark, class_="note"))
                for label, value, remark in figures
            )
            return tag("dl", *tiles, class_="tiles")
        case Key(colours):
            return key(swatch(colour, name) for name, colour in colours.items())
        case Table() if block.rows:
            return table(block)
        case Bars(rows) if rows:
            return charts.bars(block)
        case Plot(series) if series:
            return plot(block)
        case Tree():
            return charts.tree(block)
        case Timetable(problem, plan, window):
            return timetable(problem, plan, window)
    return Html()


def _bullets(items: Sequence[str]) -> Html:
    first, rest = (
        tag("ul", *(tag("li", item) for item in some))
        for some in (items[:_MOST_BULLETS], items[_MOST_BULLETS:])
    )
    more = len(items) - _MOST_BULLETS
    return join([first, folded(f"{more:,} more", rest)]) if more > 0 else first
