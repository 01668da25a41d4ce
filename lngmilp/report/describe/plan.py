"""What is said of one plan."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

from lngmilp.files.write import jobs_csv
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Bar, Bars, Span, Timetable
from lngmilp.report.describe import verdict
from lngmilp.report.describe.jobs import jobs
from lngmilp.report.describe.metrics import Metrics, measure
from lngmilp.report.document import Bullets, Cell, Note, Report, Section, Table, Tiles
from lngmilp.report.words import amount, count, duration, money, percent

_COSTS = {
    "fixed": "the units bought, for this period",
    "variable": "time alongside, charges per job and per m³, reloads",
    "late": "jobs that end after the planned departure",
    "wait": "ships that wait for their job to start",
    "lost": "ships that bunker elsewhere",
}
_FREE_WAIT = "Waiting has no price here, so a plan of the same cost might wait less."
_GIVEN = "The fleet was given, in whole or in part, so another may be cheaper."


def report(problem: Problem, plan: Plan, *, fleet_given: bool = False) -> Report:
    """For a plan of any status. With `fleet_given`, the proof covers only what was left open."""
    if plan.total_cost is None:
        sections = why_not(problem, plan)
    else:
        split = [cost_bars(problem, plan)] if plan.total_cost else []
        sections = [
            *_one_screen(problem, plan, measure(problem, plan)),
            Section("Where the money goes", split, media=["picture"]),
            Section("Timetable", [Timetable(problem, plan)], media=["picture"]),
        ]
    return Report(
        title="LNG bunkering plan",
        problem=problem,
        status=plan.status,
        badge="Optimal for the given fleet" * (fleet_given and plan.status == "optimal"),
        headline=verdict.recommendation(problem, plan),
        sureness=verdict.certainty(problem, plan, fleet_given=fleet_given),
        settled=verdict.settled(problem, plan, fleet_given=fleet_given),
        sections=sections,
        details=partial(details, problem, plan),
        assumed=[_GIVEN] * fleet_given,
        data=plan.to_dict,
        csv=partial(jobs_csv, problem, plan),
    )


def why_not(problem: Problem, plan: Plan) -> list[Section]:
    """What is known where there is no plan."""
    floor = f"Any plan costs at least {money(plan.lower_bound or 0, problem.currency)}."
    return [
        Section("", [floor] * bool(plan.status == "unknown" and plan.lower_bound), media=["page"]),
        Section("Why there is no plan", [Bullets(plan.reasons)]),
    ]


def details(
    problem: Problem, plan: Plan, title: str = "", window: Span | None = None
) -> Iterator[Section]:
    """A plan on a page: headline figures, costs, fleet, timetable and jobs. One to a page."""
    if plan.total_cost is None:
        return
    metrics = measure(problem, plan)
    free_wait = metrics.max_wait_hours and not any(t.wait_cost_per_hour for t in problem.terms)
    if metrics.served or metrics.lost:
        tiles = Tiles([*_figures(problem, plan.total_cost, metrics)])
        yield Section(title, [tiles, Note(_FREE_WAIT if free_wait else "")])
    else:
        yield Section(title, ["No call needs LNG, so there is nothing to plan."])
    if plan.total_cost:
        yield _costs(problem, plan.costs, plan.total_cost, metrics.tonnes)
    yield _fleet(problem, metrics)
    yield verdict.ranges(problem, plan)
    yield Section("Timetable", [Timetable(problem, plan, window)])
    yield Section("Jobs", [*jobs(problem, plan)])


def cost_bars(problem: Problem, plan: Plan) -> Bars:
    """A bar for each kind of cost, with its amount and its share."""
    rows = []
    for name, cost in plan.costs.items():
        share = f" ({percent(cost / plan.total_cost)})" if cost and plan.total_cost else ""
        remark = money(cost, problem.currency, beside=plan.total_cost) + share
        rows.append(Bar(name, {name: cost}, remark))
    return Bars(rows)


def cost_row(problem: Problem, costs: Mapping[str, float], per_tonne: float | None = None) -> Table:
    """The parts of a cost and their sum, side by side."""
    total = math.fsum(costs.values())
    parts = {name.capitalize(): money(cost, beside=total) for name, cost in costs.items()}
    sums = {"Total": money(total), "Per tonne": None if per_tonne is None else money(per_tonne)}
    return Table.of([{"Cost": problem.currency, **parts, **sums}])


def _one_screen(problem: Problem, plan: Plan, metrics: Metrics) -> list[Section]:
    fleet = Table.of(
        {
            "Asset": use.name,
            "Fleet": f"{use.fleet:,}",
            "Jobs": f"{use.jobs:,}",
            "Delivered": f"{use.volume_m3:,.0f} m³",
            "Busy": "-" if use.utilisation is None else percent(use.utilisation),
            "Fixed cost": money(use.fixed_cost, problem.currency, beside=plan.total_cost),
        }
        for use in metrics.assets
        if use.fleet
    )
    costs = cost_row(problem, plan.costs, metrics.cost_per_tonne)
    return [
        Section("", [costs, fleet, Note(_not_bought(metrics, most=6))], media=["text"]),
        Section("", [*_service(problem, metrics), _period(problem)], media=["text"]),
    ]


def _not_bought(metrics: Metrics, most: float = math.inf) -> str:
    unused = [use.name for use in metrics.assets if not use.fleet]
    named = words.listing(unused) if len(unused) <= most else count(len(unused), "other asset")
    return f"Not bought: {named}. " if 0 < len(unused) < len(metrics.assets) else ""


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


def _figures(problem: Problem, total: float, metrics: Metrics) -> Iterator[tuple[str, str, str]]:
    currency, calls = problem.currency, count(metrics.served, "call")
    yield "Total cost", money(total), f"{currency} over {duration(problem.period)}"
    if metrics.cost_per_tonne is not None:
        yield "Cost per tonne", words.cents(metrics.cost_per_tonne), f"{currency}, excluding LNG"
    yield "Delivered", f"{amount(metrics.tonnes)} t", f"{amount(metrics.volume_m3)} m³ in {calls}"
    if metrics.on_time_share is not None:
        worst = duration(metrics.max_late_hours).replace(" ", "\N{NO-BREAK SPACE}")
        late = f"{metrics.late:,} late, by up to {worst}" if metrics.late else "none late"
        yield "On time", percent(metrics.on_time_share), late
        longest = f"longest {duration(metrics.max_wait_hours)}"
        yield "Mean wait", duration(metrics.mean_wait_hours), longest
    if metrics.lost:
        needy = f"of {metrics.served + metrics.lost:,} that need LNG"
        yield "Lost calls", f"{metrics.lost:,}", needy


def _costs(problem: Problem, costs: Mapping[str, float], total: float, tonnes: float) -> Section:
    parts = {name: costs[name] for name in _COSTS if name in costs}
    labels = [Cell(name.title(), palette.COSTS[name], aside=_COSTS[name]) for name in parts]
    amounts = [*parts.values(), total]
    rows: list[list[str | Cell]] = [
        [label, text, percent(cost / total), words.cents(cost / tonnes) if tonnes else "-"]
        for label, cost, text in zip(
            [*labels, Cell("Total")], amounts, words.money_column(amounts), strict=True
        )
    ]
    table = Table(["Cost", problem.currency, "Share", "Per tonne"], rows, strong=[len(parts)])
    return Section("Where the money goes", [Bars([Bar("", parts)]), table])


def _fleet(problem: Problem, metrics: Metrics) -> Section:
    fixed = words.money_column([use.fixed_cost for use in metrics.assets])
    to_buy = f"To buy, {problem.currency}"

    def row(index: int) -> dict[str, str | Cell | None]:
        use, colour = metrics.assets[index], palette.asset_colour(problem.assets, index)
        owned = f" ({use.fleet - use.bought:,} owned)" if use.bought < use.fleet else ""
        price, share = use.bought * (problem.assets[index].purchase_cost or 0.0), use.utilisation
        return {
            "Asset": Cell(use.name, colour),
            "Units": f"{use.fleet:,}{owned}",
            "Utilisation": "-" if share is None else Cell(percent(share), colour, share),
            "Jobs": f"{use.jobs:,}",
            "Volume, m³": amount(use.volume_m3),
            "Reloads": f"{use.reloads:,}" if use.reloads else None,
            to_buy: money(price) if price else None,
            f"Fixed cost, {problem.currency}": fixed[index],
        }

    table = Table.of((row(k) for k, use in enumerate(metrics.assets) if use.fleet), left=(0, 2))
    unlimited = any(use.fleet and use.utilisation is None for use in metrics.assets)
    note = (
        f"{_not_bought(metrics)}Utilisation is the share of the time that units are alongside, "
        f"turning around or reloading{'; a station with unlimited berths has none' * unlimited}."
    )
    if to_buy in table.header:
        note += " Fixed cost is this period's share of the purchase, with interest and upkeep."
    return Section("The fleet", [table, Note(note)] if table.rows else [])
