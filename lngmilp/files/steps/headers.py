"""What a header means, whatever its case, spacing, unit or language."""

import difflib
import json
import re
from functools import lru_cache

from lngmilp.files.recipe import COLUMNS, OPTIONAL
from lngmilp.files.values.cells import unaccented
from lngmilp.files.values.units import HOURS, M3, MONEY, SPANS, TONNES
from lngmilp.files.values.zones import zone_in

_HOURS, _M3, _TONNES, _MONEY = (f"(?:in)?(?:{names})" for names in (HOURS, M3, TONNES, f"{MONEY}|"))
_SPAN = f"(?:{HOURS}|d|days?|daily|mins?|minutes?)"
_PER_SPAN = f"(?:per)?{_SPAN}"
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
_STAY = (
    "(?:port|berth|lengthof|durationof)?stay(?:duration|length|time)?|(?:call)?duration|dwell(?:time)?"
    f"|(?:time|{_SPAN})(?:inport|atberth|alongside)|liegezeit|liggetid|duree(?:descale)?|estancia"
)
_ENDS = {
    "arrival": (
        "arrivals?|arrives?|arrived|arr|eta|ata|ankunfts?|arrivee|llegada|arribada|arrivo|chegada"
        "|aankomst|ankomst|przybycie|saapuminen|прибытие|αφιξη|入港|입항",
        "etb|atb|berthing|start|entrada",
    ),
    "departure": (
        "departures?|departs?|departed|dep|etd|atd|abfahrts?|salida|sortida|partenza|partida"
        "|saida|vertrek|avgang|afgang|avreise|odjazd|lahto|отход|αναχωρηση|出港|출항",
        "ets|ats|sailing|sailed|unberthing|end|left(?:port|berth|harbou?r)",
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
    ("stay_hours", f"(?:{_STAY})(?:in)?(?:{'|'.join(SPANS)})?"),
    ("volume_m3", f"(?:{_VOLUME}|{_LNG})?{_M3}(?:lng)?"),
    ("volume_t", f"(?:{_VOLUME}|{_LNG}|mass){_TONNES}|tonnes(?:lng)?"),
    ("volume", f"{_VOLUME}|{_LNG}"),
    ("late_cost_per_hour", f"late(?:ness)?cost{_MONEY}{_PER_SPAN}{_MONEY}(?:{_PER_SPAN})?"),
    ("wait_cost_per_hour", f"wait(?:ing)?cost{_MONEY}{_PER_SPAN}{_MONEY}(?:{_PER_SPAN})?"),
    ("max_late_hours", f"max(?:imum)?late(?:ness)?(?:(?:in)?{_SPAN}){{1,2}}"),
    ("max_rate_m3_per_hour", f"max(?:imum)?rate(?:{_M3}{_PER_SPAN})+"),
    ("lost_call_cost", f"lostcallcost{_MONEY}"),
    ("late_cost_per_call", f"late(?:ness)?cost{_MONEY}(?:per)?call{_MONEY}"),
    ("site", f"site(?:{_NAME})"),
]
_STEMS = {
    "late_cost_per_call": "(?:late|delay).*(?:cost|penalty).*call",
    "late_cost_per_hour": "(?:late|delay).*(?:cost|penalty)|demurrage",
    "wait_cost_per_hour": "wait.*cost",
    "max_late_hours": "max.*(?:late|delay)",
    "max_rate_m3_per_hour": "max.*rate",
    "lost_call_cost": "lost.*(?:call|cost)",
}
_FORMAT = re.compile(r"[(\[](?:hhmm|[dmyhs]+(?:[-/.: ]+[dmyhs]+)+)[)\]]", re.IGNORECASE)


@lru_cache(maxsize=4096)
def squashed(header: str) -> str:
    """A header's letters and digits alone."""
    return "".join(filter(str.isalnum, unaccented(header[:200])))


def toml(value: str | list[str]) -> str:
    """Headers as the port file would have them."""
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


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
    if (known := next(found, None)) or (bare := zone_in(header)[0]) == header:
        return known
    # Beside the same time on the port's clock, one in another zone is the second choice.
    is_time = (known := meaning(bare)) and known[0].startswith(("arrival", "departure", "date"))
    return (known[0], known[1] + len(_SPELLINGS)) if known and is_time else None


def is_subheader(header: str) -> bool:
    """Whether this is a unit or the like, as a second row of headers holds."""
    text = squashed(zone_in(f" {_FORMAT.sub('h', header[:200])}")[0])
    rate = f"(?:{_M3}|{_MONEY}|{_TONNES})(?:{_PER_SPAN})?"
    return bool(re.fullmatch(f"{DATE}|{TIME}|(?:in)?{_SPAN}|hhmm|{rate}", text))


def near_miss(header: str) -> str | None:
    """The optional column that a header may have been meant as."""
    text = squashed(header)
    own = {key.replace("_", ""): key for key in ("ship", *OPTIONAL)}
    close = difflib.get_close_matches(text, own, n=1, cutoff=0.8)
    by_stem = (key for key, stem in _STEMS.items() if re.search(stem, text))
    return next(by_stem, own[close[0]] if close else None)
