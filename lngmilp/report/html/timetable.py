"""A page's timetable: the data that timetable.js draws, its controls and its key."""

import json
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, time
from itertools import pairwise

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Span
from lngmilp.report.html.markup import Html, join, note, resource, swatch, tag
from lngmilp.report.lanes import (
    Lane,
    busiest_span,
    clock_lead,
    closed_spans,
    coast,
    is_late,
    lanes,
    route,
    stock,
    whole_span,
)

_HINT = (
    "Point at or tap a bar for details, or step through the bars with the arrow keys. Drag to "
    "move; pinch or Ctrl+scroll to zoom."
)


def timetable(problem: Problem, plan: Plan, opening: Span | None = None) -> Html:
    """A lane per unit, over the vessels' routes and stock. It needs the table of calls."""
    shown = lanes(problem, plan)
    if not any(lane.stays for lane in shown):
        return Html()
    span, window = whole_span(problem, shown), busiest_span(problem, shown, opening)
    assets = sorted({lane.asset for lane in shown if lane.asset is not None})
    closures = {k: spans for k in assets if (spans := closed_spans(problem, k, span))}
    data = {
        "span": span,
        "window": window,
        "keepWindow": bool(opening or problem.passages),
        "shortest": min(2.0, 12 * problem.step_hours),
        "clock": _clock(problem, span),
        "colours": {
            "ink": palette.INK,
            "rule": palette.RULE,
            "stay": palette.STAY,
            "late": palette.LATE,
            "closure": palette.CLOSURE,
            **palette.STOPS,
        },
        "kinds": words.STOPS,
        "sites": coast(problem),
        "ships": [problem.ship_name(index) for index in range(len(problem.calls))],
        "volumes": [call.volume_m3 for call in problem.calls],
        "lanes": [_lane(problem, lane) for lane in shown],
        "closures": closures,
    }
    # Without "<" no name can end the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")
    label = "Timetable. The arrow keys step through its bars. The tables below list them too."
    figure = tag(
        "figure",
        tag("svg", class_="overview", aria_hidden="true") if span[1] - span[0] > 24 * 8 else "",
        tag("div", tag("output"), *_buttons(span[1] - span[0]), class_="controls"),
        tag("svg", class_="lanes", role="application", aria_label=label, tabindex=0),
        tag("figcaption", *_key(plan, shown, closed=bool(closures)), class_="key"),
        tag("div", class_="tip", role="status", hidden=""),
        tag("script", Html(text), type="application/json"),
        class_="timetable",
        hidden="",
    )
    units = "unit or berth" if any("berth" in lane.unit for lane in shown) else "unit"
    zone = f"Times are local ({problem.timezone})." if problem.start_date else None
    opens = None if opening or window == span else "It opens on the busiest days."
    return tag(
        "div",
        tag("style", resource("timetable.css")),
        note(
            words.sentences(f"One lane for each {units}.", zone),
            tag("span", " ", words.sentences(opens, _HINT), class_="screen-only"),
        ),
        tag("noscript", note("Open this file in a web browser to see the timetable.")),
        figure,
        tag("script", join([resource("clock.js"), resource("timetable.js")])),
    )


def _lane(problem: Problem, lane: Lane) -> dict[str, object]:
    stops = [
        [*_rounded((s.start_hour, s.end_hour, s.call or 0, s.volume_m3 or 0)), s.kind]
        for s in lane.stops
    ]
    return {
        "asset": lane.asset,
        "name": lane.name,
        "unit": lane.unit,
        "colour": lane.colour,
        "ink": palette.ink_on(lane.colour),
        "tracks": lane.tracks,
        "stops": stops,
        "stays": [_rounded(vars(stay).values()) for stay in lane.stays],
        "stock": [_rounded(corner) for corner in stock(problem, lane)],
        "route": [_rounded(corner) for corner in route(problem, lane)],
    }


def _rounded(numbers: Iterable[float]) -> list[float]:
    return [int(n) if n == int(n) else round(n, 4) for n in numbers]


def _clock(problem: Problem, span: Span) -> dict[str, object]:
    """The first midnight, and each clock change, found to the quarter hour."""
    if problem.start_date is None:
        return {"origin": None, "shifts": []}
    quarters = range(int(4 * span[0]), int(4 * span[1]) + 1)
    shifts = [(-1.0, clock_lead(problem, span[0]))]
    for start, end in pairwise([*quarters[:: 4 * 24 * 14], quarters[-1]]):
        if (lead := clock_lead(problem, end / 4)) != shifts[-1][1]:
            weeks = range(start, end + 1)
            found = bisect_left(weeks, True, key=lambda q: clock_lead(problem, q / 4) == lead)
            shifts.append((weeks[found] / 4, lead))
    origin = datetime.combine(problem.start_date, time(), UTC)
    return {"origin": 1000 * origin.timestamp(), "shifts": shifts}


def _buttons(hours: float) -> Iterator[Html]:
    yield tag("button", "‹", data_pan=-1, aria_label="Earlier", title="Earlier")
    yield tag("button", "›", data_pan=1, aria_label="Later", title="Later")
    yield tag("button", "−", data_zoom=2, aria_label="Zoom out", title="Zoom out")
    yield tag("button", "+", data_zoom=0.5, aria_label="Zoom in", title="Zoom in")
    for name, length in (("Day", 24), ("Week", 168), ("Month", 744)):
        if hours > 1.2 * length:
            wide = "wide-only" if name == "Month" else None
            yield tag("button", name, data_hours=length, class_=wide)
    yield tag("button", "All", data_zoom=1e12)


def _key(plan: Plan, shown: Sequence[Lane], *, closed: bool) -> Iterator[Html]:
    stops = {(lane.name, lane.colour, stop.kind) for lane in shown for stop in lane.stops}
    for name, colour in {lane.name: lane.colour for lane in shown if lane.stays}.items():
        yield swatch(colour, f"job by {name}" if (name, colour, "bunker") in stops else name)
    if any(map(is_late, plan.jobs)):
        yield tag("span", swatch(palette.LATE, "late"), class_="line thick")
    for kind, colour in palette.STOPS.items():
        if any(kind == drawn for *_, drawn in stops):
            yield swatch(colour, words.STOPS[kind])
    if closed:
        yield swatch(palette.CLOSURE, "closure")
    yield tag("span", swatch(palette.STAY, "ship's planned stay"), class_="line")
