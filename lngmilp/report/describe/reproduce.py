"""The paper's tables and figures beside ours. Each verdict is worked out from the results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from lngmilp.files.write import csv_text
from lngmilp.report import palette
from lngmilp.report.charts import Plot, Series
from lngmilp.report.document import Block, Bullets, Heading, Section, Table
from lngmilp.report.words import fleet_words, listing, money

Row = dict[str, Any]
Cells = list[list[Any]]
_HORIZON_HOURS = 24
_INTRODUCTION = (
    "The paper does not publish its ships, so ours are not the same. For Table 2 we drew our own, "
    "as it describes. For Figures 2 and 3 we reconstructed ten to fit its Tables A1–A5: agreement "
    "there shows that the repaired model is consistent with the paper, and is not independent "
    "evidence. Costs are in USD."
)
_READINGS = (
    "The paper's totals need three things that its text does not say: no ship is late, a vessel "
    "costs 570 rather than 5,708 (50 million over a year's hours), and running costs are paid "
    "each hour, whereas (1) pays them once per job. It also sets one hour's fixed cost against a "
    "day's work. Here is the case of Table A1 with the text taken at its word:"
)


def sections(results: Row) -> list[Section]:
    """The whole comparison."""
    days, rates = results["table_2"], results["rates"]
    blocks: list[Block] = [
        Heading(f"{results['source']}, solved again."),
        _INTRODUCTION,
        Heading("Table 2: more ships in a day (drawn; pattern formulation)"),
        _table(_table_2(days), left=[1]),
        Bullets([*_verdicts_on_days(days)]),
        Heading("Figures 2 and 3: faster vessels (reconstructed; paper formulation, repaired)"),
        _table(_figures(rates), left=[]),
        Bullets([*_verdicts_on_rates(rates)]),
        Heading("Tables A1–A5: vessels × hours of each job (reconstructed; = as in the paper)"),
        *(_timetables(rates[first : first + 3]) for first in range(0, len(rates), 3)),
        Bullets([*_verdicts_on_timetables(rates)]),
        Heading("Where the paper's results do not follow from its text (reconstructed)"),
        _READINGS,
        _table(_readings(results["readings"]), left=[0, 1]),
    ]
    return [Section("", blocks)]


def csv_files(results: Row) -> dict[str, str]:
    """The tables, by file name."""
    rates = results["rates"]
    tables = {
        "table-2": ("drawn", _table_2(results["table_2"])),
        "figures-2-3": ("reconstructed", _figures(rates)),
        **{f"table-{r['table'].lower()}": ("reconstructed", _timetable(r)) for r in rates},
        "readings": ("reconstructed", _readings(results["readings"])),
    }
    return {
        f"{name}.csv": csv_text([[*header, "Our ships"], *([*row, origin] for row in rows)])
        for name, (origin, (header, *rows)) in tables.items()
    }


def figures(results: Row) -> dict[str, tuple[str, Plot]]:
    """The paper's two figures, each with its title, by file name."""
    rates = results["rates"]

    def plot(label: str, unit: str, paper: list[float], ours: list[float | None]) -> Plot:
        xs = [rate["rate_m3_per_hour"] for rate in rates]
        found = [(x, math.nan if y is None else y) for x, y in zip(xs, ours, strict=True)]
        series = [
            Series(label, [*zip(xs, paper, strict=True)], "dots", palette.LATE, "s", True, 12),
            Series("ours, on ships reconstructed to fit", found, "dots", palette.SERIES[1]),
            Series("", found, colour=palette.SERIES[1]),
        ]
        return Plot(series, "A vessel's pumping rate (m³/h)", unit, x_ticks={x: str(x) for x in xs})

    bought = [rate["paper"]["vessels"] for rate in rates]
    vessels = plot("paper", "Vessels", bought, [*map(_vessels, rates)])
    vessels = replace(vessels, y_ticks={n: str(n) for n in range(max(bought) + 2)})
    ours = [rate["ours"]["total_cost"] for rate in rates]
    costs = plot("paper (its text and tables)", "USD", [*map(_paper_cost, rates)], ours)
    return {
        "figure-2.png": ("Figure 2: vessels bought", vessels),
        "figure-3.png": ("Figure 3: total cost", costs),
    }


def _table(cells: Cells, left: Sequence[int]) -> Table:
    def cell(value: Any) -> str:
        return "–" if value is None else value if isinstance(value, str) else money(value)

    return Table(cells[0], [[*map(cell, row)] for row in cells[1:]], left)


def _vessels(row: Row) -> int | None:
    count: int | None = row["ours"]["fleet"].get("vessel")
    return count


def _bought(outcome: Row) -> str | None:
    return fleet_words(outcome["fleet"]) if outcome["fleet"] else None


def _paper_cost(rate: Row) -> float:
    return float(rate["paper"]["stated_cost"] or rate["paper"]["timetable_cost"])


def _same_cost(rate: Row) -> bool:
    return math.isclose(rate["ours"]["total_cost"] or 0, _paper_cost(rate))


def _table_2(days: Sequence[Row]) -> Cells:
    header = ["Ships", "Paper's fleet", "Its seconds", "Our fleet", "Seconds", "Cost", "Status"]
    return [header] + [
        [
            day["ships"],
            fleet_words({"vessel": day["paper"]["vessels"]}),
            day["paper"]["seconds"],
            _bought(day["ours"]),
            round(day["ours"]["seconds"], 2),
            day["ours"]["total_cost"],
            day["ours"]["status"],
        ]
        for day in days
    ]


def _figures(rates: Sequence[Row]) -> Cells:
    header = ["m³/h", "Paper's vessels", "Our vessels", "Paper's cost", "Our cost", "Status"]
    return [header] + [
        [
            rate["rate_m3_per_hour"],
            rate["paper"]["vessels"],
            _vessels(rate),
            _paper_cost(rate),
            rate["ours"]["total_cost"],
            rate["ours"]["status"],
        ]
        for rate in rates
    ]


def _pairs(rate: Row) -> Iterator[tuple[Row, Row]]:
    """Each job of the paper's, and ours; ours is empty where no plan was found."""
    ours = {job["call"]: job for job in rate["ours"]["jobs"]}
    return ((job, ours.get(job["call"], {})) for job in rate["paper"]["jobs"])


def _timetable(rate: Row) -> Cells:
    keys = ("asset", "units", "start_hour", "end_hour")
    header = ["Ship", *(f"{whose} {key}" for whose in ("Paper's", "Our") for key in keys)]
    return [header] + [
        [pair[0]["call"], *(job.get(key) for job in pair for key in keys)] for pair in _pairs(rate)
    ]


def _timetables(rates: Sequence[Row]) -> Table:
    def brief(job: Row) -> str:
        if not job:
            return "–"
        other = "" if job["asset"] == "vessel" else f" {job['asset']}"
        return f"{job['units']}{other} × {job['start_hour']:g}–{job['end_hour']:g}"

    def columns(rate: Row) -> Iterator[tuple[str, str]]:
        yield f"{rate['table']} paper", "ours"
        yield from ((brief(a), "=" if a == b else brief(b)) for a, b in _pairs(rate))

    rows = enumerate(zip(*map(columns, rates), strict=True))
    cells = [[str(n or "Ship"), *(cell for pair in row for cell in pair)] for n, row in rows]
    return _table(cells, left=range(1, len(cells[0])))


def _readings(readings: Sequence[Row]) -> Cells:
    rows = [[r["reading"], _bought(r), r["total_cost"], r["status"]] for r in readings]
    return [["Reading", "Our fleet", "Cost", "Status"], *rows]


def _verdicts_on_days(days: Sequence[Row]) -> Iterator[str]:
    def ships(some: Sequence[Row]) -> str:
        return listing(str(day["ships"]) for day in some) + " ships"

    proven = [day for day in days if day["ours"]["status"] == "optimal"]
    by_ship = [day for day in proven if sum(day["ours"]["fleet"].values()) == _vessels(day)]
    if by_ship:
        yield f"Agrees: ship-to-ship is the cheapest mode for {ships(by_ship)}."
    if others := [day for day in proven if day not in by_ship]:
        yield f"Differs: another mode is bought for {ships(others)}."
    if same := [day for day in proven if _vessels(day) == day["paper"]["vessels"]]:
        yield f"Agrees: the number of vessels for {ships(same)}."
    if differing := [day for day in proven if day not in same]:
        yield (
            f"Differs: the number of vessels for {ships(differing)}. Our ships are other draws, "
            "and the paper does not say how many vessels may serve one ship; we allow 2."
        )
    for day in differing:
        if day["vessel_hours_needed"] > (offered := _HORIZON_HOURS * day["paper"]["vessels"]):
            yield (
                f"Our {day['ships']} ships need {day['vessel_hours_needed']} vessel-hours of "
                f"pumping; the paper's fleet has only {offered} in a day."
            )
    if unproven := [day for day in days if day not in proven]:
        yield f"No verdict for {ships(unproven)}: the time ran out before a proof."
    yield "The seconds are not comparable: the machine, solver and formulation all differ."


def _verdicts_on_rates(rates: Sequence[Row]) -> Iterator[str]:
    def at(some: Sequence[Row]) -> str:
        return listing(str(rate["rate_m3_per_hour"]) for rate in some) + " m³/h"

    proven = [rate for rate in rates if rate["ours"]["status"] == "optimal"]
    if same := [r for r in proven if _same_cost(r) and _vessels(r) == r["paper"]["vessels"]]:
        yield f"Agrees: both the fleet and the cost at {at(same)}."
    if differing := [rate for rate in proven if rate not in same]:
        yield f"Differs: the fleet or the cost at {at(differing)}."
    if unproven := [rate for rate in rates if rate not in proven]:
        yield f"No verdict at {at(unproven)}: the time ran out before a proof."
    unstated = [rate for rate in rates if rate["paper"]["stated_cost"] is None]
    yield f"The paper's text gives no cost at {at(unstated)}; those are its timetables, priced."


def _verdicts_on_timetables(rates: Sequence[Row]) -> Iterator[str]:
    for rate in rates:
        for rule in rate["paper"]["broken_rules"]:
            yield f"Differs: on our ships, the paper's Table {rate['table']} breaks a rule: {rule}"
    ties = [
        rate["table"]
        for rate in rates
        if rate["ours"]["status"] == "optimal"
        and not rate["paper"]["broken_rules"]
        and math.isclose(rate["ours"]["total_cost"], rate["paper"]["timetable_cost"])
    ]
    if ties:
        yield (
            f"Agrees: the paper's timetables in {listing(ties)} pass our checker and cost our "
            "optimum. Where the jobs differ it is a tie: many timetables cost the same."
        )
