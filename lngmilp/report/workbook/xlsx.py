"""Sheets of values and formulas as an .xlsx file (ECMA-376), with the standard library alone."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from lngmilp.report.words import plain

Look = Literal["plain", "input", "total", "header", "title", "note"]
Digits = Literal["General", "#,##0", "#,##0.00", "0.0%", "0.0000"]

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_LONGEST_SHEET_NAME = 31
_LOOKS: dict[Look, tuple[str, int, int]] = {
    "plain": ('<sz val="10"/>', 0, 0),
    "input": ('<sz val="10"/><color rgb="FF0000FF"/>', 2, 0),
    "total": ('<b/><sz val="10"/>', 0, 1),
    "header": ('<b/><sz val="10"/><color rgb="FFFFFFFF"/>', 3, 0),
    "title": ('<b/><sz val="13"/><color rgb="FF27496D"/>', 0, 0),
    "note": ('<sz val="10"/><color rgb="FF566371"/>', 0, 0),
}
"""Each look's font, and the numbers of its fill and border. Inputs are blue, by custom."""
_FILLS = (
    '<fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FFFFF9E5"/></patternFill></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FF27496D"/></patternFill></fill>'
)
_BORDERS = '<border/><border><left/><right/><top style="thin"/><bottom/></border>'
_FIRST_OWN_FORMAT = 164
"""Lower numbers name a spreadsheet's built-in number formats."""


class Cell(NamedTuple):
    """A text is never read as a formula. With a `formula`, `value` is its result.

    Viewers that do not calculate show that stored result.
    """

    value: str | float
    formula: str = ""
    digits: Digits = "General"
    look: Look = "plain"


@dataclass
class Sheet:
    """Rows from the top, whose cells start in column A. Rows count from 1, and columns from 0."""

    name: str
    widths: Sequence[float]
    """In characters. The last holds for all further columns."""
    frozen: tuple[int, int] = (0, 0)
    """So many rows and columns stay in view."""
    rows: list[Sequence[Cell | None]] = field(default_factory=list)

    def __post_init__(self) -> None:
        name = re.sub(r"[][:*?/\\'\ufffe\uffff]", "_", plain(self.name))
        # The limit counts UTF-16 code units.
        kept = name.encode("utf-16-le")[: 2 * _LONGEST_SHEET_NAME]
        self.name = kept.decode("utf-16-le", errors="ignore").strip()

    def add(self, *cells: Cell | str | None) -> int:
        """Append a row, and give its number."""
        self.rows.append([Cell(cell) if isinstance(cell, str) else cell for cell in cells])
        return len(self.rows)

    @property
    def next_row(self) -> int:
        return len(self.rows) + 1

    def title(self, text: str, note: str) -> None:
        """Append three rows: a title, a note and a blank one."""
        self.rows += [[Cell(text, look="title")], [Cell(note, look="note")], []]

    def header(self, *labels: str) -> int:
        """Start a table below a blank row, and give the number of its header's row."""
        if self.rows[-1]:
            self.add()
        return self.add(*(Cell(label, look="header") for label in labels))

    def at(self, column: int, row: int) -> str:
        """How another sheet's formula names a cell."""
        return f"'{self.name}'!${letters(column)}${row}"

    def area(self, columns: range, rows: range) -> str:
        """How another sheet's formula names a block of cells."""
        return f"{self.at(columns[0], rows[0])}:${letters(columns[-1])}${rows[-1]}"


def letters(column: int) -> str:
    """`A` for column 0, and `AA` for column 26."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def xlsx(sheets: Sequence[Sheet], names: dict[str, str]) -> bytes:
    """The whole file. Formulas may use the `names`, each of which stands for a cell."""
    styles: dict[_Style, int] = {_Style("plain", "General", "general"): 0}
    parts = {f"sheet{n}.xml": ("worksheet", _sheet(s, styles)) for n, s in enumerate(sheets, 1)}
    parts["styles.xml"] = ("styles", _styles([*styles]))
    tabs = "".join(
        f'<sheet name={quoteattr(sheet.name)} sheetId="{n}" r:id="r{n}"/>'
        for n, sheet in enumerate(sheets, 1)
    )
    defined = "".join(
        f'<definedName name="{n}">{escape(a)}</definedName>' for n, a in names.items()
    )
    kinds = {"workbook.xml": "sheet.main"} | {part: kind for part, (kind, _) in parts.items()}
    files = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        + "".join(
            f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
            for part, kind in kinds.items()
        )
        + "</Types>",
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>{tabs}</sheets>'
        f'<definedNames>{defined}</definedNames><calcPr fullCalcOnLoad="1"/></workbook>',
        "xl/_rels/workbook.xml.rels": _links({part: kind for part, (kind, _) in parts.items()}),
        **{f"xl/{part}": xml for part, (_, xml) in parts.items()},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, xml in files.items():
            # A ZipInfo has a fixed date, so the same sheets give the same bytes.
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(path), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _links(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="r{n}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for n, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


class _Style(NamedTuple):
    look: Look
    digits: Digits
    side: Literal["general", "right"]


def _sheet(sheet: Sheet, styles: dict[_Style, int]) -> str:
    """A sheet's XML. The styles that it is the first to use are added to `styles`."""
    rows, columns = sheet.frozen
    pane = (
        f'<pane xSplit="{columns}" ySplit="{rows}" topLeftCell="{letters(columns)}{rows + 1}" '
        'activePane="bottomRight" state="frozen"/>'
    )
    last = max(len(sheet.widths), *map(len, sheet.rows))
    widths = "".join(
        f'<col min="{n}" max="{n if n < len(sheet.widths) else last}" width="{w}" customWidth="1"/>'
        for n, w in enumerate(sheet.widths, 1)
    )
    data = "".join(
        f'<row r="{n}"{_height(row)}>{"".join(_cells(row, n, styles))}</row>'
        for n, row in enumerate(sheet.rows, 1)
    )
    return (
        f'<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><sheetViews>'
        f'<sheetView showGridLines="0" workbookViewId="0">{pane if rows else ""}</sheetView>'
        f"</sheetViews><cols>{widths}</cols><sheetData>{data}</sheetData>"
        '<pageSetup paperSize="9" orientation="landscape" fitToHeight="0"/></worksheet>'
    )


def _height(row: Sequence[Cell | None]) -> str:
    """A header has room for two lines, since not every program makes room by itself."""
    is_header = row and row[0] and row[0].look == "header"
    return ' ht="28" customHeight="1"' if is_header else ""


def _cells(row: Sequence[Cell | None], number: int, styles: dict[_Style, int]) -> Iterator[str]:
    for column, cell in enumerate(row):
        if cell is None:
            continue
        style = _Style(cell.look, cell.digits, "right" if column else "general")
        start = f'<c r="{letters(column)}{number}" s="{styles.setdefault(style, len(styles))}"'
        formula = f"<f>{escape(cell.formula)}</f>" if cell.formula else ""
        if not isinstance(cell.value, str):
            yield f"{start}>{formula}<v>{cell.value + 0.0:z.17g}</v></c>"
        elif formula:
            yield f'{start} t="str">{formula}<v>{_text(cell.value)}</v></c>'
        else:
            text = f'<t xml:space="preserve">{_text(cell.value)}</t>'
            yield f'{start} t="inlineStr"><is>{text}</is></c>'


def _text(text: str) -> str:
    """Text that XML allows. The format reads `_x0041_` as `A`, unless its `_` is escaped."""
    allowed = re.sub("[\ufffe\uffff]", "\ufffd", plain(text))
    return escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", allowed))


def _styles(styles: Sequence[_Style]) -> str:
    digits = dict.fromkeys(style.digits for style in styles if style.digits != "General")
    numbers: dict[str, int] = {code: n for n, code in enumerate(digits, _FIRST_OWN_FORMAT)}
    formats = "".join(f'<numFmt numFmtId="{n}" formatCode="{c}"/>' for c, n in numbers.items())
    fonts = "".join(f'<font>{font}<name val="Arial"/></font>' for font, *_ in _LOOKS.values())
    cells = "".join(
        f'<xf numFmtId="{numbers.get(style.digits, 0)}" fontId="{[*_LOOKS].index(style.look)}" '
        f'fillId="{fill}" borderId="{border}" xfId="0" applyNumberFormat="1" applyAlignment="1">'
        f'<alignment horizontal="{style.side}" wrapText="{int(style.look == "header")}"/></xf>'
        for style in styles
        for _, fill, border in [_LOOKS[style.look]]
    )
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts>{formats}</numFmts><fonts>{fonts}</fonts>'
        f"<fills>{_FILLS}</fills><borders>{_BORDERS}</borders><cellStyleXfs><xf/></cellStyleXfs>"
        f'<cellXfs>{cells}</cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/>'
        "</cellStyles></styleSheet>"
    )
