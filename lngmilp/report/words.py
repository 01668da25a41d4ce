"""Money, times, tables and the recommendation, worded the same in every report."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from lngmilp.plan import Plan
from lngmilp.problem import Problem

NO_CENTS_FROM = 100_000
# Controls, line separators, direction overrides and lone surrogates.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """Text on one line, with anything that a terminal would obey spelled out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def money(amount: float, currency: str = "", *, beside: float | None = None) -> str:
    """`7,351.75 USD`; without cents where there are none, from 100,000 up, or `beside` so much."""
    if (beside or 0.0) >= NO_CENTS_FROM and abs(amount) >= 1:
        amount = round(amount)
    digits = f"{amount:z,.{0 if abs(amount) >= NO_CENTS_FROM else 2}f}".removesuffix(".00")
    if digits == "0" and abs(amount) > 1e-9:
        digits = f"{amount:.9f}".rstrip("0")
    return f"{digits} {currency}".rstrip()


def percent(share: float) -> str:
    """`37%` or `0.42%`. Only nothing reads 0%, and only the whole reads 100%."""
    value = 100 * share
    if 0 < value < 0.01:
        return "under 0.01%"
    if 99 < value < 100:
        return f"{math.floor(value * 10) / 10:g}%"
    return f"{value:z,.0f}%" if abs(value) >= 10 else f"{float(f'{value:.2g}'):zg}%"


def count(number: int, noun: str) -> str:
    """`1 call`, `1,200 calls`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capital(sentence: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return sentence[:1].upper() + sentence[1:]


def listing(items: Iterable[str]) -> str:
    """`a, b and c`."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def duration(hours: float) -> str:
    """`45 min`, `3 h 30 min` or `365 days`."""
    whole_hours, minutes = divmod(round(hours * 60), 60)
    if whole_hours >= 48:
        days, rest = divmod(round(hours), 24)
        return f"{days:,} days" + (f" {rest} h" if rest else "")
    if whole_hours:
        return f"{whole_hours} h" + (f" {minutes} min" if minutes else "")
    return f"{minutes} min" if minutes or hours < 1 / 3600 else f"{hours * 3600:.0f} s"


def when(problem: Problem, hour: float) -> str:
    """`2 Jan 2030 18:15` where the calls have dates, and otherwise `day 2 18:15`."""
    if problem.start_date:
        moment = problem.moment(round(hour * 60) / 60)
        return f"{moment.day} {moment:%b %Y %H:%M}"
    day, minutes = divmod(round(hour * 60), 1440)
    return f"day {day + 1:,} {minutes // 60:02}:{minutes % 60:02}"


def table(rows: Sequence[Sequence[str]], align: str = "<") -> str:
    """Rows as aligned text. `align` has a `<` or `>` for each column; the rest go right."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        room = " " * (width - _width(cell))
        return cell + room if side == "<" else room + cell

    sides = align.ljust(len(widths), ">")
    return "\n".join("  ".join(map(padded, row, widths, sides)).rstrip() for row in cells)


def _width(text: str) -> int:
    """Terminal columns: two for an East Asian character, none for an accent."""
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def fleet_words(fleet: Mapping[str, int]) -> str:
    """`3 × truck and 1 × vessel`, or `nothing`."""
    return listing(f"{n:,} × {plain(name)}" for name, n in fleet.items() if n) or "nothing"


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


def certainty(problem: Problem, plan: Plan, *, fleet_given: bool = False) -> str:
    """How sure the answer is. With `fleet_given`, the proof covers only what was left open."""
    if plan.status == "infeasible":
        return "This is proven" + (" for the given fleet." if fleet_given else ".")
    if plan.total_cost is None or plan.lower_bound is None:
        return "One may well exist: allow more time, or raise step_minutes."
    rival = "no plan with the given fleet" if fleet_given else "no plan"
    saving = plan.total_cost - plan.lower_bound
    if plan.status == "optimal" and saving < 0.005:
        return f"Proven optimal: {rival} costs less."
    floor = money(plan.lower_bound, plain(problem.currency))
    bound = f"{rival} costs less than {floor} (a gap of {percent(plan.gap or 0.0)})"
    if plan.status == "optimal":
        return f"Proven optimal within the gap allowed: {bound}."
    if plan.fleet_proven and not fleet_given:
        return f"The fleet is proven best, but its timetable might improve: {bound}."
    return f"Valid, but not proven cheapest: {bound}."
