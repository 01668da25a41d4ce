"""The report of one plan: the answer first, the evidence next, the assumptions last."""

from collections.abc import Iterator

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import html, palette, words
from lngmilp.report.html import Html, note, section, table, tag
from lngmilp.report.html_assumptions import assumptions, cautions
from lngmilp.report.html_jobs import amount, jobs
from lngmilp.report.html_timetable import timetable
from lngmilp.report.metrics import AssetUse, Metrics, measure

_COSTS = {
    "fixed": "the units bought, for this period",
    "variable": "time alongside, charges per job and per m³, reloads",
    "late": "jobs that end after the planned departure",
    "wait": "ships that wait for their job to start",
    "lost": "ships that bunker elsewhere",
}
_FREE_WAIT = "Waiting has no price here, so a plan of the same cost might wait less."


def plan_page(problem: Problem, plan: Plan, *, fleet_given: bool = False) -> bytes:
    """The whole report, for a plan of any status."""
    badge, tone = {
        "optimal": ("Optimal for the given fleet" if fleet_given else "Optimal", "good"),
        "feasible": ("Not proven optimal", "unsure"),
        "infeasible": ("Infeasible", "bad"),
        "unknown": ("No answer yet", "unsure"),
    }[plan.status]
    sureness = words.certainty(problem, plan, fleet_given=fleet_given)
    given = note("The fleet was given, in whole or in part, so another may be cheaper.")
    return html.page(
        "LNG bunkering plan",
        html.verdict(words.recommendation(problem, plan), sureness, badge=badge, tone=tone),
        cautions(problem),
        plan_sections(problem, plan),
        assumptions(problem, given if fleet_given else Html()),
        about=about(problem),
    )


def about(problem: Problem) -> str:
    """What was planned: the file, the number of calls, and their dates."""
    name = problem.source.name.replace("\\", "/").rpartition("/")[2] if problem.source else ""
    parts = [name, words.count(len(problem.calls), "call")]
    if problem.start_date and problem.calls:
        hours = min(c.arrival for c in problem.calls), max(c.departure for c in problem.calls)
        days = (f"{moment.day} {moment:%b %Y}" for moment in map(problem.moment, hours))
        parts.append(" to ".join(dict.fromkeys(days)))
    return " · ".join(filter(None, parts))


def plan_sections(problem: Problem, plan: Plan) -> Html:
    """Headline figures, costs, fleet, timetable and jobs; or why there is no plan. One a page."""
    if plan.total_cost is None:
        why = section("Why there is no plan", html.bullets(plan.reasons)) if plan.reasons else ""
        floor = f"Any plan costs at least {words.money(plan.lower_bound or 0, problem.currency)}."
        known = plan.status == "unknown" and plan.lower_bound
        return html.join([tag("p", floor) if known else "", why])
    metrics = measure(problem, plan)
    free_wait = metrics.max_wait_hours and not any(t.wait_cost_per_hour for t in problem.terms)
    return html.join(
        [
            html.tiles(_headlines(problem, plan.total_cost, metrics))
            if metrics.served or metrics.lost
            else tag("p", "No call needs LNG, so there is nothing to plan."),
            note(_FREE_WAIT) if free_wait else "",
            _costs(problem, plan, plan.total_cost, metrics),
            _fleet(problem, metrics),
            timetable(problem, plan),
            jobs(problem, plan),
        ]
    )


def _headlines(problem: Problem, total: float, metrics: Metrics) -> Iterator[tuple[str, str, str]]:
    currency, calls = problem.currency, words.count(metrics.served, "call")
    yield "Total cost", words.money(total), f"{currency} over {words.duration(problem.period)}"
    if metrics.cost_per_tonne is not None:
        yield (
            "Cost per tonne",
            _cents(metrics.cost_per_tonne),
            f"{currency}, excluding LNG",
        )
    yield "Delivered", f"{amount(metrics.tonnes)} t", f"{amount(metrics.volume_m3)} m³ in {calls}"
    if metrics.on_time_share is not None:
        worst = words.duration(metrics.max_late_hours).replace(" ", "\N{NO-BREAK SPACE}")
        late = f"{metrics.late:,} late, by up to {worst}"
        yield "On time", words.percent(metrics.on_time_share), late if metrics.late else "none late"
        longest = f"longest {words.duration(metrics.max_wait_hours)}"
        yield "Mean wait", words.duration(metrics.mean_wait_hours), longest
    if metrics.lost:
        yield (
            "Lost calls",
            f"{metrics.lost:,}",
            f"of {metrics.served + metrics.lost:,} that need LNG",
        )


def _cents(money: float) -> str:
    return f"{money:,.2f}" if money >= 0.005 or not money else words.money(money)


def _costs(problem: Problem, plan: Plan, total: float, metrics: Metrics) -> Html:
    if not total:
        return Html()

    def row(label: object, cost: float) -> list[object]:
        per_tonne = _cents(cost / metrics.tonnes) if metrics.tonnes else "–"
        return [label, f"{cost:,.{decimals}f}", words.percent(cost / total), per_tonne]

    decimals = _decimals(*plan.costs.values())
    costs = {name: plan.costs[name] for name in _COSTS if name in plan.costs}
    rows = []
    for name, cost in costs.items():
        meaning = tag("span", f" · {_COSTS[name]}", class_="note wide-only")
        rows.append(row(html.join([html.swatch(palette.COSTS[name], name.title()), meaning]), cost))
    return section(
        "Where the money goes",
        tag("figure", html.bar(((c, palette.COSTS[name]) for name, c in costs.items()), total)),
        table(
            ["Cost", problem.currency, "Share", "Per tonne"],
            [*rows, row("Total", total)],
            strong=[len(rows)],
        ),
    )


def _fleet(problem: Problem, metrics: Metrics) -> Html:
    def row(index: int, use: AssetUse) -> dict[str, object]:
        colour, share = palette.asset_colour(problem.assets, index), use.utilisation
        meter = html.bar([(share or 0.0, colour)], 1.0), words.percent(share or 0.0)
        owned = f" ({use.fleet - use.bought:,} owned)" if use.bought < use.fleet else ""
        price = use.bought * (problem.assets[index].purchase_cost or 0.0)
        return {
            "Asset": html.swatch(colour, use.name),
            "Units": f"{use.fleet:,}{owned}",
            "Utilisation": "–" if share is None else tag("span", *meter, class_="meter"),
            "Jobs": f"{use.jobs:,}",
            "Volume, m³": amount(use.volume_m3),
            "Reloads": f"{use.reloads:,}" if use.reloads else None,
            f"To buy, {problem.currency}": words.money(price) if price else None,
            f"Fixed cost, {problem.currency}": f"{use.fixed_cost:,.{decimals}f}",
        }

    decimals = _decimals(*(use.fixed_cost for use in metrics.assets))
    rows = [row(index, use) for index, use in enumerate(metrics.assets) if use.fleet]
    if not rows:
        return Html()
    header = [name for name in rows[0] if any(cells[name] for cells in rows)]
    unused = words.listing(use.name for use in metrics.assets if not use.fleet)
    unlimited = any(use.fleet and use.utilisation is None for use in metrics.assets)
    return section(
        "The fleet",
        table(header, ([cells[name] or "–" for name in header] for cells in rows), left=(0, 2)),
        note(
            f"Not bought: {unused}. " if unused else "",
            "Utilisation is the share of the time that units are alongside, turning around or "
            "reloading" + ("; a station with unlimited berths has none. " if unlimited else ". "),
            "Fixed cost is this period's share of the purchase, with interest and upkeep."
            if f"To buy, {problem.currency}" in header
            else "",
        ),
    )


def _decimals(*amounts: float) -> int:
    """Cents are shown, down a whole column, only where the sums are small and have some."""
    return (
        2
        if sum(amounts) < words.NO_CENTS_FROM and any(round(money, 2) % 1 for money in amounts)
        else 0
    )
