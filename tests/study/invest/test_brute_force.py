"""Small random ports, against trying every purchase. Only the nouns are shared with the search."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

import lngmilp
from lngmilp.files import load
from lngmilp.study.invest.outlook import read_outlook
from tests.support.brute_force import brute_force
from tests.support.cut_short import cut_short

MOST = 2
"""Every asset has a max_units of at most this, so that all can be tried."""


def random_port(seed):
    """Calls and a port in which any rule of investing may bind."""
    luck = random.Random(seed)
    pick = luck.choice
    calls = [
        {"arrival": (at := luck.randrange(4)), "departure": at + 2, "volume_m3": pick([100, 300])}
        for _ in range(3)
    ]
    assets = []
    for name, mode, rate in (("truck", "truck", 60), ("vessel", "ship", 200)):
        price = rate * luck.randrange(5, 60)
        bought = {
            "purchase_cost": price,
            "life_years": pick([1, 2, 3, 5, 20]),
            "annual_cost": pick([0, 300]),
            "charter_cost": pick([None, price / 5, price / 2]),
        }
        assets.append(
            {"name": name, "mode": mode, "rate_m3_per_hour": rate, "max_units": MOST}
            | {"max_per_call": pick([1, 2]), "cost_per_hour": pick([0, 40])}
            | {"lead_years": pick([0, 0, 1, 3]), "owned": pick([0, 0, 1])}
            | {"owned_until": pick([None, 2030, 2032]), "tank_m3": pick([None, None, 400])}
            | pick([bought] * 6 + [{"annual_cost": price / 4}, {"fixed_cost": 0}])
        )
    years = sorted(luck.sample(range(2030, 2037), pick([2, 3, 3])))
    changes = [{}, {}, {"vessel.max_units": 1}, {"truck.owned": 2}, {"period_hours": 2190}]
    if "purchase_cost" in assets[1]:
        changes += [{"vessel.purchase_cost": cost} for cost in (800, 30_000)]
        changes += [{"vessel.life_years": 2}, {"vessel.charter_cost": 500}]
    return calls, {
        "discount_rate": pick([0, 0.05, 0.2]),
        "period_hours": pick([8760, 4380]),
        "late_cost_per_hour": pick([200, 1500]),
        "max_late_hours": pick([3, 8]),
        "lost_call_cost": pick([None, 3000, 20_000]),
        "asset": assets,
        "investment": {
            "last_year": years[-1] + luck.randrange(4),
            "order_from": pick([None, 2028, 2030]),
            "fee_per_t": 20,
        },
        "stage": [
            {"year": year, "set": {"volume_scale": pick([0.2, 1, 1, 2])} | pick(changes)}
            for year in years
        ],
    }


def every_plan(outlook, barred=None):
    """For each way to buy: what is bought, each stage's yearly cost, and that with no charters.

    `barred` is a stage, an asset, and a number of its units that may not be chartered there.
    """
    stages, rate = outlook.stages, outlook.discount_rate

    @cache
    def operating(s, fleet):
        problem = stages[s].problem
        given = [
            replace(a, owned=n, max_units=n) for a, n in zip(problem.assets, fleet, strict=True)
        ]
        cost = brute_force(replace(problem, assets=given))
        return math.inf if cost is None else cost * 8760 / problem.period

    def yearly(asset):
        life = int(asset.life_years or 1)
        annuity = (asset.purchase_cost or 0) / sum((1 + rate) ** -n for n in range(1, life + 1))
        return annuity + (asset.annual_cost or 0)

    def for_sale(stage, asset):
        in_time = outlook.order_from is None or outlook.order_from + asset.lead_years <= stage.year
        return in_time and (asset.purchase_cost is not None or asset.fixed_cost == 0)

    def hire(asset):
        return asset.annual_cost if asset.purchase_cost is None else asset.charter_cost

    def stage_costs(s, bought):
        stage = stages[s]
        have = [a.owned * (stage.year <= (a.owned_until or 9999)) for a in stage.problem.assets]
        fixed = 0
        for b, k in product(range(s + 1), range(2)):
            asset = stages[b].problem.assets[k]
            if stage.year - stages[b].year < (asset.life_years or 999):
                have[k] += bought[b][k]
                fixed += bought[b][k] * yearly(asset)
        costs = {}
        for fleet in product(
            *(range(have[k], stage.problem.assets[k].max_units + 1) for k in (0, 1))
        ):
            hired = [(fleet[k] - have[k], hire(stage.problem.assets[k])) for k in (0, 1)]
            if barred in [(s, k, hired[k][0]) for k in (0, 1)]:
                continue
            if all(price is not None for units, price in hired if units):
                charters = sum(units * price for units, price in hired if units)
                costs[fleet] = fixed + charters + operating(s, fleet)
        return min(costs.values(), default=math.inf), costs.get(tuple(have), math.inf)

    each_stage = [
        list(product(*(range(1 + MOST * for_sale(stage, a)) for a in stage.problem.assets)))
        for stage in stages
    ]
    for bought in product(*each_stage):
        yield bought, *zip(*(stage_costs(s, bought) for s in range(len(stages))), strict=True)


def present(outlook, yearly):
    first = outlook.stages[0].year
    return sum(
        cost / (1 + outlook.discount_rate) ** (year - first + 1)
        for stage, cost in zip(outlook.stages, yearly, strict=True)
        for year in range(stage.year, stage.last_year + 1)
    )


def or_inf(cost):
    return math.inf if cost is None else cost


@pytest.mark.parametrize("seed", range(14))
def test_the_optimum_and_the_alternatives(seed, capfd):
    outlook = read_outlook(load(*random_port(seed)))
    plans = list(every_plan(outlook))
    least = min(present(outlook, yearly) for _, yearly, _ in plans)
    result = lngmilp.invest(outlook)
    assert capfd.readouterr() == ("", "")
    if least == math.inf:
        assert result.status == "infeasible"
        assert result.reasons
        return
    assert result.status == "optimal"
    assert result.present_cost == pytest.approx(least, rel=1e-6)
    assert result.lower_bound <= least * (1 + 1e-9)

    at_once, in_turn = result.alternatives
    early = [present(outlook, own) for bought, _, own in plans if not any(map(any, bought[1:]))]
    assert or_inf(at_once.present_cost) == pytest.approx(min(early), rel=1e-6)
    # Stage by stage, keep every purchase that ties for that stage's cheapest.
    for s in range(len(outlook.stages)):
        cheapest = {}
        for bought, yearly, _ in plans:
            cheapest[bought[:s]] = min(cheapest.get(bought[:s], math.inf), yearly[s])
        plans = [p for p in plans if p[1][s] <= cheapest[p[0][:s]] * (1 + 1e-6)]
    blind = [pytest.approx(present(outlook, yearly), rel=1e-5) for _, yearly, _ in plans]
    assert or_inf(in_turn.present_cost) in blind


@pytest.mark.parametrize(
    ("seed", "gap"), [*((n, 0.3) for n in range(20, 26)), *((n, 0) for n in range(30, 50))]
)
def test_with_a_wide_gap_or_cut_short_all_that_is_claimed_is_true(seed, gap, monkeypatch):
    outlook = read_outlook(load(*random_port(seed)))
    costs = {bought: present(outlook, yearly) for bought, yearly, _ in every_plan(outlook)}
    if not gap:
        cut_short(monkeypatch, seed)
    least, result = min(costs.values()), lngmilp.invest(outlook, gap=gap)
    assert or_inf(result.lower_bound) * (1 - 1e-9) <= least
    assert least <= or_inf(result.present_cost) * (1 + 1e-9)
    assert result.status in ("optimal", "infeasible") or not gap
    assert result.stages or result.reasons
    for way in result.alternatives:
        assert result.present_cost <= or_inf(way.present_cost) * (1 + 1e-9)
    for order in (order for order in result.orders if order.proven):
        s = [stage.year for stage in outlook.stages].index(order.year)
        k = ["truck", "vessel"].index(order.asset)
        rivals = [cost for bought, cost in costs.items() if bought[s][k] != order.units]
        assert min(rivals) >= result.present_cost * (1 - 2e-6)
    for s, stage in enumerate(result.stages):
        for name in stage.proven_charters if result.gap else ():
            barred = s, ["truck", "vessel"].index(name), stage.chartered[name]
            rivals = [present(outlook, yearly) for _, yearly, _ in every_plan(outlook, barred)]
            assert min(rivals) >= result.present_cost * (1 - 2e-6)


@pytest.mark.parametrize("seed", range(70, 74))
def test_limits_too_high_to_bind_are_as_good_as_none(seed):
    """Boxes without an upper end, against boxes with one. Three calls cannot use 40 units."""
    calls, port = random_port(seed)
    results = []
    for most in (None, 40):
        port["asset"] = [asset | {"max_units": most} for asset in port["asset"]]
        results.append(lngmilp.invest(load(calls, port)))
    assert results[0].status == results[1].status != "feasible"
    free, limited = (or_inf(result.present_cost) for result in results)
    assert free == pytest.approx(limited, rel=2e-6)
