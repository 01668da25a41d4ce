"""A plan as the content of a file: the report, or one picture."""

import textwrap
from typing import TYPE_CHECKING

from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import figures, palette, plots, provenance, words
from lngmilp.report.figures import plain
from lngmilp.report.html_plan import plan_page
from lngmilp.report.lanes import busiest_span, lanes, stock, whole_span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXTENSIONS = (".html", *figures.EXTENSIONS)


def render(problem: Problem, plan: Plan, extension: str, *, fleet_given: bool = False) -> bytes:
    """The report (.html), or a picture (.png, .svg or .pdf, with matplotlib), for any status.

    `fleet_given` says that the plan was solved with `fleet=`, so that its proof claims less.
    """
    if extension.lower() not in EXTENSIONS:
        raise InputError(f"got the extension {extension!r}; expected {', '.join(EXTENSIONS)}")
    if plan.total_cost is not None and len(plan.jobs) != len(problem.calls):
        counts = f"{len(plan.jobs):,} jobs for {len(problem.calls):,} calls"
        raise InputError(f"the plan has {counts}; pass the problem that it was solved for")
    if extension.lower() == ".html":
        return plan_page(problem, plan, fleet_given=fleet_given)
    return figures.figure_bytes(_picture(problem, plan, fleet_given), extension.lower())


def _picture(problem: Problem, plan: Plan, fleet_given: bool) -> "Figure":
    """The answer in words, over a panel for each plot that has something to show."""
    shown = lanes(problem, plan)
    whole, busiest = whole_span(problem, shown), busiest_span(problem, shown)
    headline = textwrap.wrap(words.recommendation(problem, plan), 85)
    remarks = [words.certainty(problem, plan, fleet_given=fleet_given), *plan.reasons[:20]]
    if len(plan.reasons) > 20:
        remarks.append(f"The HTML report has {len(plan.reasons) - 20:,} more reasons.")
    remarks.insert(1, provenance.illustrative(problem) or provenance.UNVERIFIED)
    remarks = [line for remark in remarks for line in textwrap.wrap(remark, 125)]
    inches = {"": 0.26 * len(headline) + 0.19 * len(remarks) + 0.1}
    if plan.total_cost:
        inches["Where the money goes"] = 0.25 * len(plan.costs)
    if any(lane.stays for lane in shown):
        if busiest != whole:
            inches["The whole period"] = min(12, 0.3 + 0.2 * len(shown))
        rows = sum(0.3 + 0.045 * lane.tracks for lane in shown)
        inches["Timetable" if busiest == whole else "The busiest days"] = min(40, rows)
    if any(stock(problem, lane) for lane in shown):
        inches["Vessel stock"] = 1.2

    figure = figures.new_figure(11, sum(inches.values()) + 0.95 * (len(inches) - 1) + 0.2)
    grid = figure.subplots(len(inches), squeeze=False, height_ratios=[*inches.values()])
    for title, ax in zip(inches, grid[:, 0], strict=True):
        if title == "Where the money goes":
            plots.cost_split(ax, problem, plan)
        elif title == "Vessel stock":
            plots.vessel_stock(ax, problem, plan, busiest)
        elif title:
            plots.timetable(ax, problem, plan, whole if title == "The whole period" else busiest)
        else:
            ax.set_axis_off()
        key = ax.get_legend()
        pad = 6 + (72 * key.get_window_extent().height / figure.dpi if key else 0)
        ax.set_title(title, loc="left", pad=pad, size=11, weight="bold", color=palette.INK)
    top = 1 - 0.15 / figure.get_figheight()
    below = top - 0.27 * len(headline) / figure.get_figheight()
    for lines, y, size, weight in ((headline, top, 14, "bold"), (remarks, below, 10, "normal")):
        text = "\n".join(map(plain, lines))
        figure.text(0.012, y, text, va="top", size=size, weight=weight, color=palette.INK)
    return figure
