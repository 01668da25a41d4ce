"""The outlook with one assumption changed, for each point of a sensitivity study."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.stages import on_top
from lngmilp.investment import Outlook
from lngmilp.problem import Problem
from lngmilp.study.invest.outlook import refuse_if_too_large
from lngmilp.study.runner import MAX_CALLS_IN_ALL
from lngmilp.support.fields import INVESTMENT_NUMBERS, PORT_NUMBERS, VOLUME_SCALE, Range

MAX_POINTS = 200
_TORNADO = (0.8, 1.2)
_WHOLE_OUTLOOK = {
    "fee_per_t": INVESTMENT_NUMBERS["fee_per_t"],
    "volume_scale": VOLUME_SCALE,
    "purchase_cost_scale": VOLUME_SCALE,
    "discount_rate": PORT_NUMBERS["discount_rate"],
}
"""These change every stage alike. Any other key is changed in the port file, under the stages."""
_ANY_NUMBER = Range("a number", -1e100, takes_inf=True)


@dataclass(frozen=True, eq=False)
class Variant:
    """One key at one value."""

    base: Outlook
    key: str
    value: float
    is_optional: bool = False
    """Nobody asked for it, so it is left out if time is short."""

    @property
    def base_value(self) -> float | None:
        return _base_value(self.base, self.key)

    @property
    def keeps_timetables(self) -> bool:
        """Whether only money changes, so that the plan's own timetables still hold."""
        return self.key in _WHOLE_OUTLOOK and self.key != "volume_scale"

    @cached_property
    def outlook(self) -> Outlook:
        base, value = self.base, self.value
        if self.key == "fee_per_t":
            changed = replace(base, fee_per_t=value)
        elif self.key == "discount_rate":
            changed = replace(base, discount_rate=value)
        elif self.key == "volume_scale":
            changed = _each_problem(base, lambda problem: _with_volumes(problem, value))
        elif self.key == "purchase_cost_scale":
            changed = _each_problem(base, lambda problem: _with_prices(problem, value))
        elif base.reread:
            changed = replace(base.reread(self.key, value), fixed_orders=base.fixed_orders)
        else:
            raise InputError(f"with no port file to read, vary one of {', '.join(_WHOLE_OUTLOOK)}")
        refuse_if_too_large(changed)
        return changed


def _base_value(outlook: Outlook, key: str) -> float | None:
    own = {"fee_per_t": outlook.fee_per_t, "volume_scale": 1.0, "purchase_cost_scale": 1.0}
    return own.get(key, outlook.base_values.get(key))


def _each_problem(outlook: Outlook, change: Callable[[Problem], Problem]) -> Outlook:
    problems = {id(s.problem): s.problem for f in outlook.all_futures for s in f.stages}
    changed = {key: change(problem) for key, problem in problems.items()}
    futures = tuple(
        replace(f, stages=tuple(replace(s, problem=changed[id(s.problem)]) for s in f.stages))
        for f in outlook.all_futures
    )
    likeliest = max(futures, key=lambda future: future.weight)
    return replace(outlook, stages=likeliest.stages, futures=futures if outlook.futures else ())


def _with_volumes(problem: Problem, factor: float) -> Problem:
    calls = [replace(call, volume_m3=call.volume_m3 * factor) for call in problem.calls]
    return replace(problem, calls=calls)


def _with_prices(problem: Problem, factor: float) -> Problem:
    assets = [
        replace(asset, purchase_cost=asset.purchase_cost * factor) if asset.purchase_cost else asset
        for asset in problem.assets
    ]
    return replace(problem, assets=assets)


def tornado(outlook: Outlook) -> list[Variant]:
    """A fifth less and more of the fee, the volume, the purchase prices and the discount rate."""
    bases = {key: _base_value(outlook, key) for key in _WHOLE_OUTLOOK}
    if not any(asset.purchase_cost for stage in outlook.stages for asset in stage.problem.assets):
        del bases["purchase_cost_scale"]
    return [
        Variant(outlook, key, float(f"{base * factor:.12g}"), is_optional=True)
        for key, base in bases.items()
        if base
        for factor in _TORNADO
        if _WHOLE_OUTLOOK[key].read(base * factor)
    ]


def can_be_made(variant: Variant) -> bool:
    """Whether the value is within all limits, as a fifth more than the largest may not be."""
    with suppress(InputError):
        return bool(variant.outlook)
    return False


def read_variants(outlook: Outlook, vary: Mapping[str, Sequence[float]]) -> list[Variant]:
    """The points asked for, each read and checked."""
    if not isinstance(vary, Mapping):
        expected = 'values by key, such as {"fee_per_t": [50, 70]}'
        raise InputError(Fault(f"got {vary!r}; expected {expected}", key="vary"))
    variants, faults = list[Variant](), list[Fault]()
    for key, given in vary.items():
        allowed = _WHOLE_OUTLOOK.get(key, _ANY_NUMBER)
        values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if not values:
            faults.append(Fault(f"got {given!r}; expected a list of numbers", "vary", str(key)))
        for value in values:
            if (number := allowed.read(value)) is None:
                faults.append(Fault(f"got {value!r}; expected {allowed.expected}", "vary", key))
            else:
                variants.append(Variant(outlook, str(key), number))
        if all(_set_by_stages(outlook, key)):
            text = "every stage sets its own, so this would change nothing; edit the stages"
            faults.append(Fault(f"{text}, or vary volume_scale to change all demand", "vary", key))
    calls = {id(s.problem): len(s.problem.calls) for f in outlook.all_futures for s in f.stages}
    most = min(MAX_POINTS, MAX_CALLS_IN_ALL // max(1, sum(calls.values())))
    if len(variants) > most:
        text = f"got {len(variants):,} points; the limit for these stages is {most}, so give fewer"
        faults.append(Fault(text, key="vary"))
    raise_any(faults)
    for variant in variants:
        try:
            _ = variant.outlook
        except InputError as error:
            text = "; ".join(map(str, error.faults))
            raise InputError(Fault(text, f"vary {variant.key} = {variant.value:g}")) from None
    return variants


def _set_by_stages(outlook: Outlook, key: str) -> list[bool]:
    """For each stage of each future, whether it hides the port file's value of a key."""
    return [
        key not in _WHOLE_OUTLOOK and (key in s.values or key not in on_top({key: 0}, s.values))
        for future in outlook.all_futures
        for s in future.stages
    ]


def partly_hidden(outlook: Outlook, variants: Sequence[Variant]) -> Iterator[str]:
    """A warning for each varied key that some stages set themselves."""
    for key in dict.fromkeys(variant.key for variant in variants):
        if any(_set_by_stages(outlook, key)):
            yield f"{key} is varied only where no stage sets it; a stage that does keeps its own"
