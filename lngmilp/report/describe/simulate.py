"""What is said of a simulation."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial

from lngmilp.files.write import csv_text
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.charts import Mark, Plot, Point, Span, estimates
from lngmilp.report.describe import studies
from lngmilp.report.describe.plan import details
from lngmilp.report.document import Block, Bullets, Note, Report, Section, Table, Value
from lngmilp.report.words import count, fleet_words, on_time, percent, rough
from lngmilp.study.draws import Estimate
from lngmilp.study.simulate.result import CAVEAT, Conditions, FleetRecord, Simulation
from lngmilp.study.simulate.runs import keeps, unpriced_misses

_WEEK_HOURS = 168
_MOST_DRAWN = 8
"""The chart has the cheapest fleets, and the chosen one. The table has all."""
_DISPATCHER = (
    "The dispatcher plans the calls that it has heard of, begins only what must begin, and plans "
    "again at each piece of news. A ship's true arrival and volume are known when it is due."
)


def report(problem: Problem, result: Simulation) -> Report:
    common = partial(
        Report,
        title="LNG bunkering without foresight",
        problem=problem,
        status=result.status,
        warnings=result.warnings,
        assumed=[_DISPATCHER, *_disturbances(result.conditions)],
        foresight=False,
        data=result.to_dict,
        csv=partial(_csv, problem, result),
    )
    chosen = next((record for record in result.fleets if record.fleet == result.fleet), None)
    if chosen is None or result.plan is None:
        blocked = result.status == "infeasible"
        return common(
            headline="No fleet can serve these calls." if blocked else "No fleet was run in time.",
            sureness="That is proven, even with foresight." if blocked else "",
            sections=[Section("Why there is no answer", [Bullets(result.reasons)])],
        )
    plan = result.plan
    return common(
        badge="Estimate",
        headline=_headline(problem, result, chosen),
        sureness=words.sentences(_sample(problem, result, chosen), CAVEAT),
        findings=[
            _ceiling(problem, result),
            _foresight(problem, result, plan),
            _rival(problem, result, chosen),
            _misses(problem, result, chosen),
            _stays(result),
        ],
        sections=[
            Section("Cost against punctuality", [*_fleets(problem, result, chosen)]),
            Section("What even foresight cannot do", [Bullets(result.reasons)]),
        ],
        details=partial(_details, problem, plan),
    )


def _headline(problem: Problem, result: Simulation, chosen: FleetRecord) -> str:
    fleet = fleet_words(chosen.fleet) if any(chosen.fleet.values()) else "an empty fleet"
    notice = _notice(result.conditions)
    record = (
        f"{on_time(chosen.on_time.mean)} of the calls on time, "
        f"for {rough(chosen.cost.mean, problem.currency)}"
    )
    if not problem.min_on_time:
        which = "" if result.fleet_given else "the cheapest fleet tried, "
        return f"With {notice}, {which}{fleet}{',' if which else ''} serves {record}."
    promise = f"the promise of {words.promise(problem.min_on_time)}"
    if result.fleet_given:
        answer = f"{fleet} {'keeps' if chosen.keeps_promise else 'breaks'} {promise}"
    elif chosen.keeps_promise:
        answer = f"the cheapest fleet tried that keeps {promise} is {fleet}"
    else:
        answer = f"no fleet tried keeps {promise}, and none does much better than {fleet}"
    return f"With {notice}, {answer}: it serves {record}."


def _notice(conditions: Conditions) -> str:
    hours = conditions.notice_hours
    return f"{words.number(hours)} h of notice" if hours else "no notice"


def _sample(problem: Problem, result: Simulation, chosen: FleetRecord) -> str:
    """What the figures rest on, and how safe the promise is."""
    share, conditions = chosen.on_time, result.conditions
    if not conditions.disturbed:
        return "That is one run of the calls as given, with no delays and no bad weather."
    upsets = words.listing(_upsets(conditions))
    if share.low is None or share.high is None:
        return f"That is one draw, with {upsets}, and so it has no interval."
    kept = None
    if promise := problem.min_on_time:
        kept = f"It keeps the promise in {chosen.draws_kept:,} of the {share.draws:,}"
        kept += ", so that is too close to call." if share.low < promise < share.high else "."
    return words.sentences(
        f"That is the mean of {count(share.draws, 'draw')}, with {upsets} "
        f"(95% interval {_interval(share, on_time)} on time).",
        kept,
    )


def _upsets(conditions: Conditions) -> Iterator[str]:
    if conditions.delay_hours:
        leaving = " that still leave as planned" if conditions.keep_departure else ""
        yield f"ships {conditions.delay_hours:g} h late on average{leaving}"
    if conditions.volume_spread:
        yield f"volumes up to {100 * conditions.volume_spread:g}% off"
    if conditions.weather_days:
        days = conditions.weather_days
        yield f"bad weather on {days:g} {'day' if days == 1 else 'days'} a year"


def _disturbances(conditions: Conditions) -> Iterator[str]:
    if conditions.disturbed:
        yield words.sentences(
            f"The draws are synthetic, with seed {conditions.seed}: "
            f"{words.listing(_upsets(conditions))}.",
            "A late ship stays at least half as long as planned."
            if conditions.keep_departure
            else "A late ship stays as long as planned."
            if conditions.delay_hours
            else None,
            "Bad weather stops the vessels' jobs for a day, and is known with the same notice."
            if conditions.weather_days
            else None,
        )


def _ceiling(problem: Problem, result: Simulation) -> str | None:
    if result.most_on_time is None or keeps(problem, result.most_on_time):
        return None
    where = " in these draws" if result.conditions.disturbed else ""
    return (
        f"More equipment cannot keep the promise{where}: only {on_time(result.most_on_time)} of "
        "the ships stay long enough for any job."
    )


def _foresight(problem: Problem, result: Simulation, plan: Plan) -> str | None:
    """What knowing every call in advance would have saved on the calls as given."""
    known, cost, currency = result.foresight, plan.total_cost or 0.0, problem.currency
    if known.total_cost is None:
        if known.status == "infeasible":
            return "Even with foresight, this fleet could not serve every call."
        return "Time ran out before a plan with foresight was found, so its worth is not known."
    fleet = "" if known.fleet == plan.fleet else f"with {fleet_words(known.fleet)} "
    promise = "" if result.foresight_keeps_promise else " and no promise"
    figures = (
        f"On the calls as given, the dispatcher pays {words.money(cost, currency)} and is "
        f"{on_time(plan.on_time or 0.0)} on time; with foresight{promise}, a plan {fleet}pays "
        f"{words.money(known.total_cost, currency)} and is {on_time(known.on_time or 0.0)} on time."
    )
    least, most = cost - known.total_cost, cost - (known.lower_bound or 0.0)
    if fault := _fault(problem, result, plan):
        if least < 0.005:
            return f"{figures} The costs cannot be compared, as the dispatcher {fault}."
        return f"{figures} The dispatcher pays {rough(least, currency)} more, and also {fault}."
    if most < 0.005:
        return f"Foresight was worth nothing. {figures}"
    if known.fleet != plan.fleet and result.conditions.disturbed:
        return f"{figures} Part of the difference buys a fleet that suits the draws."
    worth = words.between(least, most, rough) + f" {currency}"
    if known.total_cost:
        worth += f" ({words.between(least / known.total_cost, most / known.total_cost, percent)})"
    unproven = " A longer time limit narrows that range." if known.status != "optimal" else ""
    return f"Foresight was worth {worth}.{unproven} {figures}"


def _fault(problem: Problem, result: Simulation, plan: Plan) -> str | None:
    """What the dispatcher got away with, and the plan with foresight did not."""
    if unpriced_misses(problem, plan):
        return "misses calls that must be served"
    if result.foresight_keeps_promise and not keeps(problem, plan.on_time or 0.0):
        return "breaks the promise"
    return None


def _stays(result: Simulation) -> str | None:
    if not result.conditions.delay_hours or result.conditions.keep_departure:
        return None
    return (
        "Late ships stay as long as planned here, so delays may even ease the peaks. For ships "
        "that still leave as planned, add --keep-departure."
    )


def _rival(problem: Problem, result: Simulation, chosen: FleetRecord) -> str | None:
    """A fleet that chance alone may have kept from being the answer."""
    promise = problem.min_on_time
    for other in result.fleets:
        extra, share = other.extra_cost, other.on_time
        if other is chosen or extra.low is None or share.high is None:
            continue
        if extra.low < 0 and share.high >= promise:
            doubt = "cost less" if other.keeps_promise else "keep the promise, for less"
            return (
                f"{words.capital(fleet_words(other.fleet))} may yet {doubt}: these draws cannot "
                "tell, and more of them might."
            )
    return None


def _misses(problem: Problem, result: Simulation, chosen: FleetRecord) -> str | None:
    if not chosen.missed.mean:
        return None
    missed = f"{words.amount(chosen.missed.mean)} of the {len(problem.calls):,} calls"
    average = ", on average" if chosen.missed.draws > 1 else ""
    free = any(terms.lost_call_cost == math.inf for terms in problem.terms)
    return words.sentences(
        f"It misses {missed}{average}.",
        "A missed call costs nothing without a lost_call_cost, which flatters a fleet that misses "
        "many: set one."
        if free
        else None,
    )


def _interval(estimate: Estimate, written: Callable[[float], str]) -> str | None:
    if estimate.low is None or estimate.high is None:
        return None
    return words.between(estimate.low, estimate.high, written)


def _fleets(problem: Problem, result: Simulation, chosen: FleetRecord) -> Iterator[Block]:
    records, varies = result.fleets, result.conditions.disturbed
    if len(records) > 1 or (varies and chosen.cost.draws > 1):
        yield _chart(problem, result, chosen)

    def money(amount: float) -> str:
        return words.money(round(amount) if varies and amount >= 100 else amount)

    def row(record: FleetRecord) -> dict[str, Value]:
        draws = record.cost.draws
        kept = (
            f"{record.draws_kept:,} of {draws:,}"
            if varies
            else "yes"
            if record.keeps_promise
            else "no"
        )
        return {
            "Fleet": studies.fleet_cell(record.fleet),
            f"Cost, {problem.currency}": money(record.cost.mean),
            "±": money(record.cost.high - record.cost.mean)
            if varies and record.cost.high is not None
            else None,
            "On time": on_time(record.on_time.mean),
            "95% interval": _interval(record.on_time, on_time) if varies else None,
            "Promise kept": kept if problem.min_on_time else None,
            "Missed": words.amount(record.missed.mean)
            if any(r.missed.mean for r in records)
            else None,
        }

    yield Table.of(map(row, records), strong=[records.index(chosen)])
    if result.set_aside:
        fleets = "; ".join(map(studies.fleet_cell, result.set_aside))
        yield Note(f"Set aside, for missing calls that have no lost_call_cost: {fleets}.")


def _chart(problem: Problem, result: Simulation, chosen: FleetRecord) -> Plot:
    def span(estimate: Estimate, scale: float = 1.0) -> Span | None:
        if estimate.low is None or estimate.high is None:
            return None
        return scale * estimate.low, scale * estimate.high

    points = [
        Point(
            studies.fleet_cell(record.fleet),
            100 * record.on_time.mean,
            record.cost.mean,
            span(record.on_time, 100),
            span(record.cost),
            strong=record is chosen,
        )
        for place, record in enumerate(result.fleets)
        if place < _MOST_DRAWN or record is chosen
    ]
    marks = [Mark("promise", 100 * problem.min_on_time)] if problem.min_on_time else []
    return estimates(points, "On time, %", studies.cost_axis(problem.currency), marks)


def worst_week(problem: Problem, plan: Plan) -> tuple[Span, int] | None:
    """The seven days in which the most calls arrive that are late or missed, and how many do."""
    failed = sorted(
        call.arrival
        for call, job in zip(problem.calls, plan.jobs, strict=True)
        if job.late_hours or (call.volume_m3 and not job.asset)
    )
    if not failed:
        return None
    days = [_midnight_before(problem, arrival) for arrival in failed]
    counts = [bisect_left(failed, day + _WEEK_HOURS) - bisect_left(failed, day) for day in days]
    first = days[counts.index(max(counts))]
    return (first, first + _WEEK_HOURS), max(counts)


def _midnight_before(problem: Problem, hour: float) -> float:
    """On the port's clock, which may have changed since hour 0."""
    if not problem.start_date:
        return 24 * (hour // 24)
    midnight = problem.moment(hour).replace(hour=0, minute=0, second=0, microsecond=0)
    return (midnight.timestamp() - problem.moment(0).timestamp()) / 3600


def _details(problem: Problem, plan: Plan) -> Iterator[Section]:
    """The run on the calls as given, with its timetable first."""
    window, text = None, "On the calls as given, no call was late or missed."
    title = "The dispatcher's timetable"
    if worst := worst_week(problem, plan):
        window, title = worst[0], "The worst week"
        text = (
            f"On the calls as given, the worst week begins on {words.when(problem, window[0])}: "
            f"{count(worst[1], 'call')} late or missed. The timetable opens on it."
        )
        if problem.period <= _WEEK_HOURS:
            window, text = None, f"The calls as given fit in a week: {worst[1]:,} late or missed."
    sections = list(details(problem, plan, "The calls as given, in detail", window))
    yield from (Section(title, [text, *s.blocks]) for s in sections if s.title == "Timetable")
    yield from (section for section in sections if section.title != "Timetable")


def _csv(problem: Problem, result: Simulation) -> str:
    """A row for each fleet."""
    names = [asset.name for asset in problem.assets]
    figures = [
        (what, end) for what in ("cost", "on_time", "missed") for end in ("mean", "low", "high")
    ]
    header = [*(f"fleet.{name}" for name in names), "chosen", "keeps_promise", "draws"]
    rows = (
        [
            *(record.fleet[name] for name in names),
            *(record.fleet == result.fleet, record.keeps_promise, record.cost.draws),
            *(getattr(getattr(record, what), end) for what, end in figures),
        ]
        for record in result.fleets
    )
    return csv_text([[*header, *map(".".join, figures)], *rows])
