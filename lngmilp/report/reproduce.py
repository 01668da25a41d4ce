"""The paper's tables and figures beside ours. Each verdict is worked out from the results."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from lngmilp.files.write import csv_text
from lngmilp.report import figures, palette
from lngmilp.report.text import wrap
from lngmilp.report.words import fleet_words, listing, money, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


def text(results: Row) -> str:
    """The whole comparison."""
    days, rates = results["table_2"], results["rates"]
    parts = [
        wrap(f"{results['source']}, solved again."),
        wrap(_INTRODUCTION),
        "Table 2: more ships in a day (drawn; pattern formulation)",
        _table(_table_2(days), "><"),
        wrap(*_verdicts_on_days(days), bullet="- "),
        "Figures 2 and 3: faster vessels (reconstructed; paper formulation, repaired)",
        _table(_figures(rates), ">"),
        wrap(*_verdicts_on_rates(rates), bullet="- "),
        "Tables A1–A5: vessels × hours of each job (reconstructed; = as in the paper)",
        _timetables(rates),
        wrap(*_verdicts_on_timetables(rates), bullet="- "),
        "Where the paper's results do not follow from its text (reconstructed)",
        wrap(_READINGS),
        _table(_readings(results["readings"]), "<<"),
    ]
    return "\n\n".join(parts)


def files(results: Row) -> dict[str, str | bytes]:
    """The tables as CSV and the figures as PNG, by file name."""
    rates = results["rates"]
    tables = {
        "table-2": ("drawn", _table_2(results["table_2"])),
        "figures-2-3": ("reconstructed", _figures(rates)),
        **{f"table-{r['table'].lower()}": ("reconstructed", _timetable(r)) for r in rates},
        "readings": ("reconstructed", _readings(results["readings"])),
    }
    contents: dict[str, str | bytes] = {
        f"{name}.csv": csv_text([[*header, "Our ships"], *([*row, origin] for row in rows)])
        for name, (origin, (header, *rows)) in tables.items()
    }
    for name, plot in (("figure-2.png", plot_vessels), ("figure-3.png", plot_costs)):
        figure = figures.new_figure(6.5, 4)
        plot(figure.add_subplot(), rates)
        contents[name] = figures.figure_bytes(figure, ".png")
    return contents


def plot_vessels(ax: "Axes", rates: Sequence[Row]) -> None:
    """Figure 2: the vessels bought, against their pumping rate."""
    paper = [rate["paper"]["vessels"] for rate in rates]
    _plot(ax, rates, paper, [_vessels(rate) for rate in rates], "paper")
    ax.set(title="Figure 2: vessels bought", ylabel="Vessels", yticks=range(max(paper) + 2))


def plot_costs(ax: "Axes", rates: Sequence[Row]) -> None:
    """Figure 3: the total cost, against the vessels' pumping rate."""
    ours = [rate["ours"]["total_cost"] for rate in rates]
    _plot(ax, rates, [_paper_cost(rate) for rate in rates], ours, "paper (its text and tables)")
    ax.set(title="Figure 3: total cost", ylabel="USD")
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.margins(y=0.1)


def _plot(
    ax: "Axes", rates: Sequence[Row], paper: list[float], ours: list[float | None], label: str
) -> None:
    x = [rate["rate_m3_per_hour"] for rate in rates]
    ax.plot(x, paper, "s", color=palette.LATE, markersize=12, fillstyle="none", label=label)
    found = [math.nan if value is None else value for value in ours]
    ax.plot(x, found, "o-", color=palette.SERIES[1], label="ours, on ships reconstructed to fit")
    ax.set(xticks=x, xlabel="A vessel's pumping rate (m³/h)")
    ax.legend(frameon=False)
    figures.tidy(ax, "y")


def _table(rows: Cells, align: str) -> str:
    def cell(value: Any) -> str:
        return "–" if value is None else value if isinstance(value, str) else money(value)

    return table([list(map(cell, row)) for row in rows], align)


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


def _timetables(rates: Sequence[Row]) -> str:
    def brief(job: Row) -> str:
        if not job:
            return "–"
        other = "" if job["asset"] == "vessel" else f" {job['asset']}"
        return f"{job['units']}{other} × {job['start_hour']:g}–{job['end_hour']:g}"

    def columns(rate: Row) -> Iterator[tuple[str, str]]:
        yield f"{rate['table']} paper", "ours"
        yield from ((brief(a), "=" if a == b else brief(b)) for a, b in _pairs(rate))

    def side_by_side(some: Sequence[Row]) -> str:
        rows = enumerate(zip(*map(columns, some), strict=True))
        cells = [[str(n or "Ship"), *(cell for pair in row for cell in pair)] for n, row in rows]
        return table(cells, ">" + "<<" * len(some))

    return "\n\n".join(side_by_side(rates[first : first + 3]) for first in range(0, len(rates), 3))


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
