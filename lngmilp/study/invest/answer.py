"""From the search's choice to an investment that the checker has passed."""

import math
from collections.abc import Sequence
from dataclasses import replace

from lngmilp.checker.investment import check_investment
from lngmilp.investment import Investment, Order, Outlook, Stage, StagePlan
from lngmilp.problem import Problem
from lngmilp.study.invest import money
from lngmilp.study.invest.knowledge import Knowledge
from lngmilp.study.invest.search import Choice, Decision
from lngmilp.study.invest.supply import Supply, owned_in
from lngmilp.study.ledger import Ledger, operating_cost
from lngmilp.study.plans import with_bound


def make_investment(
    outlook: Outlook,
    supply: Supply,
    choice: Choice,
    proven: Sequence[Decision],
    known: list[Knowledge],
    gap: float,
) -> Investment:
    """A valid plan with all its figures. It claims no bound but each timetable's."""
    orders = tuple(
        Order(
            asset=asset.name,
            units=each.units,
            year=stage.year,
            order_by=stage.year - asset.lead_years,
            proven=each in proven,
        )
        for each in choice.decisions()
        if each.way == "bought"
        for stage in [outlook.stages[each.stage]]
        for asset in [stage.problem.assets[each.asset]]
    )
    stages = tuple(
        _stage_plan(stage, supply, choice, proven, known[s], gap)
        for s, stage in enumerate(outlook.stages)
    )
    cash = money.cash_flow(outlook, orders, stages)
    investment = Investment(
        status="feasible",
        present_cost=choice.cost,
        break_even_fee_per_t=money.break_even_fee(outlook, cash),
        orders=orders,
        stages=stages,
        cash_flow=cash,
        outlook=outlook,
    )
    if outlook.fee_per_t is not None:
        npv = math.fsum(row.present_value for row in cash)
        investment = replace(
            investment,
            npv=npv,
            irr=money.internal_rate(cash),
            payback_year=money.payback_year(cash),
            grant=max(0.0, -npv),
        )
    if broken := check_investment(outlook, investment):
        raise AssertionError(f"a bug in lngmilp: its own plan breaks a rule: {broken[0]}")
    return investment


def in_service(stage: Stage) -> Problem:
    """A stage's problem, without the owned units that have retired."""
    assets = tuple(replace(a, owned=owned_in(stage, a)) for a in stage.problem.assets)
    return (
        stage.problem if assets == stage.problem.assets else replace(stage.problem, assets=assets)
    )


def _stage_plan(
    stage: Stage,
    supply: Supply,
    choice: Choice,
    proven: Sequence[Decision],
    known: Knowledge,
    gap: float,
) -> StagePlan:
    problem, s = in_service(stage), known.stage
    fleet = tuple(supply.fleets(choice.bought, choice.chartered)[s].tolist())
    hired = tuple(choice.chartered[s].tolist())
    ledger, per_year = Ledger(problem, gap), stage.per_year
    plan = ledger.priced(choice.plans[s], fleet)
    plan = with_bound(plan, ledger.fixed_cost(fleet) + known.least(fleet) / per_year, gap)
    jobs = zip(problem.calls, plan.jobs, strict=True)
    m3 = math.fsum(call.volume_m3 for call, job in jobs if not job.lost)
    return StagePlan(
        year=stage.year,
        last_year=stage.last_year,
        values=stage.values,
        fleet=ledger.named(fleet),
        chartered=ledger.named(hired),
        proven_charters=tuple(
            a.name for k, a in enumerate(problem.assets) if ("chartered", s, k, hired[k]) in proven
        ),
        fixed_cost=float(supply.fixed_costs(choice.bought, choice.chartered)[s]),
        operating_cost=operating_cost(plan) * per_year,
        tonnes=m3 * problem.density_t_per_m3 * per_year,
        plan=plan,
        problem=problem,
    )
