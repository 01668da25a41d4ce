"""What is said of drawn futures: what disturbances cost, and whether allowing for them pays."""

from collections.abc import Iterator

from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Plot, Series
from lngmilp.report.describe import studies
from lngmilp.report.document import Section, Table
from lngmilp.report.words import count, money
from lngmilp.study.draws import Estimate, Trial, trial
from lngmilp.study.futures import Draws, ScenarioStudy

_CHOSEN, _PLAIN = "chosen fleet", "fleet for no disturbance"
_COLOURS = {_CHOSEN: palette.ABOVE, _PLAIN: palette.BELOW}
_EXACT = 1e-5
"""Gaps under this share of the cost are rounding, and not worth a range."""
_ROUGH = 0.01
"""With gaps above this share of it, a mean is shown as an upper limit."""


def price(problem: Problem, study: ScenarioStudy, draws: Draws) -> str | None:
    """What the disturbances cost on average, and what they change in the fleet."""
    calm, currency = draws.undisturbed_plan, problem.currency
    sample = trial(study.fleet, [s.plan for s in study.scenarios]).cost
    if calm.total_cost is None or study.expected_cost is None or sample is None:
        return None
    extra = study.expected_cost - calm.total_cost
    least = (study.lower_bound or 0.0) - calm.total_cost
    most = study.expected_cost - (calm.lower_bound or 0.0)
    amount = _amount(extra, calm.total_cost, currency)
    these = f"the {count(sample.draws, 'draw')} used to choose"
    is_exact = most - least <= _EXACT * calm.total_cost + 0.005
    # Unless the gaps are closed, a claim that survives them is made for all that they allow.
    near, far = sorted((abs(least), abs(most)))
    proven = amount if is_exact else f"{words.between(near, far, _rounded)} {currency}"
    if sample.low is None or sample.high is None:
        cost = f"One draw cannot tell what uncertainty costs: it differs by {amount}"
    elif least - 0.005 > sample.mean - sample.unproven - sample.low:
        # Chance moves the bounds by that much. `least` also allows for a cheaper fleet.
        cost = f"Uncertainty costs {proven} on average in {these}"
    elif _cost_less(study, draws):
        cost = f"Uncertainty saves {proven} on average in {these}"
    elif is_exact and abs(extra) < 0.005:
        cost = f"Uncertainty costs nothing in {these}"
    else:
        change = _change(extra, calm.total_cost, currency)
        gaps = "" if is_exact else ", or the gaps that are not yet closed"
        cost = f"What uncertainty costs is not clear: {these} cost {change}"
        cost += f", which may be chance{gaps}"
    best = "best fleet" if calm.fleet_proven else "best fleet found"
    return words.sentences(
        f"{cost}. It takes {words.fleet_change(calm.fleet, study.fleet)}: with no disturbance the "
        f"{best} is {words.fleet_words(calm.fleet)}, at {money(calm.total_cost, currency)}.",
        _fresh_price(draws, calm.total_cost, currency),
    )


def _fresh_price(draws: Draws, calm: float, currency: str) -> str | None:
    """The draws that chose the fleet flatter it, so the fresh ones are set beside them."""
    if not draws.fresh or not (cost := draws.fresh.chosen.cost):
        return None
    is_clear = (cost.low or 0.0) > calm or _is_below(cost, draws) or abs(cost.mean - calm) < 0.005
    doubt = ", which may be chance" + (", or open gaps" if cost.unproven >= 0.005 else "")
    return (
        f"Against that, the chosen fleet costs {_change(cost.mean - calm, calm, currency)} on "
        f"average in the {count(cost.draws, 'fresh draw')} that it serves"
        f"{'' if is_clear else doubt}."
    )


def _amount(extra: float, calm: float, currency: str) -> str:
    share = f" ({words.percent(abs(extra) / calm)})" if calm else ""
    return _rounded(abs(extra), currency) + share


def _change(extra: float, calm: float, currency: str) -> str:
    side = "more" if extra > 0 else "less"
    return f"{_amount(extra, calm, currency)} {side}" if abs(extra) >= 0.005 else "the same"


def _is_below(cost: Estimate | None, draws: Draws) -> bool:
    """Whether a whole interval lies under the least that the undisturbed calls can cost."""
    least = draws.undisturbed_plan.lower_bound or 0.0
    return cost is not None and cost.high is not None and cost.high < least - 0.005


def _cost_less(study: ScenarioStudy, draws: Draws) -> bool:
    """Whether every sample shows the chosen fleet to cost less than the undisturbed calls."""
    own = (record for fleet, _, record in _trials(study) if fleet == _CHOSEN and record.costs)
    return all(_is_below(record.cost, draws) and not record.cannot_serve for record in own)


def section(problem: Problem, study: ScenarioStudy, draws: Draws) -> Section:
    """The chosen fleet beside the one that the calls as given would have led to."""
    table = Table.of(
        {
            "Fleet": fleet,
            "Draws": f"{len(record.costs):,} {sample}",
            f"Mean, {problem.currency}": mean(record.cost) if record.cost else None,
            "95% interval": _interval(record.cost),
            "On time": words.on_time(record.on_time.mean) if record.on_time else None,
            "Cannot serve": record.cannot_serve or None,
        }
        for fleet, sample, record in _trials(study)
    )
    findings = words.sentences(*_findings(problem, study, draws))
    return Section("Does allowing for disturbances pay?", [table, findings])


def spread(study: ScenarioStudy, currency: str) -> Plot:
    """A row of dots for each fleet and sample, over their mean and its interval."""
    dots, means, labels = [], [], {}
    for row, (fleet, sample, record) in enumerate(_trials(study)):
        costs = [cost for cost in record.costs if cost is not None]
        # Steps of the golden ratio spread the dots evenly, and the same way every time.
        places = [(cost, 0.3 - row - 0.35 * (n * 0.618 % 1)) for n, cost in enumerate(costs)]
        dots.append(Series(f"draws with the {fleet}", places, "dots", _COLOURS[fleet], size=4))
        if cost := record.cost:
            ends = [(end, -row - 0.25) for end in (cost.low, cost.high) if end is not None]
            means.append(
                Series("mean", [(cost.mean, -row - 0.25)], "dots", palette.INK, "D", size=5)
            )
            means.append(Series("its 95% interval", ends, colour=palette.INK))
        missed = f"; fails {record.cannot_serve:,}" if record.cannot_serve else ""
        drawn = f"{count(len(record.costs), 'draw')}, {sample}{missed}"
        labels[-float(row)] = f"{fleet}:\n{studies.fleet_cell(record.fleet)}\n({drawn})"
    height = 0.1 + 0.2 * len(labels)
    return Plot(dots + means, studies.cost_axis(currency), y_ticks=labels, height=height)


def method(draws: Draws) -> str:
    """How the futures were drawn."""
    changes = []
    if draws.delay_hours:
        changes.append(f"each stay is delayed by {draws.delay_hours:g} h on average (exponential)")
    if draws.volume_spread:
        changes.append(f"each volume changes by up to {100 * draws.volume_spread:g}% (uniform)")
    return words.sentences(
        f"The futures are synthetic, drawn with seed {draws.seed}: "
        f"{', and '.join(changes) or 'nothing is disturbed'}.",
        "A late ship still leaves as planned, but stays at least half as long."
        if draws.keep_departure
        else None,
    )


def risk(draws: Draws) -> str | None:
    """A sentence to follow the proof, if the fleet fails in fresh draws."""
    if not (fresh := draws.fresh) or not fresh.chosen.cannot_serve:
        return None
    return (
        f"But it cannot serve {fresh.chosen.cannot_serve:,} of {len(fresh.chosen.costs):,} "
        "fresh draws: use more draws, or price such calls with lost_call_cost."
    )


def _trials(study: ScenarioStudy) -> Iterator[tuple[str, str, Trial]]:
    """Which fleet, on which draws, with what record. The same fleet is listed once."""
    if not study.draws or study.expected_cost is None:
        return
    fresh, chosen = study.draws.fresh, trial(study.fleet, [s.plan for s in study.scenarios])
    samples = {"used to choose": (chosen, study.draws.undisturbed)}
    if fresh:
        samples["fresh"] = fresh.chosen, fresh.undisturbed
    for sample, (own, other) in samples.items():
        yield _CHOSEN, sample, own
        if other and other.costs and other.fleet != study.fleet:
            yield _PLAIN, sample, other


def mean(cost: Estimate) -> str:
    """Plans that were cut short may cost far more than the fleet need."""
    return f"{'at most ' if cost.unproven > _ROUGH * cost.mean else ''}{_rounded(cost.mean)}"


def _interval(estimate: Estimate | None) -> str | None:
    if estimate is None or estimate.low is None or estimate.high is None:
        return None
    return words.between(estimate.low, estimate.high, _rounded)


def _rounded(amount: float, currency: str = "") -> str:
    """An estimate's cents mean nothing."""
    return money(round(amount) if abs(amount) >= 100 else amount, currency)


def _findings(problem: Problem, study: ScenarioStudy, draws: Draws) -> Iterator[str]:
    calm, fresh = draws.undisturbed_plan, draws.fresh
    if calm.total_cost is None:
        yield f"The undisturbed calls have no plan ({calm.status}), so no fleet to compare with."
    elif calm.fleet == study.fleet:
        yield "The fleet for no disturbance is the same as the chosen one."
    elif fresh:
        if (other := fresh.undisturbed) and other.cannot_serve:
            failures = f"{other.cannot_serve:,} of {count(len(other.costs), 'fresh draw')}"
            yield f"The fleet for no disturbance cannot serve {failures}."
        if fresh.saving:
            yield _saving(fresh.saving, problem.currency)
    if _cost_less(study, draws):
        yield (
            "The draws cost less than the undisturbed calls: delays can spread out ships that were "
            "due together, and volumes can be drawn low."
        )
    if fresh is None:
        yield "No time was left to test on fresh draws."
    if any(trial.cost and None in trial.costs for *_, trial in _trials(study)):
        yield "A mean leaves out the draws without a plan, and so flatters a fleet that has some."
    if unproven := sum(trial.unproven for *_, trial in _trials(study)):
        yield f"{count(unproven, 'timetable')} ran out of time; the intervals cover their gaps."


def _saving(saving: Estimate, currency: str) -> str:
    """Which fleet is the cheaper, if the interval shows it."""
    where = f"In the {count(saving.draws, 'fresh draw')} that both serve"
    if saving.low is None or saving.high is None:
        return f"{where}, the two fleets cannot be compared: that takes at least two."
    if saving.low <= 0 <= saving.high:
        cause = "; a longer time limit would narrow that" if saving.unproven >= 0.005 else ""
        return (
            f"{where}, the two fleets are too close to call: what the chosen one saves lies in "
            f"the range {_interval(saving)} {currency}{cause}."
        )
    low, high = sorted((abs(saving.low), abs(saving.high)))
    ends = words.between(low, high, _rounded)
    return (
        f"{where}, the chosen fleet costs {_rounded(abs(saving.mean), currency)} "
        f"{'less' if saving.low > 0 else 'more'} on average (95% interval {ends})."
    )
