"""The names of units, and the unit that a header states, as a factor to that of our column."""

import re
from typing import NamedTuple

from lngmilp.files.values.cells import unaccented

# Hours in each unit, by its names in English and the languages near it.
SPANS = {
    "w|wks?|weeks?|wochen?|semaines?|semanas?": 168.0,
    "d|days?|tag(?:en?)?|j|jours?|dias?|dag(?:en|er|ar|e)?|døgn|dygn|giorn[oi]|日|天": 24.0,
    "h|hrs?|hours?|std|stunden?|heures?|horas?|or[ae]|uur|uren|timer?|時間|小时": 1.0,
    "m|mn|mins?|minut(?:es?|en|er|os?|i)?|分钟?": 1 / 60,
    "s|secs?|seconds?|sekunden?|secondes?|秒": 1 / 3600,
}
HOURS = "h|hrs?|hours?"
TONNES = "t|mt|te|(?:metric ?)?ton(?:ne?)?[sn]?|toneladas"
M3 = "m3|cbm|cum|cubic ?met(?:er|re)s?"
MONEY = r"[$€£¥]|us[d$]?|euros?|eur|gbp|chf|nok|sek|dkk|sgd|hkd|jpy|cny|krw|aed|cad|aud|kr\.?"
_LITRES = "l|lit(?:re|er)s?"
_STRANGE = "kg|lbs?|gal(?:lons?)?|bbl|nm3|sm3|scf|ft3|mmbtu|[kmg]wh|gj"
_THOUSANDS = rf"\b(?:k ?(?:{MONEY})|(?:{MONEY}) ?k)(?!\w)|(?<![\d,.])(?:1[,. ]?)?000s?(?!\d)"
_THOUSANDS += r"|thousand|\btsd\b|\b10\^?3 ?(?:m3|t)\b"
_MILLIONS = rf"\b(?:m ?(?:{MONEY})|(?:{MONEY}) ?m)(?!\w)|million|\bmio\b"
_PER = re.compile(r"(?:/|\b(?:per|pro|par|por|pr|al?)\b\.?) ?(\d*) ?([^\W\d]+)")
_DAILY = r"daily|\bday|\bp\.?d(?:pr)?\b|\btages|taglich|diari[ao]|journali|giornali|d[oø]gn"
_RATES = ("late_cost_per_hour", "wait_cost_per_hour", "max_rate_m3_per_hour")


class Unit(NamedTuple):
    """How to convert a column."""

    factor: float = 1
    by_mass: bool = False
    """It is also to be divided by the density."""
    stated: bool = False
    """The header names a unit of time."""
    at_odds: str = ""
    """Our unit, if the header names one that is not converted to it."""
    size: float = 1
    """The part of the factor that says thousands or millions."""


def hours_in(unit: str) -> float | None:
    """The hours in a unit of time, or None if the word is no such unit."""
    return next((hours for names, hours in SPANS.items() if re.fullmatch(names, unit)), None)


def unit_of(key: str, header: str) -> Unit:
    """The unit of our column `key`, under this header."""
    text = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", header[:200]))
    text = re.sub(r"\b(m3|t)p?(h|d|min)\b", r"\1/\2", text)

    def names(units: str) -> bool:
        return bool(re.search(rf"[\s(\[](?:{units})(?: ?[/)\]]| per |$)", f" {text}"))

    size = 1e6 if re.search(_MILLIONS, text) else 1e3 if re.search(_THOUSANDS, text) else 1
    if key in ("volume_m3", "volume_t"):
        ours, other = ("m³", TONNES) if key == "volume_m3" else ("tonnes", M3)
        odd = names(f"{other}|{_LITRES}|{_STRANGE}")
        return Unit(size, at_odds=ours if odd else "", size=size)
    if key in _RATES:
        return _rate(key, text, size, names(TONNES), names(_LITRES), names(_STRANGE))
    if key in ("lost_call_cost", "late_cost_per_call"):
        odd = bool(re.search(rf"/ ?(?:{TONNES}|{M3})\b", text))
        return Unit(size, at_odds="money for the call" if odd else "", size=size)
    # "Time" is hours in Norwegian, and "m" may be metres; "hh:mm" is a pattern, not a unit.
    words = re.findall(r"[^\W\d]+", re.sub(r"[dhms]+(?:[:. ][dhms]+)+\b|\btime\b|'s\b", " ", text))
    hours = next(filter(None, map(hours_in, reversed(words))), None)
    if key in ("stay_hours", "max_late_hours"):
        odd = names("months?|years?|nights?|shifts?|tides?|ms")
        return Unit(hours or 1, stated=hours is not None, at_odds="hours" if odd else "")
    odd = key in ("arrival", "departure") and names("min|minutes|days")
    return Unit(at_odds="hours" if odd else "")


def _rate(key: str, text: str, size: float, tonnes: bool, litres: bool, strange: bool) -> Unit:
    """The last span named counts: late_cost_per_hour (USD/day) is by the day."""
    spans = [(float(count or 1) or 1, hours_in(word), word) for count, word in _PER.findall(text)]
    last = re.search(r"\b(min|minute|week)\W*$", text)
    implied = 24 if re.search(_DAILY, text) else hours_in(last[1] if last else "h") or 1
    hours = next((count * each for count, each, _ in reversed(spans) if each), implied)
    others = f"months?|mo|years?|yr|a|annum|shift|tide|{TONNES}|{M3}"
    odd = strange or any(re.fullmatch(others, word) for *_, word in spans)
    if key != "max_rate_m3_per_hour":
        return Unit(size / hours, at_odds="money an hour" if odd else "", size=size)
    factor = size / hours / (1000 if litres else 1)
    return Unit(factor, tonnes, at_odds="m³ an hour" if odd else "", size=size)
