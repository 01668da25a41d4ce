"""Bars and trees on a page. They are ordinary text and boxes, so that they fold to any width."""

from collections.abc import Iterable, Iterator

from lngmilp.report.charts import Bar, Bars, Node, Span, Tree
from lngmilp.report.html.markup import Html, key, note, swatch, tag

_MOST_LEVELS_ACROSS = 4
"""A deeper tree would leave its boxes too narrow, so it runs down the page."""


def track(pieces: Iterable[tuple[float, float, str]], span: Span, base: float = 0.0) -> Html:
    """Pieces (start, end, colour) on a scale that fills the width. It fits in a table's cell."""
    low, high = span
    scale = 100 / (high - low or 1)

    def piece(start: float, end: float, colour: str) -> Html:
        left, width = scale * (min(start, end) - low), scale * abs(end - start)
        return tag("i", style=f"left:{left:.2f}%;width:{width:.2f}%;background:{colour}")

    drawn = [piece(*each) for each in pieces if each[0] != each[1]]
    if base > low:
        drawn.append(tag("i", class_="base", style=f"left:{scale * (base - low):.2f}%"))
    return tag("span", *drawn, class_="bar", aria_hidden="true")


def bars(chart: Bars) -> Html:
    """A line for each bar. One bar with no label is a band across the page."""

    def cells(row: Bar) -> Iterator[Html]:
        strips = chart.strips(row)
        remark = tag("span", row.remark, class_="note") if chart.grouped else ""
        yield tag("span", row.label, remark, class_="label", style=f"--lines:{len(strips)}")
        for name, pieces, text in strips:
            if chart.grouped:
                yield tag("span", name, class_="name")
            yield track(pieces, chart.span, chart.base or 0.0)
            yield tag("span", text, class_="amount")

    if len(chart.rows) == 1 and not chart.rows[0].label and not chart.grouped:
        return tag("figure", track(chart.strips(chart.rows[0])[0].pieces, chart.span))
    rows = (tag("div", *cells(row)) for row in chart.rows if row.parts or chart.grouped)
    lines = tag("div", *rows, class_="bars grouped" if chart.grouped else "bars")
    keyed = len(chart.colours) > 1 and not chart.grouped
    swatches = key(swatch(colour, name) for name, colour in chart.colours.items())
    return tag("figure", note(chart.axis), lines, swatches if keyed else "")


def tree(chart: Tree) -> Html:
    """A nested list, which the style sheet draws as boxes and lines."""

    def branch(node: Node) -> Html:
        lines = (tag("span", line) for line in node.lines)
        box = tag("div", tag("b", node.title), *lines, class_="strong" if node.strong else None)
        return tag("li", box, tag("ul", *map(branch, node.branches)) if node.branches else "")

    depth = chart.root.depth
    style = "tree across" if depth <= _MOST_LEVELS_ACROSS else "tree"
    return tag("figure", tag("ul", branch(chart.root)), class_=style, style=f"--depth:{depth}")
