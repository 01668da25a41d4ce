"""What is said of an investment's years: the orders in time, and each stage's fleet and service."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from lngmilp.investment import Investment, StagePlan
from lngmilp.report import palette, words
from lngmilp.report.charts import Mark, Plot, Series
from lngmilp.report.describe.metrics import Metrics, measure
from lngmilp.report.describe.studies import fleet_cell
from lngmilp.report.document import Cell, Note, Section, Table
from lngmilp.study.invest.supply import charter_cost

_MOST_LANES = 10
"""A timeline shows the dearest assets' lanes, up to so many."""
_NARROWEST_NOTED = 1 / 7
"""A stage with a smaller share of the years has no room for a note above it."""
_PHASES = {
    "chartered": palette.SERIES[4],
    "on order": palette.RELOAD,
    "bought, in service": palette.COSTS["fixed"],
    "renewed": palette.COSTS["variable"],
}


class Step(NamedTuple):
    """An order; or the same units, chartered at the same price through one or more stages."""

    verb: Literal["charter", "order", "buy"]
    """What is bought needs no order ahead."""
    asset: str
    units: int
    by: int
    years: range
    """Those in service."""
    price: float
    """Of all its units; for a charter, in each year."""
    proven: bool
    renewals: Sequence[int] = ()


def steps(result: Investment) -> list[Step]:
    """The charters, then the orders, of each asset; first the asset on which most is spent."""
    found = [*_charters(result)]
    for order in result.orders:
        lives, asset = result.outlook.lives(order), result.outlook.bought_as(order)
        step = Step(
            "order" if asset.lead_years else "buy",
            order.asset,
            order.units,
            order.order_by,
            range(order.year, lives.stop),
            order.units * (asset.purchase_cost or 0.0),
            order.proven,
            renewals=lives[1:],
        )
        found.append(step)
    spent: Counter[str] = Counter()
    for step in found:
        spent[step.asset] += round(step.price * (len(step.years) if step.verb == "charter" else 1))
    return sorted(found, key=lambda step: (-spent[step.asset], step.asset))


def _charters(result: Investment) -> Iterator[Step]:
    for k, name in enumerate(result.stages[0].fleet):
        terms = [(s.chartered[name], charter_cost(s.problem.assets[k]), s) for s in result.stages]
        for (units, price), group in groupby(terms, lambda each: each[:2]):
            if units and (alike := [stage for *_, stage in group]):
                years = range(alike[0].year, alike[-1].last_year + 1)
                proven = all(name in stage.proven_charters for stage in alike)
                yield Step("charter", name, units, years[0], years, units * (price or 0), proven)


def year_ticks(first: int, last: int) -> dict[float, str]:
    return {year: str(year) for year in range(first, last + 1)}


def timeline(result: Investment, lanes: Sequence[Step]) -> Plot:
    """A lane for each order and charter, with a dot for each year."""
    lanes = lanes[:_MOST_LANES]
    dots: dict[str, list[tuple[float, float]]] = {phase: [] for phase in _PHASES}
    for n, step in enumerate(lanes, 1):
        serving = "chartered" if step.verb == "charter" else "bought, in service"
        on_order = range(step.by, step.years[0])
        for phase, years in (
            ("on order", on_order),
            (serving, step.years),
            ("renewed", step.renewals),
        ):
            dots[phase] += [(year, -n) for year in years]
    first = min([result.stages[0].year, *(step.by for step in lanes)])
    return Plot(
        [Series(phase, own, "dots", _PHASES[phase], size=9) for phase, own in dots.items() if own],
        x_ticks=year_ticks(first, result.stages[-1].last_year),
        y_ticks={-n: f"{step.units:,} × {step.asset}" for n, step in enumerate(lanes, 1)},
        height=0.12 + 0.09 * len(lanes),
    )


def stages(result: Investment) -> list[Section]:
    """The fleet against demand, and how well it serves."""
    measured = [(stage, measure(stage.problem, stage.plan)) for stage in result.stages]
    note = (
        "Figures are for one year. Utilisation is the share of the time that units are alongside, "
        "turning around or reloading."
    )
    service = Table.of((_service(*each) for each in measured), left=(0,), kind="stages")
    return [
        Section("The fleet against demand", [_demand(measured), _fleets(measured)]),
        Section("Utilisation and lateness", [service, Note(note)], media=["page"]),
    ]


def _demand(measured: Sequence[tuple[StagePlan, Metrics]]) -> Plot:
    """Each year's demand, by what delivers it, under the fleet of its stage."""
    assets = measured[0][0].problem.assets
    ticks = year_ticks(measured[0][0].year, measured[-1][0].last_year)
    colours = [*(palette.asset_colour(assets, k) for k in range(len(assets))), palette.LOST]
    points: list[list[tuple[float, float]]] = [[] for _ in colours]
    marks = []
    for stage, metrics in measured:
        jobs = zip(stage.problem.calls, stage.plan.jobs, strict=True)
        m3 = [
            *(use.volume_m3 for use in metrics.assets),
            sum(c.volume_m3 for c, j in jobs if j.lost),
        ]
        tonnes = [each * stage.problem.density_t_per_m3 * stage.per_year for each in m3]
        years, fleet = stage.years, fleet_cell(stage.fleet).split(", ")
        for own, amount in zip(points, tonnes, strict=True):
            own += [(year, amount) for year in years if amount]
        if len(years) >= _NARROWEST_NOTED * len(ticks) and len(fleet) <= 3:
            marks.append(Mark("\n".join(fleet), (years[0] + years[-1]) / 2, sum(tonnes)))
    labels = [*(f"by {asset.name}" for asset in assets), "lost to other ports"]
    series = [
        Series(label, own, "columns", colour)
        for label, own, colour in zip(labels, points, colours, strict=True)
        if own
    ]
    return Plot(series, "", "Demand, tonnes a year", marks, ticks)


def _fleets(measured: Sequence[tuple[StagePlan, Metrics]]) -> Table:
    rows = (
        {
            "Years": stage.label,
            "Fleet": fleet_cell(stage.fleet),
            "Tonnes a year": words.amount(stage.tonnes),
            f"Cost a year, {stage.problem.currency}": words.money(
                round(stage.fixed_cost + stage.operating_cost)
            ),
            "Calls lost": words.percent(m.lost / (m.lost + m.served or 1)) if m.lost else None,
        }
        for stage, m in measured
    )
    return Table.of(rows, left=(0, 1), kind="stages")


def _service(stage: StagePlan, metrics: Metrics) -> dict[str, str | Cell | None]:
    uses = {
        f"{use.name}, utilisation": None
        if use.utilisation is None
        else Cell(words.percent(use.utilisation), colour, use.utilisation)
        for k, use in enumerate(metrics.assets)
        for colour in [palette.asset_colour(stage.problem.assets, k)]
    }
    late_hours, on_time = sum(job.late_hours for job in stage.plan.jobs), metrics.on_time_share
    return {
        "Years": stage.label,
        "Calls served": f"{metrics.served * stage.per_year:,.0f}",
        **uses,
        "On time": None if on_time is None else words.percent(on_time),
        "Hours late": f"{late_hours * stage.per_year:,.0f}",
        "Worst lateness": words.duration(metrics.max_late_hours) if metrics.late else None,
    }
