"""A report as one picture: the answer in words, over a panel for each chart."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from lngmilp.report import palette
from lngmilp.report.charts import Bars, Plot, Timetable, Tree
from lngmilp.report.describe import provenance
from lngmilp.report.document import Block, Bullets, Report
from lngmilp.report.lanes import busiest_span, lanes, route, stock, whole_span
from lngmilp.report.plots.charts import draw, tree_lines
from lngmilp.report.plots.figures import plain
from lngmilp.report.plots.files import figure_bytes
from lngmilp.report.plots.lanes import timetable, vessel_routes, vessel_stock

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_REASONS = 20
_MARGIN_INCHES = 3
"""About the most that the labels beside a panel take."""


class Panel(NamedTuple):
    title: str
    inches: float
    draw: Callable[["Axes"], object]


def picture(report: Report, extension: str, time_limit: float) -> bytes:
    """The content of a .png, .svg or .pdf file. Without a chart, it gives the reasons."""
    blocks = [
        (s.title, block) for s in report.sections if "picture" in s.media for block in s.blocks
    ]
    panels = [panel for title, block in blocks for panel in _panels(title, block)]
    whose = provenance.illustrative(report.problem) or provenance.UNVERIFIED
    remarks = [text for pair in report.answers for text in (" ".join(pair), " ")]
    remarks += [report.sureness, report.settled]
    # All of a page's paragraphs would crowd a picture. It takes only those written for media that
    # cannot show the page's headline figures.
    brief = (s for s in report.sections if "picture" in s.media and "page" not in s.media)
    remarks += (block for section in brief for block in section.blocks if isinstance(block, str))
    remarks += [*filter(None, report.findings), whose]
    if not panels:
        reasons = [
            item for _, block in blocks if isinstance(block, Bullets) for item in block.items
        ]
        remarks += reasons[:_MOST_REASONS]
        if more := len(reasons[_MOST_REASONS:]):
            remarks.append(f"The HTML report has {more:,} more reasons.")
    width = 11 if any(isinstance(block, Timetable) for _, block in blocks) else 9
    drawing = partial(_compose, report.headline, remarks, panels, width)
    return figure_bytes(drawing, extension, time_limit)


def chart_picture(title: str, chart: Plot, extension: str) -> bytes:
    """One chart alone, under its title."""
    return figure_bytes(partial(_compose, title, [], [*_panels("", chart)], 7), extension)


def _panels(title: str, block: Block) -> Iterator[Panel]:
    match block:
        case Tree(root):
            inches = min(60, 0.17 * tree_lines(root, root.depth))
            yield Panel(title, inches, partial(draw, chart=block))
        case Bars(rows, grouped=True) if rows:
            inches = 0.17 * sum(max(len(row.parts), 2) + 0.7 for row in rows)
            yield Panel(title, min(60, inches), partial(draw, chart=block))
        case Bars(rows) if rows:
            inches = len(rows) * (0.5 if block.axis else 0.25)
            yield Panel(
                title, min(20, inches + (0.4 if block.axis else 0)), partial(draw, chart=block)
            )
        case Plot(series) if series:
            yield Panel(title, 3.6 * block.height, partial(draw, chart=block))
        case Timetable(problem, plan, window):
            shown = lanes(problem, plan)
            whole, busiest = whole_span(problem, shown), busiest_span(problem, shown, window)
            detail = partial(timetable, problem=problem, plan=plan, hours=busiest)
            if busiest != whole:
                inches = min(12, 0.3 + 0.2 * len(shown))
                yield Panel("The whole period", inches, partial(detail, hours=whole))
            if any(lane.stays for lane in shown):
                inches = min(40, sum(0.3 + 0.045 * lane.tracks for lane in shown))
                yield Panel(
                    title if window or busiest == whole else "The busiest days", inches, detail
                )
            if any(route(problem, lane) for lane in shown):
                inches = 0.3 + 0.4 * len(problem.sites)
                yield Panel(
                    "Where the vessels are", inches, partial(vessel_routes, **detail.keywords)
                )
            if any(stock(problem, lane) for lane in shown):
                yield Panel("Vessel stock", 1.2, partial(vessel_stock, **detail.keywords))


def _compose(
    headline: str,
    remarks: Sequence[str],
    panels: Sequence[Panel],
    width: float,
    figure: "Figure",
) -> None:
    large = textwrap.wrap(headline, int(7.75 * width))
    # A remark of one space is a blank line.
    folded = (textwrap.wrap(remark, int(11.4 * width)) or [""] for remark in remarks if remark)
    small = [line for lines in folded for line in lines]
    inches = [0.26 * len(large) + 0.19 * len(small) + 0.1, *(panel.inches for panel in panels)]
    height = sum(inches) + 0.95 * len(panels) + 0.2
    figure.set_size_inches(width, height)
    heading, *grid = figure.subplots(len(inches), squeeze=False, height_ratios=inches)[:, 0]
    heading.set_axis_off()
    # Labels are placed for the axes' present size, so it must be near what the layout will give.
    for panel, ax in zip(panels, grid, strict=True):
        ax.set_position((0, 0, (width - _MARGIN_INCHES) / width, panel.inches / height))
        ax.set_in_layout(True)
        panel.draw(ax)
        key = ax.get_legend()
        pad = 6 + (72 * key.get_window_extent().height / figure.dpi if key else 0)
        title = plain(panel.title)
        ax.set_title(title, loc="left", pad=pad, size=11, weight="bold", color=palette.INK)
    top = 1 - 0.15 / height
    below = top - 0.27 * len(large) / height
    for lines, y, size, weight in ((large, top, 14, "bold"), (small, below, 10, "normal")):
        text = "\n".join(map(plain, lines))
        figure.text(0.012, y, text, va="top", size=size, weight=weight, color=palette.INK)
