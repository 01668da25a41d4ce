"""Stays that are not two timestamps in a row: in one cell, over two rows, or dates alone."""

import pytest

import lngmilp
from tests.support.file_tools import (
    HEADER,
    file,
    places,
    port,
    read,
    refusal,
    stays,
    timetable,
    warned,
    workbook,
)

DEMAND = "[[demand]]\nvolume_m3 = 900\n"
WHOLE_DAYS = 'default_times = { arrival = "06:00", departure = "24:00" }\n'
ADA, BEA = ("Ada", "14 08:00", "14 17:00", 900), ("Bea", "15 22:00", "16 07:00", 900)


def read_all(texts, keys=""):
    return lngmilp.read([file(text, f"{n}.csv") for n, text in enumerate(texts, 1)], port(keys))


@pytest.mark.parametrize(
    ("cell", "came", "left"),
    [
        ("08:00 am - 5:00 pm", 8, 17),
        ("10:00 PM – 7:00 AM", 22, 31),
        ("8am-5pm", 8, 17),
        ("8:00 a.m. to midnight", 8, 24),
        ("noon - 12:00 am", 12, 24),
        ("0830-1700", 8.5, 17),
        ("06:00-07:00", 6, 7),
        ("08.30–17.00", 8.5, 17),
        ("8-17", 8, 17),
        ("08:00/17:00", 8, 17),
        ("1:00 - 5:00 pm", 13, 17),
        ("8:00 - 5:00 pm", 8, 17),
        ("10:00 - 7:00 am", 10, 31),
        ("1:00 - 오후 5:00", 13, 17),
        ("1:00 pm - 5:00", 13, 17),
        ("下午1:00-5:00", 13, 17),
        ("下午1点-5点", 13, 17),
        ("오후 1:00 ~ 5:00", 13, 17),
        ("8:00 am - 5:00", 8, 17),
        ("8am-8", 8, 20),
        ("8:00 am - 11:00", 8, 11),
        ("8:00 am - 17:00", 8, 17),
        ("noon - 5", 12, 17),
        ("10:00 pm - 7:00", 22, 31),
        ("10:00 pm - 12:30", 22, 24.5),
        ("8:00 am - 5:00 (+1)", 8, 29),
        ("9 - 5", 9, 29),
        ("22:00 - 07:00 (+1)", 22, 31),
        ("오전 8:00 ~ 오후 5:00", 8, 17),
    ],
)
def test_a_stay_in_one_cell(cell, came, left):
    beside = read(f"Day,In,m3\n2025-03-14,{cell},9", '[columns]\nstay = ["Day", "In"]')
    alone = read(f"In,m3\n{cell},9", '[columns]\nstay = "In"')
    assert stays(beside) == stays(alone) == [(came, left, 9)]


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-29 22:00 - 2025-03-30 07:00",
        "2025-03-29 22:00-07:00",
        "29/03/2025 10:00 pm to 7:00 am",
        "2025-03-29T21:00Z/2025-03-30T05:00Z",
    ],
)
def test_a_stay_in_one_cell_with_its_dates_across_a_clock_change(cell):
    problem = read(f"In,m3\n{cell},9", 'timezone = "Europe/Oslo"\n[columns]\nstay = "In"')
    assert stays(problem) == [(22, 30, 9)]


@pytest.mark.parametrize(
    ("cell", "left", "words"),
    [
        ("2025-03-14 9:00 - 5:00", 29, "on the next day"),
        ("2025-03-14 09:00 - 05:00", 29, ""),
        ("2025-03-14 9:00 am - 5:00", 17, "first such time"),
        ("2025-03-14 9:00 am - 2025-03-14 5:00", 17, "first such time"),
        ("2025-03-14 9:00 am - 2025-03-15 5:00", 29, ""),
    ],
)
def test_an_end_that_may_be_am_or_pm_gets_a_warning(cell, left, words):
    problem = read(f"In,m3\n{cell},9", '[columns]\nstay = "In"')
    assert stays(problem) == [(9, left, 9)]
    assert words in warned(problem) if words else warned(problem) == ""


@pytest.mark.parametrize("cell", ["08:00", "", "overnight", "08:00 - 17:00 (+1)", "8-12-17"])
def test_a_cell_that_is_no_stay_is_one_fault(cell):
    log = f"Date,In,m3\n2025-03-14,8:00-9:00,9\n2025-03-14,{cell},9"
    assert places(refusal(log, '[columns]\nstay = "In"')) == [(3, "In")]


@pytest.mark.parametrize(
    ("log", "keys", "expected"),
    [
        (HEADER + "A,2025-03-14,2025-03-14,9", "", [(6, 24, 9)]),
        (HEADER + "A,2025-03-14,2025-03-15 00:00,9\nB,2025-03-14 00:00,2025-03-15,9", "",
         [(6, 24, 9), (0, 48, 9)]),
        (HEADER + "A,2025-03-14 00:00:00,2025-03-14 00:00:00,9", "", [(6, 24, 9)]),
        (HEADER + "A,45730,45730,9", "", [(6, 24, 9)]),
        (HEADER + "A,2025-03-14 08:00,2025-03-15 00:00,9", "", [(8, 24, 9)]),
        ("Date,Arrival time,Departure time,m3\n2025-03-14,,17:00,9", "", [(6, 17, 9)]),
        ("arrival,stay_hours,m3\n2025-03-14,3,9", "", [(6, 9, 9)]),
        ("Day,m3\n2025-03-14,9", '[columns]\narrival = "Day"\ndeparture = "Day"', [(6, 24, 9)]),
        ("In,m3\n14.03.2025 - 15.03.2025,9", '[columns]\nstay = "In"', [(6, 48, 9)]),
        ("ship,time,event,m3\nA,2025-03-14,in,9\nA,2025-03-14,out,9",
         '[events]\narrival = "in"\ndeparture = "out"', [(6, 24, 9)]),
    ],
)  # fmt: skip
def test_default_times_fill_in_only_what_is_not_written(log, keys, expected):
    assert stays(read(log, WHOLE_DAYS + keys)) == expected


def test_a_mark_for_the_next_day_is_not_silently_an_offset():
    problem = read("Date,Arrival,Departure,m3\n2025-03-14,08:00,17:00 (+1),9")
    assert "row 2: +1 is read as an offset" in warned(problem)


def test_dates_alone_name_default_times_which_must_be_times_of_day():
    log = HEADER + "A,2025-03-14,2025-03-15,9"
    assert stays(read(log)) == [(0, 24, 9)] and "default_times" in warned(read(log))
    assert warned(read(log, WHOLE_DAYS)) == ""
    error = refusal(log, 'default_times = { arrival = "25:00", leave = "08:00" }')
    assert [fault.key for fault in error.faults] == ["leave", "arrival"]


CAME = "Vessel,Type,ATA\nAda,Ferry,2025-03-14 08:00\nBea,Ferry,2025-03-15 22:00\n"
CAME += "Tug,Tug,2025-03-14 09:00\n"
LEFT = "Vessel,ATD\nBea,2025-03-16 07:00\nTug,2025-03-14 10:00\nAda,2025-03-14 17:00\n"
FERRIES = DEMAND + 'ship_type = "Ferry"\n'


@pytest.mark.parametrize(
    "log",
    [
        lambda: [file(LEFT), file(CAME)],
        lambda: file(f"Arrivals\n{CAME}\nDepartures\n{LEFT}"),
        lambda: file(
            workbook(**{t[:9]: [r.split(",") for r in t.split("\n")] for t in (CAME, LEFT)})
        ),
    ],
)
def test_arrivals_and_departures_in_files_tables_or_sheets(log):
    problem = lngmilp.read(log(), port(FERRIES))
    assert timetable(problem) == [ADA, BEA] and problem.source.rows_merged == 2


def test_the_named_ends_come_before_estimates_beside_them():
    came = "Vessel,ATA,ETD,m3\nAda,2025-03-14 08:00,2025-03-14 12:00,900"
    left = "Vessel,ETA,ATD\nAda,2025-03-14 06:00,2025-03-14 17:00"
    problem = read_all([came, left], '[columns]\narrival = "ATA"\ndeparture = "ATD"')
    assert timetable(problem) == [ADA]


def test_one_end_alone_is_still_a_missing_column():
    assert places(refusal(CAME, FERRIES))[0] == (1, "departure")
    with pytest.raises(lngmilp.InputError) as caught:
        read_all([CAME, LEFT])
    assert [fault.key for fault in caught.value.faults] == ["volume_m3", ""]
    message = str(caught.value)
    assert len(read_all([CAME, LEFT], message[message.index("[columns]") :]).calls) == 3


@pytest.mark.parametrize("dash", ["-", "---", "–", "--:--"])
def test_a_dash_makes_a_row_an_event(dash):
    log = (
        "Ship,Date,Arrival,Departure,m3\nAda,2025-03-14,08:00,17:00,900\nOld,2025-03-14,?,09:00,5\n"
        "Bea,2025-03-15,22:00,?,900\nBea,2025-03-16,?,?,?\nBea,2025-03-17,?,07:00,?\n"
    )
    problem = read(log.replace("?", dash))
    assert timetable(problem) == [ADA, ("Bea", "15 22:00", "17 07:00", 900)]
    assert "row 3: unpaired events are left out: 1" in warned(problem)


def test_events_do_not_pair_across_a_whole_stay_and_two_dashes_alone_are_a_bad_row():
    log = HEADER + "A,1,-,9\nA,5,6,9\nA,-,30,9\n"
    assert stays(read(log)) == [(5, 6, 9)]
    assert places(refusal(log + "B,-,-,9")) == [(5, "arrival"), (5, "departure")]
    assert places(refusal(log + "B,-,soon,9")) == [(5, "departure")]


def test_a_range_of_arrivals_keeps_the_row_that_ends_the_stay():
    log = HEADER + "Bea,2025-03-15 22:00,-,900\nBea,-,2025-03-16 07:00,"
    assert timetable(read(log, '[keep]\narrival = { max = "2025-03-15" }')) == [BEA]


def test_a_stay_in_one_cell_may_be_open_at_one_end():
    log = "Ship,Date,In\nBea,2025-03-15,22:00 - \nBea,2025-03-16,- - -\nBea,2025-03-16,--- - 07:00"
    assert timetable(read(log, '[columns]\nstay = "In"\n' + DEMAND)) == [BEA]
