"""The answer: a fleet, a timetable, and how good they are proven to be."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any, Literal

from lngmilp.errors import Fault, raise_any
from lngmilp.support.records import RecordReader, without_format

FORMAT = 1
_NOTEBOOK_ROWS = 30
_STOP_KEYS = {"from_site": "from", "to_site": "to"}
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Job:
    """How one call is served. `asset` is None for a call that needs no LNG, or is lost."""

    call: int
    """The call's position among the problem's calls, from 1."""
    ship: str = ""
    asset: str | None = None
    units: int = 0
    start_hour: float | None = None
    end_hour: float | None = None
    late_hours: float = 0.0
    lost: bool = False
    start: str | None = None
    """`start` and `end` are ISO timestamps, where the calls have dates."""
    end: str | None = None


@dataclass(frozen=True, kw_only=True)
class Stop:
    """One entry of an itinerary.

    Only a "bunker" stop has `call` and `volume_m3`. Only a "sail" stop has `from_site` and
    `to_site`, which JSON names "from" and "to". A unit is "away" for a closure with `units`.
    """

    kind: Literal["bunker", "reload", "away", "sail"]
    call: int | None = None
    start_hour: float
    end_hour: float
    volume_m3: float | None = None
    start: str | None = None
    end: str | None = None
    from_site: str | None = None
    to_site: str | None = None


@dataclass(frozen=True, kw_only=True)
class Itinerary:
    """One unit's stops in time order. For a station, `unit` counts berths across its fleet."""

    asset: str
    unit: int
    stops: tuple[Stop, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a search has come."""

    seconds: float
    best_cost: float | None
    lower_bound: float


@dataclass(frozen=True)
class Methods:
    """Which method found the plan, which proved the bound, and the seconds that each one took."""

    plan: str
    bound: str
    seconds: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A result. With status "infeasible" or "unknown" it has no cost, fleet or jobs."""

    status: Status
    total_cost: float | None = None
    lower_bound: float | None = None
    seconds: float = field(default=0.0, compare=False)
    fleet: Mapping[str, int] = field(default_factory=dict)
    fleet_proven: bool = False
    fleet_range: Mapping[str, tuple[int, int | None]] = field(default_factory=dict)
    """For each asset, the fewest and most units that may yet be best; None if nothing limits it."""
    costs: Mapping[str, float] = field(default_factory=dict)
    jobs: tuple[Job, ...] = field(default=(), repr=False)
    itineraries: tuple[Itinerary, ...] = field(default=(), repr=False)
    reasons: tuple[str, ...] = ()
    """Why there is no plan; or, from `Model.solve`, what limits its proof."""
    on_time: float | None = None
    """Of the calls that need a job, the share whose job ends by the departure; 1 if none does."""
    given_fleet: Mapping[str, int] = field(default_factory=dict)
    """The units that were fixed beforehand. The status and the bound hold only with these."""
    methods: Methods | None = field(default=None, compare=False, repr=False)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan might still save."""
        if self.total_cost is None or self.lower_bound is None:
            return None
        return (self.total_cost - self.lower_bound) / self.total_cost if self.total_cost else 0.0

    def _repr_html_(self) -> str:
        """What a notebook shows: the outcome, and a table of the first jobs."""

        def row(cell: str, *values: object) -> str:
            texts = (f"{v:.6g}" if isinstance(v, float) else "" if v is None else v for v in values)
            return "<tr>" + "".join(f"<{cell}>{_text(t)}</{cell}>" for t in texts) + "</tr>"

        facts = [self.status, *self.reasons]
        if self.total_cost is not None:
            fleet = ", ".join(f"{n} × {name}" for name, n in self.fleet.items() if n) or "none"
            gap = "" if self.gap is None else f", gap {self.gap:.2%}"
            facts += [f"total cost {self.total_cost:,.2f}{gap}", f"fleet: {fleet}"]
        rows = [row("th", "call", "ship", "asset", "units", "start", "end", "late_hours")]
        for j in self.jobs[:_NOTEBOOK_ROWS]:
            times = j.start or j.start_hour, j.end or j.end_hour, j.late_hours
            rows.append(row("td", j.call, j.ship, "lost" if j.lost else j.asset, j.units, *times))
        more = len(self.jobs) - _NOTEBOOK_ROWS
        return (
            f"<p>{_text('; '.join(facts))}</p>"
            + (f"<table>{''.join(rows)}</table>" if self.jobs else "")
            + (f"<p>and {more:,} more in plan.jobs</p>" if more > 0 else "")
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plan":
        """The plan that `to_dict`, or `lngmilp solve --json`, wrote in this or an earlier release.

        Only the shape is judged here: `lngmilp.check` says whether the plan keeps the rules.
        """
        record = without_format(data, FORMAT, "plan")
        text = "missing; expected a plan, as to_dict gives it"
        raise_any(Fault(text, "plan", key) for key in ("fleet", "jobs") if record.get(key) is None)
        # Like `check`, this takes another program's plan, with no status and no call numbers.
        if isinstance(jobs := record["jobs"], list | tuple):
            record["jobs"] = [
                {"call": number, **job} if isinstance(job, Mapping) else job
                for number, job in enumerate(jobs, 1)
            ]
        reader = RecordReader(strict=False, renamed={key: f for f, key in _STOP_KEYS.items()})
        return reader.read(cls, {"status": "feasible"} | record, "plan")

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON-ready data, which `lngmilp.check` also takes."""
        return {
            "format": FORMAT,
            "status": self.status,
            "total_cost": self.total_cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "fleet": dict(self.fleet),
            "fleet_proven": self.fleet_proven,
            "fleet_range": {name: list(units) for name, units in self.fleet_range.items()},
            "given_fleet": dict(self.given_fleet) or None,
            "costs": dict(self.costs),
            "on_time": self.on_time,
            "jobs": [
                {k: v for k, v in vars(job).items() if v is not None or k not in ("start", "end")}
                for job in self.jobs
            ],
            "itineraries": [
                {
                    "asset": itinerary.asset,
                    "unit": itinerary.unit,
                    "stops": [
                        {_STOP_KEYS.get(k, k): v for k, v in vars(stop).items() if v is not None}
                        for stop in itinerary.stops
                    ],
                }
                for itinerary in self.itineraries
            ],
            "reasons": list(self.reasons),
            "methods": asdict(self.methods) if self.methods else None,
        }


def _text(value: object) -> str:
    """Text for a notebook, whose MathJax would read `$x$` unless each `$` stood apart."""
    return escape(str(value)).replace("$", "<span>$</span>")
