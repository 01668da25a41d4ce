"""What is said of an investment's stages: the fleet against demand, and how well it serves."""

from collections.abc import Sequence
from typing import NamedTuple

from lngmilp.investment import CashYear, Investment, StagePlan
from lngmilp.report import palette, words
from lngmilp.report.charts import Plot, Series
from lngmilp.report.describe.invest_steps import plans, year_ticks
from lngmilp.report.describe.metrics import Metrics, measure
from lngmilp.report.describe.plan import UTILISATION
from lngmilp.report.describe.studies import fleet_cell
from lngmilp.report.document import Cell, Medium, Note, Section, Table


class _Row(NamedTuple):
    """A stage's plan, and the futures in which it is the same."""

    stage: StagePlan
    metrics: Metrics
    cash: CashYear
    futures: list[str]


def stages(result: Investment) -> list[Section]:
    """The fleet against demand, and how well it serves."""
    rows = _rows(result)
    fleets = Table.of((_names(result, row) | _fleet(row) for row in rows), kind="stages")
    busy = (row for row in rows if row.metrics.served)
    service = Table.of((_names(result, row) | _service(row) for row in busy), kind="stages")
    of_fleets = (
        "Figures are for one year. “Paid out” is the cash flow's charters, upkeep and running "
        "costs, without purchases. A call that is turned away is not on time."
    )
    of_service = Note(f"Figures are for one year. {UTILISATION}")
    chart = _demand_by_future(result) if result.futures else _demand_by_asset(rows)
    media: list[Medium] = ["page"] if result.futures else ["text", "page", "picture"]
    return [
        Section("The fleet against demand", [chart], media),
        Section("", [fleets, Note(of_fleets)], media),
        Section(
            "Utilisation and lateness", [service, of_service if service.rows else None], ["page"]
        ),
    ]


def _rows(result: Investment) -> list[_Row]:
    """Future by future. A stage that several share comes once, with the first of them."""
    rows: list[_Row] = []
    for plan in plans(result):
        for stage in plan.stages:
            if alike := next((row for row in rows if row.stage == stage), None):
                alike.futures.append(plan.name)
            else:
                cash = next(row for row in plan.cash_flow if row.year == stage.year)
                rows.append(_Row(stage, measure(stage.problem, stage.plan), cash, [plan.name]))
    return rows


def _ticks(stages: Sequence[StagePlan]) -> dict[float, str]:
    return year_ticks(stages[0].year, stages[-1].last_year)


def _demand_by_future(result: Investment) -> Plot:
    series = [
        Series(plan.name, [(year, s.demand_t) for s in plan.stages for year in s.years])
        for plan in result.futures
    ]
    return Plot(series, "", "Demand, tonnes a year", x_ticks=_ticks(result.futures[0].stages))


def _demand_by_asset(rows: Sequence[_Row]) -> Plot:
    """Each year's demand, by what delivers it."""
    assets = rows[0].stage.problem.assets
    colours = [*(palette.asset_colour(assets, k) for k in range(len(assets))), palette.LOST]
    points: list[list[tuple[float, float]]] = [[] for _ in colours]
    for stage, metrics, *_ in rows:
        jobs = zip(stage.problem.calls, stage.plan.jobs, strict=True)
        lost = sum(call.volume_m3 for call, job in jobs if job.lost)
        for own, m3 in zip(points, [*(use.volume_m3 for use in metrics.assets), lost], strict=True):
            tonnes = m3 * stage.problem.density_t_per_m3 * stage.per_year
            own += [(year, tonnes) for year in stage.years if tonnes]
    labels = [*(f"by {asset.name}" for asset in assets), "lost to other ports"]
    series = [
        Series(label, own, "columns", colour)
        for label, own, colour in zip(labels, points, colours, strict=True)
        if own
    ]
    return Plot(series, "", "Demand, tonnes a year", x_ticks=_ticks([row.stage for row in rows]))


def _names(result: Investment, row: _Row) -> dict[str, str | Cell | None]:
    futures = "all" if len(row.futures) == len(result.futures) else ", ".join(row.futures)
    return {"Years": row.stage.label, "Future": futures if result.futures else None}


def _fleet(row: _Row) -> dict[str, str | Cell | None]:
    stage, lost, cash = row.stage, row.metrics.lost, row.cash
    paid = -(cash.charters + cash.upkeep + cash.running)
    return {
        "Fleet": fleet_cell(stage.fleet),
        "Tonnes": words.amount(stage.tonnes),
        f"Paid out, {stage.problem.currency}": words.rough(paid),
        "Calls turned away": words.percent(lost / (lost + row.metrics.served)) if lost else None,
        "On time": words.on_time(stage.on_time),
    }


def _service(row: _Row) -> dict[str, str | Cell | None]:
    stage, metrics = row.stage, row.metrics
    uses = {
        f"{use.name}, utilisation": None
        if use.utilisation is None
        else Cell(words.percent(use.utilisation), colour, use.utilisation)
        for k, use in enumerate(metrics.assets)
        for colour in [palette.asset_colour(stage.problem.assets, k)]
    }
    late_hours = sum(job.late_hours for job in stage.plan.jobs)
    return {
        "Calls served": f"{metrics.served * stage.per_year:,.0f}",
        **uses,
        "Hours late": f"{late_hours * stage.per_year:,.0f}",
        "Worst lateness": words.duration(metrics.max_late_hours) if metrics.late else None,
    }
