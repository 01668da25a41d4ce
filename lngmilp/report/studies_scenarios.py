"""What is said of one fleet for several futures."""

from collections.abc import Iterator
from functools import partial

from lngmilp.problem import Problem
from lngmilp.report import html, studies, words
from lngmilp.report.metrics import measure
from lngmilp.report.studies import MOST_ROWS, Part, Report
from lngmilp.report.studies_plots import plot_scenarios, trials
from lngmilp.report.words import count, money, percent
from lngmilp.study.draws import Estimate
from lngmilp.study.futures import FORESIGHT, Draws, ScenarioStudy


def report(problem: Problem, study: ScenarioStudy) -> Report:
    """`problem` stands for the port: the undisturbed calls, or the first future."""
    if study.scenarios and not study.draws:
        problem = study.scenarios[0].problem
    data = study.to_dict()
    if study.expected_cost is None:
        parts = [Part("Why there is no fleet", bullets=study.reasons, remarks=_advice(study))]
        if study.status == "unknown":
            parts.append(_so_far(problem, study))
    else:
        parts = [
            *([_undisturbed(problem, study, study.draws)] if study.draws else []),
            _futures(problem, study),
            Part("What this assumes", remarks=[*_drawing(study.draws), FORESIGHT]),
            _equipment(problem, study),
        ]
    return Report(
        title="LNG bunkering under uncertainty",
        problem=problem,
        status=study.status,
        headline=_headline(problem, study),
        sureness=_sureness(problem, study) + _risk(study),
        tiles=list(_tiles(problem, study)),
        parts=parts,
        assumed=["The calls below are the undisturbed ones."]
        if study.draws
        else [*_other_files(study)],
        data=data,
        records=studies.records(problem, data["scenarios"]),
        draw=partial(plot_scenarios, study=study, currency=problem.currency),
        height=4.5 if study.draws else min(20, 2.2 + 0.45 * len(study.scenarios)),
    )


def _these(study: ScenarioStudy) -> str:
    if study.draws:
        return count(study.draws.count, "drawn future")
    return count(len(study.scenarios), "future")


def _headline(problem: Problem, study: ScenarioStudy) -> str:
    if study.status == "infeasible":
        blocked = sum(s.plan.status == "infeasible" for s in study.scenarios if s.weight)
        return f"No fleet will do: there is no plan for {blocked:,} of the {_these(study)}."
    if study.expected_cost is None:
        return "No fleet for all the futures was found in the time allowed."
    return (
        f"{words.purchase(problem, study.fleet)}, at an expected cost of "
        f"{money(study.expected_cost, problem.currency)} over {words.duration(study.period_hours)}."
    )


def _sureness(problem: Problem, study: ScenarioStudy) -> str:
    if study.status == "infeasible":
        return "This is proven."
    if study.expected_cost is None or study.lower_bound is None:
        return "One may well exist: allow more time or more workers, or use fewer futures."
    if study.status == "optimal" and study.expected_cost - study.lower_bound < 0.005:
        return f"Proven optimal for the {_these(study)}: no fleet costs less on average."
    start = "Proven within the gap allowed" if study.status == "optimal" else "Not proven cheapest"
    return (
        f"{start}: in the {_these(study)}, no fleet costs less on average than "
        f"{money(study.lower_bound, problem.currency)} (a gap of {percent(study.gap or 0.0)})."
    )


def _risk(study: ScenarioStudy) -> str:
    fresh = study.draws.fresh if study.draws else None
    if not fresh or not fresh.chosen.cannot_serve:
        return ""
    return (
        f" But it cannot serve {fresh.chosen.cannot_serve:,} of {len(fresh.chosen.costs):,} "
        "fresh draws: use more draws, or price such calls with lost_call_cost."
    )


def _other_files(study: ScenarioStudy) -> Iterator[str]:
    """What the assumptions say only of the first future."""
    yield "The calls below are those of the first future."
    for other in study.scenarios[1:]:
        skipped = other.problem.source.skipped if other.problem.source else ()
        yield f"{other.name} has {count(len(other.problem.calls), 'call')}."
        yield from (f"Left out: {fault}" for fault in skipped)
        yield from (f"{other.name}: {warning}" for warning in other.problem.warnings)


def _advice(study: ScenarioStudy) -> list[str]:
    if study.status != "infeasible" or not study.draws:
        return []
    return [
        "One fleet must serve every draw. Loosen the limit named, or set lost_call_cost so that "
        "a call that cannot be served is lost at a price."
    ]


def _so_far(problem: Problem, study: ScenarioStudy) -> Part:
    """The plans of single futures, from a study that ended before any fleet was known for all."""
    plans = [("undisturbed", study.draws.undisturbed_plan)] if study.draws else []
    plans += [(scenario.name, scenario.plan) for scenario in study.scenarios]
    rows = [
        [name, studies.fleet_cell(plan.fleet), money(plan.total_cost), studies.proof_cell(plan)]
        for name, plan in plans
        if plan.total_cost is not None
    ]
    header = ["Future", "Its best fleet so far", f"Cost, {problem.currency}", "Proof"]
    return Part("The runs that ended", [header, *rows] if rows else (), left=2)


def _drawing(draws: Draws | None) -> list[str]:
    if not draws:
        return []
    return [
        f"The futures are synthetic, drawn with seed {draws.seed}: each stay is delayed by "
        f"{draws.delay_hours:g} h on average (exponential), and each volume changes by up to "
        f"{100 * draws.volume_spread:g}% (uniform)."
    ]


def _tiles(problem: Problem, study: ScenarioStudy) -> Iterator[tuple[str, str, str]]:
    if study.expected_cost is None:
        return
    counted = [(s.weight, measure(s.problem, s.plan)) for s in study.scenarios if s.weight]
    costs = [s.plan.total_cost or 0.0 for s in study.scenarios if s.weight]
    period = f"{problem.currency} over {words.duration(study.period_hours)}"
    yield "Expected cost", money(study.expected_cost), period
    yield "Dearest future", money(max(costs)), f"the cheapest costs {money(min(costs))}"
    if tonnes := sum(weight * metrics.tonnes for weight, metrics in counted):
        remark = f"{problem.currency}, excluding LNG"
        yield "Cost per tonne", f"{study.expected_cost / tonnes:,.2f}", remark
    if served := sum(weight * metrics.served for weight, metrics in counted):
        late = sum(weight * metrics.late for weight, metrics in counted)
        wait = sum(w * m.mean_wait_hours * m.served for w, m in counted) / served
        yield "On time", percent(1 - late / served), "over all the futures"
        yield "Mean wait", words.duration(wait), "over all the futures"


def _interval(estimate: Estimate | None) -> str:
    if estimate is None or estimate.high is None:
        return "-"
    return f"± {_rounded(estimate.high - estimate.mean)}"


def _rounded(amount: float) -> str:
    """An estimate's cents mean nothing."""
    return money(round(amount) if abs(amount) >= 100 else amount)


def _undisturbed(problem: Problem, study: ScenarioStudy, draws: Draws) -> Part:
    """The chosen fleet beside the one that the calls as given would have led to."""
    rows = [["Fleet", "Draws", f"Mean, {problem.currency}", "95% interval", "Cannot serve"]]
    for fleet, sample, trial in trials(study):
        rows.append(
            [
                fleet,
                f"{len(trial.costs):,} {sample}",
                _rounded(trial.cost.mean) if trial.cost else "-",
                _interval(trial.cost),
                f"{trial.cannot_serve:,}",
            ]
        )
    title = "Does allowing for disturbances pay?"
    return Part(title, rows, left=2, remarks=list(_findings(problem, study, draws)))


def _findings(problem: Problem, study: ScenarioStudy, draws: Draws) -> Iterator[str]:
    calm, fresh, currency = draws.undisturbed_plan, draws.fresh, problem.currency
    if calm.total_cost is None:
        yield f"The undisturbed calls have no plan ({calm.status}), so no fleet to compare with."
    else:
        best = "best fleet" if calm.fleet_proven else "best fleet found"
        fleet = "the same" if calm.fleet == study.fleet else words.fleet_words(calm.fleet)
        yield (
            f"For the undisturbed calls the {best} is {fleet}, "
            f"at {money(calm.total_cost, currency)}."
        )
        if (study.expected_cost or 0.0) < 0.99 * calm.total_cost:
            yield (
                "The draws cost less than that on average: delays can spread out ships that were "
                "due together, and volumes can be drawn low."
            )
    if fresh is None:
        yield "No time was left to test on fresh draws."
        return
    if (other := fresh.undisturbed) and other.cannot_serve and calm.fleet != study.fleet:
        yield f"That fleet cannot serve {other.cannot_serve:,} of {len(other.costs):,} fresh draws."
    if (saving := fresh.saving) and saving.draws > 1 and calm.fleet != study.fleet:
        clear = ", which may be chance" * ((saving.low or 0) <= 0 <= (saving.high or 0))
        yield (
            f"In the {count(saving.draws, 'fresh draw')} that both serve, the chosen fleet "
            f"costs {_rounded(abs(saving.mean))} {_interval(saving)} {currency} "
            f"{'less' if saving.mean >= 0 else 'more'} on average{clear}."
        )
    if any(trial.cost and None in trial.costs for *_, trial in trials(study)):
        yield "A mean leaves out the draws without a plan, and so flatters a fleet that has some."
    if unproven := sum(trial.unproven for *_, trial in trials(study)):
        yield f"{count(unproven, 'timetable')} ran out of time, so these means are rough."


def _futures(problem: Problem, study: ScenarioStudy) -> Part:
    entries = study.to_dict()["scenarios"]
    costs = studies.money_column([entry["total_cost"] for entry in entries])
    rows = [["Future", "Weight", f"Cost, {problem.currency}", "Late calls", "Hours late", "Lost"]]
    rows[0].append("Timetable")
    for scenario, entry, cost in zip(study.scenarios, entries, costs, strict=True):
        fates = ["-"] * 3
        if scenario.plan.total_cost is not None:
            fates = [f"{entry['late_calls']:,}", f"{entry['late_hours']:,.1f}"]
            fates.append(f"{entry['lost_calls']:,}")
        proof = studies.proof_cell(scenario.plan)
        rows.append([scenario.name, percent(scenario.weight), cost, *fates, proof])
    if "lost" not in study.costs:
        rows = [row[:5] + row[6:] for row in rows]
    bars = [("Expected", study.costs, money(study.expected_cost or 0.0))]
    if len(study.scenarios) <= MOST_ROWS:
        bars += [(s.name, s.plan.costs, c) for s, c in zip(study.scenarios, costs, strict=True)]
    return Part(
        "The cost in each future",
        rows,
        chart=html.bars(bars),
        page_only=bool(study.draws),
    )


def _equipment(problem: Problem, study: ScenarioStudy) -> Part:
    counted = [(s.weight, measure(s.problem, s.plan).assets) for s in study.scenarios if s.weight]
    rows = [["Asset", "Units", "Mean utilisation", "Mean jobs", f"Fixed cost, {problem.currency}"]]
    for index, use in enumerate(counted[0][1]):
        busy = sum(weight * (uses[index].utilisation or 0.0) for weight, uses in counted)
        jobs = sum(weight * uses[index].jobs for weight, uses in counted)
        if use.fleet:
            share = "-" if use.utilisation is None else percent(busy)
            rows.append([use.name, f"{use.fleet:,}", share, f"{jobs:,.1f}", money(use.fixed_cost)])
    return Part("The fleet", rows if len(rows) > 1 else (), page_only=True)
