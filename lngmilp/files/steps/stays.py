"""Step 3: read the cells of the rows kept, and make a stay of each sound row."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import compress
from typing import Any
from unicodedata import normalize

from lngmilp.errors import Fault, InputError
from lngmilp.files.port import Port
from lngmilp.files.recipe import ENDS, VOLUMES, Recipe, Size
from lngmilp.files.steps.figures import AMOUNTS, Amounts, read_figures
from lngmilp.files.steps.instants import Stated
from lngmilp.files.steps.lengths import check_times
from lngmilp.files.steps.log import Entry, Log, Part
from lngmilp.files.steps.ranges import in_ranges
from lngmilp.files.steps.spans import split_stays
from lngmilp.files.steps.times import Filling, Times, read_times
from lngmilp.files.steps.totals import drop_totals
from lngmilp.files.values.amounts import mark_proofs, readings
from lngmilp.files.values.cells import Rows, folded, is_dash, text_of
from lngmilp.files.values.dates import Stamp, read_time
from lngmilp.files.values.timeline import Calendar, order_proofs
from lngmilp.support.zones import time_zone


@dataclass(slots=True, eq=False)
class Stay:
    """A sound row. Its times are hours: since hour 0, or if the log has dates, since the epoch."""

    entry: Entry
    rows: Rows
    index: int
    arrival: float
    departure: float
    values: dict[str, Any]
    """The call's other fields."""
    modelled: bool = False
    """Its volume is a rule's."""

    @property
    def volume(self) -> float:
        """In m³. It is known only after `give_volume`."""
        return float(self.values["volume_m3"])


@dataclass
class Stays:
    """The sound rows of a log, in the order read, and the record of the others."""

    stays: list[Stay] = field(default_factory=list)
    tables: dict[Rows, list[Entry]] = field(default_factory=dict)
    calendar: Calendar | None = None
    """None if the log has no dates."""
    zones: set[Stated] = field(default_factory=set)


def warn(stays: Iterable[Stay], message: str) -> None:
    """Warn about some rows, under the name of each one's table."""
    indices = defaultdict(list)
    for stay in stays:
        indices[stay.rows].append(stay.index)
    for rows, own in indices.items():
        rows.warn(message, own)


def by_ship(stays: Iterable[Stay]) -> list[list[Stay]]:
    """Each ship's stays, by arrival."""
    ships = defaultdict(list)
    for stay in sorted(stays, key=lambda stay: stay.arrival):
        ships[folded(stay.entry.ship)].append(stay)
    return list(ships.values())


def read_stays(log: Log, port: Port) -> Stays:
    """Each table is read in its own way. What it leaves open, the log's other tables may settle."""
    found, kinds = Stays(), {}
    zone = time_zone(port.blank.timezone)
    orders, marks, wanted = cache(_orders), cache(_marks), _wanted(log, port)
    for part in log.parts:
        recipe = _recipe(part, port)
        calendar = Calendar(zone, recipe.spelling.get("date_order"))
        entries = list(filter(wanted, part.entries))
        rows = _rows(part, entries, port)
        if any(each.bounds for each in recipe.filters):
            others = _borrowed(log, part, rows, orders)
            events = [entry.event for entry in entries]
            kept = in_ranges(rows, recipe, calendar, part.separator, others, events)
            entries = list(compress(entries, kept))
            rows = replace(_rows(part, entries, port), faults=rows.faults, warnings=rows.warnings)
        found.tables[rows] = entries
        in_port = _excuse_dashes(rows, entries)
        if part.layout.one_cell:
            split_stays(rows)
        events = [entry.event for entry in entries]
        filling = Filling(recipe.default_times, events, part.layout.one_cell)
        others = _borrowed(log, part, rows, orders)
        times = read_times(rows, calendar, others, part.layout.titles, filling)
        amounts = read_figures(part, rows, times, port, _borrowed(log, part, rows, marks))
        volumes = next((amounts[key] for key in VOLUMES if key in amounts), [None] * len(entries))
        totals = drop_totals(rows, [entry.label for entry in entries], times.times, volumes)
        totals |= in_port
        check_times(rows, times, totals)
        found.stays += _stays(rows, entries, times, amounts, port, totals, recipe.site)
        found.zones |= times.zones
        if len(rows.bad) + len(totals) < len(entries):
            kinds[bool(times.calendar)] = rows.name
            if not (found.calendar and found.calendar.order):
                found.calendar = times.calendar
    if len(kinds) > 1:
        text = f"its times have no dates, unlike those of {kinds[True]}; give all of them dates"
        raise InputError(Fault(text, kinds[False]))
    found.stays.sort(key=lambda stay: stay.entry.order)
    return found


def _recipe(part: Part, port: Port) -> Recipe:
    """A table's recipe, with the numbers that the port has now."""
    if part.layout.set_aside:
        return part.layout.recipe
    return (port.recipe, *port.recipe.logs)[part.layout.recipe.number]


def _wanted(log: Log, port: Port) -> Callable[[Entry], bool]:
    """Whether a row's ship is within its rule's share. A ship's events go together."""
    events = (entry for part in log.parts for entry in part.entries if entry.event)
    ships = {folded(entry.ship) for entry in events if entry.is_within(port.recipe)}
    return lambda entry: (
        folded(entry.ship) in ships if entry.event else entry.is_within(port.recipe)
    )


def _excuse_dashes(rows: Rows, entries: Sequence[Entry]) -> set[int]:
    """Accept a dash for the end that an event lacks.

    Returns the rows that have a dash for both ends: the days between an arrival and a departure.
    """
    events = {index: entry for index, entry in enumerate(entries) if entry.event}
    moving = {folded(entry.ship) for entry in events.values() if entry.event in ENDS}
    has_both = not rows.cells.keys().isdisjoint(("departure", "departure_time"))
    in_port = set()
    for index, entry in events.items():
        if entry.event not in ENDS:
            if folded(entry.ship) not in moving:
                continue
            in_port.add(index)
        if has_both:
            rows.excused |= {(index, end) for end in ENDS if end != entry.event}
        for key, cells in rows.cells.items():
            if not key.startswith(("ship", *ENDS)) and is_dash(cells[index]):
                cells[index] = ""
    rows.warn("left out, as a day in port with neither an arrival nor a departure", list(in_port))
    return in_port


def _rows(part: Part, entries: Sequence[Entry], port: Port) -> Rows:
    cells = {key: [entry.cells[at] for entry in entries] for at, key in enumerate(part.columns)}
    for key in (key for key in cells if key.startswith("[[demand]]")):
        # A size counts only in the rows whose rule asks for it.
        asked = {at for at, r in enumerate(port.recipe.demand) if r.size and r.size.key == key}
        own = [cells[volume] for volume in VOLUMES if volume in cells]
        for index, entry in enumerate(entries):
            if entry.rule not in asked or any(column[index] != "" for column in own):
                cells[key][index] = ""
    headers = {key: part.layout.headers[at] for key, at in part.columns.items()}
    return Rows(part.name, [entry.number for entry in entries], headers, cells)


def _orders(part: Part) -> dict[str, set[str]]:
    """The orders that a table's dates prove, those of the rows left out too, by their separator."""
    found: dict[str, set[str]] = {}
    places = [at for at, key in enumerate(part.columns) if key.startswith(ENDS)]
    cells = (entry.cells[at] for entry in part.entries for at in places)
    for cell in {*cells, *part.other_dates}:
        if isinstance(time := read_time(cell), Stamp) and len(set(time.days)) > 1:
            sign = re.search(r"\d([-/. ])\d", text_of(cell))
            found.setdefault(sign[1] if sign else "", set()).update(order_proofs([time.days]))
    return found


def _marks(part: Part) -> dict[str, set[str]]:
    """The decimal marks that a table's amounts prove, by the separator of its cells."""
    places = [(at, key) for at, key in enumerate(part.columns) if key in AMOUNTS]
    cells = {(key, entry.cells[at]) for entry in part.entries for at, key in places}
    return {str(part.separator): set(mark_proofs(readings(cell, key) for key, cell in cells))}


def _borrowed(
    log: Log, part: Part, rows: Rows, proofs: Callable[[Part], dict[str, set[str]]]
) -> Iterator[str]:
    """The date orders or decimal marks that other rows prove, for rows that leave them open.

    The nearest evidence counts: the whole table, then its file, then the files written like it.
    """
    own = proofs(part)
    for parts in ([part], [other for other in log.parts if other.file == part.file], log.parts):
        found = {each: p for p in parts for sign in own for each in proofs(p).get(sign, ())}
        for proven, source in found.items() if len(found) == 1 else ():
            if source.file != part.file:
                key = "date_order" if proven.isalpha() else "decimal"
                rows.warn(f'nothing in it settles {key}, so it is "{proven}", as in {source.name}')
        if found:
            yield from found
            return


def _stays(
    rows: Rows,
    entries: Sequence[Entry],
    times: Times,
    amounts: Amounts,
    port: Port,
    skip: set[int],
    file_site: str | None,
) -> Iterator[Stay]:
    """A stay of each sound row, with the row's own values."""
    density, arrivals = port.blank.density_t_per_m3, times.times["arrival"]
    departures = times.times.get("departure", arrivals)
    sites = {folded(site): site for site in port.recipe.sites}
    asset_names = tuple(asset.name for asset in port.blank.assets)
    for index, entry in enumerate(entries):
        if index in skip:
            continue
        values: dict[str, float | str] = {
            key: value for key, column in amounts.items() if (value := column[index]) is not None
        }
        if "assets" in rows.cells and (names := text_of(rows.cells["assets"][index])):
            values["assets"] = _spelt_as_in_port(names, asset_names)
        if file_site:
            values["site"] = file_site
        if "site" in rows.cells and (site := text_of(rows.cells["site"][index])):
            values["site"] = sites.get(folded(site), site) if site not in sites.values() else site
        if "volume_t" in values:
            tonnes = float(values.pop("volume_t"))
            volume = float(values.setdefault("volume_m3", tonnes / density))
            if abs(volume * density - tonnes) > 0.15 * tonnes + 1:
                expected = f"about {volume * density:g} t, to agree with {volume:g} m³, or nothing"
                rows.reject(index, "volume_t", expected)
        if entry.event and rows.cells["ship"][index] == "":
            rows.reject(index, "ship", "a name, to tell whose event it is")
        arrival, departure = arrivals[index], departures[index]
        if entry.event:
            arrival = departure = departure if entry.event == "departure" else arrival
        stay = Stay(entry, rows, index, arrival or 0.0, departure or 0.0, values)
        if index not in rows.bad and arrival is not None and departure is not None:
            yield stay
        elif index in rows.bad:  # find its other faults too, so that one round of repairs is enough
            _check_names(stay, port)
            if not entry.event:
                give_volume(stay, port)


@lru_cache(maxsize=256)
def _spelt_as_in_port(names: str, known: tuple[str, ...]) -> str:
    """Names that look the same are the same, however their accents and spaces are stored."""
    spellings = {normalize("NFKC", name): name for name in known}
    return "|".join(
        name if name in known else spellings.get(normalize("NFKC", name), name)
        for name in map(str.strip, names.split("|"))
    )


def give_volume(stay: Stay, port: Port) -> bool:
    """Fill in from the row's rule what the row does not give. False if that leaves no volume."""
    rows, index = stay.rows, stay.index
    given = {} if (rule := stay.entry.rule) is None else dict(port.recipe.demand[rule].values)
    key = next((key for key in VOLUMES if key in given), None)
    volume = given.pop(key) if key else None
    sizes = {name: stay.values.pop(name) for name in list(stay.values) if name[0] == "["}
    stay.values = given | stay.values
    own = [key for key in VOLUMES if key in rows.cells]
    if "volume_m3" not in stay.values and not any(rows.cells[key][index] != "" for key in own):
        if volume is None and own:
            rows.reject(index, own[0], "a volume; 0 if the ship takes no LNG")
        elif volume is None:
            rows.refuse(index, "volume_m3", "missing in the arrival's row and in the departure's")
        elif not isinstance(volume, Size):
            stay.values["volume_m3"] = volume
        elif (size := sizes.get(volume.key)) is not None:
            stay.values["volume_m3"] = min(max(size * volume.times, volume.min), volume.max)
        elif rows.cells[volume.key][index] == "":
            rows.reject(index, volume.key, "a number, since [[demand]] takes the volume from it")
        stay.modelled = "volume_m3" in stay.values
        if stay.modelled and key == "volume_t":
            stay.values["volume_m3"] /= port.blank.density_t_per_m3
    return "volume_m3" in stay.values


def _check_names(stay: Stay, port: Port) -> None:
    try:
        if port.assets_sound and "assets" in stay.values:
            replace(port.blank, call_assets=stay.values["assets"])
    except InputError as error:
        for fault in error.faults:
            stay.rows.refuse(stay.index, "assets", fault.message)
