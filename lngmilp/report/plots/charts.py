"""Bars, plots and trees, on matplotlib axes."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import labels, palette, words
from lngmilp.report.charts import Bars, Node, Plot, Series, Tree
from lngmilp.report.describe.plan import cost_bars
from lngmilp.report.plots.figures import fit_fonts, legend, plain, points, tidy

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_SMALL, _USUAL = 8, 9
"""Font sizes, in points."""
_SIDES = {"start": "left", "middle": "center", "end": "right"}
_TREE_POINTS = 540
"""The room for text in all the boxes from a tree's root to a leaf."""
_BOLD = 1.12
"""How much wider a bold line is."""


def cost_split(ax: "Axes", problem: Problem, plan: Plan) -> None:
    """A bar for each kind of cost, with its amount and its share."""
    draw(ax, cost_bars(problem, plan))


def draw(ax: "Axes", chart: Bars | Plot | Tree) -> None:
    """A chart, with its axes' titles and its key."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, _: words.short(value))
    match chart:
        case Bars():
            _bars(ax, chart)
        case Plot():
            _plot(ax, chart)
        case Tree(root):
            ax.set_ylim(tree_lines(root, root.depth), 0)
            ax.set_axis_off()
            _branch(ax, root, 0, 0, root.depth)
    fit_fonts(ax)


def _bars(ax: "Axes", chart: Bars) -> None:
    drawn, ticks, place, widest = {}, {}, 0.0, 0.0
    for row in chart.rows:
        strips = chart.strips(row)
        label = f"{row.label}\n{row.remark}".strip() if chart.grouped else row.label
        ticks[place + (len(strips) - 1) / 2] = _lines(label)
        for name, pieces, text in strips:
            for start, end, colour in pieces:
                height = 0.85 if chart.grouped else 0.65
                (drawn[colour],) = ax.barh(place, end - start, height, left=start, color=colour)
            right = max((max(piece[:2]) for piece in pieces), default=0.0)
            written = plain(f"{name}: {text}" if name else text)
            note = ax.annotate(written, (right, place), (5, 0), textcoords="offset points")
            note.set(size=_SMALL if chart.grouped else _USUAL, color=palette.INK, va="center")
            place, widest = place + 1, max(widest, labels.text_width(written, _SMALL))
        place += 0.7 if chart.grouped else 0
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(max(place, 1) - 0.5, -0.5 - (0.3 if chart.grouped else 0))
    low, high = chart.span
    room = min(0.6, 0.03 + widest / points(ax))
    ax.set_xlim(low, low + (high - low or 1) / (1 - room))
    tidy(ax, "x")
    if chart.grouped:
        ax.axvline(chart.base or 0, color=palette.INK, linewidth=0.8)
    elif chart.axis and len(chart.colours) > 1:
        legend(ax, {plain(name): drawn[colour] for name, colour in chart.colours.items()})
    if chart.axis:
        ax.set_xlabel(plain(chart.axis))
        ax.locator_params(axis="x", nbins=5)
    else:
        ax.set_xticks([])
        ax.spines["bottom"].set_visible(False)


def _plot(ax: "Axes", chart: Plot) -> None:
    drawn: dict[str, Artist] = {}
    for series, colour, feet in chart.layers():
        artist = _series(ax, series, colour, feet, chart.column_width)
        if series.label:
            drawn.setdefault(plain(series.label), artist)
    for mark in chart.marks:
        if mark.y is None:
            ax.axvline(mark.x, color=palette.INK, linewidth=0.8, linestyle="--")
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
    ax.locator_params(axis="x", nbins=6)
    _labels(ax, chart)
    ax.set(xlabel=plain(chart.x_label), ylabel=plain(chart.y_label))
    tidy(ax, "y" if chart.y_label else "x")
    legend(ax, drawn)


def _labels(ax: "Axes", chart: Plot) -> None:
    """The named ticks and the marks for which there is room."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    frame = labels.Box(0, 0, points(ax), 72 * ax.bbox.height / ax.figure.dpi)

    def across(x: float) -> float:
        return frame.right * (x - left) / (right - left)

    def down(y: float) -> float:
        return frame.bottom * (top - y) / (top - bottom)

    if ticks := {across(x): x for x in chart.x_ticks}:
        texts = {place: _lines(chart.x_ticks[x]) for place, x in ticks.items()}
        kept = labels.spaced(texts, _USUAL)
        ax.set_xticks([ticks[place] for place in kept], [texts[place] for place in kept])
    for mark, side, shift, level in labels.placed(chart, across, down, frame, _SMALL):
        y = top if mark.y is None else mark.y
        offset = shift, down(y) - level
        text = ax.annotate(_lines(mark.text), (mark.x, y), offset, textcoords="offset points")
        text.set(ha=_SIDES[side], va="top", fontsize=_SMALL, annotation_clip=False)
        text.set(zorder=1.9, bbox={"color": "white", "pad": 0.5})


def _series(ax: "Axes", series: Series, colour: str, feet: list[float], width: float) -> "Artist":
    xs, ys = zip(*series.points, strict=True)
    if series.style == "columns":
        return ax.bar(xs, ys, width, bottom=feet, color=colour).patches[0]
    if series.style == "rug":
        (line,) = ax.plot(xs, [0.03] * len(xs), color=colour, transform=ax.get_xaxis_transform())
    else:
        (line,) = ax.plot(xs, ys, color=colour, linewidth=1.4, zorder=1.5)
    if series.style != "line":
        line.set(linestyle="", marker=series.marker, markersize=series.size, zorder=2)
        line.set(markerfacecolor="white" if series.hollow else colour, clip_on=False)
    return line


def tree_lines(node: Node, depth: int) -> float:
    """The height of a node with all its branches, in lines of text."""
    own = len(_box_lines(node, depth)) + 1.6
    return max(own, sum(tree_lines(branch, depth) for branch in node.branches))


def _box_lines(node: Node, depth: int) -> list[tuple[str, str]]:
    """Each line of a node's box, with the weight of its font."""
    texts = [(node.title, "bold"), *((line, "normal") for line in node.lines)]
    room = {"normal": _TREE_POINTS / depth, "bold": _TREE_POINTS / depth / _BOLD}
    return [(line, weight) for text, weight in texts for line in _fitted(text, room[weight])]


def _fitted(text: str, room: float) -> list[str]:
    """The text in lines of as many letters as fit in so many points."""
    for letters in range(int(room / labels.text_width("i", _SMALL)), 1, -1):
        if labels.text_width("\n".join(lines := textwrap.wrap(text, letters)), _SMALL) <= room:
            return lines
    return [*text]


def _branch(ax: "Axes", node: Node, level: int, top: float, depth: int) -> float:
    """Draw a node and its branches below `top`, and give the height of the node's middle."""
    from matplotlib.transforms import Affine2D, blended_transform_factory

    # Levels span the whole figure, whatever margin the labels of its other panels take.
    levels = Affine2D().scale(0.99 / depth).translate(0.015, 0) + ax.figure.transFigure
    frame = blended_transform_factory(levels, ax.transData)
    style: dict[str, Any] = {"transform": frame, "clip_on": False, "in_layout": False}
    lines, middle = _box_lines(node, depth), top + tree_lines(node, depth) / 2
    first, edge = middle - len(lines) / 2, palette.COSTS["fixed"] if node.strong else palette.RELOAD
    (box,) = ax.bar(level, len(lines) + 0.8, 0.9, first - 0.4, align="edge", **style)
    box.set(facecolor=palette.WASH, edgecolor=edge, linewidth=1.6 if node.strong else 1)
    for row, (line, weight) in enumerate(lines):
        text = ax.text(level + 0.03, first + row + 0.5, plain(line), weight=weight, **style)
        text.set(fontsize=_SMALL, color=palette.INK, va="center")
    top = middle - sum(tree_lines(branch, depth) for branch in node.branches) / 2
    for branch in node.branches:
        end = _branch(ax, branch, level + 1, top, depth)
        xs = [level + step for step in (0.9, 0.95, 0.95, 1)]
        ax.plot(xs, [middle, middle, end, end], color=palette.STAY, linewidth=1, **style)
        top += tree_lines(branch, depth)
    return middle


def _lines(text: str) -> str:
    """Users' text of several lines, none too long for the margin of a plot."""
    folded = (textwrap.wrap(line, 44, max_lines=2, placeholder="…") for line in text.split("\n"))
    return "\n".join(plain(line) for lines in folded for line in lines)
