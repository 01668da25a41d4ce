"""Hypothesis strategies for problems small enough for `brute_force`.

Values come from short lists, so that ties, zero costs, tight limits and infeasible problems are
all common. The first value of each list is the plainest, and is what a failure shrinks to.
"""

from dataclasses import replace
from datetime import date

from hypothesis import strategies as st

from lngmilp import Asset, Call, Closure, Passage, Problem

CLOCK_CHANGES = (date(2025, 3, 30), date(2025, 10, 26))
"""Days on which Oslo's clocks change in the small hours."""


@st.composite
def problems(
    draw,
    *,
    closures=False,
    tanks=False,
    lost=False,
    promise=False,
    docks=False,
    sites=False,
    paper=False,
    max_calls=4,
    max_assets=2,
):
    """A tiny problem. Each flag from `closures` to `sites` switches those rules on.

    Vessels sail only with both `sites` and `tanks`. `paper` keeps to the paper formulation's keys.
    """
    assert not (paper and any((closures, tanks, lost, promise, docks, sites))), (
        "the paper has none of these"
    )

    def pick(*values):
        return draw(st.sampled_from(values))

    assets = [
        _asset(pick, k, tanks, paper, vessel=sites and tanks and k == 0)
        for k in range(pick(*range(1, max_assets + 1)))
    ]
    names = [*(asset.name for asset in assets), *(asset.mode for asset in assets)]
    size = pick(*range(1, max_calls + 1), *range(2, max_calls + 1), max_calls)
    port = {
        "step_minutes": pick(60, 60, 60, 30, 45, 90, 50),
        "horizon_hours": pick(12, 9, 7.5, 14, None) if paper else pick(None, None, 16, 9.5, 30),
        "late_cost_per_hour": pick(20, 0, 100, 7.5),
        "max_late_hours": pick(None, None, 8, 3, 14),
    }
    if closures:
        port["closures"] = [_closure(pick, names) for _ in range(pick(1, 1, 2))]
        if day := pick(None, None, None, *CLOCK_CHANGES):
            # With no limit, a job could wait months for the one long night of the next change.
            horizon = port["horizon_hours"] or 36
            port |= {"start_date": day, "timezone": "Europe/Oslo", "horizon_hours": horizon}
    calls = [_call(pick, n, names, lost) for n in range(1, size + 1)]
    if promise:
        port |= {"min_on_time": pick(0.5, 0.75, 1, 0.3, 0), "late_cost_per_call": pick(0, 0, 90)}
        # Longer stays make it likely that the promise can be kept, at a price.
        calls = [
            replace(
                call,
                departure=call.departure + pick(2, 4, 1, 3, 6, 0),
                late_cost_per_call=pick(None, None, None, 0, 500),
            )
            for call in calls
        ]
    if docks:
        added = [_dock(pick, names) for _ in range(pick(1, 1, 2, 2, 3))]
        port["closures"] = [*port.get("closures", ()), *added]
    problem = Problem(calls=calls, assets=assets, **port)
    return _spread_over_sites(pick, problem) if sites else problem


def _dock(pick, names):
    start = pick(2, 0, 4, 1.5, 7, 5.5, 12)
    end = start + pick(3, 1, 6, 2.5, 0.25)
    return Closure(start=start, end=end, units=pick(1, 1, 1, 2), assets=pick(None, None, *names))


def _spread_over_sites(pick, problem):
    """Two or three sites, with the calls at those that some asset can get to."""
    passages = [Passage(("A", "B"), pick(10, 25, 0, 4))]
    places = ["A", "B"]
    if pick(False, True):
        places.append("C")
        passages.append(Passage(("B", "C"), pick(10, 15, 0)))
        if direct := pick(None, 8, 60):
            passages.append(Passage(("A", "C"), direct))
    assets = []
    for asset in problem.assets:
        keys = {"site": pick(*places)}
        if asset.tank_m3 and asset.mode == "ship" and pick(*[True] * 5, False):
            keys |= {"speed_knots": pick(10, 5, 25), "cost_per_mile": pick(0, 2, 9)}
        assets.append(replace(asset, **keys))
    reached = places if any(a.speed_knots for a in assets) else [asset.site for asset in assets]
    # Passages take time, so later stays and a later horizon keep most problems feasible.
    calls = []
    for call in problem.calls:
        later = pick(0, 2, 5, 9)
        stay = {"arrival": call.arrival + later, "departure": call.departure + later}
        calls.append(replace(call, site=pick(*reached), **stay))
    return replace(
        problem,
        horizon_hours=problem.horizon_hours and problem.horizon_hours + 14,
        assets=assets,
        passages=passages,
        calls=calls,
        closures=[replace(c, sites=pick(None, None, *places)) for c in problem.closures],
    )


def _asset(pick, index, tanks, paper, vessel):
    mode, owned = "ship" if vessel else pick("ship", "truck", "port"), pick(0, 0, 0, 1, 2)
    spare = pick(None, None, 1, 2, 3, None, 2, 3, 1, 0)
    keys = {}
    if not paper:
        keys |= {"setup_hours": pick(0, 0, 1, 0.5), "turnaround_hours": pick(0, 0, 1, 1.5)}
    if mode == "port":
        keys["berths"] = pick(1, 2, float("inf"))
    elif vessel or (tanks and pick(True, True, True, False)):
        keys |= {
            "tank_m3": pick(100, 150, 80) if mode == "truck" else pick(300, 200, 400, 250),
            "reload_hours": pick(2, 0, 1, 3.5),
            "reload_cost": pick(0, 15, 120),
        }
    return Asset(
        name=f"{mode}-{index + 1}",
        mode=mode,
        rate_m3_per_hour=pick(100, 200, 150, 70),
        fixed_cost=pick(100, 300, 0, 30, 1000, 1_000_000),
        cost_per_hour=pick(0, 10, 25),
        cost_per_call=pick(0, 0, 40),
        cost_per_m3=pick(0, 0, 0.25),
        max_per_call=pick(1, 2),
        owned=owned,
        max_units=None if spare is None else owned + spare,
        **keys,
    )


def _call(pick, number, names, lost):
    arrival = pick(0, 1, 2, 0, 3, 5, 0.5, 2.25)
    return Call(
        ship=f"S{number}",
        arrival=arrival,
        departure=arrival + pick(2, 1, 3, 5, 1.75, 0),
        volume_m3=pick(200, 100, 300, 150, 249.5, 40, 200, 0),
        late_cost_per_hour=pick(None, None, None, 0, 200),
        wait_cost_per_hour=pick(None, None, 5, 50),
        max_late_hours=pick(*[None] * 12, 0, 2.5, 6),
        max_rate_m3_per_hour=pick(None, None, None, 120),
        assets=pick(*[None] * 6, *names),
        lost_call_cost=pick(150, None, 400, 0, 2000) if lost else None,
    )


def _closure(pick, names):
    assets = pick(None, None, *names)
    if daily := pick(None, None, "22:00-02:00", "03:00-05:00", "02:30-03:15", "06:00-23:00"):
        return Closure(daily=daily, assets=assets)
    start = pick(2, 0, 4, 1.5)
    return Closure(start=start, end=start + pick(1, 3, 0.25), assets=assets)
