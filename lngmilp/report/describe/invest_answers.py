"""A board's five questions about an investment, each answered in a sentence or three."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lngmilp.equipment import Asset
from lngmilp.investment import (
    Alternative,
    Branch,
    FixedOrder,
    FuturePlan,
    Investment,
    Outlook,
    Stage,
)
from lngmilp.report import words
from lngmilp.report.describe import invest_rivals, invest_sensitivity, invest_steps
from lngmilp.report.describe.invest_rivals import (
    counts_service,
    early_orders,
    margin,
    worst_of,
    worth,
)
from lngmilp.report.describe.invest_steps import Step, future_names, steps
from lngmilp.report.words import rough
from lngmilp.study.invest.supply import charter_cost, comes_too_late, is_for_sale

_TOO_CLOSE = "Too close to call"
_MOST_SIGNS = 4
"""The first screen has room for so many branches of the tree."""


class _Verdict(NamedTuple):
    headline: str
    """It leads to the first step: `Invest: order…`"""
    answer: str


def headline(result: Investment) -> str:
    """Whether to invest, the step on which most is spent, and whether its timing is in doubt."""
    now, later, start = steps(result), _later(result), _verdict(result).headline
    step = "buy nothing, and charter nothing"
    if now:
        first = max(now, key=lambda step: step.spent)
        step = f"{first.verb} {first.what} {first.when}"
        if first.proof == "given":
            step += ", as already decided"
        elif any(
            each.spent > first.spent and (each.verb, each.asset) != (first.verb, first.asset)
            for each in later
        ):
            step += ", and leave the larger steps for later"
    elif later:
        step = f"commit to nothing until {result.outlook.first_sign}"
    rival = _rival_timing(result)
    if start != _TOO_CLOSE and rival and rival.verdict not in ("dearer", "cheaper"):
        other = "Waiting" if rival.label == "wait" else f"Ordering {early_orders(rival)} now"
        risk = " on average, but is riskier" if _is_riskier(result, rival) else ""
        return f"{start}: {step}. {other} may be as good{risk}."
    return f"{start}: {step}."


def _is_riskier(result: Investment, way: Alternative) -> bool:
    """Whether its worst future is worse than the plan's, even if its whole gap lies there."""
    if result.npv is None or not way.futures:
        return False
    worst, gap = worst_of(way.futures), (way.present_cost or 0.0) - (way.lower_bound or 0.0)
    weight = next(future.weight for future in result.futures if future.name == worst.name)
    return worth(worst) + gap / weight < worth(worst_of(result.futures))


def answers(result: Investment) -> Iterator[tuple[str, str]]:
    """Each question with its answer. With no futures there is no sign to wait for."""
    yield "Should we invest?", _verdict(result).answer
    if result.futures:
        yield "What now, and what later?", _commitments(result)
    elif now := steps(result):
        yield "What, and when?", invest_steps.sentences(now)
    yield "What does it cost?" if result.npv is None else "What is it worth?", _worth(result)
    if result.futures:
        yield "What would waiting cost?", _waiting(result)
    yield "What would change the decision?", invest_sensitivity.answer(result)


def _currency(result: Investment) -> str:
    return result.outlook.stages[0].problem.currency


def _later(result: Investment) -> list[Step]:
    return (
        [*invest_steps.later_steps(result, result.tree)] if result.futures and result.tree else []
    )


def _a_tonne(result: Investment, fee: float) -> str:
    shown = words.money(fee) if fee == result.outlook.fee_per_t else words.cents(fee)
    return f"{shown} {_currency(result)} a tonne"


def _verdict(result: Investment) -> _Verdict:
    now, currency = steps(result), _currency(result)
    if not now and not _later(result):
        limits = _limits(result.outlook)
        if not _has_a_choice(result.outlook):
            answer = "Whether it would pay is not tested, as nothing can be bought or chartered."
            return _Verdict("No investment is allowed", words.sentences(answer, limits))
        if result.status == "optimal":
            allowed = " that is allowed" if limits else ""
            answer = f"No. No purchase or charter{allowed} would pay for itself."
            return _Verdict("Do not invest", words.sentences(answer, limits))
        doubt = invest_rivals.doubt(result, currency)
        return _Verdict(
            "No case for investing yet",
            f"Nothing that pays was found in time. Some plan may yet gain up to {doubt}.",
        )
    if result.npv is None or result.outlook.fee_per_t is None:
        fee = result.break_even_fee_per_t
        answer = "No LNG is delivered, so no fee can pay for it."
        if fee is not None:
            answer = f"Only if ships will pay at least {_a_tonne(result, fee)}, on top of the LNG."
        return _Verdict("To meet the demand at the least cost", answer)
    if result.outlook.objective == "profit":
        return _for_profit(result, result.npv, bool(now))
    return _for_service(result, result.npv, _a_tonne(result, result.outlook.fee_per_t))


def _offers(outlook: Outlook) -> list[tuple[Stage, Asset]]:
    return [(s, a) for f in outlook.all_futures for s in f.stages for a in s.problem.assets]


def _is_full(asset: Asset) -> bool:
    return asset.max_units is not None and asset.owned >= asset.max_units


def _bar(outlook: Outlook, stage: Stage, asset: Asset) -> str | None:
    """What forbids buying an asset for a stage, whatever it would earn."""
    if _is_full(asset):
        return "max_units"
    if not is_for_sale(asset):
        return None
    if comes_too_late(outlook, stage, asset):
        return "order_from" if stage.year < (outlook.order_from or 0) else "lead_years"
    none = FixedOrder(asset=asset.name, units=0, year=stage.year)
    return "an order fixed at 0" if none in outlook.fixed_orders else None


def _has_a_choice(outlook: Outlook) -> bool:
    return any(
        (is_for_sale(asset) and not _bar(outlook, stage, asset))
        or (charter_cost(asset) is not None and not _is_full(asset))
        for stage, asset in _offers(outlook)
    )


def _limits(outlook: Outlook) -> str | None:
    """`The limits rule out buying vessel for 2027 (lead_years).`"""
    years: dict[tuple[str, str], set[int]] = {}
    for stage, asset in _offers(outlook):
        if bar := _bar(outlook, stage, asset):
            years.setdefault((asset.name, bar), set()).add(stage.year)
    said = []
    for (name, bar), own in years.items():
        when = "" if len(own) == len(outlook.stages) else words.listing(map(str, sorted(own)))
        said.append(f"{name}{when and f' for {when}'} ({bar})")
    return f"The limits rule out buying {words.some(said, 'case', 3)}." if said else None


def _for_profit(result: Investment, npv: float, starts_now: bool) -> _Verdict:
    """The plan is set beside doing nothing, by the measure that chose it."""
    currency, nothing = _currency(result), invest_rivals.find(result, "do nothing")
    if nothing is None or nothing.present_cost is None:
        return _for_service(result, npv, _a_tonne(result, result.outlook.fee_per_t or 0.0))
    # A margin that is not the difference in NPV would only puzzle here. The table explains it.
    by = "" if counts_service(result, nothing) else f" by {margin(result, nothing, currency)}"
    by += " on average" if result.futures else ""
    if nothing.verdict == "cheaper":
        answer = f"Not by choice. Doing nothing would beat the orders given{by}."
        return _Verdict("The orders given do not pay", answer)
    if nothing.verdict != "dearer":
        answer = "It is too close to call: no plan found is clearly better than doing nothing."
        return _Verdict(_TOO_CLOSE, answer)
    if starts_now:
        answer = words.sentences(f"Yes. The plan beats doing nothing{by}.", _chance_of_loss(result))
        return _Verdict("Invest", answer)
    investing = [future for future in result.futures if future.orders or future.charters]
    where = f"if the future is {_likely(investing)}"
    if len(investing) == len(result.futures):
        where = "in every future"
    answer = f"Not yet. The plan invests later {where}, and so beats never investing{by}."
    return _Verdict("Not yet", answer)


def _likely(futures: Sequence[FuturePlan]) -> str:
    """`“low” (25% likely)`."""
    chance = words.percent(round(sum(future.weight for future in futures), 9))
    return f"{future_names([future.name for future in futures])} ({chance} likely)"


def _chance_of_loss(result: Investment) -> str | None:
    losing = [future for future in result.futures if (future.npv or 0.0) < 0]
    if losing:
        return f"It loses money in {_likely(losing)}."
    return "It makes a loss in none of the futures." if result.futures else None


def _for_service(result: Investment, npv: float, fee: str) -> _Verdict:
    """The plan was chosen for its cost, so it may well lose money."""
    currency, nothing = _currency(result), invest_rivals.find(result, "do nothing")
    average = " on average" if result.futures else ""
    if npv < 0:
        if -npv < (result.present_cost or 0.0) - (result.lower_bound or 0.0):
            answer = (
                f"It is too close to call: at {fee} this plan loses money, but a better may not."
            )
            return _Verdict(_TOO_CLOSE, answer)
        answer = (
            f"Not for profit. At {fee}, the plan that serves the ships at the least cost would "
            f"need a grant of {rough(-npv, currency)}{average}."
        )
        return _Verdict(f"At {fee} this does not pay. If the demand must be met", answer)
    if nothing and nothing.npv is not None and nothing.npv > npv:
        answer = (
            f"For the ships' sake, yes. For profit, no: doing nothing has a higher NPV, of "
            f"{rough(nothing.npv, currency)}."
        )
        return _Verdict("To meet the demand at the least cost", answer)
    rate = f"{words.number(100 * result.outlook.discount_rate)}%"
    answer = f"Yes. At {fee}, the fees cover all payments and a return of {rate} a year{average}."
    if not steps(result):
        return _Verdict(
            "Not yet", f"Not yet: nothing is needed before {result.outlook.first_sign}."
        )
    return _Verdict("Invest", words.sentences(answer, _chance_of_loss(result)))


def _commitments(result: Investment) -> str:
    now = invest_steps.sentences(steps(result)) or "Commit to nothing now."
    later, root = _later(result), result.tree
    if root is None or not later:
        return f"{now} No future calls for more."
    asset = max(later, key=lambda step: step.spent).asset
    actions: dict[str, list[Branch]] = {}
    for branch in root.branches:
        actions.setdefault(_first_action(result, branch, asset), []).append(branch)
    if len(actions) == 1:
        return f"{now} In every future, {next(iter(actions))}."
    said = [now, f"Look again at the start of {root.branches[0].year}."]
    if len(root.branches) > _MOST_SIGNS:
        return " ".join([*said, f"The tree has the {len(root.branches)} ways that it may then go."])
    for action, branches in actions.items():
        names = future_names([name for branch in branches for name in branch.futures])
        said.append(
            f"If {invest_steps.sign(branches, root, _currency(result))} ({names}), {action}."
        )
    prices = [s.price / s.units for s in later if s.asset == asset and s.verb != "charter"]
    if prices:
        price = words.between(min(prices), max(prices), rough)
        said.append(f"Each {asset} costs {price} {_currency(result)} to buy.")
    return " ".join(said)


def _first_action(result: Investment, branch: Branch, asset: str) -> str:
    """What a branch does first about the asset on which most is at stake."""
    own = [step for step in steps(result, branch) if step.asset == asset]
    if not own:
        years = [s.by for s in invest_steps.later_steps(result, branch) if s.asset == asset]
        return f"add no {asset} before {min(years)}" if years else f"add no {asset}"
    year = min(step.by for step in own)
    action = words.listing(
        f"{step.verb} {step.what} for {step.span if step.verb == 'charter' else step.years[0]}"
        for step in own
        if step.by == year
    )
    return action if year == branch.year else f"in {year} {action}"


def _worth(result: Investment) -> str:
    currency, fee = _currency(result), result.outlook.fee_per_t
    said = f"The present cost is {rough(worth(result), currency)}"
    if result.npv is not None and fee is not None:
        said = (
            f"At a fee of {_a_tonne(result, fee)}, the net present value (NPV) is "
            f"{rough(result.npv, currency)}"
        )
    if result.futures:
        worst = worst_of(result.futures)
        said += (
            f" on average, and {rough(worth(worst), currency)} in the worst future, "
            f"{future_names([worst.name])}"
        )
    taxed, even = result.npv_after_tax, result.break_even_fee_per_t
    whole = "the average" if result.futures else "it"
    return words.sentences(
        f"{said}.",
        None if taxed is None else f"After tax {whole} is {rough(taxed, currency)}.",
        None if even is None or fee is None else f"It breaks even at {_a_tonne(result, even)}.",
    )


def _waits(result: Investment) -> bool:
    return not any(step.verb == "order" for step in steps(result))


def _rival_timing(result: Investment) -> Alternative | None:
    """Waiting, if the plan orders now. If it waits, the best way found that orders now."""
    if not result.futures or result.outlook.first_sign is None:
        return None
    if not _waits(result):
        wait = invest_rivals.find(result, "wait")
        return wait if wait and wait.present_cost is not None else None
    hasty = (w for w in result.alternatives if w.label.startswith("plan for ") and early_orders(w))
    return min(hasty, key=lambda way: way.present_cost or 0.0, default=None)


def _waiting(result: Investment) -> str:
    year, rival = result.outlook.first_sign, _rival_timing(result)
    if year is None:
        return "There is no sign to wait for: the futures never differ."
    if _waits(result):
        cost = "Nothing" if result.status == "optimal" else "Nothing that was found"
        said = f"{cost}: the plan itself waits, and orders nothing ahead before {year}."
        if steps(result):
            said = f"{cost}: what the plan commits to before {year} takes no time to build."
        if rival is None:
            return said
        return f"{said} Ordering {early_orders(rival)} now {_beside_plan(result, rival)}"
    if rival:
        return f"Putting off the orders until {year} {_beside_plan(result, rival)}"
    if (wait := invest_rivals.find(result, "wait")) and wait.status == "infeasible":
        return f"We cannot wait until {year}: ships that must be served would then not be."
    return "Not known: no plan that waits was found in the time allowed."


def _beside_plan(result: Investment, way: Alternative) -> str:
    """`would leave us 7 M USD worse off on average. The NPV would be…`"""
    currency = _currency(result)
    said = "is too close to call"
    if way.verdict in ("dearer", "cheaper"):
        side = "worse" if way.verdict == "dearer" else "better"
        said = f"would leave us {margin(result, way, currency)} {side} off on average"
        if counts_service(result, way):
            said += f", counting {invest_rivals.unpaid_costs(result)}"
    return (
        f"{said}. That way, the {invest_rivals.worth_name(result)} would be "
        f"{rough(worth(way), currency)} on average, and "
        f"{rough(worth(worst_of(way.futures)), currency)} at worst."
    )
