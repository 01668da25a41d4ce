"""From a port file's stages to a problem for each, with every fault found before any solving."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files import Inputs
from lngmilp.investment import Outlook, Stage
from lngmilp.problem import Problem
from lngmilp.study.runner import MAX_CALLS_IN_ALL

_WHOLE_YEAR_DAYS = 350
"""A shorter period misses a season."""


def read_outlook(inputs: Inputs) -> Outlook:
    """Read each stage's calls, and set its keys."""
    if not isinstance(inputs, Inputs):
        expected = "expected what lngmilp.files.load(calls, port) returns"
        raise InputError(f"got a {type(inputs).__name__}; {expected}")
    if (tables := inputs.stages) is None:
        raise InputError(
            "the port has no stages of demand; add [investment] and a [[stage]] for each "
            "(`lngmilp init` writes a port.toml with some, as comments at its end)"
        )

    @cache
    def calls_in(path: Path | None) -> Inputs:
        return inputs.with_calls(path) if path else inputs

    @cache
    def problem_of(path: Path | None, *values: tuple[str, float]) -> Problem:
        return calls_in(path).problem(dict(values))

    stages: list[Stage] = []
    faults: dict[Fault, list[int]] = {}
    ends = [table.year - 1 for table in tables.stages[1:]] + [tables.last_year]
    for table, end in zip(tables.stages, ends, strict=True):
        try:
            problem = problem_of(table.calls, *table.values.items())
            stages.append(
                Stage(year=table.year, last_year=end, problem=problem, values=table.values)
            )
            raise_any(_not_yearly(stages[-1]))
        except InputError as error:
            for fault in error.faults:
                faults.setdefault(fault, []).append(table.year)
        if sum(len(stage.problem.calls) for stage in stages) > MAX_CALLS_IN_ALL:
            raise InputError(f"the stages have over {MAX_CALLS_IN_ALL:,} calls; use fewer stages")
    raise_any(
        fault
        if len(years) == len(ends) > 1
        else replace(fault, where=", ".join(filter(None, [_stages(years), fault.where])))
        for fault, years in faults.items()
    )
    return Outlook(
        stages=tuple(stages),
        discount_rate=inputs.problem().discount_rate,
        order_from=tables.order_from,
        fee_per_t=tables.fee_per_t,
    )


def _stages(years: list[int]) -> str:
    return f"stage{'s' * (len(years) > 1)} {', '.join(map(str, years))}"


def _spread(numbers: list[float]) -> str:
    ends = sorted(numbers)[:: max(1, len(numbers) - 1)]
    return " to ".join(dict.fromkeys(f"{float(f'{end:.3g}'):,g}" for end in ends))


def _not_yearly(stage: Stage) -> Iterator[Fault]:
    """The figures that cannot be counted year by year."""
    if "discount_rate" in stage.values:
        text = "one rate discounts all the years; give it at the top of the port file"
        yield Fault(text, "set", "discount_rate")
    for asset in stage.problem.assets:
        where = f"asset {asset.name!r}"
        if asset.fixed_cost:
            text = "it is not per year; give purchase_cost and life_years, or annual_cost, instead"
            yield Fault(text, where, "fixed_cost")
        if asset.life_years is not None and asset.life_years % 1:
            text = f"got {asset.life_years:g}; expected a whole number of years, so round it"
            yield Fault(text, where, "life_years")


def warnings(outlook: Outlook) -> list[str]:
    """What is allowed, but may not be meant. Each is said once, with the stages it concerns."""
    years: dict[str, list[int]] = {}
    short = [
        s for s in outlook.stages if s.problem.calls and s.problem.period < 24 * _WHOLE_YEAR_DAYS
    ]
    days = sorted(stage.problem.period / 24 for stage in short)
    scaled = (
        f"the calls cover a period of {_spread(days)} day{'s' * (set(days) != {1})}, so a year is "
        f"taken as {_spread([365 / each for each in days])} times their costs and tonnes; "
        "a whole year is safer, and period_hours can say how long they stand for"
    )
    for stage in outlook.stages:
        found = [*stage.problem.warnings, *[scaled] * (stage in short)]
        found += [
            f"{asset.name} has no purchase_cost, so it is chartered at its charter_cost, and its "
            "annual_cost is not used"
            for asset in stage.problem.assets
            if asset.purchase_cost is None and None not in (asset.annual_cost, asset.charter_cost)
        ]
        for text in dict.fromkeys(found):
            years.setdefault(text, []).append(stage.year)
    everywhere = len(outlook.stages)
    return [t if len(y) == everywhere else f"{_stages(y)}: {t}" for t, y in years.items()]
