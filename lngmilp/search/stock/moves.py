"""How a label grows by one job: who does it, when it starts, and the state that it leaves."""

import math
from functools import cache
from itertools import starmap
from typing import NamedTuple

import numpy as np
from scipy.special import comb

from lngmilp.model.arrays import Floats, Ints, Mask, spread
from lngmilp.model.closures import NEVER
from lngmilp.model.options import Options
from lngmilp.model.vessel import State, Visit, may_pass_slot
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.labels import Labels
from lngmilp.search.stock.pool import Pool
from lngmilp.search.stock.squadron import PASSES_SLOT, SERVES, Squadron
from lngmilp.search.stock.tracked import Tracked, tank_shares


class Jobs(NamedTuple):
    """A row for each candidate. `choice` says which pair of a label and a call it is for."""

    choice: Ints
    option: Ints
    start: Ints
    crew: Ints
    """By vessel, its part in the job: 0 for none, or see `SERVES`."""

    def take(self, rows: Ints) -> "Jobs":
        """Some of the jobs."""
        return Jobs._make(array.take(rows, axis=0) for array in self)

    @staticmethod
    def join(parts: list["Jobs"]) -> "Jobs":
        """All of them, in one table."""
        return Jobs._make(map(np.concatenate, zip(*parts, strict=True)))


class Breadth(NamedTuple):
    """The most crews, and later starts, to list for one option. The rest are dropped."""

    crews: int
    delays: int


class Moves:
    """The jobs open to one fleet. A call may instead take its `fallback`, a price for no job.

    Every late call pays `late_price`, which the fallbacks already include. If the instance has a
    promise, late calls are also counted, a fallback among them, and no label may have too many.
    """

    def __init__(
        self,
        instance: Instance,
        tracked: Tracked,
        fleet: Fleet,
        fallback: Floats,
        breadth: Breadth,
        late_price: float = 0.0,
    ) -> None:
        self.instance, self._breadth, self.capacity = instance, breadth, instance.capacity(fleet)
        self.options = options = instance.options.with_late_price(late_price)
        self.most_late, self.late_price = instance.options.most_late, late_price
        # A job that costs no less than the fallback, which hinders no other, is never needed.
        # The exception is one that keeps a counted call on time.
        self.in_use = (
            options.cost(np.arange(len(options.call)), options.first) < fallback[options.call]
        )
        on_time = options.first <= options.due
        if self.most_late is not None:
            self.in_use |= on_time
        self.in_use &= options.peak <= self.capacity[options.asset]
        used = np.flatnonzero(self.in_use)
        firsts = np.full((len(fallback), len(fleet)), NEVER)
        np.minimum.at(firsts, (options.call[used], options.asset[used]), options.first[used])
        release = firsts.min(axis=1)
        self.calls = np.argsort(release, kind="stable")[: (release < NEVER).sum()]
        """Those that have a job to choose, by release. The next arrays go by their places."""
        self.release, self.fallback = release[self.calls], fallback[self.calls]
        self._firsts = np.vstack([firsts[self.calls], np.full(len(fleet), NEVER)])
        self._firsts_from = np.minimum.accumulate(self._firsts[::-1])[::-1]
        self._other_calls_cost = float(fallback[release == NEVER].sum())
        self._shares = np.append(tank_shares(options, tracked), 0.0)
        self._busy = np.append(options.alongside + options.rest_steps, 0)
        self._sites = np.append(options.site, 0)
        may_be_on_time = np.isin(instance.calls, options.call[self.in_use & on_time])
        self._surely_late = int((options.needs_job & ~may_be_on_time).sum())
        self._counts = (options.needs_job & may_be_on_time)[self.calls]
        self.twin = self._twins(used)

        self.squadron = Squadron(tracked, fleet, len(instance.problem.sites))
        carries = np.isin(options.asset, list(tracked))
        self.pool = Pool(instance, self.in_use & ~carries, fleet)
        alone = self.in_use & ~carries
        lasts = np.where(fallback < np.inf, release, -1)
        np.maximum.at(lasts, options.call[alone], options.last[alone])
        self._last_without_vessel = lasts[self.calls]
        self._release_or_never = np.append(self.release, NEVER)
        # Options are listed together if they take the same crews. 0 is for those with no crew.
        self._family = np.where(
            self.in_use, carries * (options.units * len(fleet) + options.asset), -1
        )
        self.most_labels = self._labels_that_fit(used, carries[used])

    def _twins(self, used: Ints) -> Ints:
        """For each call, the last one before it that differs in nothing; or −1."""
        o = self.options
        traits = (
            o.asset,
            o.units,
            o.waves,
            o.wave_steps,
            o.first,
            o.last,
            o.due,
            o.site,
            o.rest_steps,
        )
        costs = (o.variable_cost, o.arrival, o.departure, o.late_rate, o.wait_rate, o.late_fee)
        table = np.stack([*traits, self._shares[:-1], *costs], axis=1)[used]
        ends = o.call[used].searchsorted(self.calls[:, None] + [0, 1]).tolist()
        twin, latest = np.zeros_like(self.calls), dict[tuple[bytes, float], int]()
        for place, (low, high) in enumerate(ends):
            likeness = (table[low:high].tobytes(), self.fallback[place])
            twin[place], latest[likeness] = latest.get(likeness, -1), place
        return twin

    def _labels_that_fit(self, used: Ints, carries: Mask) -> int:
        """The widest layer for which the jobs, the loads and the trail of layers fit in memory."""
        options, vessels = self.options, self.squadron.size
        settings = self.instance.settings.stock
        units, fleet = options.units[used], self.capacity[options.asset[used]].clip(max=vessels)
        crews = comb(fleet, units).clip(max=np.maximum(fleet, self._breadth.crews)) * (units + 1)
        starts = 1 + self._breadth.delays * (self.pool.last_rise[used] > 0)
        jobs = np.bincount(options.call[used], np.where(carries, crews, starts)).max(initial=1)
        load = len(self.pool.assets) * self.pool.longest
        numbers = settings.calls_per_label * jobs * (8 + vessels / 8) + len(self.calls) * (
            4 + vessels
        )
        numbers += (
            settings.calls_per_label * settings.children_per_label * (14 * vessels + 2 * load)
        )
        return max(1, min(settings.widest, int(settings.most_numbers / numbers)))

    @property
    def first_release(self) -> int:
        """No job starts sooner."""
        return int(self.release[0]) if len(self.release) else 0

    def first_labels(self, vessels: State | None = None) -> Labels:
        """Nothing done. By default there is one label, whose vessels are as at step 0."""
        vessels, kinds = vessels or self.squadron.at_start(self.first_release), self.squadron.kinds
        rows = len(vessels.free)
        return Labels(
            front=0,
            vessels=vessels,
            cost=np.full(rows, self._other_calls_cost),
            now=np.full(rows, self.first_release),
            undone=np.zeros((rows, 0), dtype=bool),
            late=np.full(rows, self._surely_late),
            number=np.tile(np.arange(len(kinds)) - kinds.searchsorted(kinds), (rows, 1)),
            load=np.zeros((rows, len(self.pool.assets), 0), dtype=np.int32),
        )

    def paid_by_calls(self, schedule: Schedule) -> float:
        """What a timetable's jobs and fallbacks cost here. The rest of its cost is for legs."""
        option, start = schedule.option[self.calls], schedule.start[self.calls]
        costs = np.where(option == NO_JOB, self.fallback, self.options.cost(option, start))
        return float(costs.sum()) + self._other_calls_cost

    def true_costs(self, labels: Labels) -> Floats:
        """What finished labels cost. If late calls are counted, that is without their price."""
        if self.most_late is None:
            return labels.cost
        return np.where(
            labels.late > self.most_late, np.inf, labels.cost - self.late_price * labels.late
        )

    def jobs(self, labels: Labels, label: Ints, place: Ints) -> tuple[Jobs, Jobs]:
        """For each pair of a label and a call, every job as early as it can be.

        The second result stands for those beyond the breadth: none of them starts sooner.
        A fallback hinders nothing, so it is put at the release. Past that, a call is served.
        """
        options, now = self.options, labels.now[label]
        gone = np.flatnonzero((now <= self.release[place]) & (self.fallback[place] < np.inf))
        listed = [self._without_crew(gone, 0 * gone + NO_JOB, self.release[place[gone]])]
        left_out = [listed[0].take(gone[:0])]
        choice, option = options.of_calls(self.calls[place])
        start = np.maximum(now[choice], options.first[option])
        families = np.where(start <= options.last[option], self._family[option], -1)
        for family in np.flatnonzero(np.bincount(families + 1)[1:]).tolist():
            own = np.flatnonzero(families == family)
            jobs = self._without_crew(choice[own], option[own], start[own])
            if family:
                units, asset = divmod(family, len(self.capacity))
                jobs, rest = self._by_vessels(
                    labels, label, jobs, self.squadron.of_kind[asset], units
                )
            else:
                jobs, rest = self._by_pool(labels, label, place, jobs)
            listed.append(jobs)
            left_out.append(rest)
        return Jobs.join(listed), Jobs.join(left_out)

    def _without_crew(self, choice: Ints, option: Ints, start: Ints) -> Jobs:
        return Jobs(
            choice, option, start, np.zeros((len(choice), self.squadron.size), dtype=np.int8)
        )

    def _by_vessels(
        self, labels: Labels, label: Ints, jobs: Jobs, own: slice, units: int
    ) -> tuple[Jobs, Jobs]:
        """Each job with each crew, at the starts that are worth trying."""
        most = max(self._breadth.crews, own.stop - own.start)
        too_many = math.comb(own.stop - own.start, units) > most
        left_out = jobs if too_many else jobs.take(jobs.choice[:0])
        state = labels.vessels_of(label[jobs.choice], own)
        members, starts = self.squadron.crew_starts(state, own, self._visits(jobs), units, most)
        variant, crew, job = np.nonzero(starts <= self.options.last[jobs.option])
        jobs = jobs.take(job)
        jobs.crew[np.arange(len(job))[:, None], members[crew]] = SERVES
        jobs = jobs._replace(start=_opening(self.options, jobs.option, starts[variant, crew, job]))
        if self.squadron.has_detours:
            for vessel in range(own.start, own.stop):
                jobs = Jobs.join([jobs, self._passing_slot(labels, label, jobs, vessel)])
        return jobs, left_out

    def _passing_slot(self, labels: Labels, label: Ints, jobs: Jobs, vessel: int) -> Jobs:
        """Those jobs again on whose way this vessel may do better to keep an earlier slot."""
        jobs = jobs.take(np.flatnonzero(jobs.crew[:, vessel]))
        state = State._make(field[label[jobs.choice], vessel] for field in labels.vessels)
        visit = self._visits(jobs)
        leg = self.squadron.leg(np.array(vessel), state.site, visit.site)
        jobs.crew[:, vessel] = PASSES_SLOT
        return jobs.take(np.flatnonzero(may_pass_slot(state, leg, visit)))

    def _visits(self, jobs: Jobs) -> Visit:
        option, start = jobs.option, jobs.start
        return Visit(self._sites[option], self._shares[option], start, start + self._busy[option])

    def _by_pool(self, labels: Labels, label: Ints, place: Ints, jobs: Jobs) -> tuple[Jobs, Jobs]:
        """The first start that fits, and the later ones that may dovetail with a job yet to come.

        Moved back to its first fit, a job takes no more room from those that start after it,
        unless one of them starts before the last rise of its load.
        """
        jobs = self._first_fit(labels, label, jobs)
        rising = jobs.take(np.flatnonzero(self.pool.last_rise[jobs.option]))
        if not len(rising.start):
            return jobs, rising
        asset, end = self.options.asset[rising.option], labels.front + labels.undone.shape[1]
        others = labels.undone[label[rising.choice]]
        others[np.arange(len(asset)), place[rising.choice] - labels.front] = False
        in_view = np.where(others, self._firsts[labels.front : end].T[asset], NEVER).min(axis=1)
        rival = np.minimum(in_view, self._firsts_from[end, asset])
        first = np.maximum(rising.start, rival - self.pool.last_rise[rising.option]) + 1
        counts, most = self.options.last[rising.option] - first + 1, self._breadth.delays
        if most:
            job, delay = spread(counts.clip(0, most))
            delayed = rising.take(job)._replace(start=first[job] + delay)
            jobs = Jobs.join([jobs, self._first_fit(labels, label, delayed)])
        return jobs, rising._replace(start=first + most).take(np.flatnonzero(counts > most))

    def _first_fit(self, labels: Labels, label: Ints, jobs: Jobs) -> Jobs:
        start = _opening(self.options, jobs.option, jobs.start)
        moving = np.arange(len(start))
        while len(moving):
            option, rows = jobs.option[moving], label[jobs.choice[moving]]
            delays = self.pool.delays(labels, rows, option, start[moving])
            moving, delays = moving[delays > 0], delays[delays > 0]
            start[moving] = _opening(self.options, jobs.option[moving], start[moving] + delays)
        in_time = np.flatnonzero(start <= self.options.last[jobs.option])
        return jobs._replace(start=start).take(in_time)

    def cost(self, jobs: Jobs, place: Ints, late: Ints) -> Floats:
        """What the jobs cost, without legs; inf if too late, or if one too many is `late`."""
        options, option = self.options, jobs.option
        cost = np.where(
            jobs.start <= options.last[option], options.cost(option, jobs.start), np.inf
        )
        cost = np.where(option == NO_JOB, self.fallback[place], cost)
        if self.most_late is not None:
            cost[late + self._adds_late(jobs, place) > self.most_late] = np.inf
        return cost

    def _adds_late(self, jobs: Jobs, place: Ints) -> Mask:
        is_late = (jobs.option == NO_JOB) | self.options.is_late(jobs.option, jobs.start)
        return np.asarray(is_late & self._counts[place])

    def after(self, labels: Labels, place: Ints, jobs: Jobs, cost: Floats) -> Labels:
        """Each label with its job done."""
        undone = labels.undone.copy()
        undone[np.arange(len(place)), place - labels.front] = False
        vessels, leg_cost = self.squadron.after(labels.vessels, jobs.crew, self._visits(jobs))
        now = self._next_start(labels.front, undone, jobs.start, vessels.free)
        return labels._replace(
            vessels=self.squadron.forget_idle_time(vessels, now),
            cost=labels.cost + cost + leg_cost,
            now=now,
            undone=undone,
            late=labels.late + self._adds_late(jobs, place),
            load=self.pool.with_jobs(
                labels.load, jobs.option, jobs.start - labels.now, now - jobs.start
            ),
        )

    def _next_start(self, front: int, undone: Mask, start: Ints, free: Ints) -> Ints:
        """No job follows sooner: it needs a released call, and for most calls a free vessel."""
        end = front + undone.shape[1]

        def first_of(calls: Mask) -> Ints:
            return np.asarray(np.where(calls.any(axis=1), front + calls.argmax(axis=1), end))

        now = np.maximum(start, self.release.take(first_of(undone), mode="clip"))
        if not free.size:
            return np.asarray(now)
        lasts = self._last_without_vessel[front:end]
        without_vessel = self._release_or_never[first_of(undone & (lasts >= now[:, None]))]
        return np.asarray(np.maximum(now, np.minimum(free.min(axis=1), without_vessel)))

    def tidy(self, labels: Labels) -> Labels:
        """So that like states look alike: each kind's vessels in order, and no trailing zeros."""
        order = self.squadron.order(labels.vessels, labels.now)
        order += self.squadron.size * np.arange(len(order))[:, None]
        span = np.flatnonzero(labels.load.any(axis=(0, 1))).max(initial=-1) + 1
        return labels._replace(
            vessels=State._make(field.take(order) for field in labels.vessels),
            number=labels.number.take(order),
            load=labels.load[:, :, :span],
        )


def _opening(options: Options, option: Ints, start: Ints) -> Ints:
    """The first starts from these that meet no closure."""
    start = start.copy()
    for index, calendar in enumerate(options.calendars):
        if not calendar.always_open:
            own = np.flatnonzero(
                (options.calendar[option] == index) & (start <= options.last[option])
            )
            own = own[~calendar.allows(start[own], options.alongside[option[own]])]
            windows = zip(
                *(
                    a.tolist()
                    for a in (start[own], options.alongside[option[own]], options.last[option[own]])
                ),
                strict=True,
            )
            start[own] = list(starmap(cache(calendar.next_open), windows))
    return start
