"""The answer in a sentence, how sure it is, and which purchases are settled."""

from collections.abc import Mapping
from functools import partial

from lngmilp.plan import Plan, Status
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.document import Section, Table
from lngmilp.report.words import duration, fleet_words, money, percent, plain

_MOST_NAMED = 5
"""A sentence names so many assets, and counts the rest."""


def purchase(problem: Problem, fleet: Mapping[str, int]) -> str:
    """`Buy 1 × vessel, beside the 2 × truck already owned`."""
    bought = {a.name: max(0, fleet.get(a.name, 0) - a.owned) for a in problem.assets}
    owned = {a.name: a.owned for a in problem.assets if a.owned}
    beside = f", beside the {fleet_words(owned)} already owned" if owned else ""
    return f"Buy {fleet_words(bought)}{beside}"


def recommendation(problem: Problem, plan: Plan) -> str:
    """One sentence: what to buy and what it costs, or that there is no plan."""
    if plan.status == "infeasible":
        return "No plan is possible: the problem is infeasible."
    if plan.total_cost is None:
        return "No plan was found before the search was stopped."
    cost = money(plan.total_cost, plain(problem.currency))
    return (
        f"{purchase(problem, plan.fleet)}, "
        f"at a total cost of {cost} over {duration(problem.period)}."
    )


def certainty(problem: Problem, plan: Plan, claim: str = "", *, fleet_given: bool = False) -> str:
    """How sure the `claim` is, by default that no plan costs less; and which units were given."""
    units = [_units(plan.given_fleet, name) for name in plan.given_fleet]
    given = f"Given: {words.some(units, 'asset', _MOST_NAMED)}." if units else None
    fleet_given = fleet_given or bool(units)
    claim = claim or f"no plan{conditions(problem, fleet_given=fleet_given)} costs less"
    return words.sentences(_proof(problem, plan, claim, fleet_given=fleet_given), given)


def conditions(problem: Problem, *, fleet_given: bool) -> str:
    """What limits a proof, to follow a noun: ` with the given fleet and at least 95% on time`."""
    limits = ["the given fleet"] if fleet_given else []
    if problem.min_on_time:
        limits.append(f"at least {words.promise(problem.min_on_time)} on time")
    return f" with {words.listing(limits)}" if limits else ""


def badge(status: Status, *, fleet_given: bool) -> str:
    """What a page calls a proof that holds for a given fleet alone. Empty for any other."""
    proven = status in ("optimal", "infeasible")
    return f"{status.title()} for the given fleet" if fleet_given and proven else ""


def _units(fleet: Mapping[str, int], name: str) -> str:
    return f"{fleet[name]:,} × {name}" if fleet.get(name) else f"no {name}"


def _proof(problem: Problem, plan: Plan, claim: str, *, fleet_given: bool) -> str:
    if plan.status == "infeasible":
        return "This is proven" + (" for the given fleet." if fleet_given else ".")
    if plan.total_cost is None or plan.lower_bound is None:
        return "One may well exist: allow more time, or raise step_minutes."
    if plan.status == "optimal" and plan.total_cost - plan.lower_bound < 0.005:
        return f"Proven optimal: {claim}."
    floor = money(plan.lower_bound, plain(problem.currency))
    bound = f"{claim} than {floor} (a gap of {percent(plan.gap or 0.0)})"
    if plan.status == "optimal":
        return f"Proven optimal within the gap allowed: {bound}."
    if plan.fleet_proven and not fleet_given:
        return f"The fleet is proven best, but its timetable might improve: {bound}."
    return f"Valid, but not proven cheapest: {bound}."


def settled(problem: Problem, plan: Plan, *, fleet_given: bool = False) -> str:
    """Which counts of units are proven, and which may yet change. Empty if none may."""
    if not (undecided := _undecided(problem, plan)):
        return ""
    # A count that the user gave cannot change either, so the label must not call it proven.
    proven = [asset.name for asset in problem.assets if asset.name not in undecided]
    proven.sort(key=lambda name: not plan.fleet.get(name))
    some = partial(words.some, noun="asset", most=_MOST_NAMED)
    label = "Given or proven" if fleet_given or plan.given_fleet else "Proven"
    first, *others = undecided
    spans = [f"{plan.fleet.get(first, 0):,} × {first} ({undecided[first]} may yet be best)"]
    spans += (f"{plan.fleet.get(name, 0):,} × {name} ({undecided[name]})" for name in others)
    sentences = [f"{label}: {some([_units(plan.fleet, n) for n in proven])}."] if proven else []
    sentences.append(f"Still open: {some(spans)}.")
    if plan.gap is not None:
        share = percent(plan.gap)
        most = words.capital(share) if share.startswith("under") else f"At most {share}"
        sentences.append(f"{most} of the cost is at stake.")
    return " ".join(sentences)


def ranges(problem: Problem, plan: Plan) -> Section:
    """A page's table of the counts that may yet change, where `settled` cannot name them all."""
    undecided = _undecided(problem, plan)
    rows = [[name, f"{plan.fleet.get(name, 0):,}", span] for name, span in undecided.items()]
    table = Table(["Asset", "Units", "May yet be best"], rows, left=[0])
    return Section(
        "What is still open", [table if len(rows) > _MOST_NAMED else None], media=["page"]
    )


def _undecided(problem: Problem, plan: Plan) -> dict[str, str]:
    """The range of each asset whose count is not proven, in words, the dearest asset first."""
    if not plan.fleet_range or plan.total_cost is None or plan.fleet_proven:
        return {}
    spans = {}
    for _, asset in sorted(
        zip(problem.unit_costs, problem.assets, strict=True), key=lambda p: -p[0]
    ):
        fewest, most = plan.fleet_range.get(asset.name, (0, None))
        if most is None:
            spans[asset.name] = f"any number from {fewest:,} up" if fewest else "any number"
        elif most > fewest:
            wide = most > fewest + 1
            spans[asset.name] = (
                f"any number from {fewest:,} to {most:,}" if wide else f"{fewest:,} or {most:,}"
            )
    return spans
