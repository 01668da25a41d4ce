"""A plot on a page, in SVG. It needs no script, so it also shows in a mail preview.

Places across are in percent and places down in pixels, so that text keeps its size on a phone.
The labels are laid out for each of a few widths, and the style sheet shows the set that fits.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from lngmilp.report import labels, palette, words
from lngmilp.report.charts import Plot, Series
from lngmilp.report.html.markup import Html, key, note, swatch, tag
from lngmilp.report.labels import Scale

# The widths, the font size and the overhang must agree with page.css.
_WIDTHS = (180, 270, 400, 560, 800)
_FONT = 12
_OVERHANG = 14
"""How far a label may reach past either side of a plot."""
_HEIGHT = 300
_MARKERS = {
    "o": "M-1 0a1 1 0 0 0 2 0a1 1 0 0 0-2 0",
    "s": "M-.9-.9H.9V.9H-.9z",
    "D": "M0-1.2 1.2 0 0 1.2-1.2 0z",
    "^": "M0-1.2 1.2 .9H-1.2z",
    "v": "M0 1.2 1.2-.9H-1.2z",
    "x": "M-1-1 1 1M-1 1 1-1",
}


def plot(chart: Plot) -> Html:
    """The drawing with its axes and a key. Pointing at a dot or a column gives its value."""
    xs, ys, half = [mark.x for mark in chart.marks], [], chart.column_width / 2
    for series, _, feet in chart.layers():
        for (x, y), foot in zip(series.points, feet, strict=True):
            xs += [x - half, x + half] if series.style == "columns" else [x]
            ys += {"columns": [foot, foot + y], "rug": []}.get(series.style, [y])
    across, x_ticks = _axis(xs, chart.x_ticks, 4, 96)
    ticks = {across(x): text for x, text in x_ticks.items() if 0 <= across(x) <= 100}
    body = _rows(chart, across, ticks) if chart.y_ticks else _area(chart, across, ticks, ys)
    entries: dict[str, Html] = {}
    for series, colour, _ in chart.layers():
        if series.label:
            entries.setdefault(series.label, _entry(series, colour))
    caption = tag("figcaption", chart.x_label, class_="note")
    parts = note(chart.y_label), body, caption, key(entries.values())
    return tag("figure", *parts, class_="plot", data_steps="[data-value]")


def _area(chart: Plot, across: Scale, x_ticks: Mapping[float, str], ys: list[float]) -> Html:
    """A plot with numbers on both axes."""
    height = round(_HEIGHT * chart.height)
    tallest = max((mark.text.count("\n") + 1 for mark in chart.marks), default=0)
    down, y_ticks = _axis(ys, {}, height - 24, 12 + labels.LINE * _FONT * min(tallest, 4))
    grid, last = [], math.inf
    for y, text in y_ticks.items():
        if last - down(y) > labels.LINE * _FONT:
            last, ink = round(down(y), 1), palette.RULE if y else palette.STAY
            grid.append(tag("line", x2="100%", y1=last, y2=last, stroke=ink))
            grid.append(tag("text", text, x=-_OVERHANG - 2, y=last + 4, text_anchor="end"))
    margin = max((labels.text_width(text, _FONT) for text in y_ticks.values()), default=0)
    drawing = _drawing(chart, across, down, height, grid)
    style = f"padding-left:{margin + 3:.0f}px"
    return tag("div", drawing, _ruler(x_ticks), style=style)


def _rows(chart: Plot, across: Scale, x_ticks: Mapping[float, str]) -> Html:
    """A plot whose y ticks name rows. Each is a drawing of its own, so that its name can fold."""
    height = min(64, max(24, round(_HEIGHT * chart.height / len(chart.y_ticks))))

    def row(middle: float, *, first: bool) -> Html:
        def within(y: float) -> bool:
            return -0.5 < y - middle <= 0.5

        series = [replace(s, points=[p for p in s.points if within(p[1])]) for s in chart.series]
        marks = [m for m in chart.marks if m.y is not None and within(m.y)]
        marks += (m if first else replace(m, text="") for m in chart.marks if m.y is None)
        own = replace(chart, series=series, marks=marks)
        grid = [tag("line", **_level(x, x), y2="100%", stroke=palette.RULE) for x in x_ticks]
        drawing = _drawing(own, across, lambda y: height * (0.5 - y + middle), height, grid)
        return tag("div", tag("span", chart.y_ticks[middle]), drawing)

    top = max(chart.y_ticks)
    rows = (row(middle, first=middle == top) for middle in sorted(chart.y_ticks, reverse=True))
    return tag("div", *rows, tag("div", tag("span"), _ruler(x_ticks)), class_="rows")


def _axis(
    values: list[float], ticks: Mapping[float, str], start: float, end: float
) -> tuple[Scale, Mapping[float, str]]:
    """Where a value lies, from `start` to `end`; and the ticks, by default round ones."""
    known = [value for value in values if math.isfinite(value)]
    low, high = min(known, default=0), max(known, default=0)
    if math.isclose(low, high):
        return lambda _: (start + end) / 2, {v: ticks.get(v) or words.rough(v) for v in known[:1]}
    if not ticks:
        power = 10 ** math.floor(math.log10((high - low) / 5))
        step = next(n * power for n in (1, 2, 5, 10) if n * power >= (high - low) / 5)
        places = [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
        low, high, ticks = places[0], places[-1], {p: words.short(p) for p in places}
    return lambda value: start + (end - start) * (value - low) / (high - low), ticks


def _canvas(shapes: Sequence[Html], texts: Callable[[int], Iterator[Html]], height: int) -> Html:
    """Shapes, under the texts that fit at each width."""
    sets = (tag("g", *texts(width), class_=f"at w{width}") for width in _WIDTHS)
    return tag("div", tag("svg", *shapes, *sets, height=height), class_="canvas")


def _ruler(ticks: Mapping[float, str]) -> Html:
    def texts(width: int) -> Iterator[Html]:
        at = {place * width / 100: place for place in ticks}
        for x in labels.spaced({x: ticks[place] for x, place in at.items()}, _FONT):
            text = ticks[at[x]]
            if labels.text_width(text, _FONT) / 2 <= min(x, width - x) + _OVERHANG:
                yield tag("text", text, x=f"{at[x]:.2f}%", y=_FONT + 2, text_anchor="middle")

    return _canvas([], texts, _FONT + 7)


def _drawing(chart: Plot, across: Scale, down: Scale, height: int, grid: list[Html]) -> Html:
    shapes = list(grid)
    for series, colour, feet in chart.layers():
        shapes += _shapes(chart, series, colour, feet, across, down)
    for x in (across(mark.x) for mark in chart.marks if mark.y is None):
        shapes.append(tag("line", **_level(x, x), y2="100%", class_="mark"))

    def texts(width: int) -> Iterator[Html]:
        frame = labels.Box(-_OVERHANG, 0, width + _OVERHANG, height)
        found = labels.placed(chart, lambda x: across(x) * width / 100, down, frame, _FONT)
        for mark, side, shift, top in found:
            place = {"x": f"{across(mark.x):.2f}%", "dx": round(shift, 1), "text_anchor": side}
            for row, line in enumerate(mark.text.split("\n")):
                yield tag("text", line, **place, y=round(top + _FONT * (1 + row * labels.LINE), 1))

    return _canvas(shapes, texts, height)


def _shapes(
    chart: Plot, series: Series, colour: str, feet: list[float], across: Scale, down: Scale
) -> Iterator[Html]:
    if series.style == "line":
        for (x1, y1), (x2, y2) in pairwise(series.points):
            if not math.isnan(y1 + y2):
                ends = _level(across(x1), across(x2))
                top, bottom = f"{down(y1):.1f}", f"{down(y2):.1f}"
                yield tag("line", **ends, y1=top, y2=bottom, stroke=colour, class_="data")
        return
    for (x, y), foot in zip(series.points, feet, strict=True):
        amount = "" if chart.y_ticks or series.style == "rug" else words.money(y)
        # A small x may be a share in percent, which must not be rounded up to a promise.
        where = words.money(x) if abs(x) > 100 else words.number(round(x, 4))
        value = words.sentences(f"{chart.x_ticks.get(x) or where}:", amount, series.label)
        told = {"data_value": value, "role": "img", "aria_label": value}
        if series.style == "columns":
            left, right = (across(x + side * chart.column_width / 2) for side in (-1, 1))
            high, low = sorted((down(foot), down(foot + y)))
            box = {"x": f"{left:.2f}%", "width": f"{right - left:.2f}%"}
            box |= {"y": f"{high:.2f}", "height": f"{low - high:.2f}"}
            yield tag("rect", **box, fill=colour, **told)
        else:
            level = "97%" if series.style == "rug" else f"{down(y):.1f}"
            yield tag("svg", _dot(series, colour, **told), x=f"{across(x):.2f}%", y=level)


def _dot(series: Series, colour: str, **attributes: str) -> Html:
    fill, scale = "white" if series.hollow else colour, f"scale({0.7 * series.size:.2g})"
    shape = _MARKERS[series.marker]
    return tag("path", d=shape, transform=scale, fill=fill, stroke=colour, **attributes)


def _entry(series: Series, colour: str) -> Html:
    """A series in the key, drawn as it is in the plot."""
    if series.style in ("dots", "rug"):
        dot = _dot(replace(series, size=6), colour)
        return tag("span", tag("svg", dot, viewBox="-6 -6 12 12"), series.label, class_="swatch")
    entry = swatch(colour, series.label)
    return tag("span", entry, class_="line") if series.style == "line" else entry


def _level(left: float, right: float) -> dict[str, str]:
    return {"x1": f"{left:.2f}%", "x2": f"{right:.2f}%"}
