"""From a search's choice to an investment that the checker has passed."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from lngmilp.checker.investment import check_investment
from lngmilp.investment import (
    Branch,
    CashYear,
    Charter,
    Future,
    FuturePlan,
    Investment,
    Order,
    Outlook,
    Stage,
    StagePlan,
)
from lngmilp.study.invest import money
from lngmilp.study.invest.questions import Decision
from lngmilp.study.invest.search import Choice
from lngmilp.study.invest.supply import BOUGHT, CHARTERED
from lngmilp.study.invest.tree import Tree
from lngmilp.study.ledger import Ledger, operating_cost
from lngmilp.study.plans import with_bound


def in_brief(tree: Tree, choice: Choice) -> Investment:
    """A plan whose timetables nobody will see, so they stay as the solver checked them.

    It need not keep the fixed orders: an alternative may be defined by leaving them out.
    """
    result = _answer(tree, _future_plans(tree, choice, _stage_plans(tree, choice), ()))
    _check(check_investment(replace(tree.outlook, fixed_orders=()), result, timetables=False))
    return result


def in_full(tree: Tree, choice: Choice, proven: Collection[Decision], gap: float) -> Investment:
    """A valid plan with all its figures. It claims no bound but each timetable's."""
    stages = []
    for n, stage in enumerate(_stage_plans(tree, choice)):
        ledger, fleet = Ledger(stage.problem, gap), tuple(stage.fleet.values())
        known = tree.shelf.knowledge(tree.ledgers[n], tree.supply.boxes[n])
        bound = ledger.fixed_cost(fleet) + known.least(fleet) / stage.per_year
        plan = replace(ledger.priced(stage.plan, fleet), given_fleet=stage.fleet, methods=None)
        sure = (name for k, name in enumerate(tree.asset_names) if (CHARTERED, n, k) in proven)
        stages.append(replace(stage, plan=with_bound(plan, bound, gap), proven_charters=(*sure,)))
    result = _answer(tree, _future_plans(tree, choice, stages, proven))
    _check(check_investment(tree.outlook, result))
    if not result.futures:
        return result
    return replace(result, tree=_branch(tree.outlook, _as_placed(tree, result.futures)))


def _answer(tree: Tree, plans: Sequence[FuturePlan]) -> Investment:
    """With the orders to commit to today, which are the same in every future."""
    sign, orders = tree.outlook.first_sign or math.inf, _as_placed(tree, plans)[0].orders
    today = tuple(order for order in orders if order.order_by < sign)
    return replace(summed(tree.outlook, plans), orders=today)


def _as_placed(tree: Tree, plans: Sequence[FuturePlan]) -> list[FuturePlan]:
    """Futures that share an order must place it in time for the longest of their lead times."""
    dated = []
    for plan, path in zip(plans, tree.paths, strict=True):
        years = dict(zip(tree.starts[path].tolist(), tree.placed[path], strict=True))
        orders = (
            replace(order, order_by=int(years[order.year][tree.asset_names.index(order.asset)]))
            for order in plan.orders
        )
        dated.append(replace(plan, orders=tuple(orders)))
    return dated


def _check(broken: list[str]) -> None:
    if broken:
        raise AssertionError(f"a bug in lngmilp: its own plan breaks a rule: {broken[0]}")


def _stage_plans(tree: Tree, choice: Choice) -> list[StagePlan]:
    """One for each node."""
    fleets, fixed = tree.supply.fleets(choice.units), tree.supply.fixed_costs(choice.units)
    stages = []
    for n, (node, plan) in enumerate(zip(tree.nodes, choice.plans, strict=True)):
        jobs = zip(node.problem.calls, plan.jobs, strict=True)
        m3 = math.fsum(call.volume_m3 for call, job in jobs if not job.lost)
        hired = choice.units[CHARTERED, n].tolist()
        stages.append(
            StagePlan(
                **vars(node),
                fleet=dict(zip(tree.asset_names, fleets[n].tolist(), strict=True)),
                chartered=dict(zip(tree.asset_names, hired, strict=True)),
                fixed_cost=float(fixed[n]),
                operating_cost=operating_cost(plan) * node.per_year,
                tonnes=m3 * node.problem.density_t_per_m3 * node.per_year,
                on_time=1.0 if plan.on_time is None else plan.on_time,
                plan=plan,
            )
        )
    return stages


def _future_plans(
    tree: Tree, choice: Choice, stages: Sequence[StagePlan], proven: Collection[Decision]
) -> list[FuturePlan]:
    """What is done in each future, without its money."""
    outlook, plans = tree.outlook, []
    years = [sum(map(outlook.discount, stage.years)) for stage in outlook.stages]
    for future, path in zip(outlook.all_futures, tree.paths.tolist(), strict=True):
        orders = tuple(
            Order(
                asset=name,
                units=units,
                year=stages[n].year,
                order_by=stages[n].year - int(tree.leads[n, k]),
                proven=(BOUGHT, tree.supply.leader[n, k], k) in proven,
                fixed=bool(tree.is_fixed[n, k]),
            )
            for n in path
            for k, name in enumerate(tree.asset_names)
            if (units := int(choice.units[BOUGHT, n, k]))
        )
        pairs = zip(path, future.stages, strict=True)
        plans.append(
            FuturePlan(
                name=future.name,
                weight=future.weight,
                present_cost=math.fsum(years * choice.yearly[path]),
                orders=orders,
                charters=tuple(charters_of([stages[n] for n in path])),
                stages=tuple(replace(stages[n], values=own.values) for n, own in pairs),
            )
        )
    return plans


def charters_of(stages: Sequence[StagePlan]) -> Iterator[Charter]:
    for stage in stages:
        for name, units in stage.chartered.items():
            if units:
                yield Charter(asset=name, units=units, year=stage.year, last_year=stage.last_year)


def summed(outlook: Outlook, plans: Sequence[FuturePlan]) -> Investment:
    """Each future's money, and the weighted means."""
    first = min(money.first_payment(outlook.alone(plan.name), plan.orders) for plan in plans)
    futures = []
    for plan in plans:
        cash = money.cash_flow(outlook.alone(plan.name), plan.orders, plan.stages, first)
        futures.append(replace(plan, **_figures(outlook, [plan], cash)))
    weights = [future.weight for future in futures]
    mean = tuple(money.mean_cash_flow([future.cash_flow for future in futures], weights))
    sign = outlook.first_sign or math.inf
    result = Investment(
        status="feasible",
        present_cost=math.fsum(f.weight * (f.present_cost or 0.0) for f in futures),
        stages=tuple(stage for stage in futures[0].stages if stage.year < sign),
        futures=tuple(futures) if outlook.futures else (),
        outlook=outlook,
        **_figures(outlook, futures, mean),
    )
    if result.grant is not None and (avoided := result.avoided_t_co2e or 0.0) > 0:
        return replace(result, grant_per_t_co2e=result.grant / avoided)
    return result


def _figures(
    outlook: Outlook, plans: Sequence[FuturePlan], cash: Sequence[CashYear]
) -> dict[str, Any]:
    """What one future, and the mean of several, both report."""
    calls = [
        (plan.weight * len(stage.years) * stage.per_year * _needing_a_job(stage), stage.on_time)
        for plan in plans
        for stage in plan.stages
    ]
    on_time = 1.0
    if in_all := math.fsum(count for count, _ in calls):
        # Rounding must not take the mean below a promise that every stage keeps.
        least = min(share for count, share in calls if count)
        on_time = least + math.fsum(count * (share - least) for count, share in calls) / in_all
    figures = {"cash_flow": cash, "on_time": on_time, **money.returns(outlook, cash)}
    if (factor := outlook.avoided_t_co2e_per_t) is not None:
        figures["avoided_t_co2e"] = factor * math.fsum(row.tonnes for row in cash)
    return figures


def _needing_a_job(stage: Stage) -> int:
    return sum(call.volume_m3 > 0 for call in stage.problem.calls)


def part_of(record: object, kind: type) -> dict[str, Any]:
    """Those fields of a record that one of its base classes has."""
    return {each.name: getattr(record, each.name) for each in fields(kind)}


def _branch(outlook: Outlook, plans: Sequence[FuturePlan], year: int | None = None) -> Branch:
    """Futures that are together from the start of a year, or from today, until they part."""
    names, since = [plan.name for plan in plans], year or -math.inf
    until, branches = math.inf, list[Branch]()
    for s, stage in enumerate(outlook.stages):
        groups = [group for group in outlook.groups(stage.year) if group[0].name in names]
        if len(groups) > 1:
            until = stage.year
            for group, sign in zip(groups, _signs(groups, s), strict=True):
                own = [plans[names.index(future.name)] for future in group]
                branch = _branch(outlook, own, stage.year)
                branches.append(replace(branch, sign=sign, demand_t=group[0].stages[s].demand_t))
            break
    orders = (order for plan in plans for order in plan.orders if since <= order.order_by < until)
    return Branch(
        futures=tuple(names),
        weight=math.fsum(plan.weight for plan in plans),
        year=year,
        orders=tuple(dict.fromkeys(orders)),
        charters=tuple(each for each in plans[0].charters if since <= each.year < until),
        branches=tuple(branches),
    )


def _signs(groups: Sequence[Sequence[Future]], s: int) -> Iterator[dict[str, float | str | None]]:
    """For each group, its values of the keys in which the groups' stage s differs."""
    stages = [group[0].stages[s] for group in groups]
    given: list[dict[str, float | str | None]] = [
        {**stage.values, "calls": source.name if (source := stage.problem.source) else None}
        for stage in stages
    ]
    keys = dict.fromkeys(key for values in given for key in values)
    differing = [key for key in keys if len({values.get(key) for values in given}) > 1]
    return ({key: values.get(key) for key in differing} for values in given)
