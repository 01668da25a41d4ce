"""`invest`: the best purchases, beside two simpler ways to decide, and which of them are proven."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from lngmilp.files import Inputs
from lngmilp.investment import Alternative, Investment, Outlook
from lngmilp.plan import Plan, Status
from lngmilp.study.invest.answer import make_investment
from lngmilp.study.invest.knowledge import share_ledgers
from lngmilp.study.invest.outlook import read_outlook, warnings
from lngmilp.study.invest.reasons import why_no_plan, why_not_at_once
from lngmilp.study.invest.search import Choice, Decision, PurchaseSearch, priced
from lngmilp.study.invest.supply import Supply
from lngmilp.study.ledger import Ledger
from lngmilp.study.plans import TIE
from lngmilp.study.runner import Runner, StudyProgress

_PASSES = ((0.2, 0.1), (0.85, 0.25))
"""The shares of the time left for the best plan, then for each alternative. The first pass is
short, so that all have an answer before the hardest runs take the rest."""


def invest(
    inputs: Inputs | Outlook,
    *,
    orders: Sequence[Mapping[str, Any]] = (),
    vary: Mapping[str, Sequence[float]] | None = None,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Investment:
    """Find what to order and charter, and when, for the lowest present cost over a port's stages.

    `inputs` is what `lngmilp.files.load(calls, port)` returns.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    outlook = inputs if isinstance(inputs, Outlook) else read_outlook(inputs)
    supply = Supply.of(outlook)
    ledgers = share_ledgers(outlook, supply, runner.gap)
    search = PurchaseSearch(runner, "all stages", supply, ledgers)
    at_once = PurchaseSearch(runner, "all at once", supply.all_at_once(), ledgers)
    in_turn = _StageByStage(runner, supply, ledgers)
    for share, each in _PASSES:
        search.run(share * runner.left)
        for way in (at_once, in_turn) if search.best else ():
            way.run(each * runner.left)
            search.offer(way.best)
    proven = _proven_decisions(runner, supply, ledgers, search)
    search.run(runner.left)

    def checked(choice: Choice, proven: Sequence[Decision] = ()) -> Investment:
        return make_investment(outlook, supply, choice, proven, search.stages, runner.gap)

    def alternative(label: str, way: PurchaseSearch | _StageByStage, **more: Any) -> Alternative:
        if way.best:
            more |= {"present_cost": way.best.cost, "orders": checked(way.best).orders}
        return Alternative(label=label, status=way.status, **more)

    if (best := search.best) is None:
        reasons = tuple(why_no_plan(runner, outlook, search))
        result = Investment(status=search.status, reasons=reasons, outlook=outlook)
    else:
        is_sure = search.bound >= best.cost * (1 - TIE)
        result = checked(best, best.decisions() if is_sure else proven)
        obstacle = tuple(why_not_at_once(outlook, at_once, result))
        ways = (
            alternative("all at once", at_once, lower_bound=_bound(at_once), reasons=obstacle),
            alternative("stage by stage", in_turn),
        )
        result = replace(result, status=search.status, alternatives=ways)
    remarks = (*warnings(outlook), *runner.warnings)
    return replace(result, lower_bound=_bound(search), warnings=remarks, seconds=runner.seconds)


def _bound(search: PurchaseSearch) -> float | None:
    return None if search.bound == math.inf else search.bound


class _StageByStage:
    """Each stage takes its own cheapest fleet, given what earlier ones bought."""

    def __init__(self, runner: Runner, supply: Supply, ledgers: Sequence[Ledger]) -> None:
        self.best: Choice | None = None
        self.status: Status = "unknown"
        self._runner, self._supply, self._ledgers = runner, supply, ledgers

    def run(self, seconds: float) -> None:
        if self.status in ("optimal", "infeasible"):
            return
        runner, supply = self._runner, self._supply
        reserve = runner.left - seconds
        bought, chartered = np.zeros_like(supply.owned), np.zeros_like(supply.owned)
        plans, is_proven = list[Plan](), True
        for s, ledger in enumerate(self._ledgers):
            alone = supply.one_stage(s, bought)
            if (alone.owned > alone.max_units).any():
                self.best, self.status = None, "infeasible" if is_proven else "unknown"
                return
            search = PurchaseSearch(runner, "stage by stage", alone, [ledger])
            search.run(max(0.0, runner.left - reserve) / math.sqrt(len(self._ledgers) - s))
            if search.best is None:
                self.best, self.status = None, search.status if is_proven else "unknown"
                return
            is_proven &= search.status == "optimal"
            bought[s], chartered[s] = search.best.bought[0], search.best.chartered[0]
            plans += search.best.plans
        self.best = priced(supply, self._ledgers, bought, chartered, plans)
        self.status = "optimal" if is_proven else "feasible"


def _proven_decisions(
    runner: Runner, supply: Supply, ledgers: Sequence[Ledger], search: PurchaseSearch
) -> list[Decision]:
    """The orders and charters that no cheaper plan can do without, tried dearest first.

    One is proven when the plans with fewer units, and those with more, are bounded at the best
    cost. That stays true if a better plan is found later.
    """
    if search.best is None or search.bound >= (cutoff := search.best.cost * (1 - TIE)):
        return []
    prices = {"bought": supply.buy_cost, "chartered": supply.charter_cost}
    decisions = sorted(search.best.decisions(), key=lambda d: -prices[d.way][d.stage, d.asset])
    proven: list[Decision] = []
    for place, (way, s, k, units) in enumerate(decisions):
        for fewest, most in ((0, units - 1), (units + 1, math.inf)):
            if not runner.left:
                return proven
            rivals = supply.limited(way, s, k, fewest, most)
            rival = PurchaseSearch(runner, "other orders", rivals, ledgers, cutoff)
            rival.run(runner.left / min(4, 2 * (len(decisions) - place)))
            search.offer(rival.best)
            if rival.bound < cutoff:
                break
        else:
            proven.append(decisions[place])
    return proven
