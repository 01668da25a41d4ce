"""Workbooks of every format are read as their user sees them.

saved/log.* is one synthetic workbook: .xlsx, .xls and .ods saved by LibreOffice, .xlsb by SheetJS.
Its sheet Calls shows this, with the first Kind and Date merged over two rows, a formula for 900
and for Dogwood, and the last row and column hidden:

    Kind   Vessel       Date        Arrival time  Stay   volume_m3  late_cost_per_hour
    ferry  Måløy  Star  2025-03-14  0830           9:00  900        12.5
           東方                      1015          30:30  1500.25
    tug    Cedar        2025-03-17  2200           1:30  600        0
    ferry  Dogwood      2025-03-18  0005           2:00  70000      7
"""

import io
import random
import re
import struct
import sys
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest

import lngmilp
from tests.support.file_tools import HEADER, read, refusal, stays, timetable, warned, workbook

COLUMNS = HEADER.strip().split(",")
ADA = ["Ada", datetime(2025, 3, 14, 8), datetime(2025, 3, 14, 17), 900]
SAVED = Path(__file__).parent / "saved"
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(params=["xlsx", "xls", "xlsb", "ods"])
def saved(request):
    if request.param == "xls":
        pytest.importorskip("xlrd")
    return (SAVED / f"log.{request.param}").read_bytes()


def rewritten(book, change, only=""):
    """A workbook with `change` applied to the bytes of its parts, or `only` one."""
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if only in name else old.read(name))
    return out.getvalue()


def edited(rows, edit):
    """A workbook of one sheet, which `edit` has been given."""
    book = pytest.importorskip("openpyxl").load_workbook(io.BytesIO(workbook(S=rows)))
    edit(book.active)
    book.save(out := io.BytesIO())
    return out.getvalue()


def test_merged_hidden_and_formatted_cells(saved):
    problem = read(saved, '[columns]\nsheet = "Calls"\n[keep]\nKind = "ferry"')
    assert timetable(problem) == [
        ("Måløy  Star", "14 08:30", "14 17:30", 900),
        ("東方", "14 10:15", "15 16:45", 1500.25),
        ("Dogwood", "18 00:05", "18 02:05", 70_000),
    ]
    assert [call.late_cost_per_hour for call in problem.calls] == [12.5, None, 7]
    assert "row 7: hidden" in warned(problem)
    assert "'late_cost_per_hour' is hidden" in warned(problem)


def test_numbers_shown_as_clock_times(saved):
    """The sheet shows 1030, 17:00 and 1015, 21:45; none has a leading zero to go by."""
    assert stays(read(saved, '[columns]\nsheet = "Clock"')) == [(10.5, 17, 900), (10.25, 21.75, 1)]


def test_an_error_is_no_empty_cell_and_a_shown_unit_counts(saved):
    first, second = map(str, refusal(saved, '[columns]\nsheet = "Faults"').faults)
    assert "sheet 'Faults', row 2, late_cost_per_hour: got '#DIV/0!'" in first
    assert "row 3, volume_m3: got '450 t'" in second


def test_a_hidden_sheet_is_read_only_by_its_name(saved):
    assert "'Old'" not in str(refusal(saved))
    assert stays(read(saved, '[columns]\nsheet = "Old"')) == [(8, 17.75, 1)]
    problem = read(saved, '[columns]\nsheet = ["Ca*", "O*"]')
    assert len(problem.calls) == 4 and "sheet 'Old': left out, as it is hidden" in warned(problem)


def test_damage_raises_only_input_errors(saved):
    def damage(data):
        at = rng.randrange(len(data) + 1)
        return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.choice([0, 1, 2, 900]) :]

    for seed in range(60):
        rng = random.Random(seed)
        only = rng.choice(["sheet1", "content", "styles", "workbook", "Strings"])
        with suppress(lngmilp.InputError):
            broken = rewritten(saved, damage, only) if saved[:2] == b"PK" else damage(saved)
            assert len(read(broken, '[columns]\nsheet = "Calls"').calls) <= 4
    assert "cut short" in str(refusal(saved[: len(saved) // 2]))


def test_only_xls_needs_a_package(saved, monkeypatch):
    for package in ("openpyxl", "xlrd"):
        monkeypatch.setitem(sys.modules, package, None)
    needed = "pip install xlrd" in str(refusal(saved))
    assert needed == (saved[:2] != b"PK")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_what_the_looks_of_cells_say(kind):
    """saved/looks.* is synthetic, and saved by LibreOffice. ~Text~ is struck out:

    ship     arrival             departure           Volume (1000 m3)  max_late_hours    Note
    Alder    2025-03-14 8:00     2025-03-14          0.9               ~12~6             ~old~
    ~Birch~  ~2025-03-15 0:00~   ~2025-03-16 0:00~   ~1.5~             =IF(D3>0,"",1)
    Cedar    2025-03-17 22:00    2025-03-18 7:00     0.6               3~0~
    """
    if kind == "xls":
        pytest.importorskip("xlrd")
    keys = 'default_times = { arrival = "06:00", departure = "20:00" }'
    keys += '\n[columns]\nvolume_m3 = "Volume (1000 m3)"'
    problem = read((SAVED / f"looks.{kind}").read_bytes(), keys)
    assert timetable(problem) == [
        ("Alder", "14 08:00", "14 20:00", 900),
        ("Birch", "15 00:00", "16 00:00", 1500),
        ("Cedar", "17 22:00", "18 07:00", 600),
    ]
    assert [call.max_late_hours for call in problem.calls] == [6, None, 3]
    revised, struck = problem.warnings
    assert "rows 2, 4: part of a cell is struck out" in revised
    assert "row 3: struck out in the workbook, but used" in struck


def test_struck_out_text_in_a_binary_workbook():
    """A second font, struck out, is added to the saved file, and "Cedar" becomes "~Old~Cedar"."""

    def record(number, body):
        return bytes([number, len(body)]) + body

    def string(flags, text):
        return struct.pack("<BI", flags, len(text)) + text.encode("utf-16-le")

    book = (SAVED / "log.xlsb").read_bytes()
    struck_font = record(43, struct.pack("<HH", 240, 8))
    book = rewritten(book, lambda part: part + struck_font * 9, "styles")
    rich = record(19, string(1, "OldCedar") + struct.pack("<I4H", 2, 0, 8, 3, 0))
    book = rewritten(
        book, lambda part: part.replace(record(19, string(0, "Cedar")), rich), "Strings"
    )
    problem = read(book, '[columns]\nsheet = "Calls"')
    assert problem.calls[2].ship == "Cedar" and "part of a cell is struck out" in warned(problem)


def test_a_format_in_thousands_that_the_header_does_not_share_gets_a_warning():
    def in_thousands(sheet):
        sheet["D2"].number_format = '0.0,"k"'

    problem = read(edited([COLUMNS, ADA], in_thousands))
    assert stays(problem) == [(8, 17, 900)] and "read as stored, such as 900" in warned(problem)


@pytest.mark.parametrize(
    ("stored", "hours"),
    [
        ("1899-12-31T09:00:00", 9),
        ("1900-01-01T06:00:00", 30),
        ("1899-12-30T09:00:00", 9),
        ("1904-01-02T06:00:00", 30),
        ("09:00:00.000", 9),
    ],
)
def test_a_duration_that_excel_stores_as_a_date(stored, hours):
    book = workbook(S=[["arrival", "stay_hours", "m3"], [0, 77, 900]])
    as_date = f't="d"><v>{stored}'.encode()
    book = rewritten(book, lambda xml: xml.replace(b't="n"><v>77', as_date), SHEET)
    assert stays(read(book)) == [(0, hours, 900)]


@pytest.mark.parametrize(("program", "leaves"), [(b"MicrosoftOffice", 17), (b"LibreOffice", 41)])
def test_the_first_days_of_an_ods_are_counted_as_its_program_counts_them(program, leaves):
    as_date = b'office:value-type="date" office:date-value="1899-12-31T09:00:00"'

    def change(xml):
        xml = re.sub(rb'office:value-type="time" office:time-value="PT09H[^"]*"', as_date, xml)
        return re.sub(rb"<meta:generator>[^<]*", b"<meta:generator>" + program, xml)

    book = rewritten((SAVED / "log.ods").read_bytes(), change)
    assert read(book, '[columns]\nsheet = "Calls"').calls[0].departure == leaves + 0.5


@pytest.mark.parametrize(
    ("program", "day"), [(b"MicrosoftOffice", b"1899-12-31"), (b"LibreOffice", b"1900-01-01")]
)
def test_a_length_of_over_a_day_in_an_ods_is_as_long_as_it_is_shown(program, day):
    cell = b'office:value-type="date" office:date-value="%sT06:00:00"><text:p>30:00' % day

    def change(xml):
        xml = re.sub(
            rb'office:value-type="time" office:time-value="PT09H.*?<text:p>[^<]*', cell, xml
        )
        return re.sub(rb"<meta:generator>[^<]*", b"<meta:generator>" + program, xml)

    book = rewritten((SAVED / "log.ods").read_bytes(), change)
    assert read(book, '[columns]\nsheet = "Calls"').calls[0].departure == 8.5 + 30


def test_cells_of_a_workbook():
    noisy = datetime(2025, 3, 14, 8, 0, 0, 3000)
    rows = [["Calls"], [], [None, *COLUMNS], [None, 9187887, noisy, date(2025, 3, 15), 1.125]]
    problem = read(workbook(Notes=[["nothing"]], Calls=rows))
    assert (problem.calls[0].ship, stays(problem)) == ("9187887", [(8, 24, 1.125)])
    clocks = [COLUMNS, ["A", time(22), timedelta(hours=30), 9]]
    assert stays(read(workbook(Calls=clocks))) == [(22, 30, 9)]


def prefixed(xml):
    if b"spreadsheetml/2006/main" not in xml:
        return xml
    return re.sub(rb"<(/?)(?=\w+[ />])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def strict(xml):
    xml = xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    )
    xml = xml.replace(
        b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
    )
    return re.sub(rb't="n"><v>45730.33\d*', b't="d"><v>2025-03-14T07:59:59.9999999', xml)


@pytest.mark.parametrize(
    "change",
    [
        prefixed,
        strict,
        lambda xml: xml.replace(b'<family val="2"', b'<family val="34"'),
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: xml.replace(b"Ada</t>", b"_x0041_da_x000D_</t><rPh><t>no</t></rPh>"),
        lambda xml: xml.replace(b"<t>Ada</t>", b"<r><rPr/><t>A</t></r><r><t>da</t></r>"),
        lambda xml: xml.replace(b'<xf numFmtId="164"', b'<xf numFmtId="31"'),
        lambda xml: xml.replace(b'<xf numFmtId="164"', b'<xf numFmtId="58"'),
        lambda xml: xml.replace(b"45730", b"44268").replace(
            b"<workbookPr ", b'<workbookPr date1904="1" '
        ),
    ],
)
def test_other_ways_to_write_an_xlsx(change):
    book = workbook(S=[COLUMNS, ADA])
    assert rewritten(book, change) != rewritten(book, bytes)
    problem = read(rewritten(book, change))
    assert (problem.start_date, problem.warnings) == (date(2025, 3, 14), ())
    assert timetable(problem) == [("Ada", "14 08:00", "14 17:00", 900)]


def test_entities_are_refused_unexpanded():
    book = rewritten(
        workbook(S=[COLUMNS]), lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, SHEET
    )
    assert "damaged" in str(refusal(book))


def with_results(rows, *results, asks=True):
    """A workbook whose formulas have these stored results."""
    given = iter(results)
    book = rewritten(
        workbook(S=rows),
        lambda xml: re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(given), xml),
        SHEET,
    )
    return book if asks else rewritten(book, lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))


@pytest.mark.parametrize("column", range(5))
def test_a_formula_that_was_never_calculated_makes_a_bad_row(column):
    row = ["=1+1" if at == column else value for at, value in enumerate([*ADA, "ferry"])]
    rows = [[*COLUMNS, "Kind", "Note"], row, [*ADA, "ferry", "=2+2"]]
    for book in (workbook(S=rows), with_results(rows, 0, 0)):
        (fault,) = refusal(book, '[keep]\nKind = "ferry"').faults
        assert f"row 2, {rows[0][column]}: got '=1+1', a formula" in str(fault)


def test_a_stored_zero_is_doubted_unless_the_workbook_was_calculated():
    rows = [COLUMNS, ["A", 0, 4, "=1-1"], ["B", 0, 4, "=2+2"]]
    assert not read(with_results(rows, 0, 4, asks=False)).warnings
    for book in (with_results(rows, 0, 4), with_results(rows, 0, 0, asks=False)):
        assert "a formula's stored result is 0" in warned(read(book))


def test_a_formula_that_xlwt_wrote():
    xlwt, _ = pytest.importorskip("xlwt"), pytest.importorskip("xlrd")
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for at, pair in enumerate(
        zip([*COLUMNS, "lost_call_cost"], ["A", 0, 4, 9, xlwt.Formula("1+1")], strict=True)
    ):
        sheet.write(0, at, pair[0])
        sheet.write(1, at, pair[1])
    book.save(out := io.BytesIO())
    assert "never calculated" in str(refusal(out.getvalue()))


def test_a_stored_zero_is_doubted_in_the_binary_formats():
    """Each gets a formula's record with a result of 0, in place of a number's."""
    xlwt, _ = pytest.importorskip("xlwt"), pytest.importorskip("xlrd")
    sheet = (book := xlwt.Workbook()).add_sheet("Calls")
    for at, pair in enumerate(zip(COLUMNS, ["A", 0, 4, xlwt.Formula("450*2")], strict=True)):
        sheet.write(0, at, pair[0])
        sheet.write(1, at, pair[1])
    book.owner = "Ada"
    book.save(out := io.BytesIO())
    xls = out.getvalue().replace(b"\3\0\0\0\0\0\xff\xff", bytes(8))
    volume = b"\x10\x0c\1\0\0\0" + struct.pack("<d", 1500.25)
    formula = b"\x09\x10" + struct.pack("<IId", 5, 1, 0)
    xlsb = rewritten((SAVED / "log.xlsb").read_bytes(), lambda part: part.replace(volume, formula))
    for saved in (xls, xlsb):
        assert "stored result is 0" in warned(read(saved, '[columns]\nsheet = "Calls"'))


def test_a_call_two_rows_high_is_one_call():
    rows = [[*COLUMNS, "Berth"], [*ADA, 1], [None] * 4 + [2]]
    problem = read(edited(rows, lambda s: [s.merge_cells(f"{c}2:{c}3") for c in "ABCD"]))
    assert (stays(problem), problem.source.rows_merged) == ([(8, 17, 900)], 1)


def test_a_merged_volume_counts_for_each_row_with_a_warning():
    problem = read(edited([COLUMNS, ADA, ["Bea", *ADA[1:3]]], lambda s: s.merge_cells("D2:D3")))
    assert stays(problem) == [(8, 17, 900)] * 2 and "row 3: the amount in a merged" in warned(
        problem
    )


def test_merged_headers_are_not_doubled():
    rows = [["Ship", None, "Arrival", None, "Stay", "m3"], [None, None, "Date", "Time", "(h)"]]
    rows.append(["Ada", None, date(2025, 3, 14), time(8), 9, 900])
    book = edited(rows, lambda s: [s.merge_cells(r) for r in ("A1:B2", "C1:D1", "F1:F2", "A3:B3")])
    assert timetable(read(book)) == [("Ada", "14 08:00", "14 17:00", 900)]


def test_which_sheets():
    autumn = [["Autumn"], ["m3", "ETA", "ETD"], [2, 0, 4]]
    book = workbook(
        Spring=[COLUMNS, ["A", 0, 4, 1]], Notes=[["ship", "m3"]], Autumn=autumn, Empty=[]
    )

    def volumes(sheet):
        return [volume for *_, volume in stays(read(book, f"[columns]\nsheet = {sheet}"))]

    assert 'sheet = "Spring"' in str(refusal(book))
    assert [volumes(s) for s in ('"autumn"', '["Autumn", "Spring", "autumn"]', '"*"')] == [
        [2],
        [2, 1],
        [1, 2],
    ]
    assert "sheet 'Notes': left out" in warned(read(book, '[columns]\nsheet = "*"'))
    assert "did you mean 'Autumn'" in str(refusal(book, '[columns]\nsheet = "Autum"'))
    assert "sheet 'Notes', row 1, arrival" in str(
        refusal(book, '[columns]\nsheet = ["Spring", "Notes"]')
    )


def test_a_wildcard_does_not_pass_over_a_sheet_of_calls_that_lacks_a_column():
    book = workbook(Jan=[COLUMNS, ADA], Feb=[COLUMNS[:3], ADA[:3]])
    assert "sheet 'Feb', row 1, volume_m3" in str(refusal(book, '[columns]\nsheet = "*"'))


def test_a_header_two_rows_high_beside_a_group_and_a_title_across_the_table():
    rows = [["Ship", "Times", None, "m3"], [None, "ETA", "ETD"], ["Week 11"], ADA]
    merges = ("A1:A2", "B1:C1", "D1:D2", "A3:D3")
    problem = read(edited(rows, lambda sheet: [sheet.merge_cells(each) for each in merges]))
    assert timetable(problem) == [("Ada", "14 08:00", "14 17:00", 900)]
    assert "row 3: left out, as a title" in warned(problem)
    by_day = [COLUMNS, ["Monday"], ["Ada", time(8), time(17), 900]]
    assert "got 'Monday'" in str(refusal(edited(by_day, lambda s: s.merge_cells("A2:D2"))))


@pytest.mark.parametrize(("code", "times"), [(r"0#\:##", [830, 1700]), ("00.00", [8.3, 17])])
def test_other_formats_that_show_a_clock_time(code, times):
    def edit(sheet):
        sheet["B2"].number_format = sheet["C2"].number_format = code

    assert stays(read(edited([COLUMNS, ["A", *times, 9]], edit))) == [(8.5, 17, 9)]
