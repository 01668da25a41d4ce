"""The best known cost and bound of each instance, and how a plan stands beside them."""

import csv
import json
import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

from benchmarks.instances.files import Files
from benchmarks.outcome import is_above
from lngmilp import InputError
from lngmilp.checker import judge
from lngmilp.checker.investment import audit_investment
from lngmilp.files.write import csv_text, write_whole
from lngmilp.study.invest.outlook import read_outlook

FOLDER = Path(__file__).resolve().parent
MOST_JOBS_STORED = 200
"""The best plan is stored if it has no more jobs than this, in all its stages together."""
_PROVEN_GAP = 1e-6
_NEEDED_BY_CHECK = {
    *("fleet", "jobs", "asset", "units", "start_hour", "lost"),
    *("itineraries", "unit", "stops", "kind", "call", "end_hour", "from", "to"),
    *("orders", "year", "stages", "futures", "name", "plan", "chartered"),
}


@dataclass(frozen=True)
class Best:
    """A row of best.csv."""

    instance: str
    checksum: str
    cost: float = math.inf
    bound: float = 0.0
    cost_by: str = ""
    bound_by: str = ""

    @property
    def is_proven(self) -> bool:
        return not is_above(self.cost, self.bound, _PROVEN_GAP)


def load() -> dict[str, Best]:
    """The records, by instance."""
    rows = csv.DictReader((FOLDER / "best.csv").read_text(encoding="utf-8-sig").splitlines())
    numbers: list[dict[str, Any]] = [r | {k: float(r[k]) for k in ("cost", "bound")} for r in rows]
    return {row["instance"]: Best(**row) for row in numbers}


def save(records: Mapping[str, Best]) -> None:
    header = [field.name for field in fields(Best)]
    write_whole(FOLDER / "best.csv", csv_text([header, *map(astuple, records.values())]))


def cost_of(files: Files, plan: Any) -> float:
    """What the checker says that a plan costs. Raises InputError unless it keeps every rule."""
    if not isinstance(plan, dict):
        raise InputError("expected a JSON object, as `lngmilp solve --json` writes")
    inputs = files.read()
    if inputs.stages:
        broken, costs = audit_investment(read_outlook(inputs), plan)
    else:
        broken, costs, _ = judge(inputs.problem(), plan)
    if broken:
        more = f" (and {len(broken) - 1} more, which `lngmilp check` lists)" if broken[1:] else ""
        raise InputError(broken[0] + more)
    return math.fsum(costs.values())


def stated_bound(plan: Mapping[str, Any]) -> float:
    """The bound that a plan claims for its instance. One for a given fleet says nothing of it."""
    orders = [
        order for part in [plan, *plan.get("futures", ())] for order in part.get("orders", ())
    ]
    if plan.get("given_fleet") or any(order.get("fixed") for order in orders):
        return 0.0
    return float(plan.get("lower_bound") or 0.0)


def improved(best: Best, cost: float, bound: float, by: str) -> Best:
    """The record after a valid plan and a bound. Raises InputError if they contradict it."""
    if is_above(best.cost, cost):
        best = replace(best, cost=round(cost, 4), cost_by=by)
    if is_above(bound, best.bound):
        best = replace(best, bound=math.floor(bound * 1e4) / 1e4, bound_by=by)
    if is_above(best.bound, best.cost):
        raise InputError(
            f"the bound of {best.bound:,.2f} by {best.bound_by} is false, "
            f"as {best.cost_by} has a valid plan at {best.cost:,.2f}"
        )
    return best


def store_plan(name: str, plan: Mapping[str, Any]) -> None:
    """Keep what `check` needs of a new best plan, if it is small."""
    parts = plan.get("futures") or [plan]
    timetables = [stage["plan"] for part in parts for stage in part.get("stages", ())] or [plan]
    if sum(len(timetable["jobs"]) for timetable in timetables) <= MOST_JOBS_STORED:
        (FOLDER / "plans").mkdir(exist_ok=True)
        text = json.dumps(_bare(plan), separators=(",", ":"))
        write_whole(FOLDER / "plans" / f"{name}.json", text + "\n")


def _bare(data: Any) -> Any:
    if isinstance(data, list):
        return list(map(_bare, data))
    if not isinstance(data, dict):
        return data
    kept = {k: v for k, v in data.items() if k in _NEEDED_BY_CHECK and v is not False}
    # The keys within these two are the names of assets.
    return {k: v if k in ("fleet", "chartered") else _bare(v) for k, v in kept.items()}
