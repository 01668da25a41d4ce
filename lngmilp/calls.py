"""A ship's call, the terms on which it is served, and the file that it came from."""

from collections.abc import Sequence
from dataclasses import dataclass

from lngmilp.errors import Fault, raise_any
from lngmilp.support.fields import CALL_NUMBERS, settle_names, settle_numbers, settle_site


@dataclass(frozen=True, kw_only=True)
class Call:
    """One ship's stay, in hours from hour 0. A field left None takes the port's value."""

    ship: str = ""
    arrival: float
    departure: float
    volume_m3: float
    late_cost_per_hour: float | None = None
    wait_cost_per_hour: float | None = None
    max_late_hours: float | None = None
    max_rate_m3_per_hour: float | None = None
    assets: Sequence[str] | None = None
    lost_call_cost: float | None = None
    late_cost_per_call: float | None = None
    site: str | None = None

    def __post_init__(self) -> None:
        vars(self)["ship"] = str(self.ship)
        where = f"call {self.ship!r}" if self.ship else "call"
        faults = [*settle_numbers(self, CALL_NUMBERS, where), *settle_names(self, "assets", where)]
        faults += settle_site(self, where)
        times_sound = not any(fault.key in ("arrival", "departure") for fault in faults)
        if times_sound and self.departure < self.arrival:
            text = f"got {self.departure:g}; expected a time at or after arrival, {self.arrival:g}"
            faults.append(Fault(text, where, "departure"))
        raise_any(faults)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """A call's optional fields, with the port's values and the defaults filled in."""

    late_cost_per_hour: float
    wait_cost_per_hour: float
    max_late_hours: float
    """inf for no limit."""
    max_rate_m3_per_hour: float
    """inf for no limit."""
    lost_call_cost: float
    """inf where the call must be served."""
    assets: tuple[int, ...]
    """Indices of the assets that may serve it, and can get to its site."""
    late_cost_per_call: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Source:
    """What became of the rows that a problem was read from."""

    name: str = ""
    rows_read: int = 0
    rows_filtered: int = 0
    rows_merged: int = 0
    skipped: tuple[str, ...] = ()
    """The faults of the bad rows that were left out."""
    rows_skipped: int = 0
    warnings: tuple[str, ...] = ()
    illustrative: bool = False
    """The figures are those of the built-in port."""
    rules: tuple[str, ...] = ()
    """In plain words, each [keep] and [[demand]] rule that made calls of a log."""
