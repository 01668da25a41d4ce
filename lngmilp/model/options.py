"""Every way to serve each call: by which asset, with how many units, between which starts."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np

from lngmilp.errors import InputError
from lngmilp.model.arrays import NOISE as NOISE
from lngmilp.model.arrays import Floats as Floats
from lngmilp.model.arrays import Ints as Ints
from lngmilp.model.arrays import Mask as Mask
from lngmilp.model.arrays import spread as spread
from lngmilp.model.arrays import steps as steps
from lngmilp.model.closures import NEVER, Calendar, closures_at
from lngmilp.model.docks import Docks
from lngmilp.model.vessel import Vessel
from lngmilp.problem import Problem

Shape = tuple[tuple[int, int, int], ...]
"""A job's load on its asset: (begin, end, busy units), in steps from its start, not overlapping."""

MAX_OPTIONS = 3_000_000


@lru_cache(maxsize=4096)
def load_shape(units: int, waves: int, wave_steps: int, rest_steps: int) -> Shape:
    """The load of back-to-back waves, each of which keeps its units for `rest_steps` more."""
    changes: dict[int, int] = {}
    for begin in range(0, waves * wave_steps, wave_steps):
        end = begin + wave_steps + rest_steps
        changes[begin] = changes.get(begin, 0) + units
        changes[end] = changes.get(end, 0) - units
    shape, busy = [], 0
    for begin, end in pairwise(sorted(step for step, change in changes.items() if change)):
        busy += changes[begin]
        shape.append((begin, end, busy))
    return tuple(shape)


@dataclass(frozen=True)
class Options:
    """One entry of each array for each (call, asset, units), sorted by call. Times are in steps."""

    problem: Problem
    calendars: tuple[Calendar, ...]
    docks: tuple[Docks, ...]
    """By asset."""
    unserved_cost: Floats
    """By call, the cost of having no job: inf if it must be served."""
    most_late: int | None
    """How many of the calls that need a job may be late or lost; None if all may."""
    call: Ints
    asset: Ints
    site: Ints
    calendar: Ints
    """Which of the `calendars` holds the closures that stop this job."""
    units: Ints
    waves: Ints
    wave_steps: Ints
    rest_steps: Ints
    """How long the units stay busy after a wave."""
    first: Ints
    """The earliest start. Closures may forbid some of the starts from `first` to `last`."""
    last: Ints
    due: Ints
    """The last start that is on time. It may lie before `first`."""
    variable_cost: Floats
    """Without a vessel's reloads and passages, which depend on its other jobs."""
    arrival: Floats
    """This and the next three are the call's, in hours and money per hour."""
    departure: Floats
    late_rate: Floats
    wait_rate: Floats
    late_fee: Floats
    """Paid once by a job that is late."""

    @cached_property
    def offsets(self) -> Ints:
        """Call i has the options from offsets[i] up to offsets[i + 1]."""
        return np.searchsorted(self.call, np.arange(len(self.problem.calls) + 1))

    @cached_property
    def needs_job(self) -> Mask:
        """By call, whether it wants LNG. Only such a call can be late or lost."""
        return np.array([call.volume_m3 > 0 for call in self.problem.calls], dtype=bool)

    @cached_property
    def alongside(self) -> Ints:
        """The length of the job."""
        return self.waves * self.wave_steps

    @cached_property
    def peak(self) -> Ints:
        """The most units that the job keeps busy at once."""
        return self.units * np.minimum(self.waves, 1 - (-self.rest_steps // self.wave_steps))

    @cached_property
    def shapes(self) -> list[Shape]:
        """Each option's load."""
        keys = (self.units, self.waves, self.wave_steps, self.rest_steps)
        return list(map(load_shape, *(key.tolist() for key in keys)))

    @cached_property
    def _pieces(self) -> tuple[Ints, Ints, Ints]:
        counts = np.array([len(shape) for shape in self.shapes], dtype=np.int64)
        table = np.array([piece for shape in self.shapes for piece in shape], dtype=np.int64)
        return counts, np.cumsum(counts) - counts, table.reshape(-1, 3).T.copy()

    @property
    def piece_counts(self) -> Ints:
        """How many pieces each option's load has."""
        return self._pieces[0]

    def loads(self, option: Ints, start: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The pieces of these jobs' loads: job (an index into `option`), begin, end, busy units."""
        counts, offsets, (begin, end, busy) = self._pieces
        job, place = spread(counts[option])
        piece = offsets[option][job] + place
        return job, start[job] + begin[piece], start[job] + end[piece], busy[piece]

    def is_late(self, option: Ints, start: Ints) -> Mask:
        """Which of these jobs end after their ship's departure."""
        return np.asarray(start > self.due[option])

    def with_late_price(self, price: float) -> Self:
        """Without the promise, and with this price on each late or lost call instead.

        A plan that keeps the promise costs at most `price × most_late` more here.
        """
        unserved = self.unserved_cost + price * self.needs_job
        return replace(self, most_late=None, unserved_cost=unserved, late_fee=self.late_fee + price)

    def cost(self, option: Ints, start: Ints) -> Floats:
        """What these jobs cost. It never falls as the start moves later."""
        hours = self.problem.step_hours
        late = (start + self.alongside[option]) * hours - self.departure[option]
        wait = start * hours - self.arrival[option]
        # 3 × 0.1 exceeds 0.3. Charged for, that noise could set the scale of the search's costs.
        return (
            self.variable_cost[option]
            + (self.late_rate[option] * late + self.late_fee[option]) * self.is_late(option, start)
            + self.wait_rate[option] * wait * (wait > NOISE * hours)
        )

    def starts(self, option: Ints, last: Ints) -> tuple[Ints, Ints]:
        """Every job (option, start) of these options that starts by `last` and meets no closure."""
        which, delay = spread(np.maximum(last - self.first[option] + 1, 0))
        option = option[which]
        start = self.first[option] + delay
        if self.problem.closures:
            allowed = np.ones(len(option), dtype=bool)
            for index, calendar in enumerate(self.calendars):
                own = self.calendar[option] == index
                allowed[own] = calendar.allows(start[own], self.alongside[option[own]])
            option, start = option[allowed], start[allowed]
        return option, start

    def of_calls(self, calls: Ints) -> tuple[Ints, Ints]:
        """All options of these calls: whose each is (an index into `calls`), and the option."""
        whose, place = spread(self.offsets[calls + 1] - self.offsets[calls])
        return whose, self.offsets[calls][whose] + place

    def only(self, keep: Mask | Ints) -> Self:
        """Some of the options."""
        arrays: dict[str, Any] = {f.name: getattr(self, f.name)[keep] for f in fields(self)[5:]}
        return replace(self, **arrays)


def most_units(problem: Problem) -> Floats:
    """For each asset, the most units that can ever be busy at once."""
    return np.array(
        [
            a.max_units and a.max_units * a.berths if a.max_units is not None else np.inf
            for a in problem.assets
        ],
        dtype=float,
    )


def list_options(problem: Problem) -> Options:
    """The options that some fleet could carry out. A call that needs no LNG has none."""
    options = all_options(problem)
    options = options.only((options.peak <= most_units(problem)[options.asset]) & _useful(options))
    options = _within_closures(_within_safe_horizon(options))
    return options.only((options.first <= options.last) & fits_tank(options))


def fits_tank(options: Options) -> Mask:
    """Whether each vessel of a job can hold its share."""
    problem = options.problem
    tanks = np.array(
        [a.tank_m3 if a.mode == "ship" and a.tank_m3 else np.inf for a in problem.assets]
    )
    volumes = np.array([call.volume_m3 for call in problem.calls])
    return np.asarray(volumes[options.call] / options.units <= tanks[options.asset] * (1 + NOISE))


def all_options(problem: Problem) -> Options:
    """Every (call, asset that reaches it, units), timed and priced, whether possible or not."""
    calls, terms, hours = problem.calls, problem.terms, problem.step_hours
    reach = [t.assets if c.volume_m3 else () for c, t in zip(calls, terms, strict=True)]
    pair_call, _ = spread(np.array([len(assets) for assets in reach], dtype=np.int64))
    pair_asset = np.array([k for assets in reach for k in assets], dtype=np.int64)
    counts = np.array([a.max_per_call for a in problem.assets])[pair_asset]
    if counts.sum() > MAX_OPTIONS:
        raise InputError(
            f"the calls can be served in {counts.sum():,} ways, which would not fit in memory;"
            " lower max_per_call, or use fewer assets or calls"
        )
    pair, place = spread(counts)
    call, asset, units = pair_call[pair], pair_asset[pair], place + 1

    def each(records: Any, index: Ints, key: str) -> Floats:
        return np.array([getattr(record, key) for record in records], dtype=float)[index]

    def of_asset(key: str) -> Floats:
        return each(problem.assets, asset, key)

    volume, arrival, departure = (
        each(calls, call, k) for k in ("volume_m3", "arrival", "departure")
    )
    in_waves = np.array([a.mode == "truck" and bool(a.tank_m3) for a in problem.assets])[asset]
    tank = np.where(in_waves, of_asset("tank_m3"), np.inf)
    waves = np.maximum(1, steps(volume / (units * tank), 1))
    rate = np.minimum(
        units * of_asset("rate_m3_per_hour"), each(terms, call, "max_rate_m3_per_hour")
    )
    wave_steps = np.maximum(1, steps(of_asset("setup_hours") + volume / waves / rate, hours))
    per_wave = (
        of_asset("cost_per_hour") * wave_steps * hours
        + of_asset("cost_per_call")
        + in_waves * of_asset("reload_cost")
    )
    deadline = np.minimum(
        departure + each(terms, call, "max_late_hours"),
        min(problem.horizon_hours or np.inf, NEVER * hours),
    )
    site = np.array(problem.call_sites, dtype=np.int64)[call]
    calendars, calendar = _calendars(problem, asset, site)
    from_base = np.array([Vessel(problem, k).from_base for k in range(len(problem.assets))])
    jobs = sum(each.volume_m3 > 0 for each in calls)
    return Options(
        problem,
        calendars,
        tuple(Docks(problem, k) for k in range(len(problem.assets))),
        np.array(
            [t.lost_call_cost if c.volume_m3 else 0.0 for c, t in zip(calls, terms, strict=True)]
        ),
        problem.most_late if problem.most_late < jobs else None,
        call,
        asset,
        site,
        calendar,
        units,
        waves,
        wave_steps,
        rest_steps=steps(of_asset("turnaround_hours") + in_waves * of_asset("reload_hours"), hours),
        first=np.maximum(steps(arrival, hours), from_base[asset, site]),
        last=-steps(-deadline, hours) - waves * wave_steps,
        due=-steps(-departure, hours) - waves * wave_steps,
        variable_cost=units * waves * per_wave + of_asset("cost_per_m3") * volume,
        arrival=arrival,
        departure=departure,
        late_rate=each(terms, call, "late_cost_per_hour"),
        wait_rate=each(terms, call, "wait_cost_per_hour"),
        late_fee=each(terms, call, "late_cost_per_call"),
    )


def _calendars(problem: Problem, asset: Ints, site: Ints) -> tuple[tuple[Calendar, ...], Ints]:
    """The distinct calendars, and which one each pair of an asset and a site has. 0 is open."""
    sites = len(problem.sites)
    pairs, pair = np.unique(asset * sites + site, return_inverse=True)
    own = [closures_at(problem, *divmod(key, sites)) for key in pairs.tolist()]
    distinct = {closures: place for place, closures in enumerate(dict.fromkeys([(), *own]))}
    calendars = tuple(Calendar(problem, closures) for closures in distinct)
    return calendars, np.array([distinct[closures] for closures in own], dtype=np.int64)[pair]


def _useful(options: Options) -> Mask:
    """False where one unit fewer gives the same waves of the same length.

    The job with fewer units then costs no more and loads the asset less, so an optimum survives.
    Vessels with tanks are exempt: more of them each give a smaller share.
    """
    has_stock = np.array([a.mode == "ship" and bool(a.tank_m3) for a in options.problem.assets])
    same = (options.waves == np.roll(options.waves, 1)) & (
        options.wave_steps == np.roll(options.wave_steps, 1)
    )
    return np.asarray(~same | (options.units == 1) | has_stock[options.asset])


def _within_safe_horizon(options: Options) -> Options:
    """Give every option a finite last start that keeps an optimum.

    Take the optimal plan with the least sum of starts, and look past `settled`, when all ships
    have come. Count the leg that brings a vessel to a job, with any reload, as part of that job.
    No step there is idle before a job, or all later jobs could move one step earlier at no cost.
    So a job starts within the summed busy time of all jobs. With daily closures there can be idle
    gaps, but each is shorter than the next job's wait for an opening plus its busy time, or that
    job could move into it.
    """
    problem = options.problem
    legs = np.array([Vessel(problem, k).longest_leg for k in range(len(problem.assets))])
    span = options.alongside + options.rest_steps + legs[options.asset]
    settled = max(calendar.settled for calendar in options.calendars)
    last = options.last
    if any(closure.daily for closure in problem.closures):
        pairs = list(zip(options.calendar.tolist(), options.alongside.tolist(), strict=True))
        waits = {(k, length): options.calendars[k].longest_wait(length) for k, length in set(pairs)}
        wait = np.array([waits[pair] for pair in pairs], dtype=np.int64)
        last = np.where(wait == NEVER, np.minimum(last, settled), last)
        span = np.where(wait == NEVER, span, 2 * span + wait)
    longest = np.zeros(len(problem.calls), dtype=np.int64)
    np.maximum.at(longest, options.call, span)
    return replace(options, last=np.minimum(last, settled + longest.sum()))


def _within_closures(options: Options) -> Options:
    """Move each first start to where the job meets no closure."""
    if not options.problem.closures:
        return options
    rows = np.stack([options.calendar, options.first, options.alongside, options.last]).T.tolist()
    first = [options.calendars[index].next_open(*window) for index, *window in rows]
    return replace(options, first=np.array(first, dtype=np.int64))
