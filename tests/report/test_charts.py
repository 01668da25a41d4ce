"""A chart is described once, and a page and a picture draw the same thing."""

import math
from xml.etree import ElementTree

import pytest

from lngmilp.report.charts import Bar, Bars, Mark, Plot, Series
from lngmilp.report.html import charts as html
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


def test_columns_stack_away_from_zero_in_a_picture(ax):
    draw(ax, CASH)
    spans = [tuple(sorted(bar.get_bbox().intervaly)) for bar in ax.patches]
    assert spans == CASH_SPANS
    assert [2031, 2031] in [list(line.get_xdata()) for line in ax.lines]


def test_columns_stack_away_from_zero_on_a_page():
    figure = ElementTree.fromstring(html.plot(CASH))
    texts = {text.text: text for text in figure.iter("text")}
    (zero,), (twenty,) = percents(texts["0"], "y"), percents(texts["20"], "y")
    boxes = [percents(rect, "y", "height") for rect in figure.iter("rect")]
    ends = [20 * (y - zero) / (twenty - zero) for top, tall in boxes for y in (top + tall, top)]
    assert ends == pytest.approx([end for span in CASH_SPANS for end in span], abs=0.05)
    assert texts["$payback$"].get("x") == texts["2031"].get("x")
    assert "<b>buy</b>" in "".join(figure.itertext())


def test_bars_lie_end_to_end_on_one_scale(ax):
    draw(ax, COSTS)
    spans = [tuple(bar.get_bbox().intervalx) for bar in ax.patches]
    assert spans == [(0, 30), (30, 50), (0, 10), (10, 30)]
    strips = ElementTree.fromstring(html.bars(COSTS)).iterfind(".//span[@class='bar']")
    widths = [[part.get("style")[6:8] for part in strip] for strip in strips]
    assert widths == [["60", "40"], ["20", "40"]]


def test_a_gap_breaks_a_line():
    chart = Plot([Series("", [(0, 1), (1, 2), (2, math.nan), (3, 1)])])
    assert len(ElementTree.fromstring(html.plot(chart)).findall(".//line[@class='data']")) == 1


@pytest.mark.parametrize("points", [[], [(1, 0)], [(1, math.nan)], [(1, 1e-9), (2, 1e15)]])
@pytest.mark.parametrize("style", ["line", "rug"])
def test_a_plot_with_little_to_show_is_still_drawn(ax, style, points):
    chart = Plot([Series("a", points, style)])
    draw(ax, chart)
    assert all(map(math.isfinite, [*ax.get_xlim(), *ax.get_ylim()]))
    assert "nan" not in html.plot(chart)
