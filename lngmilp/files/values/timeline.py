"""Put dates on one line of elapsed time: day or month first, time zones and clock changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from lngmilp.files.values.cells import Cell, shown
from lngmilp.files.values.dates import ORDERS, Clock, Days, Stamp
from lngmilp.files.values.zones import agrees

FIRST_YEAR, LAST_YEAR = 1950, 2199
EPOCH = datetime(2000, 1, 1)
HOUR = timedelta(hours=1)
_MS_AN_HOUR = 3_600_000
_NONE = timedelta(0)
_SET_ORDER = "at the top of the port file, set date_order"


class Unreadable(ValueError):
    """A time that cannot be placed. The message says what was expected."""


class Unsettled(ValueError):
    """Dates that can be read in two orders. `days` is one of them."""

    def __init__(self, message: str, days: Days) -> None:
        super().__init__(message)
        self.days = days


def snapped(hours: float) -> float:
    """To the millisecond, which rids a sum or a difference of instants of its rounding noise."""
    return round(hours * _MS_AN_HOUR) / _MS_AN_HOUR


def settle_order(dates: Mapping[Days, Cell], others: Iterable[str] = ()) -> str | None:
    """The one order in which all these dates can be read; None if it makes no difference.

    `others` are the orders that other dates prove. They are asked only if these leave it open.
    """
    proofs = order_proofs(dates)
    if len(proofs) == 2:
        dmy, mdy = (shown(dates[proofs[order]]) for order in ("dmy", "mdy"))
        text = f"{dmy} has the day first, but {mdy} the month; correct the wrong ones, or "
        raise Unsettled(f'{text}{_SET_ORDER} = "dmy" or "mdy"', list(proofs.values())[1])
    unsure = next((days for days in dates if days[0] != days[1]), None)
    proven = set(others if unsure and not proofs else proofs)
    order = proven.pop() if len(proven) == 1 else None
    choices = ["dmy", "mdy"] if unsure and not order else []
    # 25/03/30 may start with its year. Suspect so where that brings the dates closer together.
    years_first = [days[2] for days in dates if days[2]]
    usual = [day for days in dates if (day := days[ORDERS.index(order or "dmy")])]
    if len(years_first) == len(dates) and _span(years_first) < _span(usual):
        unsure = next(days for days in dates if days[2] != days[ORDERS.index(order or "dmy")])
        choices = [*(choices or [order or "dmy"]), "ymd"]
    if unsure and choices:
        readings = ((choice, unsure[ORDERS.index(choice)]) for choice in choices)
        advice = " or ".join(f'"{c}" if it is {day.day} {day:%B %Y}' for c, day in readings if day)
        text = f"{shown(dates[unsure])} can be read in more than one way; {_SET_ORDER} = {advice}"
        raise Unsettled(text, unsure)
    return order


def order_proofs(dates: Iterable[Days]) -> dict[str, Days]:
    """For each order, the first date that can be read in it alone."""
    found: dict[str, Days] = {}
    for days in dates:
        if (days[0] is None) != (days[1] is None):
            found.setdefault("dmy" if days[0] else "mdy", days)
    return found


def _span(days: list[date]) -> timedelta:
    return max(days) - min(days) if days else timedelta(0)


@dataclass(frozen=True)
class Calendar:
    """How a file's dates are read. An instant is the hours elapsed since EPOCH in UTC."""

    zone: tzinfo
    order: str | None
    offset: timedelta | None = None
    """The offset from UTC that a header gives, for times that state none."""

    def instants(self, stamp: Stamp) -> tuple[float, float]:
        """The instant by the local clock before and after any clock change at that time.

        The second is later if the change repeats the time, and earlier if it skips it.
        """
        day = stamp.days[ORDERS.index(self.order or "dmy")]
        if day is None:
            raise Unreadable(f'a date in the order "{self.order or "dmy"}" (see date_order)')
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise Unreadable(f"a date from {FIRST_YEAR} to {LAST_YEAR}")
        since_midnight, zone = stamp.clock or Clock(_NONE)
        local = datetime(day.year, day.month, day.day) + since_midnight
        zone = self.offset if zone is None else zone
        if isinstance(zone, timedelta):
            return ((local - EPOCH - zone) / HOUR,) * 2
        first, last = local, local.replace(fold=1)
        if zone:
            named = [t for t in (first, last) if agrees(zone, self.zone, t)]
            if not named:
                own = f"{self.zone} ({self.zone.tzname(local)})"
                raise Unreadable(f"an offset such as +02:00, or the clock of the timezone {own}")
            first, last = named[0], named[-1]
        before, after = self.zone.utcoffset(first) or _NONE, self.zone.utcoffset(last) or _NONE
        return (local - EPOCH - before) / HOUR, (local - EPOCH - after) / HOUR

    def clock_hours(self, instant: float) -> float:
        """The hours since EPOCH by the local clock, on which every day has 24."""
        return (self._local(instant).replace(tzinfo=None) - EPOCH) / HOUR

    def _local(self, instant: float) -> datetime:
        elapsed = timedelta(seconds=round(instant * 3600, 3))
        return (EPOCH.replace(tzinfo=UTC) + elapsed).astimezone(self.zone)

    def midnight_before(self, instant: float) -> tuple[date, float]:
        """The local date at an instant, and the instant at which that day starts."""
        day = self._local(instant).date()
        return day, (datetime.combine(day, time(), self.zone) - EPOCH.replace(tzinfo=UTC)) / HOUR
