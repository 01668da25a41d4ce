"""Seeded problems of kinds that other fields use as benchmarks, recast as calls."""

import math
import random
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from lngmilp import Asset, Call, Problem
from lngmilp.examples.traffic import generate

_HORIZON = 1440


def roster(assets: int, needed: int, reach: float, seed: int) -> Problem:
    """Shift minimisation: calls at fixed times, each within `reach` of some of the named barges.

    `needed` barges are each dealt calls that fill nine tenths of the horizon, one of them
    under way at its middle. So that many suffice and no fewer do: the optimum is `needed`.
    """
    rng, calls = random.Random(seed), []
    names = [f"barge-{number}" for number in range(assets)]
    for own in rng.sample(names, needed):
        for begin, end in _shift(rng, rng.randint(2, min(max(3, 120 // needed), 6))):
            others = [name for name in names if name == own or rng.random() < reach]
            calls.append(Call(arrival=begin, departure=end, volume_m3=end - begin, assets=others))
    barge = Asset(name="barge", mode="ship", rate_m3_per_hour=1, fixed_cost=1, max_units=1)
    calls.sort(key=lambda call: call.arrival)
    return Problem(calls=calls, assets=[replace(barge, name=n) for n in names], max_late_hours=0)


def _shift(rng: random.Random, count: int) -> list[tuple[int, int]]:
    while True:
        ends = [0, *sorted(rng.sample(range(1, _HORIZON), count - 1)), _HORIZON]
        calls = [(a + rng.randint(0, (b - a) // 5), b) for a, b in pairwise(ends)]
        if all(b - a > 30 for a, b in calls) and any(a <= _HORIZON // 2 < b for a, b in calls):
            return calls


def named_port(
    barges: int, quays: int, calls: int, days: int, seed: int, tanks: bool = False
) -> Problem:
    """Generated traffic, with every barge and every quay's station an asset of its own.

    A ship lies at one quay, whose station can serve ferries and tankers. Barges are of four
    classes, each at its own price, and work a stretch of the quays: half of them or more.
    """
    rng = random.Random(seed)

    def asset(name: str, mode: Any, rate: int, daily_cost: float, **keys: Any) -> Asset:
        fixed_cost = round(days * daily_cost * rng.uniform(0.85, 1.15))
        return Asset(
            name=name, mode=mode, rate_m3_per_hour=rate, fixed_cost=fixed_cost, max_units=1, **keys
        )

    fleet, within_reach = [], [list[str]() for _ in range(quays)]
    for number in range(barges):
        rate = rng.choice([450, 650, 1000, 1400])
        keys: dict[str, Any] = {"setup_hours": 2, "turnaround_hours": 2}
        keys["cost_per_hour"] = 100 + rate // 5
        if tanks:
            keys |= {"tank_m3": 13 * rate, "reload_hours": 8 + rate // 120, "reload_cost": 6 * rate}
        fleet.append(asset(f"barge-{number}", "ship", rate, 7000 + 10 * rate, **keys))
        first = rng.randrange(quays)
        for quay in range(first, first + rng.randint(-(-quays // 2), quays)):
            within_reach[quay % quays].append(fleet[-1].name)
    stations = [
        asset(f"quay-{n}", "port", rng.randrange(300, 701, 50), 2000, cost_per_hour=150)
        for n in range(quays)
    ]
    ships = []
    for call in generate(calls, days, seed):
        quay = rng.randrange(quays)
        station = [f"quay-{quay}"] if "port" in (call.assets or ()) else []
        ships.append(replace(call, assets=within_reach[quay] + station))
    return Problem(calls=ships, assets=fleet + stations, late_cost_per_hour=2000, max_late_hours=24)


def tardiness(
    jobs: int, machines: int, tardy: float, spread: float, seed: int, most_weight: int = 1
) -> Problem:
    """Total weighted tardiness on identical machines, with jobs of 1 to 100 hours.

    With P the work for each machine, due dates are uniform within P (1 − tardy ± spread / 2).
    """
    rng = random.Random(seed)
    lengths = [rng.randint(1, 100) for _ in range(jobs)]
    low, high = (sum(lengths) / machines * (1 - tardy + side * spread / 2) for side in (-1, 1))
    calls = [
        Call(
            arrival=0,
            departure=max(0, rng.randint(round(low), round(high))),
            volume_m3=length,
            late_cost_per_hour=rng.randint(1, most_weight),
        )
        for length in lengths
    ]
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=1, fixed_cost=0)
    return Problem(calls=calls, assets=[replace(vessel, owned=machines, max_units=machines)])


weighted_tardiness = partial(tardiness, most_weight=10)


def repeated(burst: Problem, times: int, hours: float) -> Problem:
    """A burst of calls again every so many hours, at `times` the fixed costs.

    If every unit is ready and full before the next burst, and reloads are free, each fleet costs
    `times` as much as for one burst. So does the optimum.
    """
    calls = [
        replace(call, arrival=call.arrival + n * hours, departure=call.departure + n * hours)
        for n in range(times)
        for call in burst.calls
    ]
    assets = [replace(a, fixed_cost=(a.fixed_cost or 0) * times) for a in burst.assets]
    return replace(burst, calls=calls, assets=assets)


def burst(calls: int, seed: int) -> Problem:
    """A call every four hours, for small tanks that keep three or four vessels reloading."""
    rng = random.Random(seed)
    small = Asset(
        name="small",
        mode="ship",
        rate_m3_per_hour=600,
        max_per_call=2,
        max_units=3,
        fixed_cost=3000,
        cost_per_hour=50,
        setup_hours=1,
        turnaround_hours=1,
        tank_m3=4200,
        reload_hours=9,
    )
    sizes: dict[str, Any] = {
        "rate_m3_per_hour": 1100,
        "tank_m3": 9000,
        "setup_hours": 2,
        "reload_hours": 13,
    }
    large = replace(small, name="large", max_per_call=1, max_units=1, fixed_cost=5200, **sizes)
    ships = [
        Call(arrival=hour, departure=hour + rng.randint(5, 11), volume_m3=rng.randint(1000, 4600))
        for hour in sorted(rng.choices(range(4 * calls), k=calls))
    ]
    return Problem(calls=ships, assets=[small, large], late_cost_per_hour=300, max_late_hours=14)


def mixed(seed: int) -> Problem:
    """Five to ten calls and four assets, with the rules of a port without tanks drawn at random."""
    rng = random.Random(seed)
    pick = rng.choice
    kinds: list[tuple[str, Any, int, int, dict[str, Any]]] = [
        ("truck", "truck", 60, 40, {"max_per_call": pick([3, 4]), "owned": pick([0, 1])}),
        ("barge", "ship", 500, pick([900, 1800]), {"max_per_call": pick([1, 2])}),
        ("tanker", "ship", 950, pick([1500, 3000]), {"owned": pick([0, 0, 1])}),
        ("jetty", "port", 650, 1100, {"max_units": pick([1, 2]), "berths": pick([1, 2, math.inf])}),
    ]
    assets = [
        Asset(
            name=name,
            mode=mode,
            rate_m3_per_hour=rate,
            fixed_cost=fixed_cost,
            cost_per_hour=pick([20, 50, 100]),
            cost_per_call=pick([0, 80]),
            cost_per_m3=pick([0, 0.25]),
            setup_hours=pick([0, 0.5, 1.25]),
            turnaround_hours=pick([0, 1.5]),
            **keys,
        )
        for name, mode, rate, fixed_cost, keys in kinds
    ]
    calls = [
        Call(
            arrival=(arrival := rng.randint(0, 90) / 5),
            departure=arrival + rng.randint(10, 50) / 5,
            volume_m3=pick([rng.randint(80, 400), rng.randint(800, 4000)]),
            max_rate_m3_per_hour=pick([None, None, 400]),
            assets=pick([None, None, ["truck", "barge"], ["jetty", "tanker"], ["ship"]]),
        )
        for _ in range(rng.randint(5, 10))
    ]
    return Problem(
        calls=calls,
        assets=assets,
        step_minutes=pick([30, 60, 120]),
        late_cost_per_hour=pick([60, 300, 1200]),
        wait_cost_per_hour=pick([0, 30]),
    )
