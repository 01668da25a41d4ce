"""The blocks that a page is built from. Whatever is not `Html` is text, and is escaped."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files

from lngmilp.report import palette
from lngmilp.version import __version__

# The browser itself then refuses any request, so a page cannot come to depend on a network.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Markup that is safe to put in a page as it is."""


def join(parts: Iterable[object]) -> Html:
    """Blocks and text, one after the other."""
    return Html("".join(p if isinstance(p, Html) else escape(str(p)) for p in parts))


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element. `class_` gives class, `aria_label` gives aria-label, and None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    end = "" if name in ("meta", "link", "input") else f"</{name}>"
    return Html(f"<{name}{written}>{join(content)}{end}")


def resource(name: str) -> Html:
    """One of the package's style sheets or scripts."""
    return Html(files("lngmilp.report").joinpath(name).read_text(encoding="utf-8"))


def page(title: str, *blocks: Html, about: str = "") -> bytes:
    """A whole page that needs no other file. `about` stands beside the title: what was planned."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("link", rel="icon", href="data:,"),
        tag("title", f"{title}: {about}" if about else title),
        tag("style", resource("page.css")),
    )
    body = tag(
        "body",
        tag("header", tag("strong", title), tag("span", about)),
        tag("main", *blocks),
        tag("footer", f"Made with lngmilp {__version__}."),
        tag("script", resource("page.js")),
    )
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n".encode(errors="replace")


def verdict(sentence: str, sureness: str, *, badge: str, tone: str = "good") -> Html:
    """The top of a page: the answer, and how sure it is. `tone` is good, unsure or bad."""
    how_sure = tag("p", tag("span", badge, class_="badge"), " ", sureness)
    return tag("div", tag("h1", sentence), how_sure, class_=f"verdict {tone}")


def section(title: str, *blocks: object) -> Html:
    """A titled part of a page."""
    return tag("section", tag("h2", title), *blocks)


def note(*content: object) -> Html:
    """A line of small print."""
    return tag("p", *content, class_="note")


def notice(*content: object) -> Html:
    """Something that the reader must not miss."""
    return tag("p", *content, class_="notice")


def bullets(items: Iterable[object]) -> Html:
    """A list."""
    return tag("ul", *(tag("li", item) for item in items))


def folded(summary: str, *blocks: object) -> Html:
    """Blocks that are shown, and printed, only once the reader opens them."""
    return tag("details", tag("summary", summary), *blocks)


def tiles(figures: Iterable[tuple[str, str, str]]) -> Html:
    """Headline figures, each a label, a value and a remark."""
    return tag(
        "dl",
        *(
            tag("div", tag("dt", label), tag("dd", value), tag("dd", remark, class_="note"))
            for label, value, remark in figures
        ),
        class_="tiles",
    )


def table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    *,
    left: Collection[int] = (0,),
    strong: Collection[int] = (),
) -> Html:
    """A table. Columns are set right but for those in `left`; the rows in `strong` stand out."""
    opening = [' class="l"' if column in left else "" for column in range(len(header))]

    def cells(name: str, row: Sequence[object]) -> Html:
        pairs = zip(opening, row, strict=True)
        return Html("".join(f"<{name}{side}>{join([cell])}</{name}>" for side, cell in pairs))

    body = (
        tag("tr", cells("td", row), class_="strong" if number in strong else None)
        for number, row in enumerate(rows)
    )
    whole = tag("table", tag("thead", tag("tr", cells("th", header))), tag("tbody", *body))
    return tag("div", whole, class_="table", tabindex=0)


def swatch(colour: str, label: object) -> Html:
    """A label after its colour."""
    return tag("span", tag("i", style=f"background:{colour}"), label, class_="swatch")


def bar(parts: Iterable[tuple[float, str]], whole: float) -> Html:
    """One bar of (amount, colour) parts, in which `whole` fills the width. It fits in a cell."""
    pieces = (
        tag("i", style=f"width:{100 * amount / whole:.2f}%;background:{colour}")
        for amount, colour in parts
        if amount > 0 and whole > 0
    )
    return tag("span", *pieces, class_="bar", aria_hidden="true")


def bars(
    rows: Sequence[tuple[str, Mapping[str, float], str]],
    colours: Mapping[str, str] = palette.COSTS,
) -> Html:
    """Stacked bars on one scale, with a key. A row is a label, amounts by name, and a remark."""
    whole = max((sum(parts.values()) for _, parts, _ in rows), default=0.0)
    shown = [name for name in colours if any(parts.get(name) for _, parts, _ in rows)]
    lines = (
        tag(
            "div",
            tag("span", label),
            bar(((parts.get(name, 0), colours[name]) for name in shown), whole),
            tag("span", remark),
        )
        for label, parts, remark in rows
    )
    key = tag("p", *(swatch(colours[name], name) for name in shown), class_="key")
    return tag("figure", tag("div", *lines, class_="bars"), key if len(shown) > 1 else "")
