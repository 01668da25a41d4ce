"""Small random ports, and their optima by trying everything. Only the nouns are shared.

Each future gets a table of what every way to buy would cost in it. Backward induction then takes
the orders in the order in which they are placed, apart for the futures that differ by then.
"""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

from tests.support.brute_force import brute_force

MOST = 2
"""Every asset has a max_units of at most this, so that all can be tried."""
NAMES = ("truck", "vessel")


def random_port(seed):
    """Calls and a port in which any rule of investing with one future may bind."""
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


def random_futures(seed):
    """The same with futures that part at random, and perhaps profit, instalments and tax."""
    calls, port = random_port(seed)
    luck = random.Random(-seed)
    pick = luck.choice
    port["futures"] = {name: pick([1, 2, 5]) for name in "abc"[: pick([2, 3])]}
    port["lost_call_cost"] = pick([None, 3000, 3000, 20_000])
    port["investment"] |= {"objective": pick(["cost", "profit"]), "tax_rate": 0.3}
    port["investment"] |= {"fee_per_t": pick([20, 60]), "order_from": pick([None, 2028])}
    changes = [{"volume_scale": scale} for scale in (0, 0, 0.2, 2)]
    vessel = port["asset"][1]
    vessel["lead_years"] = pick([1, 2, 4])
    if "purchase_cost" in vessel:
        changes += [{"vessel.purchase_cost": 500}]
        vessel["payments"] = pick([None, [0.4, 0.6]])
    for stage, chance in zip(port["stage"], (0.1, 0.5, 0.6), strict=False):
        stage["when"] = {name: pick(changes) for name in port["futures"] if luck.random() < chance}
    return calls, port


@cache
def _operating(problem, fleet, fee):
    given = [replace(a, owned=n, max_units=n) for a, n in zip(problem.assets, fleet, strict=True)]
    calls = problem.calls
    if fee is not None:
        calls = [replace(c, lost_call_cost=fee * 0.45 * c.volume_m3) for c in calls]
    cost = brute_force(replace(problem, assets=given, calls=calls))
    return math.inf if cost is None else cost * 8760 / problem.period


def _yearly(asset, rate):
    life, shares = int(asset.life_years or 1), asset.payments or [1]
    paid = sum(share * (1 + rate) ** (len(shares) - n) for n, share in enumerate(shares, 1))
    annuity = (asset.purchase_cost or 0) * paid / sum((1 + rate) ** -n for n in range(1, life + 1))
    return annuity + (asset.annual_cost or 0)


def _for_sale(outlook, stage, asset):
    in_time = outlook.order_from is None or outlook.order_from + asset.lead_years <= stage.year
    return in_time and (asset.purchase_cost is not None or asset.fixed_cost == 0)


def every_plan(outlook, stages, may_charter=lambda s, k, units: True):
    """For each way to buy in one future, as units by stage and asset: each stage's yearly cost."""
    fee = outlook.fee_per_t if outlook.objective == "profit" else None

    @cache
    def with_charters(s, have):
        assets, costs = stages[s].problem.assets, [math.inf]
        hire = [a.annual_cost if a.purchase_cost is None else a.charter_cost for a in assets]
        for fleet in product(*(range(have[k], assets[k].max_units + 1) for k in (0, 1))):
            hired = [fleet[k] - have[k] for k in (0, 1)]
            on_offer = all(hire[k] is not None for k in (0, 1) if hired[k])
            if on_offer and all(may_charter(s, k, hired[k]) for k in (0, 1)):
                charters = sum(hired[k] * hire[k] for k in (0, 1) if hired[k])
                costs.append(charters + _operating(stages[s].problem, fleet, fee))
        return min(costs)

    @cache
    def last_stage(bought):
        stage, fixed = stages[len(bought) - 1], 0
        have = [a.owned * (stage.year <= (a.owned_until or 9999)) for a in stage.problem.assets]
        for (earlier, units), k in product(zip(stages, bought, strict=False), (0, 1)):
            asset = earlier.problem.assets[k]
            if units[k] and stage.year - earlier.year < (asset.life_years or 999):
                have[k] += units[k]
                fixed += units[k] * _yearly(asset, outlook.discount_rate)
        return fixed + with_charters(len(bought) - 1, tuple(have))

    each_stage = [
        list(product(*(range(1 + MOST * _for_sale(outlook, s, a)) for a in s.problem.assets)))
        for s in stages
    ]
    return {
        bought: [last_stage(bought[: s + 1]) for s in range(len(stages))]
        for bought in product(*each_stage)
    }


def present_costs(outlook, **rule):
    """For each future by name, the present cost of each way to buy."""
    first, growth = outlook.stages[0].year, 1 + outlook.discount_rate
    years = [sum(growth ** (first - year - 1) for year in s.years) for s in outlook.stages]
    return {
        future.name: {
            bought: sum(map(float.__mul__, years, map(float, yearly)))
            for bought, yearly in every_plan(outlook, future.stages, **rule).items()
        }
        for future in outlook.all_futures
    }


def placed(outlook):
    """Each order as (the year in which it is placed, its stage, its asset), earliest first."""
    return sorted(
        (stage.year - asset.lead_years, s, k)
        for s, stage in enumerate(outlook.stages)
        for k, asset in enumerate(stage.problem.assets)
    )


def alike(futures, year):
    """The futures, in groups with the same stages up to a year."""
    groups = {}
    for future in futures:
        groups.setdefault(tuple(s.problem for s in future.stages if s.year <= year), []).append(
            future
        )
    return list(groups.values())


def least_mean(outlook, costs, may_buy=lambda when, s, k, units: True):
    """The lowest mean of `costs` over all ways to order that use only what is known."""
    orders, by_name = placed(outlook), {future.name: future for future in outlook.all_futures}

    @cache
    def groups(names, year):
        return [tuple(f.name for f in group) for group in alike(map(by_name.get, names), year)]

    def best(names, chosen):
        if len(chosen) == len(orders):
            units = {(s, k): n for (_, s, k), n in zip(orders, chosen, strict=True)}
            bought = tuple((units[s, 0], units[s, 1]) for s in range(len(outlook.stages)))
            return sum(by_name[n].weight * costs[n].get(bought, math.inf) for n in names)
        allowed = [n for n in range(MOST + 1) if may_buy(*orders[len(chosen)], n)]
        return sum(
            min((best(group, (*chosen, units)) for units in allowed), default=math.inf)
            for group in groups(names, orders[len(chosen)][0])
        )

    return best(tuple(by_name), ())
