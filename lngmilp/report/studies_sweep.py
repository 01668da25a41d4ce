"""What is said of a sweep."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from lngmilp.plan import Status
from lngmilp.problem import Problem
from lngmilp.report import html, studies, words
from lngmilp.report.studies import MOST_ROWS, Part, Report
from lngmilp.report.studies_plots import MODE_COLOURS, mode_words, plot_sweep, value_words
from lngmilp.study.plans import NOT_RUN
from lngmilp.study.sweep import ModeChange, Sweep, SweepRun

T = TypeVar("T")


def report(problem: Problem, sweep: Sweep) -> Report:
    """`problem` is the one before any key was changed."""
    data, changes = sweep.to_dict(), sweep.mode_changes
    statuses = Counter(run.plan.status for run in sweep.runs)
    status: Status = "feasible" if statuses["feasible"] or statuses["unknown"] else "optimal"
    if statuses["unknown"] == len(sweep.runs):
        status = "unknown"
    reasons = [
        f"{_point(run.values)}: {run.plan.reasons[0]}"
        for run in sweep.runs
        if run.plan.reasons and run.plan is not NOT_RUN
    ]
    periods = {run.problem.period for run in sweep.runs if run.problem}
    period = f"{words.duration(max(periods))}" if len(periods) == 1 else "each point's own period"
    if len(periods) == 1 and "period_hours" not in sweep.keys:
        problem = replace(problem, period_hours=max(periods))
    return Report(
        title="LNG bunkering sweep",
        problem=problem,
        status=status,
        badge="Proven" if status == "optimal" else "",
        headline=_headline(sweep, changes),
        sureness=f"{_sureness(statuses)} Costs are for {period}.",
        parts=[
            _points(problem, sweep),
            Part(
                "Where the best mode changes", bullets=[*map(_change, changes)] * (len(changes) > 1)
            ),
            Part("Points with no plan", bullets=reasons),
        ],
        appendix=partial(_service, sweep),
        assumed=[f"The figures below are those before the sweep set {words.listing(sweep.keys)}."],
        data=data,
        records=studies.records(problem, data["runs"]),
        draw=partial(plot_sweep, sweep=sweep, currency=problem.currency),
    )


def _point(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value_words(value)}" for key, value in values.items())


def _change(change: ModeChange) -> str:
    low, high = map(value_words, change.between)
    return (
        f"from {mode_words(change.before)} to {mode_words(change.after)} "
        f"between {change.key} = {low} and {high}"
        + (f", at {_point(change.where)}" if change.where else "")
        + ("" if change.proven else " (not proven)")
    )


def _headline(sweep: Sweep, changes: tuple[ModeChange, ...]) -> str:
    solved = [run for run in sweep.runs if run.plan.total_cost is not None]
    if not solved:
        proven = all(run.plan.status == "infeasible" for run in sweep.runs)
        return f"No plan {'is possible' if proven else 'was found'} at any point of this sweep."
    solved = [run for run in solved if run.has_demand] or solved
    found = "" if all(run.plan.fleet_proven for run in solved) else " found"
    keys = words.listing(sweep.keys)
    if len(changes) == 1:
        return f"The best mode{found} changes {_change(changes[0])}."
    if len(modes := dict.fromkeys(mode_words(run.modes) for run in solved)) > 1:
        return f"The best mode{found} depends on {keys}: it is {', or '.join(modes)}."
    wherever = f"at every {keys} tried"
    if len(solved) < len(sweep.runs):
        wherever = "wherever there is demand and a plan"
    first = solved[0]
    if all(run.plan.fleet == first.plan.fleet for run in solved):
        return f"The best fleet{found} is {words.fleet_words(first.plan.fleet)} {wherever}."
    return f"The best mode{found} is {mode_words(first.modes)} {wherever}, though the fleet varies."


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


def _points(problem: Problem, sweep: Sweep) -> Part:
    costs = studies.money_column([run.plan.total_cost for run in sweep.runs])
    rows = [
        [
            *map(value_words, run.values.values()),
            "-" if run.plan.total_cost is None else studies.fleet_cell(run.plan.fleet),
            cost,
            studies.proof_cell(run.plan),
        ]
        for run, cost in zip(sweep.runs, costs, strict=True)
    ]
    return Part(
        "The best fleet at each point",
        [[*sweep.keys, "Fleet", f"Cost, {problem.currency}", "Proof"], *rows],
        left=len(sweep.keys) + 1,
        chart=_map(sweep, costs) if len(sweep.keys) == 2 else _bars(sweep, costs),
    )


def _spaced(items: list[T]) -> list[T]:
    """Of a long sweep, as many evenly spaced points as fit on a page."""
    return items[:: len(items) // (3 * MOST_ROWS + 1) + 1]


def _service(sweep: Sweep) -> html.Html:
    plans = [
        (", ".join(map(value_words, run.values.values())), run.problem, run.plan)
        for run in sweep.runs
        if run.problem and run.plan.total_cost is not None
    ]
    plans = _spaced(plans)
    split = [(label, plan.costs, words.money(plan.total_cost or 0.0)) for label, _, plan in plans]
    return studies.service(", ".join(sweep.keys), plans, html.bars(split))


def _bars(sweep: Sweep, costs: list[str]) -> html.Html:
    """Each point's cost in the colour of its modes."""
    rows = [
        (
            ", ".join(map(value_words, run.values.values())),
            {mode_words(run.modes): run.plan.total_cost or 0.0},
            run.plan.status if run.plan.total_cost is None else cost,
        )
        for run, cost in _spaced(list(zip(sweep.runs, costs, strict=True)))
    ]
    colours = {mode_words(modes): colour for modes, colour in MODE_COLOURS.items()}
    caption = html.note(f"Total cost by {', '.join(sweep.keys)}")
    return html.join([caption, html.bars(rows, colours)])


def _map(sweep: Sweep, costs: list[str]) -> html.Html:
    """A grid of two keys, with each cell's cost after the colour of its modes."""
    cost_of = {id(run): cost for run, cost in zip(sweep.runs, costs, strict=True)}

    def cell(run: SweepRun) -> object:
        if run.plan.total_cost is None:
            return run.plan.status
        swatch = html.swatch(MODE_COLOURS[run.modes], cost_of[id(run)])
        return html.tag("span", swatch, title=studies.fleet_cell(run.plan.fleet))

    down, across = sorted(sweep.keys, key=lambda key: len(sweep.lines(key)))
    lines = sweep.lines(across)
    header = [down, *(value_words(run.values[across]) for run in lines[0])]
    rows = ([value_words(line[0].values[down]), *map(cell, line)] for line in lines)
    used = {run.modes for run in sweep.runs if run.plan.total_cost is not None}
    key = (html.swatch(c, mode_words(modes)) for modes, c in MODE_COLOURS.items() if modes in used)
    return html.join(
        [
            html.note(f"Total cost, with {across} across"),
            html.table(header, rows),
            html.tag("p", *key, class_="key"),
        ]
    )
