"""Random tables, written in every form, read back; damaged ones raise only InputError."""

import csv
import io
import random
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

import lngmilp
from lngmilp.files.stored import load_plan
from lngmilp.files.write import calls_csv
from tests.support.file_tools import HEADER, VESSEL, file, port, read, workbook

ZONES = ["UTC", "Europe/Oslo", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"]
NAMES = ["Ada", "Côte d'Or, II", 'The "Star"; 2', "Two\nlines", "Måløy", "007"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y", "%a %d %b %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H%M", "%H.%M"]
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def local_stays(rng, zone):
    """(ship, arrival, departure, volume). None is near 02:00, when clocks change, or midnight."""

    def moment(day):
        return datetime(2025, 1, 25, rng.randint(4, 22), rng.randrange(60), tzinfo=zone) + day

    days = [timedelta(days=day) for day in (0, *rng.sample(range(1, 290), rng.randrange(6)))]
    rng.shuffle(days)
    return [
        (
            rng.choice(NAMES),
            moment(day),
            moment(day + timedelta(days=1)),
            rng.randrange(10**6) / 100,
        )
        for day in days
    ]


def as_table(rng, calls, native):
    """Rows under a header, in one of the ways to write times and numbers."""
    day, clock, (decimal, group) = map(rng.choice, (DATES, CLOCKS, MARKS))
    form = rng.choice(["one column", "two columns", "offset", "utc"])

    def times(moment):
        if native:
            return (
                [moment.date(), moment.time()]
                if form == "two columns"
                else [moment.replace(tzinfo=None)]
            )
        return {
            "one column": [moment.strftime(f"{day} {clock}")],
            "two columns": [moment.strftime(day), moment.strftime(clock)],
            "offset": [moment.isoformat()],
            "utc": [moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%MZ")],
        }[form]

    def number(value):
        return value if native else f"{value:,.2f}".translate({44: group, 46: decimal})

    ends = rng.choice([("arrival", "departure"), ("ETA", "ETD"), ("Ankunft", "Abfahrt")])
    parts = [" date", "_time"] if form == "two columns" else [""]
    header = [rng.choice(["ship", "Vessel name"]), *(end + part for end in ends for part in parts)]
    header += [rng.choice(["volume_m3", "Volume (m³)", "LNG [cbm]"]), "Agent"]
    rows = [list(map(rng.choice([str.upper, str.title, " {} ".format]), header))]
    rows += [[ship, *times(a), *times(d), number(volume), "x"] for ship, a, d, volume in calls]
    order = rng.sample(range(len(header)), len(header))
    rows = [[row[at] for at in order] + [""] * 2 * rng.randrange(2) for row in rows]
    for _ in range(rng.randrange(3)):
        rows.insert(rng.randint(0, len(rows)), rng.choice([[], [""] * 4]))
    return rng.choice([[], [["Port calls, 2025; all"], ["Printed", "3 May 2025"]]]) + rows


def as_text(rng, rows):
    separator, end = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
    text = io.StringIO(newline="")
    text.write(rng.choice(["", f"sep={separator}{end}"]))
    quoting = csv.QUOTE_ALL if end == "\r" else rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(ENCODINGS))


def test_every_form_of_a_table_gives_the_same_calls():
    for seed in range(250):
        rng = random.Random(seed)
        zone = ZoneInfo(rng.choice(ZONES))
        calls, native = local_stays(rng, zone), seed % 10 == 0
        rows = as_table(rng, calls, native)
        problem = read(
            workbook(Calls=rows) if native else as_text(rng, rows), f'timezone = "{zone}"'
        )
        origin = datetime(2025, 1, 25, tzinfo=zone).timestamp()
        expected = [
            (ship, (a.timestamp() - origin) / 3600, (d.timestamp() - origin) / 3600, volume)
            for ship, a, d, volume in calls
        ]
        got = [(call.ship, call.arrival, call.departure, call.volume_m3) for call in problem.calls]
        assert (problem.start_date, got) == (date(2025, 1, 25), expected), seed


NUMBERS = st.floats(0, 1e4) | st.integers(0, 10**6).map(lambda n: n / 1000)
SHIPS = st.sampled_from(["=1+1", "'=A", "''-", "@x", "a;b\tc", "ship", "1e3", "a\r\nb"])
SHIPS |= st.text("aZø船Ж𝔸'=+-@\",;|*$<0.", min_size=1, max_size=8)


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(SHIPS, NUMBERS, NUMBERS, NUMBERS, st.none() | NUMBERS), min_size=1, max_size=4
    ),
    st.none() | st.sampled_from([date(2025, 3, 29), date(2025, 10, 25), date(2025, 9, 7)]),
    st.sampled_from(ZONES),
    st.sampled_from(["", 'decimal = ","', 'date_order = "mdy"']),
)
def test_printed_calls_read_back_as_the_same_problem(rows, start_date, zone, keys):
    keys += f'\ntimezone = "{zone}"'

    def hour(value):
        return round(value * 3_600_000) / 3_600_000 if start_date else value

    calls = [
        lngmilp.Call(
            ship=ship,
            arrival=hour(arrival % 20),
            departure=hour(arrival % 20 + stay),
            volume_m3=volume,
            wait_cost_per_hour=wait,
            assets=None if wait is None else "vessel|truck",
        )
        for ship, arrival, stay, volume, wait in rows
    ]
    problem = replace(read(HEADER, keys), calls=calls, start_date=start_date)
    assert read(calls_csv(problem), keys) == problem


PORT = f"""timezone = "Europe/Oslo"
date_order = "dmy"
{VESSEL}
[columns]
ship = "ship"
arrival = ["day", "time"]
[keep]
ship = ["*"]
[[demand]]
share = 1.0
volume_t = 9
assets = ["ship"]
[[closure]]
start = 2025-03-30T01:00:00
end = "30/03/2025 09:00"
""".encode()
LOG = b"ship,day,time,ETD,volume_m3,assets\nA,30/03/25,0230,2025-03-30T18:00+02:00,1.5,ship\n"
SPLINTERS = [
    *(bytes([b]) for b in b'",;:.-=[]\r\n\0\xff 019'),
    b"9" * 30,
    b"nan",
    b"1e308",
    b"\xc2\xb2",
]


def damaged(rng, content):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        tail = b"" if rng.random() < 0.1 else content[at + rng.choice([0, 0, 1, 4]) :]
        content = content[:at] + rng.choice([b"", *SPLINTERS]) + tail
    return content


def test_damaged_files_raise_only_input_errors(rounds=200):
    tables = [f"{HEADER}A,7.5,12:00,1200\nB,8,13:30,9\n".encode(), LOG.decode().encode("utf-16")]
    book = workbook(S=[HEADER.strip().split(","), ["A", datetime(2025, 3, 14), "2025-03-15", 9]])
    assert len(lngmilp.read(file(LOG), file(PORT)).calls) == 1
    for seed in range(rounds):
        rng = random.Random(seed)
        for calls, keys in [
            (damaged(rng, LOG), file(PORT)),
            (LOG, file(damaged(rng, PORT))),
            (damaged(rng, rng.choice([*tables, book])), port()),
        ]:
            with suppress(lngmilp.InputError):
                calls_csv(lngmilp.read(file(calls), keys, skip_bad_rows=seed % 2))
        with suppress(lngmilp.InputError):
            assert isinstance(load_plan(file(damaged(rng, b'{"jobs": [{"call": 1}]}'))), dict)
