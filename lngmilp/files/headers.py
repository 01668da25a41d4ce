"""What a header means, whatever its case, spacing, unit or language."""

import difflib
import re
from functools import lru_cache

from lngmilp.files.cells import unaccented
from lngmilp.files.port import COLUMNS, OPTIONAL

_MONEY = r"(?:in)?(?:usd?|eur|euros?|gbp|nok|sek|dkk|sgd|jpy|cny|cad|aud|kr)?"
_HOURS = r"(?:in)?(?:h|hrs?|hours?)"
_PER_HOUR = r"(?:per)?(?:h|hr|hour)"
_M3 = r"(?:in)?(?:m3|cbm|cum|cubicmet(?:er|re)s?)"
_TONNES = r"(?:in)?(?:t|mt|(?:metric)?ton(?:ne)?s?|tonnen|toneladas|tonn)"
_VOLUME = (
    "(?:lng|gnl|bunkers?|fuel)?(?:volumen?|volum|volym|vol|quantity|qty|amount|demand|menge"
    "|mengde|cantidad|quantite|quantita|quantidade|hoeveelheid)"
    "(?:(?:of)?lng|gnl|requested|required)?"
)
_LNG = "lng|gnl|bunkers?|lngbunkers?"
_SHIP = (
    "ship|vessel|schiffs?|navire|buque|barco|nave|navio|vaixell|scheeps|schip|skips?|skibs?"
    "|fart[oø]y|fartyg|statek|laiva|alus|gemi|судно|πλοιο|船|船舶|선박"
)
_NAME = "name|naam|navn|namn|nom|nombre|nome|名"
_TYPE = "type|typ|tipo|tipus|class|category"
_OF = "(?:of|del|de|du|da|do|di|d)?"
DATE = "date|datum|dato|fecha|data|dia"
TIME = "time|s?zeit|uhrzeit|heure|hora|ora|tijd|s?tid"
_ZONE = r"(?:local(?:time)?|lt|(?:utc|gmt)\d*)?"
_ENDS = {
    "arrival": (
        "arrivals?|arrives?|arrived|arr|eta|ata|ankunfts?|arrivee|llegada|arribada|arrivo|chegada"
        "|aankomst|ankomst|przybycie|saapuminen|прибытие|αφιξη|入港|입항",
        "etb|atb|berthing|start|entrada",
    ),
    "departure": (
        "departures?|departs?|departed|dep|etd|atd|abfahrts?|salida|sortida|partenza|partida"
        "|saida|vertrek|avgang|afgang|avreise|odjazd|lahto|отход|αναχωρηση|出港|출항",
        "ets|ats|sailing|sailed|unberthing|end",
    ),
}


def _end(names: str) -> tuple[str, str, str]:
    """The headers of a whole time, of its date, and of its time of day."""
    name = f"(?:planned|scheduled|expected|estimated|est|actual)?(?:{names})"
    both = f"(?:{DATE})(?:and|per|y|et)?(?:{TIME})|timestamp"
    return (
        f"(?:(?:{both}){_OF})?{name}(?:{both}|at|{_HOURS})?{_ZONE}",
        f"(?:(?:{DATE}){_OF}{name}|{name}s?(?:{DATE})){_ZONE}",
        f"(?:(?:estimated|actual)?(?:{TIME}){_OF}{name}|{name}(?:{TIME}))(?:{_HOURS})?{_ZONE}",
    )


# Our name for a column, and its headers without spaces or signs; the surest come first.
_SPELLINGS = [
    ("ship", f"(?:{_SHIP})(?:{_NAME})|(?:{_NAME}){_OF}(?:{_SHIP})"),
    ("ship", _SHIP),
    ("ship", _NAME),
    ("ship_type", f"(?:{_SHIP})(?:{_TYPE})|(?:{_TYPE}){_OF}(?:{_SHIP})"),
    ("ship_type", _TYPE),
    *(
        (end + part, pattern)
        for end, tiers in _ENDS.items()
        for names in tiers
        for part, pattern in zip(("", "_date", "_time"), _end(names), strict=True)
    ),
    ("date", f"(?:call)?(?:{DATE})"),
    ("date", "day"),
    ("volume_m3", f"(?:{_VOLUME}|{_LNG})?{_M3}(?:lng)?"),
    ("volume_t", f"(?:{_VOLUME}|{_LNG}|mass){_TONNES}|tonnes(?:lng)?"),
    ("volume", f"{_VOLUME}|{_LNG}"),
    ("late_cost_per_hour", f"late(?:ness)?cost{_MONEY}{_PER_HOUR}{_MONEY}(?:{_PER_HOUR})?"),
    ("wait_cost_per_hour", f"wait(?:ing)?cost{_MONEY}{_PER_HOUR}{_MONEY}(?:{_PER_HOUR})?"),
    ("max_late_hours", f"max(?:imum)?late(?:ness)?(?:{_HOURS})+"),
    ("max_rate_m3_per_hour", f"max(?:imum)?rate(?:{_M3}{_PER_HOUR})+"),
    ("lost_call_cost", f"lostcallcost{_MONEY}"),
]
_STEMS = {
    "late_cost_per_hour": "(?:late|delay).*(?:cost|penalty)|demurrage",
    "wait_cost_per_hour": "wait.*cost",
    "max_late_hours": "max.*(?:late|delay)",
    "max_rate_m3_per_hour": "max.*rate",
    "lost_call_cost": "lost.*(?:call|cost)",
}
_NOT_OURS = "kg|l|lit(?:re|er)s?|gal(?:lons?)?|bbl|nm3|mmbtu|[kmg]wh|gj"
_OTHER_UNITS = {
    "volume_m3": ("m³", f"{_NOT_OURS}|{_TONNES}"),
    "volume_t": ("tonnes", f"{_NOT_OURS}|{_M3}"),
    **dict.fromkeys(("arrival", "departure", "max_late_hours"), ("hours", "min|minutes|days")),
}
_FORMAT = re.compile(r"[(\[][dmyhs]+(?:[-/.: ]+[dmyhs]+)+[)\]]", re.IGNORECASE)


def squashed(header: str) -> str:
    """A header's letters and digits alone."""
    return "".join(filter(str.isalnum, unaccented(header)))


@lru_cache(maxsize=4096)
def meaning(header: str) -> tuple[str, int] | None:
    """Our name for a header, and how sure that is: 0 for our own spelling, then upwards."""
    if re.search(r"\bnm3", unaccented(header[:200])):  # gas, though it squashes to "Volumen m3"
        return None
    text = squashed(_FORMAT.sub("", header[:200]))
    if text[:1].isdecimal():  # a row of data, tried as the header
        return None
    if own := next((key for key in COLUMNS if text == key.replace("_", "")), None):
        return own, 0
    found = ((k, rank) for rank, (k, form) in enumerate(_SPELLINGS, 1) if re.fullmatch(form, text))
    return next(found, None)


def is_subheader(header: str) -> bool:
    """Whether this is a unit or the like, as a second row of headers holds."""
    text = squashed(_FORMAT.sub("h", header[:200]))
    per_hour = f"(?:{_M3}|{_MONEY})(?:{_PER_HOUR})?"
    return bool(re.fullmatch(f"{DATE}|{TIME}|{_HOURS}|hhmm|{per_hour}|{_TONNES}|utc|lt", text))


def near_miss(header: str) -> str | None:
    """The optional column that a header may have been meant as."""
    text = squashed(header[:200])
    own = {key.replace("_", ""): key for key in ("ship", *OPTIONAL)}
    close = difflib.get_close_matches(text, own, n=1, cutoff=0.8)
    by_stem = (key for key, stem in _STEMS.items() if re.search(stem, text))
    return next(by_stem, own[close[0]] if close else None)


def unit_at_odds(key: str, header: str) -> str | None:
    """The unit of one of our columns, if this header ends with a different one."""
    ours, others = _OTHER_UNITS.get(key, (None, ""))
    stated = re.search(rf"[\s_(\[](?:{others})[)\]]?$", unaccented(header[:200]))
    return ours if stated else None
