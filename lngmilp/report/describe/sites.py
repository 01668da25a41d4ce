"""What is said of several ports: how each is served, the sailing, and what sharing saves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.describe import studies
from lngmilp.report.describe.metrics import service
from lngmilp.report.document import Block, Table, Value
from lngmilp.report.lanes import Lane, lanes
from lngmilp.report.words import money

if TYPE_CHECKING:
    from lngmilp.study.advice import Sharing


def saving(problem: Problem, sharing: "Sharing | None") -> str | None:
    """What one fleet for all the sites saves against each buying alone, as far as it is proven."""
    if sharing is None:
        return None
    if stuck := [site for site, plan in sharing.alone.items() if plan.status == "infeasible"]:
        cannot = f"On its own, {words.listing(stuck)} cannot serve its calls"
        if problem.min_on_time:  # the shared plan may keep it only by counting the other sites
            return f"{cannot} and keep the promise (min_on_time), so no saving can be given."
        return f"{cannot}: the sites must share."
    if sharing.saving is None:
        return "What sharing saves is not known: time ran out before each site had its own plan."
    amount = money(abs(sharing.saving), problem.currency)
    side = "less" if sharing.saving < 0 else "more"
    least, most = sharing.least, sharing.most
    if least is not None and most is not None and most - least < 0.005:
        claim = f"Sharing saves {amount if least >= 0.005 else 'nothing'}"
        if most <= -0.005:  # as it can when the shared fleet was given
            claim = f"Sharing loses {amount}"
        return f"{claim} against each site buying alone."
    if least is not None and least > 0:
        return (
            f"Sharing saves {amount} against the best plans found for each site buying alone, "
            f"and is proven to save at least {money(least, problem.currency)}."
        )
    if most is not None and most <= -0.005:
        return (
            f"Sharing loses {amount} against the best plans found for each site buying alone, "
            f"and is proven to lose at least {money(-most, problem.currency)}."
        )
    return (
        f"What sharing saves is not yet proven: each site buying alone costs {amount} {side} "
        "in the plans found, but that is within their gaps."
    )


def blocks(problem: Problem, plan: Plan, sharing: "Sharing | None") -> Iterator[Block]:
    """A table of the sites, one of the vessels that can sail, and one of each site on its own."""
    if not problem.passages:
        return
    yield Table.of(_site(problem, plan, index) for index in sorted(set(problem.call_sites)))
    yield Table.of(
        _voyages(problem, lane)
        for lane in lanes(problem, plan)
        if lane.asset is not None and problem.assets[lane.asset].speed_knots and lane.stops
    )
    if sharing:
        alone = [([site], own) for site, own in sharing.alone.items()]
        yield studies.outcomes(["Buying alone"], alone, problem.currency)


def _site(problem: Problem, plan: Plan, index: int) -> dict[str, Value]:
    here = service(problem, [j for j in plan.jobs if problem.call_sites[j.call - 1] == index])
    return {
        "Site": problem.sites[index],
        "Calls served": here.served,
        "Not served": here.needy - here.served or None,
        "Tonnes": words.amount(here.tonnes),
        "On time": None if here.on_time_share is None else words.on_time(here.on_time_share),
        "Mean wait": words.duration(here.mean_wait_hours),
    }


def _voyages(problem: Problem, lane: Lane) -> dict[str, Value]:
    sails, site = [stop for stop in lane.stops if stop.kind == "sail"], problem.sites.index
    miles = sum(problem.miles[site(stop.from_site)][site(stop.to_site)] for stop in sails)
    return {
        "Vessel": lane.title,
        "Base": problem.sites[problem.asset_sites[lane.asset or 0]],
        "Passages": len(sails),
        "Nautical miles": words.amount(miles),
        "Days at sea": f"{sum(stop.end_hour - stop.start_hour for stop in sails) / 24:,.1f}",
    }
