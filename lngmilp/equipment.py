"""What a port can buy, when it may not be used, and where its vessels can sail."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from lngmilp.errors import Fault, raise_any
from lngmilp.support.fields import (
    ASSET_NUMBERS,
    CLOSURE_NUMBERS,
    PASSAGE_NUMBERS,
    SHARE,
    settle_names,
    settle_numbers,
    settle_site,
)

MODES = {
    "truck": "truck",
    "ship": "ship",
    "port": "port",
    "tts": "truck",
    "sts": "ship",
    "pts": "port",
}
KINDS = {"truck": "truck", "ship": "bunker vessel", "port": "shore station"}
HOURS_PER_YEAR = 8760
_DAILY = re.compile(r"\s*(\d\d?):([0-5]\d)\s*[-–]\s*(\d\d?):([0-5]\d)\s*")


@dataclass(frozen=True, kw_only=True)
class Asset:
    """One kind of equipment. The fields are the keys of a port file's `[[asset]]`."""

    name: str
    mode: str
    rate_m3_per_hour: float
    fixed_cost: float | None = None
    purchase_cost: float | None = None
    life_years: float | None = None
    annual_cost: float | None = None
    cost_per_hour: float = 0.0
    cost_per_call: float = 0.0
    cost_per_m3: float = 0.0
    max_per_call: int = 1
    owned: int = 0
    max_units: int | None = None
    berths: float = 1
    setup_hours: float = 0.0
    turnaround_hours: float = 0.0
    tank_m3: float | None = None
    reload_hours: float = 0.0
    reload_cost: float = 0.0
    lead_years: int = 0
    charter_cost: float | None = None
    owned_until: int | None = None
    payments: Sequence[float] | None = None
    """Shares of the price, paid at the start of each year, the last on entering service."""
    site: str | None = None
    speed_knots: float | None = None
    cost_per_mile: float = 0.0

    def __post_init__(self) -> None:
        where = f"asset {self.name!r}"
        faults = [*settle_numbers(self, ASSET_NUMBERS, where), *settle_site(self, where)]
        if isinstance(self.name, str) and self.name.strip() and "|" not in self.name:
            vars(self)["name"] = self.name.strip()
        else:
            faults.append(Fault(f"got {self.name!r}; expected a name without '|'", where, "name"))
        if mode := MODES.get(str(self.mode).strip().lower()):
            vars(self)["mode"] = mode
        else:
            expected = "truck, ship or port (or TTS, STS, PTS)"
            faults.append(Fault(f"got {self.mode!r}; expected {expected}", where, "mode"))
        unsound = {fault.key for fault in faults}
        faults += (Fault(text, where, key) for key, text in self._clashes(unsound))
        faults += (Fault(text, where, "payments") for text in self._settle_payments(unsound))
        raise_any(faults)

    def _settle_payments(self, unsound: set[str]) -> Iterator[str]:
        given: object = self.payments
        if given is None:
            return
        read = [SHARE.read(share) for share in given] if isinstance(given, Iterable) else [None]
        shares = vars(self)["payments"] = tuple(share for share in read if share is not None)
        if len(shares) < len(read):
            yield f"got {given!r}; expected a list of shares from 0 to 1, such as [0.2, 0.3, 0.5]"
        elif not math.isclose(sum(shares), 1, rel_tol=1e-9):
            yield f"the shares {list(shares)} sum to {sum(shares):.10g}; make them sum to 1"
        elif "lead_years" not in unsound and len(shares) > self.lead_years + 1:
            yield (
                f"{len(shares)} yearly payments need lead_years of at least {len(shares) - 1}, "
                f"and it is {self.lead_years}; raise it, or give fewer payments"
            )

    def _clashes(self, unsound: set[str]) -> Iterator[tuple[str, str]]:
        """Keys that contradict each other, leaving out those already found `unsound`."""
        annualised = (self.purchase_cost, self.life_years, self.annual_cost)
        if self.fixed_cost is not None:
            if annualised != (None, None, None):
                yield (
                    "fixed_cost",
                    "give it, or purchase_cost, life_years and annual_cost; not both",
                )
        elif self.purchase_cost is None and self.annual_cost is None:
            hired = "" if self.charter_cost is None else "; if it is only hired, annual_cost alone"
            yield (
                "fixed_cost",
                f"missing; give it (0 if free), or purchase_cost and life_years{hired}",
            )
        elif self.purchase_cost is not None and self.life_years is None:
            yield "life_years", "missing; purchase_cost needs it, to be spread over the years"
        elif self.purchase_cost is None and self.life_years is not None:
            yield "purchase_cost", "missing; give it, or remove life_years"
        counts_sound = not unsound & {"owned", "max_units"}
        if counts_sound and self.max_units is not None and self.owned > self.max_units:
            yield "max_units", f"got {self.max_units}; expected at least the {self.owned} owned"
        if self.mode in ("truck", "ship") and self.berths != 1:
            yield "berths", 'only a station (mode = "port") has berths; remove it'
        if self.mode == "port" and self.tank_m3 is not None:
            yield "tank_m3", "a station has no tank to reload; remove it"
        for key in ("reload_hours", "reload_cost"):
            if self.tank_m3 is None and getattr(self, key):
                yield key, "there is no tank to reload; give tank_m3, or remove this key"
        if self.speed_knots is None:
            if self.cost_per_mile:
                yield "cost_per_mile", "it does not sail; give speed_knots, or remove this key"
        elif self.mode in ("truck", "port"):
            yield "speed_knots", 'only a vessel (mode = "ship") sails between sites; remove it'
        elif self.tank_m3 is None:
            yield "speed_knots", "a vessel that sails needs a tank; give tank_m3 and reload_hours"

    def is_among(self, names: Sequence[str] | None) -> bool:
        """Whether a list of names or modes takes in this asset. None takes in all."""
        return names is None or any(
            name == self.name or MODES.get(name.lower()) == self.mode for name in names
        )

    def cost_for_period(self, period_hours: float, discount_rate: float) -> float:
        """The fixed cost of one unit bought."""
        if self.fixed_cost is not None:
            return self.fixed_cost
        yearly = self.annual_cost or 0.0
        if self.purchase_cost and self.life_years:
            # expm1 and log1p keep 1 − (1 + r)^−life exact as r nears 0.
            repaid = -math.expm1(-self.life_years * math.log1p(discount_rate))
            yearly += self.purchase_cost * (
                discount_rate / repaid if repaid else 1 / self.life_years
            )
        return yearly * period_hours / HOURS_PER_YEAR


@dataclass(frozen=True, kw_only=True)
class Closure:
    """A time in which no job is alongside: `daily="22:00-06:00"`, or `start` and `end` hours.

    A daily closure holds exactly while the local clock reads from its first time up to its second.
    With `units`, it takes only so many units of each asset out of service, as a dry dock does.
    With `sites`, it stops the jobs at those sites, or takes units of the assets based there.
    """

    daily: str | None = None
    start: float | None = None
    end: float | None = None
    assets: Sequence[str] | None = None
    units: int | None = None
    sites: Sequence[str] | None = None

    def __post_init__(self) -> None:
        raise_any(
            [
                *settle_numbers(self, CLOSURE_NUMBERS, "closure"),
                *settle_names(self, "assets", "closure"),
                *settle_names(self, "sites", "closure", 'sites, such as ["Barcelona", "Palma"]'),
            ]
        )
        raise_any(Fault(text, "closure", key) for key, text in self._clashes())

    def _clashes(self) -> Iterator[tuple[str, str]]:
        if self.daily is not None:
            if self.start is not None or self.end is not None:
                yield "daily", "give it, or start and end; not both"
            if self.units is not None:
                yield "units", "a daily closure stops every unit; remove it, or give start and end"
            if self.daily_minutes is None:
                expected = 'two different clock times, such as "22:00-06:00"'
                yield "daily", f"got {self.daily!r}; expected {expected}"
        elif self.start is None or self.end is None:
            yield "start" if self.start is None else "end", "missing; give start and end, or daily"
        elif self.end <= self.start:
            yield "end", "the closure must end after its start; correct one of the two"

    @property
    def daily_minutes(self) -> tuple[int, int] | None:
        """A daily closure's first minute after midnight, and its length in minutes."""
        if not (match := _DAILY.fullmatch(str(self.daily))):
            return None
        first, last = (60 * int(match[i]) + int(match[i + 1]) for i in (1, 3))
        length = last - first if last >= first else last + 1440 - first
        return (first % 1440, length) if length > 0 and max(first, last) <= 1440 else None


@dataclass(frozen=True)
class Passage:
    """The sea between two sites, which a vessel may sail either way."""

    between: Sequence[str]
    nautical_miles: float

    def __post_init__(self) -> None:
        given: object = self.between
        listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        ends = tuple(end.strip() for end in listed if isinstance(end, str) and end.strip())
        vars(self)["between"] = ends
        faults = settle_numbers(self, PASSAGE_NUMBERS, "passage")
        if not len(ends) == len(listed) == 2:
            text = f'got {given!r}; expected two sites, such as ["Barcelona", "Tarragona"]'
            faults.append(Fault(text, "passage", "between"))
        elif ends[0] == ends[1]:
            text = f"it leads from {ends[0]!r} to its own start; name two different sites"
            faults.append(Fault(text, "passage", "between"))
        raise_any(faults)
