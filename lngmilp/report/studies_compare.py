"""What is said of a comparison."""

from functools import partial

from lngmilp.problem import Problem
from lngmilp.report import html, studies, words
from lngmilp.report.html_plan import plan_sections
from lngmilp.report.studies import Part, Report
from lngmilp.report.studies_plots import plot_comparison
from lngmilp.study.compare import RUNNERS_UP, Comparison, Option


def report(problem: Problem, comparison: Comparison) -> Report:
    best, data = comparison.best, comparison.to_dict()
    found = best.total_cost is not None

    def appendix() -> html.Html:
        if not found:
            return html.Html()
        plans = [(o.label, problem, o.plan) for o in comparison.options if o.extra_cost is not None]
        heading = html.tag("h2", "The best option in detail")
        return html.join([studies.service("Option", plans), heading, plan_sections(problem, best)])

    return Report(
        title="LNG bunkering options",
        problem=problem,
        status=best.status,
        headline=words.recommendation(problem, best),
        sureness=" ".join([words.certainty(problem, best), *_margin(problem, comparison)]),
        parts=[_options(problem, comparison)]
        if found
        else [Part("Why there is no plan", bullets=best.reasons)],
        appendix=appendix,
        data=data,
        records=studies.records(problem, data["options"]),
        draw=partial(plot_comparison, comparison=comparison, currency=problem.currency),
        height=1.8 + 0.5 * len(comparison.options),
    )


def _margin(problem: Problem, comparison: Comparison) -> list[str]:
    """How close the runner-up comes."""
    second = next((o for o in comparison.options if o.label == "runner-up"), None)
    if second is None:
        return []
    fleet = words.fleet_words(second.plan.fleet)
    if not second.extra_cost:
        return [f"{words.capital(fleet)} costs the same."]
    more = words.money(second.extra_cost, problem.currency, beside=comparison.best.total_cost)
    if comparison.best.total_cost:
        more += f" ({words.percent(second.extra_cost / comparison.best.total_cost)})"
    who = "The runner-up" if second.plan.status == "optimal" else "The best runner-up found"
    return [f"{who}, {fleet}, costs {more} more."]


def _fleet(option: Option) -> str:
    if option.plan.total_cost is None:
        return "not possible" if option.plan.status == "infeasible" else "no plan found"
    return studies.fleet_cell(option.plan.fleet)


def _options(problem: Problem, comparison: Comparison) -> Part:
    options = comparison.options
    costs = studies.money_column([option.plan.total_cost for option in options])
    extras = studies.money_column([option.extra_cost for option in options], sign="+")
    rows = [
        [option.label, _fleet(option), cost, extra if row else "", studies.proof_cell(option.plan)]
        for row, (option, cost, extra) in enumerate(zip(options, costs, extras, strict=True))
    ]
    bars = [
        (f"{label}: {fleet}", option.plan.costs, extra or cost)
        for option, (label, fleet, cost, extra, _) in zip(options, rows, strict=True)
        if option.plan.total_cost is not None
    ]
    reasons = [
        f"{option.label}: {' '.join(option.plan.reasons[:2])}"
        for option in options
        if option.plan.total_cost is None and option.plan.reasons
    ]
    remarks = [
        "A runner-up is the next cheapest fleet that does not just add units to an earlier one."
    ]
    if not comparison.runners_up_proven:
        remarks.append("Time ran out: there may be other or cheaper runners-up.")
    elif (count := sum(option.label == "runner-up" for option in options)) < RUNNERS_UP:
        remarks[0] += f" There is no{' other' if count else 'ne'}."
    if any(asset.owned for asset in problem.assets):
        remarks.append("With one mode alone, owned units of the other modes stand idle.")
    return Part(
        "The alternatives",
        [["Option", "Fleet", f"Cost, {problem.currency}", "Extra", "Proof"], *rows],
        left=2,
        strong=[0],
        bullets=reasons,
        remarks=remarks,
        chart=html.bars(bars),
    )
