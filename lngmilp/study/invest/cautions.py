"""Warnings about an outlook: what is allowed, but may not be meant."""

from collections import defaultdict
from collections.abc import Iterator

from lngmilp.files.stages import retired_late
from lngmilp.investment import Outlook, Stage
from lngmilp.study.invest.outlook import said_once
from lngmilp.support.fields import EARLIEST_LIKELY_YEAR, MAX_YEARS

_WHOLE_YEAR_DAYS = 350
"""A shorter period misses a season."""


def warnings(outlook: Outlook) -> list[str]:
    """Each is said once, with the stages that it concerns."""
    places = [((s.year, f.name), s) for f in outlook.all_futures for s in f.stages]
    scaled = _scaled([stage.problem.period / 24 for _, stage in places if _is_short(stage)])
    found = [(place, text) for place, stage in places for text in _of_stage(stage, scaled)]
    once = said_once(found, len(outlook.stages), len(outlook.all_futures))
    return [*_odd_years(outlook), *(f"{where}: {text}" if where else text for where, text in once)]


def _is_short(stage: Stage) -> bool:
    return bool(stage.problem.calls) and stage.problem.period < 24 * _WHOLE_YEAR_DAYS


def _scaled(days: list[float]) -> str:
    unit = "day" if set(days) == {1} else "days"
    return (
        f"the calls cover a period of {_spread(days)} {unit}, so a year is taken as "
        f"{_spread([365 / each for each in days])} times their costs and tonnes; "
        "a whole year is safer, and period_hours can say how long they stand for"
    )


def _spread(numbers: list[float]) -> str:
    """`7`, or `7 to 120`, to three digits."""
    ends = (min(numbers, default=0), max(numbers, default=0))
    return " to ".join(dict.fromkeys(f"{float(f'{end:.3g}'):,g}" for end in ends))


def _of_stage(stage: Stage, scaled: str) -> Iterator[str]:
    yield from stage.problem.warnings
    if _is_short(stage):
        yield scaled
    for asset in stage.problem.assets:
        if asset.purchase_cost is None and None not in (asset.annual_cost, asset.charter_cost):
            yield (
                f"{asset.name} has no purchase_cost, so it is chartered at its charter_cost, and "
                "its annual_cost is not used"
            )
    yield from retired_late(stage.problem, stage.last_year)
    by_ship: dict[str, float] = defaultdict(float)
    for number, call in enumerate(stage.problem.calls, 1):
        # A file that names no ships has its calls' numbers for names.
        by_ship["" if call.ship == str(number) else call.ship] += call.volume_m3
    total = sum(by_ship.values())
    for ship, volume in by_ship.items():
        if ship and 3 * volume > total * (1 + 1e-9):
            advice = "the answer may hang on that one ship"
            if not stage.values.keys().isdisjoint(["share", "tonnes_per_year"]):
                advice += ", so try another share_seed"
            yield f"{ship} brings over a third of the tonnes ({volume / total:.0%}); {advice}"


def _odd_years(outlook: Outlook) -> Iterator[str]:
    """Years that are probably short for others, or that leave nothing to decide."""
    first, last, start = outlook.stages[0].year, outlook.stages[-1].year, outlook.order_from
    in_full = "write years in full, such as 2030"
    if first < EARLIEST_LIKELY_YEAR:
        yield f"the first stage starts in the year {first}, which is read as a date; {in_full}"
    if start is not None and start < first - MAX_YEARS:
        yield f"order_from is {start}, so long before {first} that it limits nothing; {in_full}"
    elif start is not None and start > last:
        yield f"order_from is {start}, after the last stage starts, so nothing can be bought"
    for asset in outlook.stages[0].problem.assets:
        if (until := asset.owned_until) is not None and EARLIEST_LIKELY_YEAR <= until < first:
            yield (
                f"owned_until of {asset.name} is {until}, before the first stage, so its owned "
                "units never serve"
            )
