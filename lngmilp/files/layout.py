"""Find the table and its header row, and which column holds what."""

import difflib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import chain, islice
from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.cells import some, text_of, to_cell
from lngmilp.files.dates import Stamp, read_time, read_zone
from lngmilp.files.headers import (
    DATE,
    TIME,
    is_subheader,
    meaning,
    near_miss,
    squashed,
    unit_at_odds,
)
from lngmilp.files.port import OPTIONAL, VOLUMES, Port
from lngmilp.files.stays import ENDS
from lngmilp.files.tables import Row, Table

HEADER_WITHIN = 50
MAX_COLUMNS = 2000
_CLEAN = ["ship", "arrival", "departure", "volume_m3"]


@dataclass
class Layout:
    """What one row, taken as the header, makes of a table."""

    table: Table
    number: int
    headers: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    """By our name. A time in two columns has the names arrival_date and arrival_time."""
    keep: dict[str, int] = field(default_factory=dict)
    offsets: dict[str, timedelta] = field(default_factory=dict)
    """The offsets from UTC that headers state."""
    problems: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    printed: bool = False
    """The file is as `lngmilp calls` prints it."""
    set_aside: bool = False
    """The port's [columns], [keep] and [[demand]] are for another file."""

    @property
    def date_column(self) -> int:
        """Where the arrival is, or its date."""
        return self.columns.get("arrival", self.columns.get("arrival_date", 0))

    @property
    def merit(self) -> tuple[bool, int, int]:
        """How much the row looks like the header."""
        return not self.problems, len(self.columns) + len(self.keep), sum(map(bool, self.headers))


def find_layout(tables: Sequence[Table], port: Port) -> tuple[Layout, Iterator[Row]]:
    """The layout that has every column needed, and the rows below its header."""
    found, errors = [], []
    for table in tables:
        top: list[Row] = []
        try:
            filled = (row for row in table.rows if any(to_cell(value) != "" for value in row[1]))
            top.extend(islice(filled, HEADER_WITHIN))
        except InputError as error:  # it may come of the wrong separator
            errors.append(error)
            table = replace(table, rows=_raising(error))
        best = None
        for layout, below in _candidates(table, top, port):
            if best is None or layout.merit > best[0].merit:
                best = layout, below
            if not layout.problems:
                break
        found += [best] if best else []
    if not any(any(map(squashed, layout.headers)) for layout, _ in found):
        empty = Fault("there is nothing in it; expected a header and rows of calls", tables[0].name)
        raise errors[0] if errors else InputError(empty)
    layout, below = max(found, key=lambda pair: pair[0].merit)
    if layout.problems:
        raise InputError(*_not_found(layout, below, port))
    sheets = [repr(other.table.sheet) for other, _ in found if other.table.sheet and other.merit[0]]
    if len(sheets) > 1:
        text = (
            f"more than one sheet has calls: {some(sheets, 20)}; choose one in the port file:\n\n"
            f"[columns]\nsheet = {_toml(layout.table.sheet)}\n"
        )
        raise InputError(Fault(text, layout.table.name.rpartition(", sheet ")[0], "sheet"))
    _warn_of_near_misses(layout)
    _warn_of_other_units(layout)
    return layout, chain(below, layout.table.rows)


def _raising(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _candidates(table: Table, top: list[Row], port: Port) -> Iterator[tuple[Layout, list[Row]]]:
    texts = [[text_of(to_cell(value)) for value in values[:MAX_COLUMNS]] for _, values in top]
    for at, (number, _) in enumerate(top):
        under = [text for row in texts[at + 1 : at + 2] for text in row if text]
        if 2 * sum(map(is_subheader, under)) > len(under):
            yield _match(table, number, _stacked(texts[at], texts[at + 1]), port), top[at + 2 :]
        layout = _match(table, number, texts[at], port)
        if layout.problems and layout.printed and _describes_another_file(port, layout, under):
            layout = _match(table, number, texts[at], replace(port, columns={}, keep={}, demand=[]))
            layout.set_aside = True
            layout.warnings.append(
                "this is a clean calls file, not the log that the port file describes, "
                "so [columns], [keep] and [[demand]] are not applied"
            )
        yield layout, top[at + 1 :]


def _describes_another_file(port: Port, layout: Layout, first_row: list[str]) -> bool:
    """Whether a clean file was printed from the port's log, rather than a key being mistyped."""
    our_timestamps = any(re.fullmatch(r"[-\d]{10}T[:.\d]+[-+][:\d]+", text) for text in first_row)
    mistyped = any(
        difflib.get_close_matches(name, layout.headers, 1, 0.85)
        for name in port.keep
        if name not in layout.keep
    )
    return not mistyped and bool(port.demand or len(layout.problems) > 1 or our_timestamps)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headers as one. A merged cell above stands over both its date and its time."""
    headers, above = [], ""
    for at in range(max(len(upper), len(lower))):
        top, bottom = "".join(upper[at : at + 1]), "".join(lower[at : at + 1])
        above = top or (above if re.fullmatch(f"{DATE}|{TIME}", squashed(bottom)) else "")
        headers.append(f"{above} {bottom}".strip())
    return headers


def _match(table: Table, number: int, headers: list[str], port: Port) -> Layout:
    layout = Layout(table, number, headers)
    layout.printed = headers[:4] == _CLEAN and set(headers[4:]) <= set(OPTIONAL)
    for key, names in port.columns.items():
        parts = [key] if len(names) == 1 else [f"{key}_date", f"{key}_time"]
        for part, name in zip(parts, names, strict=True):
            if (at := _named(layout, key, name)) is not None:
                layout.columns[part] = at
    _recognise(layout, port)
    for name in port.keep:
        if name in layout.columns and squashed(name) not in map(squashed, headers):
            layout.keep[name] = layout.columns[name]
        elif (at := _named(layout, f"[keep] {name}", name)) is not None:
            layout.keep[name] = at
    return layout


def _named(layout: Layout, key: str, name: str) -> int | None:
    """The column that the port file names."""
    headers = list(enumerate(layout.headers))
    places = [at for at, header in headers if header == name.strip()] or [
        at for at, header in headers if squashed(header[:200]) == squashed(name) != ""
    ]
    if len(places) == 1:
        return places[0]
    many = f"{len(places)} columns are headed {name!r}; rename all but one"
    layout.problems[key] = many if places else f"the port file names {name!r}, but no column has it"
    return None


def _recognise(layout: Layout, port: Port) -> None:
    """Find by their headers the columns that the port file does not name."""
    headers, columns, problems = layout.headers, layout.columns, layout.problems
    options: dict[str, list[tuple[int, int]]] = {}
    for at, header in enumerate(headers):
        if header and at not in columns.values() and (known := meaning(header)):
            options.setdefault(known[0], []).append((known[1], at))

    def pick(key: str, name: str = "") -> int | None:
        ranked = sorted(options.get(key, ()), key=lambda pair: (pair[0], len(headers[pair[1]])))
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            first, second = (headers[at] for _, at in ranked[:2])
            problems[name or key] = f"it could be the column {first!r} or {second!r}"
        return ranked[0][1] if ranked else None

    def take(key: str, at: int | None) -> None:
        if at is not None:
            columns.setdefault(key, at)

    typed = any(rule.ship_types for rule in port.demand)
    for key in ("ship", *OPTIONAL, *["ship_type"] * typed):
        if key not in port.columns:
            take(key, pick(key))
    if typed and "ship_type" not in columns:
        problems.setdefault("ship_type", "no such column, and [[demand]] chooses ships by it")
    for end in ENDS:
        if end not in port.columns:
            whole, day, time = (pick(end + part, end) for part in ("", "_date", "_time"))
            if whole is None and (day is None or time is None):
                whole, day, time = time if day is None else day, None, None
            take(end, whole)
            take(f"{end}_date", day)
            take(f"{end}_time", time)
        if not {end, f"{end}_date"} & columns.keys():
            problems.setdefault(end, "no such column")
            continue
        # Should the column turn out to hold clock times, this is where their date is.
        dates = [at for key in (f"{end}_date", "date") for _, at in sorted(options.get(key, ()))]
        take(f"{end}_date", next(iter(dates), columns.get("arrival_date")))
        header = headers[columns.get(end, columns.get(f"{end}_time", 0))]
        stated = re.search(
            r"(?<!/)(?:utc|gmt)(?: ?[-+]\d[\d:]*)?(?! ?[-+/]|[a-z\d])", header.lower()
        )
        if stated and isinstance(offset := read_zone(stated[0]), timedelta):
            layout.offsets[end] = offset
    if port.columns.keys() & VOLUMES:
        return
    modelled = bool(port.demand) and all(rule.values.keys() & VOLUMES for rule in port.demand)
    for key in ("volume_m3", "volume_t", "volume"):
        # In a traffic log, "Quantity (t)" is cargo. Only our own names overrule [[demand]].
        for option in [option for option in options.get(key, ()) if option[0] and modelled]:
            options[key].remove(option)
            ignored = f"[[demand]] gives the volumes, not {headers[option[1]]!r}"
            layout.warnings.append(f"{ignored}; name it under [columns] to use it")
    take("volume_m3", pick("volume_m3"))
    take("volume_t", pick("volume_t"))
    if not columns.keys() & VOLUMES and (bare := pick("volume", "volume_m3")) is not None:
        columns["volume_m3"] = bare
        advice = f"if it is tonnes, set volume_t = {_toml(headers[bare])} under [columns]"
        layout.warnings.append(f"{headers[bare]!r} has no unit and is read as m³; {advice}")
    if not columns.keys() & VOLUMES and not modelled:
        problems["volume_m3"] = "no such column, and no [[demand]] gives every call a volume"


def _warn_of_near_misses(layout: Layout) -> None:
    used = {*layout.columns.values(), *layout.keep.values()}
    for at, header in enumerate(layout.headers):
        if at not in used and (key := near_miss(header)) and key not in layout.columns:
            advice = f"rename it, or set {key} = {_toml(header)} under [columns]"
            layout.warnings.append(f"the column {header!r} is ignored; if it is {key}, {advice}")


def _warn_of_other_units(layout: Layout) -> None:
    """A column named under [columns] is taken in our unit, whatever its header says."""
    for key, at in layout.columns.items():
        if ours := unit_at_odds(key, layout.headers[at]):
            text = f"{layout.headers[at]!r} names another unit, but is read as {ours}"
            layout.warnings.append(f"{text}; convert the column, or correct [columns]")


def _toml(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _not_found(layout: Layout, below: list[Row], port: Port) -> Iterator[Fault]:
    """What is missing, the headers that there are, and lines to paste."""
    where = layout.table.name + f", row {layout.number}" * (layout.number > 0)
    yield from (Fault(text, where, key) for key, text in layout.problems.items())
    headers = layout.headers
    guesses = _guess_times(headers, below[0][1] if below else [])
    lines = ["[columns]"] + [f"sheet = {_toml(layout.table.sheet)}"] * bool(layout.table.sheet)
    wanted = dict.fromkeys(["ship", *ENDS, *port.columns, *layout.problems])
    for key in (key for key in wanted if not key.startswith("[keep]")):
        parts = [key] if key in layout.columns else [f"{key}_date", f"{key}_time"]
        names = [headers[layout.columns[part]] for part in parts if part in layout.columns]
        remark = "  # check this" if key in layout.problems else ""
        if len(names) < len(parts):
            asked = port.columns.get(key, [key])
            near = [h for name in asked for h in difflib.get_close_matches(name, headers, 1, 0.75)]
            names = near if len(near) == len(asked) else guesses.get(key, [])
            remark = "  # a guess: check it"
        if names:
            lines.append(f"{key} = {_toml(names[0] if len(names) == 1 else names)}{remark}")
        else:
            needed = key in layout.problems and key != "volume_m3"
            lines.append(f'{"" if needed else "# "}{key} = "?"  # one of the headers')
    if "volume_m3" in layout.problems and not port.demand and "volume_m3" not in layout.columns:
        lines += ["", "[[demand]]  # for a log without LNG volumes", "volume_m3 = 500  # per call"]
    listed = some([repr(header[:60]) for header in headers if header], 100)
    yield Fault(
        f"the headers are {listed}. Say which is which at the end of the port file (--port):\n\n"
        + "\n".join(lines),
        where,
    )


def _guess_times(headers: list[str], values: Sequence[Any]) -> dict[str, list[str]]:
    """The first two times in the first row. A clock time goes with the last bare date before it."""
    found: list[list[str]] = []
    day: list[str] = []
    for header, value in zip(headers, values, strict=False):
        time = read_time(to_cell(value))
        if isinstance(time, Stamp):
            day = [] if time.clock and time.clock.since_midnight else [header]
            found.append([header])
        elif time:
            found = [*(names for names in found if names != day), [*day, header]]
    return dict(zip(ENDS, found, strict=False))
