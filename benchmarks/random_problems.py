"""Seeded problems for the differential run: small ones with every rule, and large ones."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from benchmarks import cases, families
from lngmilp import Asset, Call, Closure, Passage, Problem

Pick = Callable[..., Any]
_KINDS = ("chain", "tanks", "roster", "long roster", "crowded day", "queue", "named port")


class Trial(NamedTuple):
    """lngmilp solves `problem`. Its optimum is `times` that of `part`, which the rivals solve."""

    kind: str
    problem: Problem
    part: Problem
    times: int = 1


def small_trial(seed: int) -> Trial:
    """Any rule may apply. Every other problem has some of a promise, a dock and sites."""
    problem, rng = random_problem(seed), random.Random(f"more rules {seed}")
    if seed % 2 == 0:
        return Trial("small", problem, problem)
    rules = {"promise": _with_promise, "dock": _with_dock, "sites": _with_sites}
    names = [name for name in rules if rng.random() < 0.4] or [rng.choice(list(rules))]
    for name in names:
        problem = rules[name](problem, rng)
    return Trial(f"small, with {' and '.join(names)}", problem, problem)


def _with_promise(problem: Problem, rng: random.Random) -> Problem:
    share, price = rng.choice([0, 0.3, 0.5, 0.6, 0.75]), rng.choice([None, None, 35, 400])
    return replace(problem, min_on_time=share, late_cost_per_call=price)


def _with_dock(problem: Problem, rng: random.Random) -> Problem:
    """One, on whole steps, as the peer can model no more."""
    step = problem.step_hours
    first = round(rng.choice(problem.calls).arrival / step) + rng.randint(0, 3)
    dock = Closure(
        start=first * step,
        end=(first + rng.choice([1, 3, 8, 20])) * step,
        assets=rng.choice([None, rng.choice(problem.assets).name]),
        units=rng.choice([1, 1, 2]),
    )
    return replace(problem, closures=[*problem.closures, dock])


def _with_sites(problem: Problem, rng: random.Random) -> Problem:
    """Two or three ports in a line, and a vessel that can reach them all."""
    sites = ["A", "B", "C"][: rng.choice([2, 2, 3])]
    vessel = Asset(name="coaster", mode="ship", rate_m3_per_hour=150, fixed_cost=800, tank_m3=600)
    assets = [
        replace(asset, speed_knots=rng.choice([8, 10]), cost_per_mile=rng.choice([0, 0.5, 3]))
        if asset.mode == "ship" and asset.tank_m3
        else asset
        for asset in [*problem.assets[:2], replace(vessel, reload_hours=rng.choice([0, 2]))]
    ]
    calls = [replace(call, assets=None, site=rng.choice(sites)) for call in problem.calls[:7]]
    return replace(
        problem,
        site=sites[0],
        calls=calls,
        assets=[replace(asset, site=rng.choice(sites)) for asset in assets],
        closures=[
            replace(c, assets=None, sites=rng.choice([None, [sites[1]]])) for c in problem.closures
        ],
        passages=[
            Passage(between=pair, nautical_miles=rng.choice([0, 5, 12, 25]))
            for pair in pairwise(sites)
        ],
    )


def large_trial(seed: int) -> Trial:
    """Each kind in turn. They are sized to reach the methods that small problems never need."""
    rng = random.Random(seed)
    kind = _KINDS[seed % len(_KINDS)]
    if kind == "chain":  # groups, and the tree over fleets
        drawn = random_problem(seed)
        part = replace(
            drawn,
            assets=[replace(asset, reload_cost=0) for asset in drawn.assets],
            max_late_hours=drawn.max_late_hours or 24,
            closures=(),
            horizon_hours=None,
        )
        # 180 hours are whole steps of every length drawn, and outlast any call and its reload.
        times, hours = rng.choice([5, 30, 200]), 180
    elif kind == "tanks":  # several vessels with stock
        part, times, hours = families.burst(rng.randint(5, 8), seed), rng.choice([4, 15, 40]), 90
    elif kind == "long roster":  # the Lagrangian dual with a free fleet
        part = families.roster(5, 4, 0.5, seed)
        times, hours = 2000 // len(part.calls), 1440
    else:
        if kind == "roster":  # one MILP for many assets, dives and windows
            part = families.roster(24, rng.randint(12, 20), rng.choice([0.3, 0.6]), seed)
        elif kind == "crowded day":  # smoothing and reduced-cost fixing
            part = cases.day(rng.randint(51, 60), seed)
        elif kind == "named port":  # Benders decomposition
            part = families.named_port(6, 3, rng.randint(12, 20), 5, seed)
        else:  # sequencing, and subsets or, with many machines, the step formulation
            jobs, machines = rng.choice([(15, 1), (15, 2), (42, 13)])
            part = families.weighted_tardiness(jobs, machines, 0.4, 0.6, seed)
        return Trial(kind, part, part)
    return Trial(kind, families.repeated(part, times, hours), part, times)


def random_problem(seed: int) -> Problem:
    """Up to twelve calls, with values from short lists so that ties and tight limits are common."""
    rng = random.Random(seed)

    def pick(*values: Any) -> Any:
        return rng.choice(values)

    tanks, closures, lost = (rng.random() < share for share in (0.4, 0.3, 0.25))
    assets = [_asset(pick, number, tanks) for number in range(1, pick(1, 2, 2, 3) + 1)]
    names = [*(asset.name for asset in assets), *(asset.mode for asset in assets)]
    spread = pick(1, 8, 8, 20, 20, 100)
    calls = [
        _call(pick, rng.randrange(spread), names, lost)
        for _ in range(rng.randint(4, 8 if tanks else 12))
    ]
    port = {
        "step_minutes": pick(60, 60, 60, 30, 45, 90, 100),
        "horizon_hours": pick(None, None, None, spread + 12, spread + 30.5),
        "late_cost_per_hour": pick(0, 7.5, 20, 100, 100, 1000),
        "wait_cost_per_hour": pick(None, None, None, 3),
        "max_late_hours": pick(None, None, 3, 8, 24),
    }
    if closures:
        port["closures"] = [_closure(pick, rng.randrange(spread), names) for _ in range(pick(1, 2))]
        if day := pick(None, None, date(2025, 3, 29), date(2025, 3, 30), date(2025, 10, 26)):
            # The peer's own horizon takes no account of clock changes, so give it one.
            horizon = port["horizon_hours"] or spread + 60
            port |= {"start_date": day, "timezone": "Europe/Oslo", "horizon_hours": horizon}
    return Problem(calls=calls, assets=assets, **port)


def _asset(pick: Pick, number: int, tanks: bool) -> Asset:
    mode, owned = pick("truck", "ship", "ship", "port"), pick(0, 0, 0, 1, 2)
    spare = pick(None, None, None, None, 0, 1, 2, 3)
    keys = {"berths": pick(1, 1, 2, math.inf)} if mode == "port" else {}
    if tanks and mode != "port" and pick(True, True, True, False):
        keys = {
            "tank_m3": pick(80, 100, 150) if mode == "truck" else pick(300, 500, 600, 900),
            "reload_hours": pick(0, 1, 3.5, 8),
            "reload_cost": pick(0, 15, 120, 600),
        }
    return Asset(
        name=f"{mode}-{number}",
        mode=mode,
        rate_m3_per_hour=pick(70, 100, 150, 300),
        fixed_cost=pick(0, 30, 100, 300, 300, 1000, 5000, 100_000_000),
        cost_per_hour=pick(0, 10, 25),
        cost_per_call=pick(0, 0, 40),
        cost_per_m3=pick(0, 0, 0.25),
        max_per_call=pick(1, 1, 2, 2, 3),
        owned=owned,
        max_units=None if spare is None else owned + spare,
        setup_hours=pick(0, 0, 0.5, 1),
        turnaround_hours=pick(0, 0, 1, 1.5),
        **keys,
    )


def _call(pick: Pick, hour: int, names: list[str], lost: bool) -> Call:
    arrival = hour + pick(0, 0, 0, 0.25, 0.5)
    return Call(
        arrival=arrival,
        departure=arrival + pick(0, 1.75, 2, 3, 5, 5, 8, 12),
        volume_m3=pick(0, 40, 100, 150, 200, 200, 249.5, 300, 300, 450),
        late_cost_per_hour=pick(None, None, None, 0, 200),
        wait_cost_per_hour=pick(None, None, None, 5, 50),
        max_late_hours=pick(*[None] * 12, 2.5, 6),
        max_rate_m3_per_hour=pick(None, None, None, 120),
        assets=pick(*[None] * 10, *names),
        lost_call_cost=pick(None, 0, 150, 400, 2000) if lost else None,
    )


def _closure(pick: Pick, hour: int, names: list[str]) -> Closure:
    assets = pick(None, None, *names)
    if daily := pick(None, None, "22:00-06:00", "03:00-05:00", "02:30-03:15", "11:00-13:30"):
        return Closure(daily=daily, assets=assets)
    return Closure(start=hour + pick(0, 0.5), end=hour + pick(0.75, 3, 10), assets=assets)
