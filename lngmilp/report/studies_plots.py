"""Plots of studies. Each function draws on the matplotlib axes that it is given."""

from typing import TYPE_CHECKING

from lngmilp.report.describe import compare, scenarios
from lngmilp.report.describe import sweep as describe_sweep
from lngmilp.report.plots.charts import draw
from lngmilp.study.compare import Comparison
from lngmilp.study.futures import ScenarioStudy
from lngmilp.study.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_comparison(ax: "Axes", comparison: Comparison, currency: str = "") -> None:
    """Each fleet's cost, split into its parts, and what it costs above the best."""
    draw(ax, compare.chart(comparison, currency))


def plot_scenarios(ax: "Axes", study: ScenarioStudy, currency: str = "") -> None:
    """The cost in each future. With draws: each fleet's costs, with their mean and its interval."""
    if study.expected_cost is None:
        ax.set_axis_off()
    else:
        draw(ax, scenarios.chart(study, currency))


def plot_sweep(ax: "Axes", sweep: Sweep, currency: str = "") -> None:
    """Cost against the key with the most values, marked by the modes in use."""
    draw(ax, describe_sweep.chart(sweep, currency))
