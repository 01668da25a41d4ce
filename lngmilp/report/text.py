"""A plan on one screen: the decision first, then the figures behind it."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.metrics import Metrics, measure
from lngmilp.report.words import count, duration, money, percent

_COLUMNS = 79
_LINES_OF_REASONS = 16


def summary(problem: Problem, plan: Plan, *, fleet_given: bool = False) -> str:
    """The answer to `solve`, for any status."""
    verdict = wrap(
        words.recommendation(problem, plan), words.certainty(problem, plan, fleet_given=fleet_given)
    )
    if plan.total_cost is None:
        return "\n\n".join(filter(None, [verdict, _reasons(plan)]))
    metrics = measure(problem, plan)
    blocks = [
        verdict,
        cost_table(problem, plan.costs, per_tonne=metrics.cost_per_tonne),
        _equipment(problem, metrics, plan.total_cost),
        wrap(*_service(problem, metrics), _period(problem)),
    ]
    return "\n\n".join(filter(None, blocks))


def wrap(*paragraphs: str, bullet: str = "") -> str:
    """Paragraphs folded to a terminal's width, each starting on a new line."""
    wrapper = textwrap.TextWrapper(
        _COLUMNS, bullet, " " * len(bullet), break_long_words=False, break_on_hyphens=False
    )
    # NUL stands in for the space after a number, to keep it on one line with its unit.
    glued = (re.sub(r"(?<=[\d×]) ", "\0", words.plain(paragraph)) for paragraph in paragraphs)
    return "\n".join(map(wrapper.fill, glued)).replace("\0", " ")


def cost_table(
    problem: Problem, costs: Mapping[str, float], *, per_tonne: float | None = None
) -> str:
    """The parts of a cost and their sum, side by side."""
    total = math.fsum(costs.values())
    columns = {name.capitalize(): money(amount, beside=total) for name, amount in costs.items()}
    columns["Total"] = money(total)
    if per_tonne is not None:
        columns["Per tonne"] = money(per_tonne)
    return words.table([["Cost", *columns], [problem.currency, *columns.values()]])


def _reasons(plan: Plan) -> str:
    lines: list[str] = []
    for shown, reason in enumerate(plan.reasons):
        folded = wrap(reason, bullet="- ").split("\n")
        if lines and len(lines) + len(folded) > _LINES_OF_REASONS:
            lines.append(f"- and {len(plan.reasons) - shown:,} more; --json lists them all")
            break
        lines += folded
    return "\n".join(lines)


def _equipment(problem: Problem, metrics: Metrics, total: float) -> str:
    rows = [
        [
            use.name,
            f"{use.fleet:,}",
            f"{use.jobs:,}",
            f"{use.volume_m3:,.0f} m³",
            "-" if use.utilisation is None else percent(use.utilisation),
            money(use.fixed_cost, problem.currency, beside=total),
        ]
        for use in metrics.assets
        if use.fleet
    ]
    if not rows:
        return ""
    lines = words.table([["Asset", "Fleet", "Jobs", "Delivered", "Busy", "Fixed cost"], *rows])
    if unused := [use.name for use in metrics.assets if not use.fleet]:
        named = words.listing(unused) if len(unused) <= 6 else count(len(unused), "other asset")
        lines += "\n" + wrap(f"Not bought: {named}.")
    return lines


def _service(problem: Problem, metrics: Metrics) -> Iterator[str]:
    parts = [f"{metrics.served:,} served"]
    if metrics.lost:
        parts.append(f"{metrics.lost:,} lost to other ports")
    if dry := len(problem.calls) - metrics.served - metrics.lost:
        parts.append(f"{dry:,} with no need of LNG")
    if metrics.on_time_share is None:
        yield f"Calls: {', '.join(parts)}."
        return
    late = f" ({metrics.late:,} late, by up to {duration(metrics.max_late_hours)})"
    on_time = f"{percent(metrics.on_time_share)} on time{late if metrics.late else ''}"
    yield f"Calls: {', '.join(parts)}; {on_time}."
    if metrics.max_wait_hours < 1e-6:
        yield "Waiting: none."
    else:
        mean, most = duration(metrics.mean_wait_hours), duration(metrics.max_wait_hours)
        yield f"Waiting: {mean} on average, {most} at most."


def _period(problem: Problem) -> str:
    if problem.period_hours:
        origin = "from period_hours"
    elif problem.horizon_hours:
        origin = "from horizon_hours"
    else:
        origin = "the days that the calls cover"
    return f"Period: {duration(problem.period)} ({origin})."
