"""Plots of studies. Each function draws on the matplotlib axes that it is given."""

import itertools
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from lngmilp.plan import Plan
from lngmilp.report import palette, words
from lngmilp.report.figures import plain, tidy
from lngmilp.report.studies import fleet_cell
from lngmilp.study.compare import Comparison
from lngmilp.study.draws import Trial, trial
from lngmilp.study.futures import ScenarioStudy
from lngmilp.study.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MIXES = [
    ("truck",),
    ("ship",),
    ("port",),
    ("truck", "port"),
    ("truck", "ship"),
    ("ship", "port"),
    ("truck", "ship", "port"),
    (),
]
MODE_COLOURS = dict(zip(_MIXES, [*palette.SERIES, palette.LATE, palette.STAY], strict=True))
_MARKERS = dict(zip(_MIXES, "osD^vPh.", strict=True))
_MOST_LABELS = 10


def mode_words(modes: Sequence[str]) -> str:
    """`ship only`, `truck + ship`."""
    return f"{modes[0]} only" if len(modes) == 1 else " + ".join(modes) or "no service"


def value_words(value: float) -> str:
    return f"{value:,.12g}"


def trials(study: ScenarioStudy) -> Iterator[tuple[str, str, Trial]]:
    """Which fleet, on which draws, with what record. The same fleet is listed once."""
    if not study.draws or study.expected_cost is None:
        return
    calm, fresh = study.draws.undisturbed, study.draws.fresh
    differs = calm is not None and calm.fleet != study.fleet
    yield "chosen", "used to choose", trial(study.fleet, [s.plan for s in study.scenarios])
    if calm and differs:
        yield "undisturbed", "used to choose", calm
    if fresh:
        yield "chosen", "fresh", fresh.chosen
        if fresh.undisturbed and differs:
            yield "undisturbed", "fresh", fresh.undisturbed


def plot_comparison(ax: "Axes", comparison: Comparison, currency: str = "") -> None:
    """Each option's cost, split into its parts, and what it costs above the best."""
    rows = []
    for option in comparison.options:
        plan, label = option.plan, option.label
        if plan.total_cost is not None:
            label += f"\n{fleet_cell(plan.fleet)}"
        extra = words.money(option.extra_cost or 0, beside=comparison.best.total_cost)
        rows.append((label, plan, "" if option.label == "best" else f"  (+{extra})"))
    _stacked(ax, rows, currency)


def plot_scenarios(ax: "Axes", study: ScenarioStudy, currency: str = "") -> None:
    """The cost in each future. With draws: each fleet's costs, with their mean and its interval."""
    if study.expected_cost is None:
        ax.set_axis_off()
    elif not study.draws:
        labels = (f"{s.name}\nweight {words.percent(s.weight)}" for s in study.scenarios)
        _stacked(
            ax, [(t, s.plan, "") for t, s in zip(labels, study.scenarios, strict=True)], currency
        )
    else:
        _spread(ax, list(trials(study)), currency)


def _stacked(ax: "Axes", rows: Sequence[tuple[str, Plan, str]], currency: str) -> None:
    left = [0.0] * len(rows)
    for part, colour in palette.COSTS.items():
        if any(amounts := [plan.costs.get(part, 0.0) for _, plan, _ in rows]):
            ax.barh(range(len(rows)), amounts, 0.6, left=left, color=colour, label=part)
            left = [a + b for a, b in zip(left, amounts, strict=True)]
    for row, (_, plan, extra) in enumerate(rows):
        remark = "not possible" if plan.status == "infeasible" else "no plan found in time"
        if plan.total_cost is not None:
            remark = words.money(plan.total_cost) + extra + ("*" * (plan.status == "feasible"))
        ax.annotate(
            remark, (left[row], row), (5, 0), textcoords="offset points", va="center", size=9
        )
    unproven = "   (* not proven)" * any(plan.status == "feasible" for _, plan, _ in rows)
    _rows(ax, [label for label, _, _ in rows], f"Total cost, {currency}".rstrip(", ") + unproven)
    ax.set_xlim(0, 1.4 * max(left) or 1)
    if any(left):
        _legend(ax)


def _spread(ax: "Axes", records: Sequence[tuple[str, str, Trial]], currency: str) -> None:
    labels = []
    for row, (fleet, sample, record) in enumerate(records):
        costs = [cost for cost in record.costs if cost is not None]
        # Steps of the golden ratio spread the dots evenly, and the same way every time.
        heights = [row - 0.3 + 0.35 * (n * 0.618 % 1) for n in range(len(costs))]
        colour = palette.colour(1 if fleet == "chosen" else 4)
        ax.scatter(
            costs, heights, 14, colour, alpha=0.7, linewidths=0, label="_" * row + "one draw"
        )
        if mean := record.cost:
            ax.errorbar(
                mean.mean,
                row + 0.2,
                xerr=(mean.high or mean.mean) - mean.mean,
                fmt="D",
                markersize=4,
                capsize=3,
                color=palette.INK,
                label="_" * row + "mean, with its 95% interval",
            )
        missed = f", cannot serve {record.cannot_serve:,}" if record.cannot_serve else ""
        labels.append(
            f"{fleet}: {fleet_cell(record.fleet)}\ndraws: {len(record.costs):,} {sample}{missed}"
        )
    _rows(ax, labels, f"Total cost, {currency}".rstrip(", "))
    _legend(ax)


def plot_sweep(ax: "Axes", sweep: Sweep, currency: str = "") -> None:
    """Cost against the key with the most values, marked by the modes in use."""
    key = min(sweep.keys, key=lambda key: len(sweep.lines(key)))
    lines = sweep.lines(key)
    values = [run.values[key] for run in lines[0]]
    place = {value: n if math.inf in values else value for n, value in enumerate(values)}
    for line in lines:
        xs = [place[run.values[key]] for run in line]
        ys = [math.nan if run.plan.total_cost is None else run.plan.total_cost for run in line]
        ax.plot(xs, ys, color=palette.STAY, linewidth=1, zorder=1)
        solved = [(x, y, run) for x, y, run in zip(xs, ys, line, strict=True) if not math.isnan(y)]
        notes = []
        if len(lines) == 1:
            fleets = [None, *(run.plan.fleet for *_, run in solved)]
            firsts = [p for p, last in zip(solved, fleets, strict=False) if p[2].plan.fleet != last]
            notes = [(x, y, fleet_cell(run.plan.fleet).replace(", ", "\n")) for x, y, run in firsts]
        elif solved and len(lines) <= _MOST_LABELS:
            x, y, run = solved[-1]
            notes = [(x, y, ", ".join(value_words(v) for k, v in run.values.items() if k != key))]
        for x, y, note in notes if len(notes) <= _MOST_LABELS else ():
            offset, side = ((0, 8), "center") if len(lines) == 1 else ((8, -3), "left")
            shown = ax.annotate(_lines(note), (x, y), offset, textcoords="offset points", ha=side)
            shown.set(fontsize=8, zorder=1.5, bbox={"color": "white", "pad": 1})

    for modes, colour in MODE_COLOURS.items():
        if runs := [r for r in sweep.runs if r.plan.total_cost is not None and r.modes == modes]:
            ax.scatter(
                [place[run.values[key]] for run in runs],
                [run.plan.total_cost or 0.0 for run in runs],
                marker=_MARKERS[modes],
                facecolors=[colour if run.plan.status == "optimal" else "white" for run in runs],
                edgecolors=colour,
                label=mode_words(modes),
                zorder=2,
                clip_on=False,
            )
    for status, marker, label in (
        ("infeasible", "x", "infeasible"),
        ("unknown", "$?$", "no answer"),
    ):
        if xs := [place[run.values[key]] for run in sweep.runs if run.plan.status == status]:
            foot = ax.get_xaxis_transform()
            ax.plot(
                xs,
                [0.03] * len(xs),
                " ",
                marker=marker,
                color=palette.INK,
                label=label,
                transform=foot,
            )
    if len(values) <= _MOST_LABELS and (math.inf in values or _are_apart(values)):
        ax.set_xticks(list(place.values()), list(map(value_words, values)))
    hints = [f"one line for each {other}" for other in sweep.keys if other != key]
    if any(run.plan.status == "feasible" for run in sweep.runs):
        hints.append("a hollow mark is not proven")
    ax.set_xlabel(plain(key + (f"   ({'; '.join(hints)})" if hints else "")))
    ax.set_ylabel(plain(f"Total cost, {currency}".rstrip(", ")))
    ax.yaxis.set_major_formatter(lambda value, _: words.money(value))
    if all(run.plan.total_cost is None for run in sweep.runs):
        ax.set_yticks([])
    ax.margins(0.09, 0.2)
    ax.set_ylim(bottom=max(0, ax.get_ylim()[0]))
    tidy(ax, grid="y")
    _legend(ax)


def _are_apart(values: Sequence[float]) -> bool:
    """Whether there is room to label every one of these rising values."""
    return all(b - a > (values[-1] - values[0]) / 15 for a, b in itertools.pairwise(values))


def _lines(text: str) -> str:
    """Users' text of several lines, none too long for the margin of a plot."""
    folded = (textwrap.wrap(line, 44, max_lines=2, placeholder="…") for line in text.split("\n"))
    return "\n".join(plain(line) for lines in folded for line in lines)


def _rows(ax: "Axes", labels: Sequence[str], amount: str) -> None:
    ax.set_yticks(range(len(labels)), list(map(_lines, labels)))
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.set_xlabel(plain(amount))
    ax.xaxis.set_major_formatter(lambda value, _: words.money(value))
    ax.locator_params(axis="x", nbins=5)
    tidy(ax, grid="x")


def _legend(ax: "Axes") -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9)
