"""The optimum of a tiny problem, by trying everything. It uses nothing of ours but the nouns.

Assets share nothing but the number of calls that may be late. So it tries every way to deal the
calls out to them (or to lose them) and to share that number, and for each asset every fleet size
and timetable. It skips only what costs more than a known plan.
"""

import math
from collections import Counter, namedtuple
from fractions import Fraction
from functools import cache
from itertools import combinations, count, product

Option = namedtuple("Option", "cost start units busy late")
"""One way to do one job; `busy` counts the units that it takes in each step after `start`."""
Task = namedtuple("Task", "volume site options")
Dock = namedtuple("Dock", "start end units")
"""A closure with `units`, in steps that need not be whole."""
Vessel = namedtuple("Vessel", "free stock site docks")
"""The step at which it is free, what it holds, where it is, and the docks that it has yet to do."""


def brute_force(problem, fleet=None):
    """The lowest total cost, or None if there is no plan. `fleet` fixes the assets named."""
    calls = [i for i, call in enumerate(problem.calls) if call.volume_m3 > 0]
    lost = len(problem.assets)
    options = [_options(problem, k, calls) for k in range(lost)]
    promised = math.ceil(Fraction(problem.min_on_time).limit_denominator(10**6) * len(calls))

    @cache
    def cost_of(k, mine, may_be_late):
        if k == lost:
            price = sum(problem.terms[i].lost_call_cost for i in mine)
            return price if len(mine) <= may_be_late else math.inf
        jobs = [
            Task(problem.calls[i].volume_m3, problem.call_sites[i], options[k][i]) for i in mine
        ]
        given = (fleet or {}).get(problem.assets[k].name)
        return _best_fleet(problem, k, jobs, given, may_be_late)

    best = math.inf
    for deal in product(range(lost + 1), repeat=len(calls)):
        dealt = dict(zip(calls, deal, strict=True))
        hands = [tuple(i for i in calls if dealt[i] == k) for k in range(lost + 1)]
        if any(k < lost and not options[k][i] for i, k in dealt.items()):
            continue
        for shares in product(*(range(len(hand) + 1) for hand in hands)):
            if sum(shares) == len(calls) - promised:
                best = min(best, sum(map(cost_of, count(), hands, shares)))
    return None if best == math.inf else best


def _steps(problem, hours):
    return math.ceil(hours / problem.step_hours - 1e-9)


def _closures(problem, k, site):
    return [
        closure
        for closure in problem.closures
        if problem.assets[k].is_among(closure.assets)
        if not (problem.passages and closure.sites) or problem.sites[site] in closure.sites
    ]


def _docks(problem, k):
    return sorted(
        Dock(round(c.start / problem.step_hours, 9), round(c.end / problem.step_hours, 9), c.units)
        for c in _closures(problem, k, problem.asset_sites[k])
        if c.units
    )


def _away(docks, moment):
    return sum(dock.units for dock in docks if dock.start <= moment < dock.end)


def _best_fleet(problem, k, jobs, fixed_size, may_be_late):
    """The least that one asset costs, with these jobs."""
    asset, docks, best = problem.assets[k], _docks(problem, k), math.inf
    unhindered = sum(job.options[0].cost for job in jobs)
    # With so many units, every job has its own, and the docks have theirs.
    plenty = sum(max(max(o.busy) for o in job.options) for job in jobs)
    plenty = max(asset.owned, plenty + max((_away(docks, d.start) for d in docks), default=0))
    for size in range(asset.owned, plenty + 1) if fixed_size is None else [fixed_size]:
        fixed = problem.unit_costs[k] * (size - asset.owned)
        if fixed + unhindered >= best - 1e-9 or (
            asset.max_units is not None and size > asset.max_units
        ):
            break
        if asset.mode == "ship" and asset.tank_m3:
            running = _best_voyages(
                problem, k, jobs, _ways_to_dock(docks, size), may_be_late, best - fixed
            )
        else:
            running = _best_timetable(jobs, _capacity(asset, docks, size), may_be_late)
        best = min(best, fixed + running)
    return best


def _capacity(asset, docks, size):
    """For a step, the units or berths that are in service all through it."""

    @cache
    def capacity(t):
        moments = [t, *(dock.start for dock in docks if t < dock.start < t + 1)]
        left = size - max(_away(docks, moment) for moment in moments)
        return left * asset.berths if left > 0 else 0

    return capacity


def _best_timetable(jobs, capacity, may_be_late):
    """Try every option of every job, cheapest first."""
    best, load = math.inf, Counter()

    def fits(option):
        return all(load[t] + n <= capacity(t) for t, n in enumerate(option.busy, option.start))

    def place(j, cost, may_be_late):
        nonlocal best
        if j == len(jobs):
            best = cost
            return
        rest = sum(options[0].cost for options in jobs[j + 1 :])
        for option in jobs[j]:
            if cost + option.cost + rest >= best - 1e-9:
                break
            if option.late <= may_be_late and fits(option):
                taken = dict(enumerate(option.busy, option.start))
                load.update(taken)
                place(j + 1, cost + option.cost, may_be_late - option.late)
                load.subtract(taken)

    jobs = [list(filter(fits, job.options)) for job in jobs]
    if all(jobs) and sum(all(o.late for o in options) for options in jobs) <= may_be_late:
        place(0, 0.0, may_be_late)
    return best


def _ways_to_dock(docks, size):
    """Every way to give each vessel its docks. A dock takes the vessels that are free first."""
    ways = {((),) * size}
    for dock in docks:
        grown = set()
        for way, crew in product(ways, combinations(range(size), min(dock.units, size))):
            free = [max([dock.start, *(earlier.end for earlier in own)]) for own in way]
            if sorted(free[vessel] for vessel in crew) == sorted(free)[: len(crew)]:
                docked = ((*own, dock) if v in crew else own for v, own in enumerate(way))
                grown.add(tuple(sorted(docked)))
        ways = grown
    return ways


def _best_voyages(problem, k, jobs, ways_to_dock, may_be_late, limit):
    """Try every order of the jobs, every crew, and all that each vessel could do beforehand.

    Once each vessel's order of work is set, nothing is gained by starting a passage, a reload or
    a job later than it can start. A cost of `limit` or more is given as `limit`.
    """
    asset, base = problem.assets[k], problem.asset_sites[k]

    @cache
    def earliest(j, units, ready):
        able = (o for o in jobs[j].options if o.units == units and o.start >= ready)
        return min(able, key=lambda option: option.start, default=None)

    def sail(cost, vessel, site):
        miles = problem.miles[vessel.site][site]
        free = vessel.free + (_steps(problem, miles / asset.speed_knots) if miles else 0)
        return cost + miles * asset.cost_per_mile, vessel._replace(free=free, site=site)

    def errands(cost, vessel):
        """The vessel as it is, and after every run of docks and a reload at its base."""
        yield cost, vessel
        cost, vessel = sail(cost, vessel, base)
        if vessel.stock < asset.tank_m3:
            free = vessel.free + _steps(problem, asset.reload_hours)
            full = vessel._replace(free=free, stock=asset.tank_m3)
            yield from errands(cost + asset.reload_cost, full)
        if vessel.docks and vessel.free <= vessel.docks[0].start:
            docks, back = vessel.docks[1:], math.ceil(vessel.docks[0].end)
            while docks and docks[0].start < back:
                docks, back = docks[1:], max(back, math.ceil(docks[0].end))
            yield from errands(cost, vessel._replace(free=back, docks=docks))

    @cache
    def ways_to_give(vessel, share, site):
        return [sail(*way, site) for way in errands(0.0, vessel) if way[1].stock >= share - 1e-7]

    @cache
    def retire(vessel):
        """What the docks after its last job cost a vessel; inf if it cannot be there in time."""
        return min((cost for cost, v in errands(0.0, vessel) if not v.docks), default=math.inf)

    @cache
    def at_least(left, free):
        """What these jobs cost if only the step at which vessels are free holds them up."""
        crews = range(1, min(len(free), asset.max_per_call) + 1)
        choices = ([earliest(j, units, free[units - 1]) for units in crews] for j in left)
        return sum(min((o.cost for o in each if o), default=math.inf) for each in choices)

    def moves(j, vessels):
        """Each way to do job j next: its option, its whole cost, and the vessels afterwards."""
        for units in range(1, asset.max_per_call + 1):
            share = jobs[j].volume / units
            for crew in set(combinations(vessels, units)):
                others = list(vessels)
                for vessel in crew:
                    others.remove(vessel)
                for ways in product(*(ways_to_give(v, share, jobs[j].site) for v in crew)):
                    if option := earliest(j, units, max(vessel.free for _, vessel in ways)):
                        free = option.start + len(option.busy)
                        after = [Vessel(free, v.stock - share, v.site, v.docks) for _, v in ways]
                        cost = option.cost + sum(cost for cost, _ in ways)
                        yield option, cost, tuple(sorted(others + after))

    best, cheapest_to = limit, {}

    def finish(paid, left, vessels, may_be_late):
        nonlocal best
        least = paid + sum(map(retire, vessels)) if not left else paid
        if least + at_least(left, tuple(vessel.free for vessel in vessels)) >= best - 1e-9:
            return
        state = (left, vessels, min(may_be_late, len(left)))
        if paid >= cheapest_to.get(state, math.inf) or math.inf in map(retire, vessels):
            return
        cheapest_to[state] = paid
        if not left:
            best = least
        for j in left:
            for option, cost, after in sorted(moves(j, vessels), key=lambda move: move[1]):
                if option.late <= may_be_late:
                    finish(paid + cost, left - {j}, after, may_be_late - option.late)

    for way in ways_to_dock:
        vessels = tuple(Vessel(0, asset.tank_m3, base, own) for own in way)
        finish(0.0, frozenset(range(len(jobs))), vessels, may_be_late)
    return best


def _shapes(problem, i, asset):
    """For each number of units: the steps alongside, the busy units by step, and the cost."""
    volume, terms = problem.calls[i].volume_m3, problem.terms[i]
    for units in range(1, asset.max_per_call + 1):
        waves, rest, per_wave = 1, asset.turnaround_hours, asset.cost_per_call
        if asset.tank_m3 and asset.mode == "truck":
            waves = max(1, math.ceil(volume / (units * asset.tank_m3) - 1e-9))
            rest, per_wave = rest + asset.reload_hours, per_wave + asset.reload_cost
        elif asset.tank_m3 and volume / units > asset.tank_m3 + 1e-7:
            continue
        rate = min(units * asset.rate_m3_per_hour, terms.max_rate_m3_per_hour)
        length = max(1, _steps(problem, asset.setup_hours + volume / waves / rate))
        busy = [0] * (waves * length + _steps(problem, rest))
        for wave, t in product(range(waves), range(length + _steps(problem, rest))):
            busy[wave * length + t] += units
        hours = waves * length * problem.step_hours
        cost = units * (asset.cost_per_hour * hours + per_wave * waves) + asset.cost_per_m3 * volume
        yield units, waves * length, busy, cost


def _options(problem, k, calls):
    """For each call, every job that asset `k` could do for it, cheapest first."""
    asset, step = problem.assets[k], problem.step_hours
    shapes = {i: list(_shapes(problem, i, asset)) for i in calls if k in problem.terms[i].assets}
    closures = [closure for closure in problem.closures if asset.is_among(closure.assets)]

    @cache
    def is_closed(site, t):
        return any(_overlaps(problem, c, t) for c in _closures(problem, k, site) if not c.units)

    endless = _last_useful_start(problem, asset, closures, shapes)
    options = {i: [] for i in calls}
    for i, its_shapes in shapes.items():
        call, terms, site = problem.calls[i], problem.terms[i], problem.call_sites[i]
        deadline = min(call.departure + terms.max_late_hours, problem.horizon_hours or math.inf)
        assert deadline < math.inf or not (problem.start_date and closures), "clocks change"
        for units, length, busy, cost in its_shapes:
            for start in count(_steps(problem, call.arrival)):
                end = (start + length) * step
                if end > deadline + 1e-9 or (deadline == math.inf and start > endless):
                    break
                if not any(is_closed(site, t) for t in range(start, start + length)):
                    is_late = end > call.departure + 1e-9
                    late = terms.late_cost_per_hour * (end - call.departure)
                    late = late + terms.late_cost_per_call if is_late else 0
                    wait = terms.wait_cost_per_hour * (start * step - call.arrival)
                    options[i].append(Option(cost + late + wait, start, units, busy, is_late))
        options[i].sort()
    return options


def _last_useful_start(problem, asset, closures, shapes):
    """Where to stop looking when nothing limits lateness.

    After the last arrival and the last dated closure, the port repeats with some period. If the
    asset then idles for a whole period, all its later work can move a period earlier at no more
    cost. So each job adds at most a period, its busy time, a reload and two passages.
    """
    hours = [*(call.arrival for call in problem.calls), *(c.end or 0 for c in closures)]
    period = 1
    if any(closure.daily for closure in closures):
        period = next(n for n in count(1) if n * problem.step_minutes % 1440 == 0)
    longest = (max((len(busy) for _, _, busy, _ in its), default=0) for its in shapes.values())
    each = period + _steps(problem, asset.reload_hours)
    if asset.speed_knots:
        farthest = max(miles for row in problem.miles for miles in row if miles < math.inf)
        each += 2 * _steps(problem, farthest / asset.speed_knots)
    return _steps(problem, max(hours, default=0)) + sum(steps + each for steps in longest)


def _overlaps(problem, closure, t):
    """Whether any of step `t` is closed. For a daily closure, read the clock each minute."""
    first, last = t * problem.step_minutes, (t + 1) * problem.step_minutes
    if not closure.daily:
        return first < closure.end * 60 - 1e-7 and last > closure.start * 60 + 1e-7
    closes, length = closure.daily_minutes
    minutes = range(math.floor(first), math.ceil(last))
    if problem.start_date:
        minutes = ((m := problem.moment(minute / 60)).hour * 60 + m.minute for minute in minutes)
    return any((minute - closes) % 1440 < length for minute in minutes)
