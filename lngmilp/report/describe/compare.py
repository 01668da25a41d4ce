"""What is said of a comparison."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.charts import Bars
from lngmilp.report.describe import studies, verdict
from lngmilp.report.describe.plan import details, punctual, why_not
from lngmilp.report.document import Block, Bullets, Report, Section, Table, Value
from lngmilp.study.compare import RUNNERS_UP, Comparison


def report(problem: Problem, comparison: Comparison) -> Report:
    best = comparison.best
    plans = [(label, problem, p) for label, p in _fleets(comparison) if p.total_cost is not None]
    return Report(
        title="LNG bunkering options",
        problem=problem,
        status=best.status,
        headline=verdict.recommendation(problem, best),
        sureness=words.sentences(verdict.certainty(problem, best), _margin(problem, comparison)),
        settled=verdict.settled(problem, best),
        findings=[punctual(problem, best, comparison.more_punctual)],
        warnings=comparison.warnings,
        sections=why_not(problem, best)
        if best.total_cost is None
        else [Section("The alternatives", [*_alternatives(problem, comparison)])],
        details=lambda: [
            Section("How each would run", [studies.service("Option", plans)]),
            *details(problem, best, "The best option in detail"),
        ],
        data=comparison.to_dict,
        csv=lambda: studies.entries_csv(problem, comparison.to_dict()["options"]),
    )


def chart(comparison: Comparison, currency: str) -> Bars:
    """Each fleet's cost in its parts, and what it costs above the best."""
    plans = [
        (label if plan.total_cost is None else f"{label}:\n{_fleet(plan)}", plan)
        for label, plan in _fleets(comparison)
    ]
    return studies.cost_bars(plans, currency, comparison.best.total_cost)


def _fleets(comparison: Comparison) -> list[tuple[str, Plan]]:
    """Each fleet once: all its labels, and its cheapest plan with the weakest of their proofs.

    The best comes first, then the others from the cheapest, and last those with no plan.
    """
    rank = count(1)
    groups: list[tuple[list[str], list[Plan]]] = []
    for option in comparison.options:
        if not (group := next((g for g in groups if _same(g[1][0], option.plan)), None)):
            groups.append(group := ([], []))
        group[0].append(f"runner-up {next(rank)}" if option.label == "runner-up" else option.label)
        group[1].append(option.plan)
    found = []
    for labels, plans in groups:
        cheapest = min(plans, key=lambda plan: plan.total_cost or 0.0)
        weakest = min(plans, key=lambda plan: (plan.status == "optimal", plan.lower_bound or 0.0))
        weakest = plans[0] if "best" in labels else weakest  # whose bound holds for all
        plan = replace(cheapest, status=weakest.status, lower_bound=weakest.lower_bound)
        found.append((", ".join(dict.fromkeys(labels)), plan))
    best, *others = found
    others.sort(key=lambda each: math.inf if each[1].total_cost is None else each[1].total_cost)
    return [best, *others]


def _same(a: Plan, b: Plan) -> bool:
    """A fleet that costs more because its owned units must stand idle is another finding."""
    if a.total_cost is None or b.total_cost is None or a.fleet != b.fleet:
        return False
    return math.isclose(a.total_cost, b.total_cost) or _idle(a) == _idle(b)


def _idle(plan: Plan) -> set[str]:
    return plan.fleet.keys() - {job.asset or "" for job in plan.jobs}


def _fleet(plan: Plan) -> str:
    if plan.total_cost is None:
        return "not possible" if plan.status == "infeasible" else "no plan found"
    idle = _idle(plan)
    return studies.fleet_cell({f"{k} (idle)" if k in idle else k: n for k, n in plan.fleet.items()})


def _margin(problem: Problem, comparison: Comparison) -> str | None:
    """How close the runner-up comes."""
    second = next((o for o in comparison.options if o.label == "runner-up"), None)
    if second is None:
        return None
    fleet, least = words.fleet_words(second.plan.fleet), comparison.best.total_cost
    if any(asset.owned for asset in problem.assets):
        fleet += " in all"
    if not second.extra_cost:
        return f"{words.capital(fleet)} costs the same."
    more = words.money(second.extra_cost, problem.currency, beside=least)
    if least:
        more += f" ({words.percent(second.extra_cost / least)})"
    who = "The runner-up" if second.plan.status == "optimal" else "The best runner-up found"
    unsure = not comparison.best.fleet_proven and (second.plan.lower_bound or 0) < (least or 0)
    return f"{who}, {fleet}, costs {more} more{', which is within the gaps' if unsure else ''}."


def _alternatives(problem: Problem, comparison: Comparison) -> Iterator[Block]:
    yield chart(comparison, problem.currency)
    fleets, least = _fleets(comparison), comparison.best.total_cost or 0.0
    totals = [plan.total_cost for _, plan in fleets]
    digits = 0 if max(total or 0.0 for total in totals) >= words.NO_CENTS_FROM else 2
    more = [None if total is None else round(total - least, digits) for total in totals[1:]]
    extras = words.money_column(more, sign="+")

    def row(label: str, plan: Plan, extra: str) -> dict[str, Value]:
        return {
            "Option": label,
            "Fleet": _fleet(plan),
            f"Cost, {problem.currency}": plan.total_cost,
            "Extra": extra,
            "On time": studies.on_time_cell(plan),
            "Proof": studies.proof_cell(plan),
        }

    rows = (row(*each, extra) for each, extra in zip(fleets, ["", *extras], strict=True))
    yield Table.of(rows, strong=[0])
    yield Bullets([f"{label}: {' '.join(p.reasons[:2])}" for label, p in fleets if p.reasons])
    found = sum(option.label == "runner-up" for option in comparison.options)
    if not comparison.runners_up_proven:
        rest = "Time ran out: there may be other or cheaper runners-up."
    else:
        rest = "" if found == RUNNERS_UP else "There is no other." if found else "There is none."
    yield words.sentences(
        "A runner-up is the next cheapest fleet that does not just add units to an earlier one.",
        rest,
    )
    if any(asset.owned for asset in problem.assets):
        yield "With one mode alone, owned units of the other modes stand idle."
