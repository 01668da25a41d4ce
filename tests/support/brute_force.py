"""The optimum of a tiny problem, by trying everything. It uses nothing of ours but the nouns.

Assets share nothing, so it tries every way to deal the calls out to them (or to lose them), and
for each asset every fleet size and timetable. It skips only what costs more than a known plan.
"""

import math
from collections import Counter, namedtuple
from functools import cache
from itertools import combinations, count, product

Option = namedtuple("Option", "cost start units busy")
"""One way to do one job; `busy` counts the units that it takes in each step after `start`."""


def brute_force(problem, fleet=None):
    """The lowest total cost, or None if there is no plan. `fleet` fixes the assets named."""
    calls = [i for i, call in enumerate(problem.calls) if call.volume_m3 > 0]
    lost = len(problem.assets)
    options = [_options(problem, k, calls) for k in range(lost)]

    @cache
    def cost_of(k, mine):
        if k == lost:
            return sum(problem.terms[i].lost_call_cost for i in mine)
        jobs = [(problem.calls[i].volume_m3, options[k][i]) for i in mine]
        return _best_fleet(problem, k, jobs, (fleet or {}).get(problem.assets[k].name))

    best = min(
        sum(
            cost_of(k, tuple(i for i, dealt in zip(calls, deal, strict=True) if dealt == k))
            for k in range(lost + 1)
        )
        for deal in product(range(lost + 1), repeat=len(calls))
    )
    return None if best == math.inf else best


def _steps(problem, hours):
    return math.ceil(hours / problem.step_hours - 1e-9)


def _best_fleet(problem, k, jobs, fixed_size):
    """The least that one asset costs, with these jobs."""
    asset, best = problem.assets[k], math.inf
    unhindered = sum(options[0].cost if options else math.inf for _, options in jobs)
    # A large enough fleet runs at the unhindered cost, so this loop ends.
    for size in count(asset.owned) if fixed_size is None else [fixed_size]:
        fixed = problem.unit_costs[k] * (size - asset.owned)
        if fixed + unhindered >= best - 1e-9 or (
            asset.max_units is not None and size > asset.max_units
        ):
            break
        if asset.mode == "ship" and asset.tank_m3:
            running = _best_voyages(problem, asset, jobs, size)
        else:
            running = _best_timetable([o for _, o in jobs], size * asset.berths if size else 0)
        best = min(best, fixed + running)
    return best


def _best_timetable(jobs, capacity):
    """Try every option of every job, cheapest first."""
    jobs = [[o for o in options if max(o.busy) <= capacity] for options in jobs]
    if not all(jobs):
        return math.inf
    best, load = math.inf, Counter()

    def place(j, cost):
        nonlocal best
        if j == len(jobs):
            best = cost
            return
        rest = sum(options[0].cost for options in jobs[j + 1 :])
        for option in jobs[j]:
            if cost + option.cost + rest >= best - 1e-9:
                break
            if all(load[t] + n <= capacity for t, n in enumerate(option.busy, option.start)):
                taken = dict(enumerate(option.busy, option.start))
                load.update(taken)
                place(j + 1, cost + option.cost)
                load.subtract(taken)

    place(0, 0.0)
    return best


def _best_voyages(problem, asset, jobs, size):
    """Try every order of the jobs, every crew, and every choice of who reloads beforehand.

    Once each vessel's order of work is set, nothing is gained by starting a reload or a job later
    than it can start. A vessel is the step at which it is free, and its stock.
    """
    reload_steps = _steps(problem, asset.reload_hours)

    @cache
    def earliest(j, units, ready):
        able = (o for o in jobs[j][1] if o.units == units and o.start >= ready)
        return min(able, key=lambda option: option.start, default=None)

    def ways_to_give(vessel, share):
        free, stock = vessel
        ways = [(free, stock, 0.0)]
        if stock < asset.tank_m3:
            ways.append((free + reload_steps, asset.tank_m3, asset.reload_cost))
        return [way for way in ways if way[1] >= share - 1e-7]

    @cache
    def finish(left, vessels):
        best = math.inf if left else 0.0
        for j, units in product(left, range(1, asset.max_per_call + 1)):
            share = jobs[j][0] / units
            for crew in set(combinations(vessels, units)):
                others = list(vessels)
                for vessel in crew:
                    others.remove(vessel)
                for ways in product(*(ways_to_give(vessel, share) for vessel in crew)):
                    option = earliest(j, units, max(free for free, _, _ in ways))
                    if option and (cost := option.cost + sum(way[2] for way in ways)) < best:
                        after = [(option.start + len(option.busy), m3 - share) for _, m3, _ in ways]
                        best = min(best, cost + finish(left - {j}, tuple(sorted(others + after))))
        return best

    return finish(frozenset(range(len(jobs))), ((0, asset.tank_m3),) * size)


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
    is_closed = cache(lambda t: any(_overlaps(problem, closure, t) for closure in closures))
    endless = _last_useful_start(problem, asset, closures, shapes)
    options = {i: [] for i in calls}
    for i, its_shapes in shapes.items():
        call, terms = problem.calls[i], problem.terms[i]
        deadline = min(call.departure + terms.max_late_hours, problem.horizon_hours or math.inf)
        assert deadline < math.inf or not (problem.start_date and closures), "clocks change"
        for units, length, busy, cost in its_shapes:
            for start in count(_steps(problem, call.arrival)):
                end = (start + length) * step
                if end > deadline + 1e-9 or (deadline == math.inf and start > endless):
                    break
                if not any(map(is_closed, range(start, start + length))):
                    late = terms.late_cost_per_hour * max(0, end - call.departure)
                    wait = terms.wait_cost_per_hour * (start * step - call.arrival)
                    options[i].append(Option(cost + late + wait, start, units, busy))
        options[i].sort()
    return options


def _last_useful_start(problem, asset, closures, shapes):
    """Where to stop looking when nothing limits lateness.

    After the last arrival and the last dated closure, the port repeats with some period. If the
    asset then idles for a whole period, all its later work can move a period earlier at no more
    cost. So each job adds at most a period, its busy time and a reload.
    """
    hours = [*(call.arrival for call in problem.calls), *(c.end or 0 for c in closures)]
    period = 1
    if any(closure.daily for closure in closures):
        period = next(n for n in count(1) if n * problem.step_minutes % 1440 == 0)
    longest = (max((len(busy) for _, _, busy, _ in its), default=0) for its in shapes.values())
    each = period + _steps(problem, asset.reload_hours)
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
