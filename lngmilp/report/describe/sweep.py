"""What is said of a sweep."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from lngmilp.plan import Status
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import MARKERS, Mark, Plot, Series
from lngmilp.report.describe import keys, studies, sweep_steps
from lngmilp.report.describe.sweep_steps import Step
from lngmilp.report.document import Block, Bullets, Cell, Key, Medium, Note, Report, Section, Table
from lngmilp.study.plans import NOT_RUN
from lngmilp.study.sweep import Sweep, SweepRun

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
_COLOURS = dict(zip(_MIXES, [*palette.SERIES, palette.LATE, palette.STAY], strict=True))
_MARKERS = dict(zip(_MIXES, 2 * MARKERS, strict=False))
_MOST_CHANGES = 4
"""A terminal spells out so many changes of fleet. Its table shows them all."""
_MOST_POINTS = 36
"""Of a longer sweep, a page details evenly spaced points."""


def report(problem: Problem, sweep: Sweep) -> Report:
    """`problem` is the one before any key was changed."""
    changes, currency = sweep_steps.fleet_changes(sweep), problem.currency
    statuses = Counter(run.plan.status for run in sweep.runs)
    status: Status = "feasible" if statuses["feasible"] or statuses["unknown"] else "optimal"
    if statuses["unknown"] == len(sweep.runs):
        status = "unknown"
    reasons = [
        f"With {sweep_steps.point(run.values, currency)}: {run.plan.reasons[0]}"
        for run in sweep.runs
        if run.plan.reasons and run.plan is not NOT_RUN
    ]
    periods = {run.problem.period for run in sweep.runs if run.problem}
    period = words.duration(max(periods)) if len(periods) == 1 else "each point's own period"
    if len(periods) == 1 and "period_hours" not in sweep.keys:
        problem = replace(problem, period_hours=max(periods))
    headings = [keys.heading(key, currency) for key in sweep.keys]
    points = studies.outcomes(headings, [(_cells(run), run.plan) for run in sweep.runs], currency)
    listed = [sweep_steps.change(step, currency) for step in changes] if changes[1:] else []
    media: list[Medium] = ["page"] if len(listed) > _MOST_CHANGES else ["page", "text"]
    return Report(
        title="LNG bunkering sweep",
        problem=problem,
        status=status,
        badge="Proven" if status == "optimal" else "",
        headline=_headline(sweep, changes, currency),
        sureness=words.sentences(
            f"That is one of {len(listed):,} changes of fleet." if listed else None,
            _sureness(statuses),
            f"Costs are for {period}.",
        ),
        warnings=sweep.warnings,
        sections=[
            Section("The best fleet at each point", [chart(sweep, currency)]),
            Section("", [*_map(sweep, currency)] if len(sweep.keys) == 2 else [], media=["page"]),
            Section("", [points]),
            sweep_steps.punctuality(sweep, currency),
            Section("Where the best fleet changes", [Bullets(listed)], media),
            Section("Points with no plan", [Bullets(reasons)]),
        ],
        details=lambda: [_service(problem, sweep)],
        assumed=[f"The figures below are those before the sweep set {words.listing(sweep.keys)}."],
        data=sweep.to_dict,
        csv=lambda: studies.entries_csv(problem, sweep.to_dict()["runs"]),
    )


def chart(sweep: Sweep, currency: str) -> Plot:
    """Cost against the key with the most values, marked by the modes in use."""
    key = min(sweep.keys, key=lambda key: len(sweep.lines(key)))
    lines = sweep.lines(key)
    values = [run.values[key] for run in lines[0]]
    place = {
        value: n if math.inf in values else keys.scaled(key, value)
        for n, value in enumerate(values)
    }

    def point(run: SweepRun) -> tuple[float, float]:
        cost = run.plan.total_cost
        return place[run.values[key]], math.nan if cost is None else cost

    def having(status: Status, modes: Sequence[str] = ()) -> list[tuple[float, float]]:
        return [point(r) for r in sweep.runs if (r.plan.status, r.modes) == (status, modes)]

    series = [Series("", [*map(point, line)], colour=palette.STAY) for line in lines]
    for modes, colour in _COLOURS.items():
        dots = Series(_modes(modes), having("optimal", modes), "dots", colour, _MARKERS[modes])
        series += [dots, replace(dots, points=having("feasible", modes), hollow=True)]
    series.append(Series("infeasible", having("infeasible"), "rug", palette.INK, "x"))
    series.append(Series("no answer", having("unknown"), "rug", palette.INK, "o", hollow=True))

    marks = []
    for solved in ([run for run in line if run.plan.total_cost is not None] for line in lines):
        if len(lines) == 1:
            for _, (run, *_) in groupby(solved, key=lambda run: run.plan.fleet):
                marks.append(
                    Mark(studies.fleet_cell(run.plan.fleet).replace(", ", "\n"), *point(run))
                )
        elif solved:
            others = (keys.value(k, v, currency) for k, v in solved[-1].values.items() if k != key)
            marks.append(Mark(", ".join(others), *point(solved[-1]), beside=True))
    hints = [f"one line for each {keys.name(other)}" for other in sweep.keys if other != key]
    if any(run.plan.status == "feasible" for run in sweep.runs):
        hints.append("a hollow mark is not proven")
    apart = all(b - a > (values[-1] - values[0]) / 15 for a, b in pairwise(values))
    return Plot(
        series,
        x_label=keys.heading(key, currency) + (f" ({'; '.join(hints)})" if hints else ""),
        y_label=studies.cost_axis(currency),
        marks=marks,
        x_ticks={x: keys.figure(key, v) for v, x in place.items() if apart or math.inf in values},
    )


def _modes(modes: Sequence[str]) -> str:
    """`ship only`, `truck + ship`."""
    return f"{modes[0]} only" if len(modes) == 1 else " + ".join(modes) or "no service"


def _cells(run: SweepRun) -> list[str]:
    return [keys.figure(key, value) for key, value in run.values.items()]


def _headline(sweep: Sweep, changes: Sequence[Step], currency: str) -> str:
    solved = [run for run in sweep.runs if run.plan.total_cost is not None]
    if not solved:
        proven = all(run.plan.status == "infeasible" for run in sweep.runs)
        return f"No plan {'is possible' if proven else 'was found'} at any point of this sweep."
    if changes:
        # A change of mode is the larger decision, so it leads.
        main = next((s for s in changes if s.before.modes != s.after.modes), changes[0])
        return sweep_steps.change(main, currency)
    solved = [run for run in solved if run.has_demand] or solved
    found = "" if all(run.plan.fleet_proven for run in solved) else " found"
    names = words.listing(map(keys.name, sweep.keys))
    if any(run.plan.fleet != solved[0].plan.fleet for run in solved):
        return f"The best fleet{found} depends on the {names}."
    wherever = f"at every value tried for the {names}"
    if len(solved) < len(sweep.runs):
        wherever = "wherever there is demand and a plan"
    costs = [run.plan.total_cost or 0.0 for run in solved]
    return (
        f"The best fleet{found} is {words.fleet_words(solved[0].plan.fleet)} {wherever}, "
        f"at a cost of {words.between(min(costs), max(costs))} {currency}."
    )


def _sureness(statuses: Counter[Status]) -> str:
    fates: dict[Status, str] = {
        "optimal": "proven optimal",
        "infeasible": "proven infeasible",
        "feasible": "stopped before a proof",
        "unknown": "without an answer",
    }
    if len(statuses) == 1:
        return f"Every point is {fates[next(iter(statuses))]}."
    parts = (f"{statuses[status]:,} {fate}" for status, fate in fates.items() if statuses[status])
    return f"Of {statuses.total():,} points: {words.listing(parts)}."


def _service(problem: Problem, sweep: Sweep) -> Section:
    plans = [
        ("; ".join(_cells(run)), run.problem, run.plan)
        for run in sweep.runs
        if run.problem and run.plan.total_cost is not None
    ]
    plans = plans[:: len(plans) // (_MOST_POINTS + 1) + 1]
    split = studies.cost_bars([(label, plan) for label, _, plan in plans], problem.currency)
    heading = "; ".join(keys.heading(key, problem.currency) for key in sweep.keys)
    split = replace(split, axis=f"{split.axis}, for each {heading[0].lower()}{heading[1:]}")
    return Section("How each would run", [split, studies.service(heading, plans)])


def _map(sweep: Sweep, currency: str) -> Iterator[Block]:
    """A grid of two keys, with each cell's cost after the colour of its modes."""

    def cell(run: SweepRun) -> Cell:
        if run.plan.total_cost is None:
            return Cell(run.plan.status)
        fleet = studies.fleet_cell(run.plan.fleet)
        return Cell(words.money(run.plan.total_cost), _COLOURS[run.modes], below=fleet)

    down, across = sorted(sweep.keys, key=lambda key: len(sweep.lines(key)))
    lines = sweep.lines(across)
    header = [keys.value(across, run.values[across], currency) for run in lines[0]]
    rows = [[Cell(keys.figure(down, line[0].values[down])), *map(cell, line)] for line in lines]
    used = {run.modes for run in sweep.runs if run.plan.total_cost is not None}
    yield Note(f"Total cost in {currency}, with the {keys.name(across)} across")
    yield Table([keys.heading(down, currency), *header], rows, left=[0])
    yield Key({_modes(modes): colour for modes, colour in _COLOURS.items() if modes in used})
