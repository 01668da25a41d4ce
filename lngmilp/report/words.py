"""Money, amounts, times and lists, worded the same in every report."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from lngmilp.problem import Problem

NO_CENTS_FROM = 100_000
STOPS = {"bunker": "job", "reload": "reload", "sail": "at sea", "away": "out of service"}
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


def money_column(amounts: Sequence[float | None], sign: str = "") -> list[str]:
    """Amounts whose decimal points line up. None is a dash."""
    known = [amount for amount in amounts if amount is not None]
    cents = any(round(a, 2) % 1 for a in known) and max(map(abs, known)) < NO_CENTS_FROM
    return ["-" if a is None else f"{a:{sign}z,.{2 if cents else 0}f}" for a in amounts]


def short(value: float) -> str:
    """`2.5 M` or `40,000`: a round figure on an axis."""
    return f"{number(value / 1e6)} M" if abs(value) >= 1e6 else number(round(value, 9))


def rough(amount: float, currency: str = "") -> str:
    """`52.6 M USD` or `5,294 USD`: an amount whose last digits mean little."""
    if abs(amount) >= 1e6:
        return f"{short(float(f'{amount:.3g}'))} {currency}".rstrip()
    return money(round(amount) if abs(amount) >= 100 else amount, currency)


def cents(price: float) -> str:
    """`3.30`: a price, which keeps its cents."""
    return f"{price:,.2f}" if price >= 0.005 or not price else money(price)


def amount(quantity: float) -> str:
    """A volume or a weight, as precisely as a reader cares."""
    return f"{quantity:,.0f}" if quantity >= 100 else f"{quantity:.3g}"


def number(value: float) -> str:
    """A figure in full, without the noise of its last bits."""
    return f"{value:z,.12g}"


def percent(share: float) -> str:
    """`37%` or `0.42%`. Only nothing reads 0%, and only the whole reads 100%."""
    value = 100 * share
    if 0 < value < 0.01:
        return "under 0.01%"
    if 99 < value < 100:
        return f"{math.floor(value * 10) / 10:g}%"
    return f"{value:z,.0f}%" if abs(value) >= 10 else f"{float(f'{value:.2g}'):zg}%"


def on_time(share: float) -> str:
    """`94.5%`. It is rounded down, so that a plan never seems to keep a promise that it breaks."""
    # The inner rounding drops float noise: 0.29 × 1,000 is 290, not a little less.
    return f"{math.floor(round(1000 * share, 6)) / 10:zg}%"


def promise(share: float) -> str:
    """`99.95%`: a share that the user set, in full."""
    return f"{number(100 * share)}%"


def between(low: float, high: float, written: Callable[[float], str] = money) -> str:
    """`94.1% to 96%`, or one figure if both ends read the same."""
    return " to ".join(dict.fromkeys([written(low), written(high)]))


def sentences(*parts: str | None) -> str:
    """The parts that say something, one after the other."""
    return " ".join(filter(None, parts))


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


def some(phrases: Sequence[str], noun: str, most: int) -> str:
    """`a, b and 3 other assets`."""
    if len(phrases) <= most:
        return listing(phrases)
    return listing([*phrases[:most], count(len(phrases) - most, f"other {noun}")])


def without_folders(text: str, problems: Iterable[Problem]) -> str:
    """Text that calls these problems' files by name, with only the folders that tell them apart."""
    paths = {p.source.name: re.split(r"[/\\]", p.source.name) for p in problems if p.source}
    for path, parts in sorted(paths.items(), key=lambda pair: -len(pair[0])):
        kept = 1
        while kept < len(parts) and sum(p[-kept:] == parts[-kept:] for p in paths.values()) > 1:
            kept += 1
        text = text.replace(path, "/".join(parts[-kept:]))
    return text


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


def fleet_words(fleet: Mapping[str, int]) -> str:
    """`3 × truck and 1 × vessel`, or `nothing`."""
    return listing(f"{n:,} × {plain(name)}" for name, n in fleet.items() if n) or "nothing"


def fleet_change(before: Mapping[str, int], after: Mapping[str, int]) -> str:
    """`1 × vessel more and 2 × truck fewer`, or `no extra units`."""
    added = {name: after.get(name, 0) - before.get(name, 0) for name in {**before, **after}}
    more = (f"{n:,} × {plain(name)} more" for name, n in added.items() if n > 0)
    fewer = (f"{-n:,} × {plain(name)} fewer" for name, n in added.items() if n < 0)
    return listing([*more, *fewer]) or "no extra units"
