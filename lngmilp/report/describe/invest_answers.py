"""A board's five questions about an investment, each answered in a sentence or three."""

from collections.abc import Iterator
from typing import NamedTuple

from lngmilp.investment import Branch, Investment
from lngmilp.report import words
from lngmilp.report.describe import invest_rivals, invest_sensitivity, invest_steps
from lngmilp.report.describe.invest_rivals import margin, worth
from lngmilp.report.describe.invest_steps import MOST_NAMED, Step, future_names, steps
from lngmilp.report.words import rough


class _Verdict(NamedTuple):
    headline: str
    """It leads to the first step: `Invest: order…`"""
    answer: str


def headline(result: Investment) -> str:
    """Whether to invest, and the step on which most is spent."""
    now, start = steps(result), _verdict(result).headline
    if not now:
        if _later(result):
            return f"{start}: commit to nothing until {result.outlook.first_sign}."
        return f"{start}: buy nothing, and charter nothing."
    first = max(now, key=lambda step: step.spent)
    step = f"{first.verb} {first.what} {first.when}"
    dearest = max(_later(result), key=lambda step: step.spent, default=first)
    if dearest.spent > first.spent and (dearest.asset, dearest.verb) != (first.asset, first.verb):
        step += f", and decide on {dearest.verb}ing a {dearest.asset} once demand shows"
    return f"{start}: {step}."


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
        if result.status == "optimal":
            return _Verdict("Do not invest", "No. No purchase or charter would pay for itself.")
        doubt = rough((result.present_cost or 0.0) - (result.lower_bound or 0.0), currency)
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


def _for_profit(result: Investment, npv: float, starts_now: bool) -> _Verdict:
    """The plan is set beside doing nothing, by the measure that chose it."""
    currency, nothing = _currency(result), invest_rivals.find(result, "do nothing")
    average = " on average" if result.futures else ""
    if nothing is None or nothing.present_cost is None:
        return _for_service(result, npv, _a_tonne(result, result.outlook.fee_per_t or 0.0))
    by = margin(result, nothing, currency) + average
    if invest_rivals.counts_service(result, nothing):
        by += ", after allowing for delays to ships"
    if nothing.verdict == "cheaper":
        answer = f"Not by choice. With the orders given, we are worse off than without by {by}."
        return _Verdict("The orders given do not pay", answer)
    if nothing.verdict != "dearer":
        answer = "It is too close to call: no plan found is clearly better than doing nothing."
        return _Verdict("Too close to call", answer)
    if not starts_now:
        return _Verdict("Not yet", f"Not yet. Investing later beats never investing by {by}.")
    return _Verdict("Invest", f"Yes. The plan beats doing nothing by {by}.")


def _for_service(result: Investment, npv: float, fee: str) -> _Verdict:
    """The plan was chosen for its cost, so it may well lose money."""
    currency, nothing = _currency(result), invest_rivals.find(result, "do nothing")
    average = " on average" if result.futures else ""
    if npv < 0:
        if -npv < (result.present_cost or 0.0) - (result.lower_bound or 0.0):
            answer = (
                f"It is too close to call: at {fee} this plan loses money, but a better may not."
            )
            return _Verdict("Too close to call", answer)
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
    return _Verdict("Invest", answer)


def _commitments(result: Investment) -> str:
    now = invest_steps.sentences(steps(result)) or "Commit to nothing now."
    later, root = _later(result), result.tree
    if root is None or not later:
        return f"{now} No future calls for more."
    asset = max(later, key=lambda step: step.spent).asset
    wait = f"Leave the rest until the start of {root.branches[0].year}."
    if len(root.branches) > MOST_NAMED:
        return f"{now} {wait} The tree below has the {len(root.branches)} ways it may then go."
    return " ".join([now, wait, *(_on_sign(result, b, root, asset) for b in root.branches)])


def _on_sign(result: Investment, branch: Branch, root: Branch, asset: str) -> str:
    """What a branch does first about the asset on which most is at stake."""
    own = [step for step in steps(result, branch) if step.asset == asset]
    firsts = {step.verb: step for step in reversed(own)}
    action = " and ".join(
        f"{s.verb} {s.what} for {s.span if s.verb == 'charter' else s.years[0]}"
        for s in own
        if s is firsts[s.verb]
    )
    if len(own) > len(firsts):
        action += ", and more later"
    if not own:
        may_follow = any(s.asset == asset for s in invest_steps.later_steps(result, branch))
        action = f"add no {asset}" + (" yet" if may_follow else "")
    return f"If {invest_steps.sign(branch, root)} ({future_names(branch.futures)}), {action}."


def _worth(result: Investment) -> str:
    currency, fee = _currency(result), result.outlook.fee_per_t
    said = f"The present cost is {rough(worth(result), currency)}"
    if result.npv is not None and fee is not None:
        said = (
            f"At a fee of {_a_tonne(result, fee)}, the net present value (NPV) is "
            f"{rough(result.npv, currency)}"
        )
    if result.futures:
        worst = (max if result.npv is None else min)(result.futures, key=worth)
        said += (
            f" on average, and {rough(worth(worst), currency)} in the worst future "
            f"({future_names([worst.name])}, {words.percent(worst.weight)} likely)"
        )
    taxed, even = result.npv_after_tax, result.break_even_fee_per_t
    whole = "the average" if result.futures else "it"
    return words.sentences(
        f"{said}.",
        None if taxed is None else f"After tax {whole} is {rough(taxed, currency)}.",
        None if even is None or fee is None else f"It breaks even at {_a_tonne(result, even)}.",
    )


def _waiting(result: Investment) -> str:
    wait, year = invest_rivals.find(result, "wait"), result.outlook.first_sign
    currency = _currency(result)
    if year is None:
        return "There is no sign to wait for: the futures never differ."
    if not any(step.verb == "order" for step in steps(result)):
        return words.sentences(
            f"Nothing: the plan already orders nothing that takes time to build before {year}.",
            _ordering_now(result),
        )
    waiting = f"Ordering nothing that takes time to build until {year}"
    if wait is None or wait.present_cost is None:
        if wait and wait.status == "infeasible":
            return f"It is not possible. {waiting} would leave ships that must be served."
        return "Not known: no plan that waits was found in the time allowed."
    worst = (max if result.npv is None else min)(wait.futures, key=worth, default=wait)
    then = (
        f"The {invest_rivals.worth_name(result)} would be {rough(worth(wait), currency)} on "
        f"average, and {rough(worth(worst), currency)} at worst."
    )
    if wait.verdict not in ("dearer", "cheaper"):
        return f"It is too close to call. {waiting} may do as well. {then}"
    by = f"{margin(result, wait, currency)} on average"
    if invest_rivals.counts_service(result, wait):
        by += ", counting poorer or better service"
    return f"{waiting} would {'cost' if wait.verdict == 'dearer' else 'save'} {by}. {then}"


def _ordering_now(result: Investment) -> str | None:
    """Where the plan waits, what the nearest rival that does not would cost."""
    hasty = [
        (way.present_cost, n)
        for n, way in enumerate(result.alternatives)
        if way.label.startswith("plan for ") and way.present_cost is not None
        if any(order.order_by < order.year for order in way.orders)
    ]
    if not hasty:
        return None
    way = result.alternatives[min(hasty)[1]]
    orders = words.listing(
        f"{o.units:,} × {o.asset} for {o.year}" for o in way.orders if o.order_by < o.year
    )
    if way.verdict != "dearer":
        return f"Whether ordering {orders} now would do as well is too close to call."
    return f"Ordering {orders} now would be worse by {margin(result, way, _currency(result))}."
