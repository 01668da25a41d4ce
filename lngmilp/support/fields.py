"""What each numeric key may hold, and the limits on a problem's size."""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from lngmilp.errors import Fault

MAX_CALLS = 100_000
MAX_ASSETS = 50
MAX_SITES = 100
MAX_STEPS = 2_000_000
MAX_COUNT = 10_000
MAX_STAGES = 30
MAX_YEARS = 100
EARLIEST_LIKELY_YEAR = 1900
"""An earlier year is probably a typing slip, or a number of years, and gets a warning."""
MAX_MONEY = 1e15
"""Above this a float no longer holds whole units of money, so no cost could be proven."""
_TINY, _HUGE = 1e-100, 1e100
"""Within these, the product or quotient of any three of a problem's numbers is still a float."""


@dataclass(frozen=True)
class Range:
    """The values that a numeric key takes."""

    expected: str
    low: float = 0.0
    high: float = _HUGE
    above_low: bool = False
    whole: bool = False
    takes_inf: bool = False

    def read(self, value: object) -> float | None:
        """The value as a plain Python number, or None if it is not in the range."""
        if type(value) is not float:
            if isinstance(value, bool) or not isinstance(value, Real | Decimal):
                return None
            try:
                value = float(value)
            except (OverflowError, ValueError):
                return None
        if value == math.inf and self.takes_inf:
            return value
        if not self.low <= value <= self.high or (self.above_low and value == self.low):
            return None
        if self.whole:
            return int(value) if value.is_integer() else None
        return value

    def refusal(self, value: object) -> str:
        """What to say of a value that is not in the range."""
        return f"got {reprlib.repr(value)}; expected {self.instead_of(value)}"

    def instead_of(self, value: object) -> str:
        """What is expected, with any limit that goes without saying until a value breaks it."""
        if isinstance(value, float) and not math.isfinite(value):
            return (
                self.expected.replace("a ", "a finite ", 1) if self.high == _HUGE else self.expected
            )
        if isinstance(value, int | float):
            if abs(value) > _HUGE == self.high:
                return f"{self.expected}, of at most 100 digits"
            if 0 < value <= self.low == _TINY:
                return f"{self.expected}, and not as small as 1e-100"
        return self.expected


_HOURS = Range("a number of hours, 0 or more")
_MONEY = Range("an amount of money from 0 to 1e15", high=MAX_MONEY)
_POSITIVE = Range("a number above 0", low=_TINY, above_low=True)
YEAR = Range("a whole year, such as 2030", 0, 9999, whole=True)
SHARE = Range("a share from 0 to 1, such as 0.95 for 95%", high=1)
VOLUME_SCALE = Range("a factor, 0 or more")

CALL_OPTIONS = {
    "late_cost_per_hour": _MONEY,
    "wait_cost_per_hour": _MONEY,
    "max_late_hours": _HOURS,
    "max_rate_m3_per_hour": _POSITIVE,
    "lost_call_cost": _MONEY,
    "late_cost_per_call": _MONEY,
}
CALL_NUMBERS = {
    "arrival": _HOURS,
    "departure": _HOURS,
    "volume_m3": Range("a volume, 0 or more"),
    **CALL_OPTIONS,
}
ASSET_NUMBERS = {
    "rate_m3_per_hour": _POSITIVE,
    "fixed_cost": _MONEY,
    "purchase_cost": _MONEY,
    "life_years": Range("a number of years, 0.001 or more", low=1e-3),
    "annual_cost": _MONEY,
    "cost_per_hour": _MONEY,
    "cost_per_call": _MONEY,
    "cost_per_m3": _MONEY,
    "max_per_call": Range("a whole number from 1 to 100", 1, 100, whole=True),
    "owned": Range(f"a whole number from 0 to {MAX_COUNT:,}", 0, MAX_COUNT, whole=True),
    "max_units": Range("a whole number from 0 to 1e15", 0, 1e15, whole=True),
    "berths": Range("a whole number from 1 to 100, or inf", 1, 100, whole=True, takes_inf=True),
    "setup_hours": _HOURS,
    "turnaround_hours": _HOURS,
    "tank_m3": _POSITIVE,
    "reload_hours": _HOURS,
    "reload_cost": _MONEY,
    "lead_years": Range(f"a whole number of years from 0 to {MAX_YEARS}", 0, MAX_YEARS, whole=True),
    "charter_cost": _MONEY,
    "owned_until": YEAR,
    "speed_knots": _POSITIVE,
    "cost_per_mile": _MONEY,
}
PORT_NUMBERS = {
    "step_minutes": Range("a number of minutes from 0.01 to 525,600", 0.01, 525_600),
    "horizon_hours": _POSITIVE,
    "density_t_per_m3": _POSITIVE,
    "period_hours": _POSITIVE,
    "discount_rate": Range("a fraction from 0 to 1, such as 0.08 for 8%", high=1),
    "min_on_time": SHARE,
    **CALL_OPTIONS,
}
CLOSURE_NUMBERS = {
    "start": _HOURS,
    "end": _HOURS,
    "units": Range(f"a whole number from 1 to {MAX_COUNT:,}", 1, MAX_COUNT, whole=True),
}
PASSAGE_NUMBERS = {"nautical_miles": Range("a distance from 0 to 1e15", high=1e15)}
INVESTMENT_NUMBERS = {"last_year": YEAR, "order_from": YEAR, "fee_per_t": _MONEY}
SOLVE_NUMBERS = {
    "time_limit": Range("a number of seconds, 0 or more", takes_inf=True),
    "gap": Range("a share from 0 to 1, such as 0.01 for 1%", high=1),
    "threads": Range("a whole number from 1 to 1,024", 1, 1024, whole=True),
}


def out_of_range(values: Mapping[str, object], ranges: Mapping[str, Range]) -> list[Fault]:
    """The arguments that are not in their ranges."""
    unfit = (key for key, value in values.items() if ranges[key].read(value) is None)
    return [Fault(ranges[key].refusal(values[key]), key=key) for key in unfit]


def settle_numbers(record: object, ranges: dict[str, Range], where: str) -> list[Fault]:
    """Turn a frozen dataclass's numbers into plain ones, and list those out of range.

    None passes only where it is the field's default.
    """
    faults = []
    values = vars(record)
    for key, allowed in ranges.items():
        value = values[key]
        if value is None and getattr(type(record), key, 0) is None:
            continue
        if (number := allowed.read(value)) is None:
            faults.append(Fault(allowed.refusal(value), where, key))
        else:
            values[key] = number
    return faults


def settle_site(record: object, where: str) -> Iterator[Fault]:
    """Trim a record's `site`. A blank one becomes None."""
    site = vars(record)["site"]
    if isinstance(site, str):
        vars(record)["site"] = site.strip() or None
    elif site is not None:
        yield Fault(f'got {site!r}; expected a name in quotes, such as "Barcelona"', where, "site")


def settle_names(
    record: object, key: str, where: str, expected: str = 'names or modes, such as "truck|ship"'
) -> Iterator[Fault]:
    """Turn "a|b", or a list of names, into a tuple. No names at all becomes None."""
    value = vars(record)[key]
    if value is None:
        return
    given = value.split("|") if isinstance(value, str) else value
    names = list(given) if isinstance(given, Iterable) else [given]
    if all(isinstance(name, str) for name in names):
        vars(record)[key] = tuple(name.strip() for name in names if name.strip()) or None
    else:
        yield Fault(f"got {value!r}; expected {expected}", where, key)
