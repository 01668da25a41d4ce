"""A chart is described once, and a page and a picture draw the same thing."""

import math
import re
from xml.etree import ElementTree

import pytest

from lngmilp.report.charts import (
    Bar,
    Bars,
    Mark,
    Node,
    Plot,
    Point,
    Series,
    Tree,
    estimates,
    tornado,
)
from lngmilp.report.html import charts as html
from lngmilp.report.html.plot import plot
from lngmilp.report.plots.charts import draw

CASH = Plot(
    [
        Series("<b>buy</b>", [(2030, -30), (2031, -10)], "columns"),
        Series("run", [(2030, -10), (2031, 20)], "columns"),
        Series("fees", [(2030, 10), (2031, 40)], "columns"),
    ],
    marks=[Mark("$payback$", 2031)],
    x_ticks={2030: "2030", 2031: "2031"},
)
CASH_SPANS = [(-30, 0), (-10, 0), (-40, -30), (0, 20), (0, 10), (20, 60)]
COSTS = Bars([Bar("a", {"fixed": 30, "late": 20}), Bar("b", {"fixed": 10, "late": 20})], "USD")


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def percents(element, *names):
    return [float(element.get(name).rstrip("%")) for name in names]


def page_spans(chart):
    """Where each piece of each bar starts and ends, in percent of the width."""
    pieces = re.findall(r"left:([\d.]+)%;width:([\d.]+)%", html.bars(chart))
    return [(float(left), float(left) + float(width)) for left, width in pieces]


def test_columns_stack_away_from_zero_in_a_picture(ax):
    draw(ax, CASH)
    spans = [tuple(sorted(bar.get_bbox().intervaly)) for bar in ax.patches]
    assert spans == CASH_SPANS
    assert [2031, 2031] in [list(line.get_xdata()) for line in ax.lines]


def test_columns_stack_away_from_zero_on_a_page():
    figure = ElementTree.fromstring(plot(CASH))
    texts = {text.text: text for text in figure.iter("text")}
    zero, twenty = (float(texts[tick].get("y")) - 4 for tick in ("0", "20"))  # 4 px centre a digit
    boxes = [percents(rect, "y", "height") for rect in figure.iter("rect")]
    ends = [20 * (y - zero) / (twenty - zero) for top, tall in boxes for y in (top + tall, top)]
    assert ends == pytest.approx([end for span in CASH_SPANS for end in span], abs=0.05)
    assert texts["$payback$"].get("x") == texts["2031"].get("x")
    assert "<b>buy</b>" in "".join(figure.itertext())


def test_bars_lie_end_to_end_on_one_scale(ax):
    draw(ax, COSTS)
    spans = [tuple(bar.get_bbox().intervalx) for bar in ax.patches]
    assert spans == [(0, 30), (30, 50), (0, 10), (10, 30)]
    assert page_spans(COSTS) == [(0, 60), (60, 100), (0, 20), (20, 60)]


def test_grouped_bars_each_start_from_zero(ax):
    chart = Bars([Bar("wait", {"low": -20, "high": 80}), Bar("buy", {"high": 30})], grouped=True)
    draw(ax, chart)
    assert [tuple(bar.get_bbox().intervalx) for bar in ax.patches] == [(0, -20), (0, 80), (0, 30)]
    assert page_spans(chart) == [(0, 20), (20, 100), (20, 50)]


def test_a_tornado_starts_from_its_base_and_has_the_widest_swing_first():
    chart = tornado(50, {"price": {"low": 60, "high": 70}, "fee": {"low": 0, "high": 100}}, "NPV")
    assert [row.label for row in chart.rows] == ["fee", "price"]
    assert page_spans(chart) == [(0, 50), (50, 100), (50, 60), (50, 70)]


def test_an_estimate_lies_on_both_its_intervals(ax):
    draw(ax, estimates([Point("two", 95, 10, (93, 96), (8, 13))], "On time", "Cost"))
    lines = [line.get_xydata().tolist() for line in ax.lines]
    assert lines == [[[93, 10], [96, 10]], [[95, 8], [95, 13]], [[95, 10]]]
    assert [text.get_text() for text in ax.texts] == ["two"]


def test_a_trees_branches_lie_side_by_side_after_their_root(ax):
    chart = Tree(Node("now", ["buy " * 40], [Node("<low>"), Node("high", ["a", "b"])]))
    draw(ax, chart)
    root, low, high = (box.get_bbox() for box in ax.patches)
    assert root.x1 < low.x0 == high.x0
    assert low.y1 < high.y0
    branches = ElementTree.fromstring(html.tree(chart)).iterfind("ul/li/ul/li/div/b")
    assert [title.text for title in branches] == ["<low>", "high"]


def test_wide_letters_stay_within_a_trees_boxes(ax):
    ax.figure.set_size_inches(9, 6)
    draw(ax, Tree(Node("now", [], [Node("LOW GROWTH, MORE AMMONIA " * 3, ["W" * 60])])))
    edge = ax.patches[-1].get_window_extent().x1
    assert 0.8 * edge < max(text.get_window_extent().x1 for text in ax.texts) < edge


def test_a_gap_breaks_a_line():
    chart = Plot([Series("", [(0, 1), (1, 2), (2, math.nan), (3, 1)])])
    assert len(ElementTree.fromstring(plot(chart)).findall(".//line[@class='data']")) == 1


@pytest.mark.parametrize("points", [[], [(1, 0)], [(1, math.nan)], [(1, 1e-9), (2, 1e15)]])
@pytest.mark.parametrize("style", ["line", "rug"])
def test_a_plot_with_little_to_show_is_still_drawn(ax, style, points):
    chart = Plot([Series("a", points, style)])
    draw(ax, chart)
    assert all(map(math.isfinite, [*ax.get_xlim(), *ax.get_ylim()]))
    assert "nan" not in plot(chart)
