"""From a calls file and a port file to a problem."""

import csv
import io
from dataclasses import replace
from datetime import datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from lngmilp.equipment import Closure
from lngmilp.fields import CALL_OPTIONS
from lngmilp.files.port import load_port
from lngmilp.files.text import read_text
from lngmilp.problem import Call, Problem, Source


def read(calls: Any, port: Any = None, *, skip_bad_rows: bool = False) -> Problem:
    """Read a clean calls CSV and a port file."""
    loaded = load_port(port)
    name, text = read_text(calls)
    rows = list(csv.DictReader(io.StringIO(text)))
    zone = ZoneInfo(loaded.blank.timezone)

    def moment(cell: str) -> datetime:
        stamp = datetime.fromisoformat(cell)
        return stamp.astimezone(zone) if stamp.tzinfo else stamp.replace(tzinfo=zone)

    dated = rows and "-" in rows[0]["arrival"]
    start = min(moment(row["arrival"]).date() for row in rows) if dated else None

    def hours(cell: str) -> float:
        if start:
            origin = datetime.combine(start, time(), zone)
            return (moment(cell).timestamp() - origin.timestamp()) / 3600
        return sum(float(part) / 60.0**i for i, part in enumerate(cell.split(":")))

    made = [
        Call(
            ship=row.get("ship", ""),
            arrival=hours(row["arrival"]),
            departure=hours(row["departure"]),
            volume_m3=float(row["volume_m3"]),
            assets=row.get("assets"),
            **{key: float(row[key]) for key in CALL_OPTIONS if row.get(key)},
        )
        for row in rows
    ]
    closures = [
        Closure(**{**c, **{key: hours(str(c[key])) for key in ("start", "end") if key in c}})
        for c in loaded.closures
    ]
    source = Source(name=name, rows_read=len(rows), illustrative=port is None)
    return replace(loaded.blank, calls=made, closures=closures, start_date=start, source=source)
