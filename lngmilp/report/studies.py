"""A study's answer, worded once and then laid out as text, as a page or as a picture."""

import itertools
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lngmilp.plan import Plan, Status
from lngmilp.problem import Problem
from lngmilp.report import figures, html, provenance, words
from lngmilp.report.html import Html
from lngmilp.report.html_assumptions import assumptions, cautions
from lngmilp.report.html_plan import about
from lngmilp.report.metrics import measure
from lngmilp.report.text import wrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 12
"""A page draws this many futures as bars, and folds away a table three times as long."""
_MOST_LETTERS = 900
"""A terminal shows so much of a list."""
_BADGES = {
    "optimal": ("Optimal", "good"),
    "feasible": ("Not proven optimal", "unsure"),
    "infeasible": ("Infeasible", "bad"),
    "unknown": ("No answer yet", "unsure"),
}


@dataclass(frozen=True)
class Part:
    """A table with remarks. Its first `left` columns are words, and the rest are numbers."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    """The header comes first."""
    left: int = 1
    strong: Collection[int] = ()
    remarks: Sequence[str] = ()
    bullets: Sequence[str] = ()
    chart: str = ""
    """Markup that stands above the table on a page."""
    page_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that is said of a study."""

    title: str
    problem: Problem
    status: Status
    badge: str = ""
    """In place of the status's usual one."""
    headline: str
    sureness: str
    tiles: Sequence[tuple[str, str, str]] = ()
    parts: Sequence[Part]
    appendix: Callable[[], Html] = Html
    assumed: Sequence[str] = ()
    data: Mapping[str, Any]
    records: Sequence[Sequence[object]]
    """The rows of a CSV file, header first."""
    draw: Callable[["Axes"], object]
    height: float = 5.0


def text(report: Report) -> str:
    """The answer for a terminal."""
    blocks = [wrap(report.headline, report.sureness)]
    for part in (part for part in report.parts if not part.page_only):
        before = itertools.accumulate(map(len, part.bullets), initial=0)
        shown = [line for line, n in zip(part.bullets, before, strict=False) if n < _MOST_LETTERS]
        if more := len(part.bullets) - len(shown):
            shown.append(f"and {more:,} more; --json lists them all")
        table = words.table(part.rows, "<" * part.left) if part.rows else ""
        blocks += [table, "\n".join(filter(None, [wrap(*shown, bullet="- "), wrap(*part.remarks)]))]
    return "\n\n".join(filter(None, blocks))


def page(report: Report) -> bytes:
    """The answer as one HTML file."""
    badge, tone = _BADGES[report.status]
    assumed = [html.tag("h3", "The study"), html.bullets(report.assumed)] if report.assumed else []
    return html.page(
        report.title,
        html.verdict(report.headline, report.sureness, badge=report.badge or badge, tone=tone),
        cautions(report.problem),
        *(html.notice(words.capital(warning) + ".") for warning in report.data["warnings"]),
        html.tiles(report.tiles) if report.tiles else Html(),
        *map(section, report.parts),
        report.appendix(),
        assumptions(report.problem, *assumed),
        about=about(report.problem),
    )


def section(part: Part) -> Html:
    """A part as it stands on a page; nothing, if it is empty."""
    table = Html()
    if part.rows:
        header, *rows = part.rows
        table = html.table(header, rows, left=range(part.left), strong=part.strong)
        if len(rows) > 3 * MOST_ROWS:
            table = html.folded(f"All {len(rows):,} rows", table)
    if not (table or part.bullets or part.remarks or part.chart):
        return Html()
    return html.section(
        part.title,
        Html((part.chart + table).replace(" × ", "\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}")),
        html.bullets(part.bullets) if part.bullets else "",
        *(html.tag("p", remark) for remark in part.remarks),
    )


def picture(report: Report, extension: str) -> bytes:
    """The answer as a .png, .svg or .pdf file."""
    figure = figures.new_figure(9, report.height + 0.3)
    title = "\n".join(map(figures.plain, wrap(report.headline).splitlines()))
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")
    whose = provenance.illustrative(report.problem) or provenance.UNVERIFIED
    lines = [line for text in (report.sureness, whose) for line in textwrap.wrap(text, 130)]
    figure.supxlabel("\n".join(map(figures.plain, lines)), x=0.01, ha="left", fontsize=8)
    report.draw(figure.subplots())
    return figures.figure_bytes(figure, extension)


def service(what: str, plans: Sequence[tuple[str, Problem, Plan]], chart: str = "") -> Html:
    """A section with what a committee asks of each of several plans."""
    rows = [[what, "Units and their utilisation", "Cost per tonne", "On time", "Mean wait", "Lost"]]
    for label, problem, plan in plans:
        metrics = measure(problem, plan)
        uses = (
            f"{use.fleet:,} × {use.name}"
            + ("" if use.utilisation is None else f" ({words.percent(use.utilisation)})")
            for use in metrics.assets
            if use.fleet
        )
        rows.append(
            [
                label,
                ", ".join(uses) or "nothing",
                "-" if metrics.cost_per_tonne is None else f"{metrics.cost_per_tonne:,.2f}",
                "-" if metrics.on_time_share is None else words.percent(metrics.on_time_share),
                words.duration(metrics.mean_wait_hours),
                f"{metrics.lost:,}",
            ]
        )
    if not any("lost" in plan.costs for *_, plan in plans):
        rows = [row[:-1] for row in rows]
    return section(Part("How each would run", rows, left=2, chart=chart)) if plans else Html()


def fleet_cell(fleet: Mapping[str, int]) -> str:
    """`2 × truck, 1 × vessel`."""
    return ", ".join(f"{n:,} × {name}" for name, n in fleet.items() if n) or "nothing"


def proof_cell(plan: Plan) -> str:
    """A plan's status, with its gap if it is not proven."""
    return f"gap {words.percent(plan.gap or 0.0)}" if plan.status == "feasible" else plan.status


def money_column(amounts: Sequence[float | None], sign: str = "") -> list[str]:
    """Amounts whose decimal points line up. None is a dash."""
    known = [amount for amount in amounts if amount is not None]
    cents = any(round(a, 2) % 1 for a in known) and max(map(abs, known)) < words.NO_CENTS_FROM
    return ["-" if a is None else f"{a:{sign}z,.{2 * cents}f}" for a in amounts]


def records(problem: Problem, entries: Sequence[Mapping[str, Any]]) -> list[list[object]]:
    """JSON entries as CSV rows: a column for each value, asset and part of the cost."""
    flat = []
    for entry in entries:
        row = dict(entry.get("values", {}))
        for key, value in entry.items():
            if key == "fleet":
                row |= {f"fleet.{asset.name}": value.get(asset.name) for asset in problem.assets}
            elif key == "costs":
                parts = ("fixed", "variable", "late", "wait", "lost")
                row |= {f"costs.{part}": value.get(part, 0 if value else None) for part in parts}
            elif key not in ("values", "seconds"):
                row[key] = " | ".join(value) if isinstance(value, list) else value
        flat.append(row)
    header = list(flat[0]) if flat else ["name", "status"]
    return [list(header), *([row[key] for key in header] for row in flat)]
