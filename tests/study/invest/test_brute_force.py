"""Small random ports, with and without futures, against trying every way to order."""

import math
import os
from dataclasses import replace

import pytest
from pytest import approx

import lngmilp
from lngmilp.files import load
from lngmilp.study.invest.outlook import read_outlook
from tests.study.invest.enumeration import (
    NAMES,
    alike,
    every_plan,
    least_mean,
    present_costs,
    random_futures,
    random_port,
)
from tests.support.cut_short import cut_short

pytestmark = pytest.mark.usefixtures("unhurried")
MORE = int(os.environ.get("LNGMILP_MORE_SEEDS", "0"))
"""For a longer run after a change to the search."""


def seeds(first, count):
    return [*range(first, first + count), *range(100 * first + 100, 100 * first + 100 + MORE)]


def or_inf(cost):
    return math.inf if cost is None else cost


def near(cost):
    return approx(cost, rel=2e-6)


def no_charters(s, k, units):
    return not units


def costs_of(result):
    return {way.label: or_inf(way.present_cost) for way in result.alternatives}


def is_early(outlook, when):
    return len(alike(outlook.futures, when)) == 1


def committed(outlook, costs, bought):
    """The least mean cost with today's orders as in one plan."""
    return least_mean(
        outlook, costs, lambda when, s, k, n: n == bought[s][k] or not is_early(outlook, when)
    )


def after_planning_for(name, outlook, costs):
    """That cost, for each plan that ties for the best in one future."""
    least = min(costs[name].values())
    ties = (bought for bought, cost in costs[name].items() if cost <= least * (1 + 2e-6))
    return (committed(outlook, costs, bought) for bought in ties)


def assert_optimal(result, least):
    assert result.status == ("infeasible" if least == math.inf else "optimal")
    assert or_inf(result.present_cost) == near(least)
    assert or_inf(result.lower_bound) <= least * (1 + 1e-9)
    assert bool(result.reasons) == (least == math.inf)


@pytest.mark.parametrize("seed", seeds(0, 6))
def test_one_future(seed, capfd):
    outlook = read_outlook(load(*random_port(seed)))
    result = lngmilp.invest(outlook, vary={})
    assert capfd.readouterr() == ("", "")
    assert_optimal(result, min(present_costs(outlook)[""].values()))
    if result.status == "infeasible":
        return
    ways, unhired = costs_of(result), present_costs(outlook, may_charter=no_charters)
    assert list(ways) == ["all at once", "stage by stage", "do nothing"]
    assert ways["all at once"] == near(least_mean(outlook, unhired, lambda _, s, k, n: not s * n))
    assert ways["do nothing"] == near(least_mean(outlook, unhired, lambda _, s, k, n: not n))
    # Stage by stage, keep every purchase that ties for that stage's cheapest.
    plans = every_plan(outlook, outlook.stages)
    for s in range(len(outlook.stages)):
        cheapest = {}
        for bought, yearly in plans.items():
            cheapest[bought[:s]] = min(cheapest.get(bought[:s], math.inf), yearly[s])
        plans = {
            b: yearly for b, yearly in plans.items() if yearly[s] <= cheapest[b[:s]] * 1.000001
        }
    costs = present_costs(outlook)[""]
    assert ways["stage by stage"] in [approx(costs[bought], rel=1e-5) for bought in plans]


@pytest.mark.parametrize("seed", seeds(10, 9))
def test_several_futures(seed):
    outlook = read_outlook(load(*random_futures(seed)))
    costs, result = present_costs(outlook), lngmilp.invest(outlook, vary={})
    assert_optimal(result, least := least_mean(outlook, costs))
    if result.status == "infeasible":
        return
    ways, alone = costs_of(result), {name: min(own.values()) for name, own in costs.items()}
    assert ways["perfect foresight"] == near(sum(f.weight * alone[f.name] for f in outlook.futures))
    assert ways.pop("perfect foresight") <= least * (1 + 2e-6) <= min(ways.values()) * (1 + 4e-6)
    for future in result.futures:
        assert future.present_cost - future.regret == near(alone[future.name])

    def waits(when, s, k, units):
        return not (units and is_early(outlook, when) and when < outlook.stages[s].year)

    assert ways["wait"] == near(least_mean(outlook, costs, waits))
    for name in costs:
        assert ways[f"plan for {name}"] in map(near, after_planning_for(name, outlook, costs))
    plans = {future.name: future for future in result.futures}
    for year in range(2025, 2037):
        for group in alike(outlook.futures, year):
            orders = {tuple(o for o in plans[f.name].orders if o.order_by <= year) for f in group}
            assert len(orders) == 1
    assert list(result.orders) == [
        o for o in result.futures[0].orders if is_early(outlook, o.order_by)
    ]


@pytest.mark.parametrize("seed", seeds(20, 3))
def test_a_fixed_order(seed):
    calls, port = random_futures(seed)
    port["investment"]["order_from"] = None
    port["asset"][1] |= {"owned": 0, "purchase_cost": 4000, "life_years": 5, "fixed_cost": None}
    outlook, units = read_outlook(load(calls, port)), seed % 2
    order = {"asset": "vessel", "year": outlook.stages[1].year, "units": units}
    least = least_mean(
        outlook, present_costs(outlook), lambda _, s, k, n: (s, k) != (1, 1) or n == units
    )
    assert_optimal(lngmilp.invest(outlook, orders=[order], vary={}), least)


@pytest.mark.parametrize("seed", seeds(30, 2))
def test_one_future_or_identical_ones_change_nothing(seed):
    calls, port = random_port(seed)
    port["lost_call_cost"] = 9000
    plain = lngmilp.invest(load(calls, port), vary={})
    for futures in ({"only": 3}, {"one": 1, "twin": 2}):
        result = lngmilp.invest(load(calls, port | {"futures": futures}), vary={})
        assert (result.present_cost, result.npv) == near((plain.present_cost, plain.npv))
        assert result.orders == plain.orders
        assert [stage.fleet for stage in result.stages] == [stage.fleet for stage in plain.stages]
        assert [future.regret for future in result.futures] == [0] * len(futures)


@pytest.mark.parametrize("seed", seeds(40, 3))
def test_a_point_held_and_chosen_afresh(seed):
    calls, port = random_futures(seed)
    port["lost_call_cost"] = 9000
    outlook = read_outlook(load(calls, port))
    result = lngmilp.invest(outlook, vary={"fee_per_t": [5], "late_cost_per_hour": [20]})
    edited = read_outlook(load(calls, port | {"late_cost_per_hour": 20}))
    for point, changed in zip(
        result.sensitivity, (replace(outlook, fee_per_t=5), edited), strict=True
    ):
        held = 0
        for future in result.futures:
            bought = {(order.year, order.asset): order.units for order in future.orders}
            units = tuple(tuple(bought.get((s.year, a), 0) for a in NAMES) for s in future.stages)
            hired = [[stage.chartered[name] for name in NAMES] for stage in future.stages]
            costs = present_costs(changed, may_charter=lambda s, k, n, h=hired: n == h[s][k])
            held += future.weight * costs[future.name][units]
        assert point.held.present_cost == near(held)
        assert point.best.present_cost == near(least_mean(changed, present_costs(changed)))
        assert point.best.present_cost <= point.held.present_cost


@pytest.mark.parametrize(
    ("seed", "gap"), [*((n, 0.3) for n in seeds(50, 4)), *((n, 0) for n in seeds(60, 12))]
)
def test_with_a_wide_gap_or_cut_short_all_that_is_claimed_is_true(seed, gap, monkeypatch):
    outlook = read_outlook(load(*(random_futures if seed % 2 else random_port)(seed)))
    costs = present_costs(outlook)
    if not gap:
        cut_short(monkeypatch, seed)
    least, result = least_mean(outlook, costs), lngmilp.invest(outlook, gap=gap, vary={})
    cost = or_inf(result.present_cost)
    assert or_inf(result.lower_bound) * (1 - 1e-9) <= least <= cost * (1 + 1e-9)
    assert result.status in ("optimal", "infeasible") or not gap
    assert result.cash_flow or result.reasons
    for way in result.alternatives:
        assert way.label == "perfect foresight" or cost <= or_inf(way.present_cost) * (1 + 1e-8)
        if way.label == "all at once" and way.verdict == "dearer":
            unhired = present_costs(outlook, may_charter=no_charters)
            assert least_mean(outlook, unhired, lambda _, s, k, n: not s * n) >= cost * (1 - 1e-9)
        if way.label.startswith("plan for "):
            best = max(after_planning_for(way.label.removeprefix("plan for "), outlook, costs))
            assert way.lower_bound is None or way.lower_bound <= best * (1 + 1e-9)
            if way.bound_given_choices and way.present_cost:
                given = {(o.year, o.asset): o.units for o in way.orders}
                today = [[given.get((s.year, a), 0) for a in NAMES] for s in outlook.stages]
                assert way.bound_given_choices <= committed(outlook, costs, today) * (1 + 1e-9)
        if way.label == "perfect foresight":
            rivals = [each for other in result.alternatives for each in other.futures]
            for own in way.futures:
                others = (each.present_cost for each in rivals if each.name == own.name)
                assert own.present_cost <= min(others) * (1 + 1e-8)
    for future in result.futures:
        least_regret = future.present_cost - min(costs[future.name].values())
        assert future.regret - 1e-6 <= least_regret <= future.most_regret + 1e-6
    years = [stage.year for stage in outlook.stages]
    for order in (order for order in result.orders if order.proven and result.gap):
        own = years.index(order.year), NAMES.index(order.asset), order.units
        assert least_mean(outlook, costs, lambda _, *x, own=own: x != own) >= cost * (1 - 2e-6)
    for s, stage in enumerate(result.stages):
        for name in stage.proven_charters if result.gap else ():
            own = s, NAMES.index(name), stage.chartered[name]
            rivals = present_costs(outlook, may_charter=lambda *x, own=own: x != own)
            assert least_mean(outlook, rivals) >= cost * (1 - 2e-6)


@pytest.mark.parametrize("seed", seeds(71, 2))
def test_limits_too_high_to_bind_are_as_good_as_none(seed):
    """Boxes without an upper end, against boxes with one. Three calls cannot use 40 units."""
    calls, port = random_port(seed)
    results = []
    for most in (None, 40):
        port["asset"] = [asset | {"max_units": most} for asset in port["asset"]]
        results.append(lngmilp.invest(load(calls, port), vary={}))
    assert results[0].status == results[1].status != "feasible"
    assert or_inf(results[0].present_cost) == near(or_inf(results[1].present_cost))
