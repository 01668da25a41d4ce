"""The report of one plan: the answer first, the evidence next, the assumptions last."""

from collections.abc import Iterator

from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.report import html, palette, words
from lngmilp.report.html import Html, note, section, table, tag
from lngmilp.report.html_assumptions import assumptions, cautions
from lngmilp.report.html_timetable import timetable
from lngmilp.report.metrics import AssetUse, Metrics, measure

_COSTS = {
    "fixed": "the units bought, for this period",
    "variable": "time alongside, charges per job and per m³, reloads",
    "late": "jobs that end after the planned departure",
    "wait": "ships that wait for their job to start",
    "lost": "ships that bunker elsewhere",
}
_MOST_ROWS = 60
"""A longer table of jobs is folded away, so that a printed year is a few pages."""
_WORST_ROWS = 10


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
    return html.join(
        [
            html.tiles(_headlines(problem, plan.total_cost, metrics))
            if metrics.served or metrics.lost
            else tag("p", "No call needs LNG, so there is nothing to plan."),
            _costs(problem, plan, plan.total_cost, metrics),
            _fleet(problem, metrics),
            timetable(problem, plan),
            _jobs(problem, plan),
        ]
    )


def _headlines(problem: Problem, total: float, metrics: Metrics) -> Iterator[tuple[str, str, str]]:
    currency, calls = problem.currency, words.count(metrics.served, "call")
    yield "Total cost", words.money(total), f"{currency} over {words.duration(problem.period)}"
    if metrics.cost_per_tonne is not None:
        yield (
            "Cost per tonne",
            _cents(metrics.cost_per_tonne),
            f"{currency}, without the LNG itself",
        )
    yield "Delivered", f"{_amount(metrics.tonnes)} t", f"{_amount(metrics.volume_m3)} m³ in {calls}"
    if metrics.on_time_share is not None:
        late = f"{metrics.late:,} late, by up to {words.duration(metrics.max_late_hours)}"
        yield "On time", words.percent(metrics.on_time_share), late if metrics.late else "none late"
        longest = f"longest {words.duration(metrics.max_wait_hours)}"
        yield "Mean wait", words.duration(metrics.mean_wait_hours), longest
    if metrics.lost:
        yield (
            "Lost calls",
            f"{metrics.lost:,}",
            f"of {metrics.served + metrics.lost:,} that need LNG",
        )


def _amount(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _cents(money: float) -> str:
    return f"{money:,.2f}" if money >= 0.005 or not money else words.money(money)


def _costs(problem: Problem, plan: Plan, total: float, metrics: Metrics) -> Html:
    if not total:
        return Html()

    def row(label: object, cost: float) -> list[object]:
        per_tonne = _cents(cost / metrics.tonnes) if metrics.tonnes else "–"
        return [label, f"{cost:,.{decimals}f}", words.percent(cost / total), per_tonne]

    decimals = 2 if total < 1e5 and any(round(c, 2) % 1 for c in plan.costs.values()) else 0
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
    def row(index: int, use: AssetUse) -> list[object]:
        colour, share = palette.colour(index), use.utilisation
        meter = tag("span", html.bar([(share or 0.0, colour)], 1.0), words.percent(share or 0.0))
        return [
            html.swatch(colour, use.name),
            f"{use.fleet:,}" + (f" ({use.fleet - use.bought:,} owned)" * (use.bought < use.fleet)),
            "–" if share is None else tag("span", meter, class_="meter"),
            f"{use.jobs:,}",
            _amount(use.volume_m3),
            *([f"{use.reloads:,}"] if reloads else []),
            words.money(round(use.fixed_cost) if use.fixed_cost >= 1e4 else use.fixed_cost),
        ]

    reloads = any(use.reloads for use in metrics.assets)
    rows = [row(index, use) for index, use in enumerate(metrics.assets) if use.fleet]
    if not rows:
        return Html()
    header = ["Asset", "Units", "Utilisation", "Jobs", "Volume, m³", *(["Reloads"] * reloads)]
    unused = words.listing(use.name for use in metrics.assets if not use.fleet)
    unlimited = any(use.fleet and use.utilisation is None for use in metrics.assets)
    return section(
        "The fleet",
        table([*header, f"Fixed cost, {problem.currency}"], rows),
        note(
            "Utilisation is the share of the time that units are alongside, turning around or "
            "reloading" + ("; a station with unlimited berths has none. " if unlimited else ". "),
            f"Not bought: {unused}." if unused else "",
        ),
    )


def _jobs(problem: Problem, plan: Plan) -> Html:
    """Every call in input order: timetable.js finds a call's details by its row."""
    if not plan.jobs:
        return Html()
    header = ["Call", "Ship", "Served by", "m³", "Arrival", "Start", "End", "Departure"]
    header += ["Wait", "Late"]
    rows = [_job(problem, job) for job in plan.jobs]
    if len(rows) <= _MOST_ROWS:
        return section(
            "Jobs", tag("div", table(header, rows, left=(0, 1, 2)), id="jobs", class_="jobs")
        )
    blocks = []
    lost = [job for job in plan.jobs if job.lost]
    late = [job for job in plan.jobs if job.late_hours > 1e-6]
    lost.sort(key=lambda job: -problem.calls[job.call - 1].volume_m3)
    late.sort(key=lambda job: -job.late_hours)
    for jobs, noun, worst in ((lost, "lost call", "largest"), (late, "late job", "latest")):
        if jobs:
            some = f"The {_WORST_ROWS} {worst} of " if len(jobs) > _WORST_ROWS else ""
            picked = table(header, (rows[j.call - 1] for j in jobs[:_WORST_ROWS]), left=(0, 1, 2))
            blocks += [tag("h3", some + words.count(len(jobs), noun)), picked]
    search = tag("input", type="search", placeholder="Find a ship or a date", hidden="")
    every = tag("div", search, table(header, rows, left=(0, 1, 2)), id="jobs", class_="jobs")
    unprinted = f"The list of all {len(rows):,} calls is in the electronic copy of this report."
    return section(
        "Jobs",
        tag("div", *blocks, class_="jobs"),
        html.folded(f"All {len(rows):,} calls", every),
        tag("p", unprinted, class_="note unprinted"),
    )


def _job(problem: Problem, job: Job) -> list[str]:
    call = problem.calls[job.call - 1]
    times = (call.arrival, job.start_hour, job.end_hour, call.departure)
    wait = (job.start_hour or 0.0) - call.arrival
    if job.asset is None:
        served = "lost: bunkers elsewhere" if job.lost else "needs no LNG"
    else:
        served = f"{job.units} × {job.asset}" if job.units > 1 else job.asset
    return [
        str(job.call),
        problem.ship_name(job.call - 1),
        served,
        _amount(call.volume_m3),
        *("" if hour is None else words.when(problem, hour) for hour in times),
        *(words.duration(hours) if hours > 1e-6 else "" for hours in (wait, job.late_hours)),
    ]
