"""The figures so far, as JSON and as Markdown tables."""

import json
import math
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.chores import CHORES, Timing
from benchmarks.methods import METHODS
from benchmarks.outcome import Outcome
from benchmarks.suites import FULL, MILP, WITHOUT
from lngmilp.files.write import write_whole

RULE_ABOVE_SECONDS = 0.1
_BLOCK = re.compile(r"(<!-- figures: (\w+)(, in brief)? -->\n).*?(<!-- end -->)", re.DOTALL)


@dataclass
class Heat:
    """A race that has been run: an outcome for each method."""

    case: str
    calls: int
    limits: dict[str, float]
    gap: float
    optimum: float | None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    challenge: Outcome | None = None
    """The single MILP's, in half of lngmilp's time, where it had no full run."""
    part: str = ""
    """The part of the search that one of the runs went without."""


@dataclass
class Results:
    """All that has been measured, by the name of each suite or chore."""

    machine: dict[str, Any]
    suites: dict[str, list[Heat]] = field(default_factory=dict)
    chores: dict[str, list[Timing]] = field(default_factory=dict)
    skipped: dict[str, list[str]] = field(default_factory=dict)
    findings: dict[str, list[str]] = field(default_factory=dict)
    """Wrong answers and crashes."""

    @classmethod
    def load(cls, folder: Path) -> "Results | None":
        """What `save` wrote, if it is there and can be read."""
        try:
            results = cls(**json.loads((folder / "results.json").read_text(encoding="utf-8")))
            results.suites = {name: list(map(_heat, rows)) for name, rows in results.suites.items()}
            results.chores = {
                name: list(map(_timing, rows)) for name, rows in results.chores.items()
            }
        except (FileNotFoundError, ValueError, TypeError, KeyError):
            return None
        return results

    def save(self, folder: Path) -> None:
        """Write results.json and results.md."""
        data = asdict(self)
        for name, heats in self.suites.items():
            for heat, saved in zip(heats, data["suites"][name], strict=True):
                for method, outcome in heat.outcomes.items():
                    saved["outcomes"][method]["gap"] = outcome.gap
        write_whole(folder / "results.json", json.dumps(data, indent=1) + "\n")
        write_whole(folder / "results.md", "\n\n".join(self._markdown()) + "\n")

    def fill(self, page: str) -> str:
        """A page with new figures between its marks. Those not measured stay as they are."""

        def block(match: re.Match[str]) -> str:
            begin, name, in_brief, end = match.groups()
            if not (paragraphs := self._figures(name)):
                return match[0]
            text = "\n\n".join(paragraphs[-1:] if in_brief else paragraphs)
            return f"{begin}\n{text}\n\n{end}"

        return _BLOCK.sub(block, page)

    def _figures(self, name: str) -> list[str]:
        if name == "machine":
            versions = ", ".join(f"{k} {v}" for k, v in self.machine["versions"].items() if v)
            hardware = "{processor}, {cores} cores, {memory_gib} GiB, {system}"
            return [f"Measured on {hardware.format(**self.machine)}; {versions}."]
        if name == "rule":
            return [self.worst_ratio()]
        if timings := self.chores.get(name):
            rows = ([t.task, _time(t.seconds), t.remark] for t in timings)
            return [_table([CHORES[name].__doc__ or name, "time", ""], rows)]
        if heats := self.suites.get(name):
            return [_parts(heats)] if heats[0].part else list(_races(heats))
        return []

    def _markdown(self) -> Iterator[str]:
        yield from self._figures("machine")
        yield (
            "A bare time is the time to a proof. The last four columns are lngmilp's; "
            "memory is the peak of the whole process. A dash is a run that was not made."
        )
        for name in (*FULL, *CHORES):
            if paragraphs := self._figures(name):
                yield f"### {FULL[name].title if name in FULL else name}"
                yield from paragraphs
            if skipped := self.skipped.get(name):
                yield f"Skipped, as their files are absent: {', '.join(skipped)}."
            yield from (f"**Wrong:** {finding}" for finding in self.findings.get(name, ()))
        yield self.worst_ratio()

    def worst_ratio(self) -> str:
        """How near the default search came to taking twice as long as the single MILP."""
        ratios = [
            (ours / milp.seconds, heat.case)
            for heats in self.suites.values()
            for heat in heats
            if (milp := heat.outcomes.get(MILP, heat.challenge))
            and milp.status in ("optimal", "infeasible")
            and milp.seconds
            and (ours := heat.outcomes["lngmilp"].seconds or math.inf) > RULE_ABOVE_SECONDS
        ]
        text = f"Worst time against the single MILP's, above {RULE_ABOVE_SECONDS} s"
        if not ratios:
            return f"{text}: none, as the MILP finished no such case in its time."
        ratio, case = max(ratios)
        ruling = "holds" if ratio <= 2 else "is broken"
        return f"{text}: {ratio:.2f} ×, on {case}. The rule of at most 2 × {ruling}."


def _heat(saved: Any) -> Heat:
    def outcome(fields: dict[str, Any]) -> Outcome:
        return Outcome(**{key: value for key, value in fields.items() if key != "gap"})

    outcomes = {method: outcome(fields) for method, fields in saved["outcomes"].items()}
    challenge = saved["challenge"] and outcome(saved["challenge"])
    return Heat(**saved | {"outcomes": outcomes, "challenge": challenge})


def _timing(saved: Any) -> Timing:
    return Timing(**saved)


def _parts(heats: Sequence[Heat]) -> str:
    rows = ([h.part, h.case, verdict(h, "lngmilp"), verdict(h, WITHOUT)] for h in heats)
    return _table(["part", "case", "with it", WITHOUT], rows)


def _races(heats: Sequence[Heat]) -> Iterator[str]:
    methods = [method for method in METHODS if any(method in heat.outcomes for heat in heats)]
    rows = []
    for heat in heats:
        ours = heat.outcomes["lngmilp"]
        rows.append(
            [
                heat.case,
                *(verdict(heat, method) for method in methods),
                _cost(ours.cost, heat.optimum),
                ours.fleet if ours.fleet.count(",") < 5 else "–",
                _time(ours.first_plan_seconds),
                f"{ours.peak_mib:,.0f} MiB" if ours.peak_mib else "–",
            ]
        )
    yield _table(["case", *methods, "cost", "fleet", "first plan", "memory"], rows)
    if ratios := [text for rival in methods[1:] if (text := _ratio(heats, rival))]:
        yield f"Time against lngmilp's, as a geometric mean: {'; '.join(ratios)}."


def _ratio(heats: Sequence[Heat], rival: str) -> str:
    """Over the races that one of the two proved. A time without a proof is only a lower limit."""
    pairs = [(h.outcomes["lngmilp"], h.outcomes[rival]) for h in heats if rival in h.outcomes]
    pairs = [(a, b) for a, b in pairs if "optimal" in (a.status, b.status)]
    ratios = [b.seconds / a.seconds for a, b in pairs if a.seconds and b.seconds]
    if not ratios:
        return ""
    stopped = [any(pair[side].status != "optimal" for pair in pairs) for side in (0, 1)]
    if all(stopped):
        return f"{rival} cannot be compared, as each missed a proof that the other found"
    hedge = "at most " if stopped[0] else "at least " if stopped[1] else ""
    mean = _figure(statistics.geometric_mean(ratios))
    return f"{rival} {hedge}{mean} ×, and quicker on {sum(r < 1 for r in ratios)} of {len(ratios)}"


def _cost(cost: float | None, optimum: float | None) -> str:
    if cost is None:
        return "–"
    if not optimum:
        return f"{cost:,.0f}"
    excess = cost / optimum - 1
    return f"{cost:,.0f} ({f'optimum + {excess:.2%}' if excess > 1e-6 else 'the optimum'})"


def verdict(heat: Heat, method: str) -> str:
    """How a run ended, in a few words."""
    if (outcome := heat.outcomes.get(method)) is None:
        return "–"
    seconds = _time(outcome.seconds)
    if outcome.errors:
        return "wrong, or crashed"
    if outcome.status == "failed":
        return f"killed, long after its {heat.limits[method]:g} s"
    if outcome.status == "too large":
        return outcome.status
    if outcome.status == "infeasible":
        return f"infeasible, in {seconds}"
    if outcome.gap is None:
        return f"no plan at {seconds}"
    if outcome.status == "optimal" and outcome.gap <= 1.001e-6:
        return seconds
    return f"{_figure(100 * outcome.gap, 2)}% gap at {seconds}"


def _figure(number: float, digits: int = 3) -> str:
    return f"{float(f'{number:.{digits}g}'):,.6f}".rstrip("0").removesuffix(".")


def _time(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    return f"{_figure(seconds * 1000)} ms" if seconds < 0.9995 else f"{_figure(seconds)} s"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---:" if column and title else "---" for column, title in enumerate(header)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))
