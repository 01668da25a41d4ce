"""Times and numbers: every spelling gets its value, and doubt stops the reading."""

from datetime import date

import pytest

from tests.support.file_tools import HEADER, places, read, refusal, stays, warned

OSLO = 'timezone = "Europe/Oslo"'


@pytest.mark.parametrize(
    "written",
    [
        "2025-03-14T20:30",
        "2025-03-14 20:30:00.000",
        "2025/3/14 20:30",
        "2025-03-14T19:30:00Z",
        "2025-03-14 14:30-05:00",
        "2025-03-15 01:00 +0530",
        "2025-03-14 19:30 UTC",
        "2025-03-14 21:30 GMT+2",
        "2025-03-14 20:30 CET",
        "14/03/2025 20:30 LT",
        "14.03.2025 20.30",
        "14.3.25 kl. 20:30",
        "fre. 14.03.2025 kl. 20.30",
        "vendredi 14 mars 2025 à 20:30",
        "2025-03-14 (Fri) 20:30",
        "14-03-2025 20h30",
        "14/03/2025 2030",
        "14/03/2025 - 20:30 hrs",
        "20:30 14/03/2025",
        "3/14/2025 8:30 PM",
        "3/14/25 8:30\u202fp.m.",
        "14-Mar-25 20:30",
        "14-MAR-25 08.30.00.000000 PM",
        "14MAR2025:20:30:00",
        "Friday, March 14th, 2025 at 8:30pm",
        "Fri Mar 14 20:30:00 2025",
        "Fri, 14 Mar 2025 20:30:00 +0100",
        "14. März 2025 20:30 Uhr",
        "14 de marzo de 2025 20:30",
        "2025年3月14日 20:30",
        "20250314T203000",
        "202503142030",
    ],
)
def test_spellings_of_half_past_eight_in_the_evening(written):
    problem = read(f'{HEADER}A,"{written}",2025-03-15 02:00,900\n', OSLO)
    assert (problem.start_date, stays(problem)) == (date(2025, 3, 14), [(20.5, 26, 900)])
    assert not problem.warnings


@pytest.mark.parametrize(
    ("arrival", "departure", "hours"),
    [
        ("12:00 AM", "12:00 PM", (0, 12)),
        ("8 am", "1:15 pm", (8, 13.25)),
        ("22:00", "24:00", (22, 24)),
        ("22:00", "30:00", (22, 30)),
        ("07:30:36", "9.5", (7.51, 9.5)),
        ("7.125", "9", (7.125, 9)),
        ("0830", "1700", (8.5, 17)),
        ("0830 hrs", "1700 hrs", (8.5, 17)),
        ("Noon", "5:30p", (12, 17.5)),
        ("08.30", "17.45", (8.5, 17.75)),
        ("2025-03-14 24:00", "2025-03-15 12:00 AM", (0, 0)),
    ],
)
def test_hours_and_clock_times(arrival, departure, hours):
    assert stays(read(f"{HEADER}A,{arrival},{departure},1\n"))[0][:2] == pytest.approx(hours)


@pytest.mark.parametrize(
    "written",
    [
        "TBD",
        "",
        "800",
        "08:00",
        "2025-02-30 08:00",
        "2025-03-14 25:00",
        "2025-03-14 08:60",
        "2025-03-14 24:00 AM",
        "2025-03-14 08:00 PST",
        "2025-03-14 08:00+99:00",
        "14 March 08:00",
        "14 jui 2025 08:00",
        "0001-01-01 00:00",
        "9999-12-31 23:59",
    ],
)
def test_what_is_no_timestamp_makes_a_bad_row(written):
    sound = "A,2025-03-14 08:00,2025-03-14 18:00,900\n"
    error = refusal(f"{HEADER}{sound}B,{written},2025-03-14 18:00,900\n", OSLO)
    assert places(error) == [(3, "arrival")]
    assert written in str(error) and "expected" in str(error)


def test_a_column_is_not_read_as_both_hours_and_clock_times():
    error = refusal(f"{HEADER}A,07:00,18:00,1\nB,08:00,1800,1\nC,09:00,19:00,1\n")
    assert places(error) == [(3, "departure")]


@pytest.mark.parametrize("stay", ["22:00,06:00", "2025-03-14 22:00,2025-03-14 06:00"])
def test_a_stay_across_midnight_is_explained(stay):
    assert "crosses midnight" in str(refusal(f"{HEADER}A,{stay},1\n"))


def test_one_date_settles_the_order_of_all():
    first = f"{HEADER}A,03/04/2025 08:00,03/04/2025 18:00,900\n"
    assert read(first + "B,12/04/2025 8:00,13/04/2025 9:00,1").start_date == date(2025, 4, 3)
    assert read(first + "B,04/12/2025 8:00,04/13/2025 9:00,1").start_date == date(2025, 3, 4)
    assert read(first, 'date_order = "mdy"').start_date == date(2025, 3, 4)
    assert read(first.replace("04", "03")).start_date == date(2025, 3, 3)


def test_a_row_that_is_filtered_out_settles_the_order_too():
    log = "ship,eta,etd,volume_m3\nA,03/04/2025,04/04/2025,9\nB,13/04/2025,14/04/2025,9\n"
    assert read(log, '[keep]\nship = "A"').start_date == date(2025, 4, 3)


@pytest.mark.parametrize(
    "rows",
    [
        "A,03.04.2025 08:00,03.04.2025 18:00,9",
        "A,13/04/2025 08:00,13/04/2025 18:00,9\nB,04/14/2025 08:00,04/14/2025 18:00,9",
        "A,25/03/30 08:00,25/03/31 18:00,9",
    ],
)
def test_an_open_order_stops_even_with_skip_bad_rows(rows):
    assert "date_order" in str(refusal(HEADER + rows, skip_bad_rows=True))


def test_a_given_order_is_never_overruled():
    assert read(HEADER + "A,25/03/30,25/03/31,9", 'date_order = "ymd"').start_date.year == 2025
    error = refusal(HEADER + "A,04/03/2025 8:00,04/13/2025 9:00,1", 'date_order = "dmy"')
    assert places(error) == [(2, "departure")]


def test_times_that_a_clock_change_skips_or_repeats():
    """Oslo skips 02:00-03:00 on 30 March 2025, and has that hour twice on 26 October."""
    spring = read(f"{HEADER}A,2025-03-30 02:30,2025-03-30 05:00,1", OSLO)
    assert stays(spring) == [(2.5, 4, 1)] and "row 2: a clock change" in warned(spring)
    autumn = read(f"{HEADER}A,2025-10-26 02:45,2025-10-26 02:15,1", OSLO)
    assert stays(autumn) == [(2.75, 3.25, 1)] and "repeats" in warned(autumn)
    exact = read(f"{HEADER}A,2025-10-26 02:30 CET,2025-10-26T02:45+01:00,1", OSLO)
    assert stays(exact) == [(3.5, 3.75, 1)] and not exact.warnings


def test_a_header_that_says_utc_is_believed():
    table = "ETA (UTC),ETD_UTC,volume_m3\n2025-07-01 23:00,2025-07-02 05:00,1\n"
    problem = read(table, OSLO)
    assert (problem.start_date, stays(problem)) == (date(2025, 7, 2), [(1, 7, 1)])
    local = read(table.replace("(UTC)", "UTC+1/+2"), OSLO + '\n[columns]\narrival = "ETA UTC+1/+2"')
    assert stays(local) == [(23, 31, 1)]


@pytest.mark.parametrize(
    "table",
    [
        "Arrival date;Arrival time;Departure date;Departure time;m3\n{d};6:00;{d};18:00;9",
        "Arrival;;Departure;;Volume\nDate;Time;Date;Time;(m³)\n{d};6:00;{d};6 PM;9",
        "Date;Arrive;Depart;m3\n{d};06:00;18:00;9",
        "Date;Arrival time;Departure time;m3\n{d};600;1800;9",
        "ETA;ETA time;ETD;ETD time;m3\n{d} 00:00:00;0600;{d};1800;9",
        "ARR_DATE;ARR_TIME;DEP_DATE;DEP_TIME;m3\n45730;0.25;45730;0,75;9",
        "ARR_DATE;ARR_TIME;DEP_DATE;DEP_TIME;m3\n{d};6.00;{d};18;9",
        "ARR_DATE;ARR_TIME;DEP_DATE;DEP_TIME;m3\n{d};1899-12-30 06:00;{d};{d} 18:00;9",
    ],
)
def test_date_and_time_in_two_columns(table):
    problem = read(table.format(d="14.03.2025"))
    assert (problem.start_date, stays(problem)) == (date(2025, 3, 14), [(6, 18, 9)])


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (f"{HEADER}A,2025-03-14,2025-03-15,1", "no time of day"),
        ("Day,arrival,departure,volume_m3\n1,08:00,09:00,1\n2,08:00,09:00,1", "'Day' is ignored"),
        (f"{HEADER}A,2025-03-14 08:00,2052-03-14 09:00,1", "row 2: the stay lasts"),
        (
            f"{HEADER}A,2015-03-14 8:00,2015-03-14 9:00,1\nB,2025-03-14 8:00,2025-03-14 9:00,1",
            "year",
        ),
        (
            f"{HEADER}A,2025-02-03 8:00,2025-02-03 9:00,1\nB,13/03/2025 8:00,13/03/2025 9:00,1",
            "swap",
        ),
        (f"{HEADER}A,0,4,1.125", "decimal"),
        (f"{HEADER}A,8.30,17.00,1", "decimal hours"),
        ("arrival,departure,volume_m3,note\n0,4,1,200,\n0,4,900,", "row 2: more cells"),
    ],
)
def test_what_is_readable_but_unlikely_gets_a_warning(table, warning):
    assert warning in warned(read(table))


def test_day_numbers_of_a_spreadsheet_do_not_pass_for_hours():
    assert "format them as dates" in str(refusal(f"{HEADER}A,45730.33,45730.75,900"))


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1200,5", 1200.5),
        ("1.200,5", 1200.5),
        ("1,200.5", 1200.5),
        ("1 200", 1200),
        ("1\u202f200,5", 1200.5),
        ("1'200.5", 1200.5),
        ("1,20,000", 120_000),
        ("1.200.000", 1_200_000),
        ("0,125", 0.125),
        ("1,2E+03", 1200),
        ("1200 m³", 1200),
        ("１２００", 1200),
    ],
)
def test_spellings_of_numbers(written, value):
    assert stays(read(f"arrival;departure;volume_m3\n0;4;{written}\n")) == [(0, 4, value)]


@pytest.mark.parametrize("written", ["nan", "inf", "1e999", "-5", "1_000", "12,00,5", "5 t", "5%"])
def test_what_is_no_volume(written):
    assert places(refusal(f"arrival;departure;volume_m3\n0;4;{written}\n")) == [(2, "volume_m3")]


@pytest.mark.parametrize(
    ("rows", "keys", "volume"),
    [
        ("0;4;1,200\n0;5;2,5", "", 1.2),
        ("0;4;1,200\n0;5;2.5", "", 1200),
        ("0;4,5;1.200", "", 1200),
        ("0;4;1,200", 'decimal = "."', 1200),
        ("0;4;1,200", 'decimal = ","', 1.2),
    ],
)
def test_what_settles_the_decimal_mark(rows, keys, volume):
    assert read(f"arrival;departure;volume_m3\n{rows}", keys).calls[0].volume_m3 == volume


@pytest.mark.parametrize(
    "table",
    [
        f'{HEADER}A,0,4,"1,200"\nB,0,4,900',
        f"{HEADER}A,0,4,1.200",
        "arrival;departure;volume_m3\n0;4;1.234",
        "arrival;departure;volume_m3\n0;4;1.5\n0;4;2,5",
    ],
)
def test_an_open_decimal_mark_stops_even_with_skip_bad_rows(table):
    assert "decimal = " in str(refusal(table, skip_bad_rows=True))


def test_tonnes():
    table = "arrival,departure,volume_m3,volume_t\n0,4,,450\n0,4,200,\n0,4,1000,500\n"
    assert [v for *_, v in stays(read(table, "density_t_per_m3 = 0.5"))] == [900, 200, 1000]
    assert places(refusal(table + "0,4,1000,1000\n")) == [(5, "volume_t")]
