"""What is said of one fleet for several futures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.charts import Bars, Plot
from lngmilp.report.describe import draws, studies, verdict
from lngmilp.report.describe.metrics import measure
from lngmilp.report.document import Bullets, Report, Section, Table, Tiles, Value
from lngmilp.report.words import count, money, percent
from lngmilp.study.futures import FORESIGHT, Scenario, ScenarioStudy
from lngmilp.study.plans import summary


def report(problem: Problem, study: ScenarioStudy) -> Report:
    """`problem` stands for the port: the undisturbed calls, or the first future."""
    if study.scenarios and not study.draws:
        problem = study.scenarios[0].problem
    problems, data = [each.problem for each in study.scenarios], study.to_dict
    study = _by_file_name(study)
    whole = Plan(
        status=study.status,
        total_cost=study.expected_cost,
        lower_bound=study.lower_bound,
        fleet=study.fleet,
        fleet_proven={most == fewest for fewest, most in study.fleet_range.values()} == {True},
        fleet_range=study.fleet_range,
        given_fleet=study.given_fleet,
    )
    given, drawn = bool(study.given_fleet), study.draws
    limits = verdict.conditions(problem, fleet_given=given)
    where = f"in the {_these(study)}, and{limits}" if limits else f"in the {_these(study)}"
    claim = f"{where}, no {'plan' if given else 'fleet'}'s mean cost is less"
    proof = {"fleet_proven": whole.fleet_proven, "fleet_range": study.fleet_range}
    if study.expected_cost is None:
        reasons = Section("Why there is no fleet", [Bullets(study.reasons), _advice(study)])
        sections = [reasons, _so_far(problem, study)]
    else:
        sections = [
            Section("", [Tiles([*_tiles(problem, study)])]),
            Section("The cost in each future", [chart(study, problem.currency)]),
            _futures(problem, study),
            draws.section(problem, study, drawn) if drawn else Section("", []),
            Section("What this assumes", [draws.method(drawn) if drawn else None, FORESIGHT]),
            _equipment(problem, study),
            verdict.ranges(problem, whole),
        ]
    return Report(
        title="LNG bunkering under uncertainty",
        problem=problem,
        status=study.status,
        badge=verdict.badge(study.status, fleet_given=given),
        headline=_headline(problem, study),
        sureness=words.sentences(
            verdict.certainty(problem, whole, claim), draws.risk(drawn) if drawn else None
        ),
        settled=verdict.settled(problem, whole),
        findings=[draws.price(problem, study, drawn) if drawn else _price(problem, study)],
        warnings=study.warnings,
        sections=sections,
        assumed=[words.without_folders(text, problems) for text in _other_files(study)],
        data=data,
        csv=lambda: studies.entries_csv(problem, [row | proof for row in data()["scenarios"]]),
    )


def chart(study: ScenarioStudy, currency: str) -> Bars | Plot:
    """The cost in each future. With draws: each fleet's costs, with their mean and its interval."""
    if study.draws:
        return draws.spread(study, currency)
    futures = _by_file_name(study).scenarios
    return studies.cost_bars(
        [(f"{s.name},\nweight {percent(s.weight)}", s.plan) for s in futures], currency
    )


def _by_file_name(study: ScenarioStudy) -> ScenarioStudy:
    """Without the folders, which are no business of the report's readers."""
    if study.draws:
        return study
    short = partial(words.without_folders, problems=[each.problem for each in study.scenarios])
    return replace(
        study,
        scenarios=tuple(replace(each, name=short(each.name)) for each in study.scenarios),
        reasons=tuple(map(short, study.reasons)),
        warnings=tuple(map(short, study.warnings)),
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
        f"{verdict.purchase(problem, study.fleet)}, at an expected cost of "
        f"{money(study.expected_cost, problem.currency)} over {words.duration(study.period_hours)}."
    )


def _other_files(study: ScenarioStudy) -> Iterator[str]:
    """The assumptions list the calls of one future only."""
    if study.draws:
        yield "The calls below are the undisturbed ones."
        return
    yield "The calls below are those of the first future."
    for other in study.scenarios[1:]:
        skipped = other.problem.source.skipped if other.problem.source else ()
        yield f"{other.name} has {count(len(other.problem.calls), 'call')}."
        yield from (f"Left out: {fault}" for fault in skipped)
        yield from (f"{other.name}: {warning}" for warning in other.problem.warnings)


def _price(problem: Problem, study: ScenarioStudy) -> str | None:
    """What it costs to buy before the future is known, against each future's own best fleet."""
    counted = [(s, s.own) for s in study.scenarios if s.weight and s.own and s.own.fleet]
    if study.expected_cost is None or len(counted) < sum(s.weight > 0 for s in study.scenarios):
        return None
    extra = study.expected_cost - sum(s.weight * (own.total_cost or 0.0) for s, own in counted)
    most = study.expected_cost - sum(s.weight * (own.lower_bound or 0.0) for s, own in counted)
    least = extra - (study.expected_cost - (study.lower_bound or 0.0))
    if most < 0.005:
        return "Uncertainty costs nothing, and no extra units: this fleet is best in every future."
    low, high = (money(end, problem.currency, beside=study.expected_cost) for end in (least, most))
    if low == high:
        amount = high
    else:
        amount = f"at least {low}, and at most {high}," if least >= 0.005 else f"at most {high}"
    changes = [
        f"{words.fleet_change(own.fleet, study.fleet)} than {s.name} alone would"
        for s, own in counted
        if own.fleet != study.fleet
    ]
    units = words.some(changes, "such difference", 3) or "no extra units in the best plans found"
    return (
        f"Uncertainty costs {amount} on average, against knowing the future "
        f"before buying. It takes {units}."
    )


def _advice(study: ScenarioStudy) -> str | None:
    if study.status != "infeasible" or not study.draws:
        return None
    return (
        "One fleet must serve every draw. Loosen the limit named, or set lost_call_cost so that "
        "a call that cannot be served is lost at a price."
    )


def _so_far(problem: Problem, study: ScenarioStudy) -> Section:
    """The plans of single futures, from a study that ended before any fleet was known for all."""
    plans = [("undisturbed", study.draws.undisturbed_plan)] if study.draws else []
    plans += [(scenario.name, scenario.plan) for scenario in study.scenarios]
    ended = [([name], plan) for name, plan in plans if plan.total_cost is not None]
    table = studies.outcomes(["Each future on its own"], ended, problem.currency)
    return Section("The runs that ended", [table if study.status == "unknown" else None])


def _tiles(problem: Problem, study: ScenarioStudy) -> Iterator[tuple[str, str, str]]:
    expected = study.expected_cost or 0.0
    counted = [(s.weight, measure(s.problem, s.plan)) for s in study.scenarios if s.weight]
    period = f"{problem.currency} over {words.duration(study.period_hours)}"
    fresh = study.draws.fresh.chosen if study.draws and study.draws.fresh else None
    drawn = f" in the {_these(study)}" if study.draws else ""
    period += drawn
    if fresh and fresh.cost:
        period += f"; {draws.mean(fresh.cost)} in {count(fresh.cost.draws, 'fresh draw')}"
    yield "Expected cost", money(expected), period
    tried = [
        *(s.plan.total_cost for s in study.scenarios if s.weight),
        *(fresh.costs if fresh else ()),
    ]
    costs = [cost for cost in tried if cost is not None]
    among = f"of the {len(costs):,} served" if None in tried else f"of all {len(costs):,}"
    among += ", fresh draws included" if fresh else ""
    yield "Dearest future", money(max(costs)), f"{among}; the cheapest costs {money(min(costs))}"
    if tonnes := sum(weight * metrics.tonnes for weight, metrics in counted):
        remark = f"{problem.currency}{drawn}, excluding LNG"
        yield "Cost per tonne", words.cents(expected / tonnes), remark
    if served := sum(weight * metrics.served for weight, metrics in counted):
        wait = sum(w * m.mean_wait_hours * m.served for w, m in counted) / served
        worst = min(s.plan.on_time or 0.0 for s in study.scenarios if s.weight)
        remark = f"on average; {words.on_time(worst)} at worst in the {_these(study)}"
        share = words.on_time(study.on_time or 0.0)
        if fresh and fresh.on_time:  # the draws that chose the fleet flatter it
            remark = f"on average in {count(fresh.on_time.draws, 'fresh draw')}; {share}{drawn}"
            share = words.on_time(fresh.on_time.mean)
        yield "On time", share, remark
        yield "Mean wait", words.duration(wait), f"over the {_these(study)}"


def _futures(problem: Problem, study: ScenarioStudy) -> Section:
    def row(scenario: Scenario) -> dict[str, Value]:
        plan, entry = scenario.plan, summary(scenario.plan)
        return {
            "Future": scenario.name,
            "Weight": percent(scenario.weight),
            f"Cost, {problem.currency}": plan.total_cost,
            "On time": studies.on_time_cell(plan),
            "Late calls": entry["late_calls"],
            "Hours late": None if plan.total_cost is None else f"{entry['late_hours']:,.1f}",
            "Lost": entry["lost_calls"] if "lost" in study.costs else None,
            "Timetable": studies.proof_cell(plan),
        }

    table = Table.of(map(row, study.scenarios), kind="futures")
    return Section("", [table], ["page"] if study.draws else ["page", "text"])


def _equipment(problem: Problem, study: ScenarioStudy) -> Section:
    counted = [(s.weight, measure(s.problem, s.plan).assets) for s in study.scenarios if s.weight]
    header = ["Asset", "Units", "Mean utilisation", "Mean jobs", f"Fixed cost, {problem.currency}"]
    rows = []
    for index, use in enumerate(counted[0][1]):
        busy = sum(weight * (uses[index].utilisation or 0.0) for weight, uses in counted)
        jobs = sum(weight * uses[index].jobs for weight, uses in counted)
        if use.fleet:
            share = "-" if use.utilisation is None else percent(busy)
            rows.append([use.name, f"{use.fleet:,}", share, f"{jobs:,.1f}", money(use.fixed_cost)])
    return Section("The fleet", [Table(header, rows)], media=["page"])
