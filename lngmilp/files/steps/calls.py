"""Step 4: merge and thin the stays, and make a problem of those that are left."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.closures import read_closures
from lngmilp.files.port import Port
from lngmilp.files.recipe import VOLUMES, Demand, Recipe, Size
from lngmilp.files.steps.events import pair_events
from lngmilp.files.steps.rows import Log
from lngmilp.files.steps.stays import Stay, Stays, by_ship, give_volume, read_stays, warn
from lngmilp.files.text import TOO_MANY_CALLS
from lngmilp.files.values.timeline import Calendar, snapped
from lngmilp.problem import Call, Problem, Source
from lngmilp.support.fields import MAX_CALLS
from lngmilp.support.zones import time_zone

_NOISE = 1e-9
"""In hours. Less than this is the rounding of a float."""
_TOUCHING = (
    "stays that overlap or touch an earlier one of the same ship count as calls of their own: "
    "{:,} in the log; if ships only shift berth, set merge_gap_hours = 2 or so"
)
_DOUBLED = (
    "the stay adjoins one of the same ship with the same volume, and each counts as a call; "
    "if the ship only shifts berth, give its volume in one row, and 0 in the others"
)


def make_problem(log: Log, port: Port, skip_bad_rows: bool) -> Problem:
    """The problem, or an InputError with the faults of the port and of every row."""
    found = read_stays(log, port)
    paired, pairs = (
        pair_events(found.stays, port.recipe) if port.recipe.events else (found.stays, 0)
    )
    sound = [stay for stay in paired if give_volume(stay, port)]
    stays = _merged(sound, port.recipe.merge_gap_hours)
    merged = log.rows_merged + pairs + len(sound) - len(stays)
    stays = _thinned(stays, port.recipe.demand)
    if len(stays) > MAX_CALLS * (2 if skip_bad_rows else 1):
        raise InputError(Fault(TOO_MANY_CALLS, log.name))
    warnings: list[str] = []
    problem, faults = _assemble(stays, found, log, port, warnings)
    doubts = [] if port.has_timezone else list(_check_zone(found, port, problem))

    faults[:0] = dict.fromkeys(fault for rows in found.tables for fault in rows.faults)
    bad = {own[at].order: f for rows, own in found.tables.items() for at, f in rows.bad.items()}
    bad |= log.broken
    skipped = [fault for order in sorted(bad) for fault in dict.fromkeys(bad[order])]
    if skip_bad_rows and bad and not stays and not faults and not port.faults:
        raise InputError(*skipped, Fault("every row is bad, so nothing is left to plan", log.name))
    raise_any([*port.faults, *faults, *([] if skip_bad_rows else skipped)])
    doubts += _unlikely(log, port, problem, stays)
    warnings += (f"{log.name}: {text}" for text in doubts)
    warnings[:0] = [*log.warnings, *(text for rows in found.tables for text in rows.warnings)]
    applied = not all(part.layout.set_aside for part in log.parts)
    source = Source(
        name=log.name,
        rows_read=log.rows_read,
        rows_filtered=log.rows_read - merged - len(bad) - len(stays),
        rows_merged=merged,
        rows_skipped=len(bad),
        skipped=tuple(map(str, skipped)),
        warnings=tuple(dict.fromkeys(warnings)),
        illustrative=port.name == "the built-in port",
        rules=tuple(_in_words(port.recipe, [stay.entry.rule for stay in stays])) if applied else (),
    )
    # replace() would check every call again.
    vars(problem)["source"] = source
    return problem


def _merged(stays: list[Stay], gap: float | None) -> list[Stay]:
    """One stay for a ship's visit, where a rule gives the volume. It is the first row's."""
    gone, repeated, touching, doubled = set(), [], [], list[Stay]()
    for own in by_ship(stays):
        first: dict[tuple[float, float], Stay] = {}
        for stay in own:
            if (earlier := first.setdefault((stay.arrival, stay.departure), stay)) is not stay:
                if stay.modelled:
                    gone.add(stay)
                else:
                    repeated += [earlier, stay]
        for visit in _visits([stay for stay in first.values() if not stay.modelled], gap):
            doubled += (b for a, b in pairwise(visit) if a.volume == b.volume > 0)
        for visit in _visits([stay for stay in first.values() if stay.modelled], gap):
            if gap is None:
                touching += visit[1:]
                continue
            kept = min(visit, key=lambda stay: stay.entry.order)
            kept.arrival, kept.departure = visit[0].arrival, max(s.departure for s in visit)
            gone.update(stay for stay in visit if stay is not kept)
    warn(repeated, "the same ship, arrival and departure are repeated; each row counts as a call")
    warn(doubled, _DOUBLED)
    warn(touching, _TOUCHING.format(len(touching)))
    return [stay for stay in stays if stay not in gone]


def _visits(stays: list[Stay], gap: float | None) -> Iterator[list[Stay]]:
    """Runs of one ship's stays in which each arrives within `gap` of the end of those before."""
    visit: list[Stay] = []
    end = 0.0
    for stay in stays:
        if visit and stay.arrival - end > (gap or 0) + _NOISE:
            yield visit
            visit = []
        end = max(end, stay.departure) if visit else stay.departure
        visit.append(stay)
    yield from [visit] if visit else []


def _thinned(stays: list[Stay], demand: Sequence[Demand]) -> list[Stay]:
    """Without the calls that follow their ship's last bunkering sooner than their rule allows."""
    if not any(rule.days_between for rule in demand):
        return stays
    gone = set()
    for own in by_ship(stays):
        last = float("-inf")
        for stay in own:
            days = 0 if (rule := stay.entry.rule) is None else demand[rule].days_between
            if stay.arrival - last + _NOISE < 24 * days:
                gone.add(stay)
            elif stay.volume:
                last = stay.arrival
    return [stay for stay in stays if stay not in gone]


def _assemble(
    stays: list[Stay], found: Stays, log: Log, port: Port, warnings: list[str]
) -> tuple[Problem, list[Fault]]:
    """The problem, and its own faults. The rows that it refuses become bad, and leave `stays`."""
    while True:
        start_date, zero, calendar = None, 0.0, found.calendar
        if not stays:  # nothing says how times are written, so closures may use either way
            order = port.recipe.spelling.get("date_order")
            calendar = calendar or Calendar(time_zone(port.blank.timezone), order)
        elif calendar:
            start_date, zero = calendar.midnight_before(min(stay.arrival for stay in stays))
        calls, refused, faults = {}, [], []
        for stay in stays:
            came, left = stay.arrival, stay.departure
            if calendar:
                came, left = snapped(came - zero), snapped(left - zero)
            try:
                calls[stay] = Call(
                    ship=stay.entry.ship, arrival=came, departure=left, **stay.values
                )
            except InputError as error:
                refused += [(stay, fault) for fault in error.faults]
        problem = port.blank
        closures = list(read_closures(port, calendar, zero if stays else None, warnings))
        port.faults[:] = dict.fromkeys(port.faults)
        try:
            if port.assets_sound:
                made = list(calls.values())
                problem = replace(problem, calls=made, closures=closures, start_date=start_date)
        except InputError as error:
            sound = list(calls)
            refused += [(sound[f.call], f) for f in error.faults if f.call is not None]
            faults = [Fault(f.message, log.name) for f in error.faults if f.call is None]
        for stay, fault in refused:
            rows = stay.rows
            in_tonnes = fault.key == "volume_m3" and {"volume_t"} == rows.cells.keys() & VOLUMES
            column = "volume_t" if in_tonnes else fault.key
            rows.refuse(stay.index, column, fault.message)
        stays[:] = [stay for stay in stays if stay.index not in stay.rows.bad]
        if not refused or faults:
            return problem, faults


def _check_zone(found: Stays, port: Port, problem: Problem) -> Iterator[str]:
    """Times that state a zone suggest that the port's clock is not UTC, which is the default."""
    daily = any(closure.daily for closure in problem.closures)
    advice = """Give the port's zone, such as timezone = "Asia/Singapore", or "UTC" if so meant"""
    if "other" in found.zones and daily:
        text = "missing; the calls' times have offsets, but a daily closure would run on UTC"
        port.refuse(f"{text}. {advice}", "", "timezone")
    elif "other" in found.zones and ("none" in found.zones or port.closures):
        yield "some times have an offset, and any without one is read as UTC; set timezone"
    elif "utc" in found.zones and daily:
        yield f"the times are in UTC, and without a timezone so is a daily closure. {advice}"


def _unlikely(log: Log, port: Port, problem: Problem, stays: list[Stay]) -> Iterator[str]:
    """Warnings about the whole log. Those about rows go to their tables."""
    ruled = [
        (stay, port.recipe.demand[at]) for stay in stays if (at := stay.entry.rule) is not None
    ]
    if log.rows_read and not stays:
        yield "no row becomes a call; check [keep] and [[demand]] in the port file"
    if stays and not any(stay.volume for stay in stays):
        yield "every call has a volume of 0, so there is nothing to deliver"
    if any("ship" not in stay.rows.cells for stay, _ in ruled):
        yield "there is no ship column, so each row counts as a ship; name one in [columns]"
    own = (stay for stay, rule in ruled if rule.values.keys() & VOLUMES and not stay.modelled)
    warn(own, "the row's own volume is used, not that of [[demand]]")
    instant = (stay for stay in stays if stay.arrival == stay.departure)
    warn(instant, "the departure is at the time of the arrival, so the stay has no length")
    if not problem.start_date:
        return
    # A mistyped year stretches the period, and with it every annual cost.
    most, stays = 300 * 24, sorted(stays, key=lambda stay: stay.arrival)
    long = (stay for stay in stays if stay.departure - stay.arrival > most)
    warn(long, "the stay lasts over 300 days; check the year")
    apart = (s for a, b in pairwise(stays) if b.arrival - a.arrival > most for s in (a, b))
    warn(apart, "over 300 days pass between these calls, with none between; check the year")


def _in_words(recipe: Recipe, used: list[int | None]) -> Iterator[str]:
    """The recipe in plain words, for a report's assumptions."""
    for each in recipe.filters:
        which = "Only" if each.table == "keep" else "No"
        yield f"{which} rows where {each.header} is {each.words}."
    for at, rule in enumerate(recipe.demand):
        ships = f"{100 * rule.share:g}% of" if rule.share < 1 else "All"
        ships += " other ships" if at and not rule.patterns else " ships"
        for key, patterns in rule.patterns.items():
            ships += f" {'named' if key == 'ship' else 'of type'} {' or '.join(patterns)}"
        terms = dict(rule.values)
        volume = "the volume in their row"
        for key, unit in (("volume_m3", "m³"), ("volume_t", "t")):
            volume = _volume(terms.pop(key), unit) if key in terms else volume
        volume += f", at least {rule.days_between:g} days apart" * bool(rule.days_between)
        others = "".join(f", {k} = {v:{',.10g' * isinstance(v, float)}}" for k, v in terms.items())
        count = used.count(at)
        yield f"{ships} take {volume}{others} ({count:,} call{'s' * (count != 1)})."
    if recipe.demand and (gap := recipe.merge_gap_hours) is not None:
        yield f"Stays of one ship that overlap, or are at most {gap:g} h apart, are one call."


def _volume(volume: float | Size, unit: str) -> str:
    if not isinstance(volume, Size):
        return f"{volume:,.10g} {unit} a call"
    least = f", at least {volume.min:,.10g}" * bool(volume.min)
    most = f", at most {volume.max:,.10g}" * (volume.max < float("inf"))
    return f"{volume.times:,.10g} × {volume.column} {unit} a call{least}{most}"
