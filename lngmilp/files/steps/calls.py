"""Step 5: make a problem of the stays, and say what became of every row."""

from collections.abc import Iterator
from dataclasses import replace

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.closures import read_closures
from lngmilp.files.port import Port
from lngmilp.files.recipe import VOLUMES, Filter, Recipe, Size
from lngmilp.files.steps.log import Log
from lngmilp.files.steps.stays import Stay, Stays, warn
from lngmilp.files.steps.visits import doubt_years, read_visits, whole_days, whole_traffic
from lngmilp.files.text import TOO_MANY_CALLS
from lngmilp.files.values.timeline import Calendar, snapped
from lngmilp.problem import Call, Problem, Source
from lngmilp.support.fields import MAX_CALLS
from lngmilp.support.zones import time_zone


def make_problem(log: Log, port: Port, skip_bad_rows: bool) -> Problem:
    """The problem, or an InputError with the faults of the port and of every row."""
    visits = read_visits(log, port)
    found, stays, merged = visits.found, visits.stays, visits.rows_merged
    if len(stays) > MAX_CALLS * (2 if skip_bad_rows else 1):
        raise InputError(Fault(TOO_MANY_CALLS, log.name))
    _refuse_tables_without_sites(stays, port)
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
    doubts += _unlikely(log, port, stays)
    warnings += (f"{log.name}: {text}" for text in doubts)
    if any(rule.share < 1 or rule.days_between for rule in port.recipe.demand):
        traffic = whole_traffic(log, port)
        warnings += traffic.warnings
        if traffic.period_hours > whole_days(stays, found.calendar):
            problem = replace(problem, min_period_hours=traffic.period_hours)
    elif problem.start_date:
        doubt_years(stays)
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


def _refuse_tables_without_sites(stays: list[Stay], port: Port) -> None:
    """A table that says nothing of sites has one fault, rather than one in each row."""
    if not port.recipe.sites or port.blank.site:
        return
    lost = [stay for stay in stays if "site" not in stay.values and "site" not in stay.rows.cells]
    text = (
        "missing; with passages, each call needs one. Add a site column, or set site in the port "
        "file: at the top, in [[demand]], or in a [[log]] that names this file"
    )
    first = {stay.rows: stay for stay in reversed(lost)}
    raise_any(rows.fault(stay.index, "site", text) for rows, stay in reversed(first.items()))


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


def _unlikely(log: Log, port: Port, stays: list[Stay]) -> Iterator[str]:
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
    if port.recipe.sites and stays and not any("site" in stay.values for stay in stays):
        advice = "to give others, add a site column, or a [[log]] for each file"
        yield f"no call names its site, so all are at {port.blank.site!r}; {advice}"


def _in_words(recipe: Recipe, used: list[int | None]) -> Iterator[str]:
    """The recipe in plain words, for a report's assumptions."""
    yield from (f"{_filter_words(each)}." for each in recipe.filters)
    for log in recipe.logs:
        files = " or ".join(log.files)
        if log.site:
            sheets = f", sheet {' or '.join(log.sheets)}," if log.sheets else ""
            yield f"The calls in {files}{sheets} are at {log.site}."
        if log.filters != recipe.filters:
            words = "; ".join(map(_filter_words, log.filters)) or "All rows"
            yield f"In {files}, instead: {words}."
    for at, rule in enumerate(recipe.demand):
        ships = f"{100 * rule.share:g}% of" if rule.share < 1 else "All"
        ships += " other ships" if at and not rule.patterns else " ships"
        for key, patterns in rule.patterns.items():
            ships += f" {'named' if key == 'ship' else 'of type'} {' or '.join(patterns)}"
        terms = dict(rule.values)
        volume = "the volume in their row"
        for key, unit in (("volume_m3", "m³"), ("volume_t", "t")):
            volume = _volume(terms.pop(key), unit) if key in terms else volume
        if rule.days_between:
            volume += f", at least {rule.days_between:g} days apart"
        for key, value in terms.items():
            volume += f", {key} = {value if isinstance(value, str) else format(value, ',.10g')}"
        count = used.count(at)
        yield f"{ships} take {volume} ({count:,} {'call' if count == 1 else 'calls'})."
    if recipe.share_seed and any(rule.share < 1 for rule in recipe.demand):
        yield f"The ships of each share are drawn with share_seed = {recipe.share_seed}."
    if recipe.demand and (gap := recipe.merge_gap_hours) is not None:
        yield f"Stays of one ship that overlap, or are at most {gap:g} h apart, are one call."


def _filter_words(each: Filter) -> str:
    return f"{'Only' if each.table == 'keep' else 'No'} rows where {each.header} is {each.words}"


def _volume(volume: float | Size, unit: str) -> str:
    if not isinstance(volume, Size):
        return f"{volume:,.10g} {unit} a call"
    least = f", at least {volume.min:,.10g}" if volume.min else ""
    most = f", at most {volume.max:,.10g}" if volume.max < float("inf") else ""
    return f"{volume.times:,.10g} × {volume.column} {unit} a call{least}{most}"
