"""What an investment does and when: in sentences, as a table, as a timeline and as a tree."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import groupby
from typing import Literal, NamedTuple

from lngmilp.investment import Branch, FuturePlan, Investment, Returns, StagePlan, span
from lngmilp.report import palette, words
from lngmilp.report.charts import Node, Plot, Series, Tree
from lngmilp.report.describe import keys
from lngmilp.report.document import Note, Section, Table
from lngmilp.study.invest.supply import charter_cost

MOST_NAMED = 3
"""A sentence names so many orders, assets or futures. The tables have them all."""
_MOST_LANES = 10
"""A timeline shows the dearest assets' lanes, up to so many."""
_PHASES = {
    "chartered": palette.SERIES[4],
    "on order": palette.RELOAD,
    "bought, in service": palette.COSTS["fixed"],
    "renewed": palette.COSTS["variable"],
}
_DEMAND_KEYS = ("share", "share_seed", "tonnes_per_year", "volume_scale", "calls")
"""A reader sees these as tonnes of demand."""


class Step(NamedTuple):
    """An order; or the same units, chartered at the same price through one or more stages."""

    verb: Literal["charter", "order", "buy"]
    """What is bought needs no order ahead."""
    asset: str
    units: int
    by: int
    years: range
    """Those in service."""
    price: float
    """Of all its units; for a charter, in each year."""
    proof: Literal["proven", "open", "given"]
    renewals: Sequence[int] = ()

    @property
    def what(self) -> str:
        return f"{self.units:,} × {self.asset}"

    @property
    def span(self) -> str:
        return span(self.years[0], self.years[-1])

    @property
    def when(self) -> str:
        if self.verb == "order":
            return f"by the start of {self.by}, for service in {self.years[0]}"
        return f"for {self.span if self.verb == 'charter' else self.years[0]}"

    @property
    def spent(self) -> float:
        return self.price * len(self.years) if self.verb == "charter" else self.price


def plans(result: Investment) -> Sequence[FuturePlan]:
    """The plan in each future. Without futures it is the one plan, with no name."""
    if result.futures:
        return result.futures
    names = (*(key.name for key in fields(Returns)), "orders", "stages", "cash_flow")
    return [FuturePlan(name="", weight=1.0, **{name: getattr(result, name) for name in names})]


def steps(result: Investment, branch: Branch | None = None) -> list[Step]:
    """What is decided on a branch, by default the root. The dearest asset's steps come first.

    Where its futures differ in a price, this is that of the likeliest.
    """
    branch = (branch or result.tree) if result.futures else None
    own = [plan for plan in plans(result) if branch is None or plan.name in branch.futures]
    plan = max(own, key=lambda each: each.weight)
    outlook = result.outlook.alone(plan.name)
    found = [*_charters(plan.stages, branch)]
    for order in (branch or plan).orders:
        lives, asset = outlook.lives(order), outlook.bought_as(order)
        step = Step(
            "order" if asset.lead_years else "buy",
            order.asset,
            order.units,
            order.order_by,
            range(order.year, lives.stop),
            order.units * (asset.purchase_cost or 0.0),
            "given" if order.fixed else "proven" if order.proven else "open",
            renewals=lives[1:],
        )
        found.append(step)
    spent: Counter[str] = Counter()
    for step in found:
        spent[step.asset] += round(step.spent)
    return sorted(found, key=lambda step: (-spent[step.asset], step.asset))


def later_steps(result: Investment, branch: Branch) -> Iterator[Step]:
    """Those of all the branches that grow from this one."""
    for child in branch.branches:
        yield from steps(result, child)
        yield from later_steps(result, child)


def _charters(stages: Sequence[StagePlan], branch: Branch | None) -> Iterator[Step]:
    def hired(stage: StagePlan, name: str) -> int:
        if branch is None:
            return stage.chartered[name]
        return sum(c.units for c in branch.charters if (c.asset, c.year) == (name, stage.year))

    for k, name in enumerate(stages[0].fleet):
        terms = [(hired(s, name), charter_cost(s.problem.assets[k]) or 0.0, s) for s in stages]
        for (units, price), group in groupby(terms, lambda each: each[:2]):
            if units and (alike := [stage for *_, stage in group]):
                years = range(alike[0].year, alike[-1].last_year + 1)
                is_proven = all(name in stage.proven_charters for stage in alike)
                proof: Literal["proven", "open"] = "proven" if is_proven else "open"
                yield Step("charter", name, units, years[0], years, units * price, proof)


def phrases(some: Sequence[Step]) -> list[str]:
    """One for each asset's charters, and one for its orders: `buy 2 × truck for 2027 and 1…`"""
    found = []
    for _, group in groupby(some, lambda step: (step.asset, step.verb)):
        first, *rest = group
        parts = [f"{first.what} {first.when}", *(f"{s.units:,} {s.when}" for s in rest)]
        if len(parts) > MOST_NAMED:
            parts[MOST_NAMED - 1 :] = ["more later"]
        joined = ", and ".join(parts) if first.verb == "order" else words.listing(parts)
        found.append(f"{first.verb} {joined}")
    return found


def sentences(some: Sequence[Step]) -> str:
    """What to do about the assets on which most is spent."""
    names = [*dict.fromkeys(step.asset for step in some)]
    said = phrases([step for step in some if step.asset in names[:MOST_NAMED]])
    if others := len(names[MOST_NAMED:]):
        said.append(f"add {words.count(others, 'other asset')}, as listed")
    return " ".join(f"{words.capital(phrase)}." for phrase in said)


def settled(some: Sequence[Step]) -> str:
    """Which orders and charters are proven, where the whole plan is not."""

    def named(proof: str) -> str:
        found = [
            f"{step.what} chartered {step.when}"
            if step.verb == "charter"
            else f"{step.what} for {step.years[0]}"
            for step in some
            if step.proof == proof
        ]
        return words.some(found, "decision", MOST_NAMED)

    proven, undecided = named("proven"), named("open")
    if proven and undecided:
        return f"Proven: {proven}. Still open: {undecided}."
    if proven:
        return f"Proven: {proven}. Any better plan has the same, though it may add more."
    return "No decision is proven yet: a better plan might differ in any." if undecided else ""


def orders(result: Investment) -> Section:
    """A row for each charter and purchase of the root, by the year in which it is decided."""
    own, currency = steps(result), result.outlook.stages[0].problem.currency
    rows = (
        {
            "By start of": str(step.by),
            "Decision": f"{step.verb} {step.what}",
            "In service": step.span,
            f"Price, {currency}": words.money(step.price)
            + (" a year" if step.verb == "charter" else ""),
            "Proof": step.proof,
        }
        for step in sorted(own, key=lambda step: step.by)
    )
    renewed = [
        f"{step.what} in {words.listing(map(str, step.renewals))}" for step in own if step.renewals
    ]
    blocks = [
        Table.of(rows),
        Note(f"Bought again when worn out: {'; '.join(renewed)}.") if renewed else None,
    ]
    if result.futures:
        return Section("What to commit to now", blocks, media=["page"])
    return Section("What to order, and when", [*blocks, _timeline(result, own[:_MOST_LANES])])


def year_ticks(first: int, last: int) -> dict[float, str]:
    return {year: str(year) for year in range(first, last + 1)}


def _timeline(result: Investment, lanes: Sequence[Step]) -> Plot:
    """A lane for each order and charter, with a dot for each year."""
    dots: dict[str, list[tuple[float, float]]] = {phase: [] for phase in _PHASES}
    for n, step in enumerate(lanes, 1):
        serving = "chartered" if step.verb == "charter" else "bought, in service"
        on_order = range(step.by, step.years[0])
        for phase, years in (
            ("on order", on_order),
            (serving, step.years),
            ("renewed", step.renewals),
        ):
            dots[phase] += [(year, -n) for year in years]
    first = min([result.stages[0].year, *(step.by for step in lanes)])
    return Plot(
        [Series(phase, own, "dots", _PHASES[phase], size=9) for phase, own in dots.items() if own],
        x_ticks=year_ticks(first, result.stages[-1].last_year),
        y_ticks={-n: step.what for n, step in enumerate(lanes, 1)},
        height=0.12 + 0.09 * len(lanes),
    )


def future_names(names: Sequence[str]) -> str:
    """`“base” or “high”`."""
    if len(names) > MOST_NAMED:
        return f"{len(names)} futures"
    return " or ".join(f"“{name}”" for name in names)


def sign(branches: Sequence[Branch], parent: Branch, currency: str) -> str:
    """What shows that one of these branches has come true: `demand is about 250,000 t a year`."""
    by_demand = len({_tonnes(each) for each in parent.branches}) > 1
    others = [
        [
            f"the {keys.name(key)} is {_shown(key, value, currency)}"
            for key, value in branch.sign.items()
            if not (by_demand and key in _DEMAND_KEYS)
        ]
        for branch in branches
    ]
    if by_demand and not any(others):
        return f"demand is about {' or '.join(map(_tonnes, branches))} t a year"
    for branch, seen in zip(branches, others, strict=True):
        if by_demand:
            seen.insert(0, f"demand is about {_tonnes(branch)} t a year")
    return ", or ".join(map(words.listing, others))


def _shown(key: str, value: float | str | None, currency: str) -> str:
    if value is None:
        return "unchanged"
    return value if isinstance(value, str) else keys.value(key, value, currency)


def _tonnes(branch: Branch) -> str:
    """To three digits, since a sign is never read more finely."""
    return words.number(float(f"{branch.demand_t or 0:.3g}"))


def tree(result: Investment, root: Branch) -> Section:
    """What is done in each future, and the sign that it waits for."""
    currency = result.outlook.stages[0].problem.currency

    def node(branch: Branch, parent: Branch | None) -> Node:
        title = "Now, whatever the future"
        lines = [f"{words.capital(phrase)}." for phrase in phrases(steps(result, branch))]
        idle = "Add nothing" if parent else "Commit to nothing"
        lines = lines or [f"{idle} yet." if branch.branches else f"{idle}."]
        if parent:
            title = f"{future_names(branch.futures)}, {words.percent(branch.weight)} likely"
            lines.insert(0, f"The sign in {branch.year}: {sign([branch], parent, currency)}.")
        if not branch.branches:
            plan = next(each for each in result.futures if each.name in branch.futures)
            lines.append(
                f"Present cost: {words.rough(plan.present_cost or 0.0, currency)}."
                if plan.npv is None
                else f"NPV: {words.rough(plan.npv, currency)}."
            )
        return Node(title, lines, [node(child, branch) for child in branch.branches], not parent)

    note = "A sign is read at the start of its year. Each box adds to the boxes that lead to it."
    title = "The decisions, as the future shows"
    return Section(title, [Tree(node(root, None)), Note(note)], media=["page", "picture"])
