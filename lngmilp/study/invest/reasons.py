"""Why there is no plan, in words."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from lngmilp.equipment import Asset
from lngmilp.model.options import Ints
from lngmilp.study.invest.search import Choice, PurchaseSearch
from lngmilp.study.invest.supply import BOUGHT, CHARTERED
from lngmilp.study.invest.tree import Tree
from lngmilp.study.ledger import Ledger
from lngmilp.study.runner import Runner

_LIMITS = {
    "all at once": "buying only for the first stage",
    "do nothing": "buying and chartering nothing",
    "wait": "waiting",
}


def why_no_plan(runner: Runner, tree: Tree, search: PurchaseSearch) -> Iterator[str]:
    """The stages that had no timetable in time, or the first that is proven to have none."""
    if search.status == "unknown":
        pairs = zip(tree.labels, search.known, strict=True)
        lacking = [label for label, known in pairs if not known.timetables()]
        yield from (f"no timetable for the stage {label} was found in time" for label in lacking)
        if not lacking:
            yield "no purchases that suit every stage were found in time"
    elif (n := _first_blocked(search)) is not None:
        reasons = _why_blocked(runner, tree, search, n)
        yield from (f"the stage {tree.labels[n]} cannot be served: {each}" for each in reasons)
    else:
        others = "another stage or future" if tree.outlook.futures else "another"
        yield (
            "the stages cannot all be served in turn: the units that one must buy still serve in "
            f"{others}, beyond its max_units; raise max_units, or give a charter_cost"
        )


def _why_blocked(runner: Runner, tree: Tree, search: PurchaseSearch, n: int) -> list[str]:
    """Solve a node as if every unit came in time, to see what keeps the units from it."""
    ledger = Ledger(tree.nodes[n].problem, runner.gap)
    run = ledger.run(ledger.port)
    while run.plan.total_cost is None and runner.advance("why not", {run: math.inf}):
        pass
    runner.finish()
    if run.plan.status == "infeasible":
        runner.complete("why not", [run])
        return [*run.plan.reasons]
    return [
        _why_lacking(tree, n, asset)
        for asset, can_have in _out_of_reach(tree, search, n)
        if can_have < run.plan.fleet.get(asset.name, math.inf)
    ] or ["no fleet that it can have serves all its calls"]


def _why_lacking(tree: Tree, n: int, asset: Asset) -> str:
    if tree.is_fixed[n, tree.asset_names.index(asset.name)]:
        return (
            f"the fixed orders leave it short of {asset.name}; order more, or give a charter_cost "
            "or a lost_call_cost"
        )
    first, lead = tree.outlook.order_from or 0, asset.lead_years
    return (
        f"no {asset.name} can be bought in time, as an order in {first} (order_from) with a lead "
        f"time of {lead} {'year' if lead == 1 else 'years'} (lead_years) serves from "
        f"{first + lead}; order earlier, start the stage later, or give a charter_cost or a "
        "lost_call_cost"
    )


def what_it_lacks(label: str, tree: Tree, search: PurchaseSearch, plan: Choice) -> Iterator[str]:
    """The first stage that an alternative cannot serve, or cannot give the plan's fleet."""
    blocked, fleets = _first_blocked(search), tree.supply.fleets(plan.units)
    for n in range(len(tree.nodes)) if blocked is None else [blocked]:
        wanted = dict(zip(tree.asset_names, fleets[n], strict=True))
        if lacking := [
            a.name for a, most in _out_of_reach(tree, search, n) if most < wanted[a.name]
        ]:
            yield f"{_LIMITS[label]} leaves {tree.labels[n]} short of {' or '.join(lacking)}"
            return


def why_not_held(tree: Tree, held: PurchaseSearch, planned: Ints) -> Iterator[str]:
    """Why the planned units [w, f, s, k] will not do under another assumption."""
    if held.supply.is_void:
        yield next(
            _not_told_apart(tree, planned),
            "the planned orders could not then be placed, or the fleet would exceed max_units",
        )
    elif (n := _first_blocked(held)) is not None:
        yield f"the planned fleet cannot then serve the stage {tree.labels[n]}"


def _not_told_apart(tree: Tree, planned: Ints) -> Iterator[str]:
    """The decisions in which the plan would act on a difference that could not yet be seen."""
    names, leader = [future.name for future in tree.outlook.futures], tree.supply.leader
    for f, g in combinations(range(len(names)), 2):
        ours, theirs = tree.paths[f], tree.paths[g]
        for way, verb, together in (
            (BOUGHT, "buys", leader[ours] == leader[theirs]),
            (CHARTERED, "charters", (ours == theirs)[:, None]),
        ):
            for s, k in np.argwhere(together & (planned[way, f] != planned[way, g])):
                yield (
                    f"the plan {verb} {planned[way, f, s, k]:,} × {tree.asset_names[k]} for "
                    f"{tree.starts[ours[s]]} in the future {names[f]} and "
                    f"{planned[way, g, s, k]:,} in {names[g]}, but the two could not then be told "
                    "apart in time"
                )


def _first_blocked(search: PurchaseSearch) -> int | None:
    return next((n for n, known in enumerate(search.known) if not known.regions()), None)


def _out_of_reach(tree: Tree, search: PurchaseSearch, n: int) -> Iterator[tuple[Asset, float]]:
    """The assets of which a node cannot have all that max_units allows, and what it can."""
    assets, high = tree.nodes[n].problem.assets, search.supply.boxes[n].high
    limits = zip(assets, high, tree.supply.max_units[n], strict=True)
    return ((asset, can_have) for asset, can_have, allowed in limits if can_have < allowed)
