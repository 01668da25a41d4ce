"""How a label grows by one job: who does it, when it starts, and the state that it leaves."""

from functools import cache, lru_cache
from itertools import combinations, combinations_with_replacement, islice, product, starmap
from typing import NamedTuple

import numpy as np
from scipy.special import comb

from lngmilp.model.closures import NEVER
from lngmilp.model.options import NOISE, Floats, Ints, Mask, Options, spread
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import NO_JOB
from lngmilp.search.stock.labels import Labels
from lngmilp.search.stock.pool import Pool
from lngmilp.search.stock.tanks import Tank, tank_shares


class Jobs(NamedTuple):
    """A row for each candidate. `choice` says which pair of a label and a call it is for."""

    choice: Ints
    option: Ints
    start: Ints
    crew: Mask
    """By vessel."""

    def take(self, rows: Ints) -> "Jobs":
        """Some of the jobs."""
        return Jobs._make(array.take(rows, axis=0) for array in self)

    @staticmethod
    def join(parts: list["Jobs"]) -> "Jobs":
        """All of them, in one table."""
        return Jobs._make(map(np.concatenate, zip(*parts, strict=True)))


class Breadth(NamedTuple):
    """The most crews, and later starts, to list for one option. The rest are cut off."""

    crews: int
    delays: int


class Moves:
    """The jobs open to one fleet. A call may instead go `elsewhere`, at its release and a price."""

    def __init__(
        self,
        instance: Instance,
        tanks: dict[int, Tank],
        fleet: Fleet,
        elsewhere: Floats,
        breadth: Breadth,
    ) -> None:
        self.instance, self._options, self._breadth = instance, instance.options, breadth
        options, self.capacity = instance.options, instance.capacity(fleet)
        # A job that costs no less than going elsewhere, which hinders no other, is never needed.
        self.in_use = instance.earliest_cost < elsewhere[options.call]
        self.in_use &= options.peak <= self.capacity[options.asset]
        used = np.flatnonzero(self.in_use)
        firsts = np.full((len(elsewhere), len(fleet)), NEVER)
        np.minimum.at(firsts, (options.call[used], options.asset[used]), options.first[used])
        release = firsts.min(axis=1)
        self.calls = np.argsort(release, kind="stable")[: (release < NEVER).sum()]
        """Those that have a job to choose, by release. The next arrays go by their places."""
        self.release, self.elsewhere = release[self.calls], elsewhere[self.calls]
        self._firsts = np.vstack([firsts[self.calls], np.full(len(fleet), NEVER)])
        self._firsts_from = np.minimum.accumulate(self._firsts[::-1])[::-1]
        self._other_calls_cost = float(elsewhere[release == NEVER].sum())
        self._shares = np.append(tank_shares(options, tanks), 0.0)
        self._busy = np.append(options.alongside + options.rest_steps, 0)
        self.twin = self._twins(used)

        self._kinds = kinds = np.repeat(list(tanks), [fleet[asset] for asset in tanks])
        self.vessels = {k: slice(*kinds.searchsorted([k, k + 1])) for k in tanks if fleet[k]}
        self.reload_steps = np.array([tanks[k].reload_steps for k in kinds], dtype=np.int64)
        self.reload_cost = np.array([tanks[k].reload_cost for k in kinds], dtype=float)
        carries = np.isin(options.asset, list(tanks))
        limited = self.in_use & ~carries & np.isfinite(self.capacity)[options.asset]
        self.pool = Pool(options, limited, self.capacity)
        alone = self.in_use & ~carries
        lasts = np.where(elsewhere < np.inf, release, -1)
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
        o = self._options
        traits = (o.asset, o.units, o.waves, o.wave_steps, o.first, o.last, self._shares[:-1])
        costs = (o.variable_cost, o.arrival, o.departure, o.late_rate, o.wait_rate)
        table = np.stack([*traits, *costs], axis=1)[used]
        ends = o.call[used].searchsorted(self.calls[:, None] + [0, 1]).tolist()
        twin, latest = np.zeros_like(self.calls), dict[tuple[bytes, float], int]()
        for place, (low, high) in enumerate(ends):
            likeness = (table[low:high].tobytes(), self.elsewhere[place])
            twin[place], latest[likeness] = latest.get(likeness, -1), place
        return twin

    def _labels_that_fit(self, used: Ints, carries: Mask) -> int:
        """The widest layer for which the jobs, the loads and the trail of layers fit in memory."""
        options, settings, vessels = (
            self._options,
            self.instance.settings.labelling,
            len(self._kinds),
        )
        units, fleet = options.units[used], self.capacity[options.asset[used]].clip(max=vessels)
        crews = comb(fleet, units).clip(max=np.maximum(fleet, self._breadth.crews)) * (units + 1)
        starts = 1 + self._breadth.delays * (self.pool.last_rise[used] > 0)
        jobs = np.bincount(options.call[used], np.where(carries, crews, starts)).max(initial=1)
        load = len(self.pool.assets) * self.pool.longest
        numbers = settings.calls_per_label * jobs * (8 + vessels / 8) + len(self.calls) * (
            4 + vessels
        )
        numbers += settings.jobs_per_label * (10 * vessels + 2 * load)
        return max(1, min(settings.widest, int(settings.most_numbers / numbers)))

    def first_labels(self, grades: int = 1) -> Labels:
        """Nothing done, and the vessels idle. Each is full, or a whole number of grades short."""
        counts = [own.stop - own.start for own in self.vessels.values()]
        ways = product(*(combinations_with_replacement(range(grades), n) for n in counts))
        used = np.array([sum(way, ()) for way in ways]) / grades
        rows, now = len(used), np.full(len(used), self.release[0] if len(self.release) else 0)
        number = np.arange(len(self._kinds)) - self._kinds.searchsorted(self._kinds)
        return Labels(
            front=0,
            cost=self._other_calls_cost - used @ self.reload_cost,
            now=now,
            undone=np.zeros((rows, 0), dtype=bool),
            free=now[:, None] - self.reload_steps,
            used=used,
            used_since_gap=0 * used,
            number=np.tile(number, (rows, 1)),
            load=np.zeros((rows, len(self.pool.assets), 0), dtype=np.int32),
        )

    def jobs(self, labels: Labels, label: Ints, place: Ints) -> tuple[Jobs, Jobs]:
        """For each pair of a label and a call, every job as early as it can be.

        The second result stands for those beyond the breadth: none of them starts sooner.
        Going elsewhere hinders nothing, so it is put at the release. Past that, a call is served.
        """
        options, now = self._options, labels.now[label]
        gone = np.flatnonzero((now <= self.release[place]) & (self.elsewhere[place] < np.inf))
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
                jobs, rest = self._by_vessels(labels, label, jobs, self.vessels[asset], units)
            else:
                jobs, rest = self._by_pool(labels, label, place, jobs)
            listed.append(jobs)
            left_out.append(rest)
        return Jobs.join(listed), Jobs.join(left_out)

    def _without_crew(self, choice: Ints, option: Ints, start: Ints) -> Jobs:
        return Jobs(choice, option, start, np.zeros((len(choice), len(self._kinds)), dtype=bool))

    def _by_vessels(
        self, labels: Labels, label: Ints, jobs: Jobs, own: slice, units: int
    ) -> tuple[Jobs, Jobs]:
        """A crew starts when all of it can, or else just after one more of it could reload.

        Any later start can move back to the last of those moments, and each member keeps its gap.
        """
        most = max(self._breadth.crews, own.stop - own.start)
        members, rows = _crews(own.stop - own.start, units, most + 1), label[jobs.choice]
        left_out = jobs.take(np.arange(len(rows) * (len(members) > most)))
        members, free, since = (
            members[:most],
            labels.free[rows, own],
            labels.used_since_gap[rows, own],
        )
        refilled = free + self.reload_steps[own]
        short = since + self._shares[jobs.option, None] > 1 + NOISE
        ready = np.maximum(np.where(short, refilled, free), jobs.start[:, None])
        soonest = ready.T[members.T].max(axis=0)
        waits = np.where(since > 0, refilled, -1).T[members.T]
        starts = np.concatenate([soonest[None], np.where(waits > soonest, waits, NEVER)])
        variant, crew, job = np.nonzero(starts <= self._options.last[jobs.option])
        jobs = jobs.take(job)
        jobs.crew[np.arange(len(job))[:, None], members[crew] + own.start] = True
        start = _opening(self._options, jobs.option, starts[variant, crew, job])
        return jobs._replace(start=start), left_out

    def _by_pool(self, labels: Labels, label: Ints, place: Ints, jobs: Jobs) -> tuple[Jobs, Jobs]:
        """The first start that fits, and the later ones that may dovetail with a job yet to come.

        Moved back to its first fit, a job takes no more room from those that start after it,
        unless one of them starts before the last rise of its load.
        """
        jobs = self._first_fit(labels, label, jobs)
        rising = jobs.take(np.flatnonzero(self.pool.last_rise[jobs.option]))
        if not len(rising.start):
            return jobs, rising
        asset, end = self._options.asset[rising.option], labels.front + labels.undone.shape[1]
        others = labels.undone[label[rising.choice]]
        others[np.arange(len(asset)), place[rising.choice] - labels.front] = False
        in_view = np.where(others, self._firsts[labels.front : end].T[asset], NEVER).min(axis=1)
        rival = np.minimum(in_view, self._firsts_from[end, asset])
        first = np.maximum(rising.start, rival - self.pool.last_rise[rising.option]) + 1
        counts, most = self._options.last[rising.option] - first + 1, self._breadth.delays
        if most:
            job, delay = spread(counts.clip(0, most))
            delayed = rising.take(job)._replace(start=first[job] + delay)
            jobs = Jobs.join([jobs, self._first_fit(labels, label, delayed)])
        return jobs, rising._replace(start=first + most).take(np.flatnonzero(counts > most))

    def _first_fit(self, labels: Labels, label: Ints, jobs: Jobs) -> Jobs:
        start = _opening(self._options, jobs.option, jobs.start)
        moving = np.arange(len(start))
        while len(moving):
            option, rows = jobs.option[moving], label[jobs.choice[moving]]
            delays = self.pool.delays(labels.load, rows, option, start[moving] - labels.now[rows])
            moving, delays = moving[delays > 0], delays[delays > 0]
            start[moving] = _opening(self._options, jobs.option[moving], start[moving] + delays)
        in_time = np.flatnonzero(start <= self._options.last[jobs.option])
        return jobs._replace(start=start).take(in_time)

    def cost(self, jobs: Jobs, place: Ints) -> Floats:
        """What the jobs cost, without reloads; inf for one that starts too late."""
        options, option = self._options, jobs.option
        cost = np.where(
            jobs.start <= options.last[option], options.cost(option, jobs.start), np.inf
        )
        return np.where(option == NO_JOB, self.elsewhere[place], cost)

    def after(self, labels: Labels, place: Ints, jobs: Jobs, cost: Floats) -> Labels:
        """Each label with its job done."""
        undone, start = labels.undone.copy(), jobs.start[:, None]
        undone[np.arange(len(place)), place - labels.front] = False
        share = jobs.crew * self._shares[jobs.option, None]
        since = labels.used_since_gap * (labels.free + self.reload_steps > start) + share
        reloads = labels.used + share > 1 + NOISE
        free = np.where(jobs.crew, start + self._busy[jobs.option, None], labels.free)
        now = self._next_start(labels.front, undone, jobs.start, free)
        long_ago = now[:, None] - self.reload_steps
        return labels._replace(
            cost=labels.cost + cost + reloads @ self.reload_cost,
            now=now,
            undone=undone,
            free=np.maximum(free, long_ago),
            used=np.where(reloads, since, labels.used + share),
            used_since_gap=since * (free > long_ago),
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
        key = (self._kinds << 40) + (labels.free - labels.now[:, None]) + labels.used / 2
        order = key.argsort(axis=1) + len(self._kinds) * np.arange(len(key))[:, None]
        span = np.flatnonzero(labels.load.any(axis=(0, 1))).max(initial=-1) + 1
        return labels._replace(
            free=labels.free.take(order),
            used=labels.used.take(order),
            used_since_gap=labels.used_since_gap.take(order),
            number=labels.number.take(order),
            load=labels.load[:, :, :span],
        )


@lru_cache(maxsize=256)
def _crews(vessels: int, units: int, most: int) -> Ints:
    """Ways to choose `units` of the vessels, those among the first vessels first."""
    ways = (
        (*others, last)
        for last in range(units - 1, vessels)
        for others in combinations(range(last), units - 1)
    )
    return np.array(list(islice(ways, most)), dtype=np.int64)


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
