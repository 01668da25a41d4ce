"""What a header says counts, a row need not be a call, and a time may not be what it seems."""

import pytest

import lngmilp
from tests.support.file_tools import HEADER, places, read, refusal, stays, timetable, warned

OSLO = 'timezone = "Europe/Oslo"\n'
ADA = "Ada,2025-03-14 08:00,2025-03-14 17:00,900\n"
BEA = "Bea,2025-03-15 06:00,2025-03-15 19:30,1500\n"
BOTH = [("Ada", "14 08:00", "14 17:00", 900), ("Bea", "15 06:00", "15 19:30", 1500)]


@pytest.mark.parametrize(
    "below",
    [
        HEADER + BEA,
        "ship,arrival,departure,volume_t\n" + BEA.replace("1500", "675"),
        "ship,departure,arrival,volume_m3\nBea,2025-03-15 19:30,2025-03-15 06:00,1500",
        "\nApril\n,m3,Agent,Vessel,ETA,ETD\n,1500,x,Bea,15.3.2025 6:00,15.3.2025 19:30",
        "ship,ETA,Stay,LNG\n,(Z),(min),(t)\nBea,2025-03-15 05:00,810,675",
        "Total,,,900\n2025\nSchiff,Ankunft,Abfahrt,m3\n" + BEA,
    ],
)
def test_a_table_below_another_has_its_own_header(below):
    assert timetable(read(HEADER + ADA + below, OSLO)) == BOTH


def test_tables_that_take_turns_keep_the_order_of_their_rows():
    tonnes = "ship,arrival,departure,volume_t\n"
    problem = read(
        f"{HEADER}A,0,4,9\n{tonnes}B,0,4,9\n{HEADER}C,0,4,9\n{tonnes}D,0,4,x\n", skip_bad_rows=True
    )
    assert [(c.ship, c.volume_m3) for c in problem.calls] == [("A", 9), ("B", 20), ("C", 9)]
    assert "row 8, volume_t" in problem.source.skipped[0]


def test_a_lower_table_that_cannot_be_read_is_never_read_under_the_upper_header():
    table = HEADER + ADA + "ship,arrival,departure,Volume (litres)\n" + BEA
    assert "row 3, volume_m3" in str(refusal(table, '[keep]\nship = "?e*"', skip_bad_rows=True))
    unknown = read(HEADER + ADA + "\nBåt,Ut,Inn,Tonn\n" + BEA, '[keep]\nship = "Ada"')
    assert "row 4: this may be the header of another table" in warned(unknown)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("key", "header", "written", "value"),
    [
        ("late_cost_per_hour", "Late cost (USD/day)", 24_000, 1000),
        ("late_cost_per_hour", "late_cost_per_day", 24_000, 1000),
        ("wait_cost_per_hour", "Waiting cost [€/min]", 2, 120),
        ("max_rate_m3_per_hour", "Max rate (m³/min)", 5, 300),
        ("max_rate_m3_per_hour", "Max rate m3/d", 4800, 200),
        ("max_late_hours", "Max late (days)", 2, 48),
        ("max_late_hours", "max_late_minutes", 90, 1.5),
        ("late_cost_per_hour", "Late cost (USD/h)", 7, 7),
    ],
)
def test_a_unit_of_time_in_a_header_is_converted(key, header, written, value, named):
    keys = f'[columns]\n{key} = "{header}"' * named
    problem = read(f"arrival,departure,m3,{header}\n0,4,9,{written}\n", keys)
    assert (getattr(problem.calls[0], key), problem.warnings) == (value, ())


@pytest.mark.parametrize(
    ("key", "header", "factor"),
    [
        ("late_cost_per_hour", "Daily hire", 1 / 24),
        ("late_cost_per_hour", "Demurrage kUSD/24h", 1000 / 24),
        ("late_cost_per_hour", "Kosten pro Tag", 1 / 24),
        ("late_cost_per_hour", "Coût par jour", 1 / 24),
        ("late_cost_per_hour", "costPerDay", 1 / 24),
        ("late_cost_per_hour", "Day rate (USD)", 1 / 24),
        ("late_cost_per_hour", "Day rate (USD/h)", 1),
        ("late_cost_per_hour", "Demurrage USD pdpr", 1 / 24),
        ("late_cost_per_hour", "Tagessatz", 1 / 24),
        ("late_cost_per_hour", "Coste diario", 1 / 24),
        ("late_cost_per_hour", "Delay cost (M/V)", 1),
        ("max_rate_m3_per_hour", "Pump (t/h)", 1 / 0.45),
        ("max_rate_m3_per_hour", "Pump (l/min)", 0.06),
        ("max_late_hours", "Slack time", 1),
        ("volume_m3", "LNG (1000 m3)", 1000),
        ("lost_call_cost", "Loss (k€)", 1000),
    ],
)
def test_the_unit_of_a_named_column(key, header, factor):
    problem = read(
        f"arrival,departure,volume_m3,{header}\n0,4,9,3\n", f'[columns]\n{key} = "{header}"'
    )
    assert getattr(problem.calls[0], key) == pytest.approx(3 * factor) and not problem.warnings


def test_a_row_of_units_counts_for_named_columns_though_a_filter_would_drop_it():
    table = "ship,In,Length,m3\n,UTC,min,-\nBea,2025-03-15 05:00,810,1500"
    keys = '[columns]\narrival = "In"\nstay_hours = "Length"\n[keep]\nship = "B*"'
    assert timetable(read(table, OSLO + keys)) == BOTH[1:]


def test_a_unit_that_cannot_be_converted_gets_a_warning():
    keys = '[columns]\nlate_cost_per_hour = "USD/month"'
    assert "another unit" in warned(read("arrival,departure,m3,USD/month\n0,4,9,3\n", keys))


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("zone", "hour"),
    [
        ("(Z)", 14),
        ("Z", 14),
        ("[Zulu]", 14),
        ("(UTC+8)", 6),
        ("(+08:00)", 6),
        ("(SGT)", 6),
        ("(Singapore time)", 6),
        ("(New York time)", 18),
        ("(Local time)", 12),
        ("(UTC+5.5)", 8.5),
        ("(TU)", 14),
        ("(Asia/Singapore)", 6),
        ("(Europe/London)", 13),
        ("EDT", 18),
        ("(CET)", 12),
        ("(CET/CEST)", 12),
        ("(LT)", 12),
    ],
)
def test_a_zone_in_a_header(zone, hour, named):
    """Oslo is two hours ahead of UTC in July."""
    keys = f'[columns]\narrival = "ETA {zone}"\ndeparture = ["Day", "ETD {zone}"]' * named
    left = "2025-07-01,13:00" if named else ",2025-07-01 13:00"
    table = f"ETA {zone},Day,ETD {zone},m3\n2025-07-01 12:00,{left},9\n"
    assert stays(read(table, OSLO + keys)) == [(hour, hour + 1, 9)]


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("ETA (UTC),ETD,m3\n2025-07-01 8:00,2025-07-01 18:00,9", "'ETD' names no zone"),
        ("ETA (Z),ETD (Z),m3\n8:00,18:00,9", "'ETA (Z)' is not applied"),
        ("All times UTC\n" + HEADER + ADA, "'All times UTC' is not applied"),
        ("ETA (EET),ETD (EET),m3\n2025-07-01 8:00,2025-07-01 18:00,9", "UTC+02:00 all year"),
        (HEADER + "A,830,1700,9\nB,1015,2145,9", "read as hours; for clock times"),
        (HEADER + "A,0.3333333,0.75,9", "fractions of a day"),
        (HEADER + ADA + "Bea,2025-03-15 06:00,2025-03-15 06:00,9", "row 3: the departure is at"),
        (HEADER + "A,0,4,9\nA,4,6,9\nB,0,4,9\nB,4,6,5", "row 3: the stay adjoins"),
        (HEADER + "A,0,4,9\nB,5,6,2\nJumlah,0,6,11", "row 4: read as a call, though like"),
        (HEADER + "A,0,4,0\nB,0,4,0", "every call has a volume of 0"),
    ],
)
def test_what_may_be_misread_gets_a_warning(table, doubt):
    assert doubt in warned(read(table, OSLO))


def test_one_column_for_both_ends_gets_a_warning():
    assert "gives both" in warned(
        read(HEADER + ADA, '[columns]\narrival = "arrival"\ndeparture = "arrival"')
    )


def test_a_short_name_of_several_zones_needs_the_timezone():
    table = "ETA (IST),ETD (IST),m3\n2025-07-01 8:00,2025-07-01 18:00,9"
    assert "IST may mean several zones" in str(refusal(table, OSLO))
    assert stays(read(table, 'timezone = "Asia/Kolkata"')) == [(8, 18, 9)]


@pytest.mark.parametrize(
    ("name", "zone"),
    [
        ("SGT", "Asia/Singapore"),
        ("GST", "Asia/Dubai"),
        ("BRT", "America/Sao_Paulo"),
        ("AST", "Asia/Qatar"),
        ("ET", "America/New_York"),
        ("MEZ", "Europe/Berlin"),
        ("TRT", "Europe/Istanbul"),
    ],
)
def test_a_short_name_that_agrees_with_the_timezone(name, zone):
    table = HEADER + ADA.replace(":00,", f":00 {name},")
    assert stays(read(table, f'timezone = "{zone}"')) == [(8, 17, 900)]
    assert "timezone" in str(refusal(table, 'timezone = "Asia/Tokyo"'))


@pytest.mark.parametrize(
    "span",
    [
        "0600-0700",
        "06:00-07:00",
        "06:00–07:00",
        "2300-0100",
        "06:00 - 07:00",
        "1600-1700",
        "1800-0600",
    ],
)
def test_a_span_of_the_clock_is_no_offset(span):
    for table in (
        f"ETA,ETD,m3\n2025-03-14 {span}",
        f"Arrival date,Arrival time,ETD,m3\n2025-03-14,{span}",
    ):
        error = refusal(f"{table},2025-03-16 12:00,9")
        assert "offset" in str(error) and len(error.faults) == 1


@pytest.mark.parametrize(
    ("stay", "keys", "hours"),
    [
        ("2025-03-14T06:00-07:00,2025-03-14T06:30-07:00", "", (13, 13.5)),
        ("2025-03-14 06:00:00-07:00,2025-03-14 06:30:00-07:00", "", (13, 13.5)),
        ("2025-03-14 06:00-07:00,2025-03-14 14:00-07:00", "", (13, 21)),
        ("2025-03-14 06:00-07:00,2025-03-14 06:30-07:00", 'timezone = "America/Phoenix"', (6, 6.5)),
    ],
)
def test_what_shows_that_it_is_an_offset(stay, keys, hours):
    assert stays(read(f"ETA,ETD,m3\n{stay},9", keys)) == [(*hours, 9)]


def test_offsets_need_a_timezone_for_a_daily_closure():
    table, closure = (
        HEADER + ADA.replace(":00,", ":00+08:00,"),
        '[[closure]]\ndaily = "22:00-06:00"',
    )
    assert [fault.key for fault in refusal(table, closure).faults] == ["timezone"]
    assert stays(read(table, f'timezone = "UTC"\n{closure}')) == stays(read(table)) == [(0, 9, 900)]
    assert "set timezone" in warned(read(table + BEA))
    by_header = "ship,ETA (Asia/Tokyo),ETD (Asia/Tokyo),m3\n" + ADA
    assert [fault.key for fault in refusal(by_header, closure).faults] == ["timezone"]
    assert "so is a daily closure" in warned(read(table.replace("+08:00", "Z"), closure))
    assert not read(HEADER + ADA, closure).warnings


SPAN = "2025-03-14 08:00,2025-03-15 19:30"


@pytest.mark.parametrize(
    "rows",
    [
        f"{ADA}{BEA}Total,{SPAN},2400",
        f"{ADA}{BEA}Total,,,2400",
        f"{ADA}{BEA}GRAND TOTAL:,2025-03-01,2025-03-31,2400",
        f"{ADA}{BEA}Total March (2 calls),{SPAN},2400",
        f"{ADA}{BEA}Итого,2025-03-31,,2400",
        f"{ADA}{BEA},{SPAN},2400",
        f"Sum,{SPAN},2400\n{ADA}{BEA}",
        f"Sum of March,{SPAN},2400\n{ADA}{BEA}",
        f"{ADA}Subtotal{ADA[3:]}{BEA}Subtotal{BEA[3:]}合計,{SPAN},2400",
    ],
)
def test_a_row_of_totals_is_no_call(rows):
    problem = read(HEADER + rows)
    assert timetable(problem) == BOTH and "row of totals" in warned(problem)
    assert problem.source.rows_filtered == problem.source.rows_read - 2


def test_totals_in_hours_and_under_a_rule():
    assert stays(read(f"{HEADER}A,1,4,9\nB,2,5,9\nTotal,3,9,18\n")) == [(1, 4, 9), (2, 5, 9)]
    log = f"ship,ETA,ETD,LOA\n{ADA}{BEA}Total,{SPAN},\n"
    assert [call.ship for call in read(log, "[[demand]]\nvolume_m3 = 1").calls] == ["Ada", "Bea"]


@pytest.mark.parametrize("name", ["Total", "Total Energy", "Summer"])
def test_a_ship_may_be_called_total(name):
    assert len(read(HEADER + ADA + BEA.replace("Bea", name)).calls) == 2
    assert places(refusal(f"{HEADER}{ADA}Total Energy,TBD,2025-03-15 19:30,5")) == [(3, "arrival")]


@pytest.mark.parametrize("zeros", ["", "000", ".0"])
def test_unix_times(zeros):
    """14 March 2025 is 20,161 days after 1970 began, and Oslo is then an hour ahead."""
    came, left = (f"{(20_161 * 24 + hour) * 3600}{zeros}" for hour in (7, 16))
    problem = read(f"{HEADER}Ada,{came},{left},900", OSLO)
    assert timetable(problem) == BOTH[:1] and "Unix times" in warned(problem)


@pytest.mark.parametrize(
    "times",
    [
        "2025. 3. 14. 오전 12:30:00,2025. 3. 14. 오후 12:30:00",
        "2025년 3월 14일 금요일 오전 12시 30분,2025년 3월 14일 (금) 오후 12시 30분",
        "2025/3/14 上午 12:30,2025/3/14 下午12:30",
        "2025年3月14日(金) 午前0:30,2025年3月14日(金) 午後0時30分",
        "14/3/2025 12:30 π.μ.,14/3/2025 12:30 μ.μ.",
        "14/03/2025 12:30 ص,14/03/2025 12:30 م",
        "14.03.2025 12:30 ÖÖ,14.03.2025 12:30 ÖS",
    ],
)
def test_the_halves_of_the_day_in_other_languages(times):
    assert stays(read(f"{HEADER}Ada,{times},9")) == [(0.5, 12.5, 9)]


def test_cells_kept_as_text_by_a_formula():
    log = '="ship",arrival,departure,m3,Note\n="A, ""B""",="0","=""4""",="1,200.5","x,="",y"\n'
    problem = read(log)
    assert (problem.calls[0].ship, stays(problem)) == ('A, "B"', [(0, 4, 1200.5)])


@pytest.mark.parametrize(("year", "read_as"), [("68", 2068), ("75", 1975), ("25", 0), ("2068", 0)])
def test_an_unlikely_year_of_two_digits_gets_a_warning(year, read_as):
    problem = read(f"{HEADER}Ada,14 Mar {year} 08:00,14 Mar {year} 17:00,9", 'date_order = "dmy"')
    assert f"in the year {read_as}" in warned(problem) if read_as else not problem.warnings


@pytest.mark.parametrize("typed", ["Ba\u030at 1", "B\xe5t\xa01"])
def test_names_that_look_the_same_are_the_same(typed):
    name = "B\xe5t 1"
    keys = {"asset": [{"name": name, "mode": "ship", "rate_m3_per_hour": 9, "fixed_cost": 1}]}
    row = {"ship": name, "arrival": 0, "departure": 1, "volume_m3": 9, "assets": f"truck|{typed}"}
    problem = lngmilp.read([row], keys)
    assert problem.calls[0].assets == ("truck", name)

    job = {"ship": typed, "asset": name, "units": 1, "start_hour": 0}
    assert lngmilp.check(problem, {"fleet": {name: 1}, "jobs": [job]}) == []
    (broken,) = lngmilp.check(problem, {"fleet": {name: 1}, "jobs": [job | {"asset": typed}]})
    assert "looks the same, but stores an accent or a space in another way" in broken
