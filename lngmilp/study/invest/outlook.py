"""From a port file's stages to a problem for each, with every fault found before any solving."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files import Inputs
from lngmilp.files.stages import StageTables, not_settable, on_top, without_retired
from lngmilp.investment import Future, Outlook, Stage
from lngmilp.problem import Problem
from lngmilp.study.runner import MAX_CALLS_IN_ALL
from lngmilp.support.fields import ASSET_NUMBERS, MAX_MONEY, PORT_NUMBERS

MAX_NODES = 300
"""The most stages of a tree, counting each once for every group of futures that it is in.
The purchase MILP pairs each of them with every other."""

Said = TypeVar("Said")
Place = tuple[int, str]
"""A stage's first year, and a future's name."""


def read_outlook(inputs: Inputs, changes: Mapping[str, float] | None = None) -> Outlook:
    """Read each stage's calls in each future, and set its keys on top of any `changes`."""
    if not isinstance(inputs, Inputs):
        expected = "expected what lngmilp.files.load(calls, port) returns"
        raise InputError(f"got a {type(inputs).__name__}; {expected}")
    if (tables := inputs.stages) is None:
        raise InputError(
            "the port has no stages of demand; add [investment] and a [[stage]] for each "
            "(`lngmilp init` writes a port.toml with some, as comments at its end)"
        )
    futures = tuple(_read_futures(inputs, tables, changes or {}))
    outlook = Outlook(
        stages=max(futures, key=lambda future: future.weight).stages,
        discount_rate=inputs.problem().discount_rate,
        order_from=tables.order_from,
        fee_per_t=tables.fee_per_t,
        objective=tables.objective,
        tax_rate=tables.tax_rate,
        avoided_t_co2e_per_t=tables.avoided_t_co2e_per_t,
        futures=futures if tables.futures else (),
        fixed_orders=tables.orders,
        reread=partial(_reread, inputs),
        base_values=dict(_numbers(inputs.problem())),
    )
    refuse_if_too_large(outlook)
    return outlook


def _read_futures(
    inputs: Inputs, tables: StageTables, changes: Mapping[str, float]
) -> list[Future]:
    held = 0

    @cache
    def calls_in(path: Path | None) -> Inputs:
        return inputs.with_calls(path) if path else inputs

    @cache
    def problem_of(path: Path | None, *values: tuple[str, float]) -> Problem:
        nonlocal held
        problem = calls_in(path).problem(dict(values))
        held += len(problem.calls)
        return problem

    futures: list[Future] = []
    faults: list[tuple[Place, Fault]] = []
    weights = tables.futures or {"": 1.0}
    ends = [table.year - 1 for table in tables.stages[1:]] + [tables.last_year]
    for name, weight in weights.items():
        stages = []
        for table, end in zip((t.in_future(name) for t in tables.stages), ends, strict=True):
            values = without_retired(inputs.problem(), table.year, on_top(changes, table.values))
            try:
                problem = problem_of(table.calls, *sorted(values.items()))
                stage = Stage(year=table.year, last_year=end, problem=problem, values=table.values)
                stages.append(stage)
                raise_any(_not_yearly(stage))
            except InputError as error:
                faults += (((table.year, name), fault) for fault in error.faults)
            if held > MAX_CALLS_IN_ALL:
                raise InputError(
                    f"the stages have over {MAX_CALLS_IN_ALL:,} calls; use fewer stages or futures"
                )
        share = weight / sum(weights.values())
        futures.append(Future(name=name, weight=share, stages=tuple(stages)))
    raise_any(
        replace(fault, where=", ".join(filter(None, [where, fault.where])))
        for where, fault in said_once(faults, len(ends), len(weights))
    )
    return futures


def said_once(
    found: Iterable[tuple[Place, Said]], stages: int, futures: int
) -> Iterator[tuple[str, Said]]:
    """Each fault or warning once, after the stages that it concerns: nothing, if that is all."""
    places: dict[Said, dict[int, list[str]]] = {}
    for (year, future), said in dict.fromkeys(found):
        places.setdefault(said, {}).setdefault(year, []).append(future)
    for said, years in places.items():
        where = [
            str(year) if len(names) == futures else f"{year} ({', '.join(names)})"
            for year, names in sorted(years.items())
        ]
        if sum(map(len, years.values())) == stages * futures:
            yield "", said
        else:
            yield f"{'stages' if len(where) > 1 else 'stage'} {', '.join(where)}", said


def _not_yearly(stage: Stage) -> Iterator[Fault]:
    """The figures that cannot be counted year by year."""
    if "discount_rate" in stage.values:
        text = "one rate discounts all the years; give it at the top of the port file"
        yield Fault(text, "set", "discount_rate")
    if overrun := stage.problem.period_overrun:
        yield Fault(overrun, key="period_hours")
    for asset in stage.problem.assets:
        where = f"asset {asset.name!r}"
        if asset.fixed_cost:
            text = "it is not per year; give purchase_cost and life_years, or annual_cost, instead"
            yield Fault(text, where, "fixed_cost")
        if asset.life_years is not None and asset.life_years % 1:
            text = f"got {asset.life_years:g}; expected a whole number of years, so round it"
            yield Fault(text, where, "life_years")


def refuse_if_too_large(outlook: Outlook) -> None:
    """Stop at a tree with too many stages, or at fees that no cost of a call can hold."""
    nodes = sum(len(outlook.groups(stage.year)) for stage in outlook.stages)
    if nodes > MAX_NODES:
        text = (
            f"the tree is too large: its futures part into {nodes:,} stages in all, and the limit "
            f"is {MAX_NODES}; use fewer futures, or join years that are alike"
        )
        raise InputError(Fault(text, key="[futures]"))
    if outlook.objective == "profit":
        problems = (stage.problem for future in outlook.all_futures for stage in future.stages)
        most = max((c.volume_m3 * p.density_t_per_m3 for p in problems for c in p.calls), default=0)
        if (fee := outlook.fee_per_t or 0.0) * most > MAX_MONEY:
            text = f"got {fee:g}, at which one call would pay over 1e15; give the fee for one tonne"
            raise InputError(Fault(text, "[investment]", "fee_per_t"))


def _reread(inputs: Inputs, key: str, value: float) -> Outlook:
    if key not in inputs.keys:
        known = [*inputs.keys, "fee_per_t", "purchase_cost_scale"]
        raise InputError(Fault(not_settable(key[:80], known)))
    return read_outlook(inputs, {key: value})


def _numbers(port: Problem) -> Iterator[tuple[str, float]]:
    tables = [("", port, PORT_NUMBERS), *((f"{a.name}.", a, ASSET_NUMBERS) for a in port.assets)]
    for prefix, record, keys in tables:
        yield from ((prefix + k, v) for k in keys if (v := getattr(record, k)) is not None)
