"""Time zones by name, also on a machine that has no database of them."""

from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from lngmilp.errors import Fault, InputError


def time_zone(name: str) -> tzinfo:
    """The zone of this name, or an InputError that says what to write or to install."""
    if name in ("UTC", "Etc/UTC"):
        return UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        known = available_timezones()
    if known:
        city = "/" + str(name).rpartition("/")[2].replace(" ", "_").lower()
        same_city = (zone for zone in known if f"/{zone.lower()}".endswith(city))
        advice = f'expected a time zone name such as "{min(same_city, default="Europe/Oslo")}"'
    else:
        advice = 'this machine has no time-zone database: run `pip install tzdata`, or use "UTC"'
    raise InputError(Fault(f"got {name!r}; {advice}", key="timezone"))
