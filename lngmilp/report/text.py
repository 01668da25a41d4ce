"""A report for a terminal: its words and tables, folded to fit."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from lngmilp.report.charts import Node, Tree
from lngmilp.report.document import Bullets, Heading, Note, Report, Section, Table
from lngmilp.report.words import plain

_COLUMNS = 79
_LINES_OF_A_LIST = 16
"""Leaves room for the verdict on one screen."""


def summary(report: Report) -> str:
    """The decision first, then the figures behind it."""
    proof = [report.sureness, report.settled]
    if report.answers:
        answers = [Section("", [" ".join(pair)]) for pair in report.answers]
        top = [Section("", [report.headline]), *answers, Section("", proof)]
    else:
        top = [Section("", [report.headline, *proof])]
    return sections([*top, *(Section("", [text]) for text in report.findings), *report.sections])


def sections(parts: Iterable[Section]) -> str:
    """Sections without their titles. A blank line parts them, and sets off tables and headings."""
    lines = []
    for section in (part for part in parts if "text" in part.media):
        for block in section.blocks:
            match block:
                case str() if block:
                    lines.append(wrap(block))
                case Heading(text):
                    lines += ["", wrap(text), ""]
                case Note(text) if text:  # stays close to the table above it
                    lines[-1:] = [*filter(None, lines[-1:]), wrap(text)]
                case Bullets(items):
                    lines += _bullets(items)
                case Tree(root):
                    lines += ["", *_branch(root, ""), ""]
                case Table() if block.rows:
                    lines += ["", table(block), ""]
        lines.append("")
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip("\n")


def wrap(*paragraphs: str, bullet: str = "") -> str:
    """Paragraphs folded to a terminal's width, each starting on a new line."""
    wrapper = textwrap.TextWrapper(
        _COLUMNS, bullet, " " * len(bullet), break_long_words=False, break_on_hyphens=False
    )
    # NUL stands in for the space after a number, to keep it on one line with its unit.
    glued = (re.sub(r"(?<=[\d×]) ", "\0", plain(paragraph)) for paragraph in paragraphs)
    return "\n".join(map(wrapper.fill, glued)).replace("\0", " ")


def table(block: Table) -> str:
    """Rows in aligned columns."""
    rows = [[plain(str(cell)) for cell in row] for row in (block.header, *block.cells)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        room = " " * (widths[column] - _width(cell))
        return cell + room if column in block.of_words else room + cell

    return "\n".join("  ".join(map(padded, range(len(row)), row)).rstrip() for row in rows)


def _width(text: str) -> int:
    """Terminal columns: two for an East Asian character, none for an accent."""
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def _branch(node: Node, indent: str) -> Iterator[str]:
    yield wrap(node.title, bullet=f"{indent}- ")
    yield from (wrap(line, bullet=f"{indent}  ") for line in node.lines)
    for branch in node.branches:
        yield from _branch(branch, f"{indent}    ")


def _bullets(items: Sequence[str]) -> list[str]:
    lines: list[str] = []
    for shown, item in enumerate(items):
        folded = wrap(item, bullet="- ").split("\n")
        if lines and len(lines) + len(folded) > _LINES_OF_A_LIST:
            return [*lines, f"- and {len(items) - shown:,} more; --json lists them all"]
        lines += folded
    return lines
