"""Read all the numbers of one table, and convert them to our units."""

from collections.abc import Iterator, Mapping

from lngmilp.files.port import Port
from lngmilp.files.recipe import VOLUMES
from lngmilp.files.steps.lengths import add_durations
from lngmilp.files.steps.log import Part
from lngmilp.files.steps.times import Times
from lngmilp.files.values.amounts import read_amounts
from lngmilp.files.values.cells import Rows, Scaled, text_of
from lngmilp.files.values.durations import read_durations
from lngmilp.files.values.units import unit_of
from lngmilp.support.fields import CALL_OPTIONS

AMOUNTS = (*VOLUMES, *CALL_OPTIONS)
Amounts = Mapping[str, list[float | None]]


def read_figures(part: Part, rows: Rows, times: Times, port: Port, marks: Iterator[str]) -> Amounts:
    """The numbers, in our units. Plain hours and durations among them go to `times`."""
    columns = times.plain | {
        k: c for k, c in rows.cells.items() if k in AMOUNTS or k.startswith("[[")
    }
    factors: list[float] = []
    if "stay_hours" in rows.cells:
        columns["stay_hours"], factors = read_durations(
            rows, "stay_hours" in part.layout.recipe.columns
        )
    decimal = part.layout.recipe.spelling.get("decimal")
    # `lngmilp calls` prints decimal points, whatever the port file says of the log that it read.
    if decimal == "," and part.layout.printed and part.separator == ",":
        texts = [str(cell) for key in rows.cells if key != "ship" for cell in rows.cells[key]]
        if not any("," in text or (text[-4:-3] == "." and "-" not in text) for text in texts):
            decimal = "."
    amounts = read_amounts(rows, columns, decimal, part.separator, marks)
    times.times |= {end: amounts.pop(end) for end in times.plain}
    if "stay_hours" in amounts:
        add_durations(rows, times, amounts.pop("stay_hours"), factors)
    for key in amounts.keys() & AMOUNTS:
        unit = unit_of(key, rows.headers[key])
        _unscale(rows, key, amounts[key], unit.size)
        if (factor := unit.factor / (port.blank.density_t_per_m3 if unit.by_mass else 1)) != 1:
            # 24,000 a day is 1,000 an hour, not 999.9999999999999.
            amounts[key] = [value and float(f"{value * factor:.15g}") for value in amounts[key]]
    return amounts


def _unscale(rows: Rows, key: str, amounts: list[float | None], size: float) -> None:
    """Undo a header's "in thousands" where the cell's format only shows the number that way."""
    doubted = []
    for index, cell in enumerate(rows.cells[key]):
        if type(cell) is Scaled and (amount := amounts[index]):
            if cell.scale == size:
                amounts[index] = amount / size
            else:
                doubted.append(index)
    if doubted:
        stored = text_of(rows.cells[key][doubted[0]])
        text = f"the format of {rows.headers[key]!r} shows its numbers divided by 1,000 or more"
        rows.warn(f"{text}, but they are read as stored, such as {stored}", doubted)
