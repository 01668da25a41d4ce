"""What a plan claims, read from a `Plan` or from JSON data. Only its shape is judged here."""

import reprlib
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.plan import FORMAT, Itinerary, Job, Plan, Stop

Record = Mapping[str, Any]
Where = tuple[str | int, ...]
"""The words of a record's place, joined only if it has a fault."""


class JobClaim(NamedTuple):
    """An entry of `jobs`. What the plan leaves unstated is None."""

    call: int
    ship: str | None
    lost: bool | None
    asset: str | None
    units: int = 0
    start_hour: float = 0.0
    end_hour: float | None = None
    late_hours: float | None = None
    start: str | None = None
    end: str | None = None


class StopClaim(NamedTuple):
    """A stop of an itinerary. Only a "bunker" stop has a call, and only a "sail" has sites."""

    kind: str
    call: int | None
    start_hour: float
    end_hour: float
    volume_m3: float | None
    start: str | None
    end: str | None
    from_site: str | None
    to_site: str | None


class ItineraryClaim(NamedTuple):
    """An entry of `itineraries`."""

    asset: str
    unit: int
    stops: list[StopClaim]


class Claims:
    """A plan of sound shape. Making one raises `InputError` with every fault of shape."""

    def __init__(self, plan: Plan | Record) -> None:
        data = vars(plan) if isinstance(plan, Plan) else plan
        if not isinstance(data, Mapping):
            raise InputError(
                Fault(f"got {reprlib.repr(data)}; expected an object with fleet and jobs", "plan")
            )
        self._faults: list[Fault] = []
        top = ("plan",)
        if data.get("format", FORMAT) != FORMAT:
            self._refuse(data, "format", top, f"{FORMAT}, the format that this version reads")
        self.status = self._optional(data, "status", top, str)
        self.total_cost = self._optional(data, "total_cost", top, float)
        self.lower_bound = self._optional(data, "lower_bound", top, float)
        self.on_time = self._optional(data, "on_time", top, float)
        self.given_fleet: dict[str, int] = {}
        if data.get("given_fleet") is not None:
            self.given_fleet = self._table(data, "given_fleet", int)
        self.fleet: dict[str, int] = self._table(data, "fleet", int)
        self.costs: dict[str, float] = self._table(data, "costs", float) if "costs" in data else {}
        self.jobs = [self._job(job, n) for n, job in self._records(data, "jobs", top, Job)]
        self.itineraries = []
        if data.get("itineraries") is not None:
            listed = self._records(data, "itineraries", top, Itinerary)
            self.itineraries = [self._itinerary(itinerary, n) for n, itinerary in listed]
        raise_any(self._faults)

    def _job(self, job: Record, position: int) -> JobClaim:
        where, needed, optional = ("plan, job", position), self._needed, self._optional
        call = optional(job, "call", where, int)
        call = position if call is None else call
        ship = None if job.get("ship") is None else str(job["ship"])
        lost = optional(job, "lost", where, bool)
        if job.get("asset", "") is None:
            return JobClaim(call, ship, lost, None)
        return JobClaim(
            call,
            ship,
            lost,
            needed(job, "asset", where, str),
            needed(job, "units", where, int),
            needed(job, "start_hour", where, float),
            optional(job, "end_hour", where, float),
            optional(job, "late_hours", where, float),
            optional(job, "start", where, str),
            optional(job, "end", where, str),
        )

    def _itinerary(self, itinerary: Record, position: int) -> ItineraryClaim:
        where, needed = ("plan, itinerary", position), self._needed
        stops = []
        for number, stop in self._records(itinerary, "stops", where, Stop):
            at = (*where, "stop", number)
            if (kind := stop.get("kind")) not in ("bunker", "reload", "away", "sail"):
                self._refuse(stop, "kind", at, '"bunker", "reload", "away" or "sail"')
            ends = ("from_site", "to_site") if "from_site" in stop else ("from", "to")
            from_site, to_site = (
                (needed(stop, end, at, str) for end in ends) if kind == "sail" else (None, None)
            )
            stops.append(
                StopClaim(
                    str(kind),
                    needed(stop, "call", at, int) if kind == "bunker" else None,
                    needed(stop, "start_hour", at, float),
                    needed(stop, "end_hour", at, float),
                    self._optional(stop, "volume_m3", at, float),
                    self._optional(stop, "start", at, str),
                    self._optional(stop, "end", at, str),
                    from_site,
                    to_site,
                )
            )
        asset, unit = needed(itinerary, "asset", where, str), needed(itinerary, "unit", where, int)
        return ItineraryClaim(asset, unit, stops)

    def _table(self, data: Record, key: str, kind: type) -> dict[str, Any]:
        if not isinstance(table := data.get(key), Mapping):
            self._refuse(data, key, ("plan",), "an object that gives a number for each name")
            return {}
        return {str(name): self._needed(table, name, (f"plan, {key}",), kind) for name in table}

    def _records(
        self, parent: Record, key: str, where: Where, noun: type
    ) -> Iterator[tuple[int, Record]]:
        if not isinstance(items := parent.get(key), list | tuple):
            self._refuse(parent, key, where, "a list")
            return
        for position, item in enumerate(items, 1):
            if isinstance(item, noun):
                yield position, vars(item)
            elif isinstance(item, Mapping):
                yield position, item
            else:
                entry = f"entry {position} of {key}"
                self._refuse({entry: item}, entry, where, "an object")

    def _optional(self, record: Record, key: str, where: Where, kind: type) -> Any:
        return None if record.get(key) is None else self._needed(record, key, where, kind)

    def _needed(self, record: Record, key: str, where: Where, kind: type) -> Any:
        value: Any = record.get(key)
        given = type(value)
        if kind is str or kind is bool:
            if issubclass(given, kind):
                return value
        else:
            is_number = given is kind or (given is not bool and issubclass(given, Real))
            if is_number and -1e100 < value < 1e100 and (kind is float or value % 1 == 0):
                return kind(value)
        expected = {str: "text", bool: "true or false", int: "a whole number"}
        self._refuse(record, key, where, expected.get(kind, "a number between -1e100 and 1e100"))
        return None

    def _refuse(self, record: Record, key: str, where: Where, expected: str) -> None:
        found = f"got {reprlib.repr(record[key])}" if key in record else "missing"
        place = " ".join(map(str, where))
        self._faults.append(Fault(f"{found}; expected {expected}", place, str(key)))
