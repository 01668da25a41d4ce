"""Step 4: pair the events, merge the stays of one visit, and thin them by `days_between`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from lngmilp.errors import InputError
from lngmilp.files.port import Port
from lngmilp.files.recipe import Demand
from lngmilp.files.steps.events import pair_events
from lngmilp.files.steps.log import Log, Traffic
from lngmilp.files.steps.stays import Stay, Stays, by_ship, give_volume, read_stays, warn
from lngmilp.files.values.cells import folded
from lngmilp.files.values.timeline import Calendar

_NOISE = 1e-9
"""In hours. Less than this is the rounding of a float."""
_LONG_DAYS = 300
"""A stay or a pause that is longer than this suggests a mistyped year."""
_TOUCHING = (
    "stays that overlap or touch an earlier one of the same ship count as calls of their own: "
    "{:,} in the log; if ships only shift berth, set merge_gap_hours = 2 or so"
)
_DOUBLED = (
    "the stay adjoins one of the same ship with the same volume, and each counts as a call; "
    "if the ship only shifts berth, give its volume in one row, and 0 in the others"
)


@dataclass(frozen=True)
class Visits:
    """The stays that become calls, and what became of the other rows."""

    found: Stays
    stays: list[Stay]
    unthinned: list[Stay]
    """The stays before `days_between` left some out."""
    rows_merged: int


def read_visits(log: Log, port: Port) -> Visits:
    """One stay for each visit at which a ship takes LNG."""
    found = read_stays(log, port)
    paired, pairs = pair_events(found.stays, port.recipe)
    sound = [stay for stay in paired if give_volume(stay, port)]
    stays = _merged(sound, port.recipe.merge_gap_hours, port.blank.site)
    merged = log.rows_merged + pairs + len(sound) - len(stays)
    return Visits(found, _thinned(stays, port.recipe.demand), stays, merged)


def whole_traffic(log: Log, port: Port) -> Traffic:
    """The log with every share at 1. Rows that are bad are left out, and are no fault here."""
    demand = tuple(replace(rule, share=1.0) for rule in port.recipe.demand)
    recipe = replace(port.recipe, demand=demand, share_seed=0)
    key = repr((demand, recipe.filters, recipe.merge_gap_hours, port.blank.density_t_per_m3))
    if key not in log.traffic:
        try:
            log.traffic[key] = _traffic(read_visits(log, replace(port, recipe=recipe)))
        except InputError as error:
            log.traffic[key] = Traffic(0.0, {}, (_unknown_period(error.faults[0]),))
    return log.traffic[key]


def _unknown_period(reason: object) -> str:
    return f"the period may be too short, as rows outside the share cannot be read: {reason}"


def _traffic(visits: Visits) -> Traffic:
    volumes: dict[str, float] = defaultdict(float)
    for stay in visits.stays:
        volumes["" if stay.entry.rule is None else folded(stay.entry.ship)] += stay.volume
    tables, calendar = visits.found.tables, visits.found.calendar
    for rows in tables:
        rows.warnings.clear()
    if calendar:
        doubt_years(visits.unthinned)
    warnings = [text for rows in tables for text in rows.warnings]
    warnings += (_unknown_period(rows.faults[0]) for rows in tables if rows.faults)
    return Traffic(whole_days(visits.unthinned, calendar), dict(volumes), tuple(warnings))


def whole_days(stays: Sequence[Stay], calendar: Calendar | None) -> float:
    """The hours of the days from the first arrival through the last departure."""
    if not stays:
        return 0.0
    ends = min(stay.arrival for stay in stays), max(stay.departure for stay in stays)
    first, last = map(calendar.clock_hours, ends) if calendar else ends
    return 24.0 * (math.ceil(last / 24) - math.floor(first / 24))


def doubt_years(stays: Sequence[Stay]) -> None:
    """A mistyped year stretches the period, and with it every yearly cost."""
    most, stays = _LONG_DAYS * 24, sorted(stays, key=lambda stay: stay.arrival)
    long = (stay for stay in stays if stay.departure - stay.arrival > most)
    warn(long, f"the stay lasts over {_LONG_DAYS} days; check the year")
    apart = (s for a, b in pairwise(stays) if b.arrival - a.arrival > most for s in (a, b))
    text = f"over {_LONG_DAYS} days pass between these calls, with none between; check the year"
    warn(apart, text)


def _merged(stays: list[Stay], gap: float | None, home: str | None) -> list[Stay]:
    """One stay for a ship's visit, where a rule gives the volume. It is the first row's."""
    gone, repeated, touching, doubled = set(), [], [], list[Stay]()
    sites = defaultdict(list)
    for stay in stays:
        sites[stay.values.get("site", home)].append(stay)
    for own in (own for at_site in sites.values() for own in by_ship(at_site)):
        first: dict[tuple[float, float], Stay] = {}
        for stay in own:
            if (earlier := first.setdefault((stay.arrival, stay.departure), stay)) is not stay:
                if stay.modelled:
                    gone.add(stay)
                else:
                    repeated += [earlier, stay]
        for visit in _runs([stay for stay in first.values() if not stay.modelled], gap):
            doubled += (b for a, b in pairwise(visit) if a.volume == b.volume > 0)
        for visit in _runs([stay for stay in first.values() if stay.modelled], gap):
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


def _runs(stays: list[Stay], gap: float | None) -> Iterator[list[Stay]]:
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
