"""How a cell or a header names its time zone."""

import re
from datetime import datetime, timedelta, tzinfo
from functools import cache, lru_cache
from zoneinfo import available_timezones

Zone = timedelta | str | None
"""An offset from UTC; or a zone's name, whole or short; or nothing, for the port's own clock."""

_LOCAL = ("lt", "local", "h", "hr", "hrs", "uhr", "uur")
_GERMAN = {"mez": "cet", "mesz": "cest"}
# Short names by their hours from UTC. The zone database gives most of Asia, Africa and South
# America only numbers. A name that is listed twice means several zones.
_SHORT = {
    -10: "hst",
    -9: "akst",
    -8: "pst pt akdt",
    -7: "pdt pt mst mt",
    -6: "cst ct mdt mt",
    -5: "est et cdt ct cot pet ect",
    -4: "edt et ast clt vet",
    -3.5: "nst",
    -3: "adt brt art uyt clst",
    -2.5: "ndt",
    0: "wet",
    1: "cet west bst ist wat",
    2: "cest eet sast cat ist",
    3: "eest msk trt eat ast idt",
    3.5: "irst",
    4: "gst azt get mut",
    5: "pkt mvt",
    5.5: "ist slst",
    6: "bst",
    6.5: "mmt",
    7: "ict wib",
    8: "sgt myt mst hkt pht pst cst awst wita bnt",
    9: "jst kst wit",
    9.5: "acst",
    10: "aest pgt",
    10.5: "acdt",
    11: "aedt",
    12: "nzst fjt",
    13: "nzdt",
}
_NAMES = "|".join(" ".join([*_SHORT.values(), *_GERMAN]).upper().split())
_OFFSET = r" ?[-+−] ?\d\d?(?:[:.]?\d\d|\.5)?"
_REGION = re.compile("(africa|america|asia|atlantic|australia|europe|indian|pacific)/")
_IN_HEADER = re.compile(
    rf"(?<![/+-])(?i:utc|gmt|zulu)(?:{_OFFSET})?(?! ?[-+/]|(?i:(?!time|date)[a-z\d]))"
    rf"|(?<=[(\[])(?:{_OFFSET}|(?i:z|lt|local|{_NAMES})|[A-Za-z]+(?:/[\w-]+)+)(?= ?(?i:time)?[)\]])"
    r"|(?<=[(\[])(?:UT|TU|[A-Za-z ]+ [Tt]ime)(?=[)\]])"
    rf"|(?<=[\s_,/])(?:[Zz]|LT|{_NAMES}|[-+]\d\d:\d\d|[A-Za-z]+(?:/[\w-]+)+)(?=[)\]]?$)"
    rf"|(?<=_)(?i:{_NAMES})$"
)


def read_zone(text: str) -> Zone:
    """An offset such as "+02:00", "utc-5" or "z"; None for local time; else the name itself."""
    if text in ("z", "zulu", "ut", "tu", "utc", "gmt"):
        return timedelta(0)
    text = re.sub(r"\.(?:50?|30)$", ":30", text)
    parts = re.fullmatch(r"(?:utc|gmt)? ?([-+]) ?(\d\d?)[:.]?([0-5]\d)?", text)
    if parts and int(parts[2]) <= 14:
        return int(parts[1] + "1") * timedelta(hours=int(parts[2]), minutes=int(parts[3] or 0))
    return None if text in _LOCAL else _GERMAN.get(text, text)


@lru_cache(maxsize=4096)
def zone_in(header: str) -> tuple[str, Zone]:
    """A header without the zone that it names, and that zone."""
    for found in _IN_HEADER.finditer(header[:200]):
        zone = read_zone(found[0].lower().replace("−", "-").strip())
        if isinstance(zone, str) and ("/" in zone or zone.endswith(" time")):
            if re.fullmatch(f"(?i)(?:{_NAMES})/(?:{_NAMES})|utc/gmt|gmt/utc", zone):  # CET/CEST
                zone = read_zone(zone.partition("/")[0])
            elif _REGION.match(zone) and not _whole_names():
                # Without a database the name is kept, so that using it says what to install.
                zone = found[0].strip()
            elif (zone := _whole_names().get(zone)) is None:
                continue
        elif zone == "est" and found[0] != "EST":  # estimated
            continue
        return header[: found.start()] + header[found.end() :], zone
    return header, None


@cache
def _whole_names() -> dict[str, str]:
    """The zones by their names, and as "singapore time"."""
    names = {name.lower(): name for name in sorted(available_timezones()) if "/" in name}
    return names | {f"{n.split('/')[-1].replace('_', ' ')} time": names[n] for n in names}


@lru_cache(maxsize=256)
def offsets_of(name: str) -> list[timedelta]:
    """What a short name may stand for."""
    return [timedelta(hours=hours) for hours, names in _SHORT.items() if name in names.split()]


def agrees(name: str, zone: tzinfo, local: datetime) -> bool:
    """Whether a short name stands for a zone's clock at a time."""
    own, offsets = (zone.tzname(local) or "").lower(), offsets_of(name)
    if name in (own, own[:1] + own[2:]):  # ET is both EST and EDT
        return True
    # Of a name with several meanings, one may fit by chance: IST is not the clock of Oslo.
    return zone.utcoffset(local) in offsets and (len(offsets) == 1 or not own.isalpha())
