"""Why there is no plan, in words."""

import math
from collections.abc import Iterator

from lngmilp.equipment import Asset
from lngmilp.investment import Investment, Outlook, Stage
from lngmilp.search.fleets import Box
from lngmilp.study.invest.answer import in_service
from lngmilp.study.invest.knowledge import Knowledge
from lngmilp.study.invest.search import PurchaseSearch
from lngmilp.study.ledger import Ledger
from lngmilp.study.runner import Runner


def why_no_plan(runner: Runner, outlook: Outlook, search: PurchaseSearch) -> Iterator[str]:
    """The stages that had no timetable in time, or the first that is proven to have none."""
    if search.status == "unknown":
        pairs = zip(outlook.stages, search.stages, strict=True)
        lacking = [stage.label for stage, known in pairs if not any(known.timetables())]
        yield from (f"no timetable for the stage {label} was found in time" for label in lacking)
        if not lacking:
            yield "no purchases that suit every stage were found in time"
    elif blocked := _first_blocked(outlook, search):
        reasons = _why_blocked(runner, outlook, *blocked)
        yield from (f"the stage {blocked[0].label} cannot be served: {each}" for each in reasons)
    else:
        yield (
            "the stages cannot all be served in turn: the units that one must buy still serve in "
            "another, beyond its max_units; raise max_units, or give a charter_cost"
        )


def _why_blocked(runner: Runner, outlook: Outlook, stage: Stage, known: Knowledge) -> list[str]:
    """Solve the stage as if every unit came in time, to see whether lead times are to blame."""
    ledger, first = Ledger(in_service(stage), runner.gap), outlook.order_from or 0
    run = ledger.run(ledger.port)
    runner.solve("why not", [run], runner.left / 2, lambda: run.plan.total_cost is not None)
    if run.plan.status == "infeasible":
        return [*run.plan.reasons]
    return [
        f"no {asset.name} can be bought in time, as an order in {first} (order_from) with a lead "
        f"time of {asset.lead_years} year{'s' * (asset.lead_years != 1)} (lead_years) serves from "
        f"{first + asset.lead_years}; order earlier, start the stage later, or give a "
        "charter_cost or a lost_call_cost"
        for asset, can_have in _out_of_reach(stage, known)
        if can_have < run.plan.fleet.get(asset.name, math.inf)
    ] or ["no fleet that it can have serves all its calls"]


def why_not_at_once(outlook: Outlook, search: PurchaseSearch, best: Investment) -> Iterator[str]:
    """The first stage that then has no plan, or cannot have the `best` fleet, and what it lacks."""
    blocked = _first_blocked(outlook, search)
    for stage, known in [blocked] if blocked else zip(outlook.stages, search.stages, strict=True):
        wanted = best.stages[known.stage].fleet
        lacking = [a.name for a, most in _out_of_reach(stage, known) if most < wanted[a.name]]
        if lacking:
            short = " or ".join(lacking)
            yield f"buying only for the first stage leaves {stage.label} short of {short}"
            return


def _first_blocked(outlook: Outlook, search: PurchaseSearch) -> tuple[Stage, Knowledge] | None:
    pairs = zip(outlook.stages, search.stages, strict=True)
    return next(((s, k) for s, k in pairs if k.bound == math.inf), None)


def _out_of_reach(stage: Stage, known: Knowledge) -> Iterator[tuple[Asset, float]]:
    """The assets of which the stage cannot have all that max_units allows, and what it can."""
    limits = zip(
        stage.problem.assets, known.whole.high, Box.of_port(stage.problem).high, strict=True
    )
    return ((asset, can_have) for asset, can_have, allowed in limits if can_have < allowed)
