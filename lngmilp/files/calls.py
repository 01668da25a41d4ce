"""From the rows of a log to a problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.amounts import read_amounts
from lngmilp.files.cells import Rows, folded, text_of
from lngmilp.files.closures import read_closures
from lngmilp.files.log import Entry, Log
from lngmilp.files.port import VOLUMES, Port
from lngmilp.files.stays import Stays, check_stays, read_stays
from lngmilp.files.timeline import HOUR, Calendar
from lngmilp.problem import Call, Problem, Source
from lngmilp.support.fields import CALL_OPTIONS

Draft = dict[str, Any]
"""A call's fields. Its times are still as `Stays` has them."""


def make_problem(log: Log, port: Port, skip_bad_rows: bool) -> Problem:
    """The problem, or an InputError with the faults of the port and of every row."""
    entries = [e for e in log.entries if e.rule is None or e.draw < port.demand[e.rule].share]
    cells = {key: [entry.cells[at] for entry in entries] for at, key in enumerate(log.headers)}
    rows = Rows(log.name, [entry.number for entry in entries], dict(log.headers), cells)
    date_key = "arrival" if "arrival" in cells else "arrival_date"
    date_at = list(cells).index(date_key)
    other_dates = [*log.other_dates, *(entry.cells[date_at] for entry in log.entries)]
    order = port.spelling.get("date_order")
    stays = read_stays(rows, port.blank.timezone, order, log.offsets, other_dates)
    columns = stays.plain | {key: cells[key] for key in (*VOLUMES, *CALL_OPTIONS) if key in cells}
    amounts = read_amounts(rows, columns, _decimal(log, port, rows), log.separator)
    stays.times |= {end: amounts.pop(end) for end in stays.plain}
    check_stays(rows, stays)
    drafts = dict(_drafts(rows, entries, stays, amounts, port))
    merged = _merge_repeats(rows, entries, drafts)
    problem = _assemble(rows, drafts, stays, port)

    bad = {rows.numbers[index]: faults for index, faults in rows.bad.items()}
    bad |= {number: [fault] for number, fault in log.broken.items()}
    skipped = [fault for number in sorted(bad) for fault in dict.fromkeys(bad[number])]
    if skip_bad_rows and bad and not drafts and not rows.faults and not port.faults:
        raise InputError(*skipped, Fault("every row is bad, so nothing is left to plan", log.name))
    raise_any([*port.faults, *rows.faults, *([] if skip_bad_rows else skipped)])
    _warn_of_the_unlikely(rows, log, port, problem, list(drafts))
    source = Source(
        name=log.name,
        rows_read=log.rows_read,
        rows_filtered=log.rows_read - len(entries) - len(log.broken),
        rows_merged=merged,
        rows_skipped=len(bad),
        skipped=tuple(map(str, skipped)),
        warnings=tuple(dict.fromkeys([*log.warnings, *rows.warnings])),
        illustrative=port.name == "the built-in port",
        rules=() if log.set_aside else tuple(_rules(port, [entries[i].rule for i in drafts])),
    )
    # replace() would check every call again.
    vars(problem)["source"] = source
    return problem


def _decimal(log: Log, port: Port, rows: Rows) -> str | None:
    """The port's decimal mark. A comma is not meant for what `lngmilp calls` prints."""
    decimal = port.spelling.get("decimal")
    if decimal == "," and log.printed:
        texts = [str(cell) for key in rows.cells if key != "ship" for cell in rows.cells[key]]
        if not any("," in text or (text[-4:-3] == "." and "-" not in text) for text in texts):
            return "."
    return decimal


def _drafts(
    rows: Rows,
    entries: Sequence[Entry],
    stays: Stays,
    amounts: Mapping[str, list[float | None]],
    port: Port,
) -> Iterator[tuple[int, Draft]]:
    """Each row's own values over its rule's, for the rows that have all a call needs."""
    density = port.blank.density_t_per_m3
    own_volumes = [key for key in VOLUMES if key in amounts]
    if own_volumes and any(entry.rule is not None for entry in entries):
        filled = [i for key in own_volumes for i, v in enumerate(amounts[key]) if v is not None]
        if any(key in rule.values for rule in port.demand for key in VOLUMES):
            rows.warn("the row's own volume is used, not that of [[demand]]", filled)
    for index, entry in enumerate(entries):
        draft = {} if entry.rule is None else dict(port.demand[entry.rule].values)
        if any(rows.cells[key][index] != "" for key in own_volumes):
            draft = {key: value for key, value in draft.items() if key not in VOLUMES}
        elif not draft.keys() & set(VOLUMES):
            rows.reject(index, own_volumes[0], "a volume; 0 if the ship takes no LNG")
        draft |= {key: v for key, values in amounts.items() if (v := values[index]) is not None}
        if "assets" in rows.cells and (names := text_of(rows.cells["assets"][index])):
            draft["assets"] = names
        if (tonnes := draft.pop("volume_t", None)) is not None:
            volume = draft.setdefault("volume_m3", tonnes / density)
            if abs(volume * density - tonnes) > 0.15 * tonnes + 1:
                expected = f"about {volume * density:g} t, to agree with {volume:g} m³, or nothing"
                rows.reject(index, "volume_t", expected)
        stay = {end: times[index] for end, times in stays.times.items()}
        if index not in rows.bad and "volume_m3" in draft and None not in stay.values():
            yield index, draft | stay | {"ship": entry.ship}
        elif "assets" in draft and port.assets_sound:
            _check_names(rows, index, draft["assets"], port)


def _check_names(rows: Rows, index: int, names: str, port: Port) -> None:
    """Check the assets of a row that is already bad, so that one round of repairs is enough."""
    try:
        replace(port.blank, call_assets=names)
    except InputError as error:
        faults = (rows.fault(index, "assets", fault.message) for fault in error.faults)
        rows.bad.setdefault(index, []).extend(faults)


def _merge_repeats(rows: Rows, entries: Sequence[Entry], drafts: dict[int, Draft]) -> int:
    """Drop the repeats of a stay whose volume a rule gave, and count them."""
    first: dict[tuple[object, ...], int] = {}
    merged, kept = 0, []
    for index, draft in list(drafts.items()):
        stay = (folded(entries[index].ship), draft["arrival"], draft["departure"])
        if (earlier := first.setdefault(stay, index)) == index:
            continue
        if any(rows.cells[key][index] != "" for key in VOLUMES if key in rows.cells):
            kept += [earlier, index]
        else:
            del drafts[index]
            merged += 1
    rows.warn("the same ship, arrival and departure are repeated; each row counts as a call", kept)
    return merged


def _assemble(rows: Rows, drafts: dict[int, Draft], stays: Stays, port: Port) -> Problem:
    """The problem of the sound rows. Those that it refuses become bad, and leave `drafts`."""
    order = port.spelling.get("date_order")
    while True:
        start_date, origin, calendar = None, None, stays.calendar
        if calendar and drafts:
            start_date, origin = calendar.midnight_before(
                min(d["arrival"] for d in drafts.values())
            )
        calls, refused = {}, []
        for index, draft in drafts.items():
            if origin is not None:
                draft = draft | {end: (draft[end] - origin) / HOUR for end in stays.times}
            try:
                calls[index] = Call(**draft)
            except InputError as error:
                refused += [(index, fault) for fault in error.faults]
        problem = port.blank
        if not drafts:  # nothing says how times are written, so closures may use either way
            calendar = calendar or Calendar(ZoneInfo(problem.timezone), order)
        elif not calendar:
            origin = timedelta(0)
        closures = list(read_closures(port, calendar, origin, rows.warnings))
        port.faults[:] = dict.fromkeys(port.faults)
        try:
            if port.assets_sound:
                made = list(calls.values())
                problem = replace(problem, calls=made, closures=closures, start_date=start_date)
        except InputError as error:
            indices = list(calls)
            refused += [(indices[f.call], f) for f in error.faults if f.call is not None]
            rows.faults += (Fault(f.message, rows.name) for f in error.faults if f.call is None)
        for index, fault in refused:
            in_tonnes = fault.key == "volume_m3" and {"volume_t"} == rows.cells.keys() & VOLUMES
            column = "volume_t" if in_tonnes else fault.key
            rows.bad.setdefault(index, []).append(rows.fault(index, column, fault.message))
            drafts.pop(index, None)
        if not refused or rows.faults:
            return problem


def _warn_of_the_unlikely(
    rows: Rows, log: Log, port: Port, problem: Problem, indices: list[int]
) -> None:
    if log.rows_read and not problem.calls:
        rows.warn("no row becomes a call; check [keep] and [[demand]] in the port file")
    if problem.calls and port.demand and "ship" not in rows.cells:
        rows.warn("there is no ship column, so each row counts as a ship; name one in [columns]")
    if not problem.start_date:
        return
    # A mistyped year stretches the period, and with it every annual cost.
    calls = sorted(zip(problem.calls, indices, strict=True), key=lambda pair: pair[0].arrival)
    most = 300 * 24
    long = [index for call, index in calls if call.departure - call.arrival > most]
    rows.warn("the stay lasts over 300 days; check the year", long)
    gaps = [(i, j) for (one, i), (two, j) in pairwise(calls) if two.arrival - one.arrival > most]
    apart = [index for gap in gaps for index in gap]
    rows.warn("over 300 days pass between these calls, with none between; check the year", apart)


def _rules(port: Port, used: list[int | None]) -> Iterator[str]:
    """The port's [keep] and [[demand]] in plain words, for a report's assumptions."""
    for header, patterns in port.keep.items():
        yield f"Only rows where {header} is {' or '.join(patterns)}."
    for at, rule in enumerate(port.demand):
        ships = f"{100 * rule.share:g}% of" if rule.share < 1 else "All"
        ships += " other ships" if at and not rule.ship_types else " ships"
        ships += f" of type {' or '.join(rule.ship_types)}" if rule.ship_types else ""
        terms = {
            k: f"{v:,.10g}" if isinstance(v, float) else str(v) for k, v in rule.values.items()
        }
        volume = "the volume in their row"
        for key, unit in (("volume_m3", "m³"), ("volume_t", "t")):
            volume = f"{terms.pop(key)} {unit} a call" if key in terms else volume
        others = "".join(f", {key} = {value}" for key, value in terms.items())
        count = used.count(at)
        yield f"{ships} take {volume}{others} ({count:,} call{'s' * (count != 1)})."
