"""Short ways to read a table in a test. All tables in these tests are made up."""

import io
import tomllib

import pytest

import lngmilp

VESSEL = """
[[asset]]
name = "vessel"
mode = "ship"
rate_m3_per_hour = 500
fixed_cost = 1000
cost_per_hour = 10
"""
HEADER = "ship,arrival,departure,volume_m3\n"


def port(keys=""):
    """One vessel, lateness at 100 an hour, and more keys as TOML."""
    return tomllib.loads(f"late_cost_per_hour = 100\n{keys}\n{VESSEL}")


def file(content, name="calls.csv"):
    opened = io.BytesIO(content.encode() if isinstance(content, str) else content)
    opened.name = name
    return opened


def read(content, keys="", **options):
    return lngmilp.read(file(content), port(keys), **options)


def stays(problem):
    return [(call.arrival, call.departure, call.volume_m3) for call in problem.calls]


def refusal(content, keys="", **options):
    """The InputError that reading raises."""
    with pytest.raises(lngmilp.InputError) as caught:
        read(content, keys, **options)
    return caught.value


def places(error):
    """The row and column of each fault."""
    return [(int(fault.where.rpartition("row ")[2]), fault.key) for fault in error.faults]


def timetable(problem):
    """Each call's ship, its stay on the port's clock as "14 08:00", and its volume."""

    def clock(hour):
        return problem.timestamp(hour)[8:16].replace("T", " ")

    return [(c.ship, clock(c.arrival), clock(c.departure), c.volume_m3) for c in problem.calls]


def warned(problem):
    return "\n".join(problem.warnings)


def workbook(**sheets):
    """An .xlsx file's bytes, from each sheet's rows."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()
