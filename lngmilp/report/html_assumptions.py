"""Everything that an answer rests on: the input, the port's figures, and what is left out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lngmilp.equipment import Asset, Closure
from lngmilp.problem import Problem, Source, Terms
from lngmilp.report import html, words
from lngmilp.report.html import Html, bullets, note, table, tag

_MODES = {"truck": "truck", "ship": "bunker vessel", "port": "shore station"}
# A key, its label, and whether it is worth a row when every asset has the default.
_ASSET_ROWS = (
    ("purchase_cost", "Purchase price, {}", False),
    ("life_years", "Life, years", False),
    ("annual_cost", "Yearly upkeep, {}", False),
    ("cost_per_hour", "Cost per hour alongside, {}", True),
    ("cost_per_call", "Cost per job, {}", False),
    ("cost_per_m3", "Cost per m³, {}", False),
    ("rate_m3_per_hour", "Pumping rate, m³/h", True),
    ("setup_hours", "Set-up, h", True),
    ("turnaround_hours", "Turnaround, h", True),
    ("tank_m3", "Tank, m³", True),
    ("reload_hours", "Reload, h", False),
    ("reload_cost", "Cost per reload, {}", False),
    ("max_per_call", "Most units on one ship", True),
    ("berths", "Ships served at once", False),
    ("owned", "Units already owned", False),
    ("max_units", "Most units", True),
)
_NOT_MODELLED = (
    "The price of the LNG itself, revenue, taxes and inflation.",
    "Sailing and driving distances: set-up, turnaround and reload times stand in for them.",
    "Boil-off, and the terminal's stock: a reload is always possible, and never queues.",
    "Weather, breakdowns, maintenance and crew hours, beyond any closures listed above.",
    "Surprises: a timetable is made knowing every arrival and volume in advance.",
)
_MOST_ROWS = 12


def cautions(problem: Problem) -> Html:
    """What a reader should know before trusting the answer."""
    source = problem.source or Source()
    texts = [warning[:1].upper() + warning[1:] for warning in problem.warnings[:3]]
    if len(problem.warnings) > 3:
        texts.append(f"All {len(problem.warnings):,} warnings are listed under Assumptions.")
    if source.rows_skipped:
        rows = words.count(source.rows_skipped, "bad row")
        texts.insert(0, f"This leaves out {rows} of the calls file, listed under Assumptions.")
    if source.illustrative:
        texts.insert(0, "The port's costs and equipment are illustrative figures, not quotes.")
    return html.join(map(html.notice, texts))


def assumptions(problem: Problem, *extra: Html) -> Html:
    """The last section of a page. `extra` blocks, such as a study's own assumptions, lead it."""
    source = problem.source or Source()

    def marked(value: str) -> object:
        return tag("mark", value, "*") if source.illustrative else value

    key = note(
        tag("mark", "Figures with a *"),
        " are illustrative: they are the built-in port's, not quotes. To use your own, run ",
        tag("code", "lngmilp init"),
        " and edit the port file that it writes.",
    )
    equipment = [[label, *map(marked, values)] for label, values in _equipment(problem)]
    closures = [_closure(problem, closure) for closure in problem.closures]
    return html.section(
        "Assumptions",
        *extra,
        key if source.illustrative else "",
        tag("h3", "The calls"),
        *_calls(problem, source),
        tag("h3", "The equipment on offer, per unit"),
        table(["", *(asset.name for asset in problem.assets)], equipment),
        tag("h3", "The port"),
        table(["Rule", "Value"], _port(problem), left=(0, 1)),
        *_listed("Closures: no job is alongside", closures),
        *_listed("Rows left out", source.skipped),
        *_listed("Warnings", problem.warnings),
        tag("h3", "Not modelled"),
        bullets(_NOT_MODELLED),
    )


def _listed(title: str, items: Sequence[str]) -> Iterator[Html]:
    if items:
        yield tag("h3", title)
        yield bullets(items[:_MOST_ROWS])
    if rest := items[_MOST_ROWS:]:
        yield html.folded(f"{len(rest):,} more", bullets(rest))
        yield tag("p", f"{len(rest):,} more are in the electronic copy.", class_="note unprinted")


def _number(value: float | None) -> str:
    return "no limit" if value is None or value == math.inf else f"{value:,.12g}"


def _equipment(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    def cell(asset: Asset, key: str) -> str:
        value = getattr(asset, key)
        return "–" if value is None and key not in ("tank_m3", "max_units") else _number(value)

    yield "Kind", [_MODES[asset.mode] for asset in problem.assets]
    label = f"Fixed cost for {words.duration(problem.period)}, {problem.currency}"
    yield label, [words.money(cost) for cost in problem.unit_costs]
    for key, label, always in _ASSET_ROWS:
        if always or any(getattr(a, key) != getattr(Asset, key) for a in problem.assets):
            yield label.format(problem.currency), [cell(asset, key) for asset in problem.assets]


def _calls(problem: Problem, source: Source) -> Iterator[Html]:
    """The rows read, and the calls in groups that have the same terms."""
    if source.rows_read:
        counts = {
            "filtered out": source.rows_filtered,
            "merged as repeats": source.rows_merged,
            "skipped as bad": source.rows_skipped,
        }
        fates = [f"{number:,} {fate}" for fate, number in counts.items() if number]
        fates.append(f"{len(problem.calls):,} used")
        yield tag("p", f"{words.count(source.rows_read, 'row')} read: {words.listing(fates)}.")
    groups: dict[Terms, list[float]] = defaultdict(list)
    for call, terms in zip(problem.calls, problem.terms, strict=True):
        groups[terms].append(call.volume_m3)
    if not groups:
        yield tag("p", "There are no calls.")
        return
    kinds = [([terms], volumes) for terms, volumes in groups.items()]
    kinds.sort(key=lambda kind: -len(kind[1]))
    if len(kinds) > _MOST_ROWS:
        rest = kinds[_MOST_ROWS - 1 :]
        kinds[_MOST_ROWS - 1 :] = [([t for (t,), _ in rest], [v for _, all_ in rest for v in all_])]
    currency = problem.currency
    columns = {
        "late_cost_per_hour": f"Lateness, {currency}/h",
        "wait_cost_per_hour": f"Waiting, {currency}/h",
        "max_late_hours": "Latest end, h after departure",
        "max_rate_m3_per_hour": "Fastest intake, m³/h",
        "lost_call_cost": f"If lost, {currency}",
    }

    def spread(values: Sequence[float]) -> str:
        return " to ".join(dict.fromkeys(_number(round(v, 2)) for v in (min(values), max(values))))

    def row(group: list[Terms], volumes: list[float]) -> list[object]:
        cells: list[object] = []
        for key in columns:
            values = [getattr(terms, key) for terms in group]
            text = spread(values)
            text = text.replace("no limit", "must be served") if key == "lost_call_cost" else text
            built_in = source.illustrative and getattr(problem, key) in values
            cells.append(tag("mark", text, "*") if built_in else text)
        reach = {terms.assets for terms in group}
        names = ", ".join(problem.assets[k].name for k in group[0].assets) or "nothing"
        everything = len(group[0].assets) == len(problem.assets)
        served_by = "various" if len(reach) > 1 else "any" if everything else names
        return [f"{len(volumes):,}", served_by, spread(volumes), *cells]

    header = ["Calls", "Reached by", "Volume, m³", *columns.values()]
    yield table(header, (row(*kind) for kind in kinds), left=(0, 1))


def _port(problem: Problem) -> Iterator[tuple[str, object]]:
    def marked(value: str) -> object:
        return tag("mark", value, "*") if problem.source and problem.source.illustrative else value

    yield "Period that fixed costs pay for", words.duration(problem.period)
    if any(asset.purchase_cost for asset in problem.assets):
        yield "Discount rate on purchases", marked(f"{100 * problem.discount_rate:g}% a year")
    yield "Density of LNG", marked(f"{problem.density_t_per_m3:g} t/m³")
    yield "Starts and durations are rounded up to", marked(f"{problem.step_minutes:g} min")
    horizon = problem.horizon_hours
    yield "Every job ends by", "no limit" if horizon is None else words.when(problem, horizon)
    if problem.start_date:
        yield "Time zone", marked(problem.timezone)


def _closure(problem: Problem, closure: Closure) -> str:
    who = words.listing(a.name for a in problem.assets if a.is_among(closure.assets))
    if closure.start is None or closure.end is None:
        when = f"Every day, {closure.daily}"
    else:
        when = f"From {words.when(problem, closure.start)} to {words.when(problem, closure.end)}"
    return f"{when}, for {(who or 'no asset of this port') if closure.assets else 'all assets'}."
