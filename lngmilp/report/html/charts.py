"""Bars and plots on a page. They are set in percent, so that text keeps its size on a phone."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise

from lngmilp.report import palette, words
from lngmilp.report.charts import Bar, Bars, Plot, Series
from lngmilp.report.html.markup import Html, key, note, tag

Scale = Callable[[float], float]


def strip(parts: Iterable[tuple[float, str]], whole: float) -> Html:
    """One bar of (amount, colour) parts, in which `whole` fills the width. It fits in a cell."""
    pieces = (
        tag("i", style=f"width:{100 * amount / whole:.2f}%;background:{colour}")
        for amount, colour in parts
        if amount > 0 and whole > 0
    )
    return tag("span", *pieces, class_="bar", aria_hidden="true")


def bars(chart: Bars) -> Html:
    """A line for each bar, and a key. One bar with no label is a band across the page."""
    colours, longest = chart.colours(), chart.longest

    def drawn(row: Bar) -> Html:
        return strip(((row.parts.get(name, 0), c) for name, c in colours.items()), longest)

    if len(chart.rows) == 1 and not chart.rows[0].label:
        return tag("figure", drawn(chart.rows[0]))
    rows = (row for row in chart.rows if row.parts)
    lines = (tag("div", tag("span", r.label), drawn(r), tag("span", r.remark)) for r in rows)
    return tag(
        "figure", tag("div", *lines, class_="bars"), key(colours) if len(colours) > 1 else ""
    )


def plot(chart: Plot) -> Html:
    """An SVG drawing with its axes and a key. Pointing at a dot or a column gives its value."""
    layers, half = list(chart.layers()), chart.column_width / 2
    xs, ys = [mark.x for mark in chart.marks], list(chart.y_ticks)
    for series, _, feet in layers:
        for (x, y), foot in zip(series.points, feet, strict=True):
            xs += [x - half, x + half] if series.style == "columns" else [x]
            ys += {"columns": [foot, foot + y], "rug": []}.get(series.style, [y])
    across, x_ticks = _axis(xs, chart.spaced_x_ticks(), 4, 96)
    down, y_ticks = _axis(ys, chart.y_ticks, 92, 10)
    shapes = []
    for y, text in y_ticks.items():
        level, ink = _percent(down(y)), palette.RULE if y else palette.STAY
        shapes.append(tag("line", x2="100%", y1=level, y2=level, stroke=ink))
        for n, line in enumerate(text.split("\n")):
            shapes.append(tag("text", line, x=-6, y=level, dy=4 + 13 * n, text_anchor="end"))
    for number, (x, text) in enumerate(x_ticks.items()):
        spare = "wide-only" if number % 2 and len(x_ticks) > 4 else None
        shapes.append(tag("text", text, x=_percent(across(x)), y="100%", dy=15, class_=spare))
    for series, colour, feet in layers:
        shapes += _shapes(chart, series, colour, feet, across, down)
    for number, mark in enumerate(chart.marks):
        at = _percent(across(mark.x))
        if mark.y is None:
            shapes.append(tag("line", x1=at, x2=at, y2="100%", class_="mark"))
            side, shift = ("start", 4) if across(mark.x) < 60 else ("end", -4)
            y = 10 + 14 * (number % 3)
            shapes.append(tag("text", mark.text, x=at, dx=shift, y=y, text_anchor=side))
        else:
            for up, line in enumerate(reversed(mark.text.split("\n"))):
                shapes.append(tag("text", line, x=at, y=_percent(down(mark.y)), dy=-9 - 13 * up))
    margin = max(map(len, "\n".join(y_ticks.values()).split("\n"))) + 1
    return tag(
        "figure",
        note(chart.y_label),
        tag(
            "div",
            tag("svg", *shapes, role="img", aria_label=f"{chart.y_label} by {chart.x_label}"),
            style=f"padding-left:{margin}ch;height:{1.5 + 24 * chart.height:.3g}em",
        ),
        tag("figcaption", chart.x_label, class_="note"),
        key({s.label: colour for s, colour, _ in layers if s.label and s.style != "rug"}),
        *(note(f"{s.marker} {s.label}") for s, *_ in layers if s.style == "rug"),
        class_="plot",
    )


def _axis(
    values: list[float], ticks: Mapping[float, str], start: float, end: float
) -> tuple[Scale, Mapping[float, str]]:
    """Where a value lies, from `start` to `end` percent; and the ticks, by default round ones."""
    known = [value for value in values if not math.isnan(value)]
    low, high = min(known, default=0), max(known, default=0)
    if math.isclose(low, high):
        return lambda _: (start + end) / 2, ticks or {v: words.money(v) for v in known[:1]}
    if not ticks:
        power = 10 ** math.floor(math.log10((high - low) / 5))
        step = next(n * power for n in (1, 2, 5, 10) if n * power >= (high - low) / 5)
        places = [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
        low, high, ticks = places[0], places[-1], {p: words.number(p) for p in places}
    return lambda value: start + (end - start) * (value - low) / (high - low), ticks


def _shapes(
    chart: Plot, series: Series, colour: str, feet: list[float], across: Scale, down: Scale
) -> Iterator[Html]:
    if series.style == "line":
        for (x1, y1), (x2, y2) in pairwise(series.points):
            if not math.isnan(y1 + y2):
                ends = _percents(x1=across(x1), y1=down(y1), x2=across(x2), y2=down(y2))
                yield tag("line", **ends, stroke=colour, class_="data")
        return
    for (x, y), foot in zip(series.points, feet, strict=True):
        where = chart.x_ticks.get(x) or words.money(x)
        hint = tag("title", f"{where}: {'' if chart.y_ticks else words.money(y)} {series.label}")
        at = _percent(across(x))
        if series.style == "rug":
            yield tag("text", series.marker, x=at, y="98%", font_size="1.4em")
        elif series.style == "dots":
            fill, level = "white" if series.hollow else colour, _percent(down(y))
            yield tag(
                "circle", hint, cx=at, cy=level, r=0.7 * series.size, fill=fill, stroke=colour
            )
        else:
            left, right = (across(x + side * chart.column_width / 2) for side in (-1, 1))
            top, bottom = sorted((down(foot), down(foot + y)))
            box = _percents(x=left, y=top, width=right - left, height=bottom - top)
            yield tag("rect", hint, **box, fill=colour)


def _percents(**places: float) -> dict[str, str]:
    return {name: _percent(place) for name, place in places.items()}


def _percent(place: float) -> str:
    return f"{place:.2f}%"
