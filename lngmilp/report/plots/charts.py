"""Bars and plots, on matplotlib axes."""

import math
import textwrap
from typing import TYPE_CHECKING

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Bars, Plot, Series
from lngmilp.report.describe.plan import cost_bars
from lngmilp.report.plots.figures import fit_fonts, legend, plain, tidy

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


def cost_split(ax: "Axes", problem: Problem, plan: Plan) -> None:
    """A bar for each kind of cost, with its amount and its share."""
    draw(ax, cost_bars(problem, plan))


def draw(ax: "Axes", chart: Bars | Plot) -> None:
    """A chart, with its axes' titles and its key."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, _: words.number(value))
    if isinstance(chart, Bars):
        _bars(ax, chart)
    else:
        _plot(ax, chart)
    fit_fonts(ax)


def _bars(ax: "Axes", chart: Bars) -> None:
    colours, drawn = chart.colours(), {}
    for place, row in enumerate(chart.rows):
        length = 0.0
        for name, amount in row.parts.items():
            fill = colours.get(name, "none")
            (drawn[name],) = ax.barh(place, amount, 0.65, left=length, color=fill)
            length += amount
        end, style = (length, place), {"size": 9, "color": palette.INK, "va": "center"}
        ax.annotate(plain(row.remark), end, (5, 0), textcoords="offset points").set(**style)
    ax.set_yticks(range(len(chart.rows)), [_lines(row.label) for row in chart.rows])
    ax.set_ylim(max(len(chart.rows), 1) - 0.5, -0.5)
    ax.set_xlim(0, 1.4 * chart.longest or 1)
    tidy(ax, "x")
    if chart.axis:
        ax.set_xlabel(plain(chart.axis))
        ax.locator_params(axis="x", nbins=5)
        legend(ax, {plain(name): drawn[name] for name in colours})
    else:
        ax.set_xticks([])
        ax.spines["bottom"].set_visible(False)


def _plot(ax: "Axes", chart: Plot) -> None:
    drawn: dict[str, Artist] = {}
    for series, colour, feet in chart.layers():
        artist = _series(ax, series, colour, feet, chart.column_width)
        if series.label:
            drawn.setdefault(plain(series.label), artist)
    for number, mark in enumerate(chart.marks):
        if mark.y is None:
            ax.axvline(mark.x, color=palette.INK, linewidth=0.8, linestyle="--")
            side, shift = ("left", 4) if mark.x < sum(ax.get_xlim()) / 2 else ("right", -4)
            at, offset = (mark.x, 1.0), (shift, -9 - 11 * (number % 3))
        else:
            at = mark.x, mark.y
            offset, side = ((8, -3), "left") if mark.beside else ((0, 8), "center")
        frame = ax.get_xaxis_transform() if mark.y is None else ax.transData
        text = ax.annotate(_lines(mark.text), at, offset, frame, "offset points", ha=side)
        text.set(fontsize=8, zorder=1.9, bbox={"color": "white", "pad": 1})
    ax.use_sticky_edges = False
    ax.margins(0.09, 0.2)
    solid = [series for series in chart.series if series.style != "rug"]
    levels = [y for series in solid for _, y in series.points if not math.isnan(y)]
    if chart.y_ticks or not levels:
        ax.set_yticks(list(chart.y_ticks), list(map(_lines, chart.y_ticks.values())))
    elif min(levels) < 0:
        ax.axhline(0, color=palette.STAY, linewidth=0.8)
    else:
        grounded = any(series.style == "columns" for series in solid)
        ax.set_ylim(bottom=0 if grounded else max(0, ax.get_ylim()[0]))
    if ticks := chart.spaced_x_ticks():
        ax.set_xticks(list(ticks), list(map(_lines, ticks.values())))
    else:
        ax.locator_params(axis="x", nbins=6)
    ax.set(xlabel=plain(chart.x_label), ylabel=plain(chart.y_label))
    tidy(ax, "y" if chart.y_label else "x")
    legend(ax, drawn)


def _series(ax: "Axes", series: Series, colour: str, feet: list[float], width: float) -> "Artist":
    xs, ys = zip(*series.points, strict=True)
    if series.style == "columns":
        return ax.bar(xs, ys, width, bottom=feet, color=colour).patches[0]
    if series.style == "rug":
        foot = ax.get_xaxis_transform()
        marker = "x" if series.marker == "×" else f"${series.marker}$"
        return ax.plot(xs, [0.03] * len(xs), " ", marker=marker, color=colour, transform=foot)[0]
    (line,) = ax.plot(xs, ys, color=colour, linewidth=1.4, zorder=1.5)
    if series.style == "dots":
        line.set(linestyle="", marker=series.marker, markersize=series.size, zorder=2)
        line.set(markerfacecolor="white" if series.hollow else colour, clip_on=False)
    return line


def _lines(text: str) -> str:
    """Users' text of several lines, none too long for the margin of a plot."""
    folded = (textwrap.wrap(line, 44, max_lines=2, placeholder="…") for line in text.split("\n"))
    return "\n".join(plain(line) for lines in folded for line in lines)
