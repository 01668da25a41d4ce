"""Two questions beside the best plan: is a like fleet more punctual, and does sharing pay?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box
from lngmilp.study.ledger import Ledger
from lngmilp.study.plans import summary, with_bound

NEAR = 0.02
"""A fleet is near the best if it costs at most this share more."""
MUCH_MORE_PUNCTUAL = 0.05
"""So much more of the calls must be on time for a near fleet to be worth a mention."""


@dataclass(frozen=True, kw_only=True)
class Punctual:
    """A plan whose fleet costs little more than the best found, and is on time much more often."""

    plan: Plan
    extra_cost: float

    def to_dict(self) -> dict[str, Any]:
        return summary(self.plan) | {"extra_cost": self.extra_cost}


def punctual_boxes(ledger: Ledger, best: Plan) -> list[Box]:
    """For each asset, the fleets with more of it than the best has, while they may be near it.

    A box is left once it has a near plan, which shows how punctual such fleets are.
    """
    if best.total_cost is None or (best.on_time or 0.0) > 1 - MUCH_MORE_PUNCTUAL:
        return []
    most, port = best.total_cost * (1 + NEAR), ledger.port
    fleet = ledger.fleet(best)
    boxes = [port.at_least(k, units + 1) for k, units in enumerate(fleet) if units < port.high[k]]

    def is_open(box: Box) -> bool:
        if (run := ledger.last_run(box)) and run.turns and ledger.cost(box) <= most:
            return False
        return ledger.may_beat(box, most)

    return [box for box in boxes if is_open(box)]


def more_punctual(ledger: Ledger, best: Plan) -> Punctual | None:
    """The most punctual of the near plans known, if it is much more so than the best."""
    if best.total_cost is None or best.on_time is None:
        return None
    plans = (ledger.priced(plan, fleet) for fleet, plan in ledger.timetables.items())
    near = [
        Punctual(plan=plan, extra_cost=extra)
        for plan in plans
        if plan.fleet != best.fleet
        and (extra := (plan.total_cost or 0.0) - best.total_cost) <= NEAR * best.total_cost
        and (plan.on_time or 0.0) >= best.on_time + MUCH_MORE_PUNCTUAL - 1e-9
    ]
    if not near:
        return None
    found = min(near, key=lambda each: (-(each.plan.on_time or 0.0), each.extra_cost))
    # The fleet's cheapest timetable may be a less punctual one, so only its proof is taken.
    given = ledger.given(ledger.fleet(found.plan))
    own = replace(found.plan, given_fleet=given.given_fleet, fleet_range=given.fleet_range)
    return replace(found, plan=with_bound(own, given.lower_bound or 0.0, ledger.gap))


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """What one fleet for all sites saves, against each site buying for its own calls alone."""

    alone: Mapping[str, Plan]
    saving: float | None
    """Between the plans found; None if a site has none."""
    least: float | None
    most: float | None
    """The true saving is proven to lie from `least` to `most`; None where nothing limits it."""

    def to_dict(self) -> dict[str, Any]:
        alone = [{"site": site, **summary(plan)} for site, plan in self.alone.items()]
        return {"saving": self.saving, "least": self.least, "most": self.most, "alone": alone}


def sites_alone(problem: Problem) -> dict[str, Problem]:
    """Each site's own problem, if a vessel could serve several.

    A site may buy any asset that reaches it, and a vessel keeps its base. Vessels already owned
    stay with their base, or with the busiest site if the base has no calls.
    """
    calls: dict[int, list[int]] = {}
    for index, (call, site) in enumerate(zip(problem.calls, problem.call_sites, strict=True)):
        if call.volume_m3 > 0:
            calls.setdefault(site, []).append(index)
    served = [
        {site for site, own in calls.items() if any(k in problem.terms[n].assets for n in own)}
        for k in range(len(problem.assets))
    ]
    if all(len(sites) < 2 for sites in served):
        return {}
    owners = [
        base if base in sites or not sites else max(sorted(sites), key=lambda s: len(calls[s]))
        for base, sites in zip(problem.asset_sites, served, strict=True)
    ]
    return {
        problem.sites[site]: replace(
            problem,
            calls=[problem.calls[index] for index in calls[site]],
            assets=[
                asset if owner == site else replace(asset, owned=0)
                for asset, owner in zip(problem.assets, owners, strict=True)
            ],
            period_hours=problem.period,
        )
        for site in sorted(calls)
    }


def sharing(shared: Plan, alone: Mapping[str, Plan]) -> Sharing:
    """The saving, and how far the gaps on either side let it move."""
    plans, saving, least, most = alone.values(), None, None, None
    if shared.total_cost is not None and all(plan.status != "infeasible" for plan in plans):
        least = math.fsum(plan.lower_bound or 0.0 for plan in plans) - shared.total_cost
        if all(plan.total_cost is not None for plan in plans):
            apart = math.fsum(plan.total_cost or 0.0 for plan in plans)
            saving, most = apart - shared.total_cost, apart - (shared.lower_bound or 0.0)
    return Sharing(alone=alone, saving=saving, least=least, most=most)
