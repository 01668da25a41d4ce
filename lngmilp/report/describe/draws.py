"""What is said of drawn futures: whether allowing for disturbances pays."""

from collections.abc import Iterator

from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Plot, Series
from lngmilp.report.describe import studies
from lngmilp.report.document import Section, Table
from lngmilp.report.words import count, money
from lngmilp.study.draws import Estimate, Trial, trial
from lngmilp.study.futures import Draws, ScenarioStudy


def sections(problem: Problem, study: ScenarioStudy) -> Iterator[Section]:
    """The chosen fleet beside the one that the calls as given would have led to."""
    if not study.draws:
        return
    header = ["Fleet", "Draws", f"Mean, {problem.currency}", "95% interval", "Cannot serve"]
    rows = [
        [
            fleet,
            f"{len(record.costs):,} {sample}",
            _rounded(record.cost.mean) if record.cost else "-",
            _interval(record.cost),
            f"{record.cannot_serve:,}",
        ]
        for fleet, sample, record in _trials(study)
    ]
    table, findings = Table(header, rows, left=(0, 1)), _findings(problem, study, study.draws)
    yield Section("Does allowing for disturbances pay?", [table, *findings])


def spread(study: ScenarioStudy, currency: str) -> Plot:
    """A row of dots for each fleet and sample, over their mean and its interval."""
    series, labels = [], {}
    for row, (fleet, sample, record) in enumerate(_trials(study)):
        costs = [cost for cost in record.costs if cost is not None]
        # Steps of the golden ratio spread the dots evenly, and the same way every time.
        dots = [(cost, 0.3 - row - 0.35 * (n * 0.618 % 1)) for n, cost in enumerate(costs)]
        colour = palette.colour(1 if fleet == "chosen" else 4)
        series.append(Series("one draw", dots, "dots", colour, size=3))
        if mean := record.cost:
            ends = [(end, -row - 0.2) for end in (mean.low, mean.high) if end is not None]
            series.append(
                Series("mean", [(mean.mean, -row - 0.2)], "dots", palette.INK, "D", size=4)
            )
            series.append(Series("its 95% interval", ends, colour=palette.INK))
        missed = f", cannot serve {record.cannot_serve:,}" if record.cannot_serve else ""
        drawn = f"draws: {len(record.costs):,} {sample}{missed}"
        labels[-float(row)] = f"{fleet}: {studies.fleet_cell(record.fleet)}\n{drawn}"
    return Plot(series, x_label=studies.cost_axis(currency), y_ticks=labels)


def method(study: ScenarioStudy) -> str:
    """How the futures were drawn, if they were."""
    if not (draws := study.draws):
        return ""
    return (
        f"The futures are synthetic, drawn with seed {draws.seed}: each stay is delayed by "
        f"{draws.delay_hours:g} h on average (exponential), and each volume changes by up to "
        f"{100 * draws.volume_spread:g}% (uniform)."
    )


def risk(study: ScenarioStudy) -> str:
    """A sentence to follow the proof, if the fleet fails in fresh draws."""
    fresh = study.draws.fresh if study.draws else None
    if not fresh or not fresh.chosen.cannot_serve:
        return ""
    return (
        f" But it cannot serve {fresh.chosen.cannot_serve:,} of {len(fresh.chosen.costs):,} "
        "fresh draws: use more draws, or price such calls with lost_call_cost."
    )


def _trials(study: ScenarioStudy) -> Iterator[tuple[str, str, Trial]]:
    """Which fleet, on which draws, with what record. The same fleet is listed once."""
    if not study.draws or study.expected_cost is None:
        return
    calm, fresh = study.draws.undisturbed, study.draws.fresh
    differs = calm is not None and calm.fleet != study.fleet
    yield "chosen", "used to choose", trial(study.fleet, [s.plan for s in study.scenarios])
    if calm and differs:
        yield "undisturbed", "used to choose", calm
    if fresh:
        yield "chosen", "fresh", fresh.chosen
        if fresh.undisturbed and differs:
            yield "undisturbed", "fresh", fresh.undisturbed


def _interval(estimate: Estimate | None) -> str:
    if estimate is None or estimate.high is None:
        return "-"
    return f"± {_rounded(estimate.high - estimate.mean)}"


def _rounded(amount: float) -> str:
    """An estimate's cents mean nothing."""
    return money(round(amount) if abs(amount) >= 100 else amount)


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
    if any(trial.cost and None in trial.costs for *_, trial in _trials(study)):
        yield "A mean leaves out the draws without a plan, and so flatters a fleet that has some."
    if unproven := sum(trial.unproven for *_, trial in _trials(study)):
        yield f"{count(unproven, 'timetable')} ran out of time, so these means are rough."
