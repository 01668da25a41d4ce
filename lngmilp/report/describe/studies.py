"""What the descriptions of studies share: cells, bars and tables that set plans side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

from lngmilp.files.write import csv_text
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words
from lngmilp.report.charts import Bar, Bars
from lngmilp.report.describe.metrics import measure
from lngmilp.report.document import Table, Value


def fleet_cell(fleet: Mapping[str, int]) -> str:
    """`2 × truck, 1 × vessel`."""
    return ", ".join(f"{n:,} × {name}" for name, n in fleet.items() if n) or "nothing"


def proof_cell(plan: Plan) -> str:
    """A plan's status, with its gap if it is not proven."""
    return f"gap {words.percent(plan.gap or 0.0)}" if plan.status == "feasible" else plan.status


def cost_axis(currency: str) -> str:
    return f"Total cost, {currency}".rstrip(", ")


def cost_bars(plans: Sequence[tuple[str, Plan]], currency: str, base: float | None = None) -> Bars:
    """Each labelled plan's cost in its parts; after the first, also what it adds to `base`."""
    rows: list[Bar] = []
    for label, plan in plans:
        remark = "not possible" if plan.status == "infeasible" else "no plan found in time"
        if plan.total_cost is not None:
            remark = words.money(plan.total_cost)
            if rows and base is not None:
                remark += f" (+{words.money(plan.total_cost - base, beside=base)})"
        if plan.status == "feasible":
            remark += ", not proven"
        if share := on_time_cell(plan):
            remark += f"; {share} on time"
        rows.append(Bar(label, plan.costs, remark))
    return Bars(rows, cost_axis(currency))


def on_time_cell(plan: Plan) -> str | None:
    return None if plan.on_time is None or plan.total_cost is None else words.on_time(plan.on_time)


def outcomes(labels: Sequence[str], runs: Sequence[tuple[Sequence[str], Plan]], unit: str) -> Table:
    """A row for each run: its own cells under `labels`, then its fleet, cost and proof."""
    return Table.of(
        {
            **dict(zip(labels, cells, strict=True)),
            "Fleet": None if plan.total_cost is None else fleet_cell(plan.fleet),
            f"Cost, {unit}": plan.total_cost,
            "On time": on_time_cell(plan),
            "Proof": proof_cell(plan),
        }
        for cells, plan in runs
    )


def service(what: str, plans: Sequence[tuple[str, Problem, Plan]]) -> Table:
    """What a committee asks of each of several labelled plans."""

    def row(label: str, problem: Problem, plan: Plan) -> dict[str, Value]:
        metrics = measure(problem, plan)
        per_tonne = metrics.cost_per_tonne
        uses = {
            use.name + ("" if share is None else f" ({words.percent(share)})"): use.fleet
            for use in metrics.assets
            for share in [use.utilisation]
        }
        return {
            what: label,
            "Units and their utilisation": fleet_cell(uses),
            "Cost per tonne": None if per_tonne is None else words.cents(per_tonne),
            "Late": metrics.late,
            "Lost": metrics.lost if "lost" in plan.costs else None,
            "Mean wait": words.duration(metrics.mean_wait_hours),
        }

    return Table.of(row(*each) for each in plans)


def entries_csv(problem: Problem, entries: Sequence[Mapping[str, Any]]) -> str:
    """JSON entries as CSV rows: a column for each value, asset and part of the cost."""
    names = [asset.name for asset in problem.assets]
    flat = []
    for entry in entries:
        row = dict(entry.get("values", {}))
        for key, value in entry.items():
            if key in ("fleet", "given_fleet"):
                row |= {f"{key}.{name}": (value or {}).get(name) for name in names}
            elif key == "costs":
                row |= {f"costs.{p}": value.get(p, 0 if value else None) for p in palette.COSTS}
            elif key not in ("values", "seconds", "fleet_range", "methods"):
                row[key] = " | ".join(value) if isinstance(value, list) else value
        for name in names:
            fewest, most = entry["fleet_range"].get(name, (None, None))
            row |= {f"fleet_range.{name}.fewest": fewest, f"fleet_range.{name}.most": most}
        flat.append(row)
    header = list(flat[0]) if flat else ["name", "status"]
    header = [k for k in header if not k.startswith("given") or any(r[k] is not None for r in flat)]
    return csv_text([header, *([row[key] for key in header] for row in flat)])
