"""What happens between neighbouring points of a sweep: to the fleet, and to punctuality."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from lngmilp.report import words
from lngmilp.report.charts import Bar, Bars
from lngmilp.report.describe import keys
from lngmilp.report.document import Note, Section, Table, Value
from lngmilp.report.words import fleet_words, money
from lngmilp.study.sweep import Sweep, SweepRun

PROMISE = "min_on_time"


class Step(NamedTuple):
    """Two points with demand and a plan, which differ only in `key`."""

    key: str
    before: SweepRun
    after: SweepRun

    @property
    def others(self) -> dict[str, float]:
        return {key: value for key, value in self.before.values.items() if key != self.key}

    def span(self, currency: str) -> str:
        return keys.span(
            self.key, self.before.values[self.key], self.after.values[self.key], currency
        )


def steps(sweep: Sweep, key: str) -> Iterator[Step]:
    for line in sweep.lines(key):
        yield from (Step(key, *pair) for pair in pairwise(run for run in line if run.has_demand))


def fleet_changes(sweep: Sweep) -> list[Step]:
    """The steps at which the best fleet changes, first along the key with the most values."""
    ordered = sorted(sweep.keys, key=lambda key: len(sweep.lines(key)))
    every = (step for key in ordered for step in steps(sweep, key))
    return [step for step in every if step.before.plan.fleet != step.after.plan.fleet]


def point(values: Mapping[str, float], currency: str) -> str:
    """`the vessel's tank at 500 m³ and the discount rate at 8%`."""
    return words.listing(
        f"the {keys.name(key)} at {keys.value(key, value, currency)}"
        for key, value in values.items()
    )


def change(step: Step, currency: str) -> str:
    """Where the fleet changes, and what the cost does there."""
    before, after = step.before.plan, step.after.plan
    found = "" if before.fleet_proven and after.fleet_proven else " found"
    held = f", with {point(step.others, currency)}" if step.others else ""
    return (
        f"The best fleet{found} changes from {fleet_words(before.fleet)} to "
        f"{fleet_words(after.fleet)} as the {keys.name(step.key)} goes from "
        f"{step.span(currency)}{held}. There the cost {costs(step.before, step.after, currency)}."
    )


def costs(first: SweepRun, last: SweepRun, currency: str) -> str:
    """`rises from 900 to 1,200 USD`. It claims a direction only where the bounds prove one."""
    before, after = first.plan.total_cost or 0.0, last.plan.total_cost or 0.0
    if money(before) == money(after):
        return f"stays at {money(after, currency)}"
    verb = "goes"
    if (last.plan.lower_bound or 0.0) > before:
        verb = "rises"
    elif (first.plan.lower_bound or 0.0) > after:
        verb = "falls"
    return f"{verb} from {money(before)} to {money(after, currency)}"


def punctuality(sweep: Sweep, currency: str) -> Section:
    """What each further point on time costs, from one promise to the next."""
    rows: list[dict[str, Value]] = []
    bars = []
    for step in steps(sweep, PROMISE) if PROMISE in sweep.keys else ():
        before, after = step.before.plan, step.after.plan
        shares = before.on_time or 0.0, after.on_time or 0.0
        gained = 100 * (shares[1] - shares[0])
        extra = (after.total_cost or 0.0) - (before.total_cost or 0.0)
        proven = before.status == after.status == "optimal"
        clear = proven or (after.lower_bound or 0.0) > (before.total_cost or 0.0)
        each = extra / gained if clear and gained > 0 else None
        label = ", ".join(
            [step.span(currency), *(keys.value(k, v, currency) for k, v in step.others.items())]
        )
        rows.append(
            {
                "Promise": label,
                "On time": words.between(*shares, words.on_time),
                f"Extra cost, {currency}": float(extra),
                "For each point": each if clear else "within the gaps",
            }
        )
        if each:
            about = "" if proven else "about "
            bars.append(Bar(label, {"fixed": each}, about + words.rough(each, currency)))
    note = Note("A point is one call in a hundred that is on time, and would not have been.")
    chart = Bars(bars, f"Cost of each further point on time, {currency}")
    return Section("What punctuality costs", [chart, Table.of(rows), note] if rows else [])
