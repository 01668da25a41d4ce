"""What is said of one plan."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from lngmilp.files.write import jobs_csv
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Bar, Bars, Span, Timetable
from lngmilp.report.describe import sites, verdict
from lngmilp.report.describe.jobs import jobs
from lngmilp.report.describe.metrics import Metrics, measure
from lngmilp.report.document import Block, Bullets, Cell, Note, Report, Section, Table, Tiles, Value
from lngmilp.report.words import amount, count, duration, money, percent

if TYPE_CHECKING:
    from lngmilp.study.advice import Punctual, Sharing

UTILISATION = (
    "Utilisation is the share of their time in service that units are alongside, turning around, "
    "reloading or at sea."
)
_COSTS = {
    "fixed": "the units bought, for this period",
    "variable": "time alongside, charges per job and per m³, reloads, miles sailed",
    "late": "jobs that end after the planned departure",
    "wait": "ships that wait for their job to start",
    "lost": "ships that bunker elsewhere",
}
_FREE_WAIT = "Waiting has no price here, so a plan of the same cost might wait less."
_GIVEN = "The fleet was given, in whole or in part, so another may be cheaper."


def report(
    problem: Problem,
    plan: Plan,
    *,
    fleet_given: bool = False,
    more_punctual: "Punctual | None" = None,
    sharing: "Sharing | None" = None,
) -> Report:
    """For a plan of any status. `fleet_given` is for one that does not record its given fleet."""
    fleet_given = fleet_given or bool(plan.given_fleet)
    if plan.total_cost is None:
        sections = why_not(problem, plan)
    else:
        metrics = measure(problem, plan)
        split = cost_bars(problem, plan) if plan.total_cost else None
        sections = [
            Section("", _one_screen(problem, plan, metrics), media=["text"]),
            Section("", [*sites.blocks(problem, plan, sharing)], media=["text"]),
            Section("", [*_service(problem, metrics), _period(problem)], media=["text", "picture"]),
            Section("Where the money goes", [split], media=["picture"]),
            Section("Timetable", [Timetable(problem, plan)], media=["picture"]),
        ]
    return Report(
        title="LNG bunkering plan",
        problem=problem,
        status=plan.status,
        badge=verdict.badge(plan.status, fleet_given=fleet_given),
        headline=verdict.recommendation(problem, plan),
        sureness=verdict.certainty(problem, plan, fleet_given=fleet_given),
        settled=verdict.settled(problem, plan, fleet_given=fleet_given),
        findings=[sites.saving(problem, sharing), punctual(problem, plan, more_punctual)],
        sections=sections,
        details=partial(details, problem, plan, sharing=sharing),
        assumed=[_GIVEN] if fleet_given else [],
        data=plan.to_dict,
        csv=partial(jobs_csv, problem, plan),
    )


def punctual(problem: Problem, plan: Plan, other: "Punctual | None") -> str | None:
    """A fleet that costs little more, and is on time much more often."""
    if other is None or not plan.total_cost:
        return None
    more = money(other.extra_cost, problem.currency, beside=plan.total_cost)
    price = f"for {more} ({percent(other.extra_cost / plan.total_cost)}) more"
    return (
        f"A more punctual choice: {words.fleet_words(other.plan.fleet)} can serve "
        f"{words.on_time(other.plan.on_time or 0)} of the calls on time, against "
        f"{words.on_time(plan.on_time or 0)}, "
        f"{price if other.extra_cost >= 0.005 else 'at no extra cost'}. To require that, set "
        "min_on_time."
    )


def why_not(problem: Problem, plan: Plan) -> list[Section]:
    """What is known where there is no plan."""
    floor = f"Any plan costs at least {money(plan.lower_bound or 0, problem.currency)}."
    return [
        Section("", [floor if plan.status == "unknown" and plan.lower_bound else None], ["page"]),
        Section("Why there is no plan", [Bullets(plan.reasons)]),
    ]


def details(
    problem: Problem,
    plan: Plan,
    title: str = "",
    window: Span | None = None,
    sharing: "Sharing | None" = None,
) -> Iterator[Section]:
    """A plan on a page: headline figures, costs, fleet, timetable and jobs. One to a page."""
    if plan.total_cost is None:
        return
    metrics = measure(problem, plan)
    free_wait = metrics.max_wait_hours and not any(t.wait_cost_per_hour for t in problem.terms)
    if metrics.needy:
        tiles = Tiles([*_figures(problem, plan.total_cost, metrics)])
        yield Section(title, [tiles, Note(_FREE_WAIT if free_wait else "")])
    else:
        yield Section(title, ["No call needs LNG, so there is nothing to plan."])
    if plan.total_cost:
        yield _costs(problem, plan.costs, plan.total_cost, metrics.tonnes)
    yield _fleet(problem, metrics)
    yield verdict.ranges(problem, plan)
    yield Section("Sites and passages", [*sites.blocks(problem, plan, sharing)])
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


def _one_screen(problem: Problem, plan: Plan, metrics: Metrics) -> list[Block]:
    fleet = Table.of(
        {
            "Asset": use.name,
            "Fleet": use.fleet,
            "Jobs": use.jobs,
            "Delivered": f"{use.volume_m3:,.0f} m³",
            "Busy": "-" if use.utilisation is None else percent(use.utilisation),
            "Fixed cost": money(use.fixed_cost, problem.currency, beside=plan.total_cost),
        }
        for use in metrics.assets
        if use.fleet
    )
    costs = cost_row(problem, plan.costs, metrics.cost_per_tonne)
    return [costs, fleet, Note(_not_bought(metrics, most=6))]


def _not_bought(metrics: Metrics, most: float = math.inf) -> str:
    unused = [use.name for use in metrics.assets if not use.fleet]
    named = words.listing(unused) if len(unused) <= most else count(len(unused), "other asset")
    return f"Not bought: {named}." if 0 < len(unused) < len(metrics.assets) else ""


def _service(problem: Problem, metrics: Metrics) -> Iterator[str]:
    others = {
        "lost to other ports": metrics.lost,
        "missed": metrics.missed,
        "with no need of LNG": len(problem.calls) - metrics.needy,
    }
    parts = [f"{metrics.served:,} served", *(f"{n:,} {fate}" for fate, n in others.items() if n)]
    if metrics.on_time_share is None:
        yield f"Calls: {', '.join(parts)}."
        return
    why = f" ({_not_on_time(metrics)})" if metrics.on_time_share < 1 else ""
    promised = f"; {words.promise(problem.min_on_time)} is promised" if problem.min_on_time else ""
    on_time = f"{words.on_time(metrics.on_time_share)} on time{why}{promised}"
    yield f"Calls: {', '.join(parts)}; {on_time}."
    if metrics.max_wait_hours < 1e-6:
        yield "Waiting: none."
    else:
        mean, most = duration(metrics.mean_wait_hours), duration(metrics.max_wait_hours)
        yield f"Waiting: {mean} on average, {most} at most."


def _not_on_time(metrics: Metrics) -> str:
    """`3 late, by up to 2 h; 1 not served`."""
    parts = []
    if metrics.late:
        parts.append(f"{metrics.late:,} late, by up to {duration(metrics.max_late_hours)}")
    if unserved := metrics.needy - metrics.served:
        parts.append(f"{unserved:,} not served")
    return "; ".join(parts) or "none late"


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
        promised = f"{words.promise(problem.min_on_time)} promised; " if problem.min_on_time else ""
        yield "On time", words.on_time(metrics.on_time_share), promised + _not_on_time(metrics)
        longest = f"longest {duration(metrics.max_wait_hours)}"
        yield "Mean wait", duration(metrics.mean_wait_hours), longest
    if metrics.lost:
        needy = f"of {metrics.needy:,} that need LNG"
        yield "Lost calls", f"{metrics.lost:,}", needy


def _costs(problem: Problem, costs: Mapping[str, float], total: float, tonnes: float) -> Section:
    def row(label: Cell, cost: float) -> list[Value]:
        per_tonne = words.cents(cost / tonnes) if tonnes else None
        return [label, float(cost), percent(cost / total), per_tonne]

    parts = {name: costs[name] for name in _COSTS if name in costs}
    rows = [row(Cell(n.title(), palette.COSTS[n], aside=_COSTS[n]), c) for n, c in parts.items()]
    header = ["Cost", problem.currency, "Share", "Per tonne"]
    table = Table(header, [*rows, row(Cell("Total"), total)], strong=[len(rows)])
    return Section("Where the money goes", [Bars([Bar("", parts)]), table])


def _fleet(problem: Problem, metrics: Metrics) -> Section:
    to_buy = f"To buy, {problem.currency}"

    def row(index: int) -> dict[str, Value]:
        use, colour = metrics.assets[index], palette.asset_colour(problem.assets, index)
        owned = f" ({use.fleet - use.bought:,} owned)" if use.bought < use.fleet else ""
        price, share = use.bought * (problem.assets[index].purchase_cost or 0.0), use.utilisation
        return {
            "Asset": Cell(use.name, colour),
            "Units": f"{use.fleet:,}{owned}",
            "Utilisation": "-" if share is None else Cell(percent(share), colour, share),
            "Jobs": use.jobs,
            "Volume, m³": amount(use.volume_m3),
            "Reloads": use.reloads or None,
            to_buy: money(price) if price else None,
            f"Fixed cost, {problem.currency}": float(use.fixed_cost),
        }

    table = Table.of((row(k) for k, use in enumerate(metrics.assets) if use.fleet))
    notes = [_not_bought(metrics), UTILISATION]
    if any(use.fleet and use.utilisation is None for use in metrics.assets):
        notes.append("A station with unlimited berths has none.")
    if to_buy in table.header:
        notes.append("Fixed cost is this period's share of the purchase, with interest and upkeep.")
    return Section("The fleet", [table, Note(words.sentences(*notes))] if table.rows else [])
