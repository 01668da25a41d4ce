"""Everything that an answer rests on: the input, the port's figures, and what is left out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from lngmilp.equipment import KINDS, Asset, Closure, Passage
from lngmilp.problem import Problem, Source, Terms
from lngmilp.report import words
from lngmilp.report.describe import keys, provenance
from lngmilp.report.document import Block, Bullets, Cell, Heading, Note, Section, Table
from lngmilp.support.fields import CALL_OPTIONS

_ASSET_ROWS = (
    *("purchase_cost", "life_years", "annual_cost", "cost_per_hour", "cost_per_call"),
    *("cost_per_m3", "rate_m3_per_hour", "setup_hours", "turnaround_hours", "tank_m3"),
    *("reload_hours", "reload_cost", "speed_knots", "cost_per_mile", "max_per_call"),
    *("berths", "owned", "max_units"),
)
_ALWAYS = (
    "cost_per_hour",
    "setup_hours",
    "turnaround_hours",
    "tank_m3",
    "max_per_call",
    "max_units",
)
"""These have a row even when every asset has the default."""
_TERMS = tuple(CALL_OPTIONS)
_NOT_MODELLED = (
    "The price of the LNG itself, and inflation; and tax, unless an investment has a tax_rate.",
    "Distances within a port: set-up, turnaround and reload times stand in for them.",
    "Boil-off, and the terminal's stock: a reload is always possible, and never queues.",
    "Weather, breakdowns, maintenance and crew hours, beyond any that are listed above.",
)
_SURPRISES = (
    "Surprises: a timetable is made knowing every arrival and volume in advance. “lngmilp "
    "simulate” runs a fleet with only a dispatcher's notice, through delays and bad weather."
)
_MARKED = (
    "Figures marked * are illustrative: they are the built-in port's, not quotes. Replace them in "
    "a port file, such as the one that “lngmilp init” writes."
)
_MOST_ROWS = 12


def about(problem: Problem) -> str:
    """What was planned: the file, the number of calls, and their dates."""
    name = words.without_folders(problem.source.name, [problem]) if problem.source else ""
    parts = [name, words.count(len(problem.calls), "call")]
    if problem.start_date and problem.calls:
        hours = min(c.arrival for c in problem.calls), max(c.departure for c in problem.calls)
        days = (f"{moment.day} {moment:%b %Y}" for moment in map(problem.moment, hours))
        parts.append(" to ".join(dict.fromkeys(days)))
    return " · ".join(filter(None, parts))


def cautions(problem: Problem) -> list[str]:
    """What a reader should know before trusting the answer."""
    source = problem.source or Source()
    texts = _sentences(source, problem.warnings[:3])
    if len(problem.warnings) > 3:
        texts.append(f"All {len(problem.warnings):,} warnings are listed under Assumptions.")
    if source.rows_skipped:
        rows = words.count(source.rows_skipped, "bad row")
        texts.insert(0, f"This leaves out {rows} of the calls file, listed under Assumptions.")
    if source.rules:
        texts.insert(0, "LNG demand is estimated from a log, by the rules under Assumptions.")
    if examples := provenance.illustrative(problem):
        texts.insert(0, f"{examples} See Assumptions.")
    return texts


def section(problem: Problem, assumed: Sequence[str], *, foresight: bool = True) -> Section:
    """The last section of a page. What the result itself has `assumed` leads it."""
    source, names = problem.source or Source(), [asset.name for asset in problem.assets]
    blocks: list[Block] = [
        Bullets(assumed),
        Note(_MARKED) if provenance.illustrative(problem) else None,
        Heading("The calls"),
        _rows_read(problem, source),
        Bullets(source.rules),
        _kinds_of_call(problem),
        Heading("The equipment on offer, per unit"),
        Table(["", *names], [*_equipment(problem)]),
        Heading("The port's rules"),
        Table(["Rule", "Value"], [*_rules(problem)], left=(0, 1), kind="rules"),
    ]
    lists = {
        "Passages": [*map(_passage, problem.passages)],
        "Closures": [_closure(problem, each) for each in problem.closures],
        "Rows left out": _sentences(source, source.skipped),
        "Warnings": _sentences(source, problem.warnings),
        "Not modelled": [*_NOT_MODELLED, _SURPRISES] if foresight else _NOT_MODELLED,
    }
    for title, items in lists.items():
        blocks += [Heading(title), Bullets(items)] if items else []
    return Section("Assumptions", blocks)


def _sentences(source: Source, messages: Sequence[str]) -> list[str]:
    """Messages without the calls file's path, which is no business of the report's readers."""
    texts = (m.removeprefix(f"{source.name}, ").removeprefix(f"{source.name}: ") for m in messages)
    return [words.capital(text) for text in texts]


def _number(value: float | None) -> str:
    return "no limit" if value is None or value == math.inf else words.number(value)


def _marked(text: str, illustrative: bool) -> Cell:
    return Cell(text, illustrative=illustrative)


def _equipment(problem: Problem) -> Iterator[list[str | Cell]]:
    assets = problem.assets
    samples = [provenance.sample(problem, asset) for asset in assets]

    def cell(key: str, asset: Asset, sample: Asset | None) -> str | Cell:
        value = getattr(asset, key)
        if value is None:
            return "no limit" if key in ("tank_m3", "max_units") else "-"
        return _marked(_number(value), bool(value) and value == getattr(sample, key, None))

    yield ["Kind", *(KINDS[asset.mode] for asset in assets)]
    if problem.passages:
        yield ["Base", *(problem.sites[site] for site in problem.asset_sites)]
    costs = map(_marked, map(words.money, problem.unit_costs), map(bool, samples))
    yield [f"Fixed cost for {words.duration(problem.period)}, {problem.currency}", *costs]
    for key in _ASSET_ROWS:
        if key in _ALWAYS or any(getattr(a, key) != getattr(Asset, key, None) for a in assets):
            yield [keys.heading(key, problem.currency), *map(partial(cell, key), assets, samples)]


def _rows_read(problem: Problem, source: Source) -> str:
    counts = {
        "filtered out": source.rows_filtered,
        "merged into other rows": source.rows_merged,
        "skipped as bad": source.rows_skipped,
    }
    fates = [f"{number:,} {fate}" for fate, number in counts.items() if number]
    fates.append(f"{len(problem.calls):,} used" if fates else "all used")
    volume = sum(call.volume_m3 for call in problem.calls)
    rows = f"{words.count(source.rows_read, 'row')} read: {words.listing(fates)}. "
    total = f"Demand is {words.count(len(problem.calls), 'call')} for {volume:,.0f} m³."
    return rows + total if source.rows_read else total


def _spread(values: Sequence[float]) -> str:
    return words.between(round(min(values), 6), round(max(values), 6), _number)


def _term(problem: Problem, key: str, indices: Sequence[int]) -> str | Cell:
    """The values that these calls have for one of the optional columns."""
    text = _spread([getattr(problem.terms[index], key) for index in indices])
    if key == "lost_call_cost":
        text = text.replace("no limit", "must be served")
    built_in = provenance.built_in(problem) and getattr(problem, key)
    inherited = any(getattr(problem.calls[index], key) is None for index in indices)
    return _marked(text, bool(built_in) and inherited)


def _varies(problem: Problem, key: str) -> bool:
    return len({getattr(terms, key) for terms in problem.terms}) > 1


def _kinds_of_call(problem: Problem) -> Table:
    """The calls in groups that have the same terms. Terms that all share are among the rules."""
    groups: dict[Terms, list[int]] = defaultdict(list)
    for index, terms in enumerate(problem.terms):
        groups[terms].append(index)
    kinds = sorted(groups.values(), key=len, reverse=True)
    if len(kinds) > _MOST_ROWS:
        kinds[_MOST_ROWS - 1 :] = [[index for kind in kinds[_MOST_ROWS - 1 :] for index in kind]]
    varied = [key for key in _TERMS if _varies(problem, key)]

    def row(indices: list[int]) -> list[str | Cell]:
        terms = [problem.terms[index] for index in indices]
        reach = ", ".join(problem.assets[k].name for k in terms[0].assets) or "nothing"
        if len({each.assets for each in terms}) > 1:
            reach = "various"
        elif len(terms[0].assets) == len(problem.assets):
            reach = "any asset"
        volumes = _spread([round(problem.calls[index].volume_m3, 2) for index in indices])
        return [
            f"{len(indices):,}",
            reach,
            volumes,
            *(_term(problem, key, indices) for key in varied),
        ]

    header = ["Calls", "Can be served by", "Volume, m³"]
    header += [keys.heading(key, problem.currency) for key in varied]
    return Table(header, [*map(row, kinds)], left=(0, 1), kind="groups")


def _rules(problem: Problem) -> Iterator[tuple[str, str | Cell]]:
    marked = partial(_marked, illustrative=provenance.built_in(problem))
    for key in _TERMS:
        if problem.calls and not _varies(problem, key):
            every = range(len(problem.calls))
            yield keys.heading(key, problem.currency), _term(problem, key, every)
    if problem.min_on_time:
        yield "Promised on time", f"at least {words.promise(problem.min_on_time)} of the calls"
    yield "Period that fixed costs pay for", words.duration(problem.period)
    if any(asset.purchase_cost for asset in problem.assets):
        yield "Discount rate on purchases", marked(f"{100 * problem.discount_rate:g}% a year")
    yield "Density of LNG", marked(f"{problem.density_t_per_m3:g} t/m³")
    yield "Starts and durations are rounded up to", f"{problem.step_minutes:g} min"
    horizon = problem.horizon_hours
    yield "Every job ends by", "no limit" if horizon is None else words.when(problem, horizon)
    if problem.start_date:
        yield "Time zone", problem.timezone


def _closure(problem: Problem, closure: Closure) -> str:
    who = words.listing(a.name for a in problem.assets if a.is_among(closure.assets))
    if closure.start is None or closure.end is None:
        when = f"Every day, {closure.daily}"
    else:
        when = f"From {words.when(problem, closure.start)} to {words.when(problem, closure.end)}"
    whom = (who or "no asset of this port") if closure.assets else "all assets"
    where = f", at {words.listing(closure.sites)}" if closure.sites and problem.passages else ""
    if closure.units:
        return f"{when}, for {whom}{where}: {words.count(closure.units, 'unit')} out of service."
    return f"{when}, for {whom}{where}. No job is alongside."


def _passage(passage: Passage) -> str:
    return (
        f"{words.listing(passage.between)}: {words.number(passage.nautical_miles)} nautical miles."
    )
