"""Tables: encodings, headers, workbooks, Python data, faults and limits."""

import csv
import io
import itertools
import tomllib
import zipfile
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pytest

import lngmilp
from lngmilp.files import text
from lngmilp.files.formats import delimited, opening, records
from lngmilp.files.steps import rows as kept_rows
from tests.support.file_tools import (
    HEADER,
    file,
    places,
    port,
    read,
    refusal,
    stays,
    warned,
)


@pytest.mark.parametrize(
    ("encoding", "ship", "keys"),
    [
        ("cp1252", "Côte d’Åland", ""),
        ("cp1250", "Świnoujście", ""),
        ("cp1251", "Аврора", ""),
        ("cp1253", "Αριάδνη", ""),
        ("cp932", "さんふらわあ", ""),
        ("gbk", "东方明珠", ""),
        ("gbk", "长江", ""),
        ("gbk", "渤海翠珠", ""),
        ("cp949", "부산", ""),
        ("cp949", "한라산", ""),
        ("cp850", "Müller Størm", ""),
        ("cp1254", "Yıldız", 'timezone = "Europe/Istanbul"'),
        ("cp1254", "İzmir İskenderun Kâğıthane Çeşme", ""),
        ("cp1250", "Gdańsk", '[keep]\nship = "Gdańsk"'),
    ],
)
def test_a_legacy_code_page_is_found_and_named(encoding, ship, keys):
    problem = read(f"{HEADER}{ship},0,4,900\n".encode(encoding), keys)
    assert problem.calls[0].ship == ship
    assert encoding in warned(problem)


def test_the_encoding_key_settles_it_but_does_not_spoil_utf8():
    for encoding in ("cp1257", "utf-8"):
        problem = read(f"{HEADER}Rīga,0,4,900\n".encode(encoding), 'encoding = "cp1257"')
        assert problem.calls[0].ship == "Rīga" and not problem.warnings


def test_a_stray_byte_spoils_only_its_own_name():
    problem = read(f"{HEADER}Ærø Åland,0,4,9\n".encode() + b"B\xff,0,4,9\n")
    assert [call.ship for call in problem.calls] == ["Ærø Åland", "B\ufffd"]
    assert "not UTF-8" in warned(problem)


@pytest.mark.parametrize(
    ("header", "volume"),
    [
        ("Vessel,ETA,ETD,Volume (m3)", 900),
        (" SHIP NAME , Arrival [h] , Departure [h] , LNG m³ ", 900),
        ("Schiff,Ankunft,Abfahrt,Menge (t)", 2000),
        ("Buque,Llegada,Salida,Cantidad (toneladas)", 2000),
        ('vesselName,Arrival time (hh:mm),Time of departure,"Volume\n(cbm)"', 900),
    ],
)
def test_common_headers_need_no_mapping(header, volume):
    problem = read(f"{header}\nAda,1,4,900\n")
    assert (problem.calls[0].ship, stays(problem)) == ("Ada", [(1, 4, volume)])
    assert not problem.warnings


@pytest.mark.parametrize("header", ["Volume (litres)", "Volume (Nm3)", "Volume (1000 m3)"])
def test_an_unknown_unit_is_not_taken_for_cubic_metres(header):
    assert "volume_m3: no such column" in str(refusal(f"arrival,departure,{header}\n0,4,9\n"))


def test_optional_columns_with_units_and_empty_cells():
    header = "ETA,ETD,Volume,Late cost (€/h),Max rate (m³/h),Assets\n"
    problem = read(f"{header}0,4,9,€ 250,300,vessel | TTS\n0,4,9,,,\n")
    first, second = problem.calls
    assert (first.late_cost_per_hour, first.max_rate_m3_per_hour) == (250, 300)
    assert (first.assets, second.assets, second.ship) == (("vessel", "TTS"), None, "2")
    assert problem.terms[1].late_cost_per_hour == 100
    assert "'Volume' has no unit" in warned(problem)


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("late_cost", "late_cost_per_hour"),
        ("wait_cots_per_hour", "wait_cost_per_hour"),
        ("Max rate (t/h)", "max_rate_m3_per_hour"),
        ("asset", "assets"),
    ],
)
def test_a_header_that_nearly_matches_gets_a_warning(header, meant):
    problem = read(f"arrival,departure,volume_m3,{header},agent\n0,4,9,5,x\n")
    assert getattr(problem.calls[0], meant) is None
    assert [meant in warning and header in warning for warning in problem.warnings] == [True]


@pytest.mark.parametrize("header", ["ETA,ATA,ETD,m3", "arrival,arrival,departure,m3"])
def test_two_columns_for_one_meaning_stop_the_reading(header):
    assert "[columns]" in str(refusal(f"{header}\n0,1,4,9\n"))


def test_the_block_in_the_error_can_be_pasted():
    table = "Liste\nAlus;Tulopv;Klo;Pois;Laituri\nAda;14.3.2025;6:00;14.3.2025 18:00;K1\n"
    message = str(refusal(table))
    assert "'Alus', 'Tulopv', 'Klo', 'Pois', 'Laituri'" in message
    block = message[message.index("\n[columns]") :]
    assert tomllib.loads(block)["columns"]["arrival"] == ["Tulopv", "Klo"]
    assert stays(read(table, block)) == [(6, 18, 500)]


def test_every_fault_comes_at_once_with_its_own_row():
    rows = 'A,x,4,-1,\n\n"B\nb",5,4,9,tug\nC,0,4,9,barge\nD,0,4,1,200,5\nE,0,4,9,\nF,0,4,1e15,\n'
    table = "Title\nship,ETA,ETD,volume_m3,assets\n" + rows
    error = refusal(table)
    assert places(error) == [
        *[(3, "ETA"), (3, "volume_m3"), (5, "ETD"), (5, "assets")],
        *[(7, "assets"), (8, ""), (10, "volume_m3")],
    ]
    problem = read(table, skip_bad_rows=True)
    assert [call.ship for call in problem.calls] == ["E"]
    assert problem.source.skipped == tuple(map(str, error.faults))
    assert (problem.source.rows_read, problem.source.rows_skipped) == (6, 5)


def test_hour_0_ignores_skipped_rows():
    rows = "A,2025-03-01 8:00,2025-03-01 9:00,1,tug\nB,2025-03-14 8:00,2025-03-14 9:00,1,\n"
    problem = read(HEADER.strip() + ",assets\n" + rows, skip_bad_rows=True)
    assert (problem.start_date, stays(problem)) == (date(2025, 3, 14), [(8, 9, 1)])


def test_skipping_every_row_is_no_empty_plan():
    assert "every row is bad" in str(refusal(HEADER + "A,x,4,9\n", skip_bad_rows=True))
    assert read(HEADER).calls == ()


def test_quotation_marks():
    assert read(f'{HEADER}"Big" Ben,0,4,9\nB,0,4,9\n').calls[0].ship == "Big Ben"
    swallowing = f'{HEADER}A,0,4,9\n"B,0,4,9\nC,0,4,9\n"D",0,4,9\n'
    assert "row 3: a quotation mark" in str(refusal(swallowing, skip_bad_rows=True))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "nothing in it"),
        (b"\xef\xbb\xbf\r\n,,\r\n", "nothing in it"),
        (bytes(range(256)) * 4, "binary"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged or cut short"),
        (b"<!DOCTYPE html><table>", "HTML"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
        (HEADER.encode("utf-16")[:-1], "damaged or cut short"),
    ],
)
def test_what_is_no_table(content, message):
    assert message in str(refusal(content))


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path, "a\0b"):
        with pytest.raises(lngmilp.InputError, match="cannot be read"):
            lngmilp.read(path, port())


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as big:
        big.truncate(200_000_001)
    with pytest.raises(lngmilp.InputError, match="200 MB"):
        lngmilp.read(tmp_path / "big.csv", port())


def test_the_other_limits(monkeypatch):
    """With the limits lowered, so that the files can be small."""
    monkeypatch.setattr(kept_rows, "MAX_CALLS", 3)
    assert len(read(HEADER + "A,0,4,9\n" * 3).calls) == 3
    assert "100,000 calls" in str(refusal(HEADER + "A,0,4,9\n" * 4))
    assert len(read(HEADER + "A,0,4,9\n" * 9 + "B,0,4,9\n", '[keep]\nship = "B"').calls) == 1
    monkeypatch.setattr(delimited, "MAX_ROW_LENGTH", 1000)
    assert "too long" in str(refusal(HEADER + "," * 1001))
    monkeypatch.setattr(records, "MAX_ROWS", 20)
    assert "objects and arrays" in str(refusal('[{"track": [' + "[1]," * 20 + "[1]]}]"))
    monkeypatch.setattr(records, "MAX_KEPT_ROWS", 10)
    assert "limit of 10 rows" in str(refusal('{"a": 1}\n' * 11))
    with pytest.raises(lngmilp.InputError, match="limit"):
        lngmilp.read(itertools.repeat({"arrival": 0}), port())
    monkeypatch.setattr(text, "MAX_BYTES", 20)
    assert "over the limit" in str(refusal(HEADER))


def test_a_zip_bomb_is_refused_packed(monkeypatch):
    monkeypatch.setattr(opening, "MAX_BYTES", 10**6)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (10**6 + 1))
    assert "unpacked" in str(refusal(packed.getvalue()))


def test_rows_and_columns():
    columns = {
        "ship": ["'=A", None],
        "arrival": np.array(["2025-03-14T08:00", "2025-03-14T09:30"], "datetime64[ns]"),
        "departure": [datetime(2025, 3, 14, 18), "2025-03-15 06:00"],
        "volume_m3": [np.float32(0.1), Decimal("1.125")],
        "late_cost_per_hour": np.array([np.nan, 7]),
        "assets": [["vessel", "truck"], float("nan")],
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    expected = (
        lngmilp.Call(ship="'=A", arrival=8, departure=18, volume_m3=0.1, assets="vessel|truck"),
        lngmilp.Call(ship="2", arrival=9.5, departure=30, volume_m3=1.125, late_cost_per_hour=7),
    )
    for calls in (columns, rows, iter(rows)):
        assert lngmilp.read(calls, port()).calls == expected
    assert lngmilp.read([], port()).calls == ()


def test_a_pandas_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.read_csv(file(f"{HEADER}A,2025-03-14 08:00,2025-03-14 18:00,9\nB,,,\n"))
    for end in ("arrival", "departure"):
        frame[end] = pandas.to_datetime(frame[end]).dt.tz_localize("Europe/Oslo")
    frame = frame.convert_dtypes()
    for calls in (frame, frame.to_dict("records"), frame.to_dict("list"), frame.to_dict()):
        problem = lngmilp.read(calls, port(), skip_bad_rows=True)
        assert stays(problem) == [(7, 17, 9)]
        assert ["row 2" in s and "empty" in s for s in problem.source.skipped] == [True] * 3


@pytest.mark.parametrize(
    "calls",
    [
        None,
        [(0, 4, 9)],
        {"arrival": 0, "departure": 4, "volume_m3": 9},
        {"arrival": [0, 1], "departure": [4], "volume_m3": [9]},
        [{"arrival": 0, "departure": 4, "volume_m3": True}],
        [{"arrival": 0, "departure": 4, "volume_m3": 10**400}],
    ],
)
def test_python_data_that_is_no_table_of_calls(calls):
    with pytest.raises(lngmilp.InputError):
        lngmilp.read(calls, port())


TWO = {
    "ship": ["Ada", "Bea"],
    "ETA": [datetime(2025, 3, 14, 8)] * 2,
    "stay_hours": [9, 2],
    "m3": [5, 6],
}


@pytest.mark.parametrize("index", ["ship", "ETA", ["ship", "ETA"]])
@pytest.mark.parametrize("named", [True, False])
def test_a_pandas_index_may_hold_the_ship_or_the_arrival(index, named):
    frame = pytest.importorskip("pandas").DataFrame(TWO).set_index(index)
    frame.index.names = [name if named else None for name in frame.index.names]
    problem = lngmilp.read(frame, port())
    assert [call.ship for call in problem.calls] == ["Ada", "Bea"]
    assert stays(problem) == [(8, 17, 5), (8, 10, 6)]
    assert ("the index has no name" in warned(problem)) != named


def test_a_lazy_frame_is_collected_and_frames_may_be_listed():
    polars = pytest.importorskip("polars")
    lazy = polars.LazyFrame(TWO)
    assert stays(lngmilp.read([lazy, lazy.head(1).collect()], port())) == [
        (8, 17, 5),
        (8, 10, 6),
        (8, 17, 5),
    ]
    listing = lazy.with_columns(assets=polars.lit(["vessel", "truck"]))
    assert lngmilp.read(listing, port()).calls[0].assets == ("vessel", "truck")
    with pytest.raises(lngmilp.InputError, match="data frame cannot be read"):
        lngmilp.read(lazy.select("absent"), port())


def test_a_very_long_note_leaves_the_hosts_csv_limit_alone():
    before = csv.field_size_limit()
    note = '"' + "a, b\n" * 300_000 + '"'
    assert stays(read(f"{HEADER.strip()},note\nA,0,4,9,{note}\nB,1,5,8,\n")) == [
        (0, 4, 9),
        (1, 5, 8),
    ]
    assert csv.field_size_limit() == before
