"""A plan's timetable and its vessels' stock, on matplotlib axes."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Span
from lngmilp.report.labels import text_width
from lngmilp.report.lanes import Lane, closed_spans, coast, elapsed, lanes, route, stock, whole_span
from lngmilp.report.plots.figures import fit_fonts, legend, plain, points, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Heights within a lane, in units of a job's bar.
_MARGIN, _TRACK = 0.35, 0.24
_TICK_HOURS = (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336)
_MOST_STAYS = 250
"""With more in view, stays would be a smear, and only the stops are drawn."""


def timetable(ax: "Axes", problem: Problem, plan: Plan, hours: Span | None = None) -> None:
    """A lane per unit with its jobs, their lateness, reloads, closures and the ships' stays.

    x is in hours from hour 0, and `hours=(first, last)` picks a part of the plan.
    """
    shown = lanes(problem, plan)
    span = hours or whole_span(problem, shown)
    in_view = {s.call for lane in shown for s in lane.stays if _meets(span, s.arrival, s.end)}
    detailed = len(in_view) <= _MOST_STAYS
    tops = [0.0]
    for lane in shown:
        tops.append(tops[-1] + 1 + 2 * _MARGIN + (_TRACK * lane.tracks if detailed else 0))
    ax.set_ylim(tops[-1] or 1, 0)
    _time_axis(ax, problem, span)
    for lane, top, bottom in zip(shown, tops, tops[1:], strict=False):
        if lane.asset is not None:
            closed = closed_spans(problem, lane.asset, span)
            closed = [(a, b) for a, b in closed if b - a > (span[1] - span[0]) / 600]
            _bars(ax, closed, top, bottom - top, "closure", palette.CLOSURE, zorder=0.4)
        _stops(ax, problem, lane, top + _MARGIN, span, detailed=detailed)
        if detailed:
            _stays(ax, lane, top + _MARGIN + 1, span)
        ax.axhline(bottom, color=palette.RULE, linewidth=0.7)
    ax.set_yticks([top + _MARGIN + 0.5 for top in tops[:-1]], [_name(lane) for lane in shown])
    _key(ax)


def vessel_stock(ax: "Axes", problem: Problem, plan: Plan, hours: Span | None = None) -> None:
    """What each vessel with a tank holds over time, in m³. x is as in `timetable`."""
    shown = lanes(problem, plan)
    span = hours or whole_span(problem, shown)
    vessels = [(lane, corners) for lane in shown if (corners := stock(problem, lane))]
    for number, (lane, corners) in enumerate(vessels):
        times, held = _trace(ax, lane, corners, span, number)
        ax.fill_between(times, held, color=lane.colour, alpha=0.14 / len(vessels), linewidth=0)
    _time_axis(ax, problem, span)
    ax.set_ylim(0, 1.05 * max((corners[0][1] for _, corners in vessels), default=1))
    ax.set_ylabel("On board, m³", fontsize=9, color=palette.INK)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.locator_params(axis="y", nbins=4)
    _key(ax)


def vessel_routes(ax: "Axes", problem: Problem, plan: Plan, hours: Span | None = None) -> None:
    """Where each vessel that sails is over time; the line is thick during its jobs."""
    shown, sites = lanes(problem, plan), coast(problem)
    span = hours or whole_span(problem, shown)
    vessels = [(lane, corners) for lane in shown if (corners := route(problem, lane))]
    for number, (lane, corners) in enumerate(vessels):
        # Vessels in the same port lie side by side.
        aside = 0.4 * ((number + 0.5) / len(vessels) - 0.5)
        times, places = _trace(ax, lane, [(h, place + aside) for h, place in corners], span, number)
        jobs = [(stop.start_hour, stop.end_hour) for stop in lane.stops if stop.call]
        strokes = [[*zip(job, np.interp(job, times, places), strict=True)] for job in jobs]
        _lines(ax, strokes, color=lane.colour, linewidth=5)
    _time_axis(ax, problem, span)
    ax.set_yticks(range(len(sites)), [_short(s, f"site {k}") for k, s in enumerate(sites, 1)])
    ax.set_ylim(len(sites) - 0.6, -0.4)
    ax.yaxis.grid(color=palette.RULE, linewidth=0.7)
    _key(ax)


def _trace(
    ax: "Axes", lane: Lane, corners: Sequence[Span], span: Span, number: int
) -> tuple[Sequence[float], Sequence[float]]:
    """Draw a line through a vessel's corners, level out to the span's ends. Gives its x and y."""
    (first, start), (last, end) = corners[0], corners[-1]
    xs, ys = zip((min(first, span[0]), start), *corners, (max(last, span[1]), end), strict=True)
    style = ("-", "--", ":", "-.")[number % 4]
    ax.plot(xs, ys, color=lane.colour, linestyle=style, linewidth=1.4, label=_name(lane))
    return xs, ys


def _meets(span: Span, start: float, end: float) -> bool:
    return end >= span[0] and start <= span[1]


def _name(lane: Lane) -> str:
    return _short(lane.name, f"asset {(lane.asset or 0) + 1}") + lane.unit


def _short(name: str, otherwise: str) -> str:
    return plain(name if len(name) <= 30 else name[:29] + "…", otherwise)


def _bars(
    ax: "Axes",
    spans: Iterable[Span],
    top: float,
    height: float,
    label: str,
    fill: str,
    **style: Any,
) -> None:
    if ranges := [(start, end - start) for start, end in spans]:
        style = {"edgecolor": fill, "linewidth": 0.0, "snap": False, **style}
        ax.broken_barh(ranges, (top, height), facecolor=fill, label=label, **style)


def _stops(
    ax: "Axes", problem: Problem, lane: Lane, top: float, span: Span, *, detailed: bool
) -> None:
    stops = [stop for stop in lane.stops if _meets(span, stop.start_hour, stop.end_hour)]
    jobs = [(s.start_hour, s.end_hour, s.call - 1) for s in stops if s.call]
    label = f"job by {_name(lane).removesuffix(lane.unit)}"
    if lane.asset is None:  # An unserved call has no job, so its whole stay is the bar.
        stays = (s for s in lane.stays if _meets(span, s.arrival, s.end))
        jobs, label = [(s.arrival, s.departure, s.call - 1) for s in stays], lane.name[:-1]
    late = [
        (max(start, departure), end)
        for start, end, index in jobs
        if end > (departure := problem.calls[index].departure) + 1e-6
    ]
    # An outline keeps the shortest stop visible; a white one parts jobs that touch.
    roomy = all(end - start > (span[1] - span[0]) / 250 for start, end, _ in jobs)
    edge, width = ("white", 0.6) if roomy else (lane.colour, 0.25)
    for kind, fill in palette.STOPS.items():
        spans = [(stop.start_hour, stop.end_hour) for stop in stops if stop.kind == kind]
        _bars(ax, spans, top + 0.2, 0.6, words.STOPS[kind], fill, linewidth=0.25)
    _bars(
        ax, (job[:2] for job in jobs), top, 1, label, lane.colour, edgecolor=edge, linewidth=width
    )
    _bars(ax, late, top - 0.25, 0.19, "late", palette.LATE, linewidth=0.25)
    if detailed:
        named = [(a, b, _short(problem.ship_name(k), f"call {k + 1}")) for a, b, k in jobs]
        named += [(stop.start_hour, stop.end_hour, "") for stop in stops if stop.call is None]
        _labels(ax, sorted(named), top, span, lane.colour)


def _labels(
    ax: "Axes", bars: Sequence[tuple[float, float, str]], top: float, span: Span, fill: str
) -> None:
    """A name goes in its bar, or after it if there is more room before the next."""
    point = (span[1] - span[0]) / points(ax)
    following = [start for start, _, _ in bars[1:]] + [span[1]]
    for (start, end, name), limit in zip(bars, following, strict=False):
        start, limit = max(start, span[0]), min(limit, span[1])
        within, after = (min(end, limit) - start) / point - 3, (limit - end) / point - 5
        fits = within >= min(after, text_width(name, 7))
        letters = int(len(name) * (within if fits else after) / (text_width(name, 7) or 1))
        if name and end > start and letters >= min(6, len(name)):
            text = name if letters >= len(name) else name[: letters - 2].rstrip(" \\") + "…"
            x, ink = (start, palette.ink_on(fill)) if fits else (end, palette.INK)
            ax.text(x + 2 * point, top + 0.53, text, size=7, va="center", color=ink, clip_on=True)


def _stays(ax: "Axes", lane: Lane, top: float, span: Span) -> None:
    """Each stay is a line under the lane, tied to the start of its job."""
    stays = {s.call: s for s in lane.stays if _meets(span, s.arrival, s.end)}
    level = {call: top + _TRACK * (stay.track + 0.9) for call, stay in stays.items()}
    planned, overdue = [], []
    for call, stay in stays.items():
        y = level[call]
        planned.append([(stay.arrival, y), (stay.departure, y)])
        planned += [[(x, y - 0.08), (x, y + 0.08)] for x in (stay.arrival, stay.departure)]
        if stay.end > stay.departure:
            overdue.append([(stay.departure, y), (stay.end, y)])
    for stop in (stop for stop in lane.stops if stop.call in level):
        planned.append([(stop.start_hour, top), (stop.start_hour, level[stop.call or 0])])
    _lines(ax, planned, color=palette.STAY, linewidth=0.7, label="ship's planned stay")
    _lines(ax, overdue, color=palette.LATE, linewidth=0.9)


def _lines(ax: "Axes", segments: Sequence[Sequence[tuple[float, float]]], **style: Any) -> None:
    if path := [point for ends in segments for point in (*ends, (math.nan, math.nan))]:
        ax.plot(*zip(*path, strict=True), solid_capstyle="butt", **style)


def _key(ax: "Axes") -> None:
    """A legend above the axes, with each label once, and the jobs first."""
    drawn = {str(artist.get_label()): artist for artist in reversed([*ax.collections, *ax.lines])}
    labels = [label for label in reversed(drawn) if not label.startswith("_child")]
    labels.sort(key=lambda label: not label.startswith("job by"))
    legend(ax, {label: drawn[label] for label in labels})
    fit_fonts(ax)


def _time_axis(ax: "Axes", problem: Problem, span: Span) -> None:
    """Ticks on round local times: the clock within a day, then days, then months."""
    first, last = span
    if not first < last:
        raise InputError(f"got hours={span!r}; expected (first, last) with first before last")
    least = (last - first) / max(3, points(ax) / 40)
    if problem.start_date and least > _TICK_HOURS[-1]:
        months = next((n for n in (1, 2, 3, 6) if 730 * n >= least), 12 * math.ceil(least / 8760))
        years = problem.moment(first).year, problem.moment(last).year + 1
        days = (date(k // 12, k % 12 + 1, 1) for k in range(12 * years[0], 12 * years[1], months))
        names = {24.0 * (day - problem.start_date).days: f"{day:%b\n%Y}" for day in days}
    else:
        step = next((s for s in _TICK_HOURS if s >= least), 720 * math.ceil(least / 720))
        local = (step * k for k in range(int((first - 2) // step), int((last + 2) // step) + 1))
        names = {}
        for hour in (hour for hour in local if hour >= 0):
            day, _, clock = words.when(problem, elapsed(problem, hour)).rpartition(" ")
            by_day = "\n".join(day.rsplit(" ", 1)) if problem.start_date else day
            names[hour] = f"{clock}\n{day}" if step < 24 else by_day
    ticks = {elapsed(problem, hour): name for hour, name in names.items()}
    ticks = {hour: name for hour, name in ticks.items() if first <= hour <= last}
    # A second line, the year or the day, is written only where it changes.
    lines = [name.partition("\n") for name in ticks.values()]
    labels = [
        top if k and below == lines[k - 1][2] else f"{top}\n{below}".strip()
        for k, (top, _, below) in enumerate(lines)
    ]
    ax.set_xticks(list(ticks), labels, linespacing=1.3)
    ax.set_xlim(first, last)
    tidy(ax)
