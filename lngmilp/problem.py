"""The question put to the solver: the calls, the port's assets and its rules."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from difflib import SequenceMatcher
from functools import cached_property
from itertools import combinations, product
from typing import Any

from lngmilp.calls import Call as Call
from lngmilp.calls import Source as Source
from lngmilp.calls import Terms as Terms
from lngmilp.equipment import MODES, Asset, Closure, Passage
from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.support.fields import (
    EARLIEST_LIKELY_YEAR,
    MAX_ASSETS,
    MAX_CALLS,
    MAX_SITES,
    MAX_STEPS,
    PORT_NUMBERS,
    settle_names,
    settle_numbers,
    settle_site,
)
from lngmilp.support.records import RecordReader, to_record, without_format
from lngmilp.support.zones import time_zone

FORMAT = 1
_ALIKE = 0.7
"""Names this alike may be one: a wrong letter in four gives 0.75."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Calls and a port. Most fields are the top-level keys of a port file.

    With `start_date`, hour 0 is that day's midnight in `timezone`, and results carry timestamps.
    `call_assets` is the port-wide value of a call's `assets`. Sites count only where there are
    `passages`. `min_period_hours` is the least that the default period may be: a reader sets it to
    the span of the whole log, so that thinning the traffic does not shorten the period.
    """

    calls: Sequence[Call]
    assets: Sequence[Asset]
    closures: Sequence[Closure] = ()
    step_minutes: float = 60
    horizon_hours: float | None = None
    timezone: str = "UTC"
    start_date: date | None = None
    currency: str = "USD"
    density_t_per_m3: float = 0.45
    period_hours: float | None = None
    discount_rate: float = 0.0
    late_cost_per_hour: float | None = None
    wait_cost_per_hour: float | None = None
    max_late_hours: float | None = None
    max_rate_m3_per_hour: float | None = None
    call_assets: Sequence[str] | None = None
    lost_call_cost: float | None = None
    late_cost_per_call: float | None = None
    min_on_time: float = 0.0
    site: str | None = None
    passages: Sequence[Passage] = ()
    min_period_hours: float | None = None
    source: Source | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        raise_any(self._malformed())
        raise_any([*self._unknown_names(), *(self._unknown_sites() or self._too_long())])

    def to_dict(self) -> dict[str, Any]:
        """The problem as JSON-ready data, under the names of its fields."""
        return {"format": FORMAT, **to_record(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Problem":
        """The problem that `to_dict` wrote. It is validated like any other."""
        record = without_format(data, FORMAT, "problem")
        return RecordReader(strict=True).read(cls, record, "problem")

    def _malformed(self) -> Iterator[Fault]:
        numbers = PORT_NUMBERS | {"min_period_hours": PORT_NUMBERS["period_hours"]}
        yield from settle_numbers(self, numbers, "")
        yield from settle_site(self, "")
        yield from settle_names(self, "call_assets", "")
        for key, kind, most in (
            ("calls", Call, MAX_CALLS),
            ("assets", Asset, MAX_ASSETS),
            ("closures", Closure, MAX_CALLS),
            ("passages", Passage, MAX_SITES**2),
        ):
            given = getattr(self, key)
            items = vars(self)[key] = tuple(given) if hasattr(given, "__iter__") else (given,)
            if not all(isinstance(item, kind) for item in items):
                yield Fault(f"expected a list of lngmilp.{kind.__name__}", key=key)
            elif len(items) > most:
                yield Fault(f"got {len(items):,}; the limit is {most:,} {key}", key=key)
        if not self.assets:
            yield Fault("the port has no equipment; add at least one [[asset]]", key="assets")
        if not isinstance(self.currency, str):
            yield Fault(f'got {self.currency!r}; expected a label such as "EUR"', key="currency")
        if self.start_date is not None and type(self.start_date) is not date:
            yield Fault(f"got {self.start_date!r}; expected a datetime.date", key="start_date")
        try:
            time_zone(self.timezone)
        except InputError as error:
            yield from error.faults

    def _unknown_names(self) -> Iterator[Fault]:
        counts = Counter(asset.name for asset in self.assets)
        for name in (name for name, count in counts.items() if count > 1):
            yield Fault("two assets have this name; rename one", f"asset {name!r}", "name")

        def unknown(names: Sequence[str] | None) -> Iterator[str]:
            for name in names or ():
                if name not in counts and name.lower() not in MODES:
                    advice = suggest(name, [*counts, "truck", "ship", "port"])
                    if re.search("[,;/+]", name):
                        advice = "join several with |, as in truck|ship"
                    yield f"got {name!r}, which is no asset or mode; {advice}"

        yield from (Fault(text, key="assets") for text in unknown(self.call_assets))
        for number, closure in enumerate(self.closures, 1):
            yield from (Fault(t, f"closure {number}", "assets") for t in unknown(closure.assets))
        texts = {names: list(unknown(names)) for names in {call.assets for call in self.calls}}
        for index, call in enumerate(self.calls):
            yield from (
                Fault(t, self.call_label(index), "assets", index) for t in texts[call.assets]
            )

    def _unknown_sites(self) -> list[Fault]:
        if not self.passages:
            return []
        if len(self.sites) > MAX_SITES:
            return [
                Fault(f"got {len(self.sites):,} sites; the limit is {MAX_SITES}", key="passage")
            ]
        faults = [
            Fault(f"{a!r} and {b!r} differ only in case or spacing; spell them alike", key="site")
            for a, b in combinations(self.sites, 2)
            if a.casefold().split() == b.casefold().split()
        ]
        linked = dict.fromkeys(end for passage in self.passages for end in passage.between)
        missing = "missing; with passages, give it here, or at the top of the port file for all"
        for asset in self.assets:
            where, base = f"asset {asset.name!r}", asset.site or self.site
            if base is None:
                faults.append(Fault(missing, where, "site"))
            elif asset.speed_knots and base not in linked:
                text = f"got {base!r}, where no passage starts; {suggest(base, linked)}"
                faults.append(Fault(text, where if asset.site else "", "site"))

        def unknown(site: str) -> str:
            return f"got {site!r}, which no passage or asset reaches; {suggest(site, self.sites)}"

        if self.site and self.site not in self.sites:
            faults.append(Fault(unknown(self.site), key="site"))
        for number, closure in enumerate(self.closures, 1):
            strange = (site for site in closure.sites or () if site not in self.sites)
            faults += (Fault(unknown(site), f"closure {number}", "sites") for site in strange)
        named = {call.site for call in self.calls}
        texts: dict[str | None, str] = {s: unknown(s) for s in named if s and s not in self.sites}
        if self.site is None:
            texts[None] = missing
        for index, call in enumerate(self.calls):
            if call.site in texts:
                faults.append(Fault(texts[call.site], self.call_label(index), "site", index))
        return list(dict.fromkeys(faults))

    def _too_long(self) -> Iterator[Fault]:
        most_hours = MAX_STEPS * self.step_hours
        over = f"over the limit of {MAX_STEPS:,} steps; correct it, or raise step_minutes"
        spans = [("", "horizon_hours", self.horizon_hours)]
        spans += [(f"closure {n}", "end", c.end) for n, c in enumerate(self.closures, 1)]
        for key in ("setup_hours", "turnaround_hours", "reload_hours"):
            spans += [(f"asset {a.name!r}", key, getattr(a, key)) for a in self.assets]
        for asset, base in zip(self.assets, self.asset_sites, strict=True):
            if asset.speed_knots:
                sailing = max(m for m in self.miles[base] if m < math.inf) / asset.speed_knots
                if sailing > most_hours:
                    text = f"its longest passage takes {sailing:g} hours, which is {over}"
                    yield Fault(text, f"asset {asset.name!r}", "speed_knots")
        for where, key, hours in spans:
            if hours is not None and hours > most_hours:
                yield Fault(f"{hours:g} hours is {over}", where, key)
        for index, (call, terms) in enumerate(zip(self.calls, self.terms, strict=True)):
            if call.departure > most_hours:
                text = f"hour {call.departure:g} is {over}"
                yield Fault(text, self.call_label(index), "departure", index)
            for asset in (self.assets[k] for k in terms.assets):
                hours = call.volume_m3 / min(asset.rate_m3_per_hour, terms.max_rate_m3_per_hour)
                if asset.mode == "truck" and asset.tank_m3:
                    wave = max(self.step_hours, asset.setup_hours)
                    hours = max(hours, call.volume_m3 / asset.tank_m3 * wave)
                if hours > most_hours:
                    text = f"pumping {call.volume_m3:g} m³ by {asset.name} is {over}"
                    yield Fault(text, self.call_label(index), "volume_m3", index)
                    break

    @property
    def step_hours(self) -> float:
        """The length of a step."""
        return self.step_minutes / 60

    @cached_property
    def sites(self) -> tuple[str, ...]:
        """The ends of the passages, then any other base. Without passages there is one site."""
        if not self.passages:
            return (self.site or "",)
        ends = [end for passage in self.passages for end in passage.between]
        bases = [base for asset in self.assets if (base := asset.site or self.site)]
        return tuple(dict.fromkeys([*ends, *bases]))

    @cached_property
    def call_sites(self) -> tuple[int, ...]:
        """For each call, the index of its site."""
        return self._site_indices(self.calls)

    @cached_property
    def asset_sites(self) -> tuple[int, ...]:
        """For each asset, the index of its base."""
        return self._site_indices(self.assets)

    def _site_indices(self, items: Sequence[Call | Asset]) -> tuple[int, ...]:
        if not self.passages:
            return (0,) * len(items)
        return tuple(self.sites.index(item.site or self.site) for item in items)

    @cached_property
    def miles(self) -> tuple[tuple[float, ...], ...]:
        """`miles[a][b]` is the shortest chain of passages between two sites; inf if none."""
        every = range(len(self.sites))
        miles = [[0.0 if a == b else math.inf for b in every] for a in every]
        for passage in self.passages:
            a, b = map(self.sites.index, passage.between)
            miles[a][b] = miles[b][a] = min(miles[a][b], passage.nautical_miles)
        for via, a, b in product(every, repeat=3):  # Floyd–Warshall
            miles[a][b] = min(miles[a][b], miles[a][via] + miles[via][b])
        return tuple(map(tuple, miles))

    def _gets_to(self, asset: int, site: int) -> bool:
        base = self.asset_sites[asset]
        sails = self.assets[asset].speed_knots is not None
        return base == site or (sails and self.miles[base][site] < math.inf)

    @cached_property
    def most_late(self) -> int:
        """How many of the calls that need a job may be late or lost, under `min_on_time`."""
        jobs = sum(call.volume_m3 > 0 for call in self.calls)
        # Rounding drops float noise: 0.28 × 25 is 7 calls, not a little more.
        return jobs - math.ceil(round(self.min_on_time * jobs, 9))

    @cached_property
    def terms(self) -> tuple[Terms, ...]:
        """For each call, the values that apply to it."""
        defaults = {
            "late_cost_per_hour": 0.0,
            "wait_cost_per_hour": 0.0,
            "max_late_hours": math.inf,
            "max_rate_m3_per_hour": math.inf,
            "lost_call_cost": math.inf,
            "late_cost_per_call": 0.0,
        }
        port_wide = Terms(
            **defaults | {k: v for k in defaults if (v := getattr(self, k)) is not None}, assets=()
        )
        known: dict[tuple[object, ...], Terms] = {}
        terms = []
        for call, site in zip(self.calls, self.call_sites, strict=True):
            own = {k: v for k in defaults if (v := getattr(call, k)) is not None}
            if (key := (call.assets, site, *own.items())) not in known:
                names = call.assets or self.call_assets
                reach = tuple(
                    k
                    for k, asset in enumerate(self.assets)
                    if asset.is_among(names) and self._gets_to(k, site)
                )
                known[key] = replace(port_wide, **own, assets=reach)
            terms.append(known[key])
        return tuple(terms)

    @cached_property
    def period(self) -> float:
        """The hours that a fixed cost pays for: as given, or the calendar days with calls."""
        if given := self.period_hours or self.horizon_hours:
            return given
        first = min((call.arrival for call in self.calls), default=0.0)
        last = max((call.departure for call in self.calls), default=0.0)
        if self.start_date:
            midnight = datetime.combine(self.start_date, time())
            first, last = (
                (self.moment(hour).replace(tzinfo=None) - midnight) / timedelta(hours=1)
                for hour in (first, last)
            )
        days = max(1, math.ceil(last / 24) - math.floor(first / 24))
        return max(24.0 * days, self.min_period_hours or 0.0)

    @cached_property
    def period_overrun(self) -> str | None:
        """What to tell the user if the arrivals span over a day more than `period_hours`."""
        arrivals = [call.arrival for call in self.calls]
        span = max(arrivals, default=0.0) - min(arrivals, default=0.0)
        if self.period_hours is None or span <= self.period_hours + 24:
            return None
        return (
            f"the arrivals span {span:,.0f} hours ({_in_days(span)}), but period_hours is "
            f"{self.period_hours:,g} ({_in_days(self.period_hours)}), so fixed costs pay for "
            "less time than the calls cover; correct period_hours, or keep one period's calls"
        )

    @cached_property
    def unit_costs(self) -> tuple[float, ...]:
        """For each asset, the fixed cost of one unit bought."""
        return tuple(a.cost_for_period(self.period, self.discount_rate) for a in self.assets)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What is allowed, but probably not meant."""
        found = [*(self.source.warnings if self.source else ()), *self._endless_lateness()]
        if self.period_overrun:
            found.append(self.period_overrun)
        found += (
            f"asset {asset.name!r} has owned_until = {asset.owned_until}, which is read as that "
            "calendar year and not as a number of years; write the year in full, such as 2035"
            for asset in self.assets
            if asset.owned_until is not None and asset.owned_until < EARLIEST_LIKELY_YEAR
        )
        placed: list[Call | Asset] = [*self.calls, *self.assets]
        named = {item.site or self.site for item in placed}
        named.update(site for closure in self.closures for site in closure.sites or ())
        if not self.passages and (len(named - {None}) > 1 or any(c.sites for c in self.closures)):
            found.append(
                "sites are named, but without a [[passage]] the port is one place: every asset "
                "serves every call, and every closure holds everywhere; add the passages"
            )
        return (*found, *self._cut_off())

    def _cut_off(self) -> Iterator[str]:
        """What a misspelt site leads to. It is no error, as another log may have other calls."""
        if not self.passages or not self.calls:
            return
        names, called = self.sites, set(self.call_sites)
        joined = [{b for b, m in enumerate(row) if m < math.inf} for row in self.miles]
        # Sites with like names and no passage between them, the most alike first.
        likeness = {
            (a, b): SequenceMatcher(None, names[a].casefold(), names[b].casefold()).ratio()
            for a, b in combinations(range(len(names)), 2)
            if b not in joined[a]
        }
        twins = sorted((p for p in likeness if likeness[p] >= _ALIKE), key=lambda p: -likeness[p])
        needy = {s for s, call in zip(self.call_sites, self.calls, strict=True) if call.volume_m3}
        found = [
            (site, f"no asset is at {names[site]!r} or can sail there, so no call there is served")
            for site in sorted(needy)
            if not any(self._gets_to(k, site) for k in range(len(self.assets)))
        ]
        found += (
            (base, f"asset {asset.name!r}, at {names[base]!r}, can reach no site that has calls")
            for asset, base in zip(self.assets, self.asset_sites, strict=True)
            if called.isdisjoint(joined[base])
        )
        asked = set()
        for site, text in found:
            advice = "check the passages, and each asset's site"
            if pair := next((p for p in twins if not joined[site].isdisjoint(p)), None):
                advice = f"are {names[pair[0]]!r} and {names[pair[1]]!r} meant to be one site?"
                asked.add(pair)
            yield f"{text}; {advice}"
        # Trucks may serve a site that a misspelt passage keeps the vessels from.
        used = called.union(self.asset_sites)
        for pair in (p for p in twins if p not in asked and len(used.intersection(p)) == 1):
            stray, meant = (names[site] for site in sorted(pair, key=used.__contains__))
            yield f"a passage ends at {stray!r}, with no call or asset; did you mean {meant!r}?"

    def _endless_lateness(self) -> Iterator[str]:
        unhurried = [
            terms
            for call, terms in zip(self.calls, self.terms, strict=True)
            if call.volume_m3 > 0
            and terms.late_cost_per_hour == terms.wait_cost_per_hour == 0
            and terms.max_late_hours == math.inf
        ]
        if unhurried and self.horizon_hours is None and self.most_late:
            priced = all(terms.late_cost_per_call for terms in unhurried)
            cause = "costs the same however long it lasts" if priced else "is free and unlimited"
            yield (
                f"lateness {cause} for {len(unhurried):,} of {len(self.calls):,} calls, "
                "so the cheapest plan may keep ships waiting without end; "
                "set late_cost_per_hour or max_late_hours"
            )

    def ship_name(self, index: int) -> str:
        """The name of a call's ship, or else the call's number."""
        return self.calls[index].ship or str(index + 1)

    def call_label(self, index: int) -> str:
        """How messages refer to a call."""
        ship, number = self.ship_name(index), str(index + 1)
        return f"call {number}" if ship == number else f"call {number} ({ship})"

    def moment(self, hour: float) -> datetime:
        """The local time so many elapsed hours after hour 0. Needs `start_date`."""
        if self.start_date is None:
            raise ValueError("this problem counts plain hours, and has no dates")
        zone = time_zone(self.timezone)
        origin = datetime.combine(self.start_date, time(), zone).astimezone(UTC)
        try:
            return (origin + timedelta(seconds=round(hour * 3600, 3))).astimezone(zone)
        except OverflowError:
            text = f"hour {hour:,.0f} falls after the year 9999; check the dates, volumes and rates"
            raise InputError(text) from None

    def timestamp(self, hour: float) -> str | None:
        """An hour as an ISO timestamp with its offset, or None where there are no dates."""
        return self.moment(hour).isoformat() if self.start_date else None


def _in_days(hours: float) -> str:
    days = f"{hours / 24:,.0f}" if hours >= 24 else f"{hours / 24:.2g}"
    return "1 day" if days == "1" else f"{days} days"
